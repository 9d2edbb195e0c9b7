"""Strategies 1, 3 and 4, under which each vehicle can be scheduled on its own (Section 4).

A vehicle that parks past midnight goes on in the same day's morning, as if the day repeated.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.precision import steady

STRATEGIES = ("instant", "one-way", "v2g")

_COLUMNS = ["arrival_hour", "stay_hours", "energy_kwh", "battery_kwh", "charger_kw"]
_CELLS_AT_ONCE = 100_000  # small enough for the processor's cache


class Operation(NamedTuple):
    """What a strategy does on each day.

    Attributes
    ----------
    power : DataFrame
        The lot's power from the grid in kW, by day and slot. Below zero the lot sells.
    discharged_kwh : Series
        The energy that leaves the batteries on each day.
    not_served_kwh : float
        The shortfall: the energy that the vehicles still need at departure, as a mean over the days.
    """

    power: pd.DataFrame
    discharged_kwh: pd.Series
    not_served_kwh: float

    def cost(self, prices: pd.DataFrame, wear: float = 0.0) -> pd.Series:
        """Each day's bill, with energy sold at the price at which it is bought.

        Parameters
        ----------
        prices : DataFrame
            Prices per MWh, in the shape of ``power``.
        wear : float, default 0
            The cost of each MWh that leaves a battery. The paper has none.

        Returns
        -------
        Series
            For each day, in the prices' currency.
        """
        energy = (self.power * prices.to_numpy()).mean(axis=1) * 24
        return (energy + wear * self.discharged_kwh) / 1000


class Dwell(NamedTuple):
    """A fleet's dwell times, with a row for each step since the arrival and a column for each vehicle.

    ``slot`` is the slot of the day, and ``most_kwh`` what the charger can deliver in it: 0 after the departure.
    """

    slot: np.ndarray
    most_kwh: np.ndarray

    @classmethod
    def of(cls, fleet: pd.DataFrame, slots: int) -> "Dwell":
        """Cut a fleet's dwell times into steps."""
        check_fleet(fleet)
        if slots % 24:
            raise EvflexError(f"A day needs 24 prices, or a multiple of that; it has {slots}.")
        first, length = (fleet[name].to_numpy(int) * (slots // 24) for name in _COLUMNS[:2])
        step = np.arange(length.max())[:, None]
        return cls((first + step) % slots, (step < length) * fleet["charger_kw"].to_numpy(float) * 24 / slots)


def check_fleet(fleet: pd.DataFrame) -> None:
    """Refuse a fleet that lacks a column, or holds a vehicle that cannot exist.

    Raises
    ------
    EvflexError
        Naming the rule that is broken.
    """
    if fleet.empty or not set(_COLUMNS) <= set(fleet.columns):
        raise EvflexError(f"A fleet needs at least one vehicle, and the columns {', '.join(_COLUMNS)}.")
    rules = {
        "arrival_hour must be a whole hour from 0 to 23": fleet["arrival_hour"].isin(range(24)),
        "stay_hours must be a whole number from 1 to 24": fleet["stay_hours"].isin(range(1, 25)),
        "energy_kwh must lie between 0 and battery_kwh": fleet["energy_kwh"].between(0, fleet["battery_kwh"]),
        "charger_kw must be above 0": fleet["charger_kw"] > 0,
    }
    for rule, kept in rules.items():
        if not kept.all():
            raise EvflexError(f"In a fleet, {rule}.")


def operate(
    fleet: pd.DataFrame,
    prices: pd.DataFrame,
    strategy: str | pd.Series,
    *,
    round_trip: float = 1.0,
    wear: float = 0.0,
    by_rank: bool = False,
) -> Operation:
    """Run the lot on each day of prices, under Strategy 1, 3 or 4.

    A vehicle discharges as fast as it charges, and leaves full, or else as full as its dwell time allows. Following
    prices is hindsight: it knows each vehicle's departure and energy. The result is the cheapest there is, except
    where losses meet a price so negative that wasting energy would pay. Discharging then is valued cautiously.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : DataFrame
        Prices per MWh, or ranks, with a row for each day and 24 columns or a multiple of that.
    strategy : {"instant", "one-way", "v2g"} or Series
        Strategy 1, 3 or 4: for all vehicles, or for each.
    round_trip : float, default 1
        The share of energy that survives charging and discharging. The paper has no losses.
    wear : float, default 0
        The cost of each MWh discharged. The paper has none.
    by_rank : bool, default False
        Whether the plan looks only at the order of the prices, as the paper's does. Without losses and wear it
        makes no difference.

    Returns
    -------
    Operation

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Algorithm 2 and Eqs. 20-29.

    Examples
    --------
    A car that needs 6 kWh fills up at 30, sells at 50, and buys that back at 10.

    >>> car = pd.DataFrame([dict(arrival_hour=0, stay_hours=3, energy_kwh=6, battery_kwh=24, charger_kw=10)])
    >>> prices = pd.DataFrame([[30, 50, 10] + [99] * 21])
    >>> [operate(car, prices, how).power.iloc[0, :3].tolist() for how in STRATEGIES]
    [[6.0, 0.0, 0.0], [0.0, 0.0, 6.0], [6.0, -10.0, 10.0]]
    """
    chosen = pd.Series(strategy, fleet.index)
    for name in set(chosen) - set(STRATEGIES):
        raise EvflexError(f"There is no strategy {name!r}. {did_you_mean(str(name), STRATEGIES)}")
    if not 0 < round_trip <= 1 or wear < 0 or not np.isfinite(prices.to_numpy()).all():
        raise EvflexError("The round trip must be above 0 and at most 1, the wear at least 0, and every price known.")
    check_fleet(fleet)
    kept, (count, slots) = np.sqrt(round_trip), prices.shape
    buy = prices.to_numpy(float) / kept
    sell = buy if by_rank else np.minimum(buy * round_trip - wear, buy)
    drawn, discharged = np.zeros((count, slots)), np.zeros(count)
    for name, group in fleet.groupby(chosen):
        dwell = Dwell.of(group, slots)
        at_once = max(1, _CELLS_AT_ONCE // dwell.slot.size)
        for days in np.array_split(np.arange(count), -(-count // at_once)):
            stored = _stored(group, dwell, str(name), buy[days], sell[days], kept)
            places = dwell.slot[:, None] + slots * np.arange(len(days))[:, None]
            grid = np.where(stored > 0, stored / kept, stored * kept)
            drawn[days] += np.bincount(places.ravel(), grid.ravel(), len(days) * slots).reshape(-1, slots)
            discharged[days] -= np.minimum(stored, 0).sum(axis=(0, 2))
    power = pd.DataFrame(drawn.round(9) * slots / 24, prices.index, prices.columns)
    return Operation(power, pd.Series(discharged, prices.index), float(not_served(fleet, kept).sum()))


def not_served(fleet: pd.DataFrame, kept: float = 1.0) -> pd.Series:
    """Each vehicle's shortfall in kWh if it charges throughout its dwell time, at the efficiency ``kept``."""
    return (fleet["energy_kwh"] - kept * fleet["charger_kw"] * fleet["stay_hours"]).clip(lower=0)


def _stored(
    fleet: pd.DataFrame, dwell: Dwell, strategy: str, buy: np.ndarray, sell: np.ndarray, kept: float
) -> np.ndarray:
    """The kWh that each battery gains, by step since arrival, day and vehicle."""
    need, up = fleet["energy_kwh"].to_numpy(float), dwell.most_kwh[:, None] * kept
    buy, sell = (price[:, dwell.slot].swapaxes(0, 1) for price in (buy, sell))
    if strategy == "v2g":
        return _two_way(buy, sell, up, up / kept**2, need, fleet["battery_kwh"].to_numpy(float))
    order = np.argsort(steady(buy) if strategy == "one-way" else np.zeros_like(buy), axis=0, kind="stable")
    offered = np.take_along_axis(up, order, axis=0)
    stored = np.empty_like(buy)
    np.put_along_axis(stored, order, np.clip(need - (offered.cumsum(axis=0) - offered), 0, offered), axis=0)
    return stored


def _two_way(
    buy: np.ndarray, sell: np.ndarray, up: np.ndarray, down: np.ndarray, need: np.ndarray, battery: np.ndarray
) -> np.ndarray:
    """Fill each battery greedily in order of price, which is exact for a store with limits on level and rate.

    Start from selling at full rate in every step. Each step then offers energy twice: by not selling, and by
    buying. Accept the n cheapest offers and follow the level, held between empty and full. What one more
    offer adds to the overflow is the part of it for which there is no room; the rest of it is taken.
    """
    steps = len(buy)
    split = not np.array_equal(buy, sell)
    prices, sizes = (np.concatenate([sell, buy]), np.concatenate([down, up])) if split else (buy, down + up)
    place = np.argsort(np.argsort(steady(prices), axis=0, kind="stable"), axis=0).astype(np.int16)
    accepted = np.arange(len(prices) + 1, dtype=np.int16)[:, None, None]
    level = np.broadcast_to(battery - need, (len(accepted), *buy.shape[1:])).copy()
    overflow = np.zeros_like(level)
    for step in range(steps):
        level -= down[step]
        for offer in range(step, len(prices), steps):
            level += (place[offer] < accepted) * sizes[offer]
        overflow += level
        np.minimum(level, battery, out=level)
        overflow -= level
        np.maximum(level, 0, out=level)
    taken = sizes - np.take_along_axis(np.diff(overflow, axis=0), place, axis=0)
    return taken.reshape(-1, *buy.shape).sum(axis=0) - down
