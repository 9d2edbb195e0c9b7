"""One step's decision: telling a policy what is known, and dividing the energy as it says.

Arrays of energy hold kWh, with an entry for each car. Where many limits are replayed at once, each has a row.
"""

from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.control.policies import Cars, Policy, Rule
from evflex_lib.control.steps import _clock_hours, _Fleet, on_steps
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions.table import hours_between

#: Tomorrow's prices are known from this hour, as on Europe's day-ahead market.
PUBLISHED_HOUR = 13

_TINY = 1e-9


class _Controller:
    """The one door through which a policy learns anything."""

    def __init__(self, fleet: _Fleet, policy: Policy, prices: pd.Series | None) -> None:
        table, self.policy, self.step, self.minimum = fleet.sessions, policy, fleet.step, fleet.setup.minimum_kw
        day, self.arrival_hour = _clock_hours(pd.DatetimeIndex(table["arrival"]))
        self.arrival, self.weekday, self.labels = fleet.arrival, day % 7, table.index.to_numpy()
        self.stated = np.full(len(table), np.nan)
        if "stated_departure" in table and table["stated_departure"].dtype.kind == "M":
            self.stated = hours_between(fleet.times[0], table["stated_departure"])
        self.user, self.station = (
            table[name].to_numpy(object, na_value=None) if name in table else np.full(len(table), None)
            for name in ("user_id", "station")
        )
        self.truth = (fleet.departure, fleet.hours) if policy.hindsight else None
        day, self.hour = _clock_hours(fleet.times)
        self.prices = np.empty(0) if prices is None else on_steps(prices, fleet.times).to_numpy()
        self.published = np.maximum.accumulate(day).searchsorted(day + (self.hour >= PUBLISHED_HOUR), side="right")

    def told(self, step: int, cars: np.ndarray, had: np.ndarray, charged: np.ndarray) -> Cars:
        """What is known in a step of some cars, which have had some energy and charged for some hours."""
        now, arrival = step * self.step, self.arrival[cars]
        plugged = now - arrival
        since = np.maximum(plugged, 0.0)
        return Cars(
            hour=self.hour.item(step),
            step_hours=self.step,
            prices=self.prices[step : self.published.item(step)].copy(),
            session=self.labels[cars],
            user_id=self.user[cars],
            station=self.station[cars],
            arrival_hour=self.arrival_hour[cars],
            arrival_weekday=self.weekday[cars],
            plugged_hours=_rounded(plugged),
            stated_hours=_rounded(self.stated[cars] - now),
            energy_kwh=_rounded(had),
            charged_hours=_rounded(charged),
            waited_hours=_rounded(since - charged),
            leaves_in_hours=self.truth and _rounded(self.truth[0][cars] - arrival - since),
            needs_hours=self.truth and _rounded(self.truth[1][cars] - charged),
        )

    def share(
        self,
        step: int,
        cars: np.ndarray,
        budget: Any,
        wanted: np.ndarray,
        hours: np.ndarray,
        had: np.ndarray,
        charged: np.ndarray,
    ) -> np.ndarray:
        """What each car gets of a step's budget, when it could take ``wanted`` in the ``hours`` that it is there."""
        rank, most_kw, least_kw = self.policy.rank, self.policy.most_kw, self.policy.least_kw
        if not most_kw and wanted.ndim == 1 and np.add.reduce(wanted) <= budget:
            return wanted
        told: Any = self.told(step, cars, had, charged) if rank or most_kw or least_kw else None
        floor = np.minimum(wanted, self.minimum * hours) if self.minimum else None
        least = np.clip(_asked(least_kw, told) * hours, 0, wanted) if least_kw else None
        if most_kw:
            wanted = np.minimum(np.maximum(_asked(most_kw, told) * hours, 0), wanted)
        if least is not None:
            wanted, budget = np.maximum(wanted - least, 0), np.maximum(budget - least.sum(-1, keepdims=True), 0)
            floor = None if floor is None else np.maximum(floor - least, 0)
        given = (
            _in_turn(wanted, budget, _asked(rank, told), floor) if rank else _equally(wanted, budget, hours, floor, had)
        )
        return given if least is None else given + least


class _Meter:
    """The feedback of a controller that sees only past steps, and the hours for which it has held each car back."""

    def __init__(self, fleet: _Fleet, minutes: float) -> None:
        if not minutes > 0 or minutes % fleet.setup.step_minutes:
            raise EvflexError(f"A meter's period must be a whole number of steps, not {minutes} minutes.")
        self.steps, self.step = round(minutes / fleet.setup.step_minutes), fleet.step
        self.paused = np.zeros(len(fleet.energy))

    def budget(self, step: int, room: np.ndarray, load: np.ndarray) -> float:
        """A step's kWh: its own room, and its share of what the period's earlier steps left or overdrew."""
        done = step % self.steps
        left = room[step - done : step] - load[step - done : step]
        return max(room[step] + left[np.isfinite(left)].sum() / (self.steps - done), 0) * self.step


def _rounded(values: np.ndarray) -> np.ndarray:
    """To nine decimals, so that a policy's threshold does not depend on the last bits, in which processors differ."""
    return np.rint(values * 1e9) / 1e9


def _asked(rule: Rule, cars: Cars) -> np.ndarray:
    """A rule's answer, which must be a number for each car."""
    answer = np.asarray(rule(cars))
    if answer.dtype.kind not in "biuf" or answer.shape not in (cars.session.shape, cars.energy_kwh.shape, ()):
        raise EvflexError(
            f"A policy must return a number for each car. For {len(cars.session)} it gave {answer!r:.80}."
        )
    if np.count_nonzero(np.isnan(answer)):
        raise EvflexError("A policy returned NaN for a car. Is a stated departure missing? np.nan_to_num fills it in.")
    return answer if answer.ndim else np.full(cars.session.shape, answer)


def _flat(order: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Positions within each row, as positions in the flattened array."""
    return order if like.ndim == 1 else order + np.arange(0, like.size, like.shape[1])[:, None]


def _in_turn(wanted: np.ndarray, budget: Any, rank: np.ndarray, floor: np.ndarray | None) -> np.ndarray:
    """Each takes what it wants of what the ones before it have left, or nothing if that is below its floor."""
    if floor is not None:
        wanted = np.where(wanted < floor - _TINY, 0, wanted)
    queue, given = _flat(steady(rank).argsort(kind="stable"), wanted), np.empty(wanted.shape)
    asked = wanted.ravel()[queue]
    given.ravel()[queue] = np.minimum(asked, np.maximum(budget - np.add.accumulate(asked, -1) + asked, 0.0))
    return given if floor is None else np.where(given < floor - _TINY, 0, given)


def _equally(
    wanted: np.ndarray, budget: Any, hours: np.ndarray, floor: np.ndarray | None, had: np.ndarray
) -> np.ndarray:
    """All get the same power for their hours, or what they want. If the floors do not fit, who has had most waits."""
    if floor is not None:
        floor = np.where(wanted < floor - _TINY, 0, floor)
        wanted = np.where(_in_turn(floor, budget, had, floor) > 0, wanted, 0)
    order = (wanted / hours).argsort()
    asked = wanted.ravel()[_flat(order, wanted)]
    # If the cars before one in this order get all that they want, the rest share what is left. The true level
    # is the highest of these shares.
    sharing = np.add.accumulate(hours[order][..., ::-1], -1)[..., ::-1]
    level = np.maximum.reduce((budget - np.add.accumulate(asked, -1) + asked) / sharing, -1, keepdims=True)
    return np.minimum(wanted, level * hours)
