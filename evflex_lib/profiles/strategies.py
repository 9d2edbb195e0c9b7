"""Three ways to make charging follow a setpoint. Each delivers all the energy, before the departure.

Time is counted in slots from the start of the day. A schedule has a row for each session and a column for
each slot, and holds mean power in kW. ``room`` is the most that the sessions should draw together under a site limit;
postponing ignores it, as the setpoint already lies within it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evflex_lib.precision import steady

#: The least that an AC charger can offer a car: 6 A at 230 V.
MIN_POWER_KW = 1.4

#: A load this close to its setpoint is on it. Far above the solver's error, and far below a car.
_TOLERANCE_KW = 0.01


class Charges(NamedTuple):
    """Sessions as arrays: arrival, time needed at full power and deadline in slots, and full power in kW."""

    start: np.ndarray
    length: np.ndarray
    deadline: np.ndarray
    power: np.ndarray

    def take(self, rows: np.ndarray) -> "Charges":
        return Charges(*(column[rows] for column in self))

    @property
    def spare_slots(self) -> np.ndarray:
        """The whole number of slots by which each charge could be put off."""
        return np.floor(self.deadline - self.start - self.length + 1e-9)


def immediate(charges: Charges, count: int) -> np.ndarray:
    """The schedule without control: full power from the start until the battery is full."""
    return _overlap(charges.start, charges.start + charges.length, count) * charges.power[:, None]


def postpone(charges: Charges, setpoint: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Wherever the load is above the setpoint, delay by one slot the charges that start there (Algorithm 1).

    Those with the most laxity go first, and a charge that has begun is never stopped. Postponing cannot
    raise an earlier slot, so one pass through the day does what the paper's loop does, and passes over a slot in
    which nothing can move.

    Examples
    --------
    Two cars want the first slot, and the one that leaves later gives way.

    >>> cars = Charges(start=np.zeros(2), length=np.ones(2), deadline=np.array([2, 3]), power=np.full(2, 4))
    >>> postpone(cars, setpoint=np.full(3, 4), room=np.full(3, np.inf))
    array([[4., 0., 0.],
           [0., 4., 0.]])
    """
    schedule = immediate(charges, len(setpoint))
    first, spare = np.floor(charges.start), charges.spare_slots
    for slot, target in enumerate(setpoint):
        movable = np.flatnonzero((first == slot) & (spare >= 1))
        if movable.size:
            movable = movable[np.argsort(-spare[movable], kind="stable")]
            relief = schedule[movable, slot]
            excess = schedule[:, slot].sum() - target - (np.cumsum(relief) - relief)
            moved = movable[excess > _TOLERANCE_KW]
            schedule[moved] = np.roll(schedule[moved], 1, axis=1)
            first[moved] += 1
            spare[moved] -= 1
    return schedule


def interrupt(charges: Charges, setpoint: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Switch chargers on and off. In each slot the cars with the least laxity are served first."""

    def share(least: np.ndarray, most: np.ndarray, laxity: np.ndarray, budget: float) -> np.ndarray:
        left, waiting = budget - least.sum() + _TOLERANCE_KW, np.flatnonzero(most > least)
        for car in waiting[np.argsort(steady(laxity[waiting]), kind="stable")]:
            if most[car] - least[car] <= left:
                left -= most[car] - least[car]
                least[car] = most[car]
        return least

    return _slot_by_slot(charges, setpoint, room, share, floor_kw=0)


def curtail(charges: Charges, setpoint: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Turn every charger down, never under ``MIN_POWER_KW``. Each yields the same part of what it could."""

    def share(least: np.ndarray, most: np.ndarray, laxity: np.ndarray, budget: float) -> np.ndarray:
        if most.sum() <= budget + _TOLERANCE_KW:
            return most
        return least + (most - least) * np.interp(budget, [least.sum(), most.sum()], [0, 1])

    return _slot_by_slot(charges, setpoint, room, share, floor_kw=MIN_POWER_KW)


STRATEGIES = {"postpone": postpone, "interrupt": interrupt, "curtail": curtail}


def _slot_by_slot(
    charges: Charges,
    setpoint: np.ndarray,
    room: np.ndarray,
    share: Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray],
    floor_kw: float,
) -> np.ndarray:
    """Let ``share`` give each car between the least that still fills it in time and the most it can take.

    A slot's budget is what brings the energy so far up to the setpoint's, as far as the ``room`` allows.
    """
    capacity = _overlap(charges.start, charges.deadline, len(setpoint)) * charges.power[:, None]
    later = np.cumsum(capacity[:, ::-1], axis=1)[:, ::-1] - capacity
    floor = np.minimum(floor_kw / charges.power, 1)
    schedule, needed, behind = np.zeros_like(capacity), charges.length * charges.power, 0.0
    for slot, target in enumerate(setpoint):
        most = np.minimum(capacity[:, slot], needed)
        least = np.clip(np.maximum(needed - later[:, slot], floor * capacity[:, slot]), 0, most)
        laxity = (later[:, slot] - needed) / charges.power
        schedule[:, slot] = share(least, most, laxity, min(target + behind, room[slot]))
        needed = needed - schedule[:, slot]
        behind += target - schedule[:, slot].sum()
    return schedule


def _overlap(start: np.ndarray, end: np.ndarray, count: int) -> np.ndarray:
    """The part of each slot that lies between each start and end."""
    edges = np.arange(count)
    return np.maximum(np.minimum(end[:, None], edges + 1) - np.maximum(start[:, None], edges), 0)
