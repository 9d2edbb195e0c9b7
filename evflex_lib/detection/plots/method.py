"""Figures of the feeder, the classifier and the charger's use."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.detection import behaviour as model
from evflex_lib.detection import summary
from evflex_lib.detection.membership import GaussianMembership
from evflex_lib.quantities import quantity, title

_CLASSES = {False: ("Not charging", theme.BLUE), True: ("Charging", theme.VERMILION)}
UNITS = {name: title(name, "detection") for name in ("p_kw", "q_kvar")}


@theme.themed
def mean_days(feeder: pd.DataFrame) -> Figure:
    """Figs. 2-3: the mean day of all samples, and of those without charging.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table, with ``charging``.

    Returns
    -------
    Figure
        A panel for P, and one for Q if there is any.
    """
    powers = feeder.filter(UNITS)
    hour = feeder.index.hour + feeder.index.minute // 15 / 4
    figure, axes = theme.panels(1, powers.shape[1], height=2.7)
    for panel, (name, power) in zip(axes, powers.items(), strict=True):
        panel.plot(power.groupby(hour).mean(), color=theme.INK, label="All samples")
        quiet = power.mask(feeder["charging"])
        panel.plot(quiet.groupby(hour).mean(), color=theme.BLUE, label="Samples without charging")
        panel.set(ylabel=UNITS[name], xlim=(0, 24))
        theme.clock_axis(panel)
    theme.legend(figure)
    return figure


@theme.themed
def planes(feeder: pd.DataFrame) -> Figure:
    """Figs. 4-7: where each class lies in the P-Q plane, with its line through the origin and its free line.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table, with ``q_kvar`` and ``charging``.

    Returns
    -------
    Figure
        A panel for each of ``summary.groups``.
    """
    groups = summary.groups(feeder)
    figure, axes = theme.grid(len(groups), 4, row_height=1.9, sharex=True, sharey=True)
    for panel, (name, own) in zip(axes, groups.items(), strict=True):
        q = _shade(panel, own, feeder)
        for charging, (label, colour) in _CLASSES.items():
            for through_origin, style, kind in ((True, ":", "through the origin"), (False, "-", "free")):
                intercept, slope, _ = summary.line(own[own["charging"] == charging], through_origin)
                panel.plot(q, intercept + slope * q, style, color=colour, lw=1.2, label=f"{label}, {kind}")
        panel.set_title(name)
    figure.supylabel(UNITS["p_kw"])
    axes[-2].set_xlabel(UNITS["q_kvar"])
    theme.legend(figure, 2)
    return figure


@theme.themed
def memberships(feeder: pd.DataFrame, fitted: GaussianMembership, margins: pd.DataFrame, margin: float) -> Figure:
    """Figs. 8 and 10: the two memberships along P, at the median Q; and how often a lead of each size is right.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table.
    fitted : GaussianMembership
        Fitted to that feeder.
    margins : DataFrame
        From ``summary.margins``.
    margin : float
        The lead to mark.

    Returns
    -------
    Figure
        Two panels.
    """
    figure, (left, right) = theme.panels(1, 2, height=3.0)
    points = pd.DataFrame({"p_kw": np.linspace(feeder["p_kw"].min(), feeder["p_kw"].quantile(0.999), 300)})
    points = points.assign(**feeder.filter(["q_kvar"]).median())
    for membership, (label, colour) in zip(fitted.memberships(points.to_numpy()).T, _CLASSES.values(), strict=True):
        left.plot(points["p_kw"], membership, color=colour, label=label)
    left.set(xlabel=UNITS["p_kw"], ylabel="Membership")
    edges = np.append(margins.index, 1)
    right.stairs(margins["positive"], edges, fill=True, color=theme.PALE, label="Predicted positives")
    right.stairs(margins["true"], edges, fill=True, color=theme.GREEN, label="True positives")
    right.axvline(margin, color=theme.INK, ls="--", lw=1, label="Margin")
    right.set(xlabel="Lead of charging over not charging", ylabel="Samples")
    theme.legend(figure)
    return figure


@theme.themed
def behaviour(samples: Mapping[str, pd.Series], fitted: model.Behaviour) -> Figure:
    """Figs. 14-16: the three quantities, with the mixtures fitted to them and the paper's.

    Parameters
    ----------
    samples : mapping of Series
        From ``behaviour.samples``.
    fitted : Behaviour
        From ``fit_behaviour``.

    Returns
    -------
    Figure
        A panel for each quantity.
    """
    figure, axes = theme.panels(1, 3, height=2.8)
    edges = {
        "per_day": np.arange(-0.5, max(8, samples["per_day"].max() + 1), max(1, samples["per_day"].max() // 20)),
        "start_hour": np.arange(25),
        "minutes": np.linspace(0, max(700, samples["minutes"].quantile(0.98)), 25),
    }
    labels = quantity("quantity", "detection").labels
    for panel, (name, bins) in zip(axes, edges.items(), strict=True):
        x = np.linspace(bins[0], bins[-1], 200)
        heights, *_ = panel.hist(samples[name], bins.tolist(), density=True, color=theme.PALE, label="These charges")
        panel.plot(x, model.density(getattr(fitted, name), x), color=theme.BLUE, label="Fitted")
        published = model.density(getattr(model.Behaviour(), name), x)
        panel.plot(x, published, ":", color=theme.INK, label="The paper's")
        panel.set(xlabel=labels[name], yticks=[], ylim=(0, 1.3 * max(np.max(heights), published.max())))
    axes[0].set_ylabel("Density")
    theme.legend(figure)
    return figure


def _shade(axes: Axes, own: pd.DataFrame, whole: pd.DataFrame) -> np.ndarray:
    """Shade each class's samples, on the axes' limits for the whole feeder; and give the ends of the Q axis."""
    edges = [
        np.linspace(min(0, whole[n].quantile(0.002)), max(0.01, whole[n].quantile(0.998)), 36)
        for n in ("q_kvar", "p_kw")
    ]
    for charging, (_, colour) in _CLASSES.items():
        samples = own[own["charging"] == charging]
        counts = np.histogram2d(samples["q_kvar"], samples["p_kw"], edges)[0].T
        shades = LinearSegmentedColormap.from_list("", [(colour, 0.05), (colour, 0.7)])
        axes.pcolormesh(*edges, np.ma.masked_equal(counts, 0), cmap=shades, norm=LogNorm(1, max(2, counts.max())))
    axes.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]])
    axes.grid(False)
    return edges[0][[0, -1]]
