"""Demand, flexibility and control over time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, DayLocator
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.profiles import paper
from evflex_lib.profiles.naming import in_order
from evflex_lib.profiles.plots.clusters import COLOURS
from evflex_lib.profiles.scenarios import DaySchedule
from evflex_lib.profiles.summary import EFFECTS, usable
from evflex_lib.quantities import quantity, title

SCENARIOS = dict(quantity("scenario", "profiles").labels)
EFFECT_NAMES = dict(quantity("effect", "profiles").labels)
_SCENARIO_COLOURS = {"all": theme.GREY, "profiles": theme.SPARE_COLOURS[0]}


@theme.themed
def overview(mean_day: pd.DataFrame, replays: Mapping[str, pd.DataFrame]) -> Figure:
    """A mean day's demand by profile, and each day's peak reduction against the sessions postponed."""
    figure, (left, right) = theme.panels(1, 2, height=3.6, width_ratios=[3, 2])
    _stack(left, mean_day.index, mean_day)
    theme.clock_axis(left)
    left.set(title="Load on a mean working day", ylabel="Power (kW)")
    theme.legend(figure)
    for scenario, days in replays.items():
        x, y = usable(days)[["shifted_pct", "peak_cut_pct"]].to_numpy().T
        right.scatter(x, y, s=10, alpha=0.55, lw=0, color=_SCENARIO_COLOURS[scenario], label=SCENARIOS[scenario])
    right.set(xlabel=title("shifted_pct", "profiles"), ylabel=title("peak_cut_pct", "profiles"))
    right.set_title("Each day, with hindsight")
    right.legend(loc="lower right", handletextpad=0, markerscale=2)
    return figure


@theme.themed
def week(load: pd.DataFrame) -> Figure:
    """Fig. 5: demand by profile in the week, from Monday, that has the median energy."""
    load = load.tz_localize(None)
    weeks = load.index.to_period("W")
    energy = load.sum(axis=1).groupby(weeks).sum()
    energy = energy[energy > 0].sort_values()
    shown = load[weeks == energy.index[len(energy) // 2]]
    figure, (axes,) = theme.panels()
    _stack(axes, shown.index, shown)
    axes.xaxis.set(major_locator=DayLocator(), major_formatter=DateFormatter("%a %d %b"))
    axes.set(ylabel="Power (kW)", xlabel=f"{shown.index[0]:%Y}")
    theme.legend(figure)
    return figure


@theme.themed
def potential(mean_days_by_delay: Mapping[int, pd.DataFrame]) -> Figure:
    """Fig. 7: the power that starts in each quarter-hour and could wait, for several delays."""
    figure, axes = theme.grid(len(mean_days_by_delay), 2, row_height=2.3, sharex=True, sharey=True)
    for panel, (delay, day) in zip(axes, mean_days_by_delay.items(), strict=True):
        _stack(panel, day.index, day)
        panel.set_title(f"Delay of {delay} minutes")
        theme.clock_axis(panel)
    figure.supylabel("Power (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def by_hand(day: DaySchedule) -> Figure:
    """A few cars before and after postponing, in the hours in which they charge."""
    figure, axes = theme.panels(1, 2, height=2.7, sharey=True, sharex=True)
    hours = theme.hours_from_midnight(day.before.index)
    busy = hours[(day.before.sum(axis=1) + day.after.sum(axis=1)) > 0]
    for panel, name, load in zip(axes, ("Before", "After"), (day.before, day.after), strict=True):
        _stack(panel, hours, load)
        panel.set(title=name, xlim=(busy[0] - 0.5, busy[-1] + 1))
        theme.clock_axis(panel, 2)
    axes[1].step(hours, day.setpoint, "--", where="post", color=theme.INK, label="Setpoint")
    axes[0].set_ylabel("Power (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def controlled_day(days: Mapping[str, DaySchedule], limit_kw: float | None = None) -> Figure:
    """Figs. 9-10: total demand before and after control, a panel for each way of controlling it."""
    figure, axes = theme.panels(1, len(days), sharey=True)
    for panel, (name, day) in zip(axes, days.items(), strict=True):
        hours = theme.hours_from_midnight(day.before.index)
        panel.fill_between(hours, day.solar, color=theme.YELLOW, alpha=0.4, lw=0, label="Solar")
        panel.plot(hours, day.before.sum(axis=1), color=theme.GREY, label="Before")
        panel.plot(hours, day.after.sum(axis=1), color=theme.BLUE, label="After")
        panel.plot(hours, day.setpoint, ":", color=theme.INK, lw=1.1, label="Setpoint")
        if limit_kw:
            panel.axhline(limit_kw, color=theme.VERMILION, lw=1, label="Site limit")
        top = 1.1 * max(day.before.sum(axis=1).max(), day.after.sum(axis=1).max(), 1)
        panel.set(title=SCENARIOS.get(name, name.capitalize()), xlim=(hours[0], hours[-1]))
        panel.set_ylim(0, max(top, min(1.05 * day.solar.max(), 2 * top)))
        theme.clock_axis(panel, 6 if len(days) < 3 else 8)
    axes[0].set_ylabel("Power (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def before_and_after(day: DaySchedule) -> Figure:
    """Figs. 11-12: a day's demand by profile, before and after control."""
    hours = theme.hours_from_midnight(day.before.index)
    return mean_days({"Before": day.before.set_axis(hours), "After": day.after.set_axis(hours)})


@theme.themed
def mean_days(days: Mapping[str, pd.DataFrame]) -> Figure:
    """Days of demand by profile, indexed by the hour, side by side."""
    figure, axes = theme.panels(1, len(days), sharey=True)
    colour = theme.colours((profile for day in days.values() for profile in day), COLOURS)
    for panel, (name, day) in zip(axes, days.items(), strict=True):
        _stack(panel, day.index, day, colour)
        panel.set_title(name)
        theme.clock_axis(panel)
    axes[0].set_ylabel("Power (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def spread(replays: Mapping[str, pd.DataFrame]) -> Figure:
    """Table 5 as the share of days below each value, with a mark where the paper's day would lie."""
    figure, axes = theme.panels(1, 3, height=3.0, sharey=True)
    for panel, effect in zip(axes, EFFECTS, strict=True):
        for scenario, days in replays.items():
            values, published = np.sort(usable(days)[effect].dropna()), paper.TABLE_5[scenario][effect]
            colour = _SCENARIO_COLOURS[scenario]
            panel.plot(values, np.linspace(0, 100, len(values)), color=colour, label=SCENARIOS[scenario])
            below = 100 * np.searchsorted(values, published) / max(len(values), 1)
            panel.plot(published, below, "D", color=colour, markeredgecolor="white", markersize=8)
        panel.set_xlabel(title(effect, "profiles"))
    axes[0].plot([], [], "D", color=theme.INK, label="The paper's day")
    axes[0].set_ylabel("Days at or below (%)")
    theme.legend(figure)
    return figure


def _stack(axes: Axes, x: np.ndarray | pd.Index, load: pd.DataFrame, colour: Mapping[str, str] | None = None) -> None:
    names = in_order(load.columns)
    colour = colour or theme.colours(names, COLOURS)
    if names:
        layers = load[names].to_numpy().T
        axes.stackplot(x, layers, colors=[colour[n] for n in names], labels=names, step="post", lw=0)
    axes.margins(x=0)
