"""The replay: real sessions, step by step, under a limit and a policy.

Its state is how many kWh each car is behind its uncontrolled charge. While nobody is behind and the limit does not
bind, nothing changes, so those steps are skipped; those in which cars only catch up are taken together. Many limits are
replayed at once, as the rows of the state.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number
from evflex_lib.control.controller import _Controller, _Meter
from evflex_lib.control.policies import Policy, Rule
from evflex_lib.control.steps import PLAIN, Setup, _aligned, _Fleet, _step_means
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady

#: A driver who lacks more than this on leaving is short: about 5 km of driving.
SHORT_KWH = 1.0

#: While cars only catch up, this many steps are taken at once.
_AHEAD = 48

_TINY = 1e-9


@dataclass(frozen=True)
class Replay:
    """What happened in a replay.

    Attributes
    ----------
    load : DataFrame
        The mean kW in each step: the cars' ``load_kw``, their ``uncontrolled_kw``, the ``building_kw``, and the
        ``limit_kw`` that cars and building share.
    cars : DataFrame
        Each session's ``arrival``, the ``energy_kwh`` that it came for, and the ``short_kwh`` that it left without.
        With ``meter_minutes``, also the ``paused_hours`` for which it was held back.
    """

    load: pd.DataFrame
    cars: pd.DataFrame

    def outcome(self, short_kwh: float = SHORT_KWH) -> dict[str, float]:
        """The replay in a few figures.

        Parameters
        ----------
        short_kwh : float
            A driver who lacks more than this is short. The default is about 5 km of driving.

        Returns
        -------
        dict
            The connection's ``peak_kw``; the ``sessions_short``, their share of all, ``short_pct``, and their
            ``mean_lack_kwh``; and all the energy that was not delivered, as ``short_kwh`` and ``undelivered_pct``.
        """
        lacking = self.cars["short_kwh"].to_numpy()
        harm = _harm(lacking, self.cars["energy_kwh"].sum(), short_kwh)
        peak = (self.load["load_kw"] + self.load["building_kw"]).max()
        return {"peak_kw": float(peak), **{name: value.item() for name, value in harm.items()}}


def replay(
    sessions: pd.DataFrame,
    policy: Policy | Rule,
    limit_kw: float | pd.Series = np.inf,
    setup: Setup = PLAIN,
    *,
    prices: pd.Series | None = None,
    meter_minutes: float | None = None,
) -> Replay:
    """Charge real sessions again, under a limit.

    In each step a car can take its own power for as long as it is plugged in, until it has the energy that it really
    took. If the cars could take more than the limit allows, the policy says who goes first, and what one does not
    take passes to the next. The policy is handed `Cars`, and so learns nothing of later steps.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    policy : Policy or callable
        Who is served first.
    limit_kw : float or Series
        The most that cars and building may draw, as a mean over each step. Each value of a series holds until the
        next, and the last as long as the one before it. Outside the series and where it is NaN, nothing is
        controlled and the policy is not asked.
    setup : Setup
        The step, the building and the chargers.
    prices : Series, optional
        By time. The policy sees today's, and from 13:00 tomorrow's.
    meter_minutes : float, optional
        If given, the controller acts only at the start of a step, and so can miss the limit. A car that plugs in
        during the step charges freely, and what one leaves unused passes to nobody. The limit is an energy budget for
        each period of this length, and each step gets its share of what the meter shows to be left.

    Returns
    -------
    Replay

    Examples
    --------
    Two cars want 4 kWh at 4 kW, and there is room for one. The second leaves after an hour.

    >>> from evflex_lib.control import first_come_first_served, least_laxity_first
    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 08:00"), "energy_kwh": [4, 4], "power_kw": 4})
    >>> cars["departure"] = pd.to_datetime(["2024-01-08 17:00", "2024-01-08 09:00"])
    >>> replay(cars, first_come_first_served, 4).cars["short_kwh"].tolist()
    [0.0, 4.0]
    >>> replay(cars, least_laxity_first, 4).cars["short_kwh"].tolist()
    [0.0, 0.0]
    """
    fleet = _Fleet(sessions, setup)
    if isinstance(limit_kw, pd.Series):
        limit = np.full(len(fleet.times), np.nan)
        if limit_kw.notna().any():
            limit = _step_means(_aligned(limit_kw, fleet.times), fleet.times, gap_hours=np.inf)
    else:
        limit = np.full(len(fleet.times), _checked([limit_kw])[0])
    _checked(limit[~np.isnan(limit)])
    meter = None if meter_minutes is None else _Meter(fleet, meter_minutes)
    lacking, load = _run(fleet, _as_policy(policy), np.zeros(1), limit, prices, meter)
    curves = {"load_kw": load, "uncontrolled_kw": fleet.uncontrolled, "building_kw": fleet.building, "limit_kw": limit}
    cars = sessions[["arrival", "energy_kwh"]].assign(short_kwh=lacking[0, np.argsort(fleet.order)])
    if meter:
        cars["paused_hours"] = meter.paused[np.argsort(fleet.order)]
    return Replay(pd.DataFrame(curves, fleet.times), cars)


def _checked(limits: Any) -> np.ndarray:
    values = np.asarray(limits)
    if values.dtype.kind not in "iuf" or values.ndim != 1 or not (values >= 0).all():
        raise EvflexError("A limit must be a number of kW, 0 or more.")
    return values.astype(float)


def _as_policy(policy: Policy | Rule) -> Policy:
    if not isinstance(policy, Policy) and not callable(policy):
        raise EvflexError(f"A policy is a function or a Policy, such as control.equal_share; not {policy!r}.")
    return policy if isinstance(policy, Policy) else Policy(policy)


def _is_short(lacking: Any, short_kwh: float) -> Any:
    check_number("short_kwh", short_kwh, 0)
    return steady(lacking - short_kwh) > 0


def _harm(lacking: np.ndarray, energy_kwh: float, short_kwh: float) -> dict[str, np.ndarray]:
    """The figures of harm, from the kWh that each session lacks along the last axis."""
    is_short = _is_short(lacking, short_kwh)
    short, total = is_short.sum(axis=-1), lacking.sum(axis=-1)
    return {
        "sessions_short": short,
        "short_pct": 100 * short / lacking.shape[-1],
        "mean_lack_kwh": (lacking * is_short).sum(axis=-1) / np.where(short, short, np.nan),
        "short_kwh": total,
        "undelivered_pct": 100 * total / energy_kwh,
    }


def _run(
    fleet: _Fleet,
    policy: Policy,
    levels: np.ndarray,
    limit: np.ndarray,
    prices: pd.Series | None = None,
    meter: _Meter | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """What each car lacks under ``limit`` plus each of the rising ``levels``, and the load under the first."""
    length, count = fleet.step, len(fleet.times)
    controller, controlled = _Controller(fleet, policy, prices), ~np.isnan(limit)
    room = np.where(controlled, limit - fleet.building, np.inf)
    binding = np.where(fleet.uncontrolled > 0, levels.searchsorted(fleet.uncontrolled - room - _TINY), 0)
    if policy.most_kw:
        binding[controlled & (fleet.uncontrolled > 0)] = len(levels)
    if meter:
        binding[controlled] = 1
    next_binding = np.minimum.accumulate(np.append(np.where(binding, np.arange(count), count), count)[::-1])[::-1]
    arrived = fleet.arrival.searchsorted(length * np.arange(1, count + 1) - _TINY)
    everyone, full = np.arange(len(fleet.energy)), fleet.arrival + fleet.hours
    behind, busy_until, load = np.zeros((len(levels), len(full))), full.copy(), fleet.uncontrolled.copy()
    cars, seen, lagging, step = everyone[:0], 0, 0, 0
    while step < count and (lagging or (step := next_binding.item(step)) < count):
        now, rows = step * length, max(lagging, binding.item(step))
        if arrived.item(step) > seen:
            cars, seen = np.concatenate((cars, everyone[seen : arrived.item(step)])), arrived.item(step)
        cars = cars[busy_until[cars] > now + _TINY]

        arrival, departure, power, energy, taper_start_kwh = fleet.of(cars)
        start = np.maximum(arrival, now)
        present = np.minimum(departure, now + length) - start
        so_far, reach = power * (start - arrival), power * present
        # NumPy is much faster on one row if that has no second axis.
        had = _drawn(so_far, energy, taper_start_kwh) - (behind[0][cars] if rows == 1 else behind[:rows].take(cars, 1))
        full_power_kwh = _full_power_kwh(had, taper_start_kwh)
        given = wanted = _drawn(full_power_kwh + reach, energy, taper_start_kwh) - had
        if controlled[step] and len(cars) and meter:
            seen_now, whole = (
                arrival <= now + _TINY,
                _drawn(full_power_kwh + power * length, energy + np.inf, taper_start_kwh) - had,
            )
            asked, hours = whole * seen_now, np.full(len(cars), length)
            allowed = controller.share(
                step, cars, meter.budget(step, room, load), asked, hours, had, full_power_kwh / power
            )
            held = (asked - allowed) / whole * present * (wanted > _TINY)
            given = np.minimum(wanted, _drawn(full_power_kwh + power * (present - held), energy, taper_start_kwh) - had)
            meter.paused[cars] += np.where(wanted - given > _TINY, held, 0)
        elif controlled[step] and len(cars):
            kw = max(levels[0] + room[step], 0) if rows == 1 else np.maximum(levels[:rows, None] + room[step], 0)
            given = controller.share(step, cars, kw * length, wanted, present, had, full_power_kwh / power)

        shortfall = _drawn(so_far + reach, energy, taper_start_kwh) - had - given
        shortfall[shortfall < _TINY] = 0
        load[step], step = np.add.reduce(given if rows == 1 else given[0]) / length, step + 1
        if rows > 1:
            behind[:rows, cars], late = shortfall, np.add.reduce(shortfall, 1).nonzero()[0]
            shortfall, lagging = np.add.reduce(shortfall), late.item(-1) + 1 if len(late) else 0
        else:
            if given is wanted and not policy.most_kw and (ahead := min(next_binding.item(step) - step, _AHEAD)) > 1:
                shortfall, loads = _catching_up(fleet, cars, shortfall, step, levels[0] + room[step : step + ahead])
                load[step : step + len(loads)], step = loads, step + len(loads)
            behind[0][cars], lagging = shortfall, 1 if np.count_nonzero(shortfall) else 0
        busy_until[cars] = np.where(shortfall, departure, full[cars])
    return behind, np.maximum(load, 0)


def _catching_up(
    fleet: _Fleet, cars: np.ndarray, shortfall: np.ndarray, step: int, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Let cars draw freely from a step on, for as long as that fits the room: their shortfall then, and the loads."""
    arrival, departure, power, energy, taper_start_kwh = fleet.of(cars)
    edges = fleet.step * np.arange(step, step + len(room) + 1)
    full_power_kwh = power * (np.minimum(edges[:, None], departure) - arrival)
    uncontrolled = _drawn(full_power_kwh, energy, taper_start_kwh)
    shortfalls = uncontrolled - _drawn(
        full_power_kwh - (full_power_kwh[0] - _full_power_kwh(uncontrolled[0] - shortfall, taper_start_kwh)),
        energy,
        taper_start_kwh,
    )
    shortfalls[shortfalls < _TINY] = 0
    total = np.add.reduce(shortfalls, 1)
    loads = fleet.uncontrolled[step : step + len(room)] + (total[:-1] - total[1:]) / fleet.step
    fits = np.count_nonzero(np.logical_and.accumulate(loads <= room))
    return shortfalls[fits], loads[:fits]


def _drawn(full_power_kwh: np.ndarray, energy: np.ndarray, taper_start_kwh: np.ndarray | None) -> np.ndarray:
    """The kWh in a car that would have ``full_power_kwh`` without its taper, in which it takes half power."""
    return np.minimum(
        full_power_kwh
        if taper_start_kwh is None
        else np.minimum(full_power_kwh, (full_power_kwh + taper_start_kwh) / 2),
        energy,
    )


def _full_power_kwh(drawn: np.ndarray, taper_start_kwh: np.ndarray | None) -> np.ndarray:
    """The inverse of `_drawn`."""
    return drawn if taper_start_kwh is None else np.maximum(drawn, 2 * drawn - taper_start_kwh)
