"""What every strategy shares: when a vehicle can charge, the limits that a schedule must keep, and the result.

A schedule has a row for each vehicle and a column for each slot of one day, in kW. A vehicle that parks past midnight
goes on in the same day's morning, as if the day repeated.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError

_COLUMNS = ["arrival_hour", "stay_hours", "energy_kwh", "battery_kwh", "charger_kw"]

#: By how many kW or kWh a schedule may overstep a limit, as solvers do.
_TOLERANCE = 1e-4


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
        check_fleet(fleet, slots)
        first, length = (fleet[name].to_numpy(int) * (slots // 24) for name in _COLUMNS[:2])
        step = np.arange(length.max())[:, None]
        return cls((first + step) % slots, (step < length) * fleet["charger_kw"].to_numpy(float) * 24 / slots)


def check_fleet(fleet: pd.DataFrame, slots: int) -> None:
    """Refuse a fleet that lacks a column or holds an impossible vehicle, and slots that do not divide an hour."""
    if slots % 24:
        raise EvflexError(f"A day needs 24 prices, or a multiple of that; it has {slots}.")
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


def not_served(fleet: pd.DataFrame, kept: float = 1.0) -> pd.Series:
    """Each vehicle's shortfall in kWh if it charges throughout its dwell time, at the efficiency ``kept``."""
    return (fleet["energy_kwh"] - kept * fleet["charger_kw"] * fleet["stay_hours"]).clip(lower=0)


def is_parked(fleet: pd.DataFrame, slots: int = 24) -> np.ndarray:
    """Whether each vehicle is parked in each slot of the day.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    slots : int, default 24
        The number of slots in a day, as many as there are prices.

    Returns
    -------
    ndarray of bool
        A row for each vehicle and a column for each slot, like a schedule. Hours past midnight fall in the morning.

    Examples
    --------
    >>> car = pd.DataFrame([dict(arrival_hour=22, stay_hours=3)])
    >>> np.flatnonzero(is_parked(car)[0]).tolist()
    [0, 22, 23]
    """
    arrival, dwell = (fleet[name].to_numpy()[:, None] for name in _COLUMNS[:2])
    since_arrival = np.arange(slots) * 24 // slots - arrival
    return np.where(since_arrival < 0, since_arrival + 24, since_arrival) < dwell


class Limits:
    """The limits of a fleet's vehicles, against which the schedules of many days can be checked."""

    def __init__(self, fleet: pd.DataFrame, slots: int) -> None:
        self.parked, self.hours = is_parked(fleet, slots), 24 / slots
        self.need, self.battery, self.charger = (fleet[name].to_numpy(float)[:, None] for name in _COLUMNS[2:])
        self.from_arrival = (fleet["arrival_hour"].to_numpy(int)[:, None] * (slots // 24) + np.arange(slots)) % slots

    def checked(self, schedule: Any, strategy: str) -> np.ndarray:
        """The schedule as an array. One that breaks a limit is refused, with the strategy's name."""
        power = self._as_array(schedule, strategy)
        gained = np.take_along_axis(power, self.from_arrival, axis=1).cumsum(axis=1) * self.hours
        level = np.empty_like(power)
        np.put_along_axis(level, self.from_arrival, self.battery - self.need + gained, axis=1)
        faults = {
            "which is no finite number": ~np.isfinite(power),
            "when it is not parked": ~self.parked & (abs(power) > _TOLERANCE),
            "but its charger allows {charger:g} kW": abs(power) > self.charger + _TOLERANCE,
            "which overfills its battery: it needs only {need:g} kWh": level > self.battery + _TOLERANCE,
            "which takes more from its battery than is left in it": level < -_TOLERANCE,
        }
        for fault, found in faults.items():
            if found.any():
                vehicle = found.any(axis=1).argmax()
                slot = next(slot for slot in self.from_arrival[vehicle] if found[vehicle, slot])
                hour, minute = divmod(round(60 * slot * self.hours), 60)
                reason = fault.format(charger=self.charger[vehicle, 0], need=self.need[vehicle, 0])
                raise EvflexError(
                    f"The strategy {strategy} gives vehicle {vehicle} a power of {power[vehicle, slot]:g} kW at "
                    f"{hour:02d}:{minute:02d}, {reason}."
                )
        return power

    def _as_array(self, schedule: Any, strategy: str) -> np.ndarray:
        try:
            power = np.array(schedule.sort_index() if isinstance(schedule, pd.DataFrame) else schedule, float)
        except (TypeError, ValueError):
            power = np.array(np.nan)
        if power.shape != self.parked.shape:
            returned = f"the shape {power.shape}" if power.ndim else f"a value of type {type(schedule).__name__}"
            raise EvflexError(
                f"The strategy {strategy} must return powers in kW with a row for each vehicle and a column for each "
                f"price, which is the shape {self.parked.shape}. It returned {returned}."
            )
        return power
