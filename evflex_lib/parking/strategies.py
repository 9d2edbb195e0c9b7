"""The paper's strategies (Section 4), and the operation of the lot under one of them or under any function."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.parking.connection import minimum_peak
from evflex_lib.parking.schedules import Dwell, Limits, Operation, check_fleet, not_served
from evflex_lib.precision import steady

#: The names of Strategies 1, 3 and 4, under which each vehicle can be scheduled on its own.
STRATEGIES = ("instant", "one-way", "v2g")

#: Takes a fleet and one day's prices, and returns a schedule.
Strategy = Callable[[pd.DataFrame, np.ndarray], Any]

_CELLS_AT_ONCE = 100_000  # small enough for the processor's cache


def uncontrolled(fleet: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
    """Strategy 1: each vehicle charges at full power from its arrival until it is full.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : array
        One day's prices per MWh: 24, or a multiple of that. Only their number matters.

    Returns
    -------
    ndarray
        The schedule: each vehicle's power (rows) in each slot (columns), in kW.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Algorithm 2.
    """
    return _schedule(fleet, prices, "instant")


def minimum_cost(fleet: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
    """Strategy 3: each vehicle charges in the cheapest slots in which it is parked.

    This minimises the sum over slots of price times power. It is hindsight: it knows each departure and energy.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : array
        One day's prices per MWh: 24, or a multiple of that.

    Returns
    -------
    ndarray
        The schedule: each vehicle's power (rows) in each slot (columns), in kW.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Eqs. 13-20.
    """
    return _schedule(fleet, prices, "one-way")


def vehicle_to_grid(fleet: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
    """Strategy 4: minimum cost, where a vehicle may also discharge, as fast as it charges and without losses.

    Each battery stays between empty and full. This is hindsight: it knows each departure and energy.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : array
        One day's prices per MWh: 24, or a multiple of that.

    Returns
    -------
    ndarray
        The schedule: each vehicle's power (rows) in each slot (columns), in kW.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Eqs. 21-29.
    """
    return _schedule(fleet, prices, "v2g")


_NAMES: list[tuple[Strategy, str]] = [(uncontrolled, "instant"), (minimum_cost, "one-way"), (vehicle_to_grid, "v2g")]


def operate(
    fleet: pd.DataFrame,
    prices: pd.DataFrame,
    strategy: Strategy | str | pd.Series,
    *,
    round_trip: float = 1.0,
    wear: float = 0.0,
    by_rank: bool = False,
) -> Operation:
    """Run the lot on each day of prices, under a strategy.

    Under the paper's strategies a vehicle leaves full, or else as full as its dwell time allows. Following prices is
    hindsight: it knows each vehicle's departure and energy. Strategies 3 and 4 reach the lowest cost there is, except
    where losses meet a price so negative that wasting energy would pay. Discharging then is valued cautiously.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : DataFrame
        Prices per MWh, or ranks, with a row for each day and 24 columns or a multiple of that.
    strategy : callable, {"instant", "one-way", "v2g"} or Series
        A function like `minimum_cost`, which is called for each day with the fleet, numbered from 0, and an array of
        that day's prices. It returns each vehicle's power (rows) in each slot (columns), in kW, and may leave a
        vehicle short. Or the name of Strategy 1, 3 or 4: for all vehicles, or for each. Only those three strategies
        take ``round_trip``, ``wear`` and ``by_rank``.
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

    Raises
    ------
    EvflexError
        If a schedule has power where a vehicle is not parked, exceeds a charger, or overfills or overdraws a battery.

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
    if not 0 < round_trip <= 1 or wear < 0 or not np.isfinite(prices.to_numpy()).all():
        raise EvflexError("The round trip must be above 0 and at most 1, the wear at least 0, and every price known.")
    check_fleet(fleet, prices.shape[1])
    # By their names, these three are scheduled for many days at once.
    strategy = next((name for function, name in _NAMES if function is strategy), strategy)
    if callable(strategy):
        if round_trip < 1 or wear or by_rank:
            raise EvflexError("Only the paper's Strategies 1, 3 and 4 can be run with losses, with wear or on ranks.")
        return _day_by_day(fleet, prices, strategy)
    chosen = pd.Series(strategy, fleet.index)
    for name in set(chosen) - set(STRATEGIES):
        raise EvflexError(f"There is no strategy {name!r}. {did_you_mean(str(name), STRATEGIES)}")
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


def _day_by_day(fleet: pd.DataFrame, prices: pd.DataFrame, strategy: Strategy) -> Operation:
    """Call a strategy on each day's prices, check its schedules, and add them up."""
    fleet, (count, slots) = fleet.reset_index(drop=True), prices.shape
    limits, name = Limits(fleet, slots), getattr(strategy, "__name__", repr(strategy))
    drawn, discharged = np.zeros((count, slots)), np.zeros(count)
    power = None
    for day, day_prices in enumerate(prices.to_numpy(float).round(9)):  # last bits must not decide a tie
        if power is None or strategy is not minimum_peak:  # which ignores prices, so one linear program serves
            schedule = strategy(fleet.copy(), day_prices)
            if power is None or not (isinstance(schedule, np.ndarray) and np.array_equal(schedule, power)):
                power = limits.checked(schedule, name)
        drawn[day], discharged[day] = power.sum(axis=0), -np.minimum(power, 0).sum() * 24 / slots
    shortfall = float(fleet["energy_kwh"].sum() - 24 * drawn.mean())
    lot = pd.DataFrame(drawn.round(9), prices.index, prices.columns)
    return Operation(lot, pd.Series(discharged, prices.index), max(0.0, round(shortfall, 6)))


def _schedule(fleet: pd.DataFrame, prices: np.ndarray, strategy: str) -> np.ndarray:
    """One day's schedule under one of ``STRATEGIES``, without losses."""
    day, slots = np.asarray(prices, float)[None], len(prices)
    dwell, power = Dwell.of(fleet, slots), np.zeros((len(fleet), slots))
    power[np.arange(len(fleet)), dwell.slot] = _stored(fleet, dwell, strategy, day, day, 1.0)[:, 0] * slots / 24
    return power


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
