"""What earlier sessions tell about a car that is charging now: means over the sessions that were like it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number, check_times
from evflex_lib.control.policies import Cars
from evflex_lib.control.steps import _clock_hours
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions import dwell_hours, with_charging

#: Powers are told apart only as far as a meter shows within minutes: 16 A on one phase, 32 A or two phases, and more.
_POWER_EDGES_KW = np.array([4.2, 8.0]) + 1.4e-4

#: An hour of arrival is pulled towards all hours, and a driver towards all drivers, as if by this many sessions.
_HOUR_PRIOR, _DRIVER_PRIOR = 10, 5

#: Hours of charging and of waiting are told apart in quarters, up to twelve.
_BINS, _PER_HOUR = 48, 4
_WAITS = np.arange(_BINS) / _PER_HOUR


class _Habits:
    """Earlier sessions, grouped by class of power, hour of arrival, and weekday or weekend."""

    def __init__(self, history: pd.DataFrame, short_kwh: float, by_power: bool) -> None:
        check_times(history)
        check_number("short_kwh", short_kwh, 0)
        if history.empty:
            raise EvflexError("There are no earlier sessions to learn from.")
        history = with_charging(history)
        day, hour = _clock_hours(pd.DatetimeIndex(history["arrival"]))
        self.kind, self.dwell_hours = _kind(hour, day % 7), dwell_hours(history).to_numpy()
        self.hours, self.power = history["charging_hours"].to_numpy(), history["power_kw"].to_numpy()
        self.patience = self.dwell_hours - self.hours + short_kwh / self.power  # the wait that would have left it short
        self.users = history["user_id"].to_numpy(object, na_value=None) if "user_id" in history else None
        # Beside an assumed power, a higher one only marks a car that left the moment it was full.
        self.by_power = by_power and history["power_assumed"].mean() < 0.5
        self.power_class = _POWER_EDGES_KW.searchsorted(self.power) if self.by_power else np.zeros(len(history), int)

    def means(self, values: np.ndarray, unseen: float, waited: float = 0) -> np.ndarray:
        """By class, kind and hours charged: the mean value of those that would still be charging after that wait.

        The last class holds all powers. ``unseen`` is the value to take where no session tells.
        """
        lasts = steady(np.minimum(self.hours, self.dwell_hours - waited))
        cell = (48 * self.power_class + self.kind) * (_BINS + 1) + np.ceil(lasts * _PER_HOUR).clip(0, _BINS).astype(int)
        sums = np.array([np.bincount(cell, weights, 4 * 48 * (_BINS + 1)) for weights in (values, None)])
        sums = sums.reshape(2, 4, 2, 24, -1)[..., :0:-1].cumsum(axis=-1)[..., ::-1]
        sums[:, -1] = sums.sum(axis=1)
        total, count = sums.sum(axis=(2, 3), keepdims=True)
        all_hours = (total + unseen) / (count + 1)
        total, count = sums + (np.roll(sums, 1, axis=3) + np.roll(sums, -1, axis=3)) / 2
        return ((total + _HOUR_PRIOR * all_hours) / (count + _HOUR_PRIOR)).reshape(4, 48, _BINS)

    def cell(self, cars: Cars) -> tuple[np.ndarray | int, np.ndarray, np.ndarray]:
        """Where each car stands in a table of means. Its power is not known until it has drawn some."""
        hours, power_class = cars.charged_hours, -1
        if self.by_power:
            metered = _POWER_EDGES_KW.searchsorted(cars.energy_kwh / np.maximum(hours, 1e-6))
            power_class = np.where(hours > 1e-6, metered, -1)  # type: ignore[assignment]
        return power_class, _kind(cars.arrival_hour, cars.arrival_weekday), _bin(hours)

    def driver_factor(self, values: np.ndarray) -> Callable[[Cars], np.ndarray]:
        """A function that gives each car its driver's values, over what was to be expected of such sessions."""
        factors = {}
        if self.users is not None and values.any():
            expected = self.means(values, values.mean())[self.power_class, self.kind, 0]
            sums = pd.DataFrame({"found": values, "expected": expected}).groupby(self.users, sort=False).sum()
            sums += _DRIVER_PRIOR * values.mean()
            factors = (sums["found"] / sums["expected"]).to_dict()
        if not factors:
            return lambda cars: np.ones(1)
        return lambda cars: np.array([factors.get(user, 1.0) for user in cars.user_id.tolist()])


def _kind(hour: np.ndarray, weekday: np.ndarray) -> np.ndarray:
    """The hour of arrival, plus 24 at the weekend."""
    return hour.astype(int) + 24 * (weekday >= 5)


def _bin(hours: np.ndarray) -> np.ndarray:
    """The nearest quarter of an hour. The odd offset keeps round numbers off the edges."""
    return np.minimum((hours * _PER_HOUR + 0.5014).astype(int), _BINS - 1)
