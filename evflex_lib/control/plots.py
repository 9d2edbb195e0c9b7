"""The figures of the chapter on control."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.control.advice import Advice
from evflex_lib.control.engine import Replay
from evflex_lib.precision import steady
from evflex_lib.quantities import quantity, title

_COLOURS = {
    "first_come": theme.ORANGE,
    "equal_share": theme.SKY,
    "newest_first": theme.PURPLE,
    "stated_departures": theme.GREEN,
    "predicted": theme.BLUE,
    "known_departures": theme.INK,
}


@theme.themed
def short_curves(curves: Mapping[str, pd.DataFrame], marks: Mapping[str, float], tolerated_pct: float) -> Figure:
    """The sessions short against the limit. ``marks`` are limits to point out, in kW, by their labels."""
    figure, (axes,) = theme.panels(height=3.9)
    colours, marks = theme.colours(curves, _COLOURS), {label: kw for label, kw in marks.items() if np.isfinite(kw)}
    for name, curve in curves.items():
        style = "--" if name == "known_departures" else "-"
        label = quantity("policy", "control").labels.get(name, theme.label(name))
        axes.plot(curve["short_pct"], style, color=colours[name], label=label)
    axes.axhline(tolerated_pct, color=theme.GREY, linewidth=0.8, linestyle=":")
    for place, (label, kw) in enumerate(sorted(marks.items(), key=lambda mark: mark[1])):
        height = 1.03 + 0.07 * (place % 2)  # neighbours may be close
        axes.axvline(kw, ymax=height, color=theme.GREY, linewidth=0.8, clip_on=False)
        axes.text(kw, height, label, transform=axes.get_xaxis_transform(), ha="center", va="bottom", fontsize=8.5)
    left = 0.8 * min(marks.values())
    top = max(np.interp(left, curve.index, curve["short_pct"]) for curve in curves.values())
    axes.set(xlim=(left, 1.07 * max(marks.values())), ylim=(0, max(min(1.05 * top, 10), 3 * tolerated_pct, 1)))
    axes.set(xlabel=title("limit_kw", "control"), ylabel=title("short_pct", "control"))
    theme.legend(figure, 3)
    return figure


def _busiest(load: pd.Series) -> pd.Index:
    """The steps from twelve hours before the highest load to eighteen hours after it."""
    peak = steady(load).idxmax()
    return load[peak - pd.Timedelta(hours=12) : peak + pd.Timedelta(hours=18)].index


def _clock(axes: Axes, times: pd.Index) -> np.ndarray:
    theme.clock_axis(axes)
    day = times[2 * len(times) // 5]  # that of the peak
    axes.set_xlabel(f"Around {day:%A} {day.day} {day:%B %Y}")
    return theme.hours_from_midnight(times)


@theme.themed
def busiest_day(result: Replay) -> Figure:
    """The load around the uncontrolled peak, with and without control."""
    total = result.load[["uncontrolled_kw", "load_kw"]].add(result.load["building_kw"], axis=0)
    times = _busiest(total["uncontrolled_kw"])
    figure, (axes,) = theme.panels()
    hours, total, load = _clock(axes, times), total.loc[times], result.load.loc[times]
    axes.fill_between(hours, total["uncontrolled_kw"], step="post", color=theme.PALE, label="No control")
    axes.step(hours, total["load_kw"], where="post", color=theme.BLUE, label="Under the limit")
    if load["building_kw"].any():
        axes.step(hours, load["building_kw"], where="post", color=theme.GREY, label="The building alone")
    axes.set(ylabel=title("load_kw"), ylim=(0, None))
    theme.legend(figure)
    return figure


@theme.themed
def backtest(advice: Advice, uncontrolled: pd.DataFrame, tested: pd.DataFrame) -> Figure:
    """Each day's uncontrolled peak beside the advised limit, and the sessions that it left short.

    Parameters
    ----------
    advice : Advice
        With a limit.
    uncontrolled, tested : DataFrame
        From `by_day`: all the days without a limit, and the test period under the advice.
    """
    figure, (peaks, short) = theme.panels(2, height=4.3, sharex=True, height_ratios=[2.4, 1])
    first, last = advice.busiest["arrival"].dt.tz_localize(None).agg(["min", "max"])
    peaks.axvspan(first, last, color=theme.SKY, alpha=0.2, linewidth=0, label="The weeks that set the limit")
    peaks.plot(uncontrolled["peak_kw"], ".", color=theme.GREY, markersize=3.5, label="A day's uncontrolled peak")
    peaks.plot(
        tested.index[[0, -1]], [advice.limit_kw] * 2, color=theme.BLUE, label="The advised limit, in the test period"
    )
    peaks.set(ylabel=title("peak_kw"), ylim=(0, None))
    short.vlines(tested.index, 0, tested["sessions_short"], color=theme.VERMILION, linewidth=1.2)
    short.set(ylabel="Sessions short", ylim=(0, max(1.1 * tested["sessions_short"].max(), 3)))
    short.locator_params(axis="y", integer=True, nbins=4)
    theme.date_axis(short)
    theme.legend(figure)
    return figure


@theme.themed
def band(table: pd.DataFrame, load_kw: pd.Series) -> Figure:
    """The flexibility band around the uncontrolled peak."""
    times = _busiest(load_kw)
    shown = table.loc[times, ["least_kwh", "most_kwh"]] - table.loc[times[0], "least_kwh"]
    figure, (axes,) = theme.panels(height=3)
    hours = _clock(axes, times)
    axes.fill_between(hours, shown["least_kwh"], shown["most_kwh"], color=theme.SKY, alpha=0.25, linewidth=0)
    axes.plot(hours, shown["most_kwh"], color=theme.BLUE, label="The most: charging on arrival")
    axes.plot(hours, shown["least_kwh"], color=theme.VERMILION, label="The least: charging at the last moment")
    axes.set(ylabel="Energy so far (kWh)", ylim=(0, None))
    theme.legend(figure)
    return figure
