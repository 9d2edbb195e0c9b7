"""Figures of how well the detectors do."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from evflex_lib import theme
from evflex_lib.detection.evaluation import DETECTORS
from evflex_lib.detection.feeder import days_of
from evflex_lib.detection.plots.method import UNITS
from evflex_lib.quantities import title

_BASELINE_COLOURS = ("#B8B8B8", theme.SPARE_COLOURS[1], theme.GREY)
_HUES = (*_BASELINE_COLOURS, theme.BLUE, theme.SKY, theme.ORANGE, theme.PURPLE, theme.GREEN, theme.INK)
_COLOURS = dict(zip(DETECTORS, _HUES, strict=True))
_INDICES = "accuracy", "misclassification", "true_positive_rate", "false_positive_rate", "specificity", "precision"
INDICES = {name: title(name, "detection") for name in (*_INDICES, "f1")}


@theme.themed
def one_day(feeder: pd.DataFrame, predictions: pd.DataFrame) -> Figure:
    """Fig. 1: of the days with charging, the one on which solution A has its median accuracy.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table, with ``charging``.
    predictions : DataFrame
        From ``cross_validate``.

    Returns
    -------
    Figure
        The power, above the truth and three detectors' predictions.
    """
    days = days_of(feeder.index)
    right = (predictions["a"] == predictions["truth"]).groupby(days).mean()[predictions["truth"].groupby(days).any()]
    day = right.sort_values(kind="stable").index[len(right) // 2]
    own, predicted = feeder[days == day], predictions[days == day]
    hours = theme.hours_from_midnight(own.index)
    figure, (top, bottom) = theme.panels(2, height=3.6, sharex=True, height_ratios=[3, 1.3])
    for name, colour in zip(own.filter(UNITS), (theme.INK, theme.GREY), strict=False):
        top.step(hours, own[name], where="post", color=colour, lw=1.1, label=UNITS[name])
    top.set(title=f"{day:%A} {day:%Y-%m-%d}", ylabel="Power")
    top.legend()
    rows = {"truth": "True label"} | {name: DETECTORS[name] for name in ("a", "d", "best")}
    for row, name in enumerate(rows):
        colour = _COLOURS.get(name, theme.VERMILION)
        bottom.fill_between(hours, row - 0.35, row - 0.35 + 0.7 * predicted[name], step="post", color=colour, lw=0)
    bottom.set_yticks(range(len(rows)), list(rows.values()))
    bottom.set(xlim=(0, 24), ylim=(len(rows) - 0.5, -0.5))
    theme.clock_axis(bottom, 3)
    return figure


@theme.themed
def indices(scores: pd.DataFrame) -> Figure:
    """Fig. 11: each index for each detector.

    Parameters
    ----------
    scores : DataFrame
        From ``sample_scores``.

    Returns
    -------
    Figure
        A group of bars for each index.
    """
    figure, (axes,) = theme.panels(height=3.0)
    shown = scores.drop(index=["never", "best_filtered"])
    for position, (name, row) in enumerate(shown.iterrows()):
        axes.bar(np.arange(len(row)) + 0.12 * (position - 3), row, 0.11, color=_COLOURS[name], label=DETECTORS[name])
    axes.set_xticks(range(len(INDICES)), [words.replace(" rate", "\nrate") for words in INDICES.values()])
    axes.set(ylim=(0, 1), ylabel="Fraction")
    theme.legend(figure, 4)
    return figure


@theme.themed
def by_period(accuracy: pd.DataFrame) -> Figure:
    """The accuracy of three detectors and two baselines in each test period.

    Parameters
    ----------
    accuracy : DataFrame
        Fractions: a row for each period, indexed by its first day, and a column for each detector.

    Returns
    -------
    Figure
        The baselines are dotted.
    """
    figure, (axes,) = theme.panels(height=3.0)
    for name, style in {"best": "o-", "a": "o-", "c": "o-", "threshold": ".:", "clock": ".:"}.items():
        axes.plot(accuracy[name], style, ms=4, color=_COLOURS[name], label=DETECTORS[name])
    axes.set(xlabel="First day of the test period", ylabel=INDICES["accuracy"])
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    theme.date_axis(axes)
    theme.legend(figure)
    return figure


@theme.themed
def sweeps(table: pd.DataFrame) -> Figure:
    """Figs. 12-13: three indices as the background, or the cars' power, is multiplied by K.

    Parameters
    ----------
    table : DataFrame
        From ``summary.sweeps``.

    Returns
    -------
    Figure
        The background above, and the cars below.
    """
    figure, axes = theme.panels(2, 3, height=4.6, sharey=True)
    cases = [
        (what, index) for what in ("background", "cars") for index in ("accuracy", "true_positive_rate", "specificity")
    ]
    for panel, (what, index) in zip(axes, cases, strict=True):
        for name, curve in table.loc[what, index].unstack("detector").items():
            if name in DETECTORS:
                panel.plot(curve, color=_COLOURS[name], label=DETECTORS[name])
            else:
                panel.plot(curve, ":", color=theme.INK, label="A, by the paper's subtraction")
        panel.set(title=INDICES[index], xlabel=f"K times the {what}", xlim=(0, 5))
    theme.legend(figure)
    return figure


@theme.themed
def by_background(table: pd.DataFrame, background_kw: float) -> Figure:
    """Accuracy and F1 against the mean background load, with the paper's range of accuracy shaded.

    Parameters
    ----------
    table : DataFrame
        From ``summary.by_background``.
    background_kw : float
        The mean load without the cars, in kW.

    Returns
    -------
    Figure
        Two panels.
    """
    figure, axes = theme.panels(1, 2, height=3.1)
    for panel, index in zip(axes, ("accuracy", "f1"), strict=True):
        curves = table[index].unstack("detector")
        for name in ("never", "threshold", "a", "d", "best")[index == "f1" :]:
            panel.plot(curves.index * background_kw, curves[name], color=_COLOURS[name], label=DETECTORS[name])
        panel.axvline(background_kw, color=theme.INK, ls="--", lw=1, label="This run")
        panel.set(xlabel=title("background_kw"), ylabel=INDICES[index], xscale="log")
        theme.plain_ticks(panel.xaxis)
    axes[0].axhspan(0.83, 0.87, color=theme.YELLOW, alpha=0.3, lw=0, label="The paper's range")
    theme.legend(figure, 4)
    return figure


@theme.themed
def limits(table: pd.DataFrame, background_kw: float, charger_kw: float) -> Figure:
    """F1 by charger power and background load. Only their ratio matters, so one curve fills the map.

    Parameters
    ----------
    table : DataFrame
        From ``summary.by_background``.
    background_kw : float
        The mean load without the cars, in kW.
    charger_kw : float
        What the cars draw while they charge, in kW.

    Returns
    -------
    Figure
        A map for solution A, and one for the history classifier.
    """
    figure, axes = theme.panels(1, 2, height=3.2, sharey=True)
    curves = table["f1"].unstack("detector")
    chargers = np.geomspace(min(2, charger_kw), max(50, charger_kw), 80)
    loads = background_kw * np.geomspace(0.1, 50, 80)
    factor = np.log(loads / background_kw / (chargers[:, None] / charger_kw))
    for panel, name in zip(axes, ("a", "best"), strict=True):
        f1 = np.interp(factor, np.log(curves.index), curves[name].fillna(0), right=np.nan)
        bands = panel.contourf(loads, chargers, f1, [0, 0.5, 0.6, 0.7, 0.8, 0.9, 1], cmap="viridis")
        panel.plot(background_kw, charger_kw, "o", color="white", markeredgecolor=theme.INK)
        panel.set(title=DETECTORS[name], xlabel=title("background_kw"), xscale="log", yscale="log")
        panel.grid(False)
        theme.plain_ticks(panel.xaxis, panel.yaxis)
    axes[0].set(ylabel="Charger (kW)", yticks=[3.7, 7.4, 11, 22, 50])
    figure.colorbar(bands, ax=axes, label="F1")
    return figure
