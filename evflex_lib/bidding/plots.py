"""The figures of the bidding chapter."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.bidding.bids import quantile_for, window_hours
from evflex_lib.bidding.choice import CHOICES
from evflex_lib.bidding.delivery import Delivery

_COLOURS = dict(zip(CHOICES, (theme.GREY, theme.ORANGE, theme.BLUE, theme.GREEN), strict=True))


@theme.themed
def bids_of_a_day(day: pd.DataFrame, bids: pd.DataFrame, reliability: float, minimum_kw: float) -> Figure:
    """Draw a day's forecast, its lower quantile, the bids above the minimum, and if known the actual flexibility."""
    figure, (axes,) = theme.panels(height=3.0)
    hours = pd.Series(theme.hours_from_midnight(day.index), day.index)
    own = bids[bids["start"].isin(day.index)]
    if len(own):
        width = (own["end"] - own["start"]) / pd.Timedelta(hours=1)
        axes.bar(hours[own["start"]], own["kw"], width, align="edge", color=theme.SKY, lw=0, label="Bids")
    axes.plot(hours, day["point"], color=theme.BLUE, label="Point forecast")
    quantile = quantile_for(reliability)
    axes.plot(hours, day[quantile], ":", color=theme.BLUE, label=f"Forecast {quantile:g}-quantile")
    if "actual" in day:
        axes.plot(hours, day["actual"], color=theme.INK, lw=1, label="Actual flexibility")
    axes.axhline(minimum_kw, color=theme.VERMILION, lw=1, label="Minimum bid")
    axes.set(title=f"{day.index[0]:%A %Y-%m-%d}", ylabel="Flexibility (kW)", xlim=(0, 24), ylim=0)
    theme.clock_axis(axes, 3)
    theme.legend(figure)
    return figure


@theme.themed
def mean_day(past: pd.DataFrame, bids: pd.DataFrame, reliability: float, minimum_kw: float) -> Figure:
    """Draw the mean flexibility, lower quantile and bid by time of day. A block without a bid counts as 0 kW."""
    hour = past.index.hour + past.index.minute / 60
    begun, ended = (pd.DatetimeIndex(bids[edge]).searchsorted(past.index, "right") for edge in ("start", "end"))
    bid = np.append(0, bids["kw"])[begun] * (begun > ended)
    means = past.drop(columns="day").assign(bid=bid).groupby(hour).mean()
    figure, (axes,) = theme.panels(height=3.0)
    axes.fill_between(means.index, means["bid"], step="post", color=theme.SKY, lw=0, label="Bid")
    axes.plot(means["actual"], color=theme.INK, label="Actual flexibility")
    quantile = quantile_for(reliability)
    axes.plot(means[quantile], ":", color=theme.BLUE, label=f"Forecast {quantile:g}-quantile")
    axes.axhline(minimum_kw, color=theme.VERMILION, lw=1, label="Minimum bid")
    axes.set(ylabel="Power (kW)", xlim=(0, 24), ylim=0)
    theme.clock_axis(axes, 3)
    theme.legend(figure)
    return figure


@theme.themed
def activation(delivery: Delivery, windows: Sequence[str]) -> Figure:
    """Draw the load on the day with the median rebound, without and with the pauses. It needs at least one bid."""
    days = delivery.rebound_pct.fillna(0).sort_values(kind="stable")
    day = days.index[len(days) // 2]
    own = delivery.bids[delivery.bids["start"].dt.date == day]
    load = delivery.load[own["start"].min() - pd.Timedelta(hours=2) : own["end"].max() + pd.Timedelta(hours=6)]
    hours = (load.index.tz_localize(None) - pd.Timestamp(day)) / pd.Timedelta(hours=1)
    figure, (axes,) = theme.panels(height=3.0)
    for first, last in map(window_hours, windows):
        axes.axvspan(first, last + 24 * (last <= first), color=theme.YELLOW, alpha=0.2, lw=0, label="Congestion")
    axes.fill_between(hours, load["before"], step="post", color=theme.PALE, lw=0, label="Uncontrolled")
    axes.step(hours, load["after"], where="post", color=theme.BLUE, label="Metered")
    if "baseline" in load:
        edges = pd.DatetimeIndex(own["start"]).searchsorted(load.index, "right")
        active = edges > pd.DatetimeIndex(own["end"]).searchsorted(load.index, "right")
        limit = (load["baseline"] - np.append(0, own["kw"])[edges]).where(active)
        axes.step(hours, load["baseline"], where="post", color=theme.INK, lw=1, label="Declared baseline")
        axes.hlines(
            limit[active], hours[active], hours[active] + 0.25, theme.VERMILION, label="Limit: baseline less bid"
        )
    axes.set(title=f"{day:%A %Y-%m-%d}", ylabel="Load (kW)", xlim=(hours[0], hours[-1]), ylim=0)
    theme.clock_axis(axes, 2)
    theme.legend(figure)
    return figure


@theme.themed
def trade_off(table: pd.DataFrame) -> Figure:
    """Draw against the energy offered how often a bid is met, and the harm under each choice of cars."""
    figure, (left, right) = theme.panels(1, 2, height=3.3, sharex=True)
    offered = table.xs("perfect", level="choice").dropna(subset="bid_met_pct")
    left.plot(offered["offered_kwh"] / 1000, offered["bid_met_pct"], "o-", color=theme.INK)
    for level, row in offered.iterrows():
        left.annotate(
            f"{level:g}", (row["offered_kwh"] / 1000, row["bid_met_pct"]), (5, 5), textcoords="offset points", size=8
        )
    left.set(
        title="Bids met, by target reliability",
        xlabel="Offered (MWh)",
        ylabel="Bids met (%)",
        xmargin=0.1,
        ymargin=0.12,
    )
    for name, title in CHOICES.items():
        own = table.xs(name, level="choice").loc[offered.index]
        right.plot(own["offered_kwh"] / 1000, own["short_kwh"], "o-", color=_COLOURS[name], label=title)
    right.set(title="Harm to drivers", xlabel="Offered (MWh)", ylabel="Shortfall (kWh)")
    theme.legend(figure)
    return figure


@theme.themed
def harm(table: pd.DataFrame) -> Figure:
    """Draw against the activated energy the share of paused drivers who leave short, and their shortfall."""
    figure, (left, right) = theme.panels(1, 2, height=3.3, sharex=True)
    for name, own in table.groupby("choice", sort=False):
        colour, label = _COLOURS.get(name, theme.GREEN), CHOICES.get(name, "With an assumed opt-out (hindsight)")
        left.plot(own["promised_kwh"] / 1000, own["drivers_short_pct"], "o-", color=colour, label=label)
        right.plot(own["promised_kwh"] / 1000, own["short_kwh"], "o-", color=colour)
    left.set(xlabel="Promised (MWh)", ylabel="Paused drivers short (%)", xlim=0, ylim=0)
    right.set(xlabel="Promised (MWh)", ylabel="Shortfall (kWh)", ylim=0)
    theme.legend(figure)
    return figure


@theme.themed
def by_volume(table: pd.DataFrame, needed: float) -> Figure:
    """Draw the share of days with a bid, for random samples of the fleet, and the estimated size ``needed``."""
    figure, (axes,) = theme.panels(height=2.6)
    axes.plot(table["days_with_bid_pct"], "o-", color=theme.BLUE, label="All days, at any hour")
    if "days_with_call_pct" in table:
        axes.plot(table["days_with_call_pct"], "o-", color=theme.ORANGE, label="Working days, in a congestion window")
    if np.isfinite(needed):
        axes.axvline(needed, color=theme.INK, ls="--", lw=1, label="Estimated size needed")
    axes.set(xlabel="Sessions a week", ylabel="Days with a bid (%)", xlim=0, ylim=(-4, 104))
    theme.legend(figure)
    return figure
