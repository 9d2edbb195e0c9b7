"""Figures of what a meter alone tells of its cars."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.detection.meter import CarsEstimate
from evflex_lib.precision import steady


def _powers(axes: Axes, x: pd.Index, power: pd.DataFrame, estimated: bool) -> None:
    """The feeder's power, and the cars' estimate or else their upper bound."""
    axes.plot(x, power["p_kw"], color=theme.INK, lw=1.1, label="Feeder")
    if estimated:
        axes.fill_between(x, power["ev_kw"], color=theme.ORANGE, lw=0, label="Cars, estimated")
    else:
        axes.fill_between(x, power["ceiling_kw"], color=theme.PALE, lw=0, label="Upper bound on the cars")
    axes.set(ylabel="Power (kW)")
    axes.margins(x=0)


@theme.themed
def cars_alone(found: CarsEstimate, true_kw: pd.Series | None = None) -> Figure:
    """The mean day with the cars' part in it, and the steps that the evidence rests on.

    Parameters
    ----------
    found : CarsEstimate
        From ``estimate_cars``.
    true_kw : Series, optional
        The cars' own meter, to draw beside the estimate.

    Returns
    -------
    Figure
    """
    figure, (day, sizes) = theme.panels(1, 2, height=3.3)
    times = pd.DatetimeIndex(found.power.index)
    power = found.power if true_kw is None else found.power.assign(true_kw=true_kw.reindex(times))
    mean = power.groupby(times.hour + times.minute / 60).mean()
    _powers(day, mean.index, mean, found.metrics["ev_energy_kwh"] > 0)
    if true_kw is not None:
        day.plot(mean["true_kw"], color=theme.VERMILION, ls="--", lw=1.2, label="Cars, true")
    day.set(title="The mean day", xlim=(0, 24))
    theme.clock_axis(day)

    best = found.evidence.assign(cars=found.evidence["sign"] == "cars").sort_values(["cars", "step_score"]).iloc[-1]
    edges = np.arange(2, max(14, 1.5 * found.evidence.index.max()), 0.5)
    counts = np.histogram(steady(found.steps["step_kw"].abs()), edges)[0]
    sizes.stairs(counts, edges, fill=True, color=theme.BLUE)
    if best["cars"]:
        size_kw = float(best.name)
        sizes.axvspan(7 / 8 * size_kw, 9 / 8 * size_kw, color=theme.SKY, alpha=0.3, zorder=0, label="A charger's size")
    sizes.set(title="Unscheduled steps", xlabel="Size of the step (kW)", ylabel="Steps")
    sizes.set(ylim=(0, 1.05 * max(counts.max(), 5)), xlim=(2, edges[-1]))
    theme.legend(figure)
    return figure


@theme.themed
def peak_week(found: CarsEstimate) -> Figure:
    """The feeder and the cars in the week round the feeder's peak.

    Parameters
    ----------
    found : CarsEstimate
        From ``estimate_cars``.

    Returns
    -------
    Figure
    """
    figure, (axes,) = theme.panels(height=2.8)
    near = abs(found.power.index - found.power["p_kw"].idxmax()) <= pd.Timedelta(days=3.5)
    week = found.power[near]
    week = week.asfreq(week.index.to_series().diff().min()) if len(week) > 1 else week  # so that a gap stays empty
    _powers(axes, pd.DatetimeIndex(week.index).tz_localize(None), week, found.metrics["ev_energy_kwh"] > 0)
    theme.date_axis(axes)
    theme.legend(figure)
    return figure


@theme.themed
def bed_cases(tried: pd.DataFrame) -> Figure:
    """The test bed's answers against the truth, as shares of the feeder's energy.

    Parameters
    ----------
    tried : DataFrame
        Rows of ``testbed.cases``.

    Returns
    -------
    Figure
        Estimates and ranges where cars are evident, and bounds where they are not.
    """
    figure, axes = theme.panels(1, 2, height=3.5, sharey=True)
    shares = 100 * tried.filter(like="_kwh").div(tried["feeder_energy_kwh"], axis=0)
    levels, level = np.unique(tried["cars_pct"], return_inverse=True)
    for panel, evident in zip(axes, (True, False), strict=True):
        own = shares.assign(level=level)[tried["cars_evident"] == evident]
        within = own.groupby("level")["level"]
        x = own["level"] + 0.7 * ((within.cumcount() + 0.5) / within.transform("size") - 0.5)
        places = np.arange(len(levels))
        panel.hlines(levels, places - 0.45, places + 0.45, color=theme.INK, lw=1.1, label="Truth", zorder=3)
        if evident:
            panel.vlines(x, own["low_kwh"], own["high_kwh"], color=theme.SKY, label="Range")
            panel.plot(x, own["ev_energy_kwh"], "o", color=theme.BLUE, ms=4, label="Estimate")
        else:
            panel.plot(x, own["high_kwh"], "v", color=theme.GREY, ms=3.5, label="Upper bound")
        panel.set_xticks(places, [f"{share:g}" for share in levels])
        title = f"{'Cars evident' if evident else 'Inconclusive'}: {len(own)} cases"
        panel.set(title=title, xlabel="The cars' true share of the energy (%)")
    axes[0].set(ylabel="Share of the energy (%)", ylim=(-2, 100))
    theme.legend(figure)
    return figure
