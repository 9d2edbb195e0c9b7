"""Smart charging replayed on real days (Section 5.3).

Each day is scheduled on its own, with perfect foresight. A charge is moved only within the day of its arrival, so
the days fit together: whatever runs on into the next morning is unmoved, and is static load there.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.profiles.naming import in_order
from evflex_lib.profiles.potential import STEP
from evflex_lib.profiles.setpoint import SolveError, lowest_level, setpoint
from evflex_lib.profiles.strategies import STRATEGIES, Charges, immediate
from evflex_lib.sessions import Calendar, with_charging
from evflex_lib.sessions.calendar import from_wall_clock
from evflex_lib.sessions.table import HOUR

SCHEDULED, NOTHING_TO_MOVE, NO_SOLAR, FAILED = "scheduled", "no flexible load", "no solar data", "solver failed"


class Objective(NamedTuple):
    """A row of the paper's Table 4: some profiles, and what they are controlled for.

    Several objectives are pursued in turn, each seeing the load that the last one left.

    Parameters
    ----------
    profiles : sequence of str or None
        The profiles to control. None means every session.
    w1 : float
        The weight of following the solar power.
    w2 : float
        The weight of a flat load. Only the ratio of the two matters.
    """

    profiles: Sequence[str] | None
    w1: float
    w2: float


@dataclass(frozen=True)
class DaySchedule:
    """One day in kW by the quarter-hour, with a column for each profile ``before`` and ``after`` control.

    ``setpoint`` is the total load that the last objective aimed for, and ``outcome`` the day's row of ``replay``.
    """

    before: pd.DataFrame
    after: pd.DataFrame
    setpoint: pd.Series
    solar: pd.Series
    outcome: dict[str, float | str]


class _Day(NamedTuple):
    """The sessions that charge in one day. ``rows`` are their positions in the session table."""

    times: pd.DatetimeIndex
    charges: Charges
    profile: np.ndarray
    responsive: np.ndarray
    rows: np.ndarray

    @property
    def movable(self) -> np.ndarray:
        """Which sessions allow control, arrived today, and can wait a slot."""
        return self.responsive & (self.charges.start >= 0) & (self.charges.spare_slots >= 1)


def with_responsive(sessions: pd.DataFrame, responsive_pct: float, seed: int = 0) -> pd.DataFrame:
    """Draw, once, the drivers who allow control.

    Parameters
    ----------
    sessions : DataFrame
        The session table. A session without a ``user_id`` counts as a driver of its own.
    responsive_pct : float
        The share of drivers, from 0 to 100: the paper's δ.
    seed : int, default 0
        Fixes every random draw.

    Returns
    -------
    DataFrame
        The sessions with the column ``responsive``.
    """
    if not 0 <= responsive_pct <= 100:
        raise EvflexError(f"The responsive share must be from 0 to 100 per cent, not {responsive_pct}.")
    driver = pd.factorize(sessions["user_id"])[0] if "user_id" in sessions else np.full(len(sessions), -1)
    driver[driver < 0] = driver.max(initial=-1) + 1 + np.arange((driver < 0).sum())
    rank = np.random.default_rng(seed).permutation(driver.max(initial=-1) + 1)
    return sessions.assign(responsive=rank[driver] < round(len(rank) * responsive_pct / 100))


def working_days(sessions: pd.DataFrame, calendar: Calendar = Calendar()) -> pd.DatetimeIndex:
    """The working days on which a session arrives."""
    days = calendar.day(sessions["arrival"]).drop_duplicates().sort_values()
    return pd.DatetimeIndex(days[calendar.is_working(days)], name="day")


def day_slots(sessions: pd.DataFrame, calendar: Calendar = Calendar()) -> pd.DatetimeIndex:
    """The quarter-hours of the days on which a session arrives: the times that need a solar power."""
    days = calendar.day(sessions["arrival"]).drop_duplicates().sort_values()
    first, *rest = _windows(days, sessions, calendar)
    return first.append(rest)


def schedule_day(
    sessions: pd.DataFrame,
    solar: pd.Series,
    objectives: Sequence[Objective],
    day: str | date,
    *,
    calendar: Calendar = Calendar(),
    strategy: str = "postpone",
    limit_kw: float | None = None,
) -> DaySchedule:
    """Schedule one day with perfect foresight, and keep its curves.

    Parameters
    ----------
    sessions : DataFrame
        The session table with ``profile``. A column ``responsive`` keeps those where it is false from control.
    solar : Series
        Solar power in kW for each quarter-hour, from ``solar_power``.
    objectives : sequence of Objective
        The profiles to control and their weights, applied in turn.
    day : str or date
        The date on which the day starts.
    calendar : Calendar, optional
        The day types, and the hour at which a day starts. By default the paper's weekdays and weekends, from 06:00.
    strategy : {"postpone", "interrupt", "curtail"}, default "postpone"
        How the cars follow the setpoint. The paper postpones.
    limit_kw : float, optional
        A limit on the site's power, in kW. It shapes the setpoint, but a driver's energy comes first. The paper has
        none.

    Returns
    -------
    DaySchedule
        The curves, and the outcome as from ``replay``.
    """
    (found,) = _days(sessions, calendar, [day])
    sun = solar.reindex(found.times)
    before, after, aim, outcome = _control(found, sun.to_numpy(), objectives, strategy, limit_kw)

    def by_profile(schedule: np.ndarray) -> pd.DataFrame:
        curves = {name: schedule[found.profile == name].sum(axis=0) for name in in_order(list(found.profile))}
        return pd.DataFrame(curves, index=found.times)

    return DaySchedule(by_profile(before), by_profile(after), pd.Series(aim, found.times), sun, outcome)


def replay(
    sessions: pd.DataFrame,
    solar: pd.Series,
    objectives: Sequence[Objective],
    days: Iterable[str | date] | None = None,
    *,
    calendar: Calendar = Calendar(),
    strategy: str = "postpone",
    limit_kw: float | None = None,
) -> pd.DataFrame:
    """Control each day with perfect foresight, and give its figures of the paper's Table 5.

    Parameters
    ----------
    sessions : DataFrame
        The session table with ``profile``. A column ``responsive`` keeps those where it is false from control.
    solar : Series
        Solar power in kW for each quarter-hour, from ``solar_power``.
    objectives : sequence of Objective
        The profiles to control and their weights, applied in turn.
    days : iterable of str or date, optional
        The days to replay. By default, every working day with a session.
    calendar : Calendar, optional
        The day types, and the hour at which a day starts. By default the paper's weekdays and weekends, from 06:00.
    strategy : {"postpone", "interrupt", "curtail"}, default "postpone"
        How the cars follow the setpoint. The paper postpones.
    limit_kw : float, optional
        A limit on the site's power, in kW. It shapes the setpoint, but a driver's energy comes first. The paper has
        none.

    Returns
    -------
    DataFrame
        A row for each day. Before control: ``sessions``, ``energy_kwh``, ``solar_kwh``, ``peak_before_kw``,
        ``grid_before_kwh`` and ``over_limit_before_kwh``. Its effects: ``shifted_pct``, ``peak_cut_pct``,
        ``grid_cut_pct``, ``peak_cut_kw``, ``grid_cut_kwh``, ``delay_hours`` and ``over_limit_kwh``. The ``status``
        is "scheduled", "no flexible load" (nothing changes), "no solar data" or "solver failed". The last two have
        NaN for the effects, so that no average counts them.

    References
    ----------
    Cañigüeral and Meléndez (2021), Sections 5.2 and 5.3, doi:10.1016/j.ijepes.2021.107195.

    Examples
    --------
    Three cars that come together charge one after the other, so the peak falls from 12 kW to 4.

    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 18:00"), "energy_kwh": [8, 8, 8], "power_kw": 4})
    >>> cars["departure"] = cars["arrival"] + pd.to_timedelta([2, 5, 13], unit="h")
    >>> no_sun = pd.Series(0.0, day_slots(cars))
    >>> day = replay(cars.assign(profile="Visit"), no_sun, [Objective(None, w1=0, w2=1)])
    >>> day[["peak_before_kw", "peak_cut_kw"]].round(1).to_numpy().tolist()
    [[12.0, 8.0]]
    """
    index = working_days(sessions, calendar) if days is None else pd.DatetimeIndex(list(days), name="day")
    outcomes = [
        _control(day, solar.reindex(day.times).to_numpy(), objectives, strategy, limit_kw)[-1]
        for day in _days(sessions, calendar, index)
    ]
    return pd.DataFrame(outcomes, index=index)


def _windows(days: Iterable[str | date], sessions: pd.DataFrame, calendar: Calendar) -> list[pd.DatetimeIndex]:
    opens = pd.Series(pd.DatetimeIndex(list(days)).normalize()) + calendar.day_start_hour * HOUR
    starts, ends = (from_wall_clock(opens + hours * HOUR, sessions["arrival"].dt.tz) for hours in (0, 24))
    return [pd.date_range(a, b, freq=STEP, inclusive="left") for a, b in zip(starts, ends, strict=True)]


def _days(sessions: pd.DataFrame, calendar: Calendar, days: Iterable[str | date]) -> Iterator[_Day]:
    """For each day the sessions that charge in it, those from the day before with a negative start."""
    if "profile" not in sessions:
        raise EvflexError("The sessions have no profiles yet. Label them first, with model.label(sessions).")
    sessions = with_charging(sessions).reset_index(drop=True).sort_values("arrival", kind="stable")
    sessions = sessions.assign(responsive=sessions.get("responsive", True))
    longest = sessions["charging_hours"].max() * HOUR
    arrivals = pd.DatetimeIndex(sessions["arrival"])
    for times in _windows(days, sessions, calendar):
        low, high = arrivals.searchsorted([(times[0] - longest).floor("s", ambiguous=True), times[-1] + STEP])
        near = sessions.iloc[low:high]
        start, end = (((near[column] - times[0]) / STEP).to_numpy() for column in ("arrival", "departure"))
        length = near["charging_hours"].to_numpy() * (HOUR / STEP)
        charges = Charges(start, length, np.minimum(end, len(times)), near["power_kw"].to_numpy())
        rows = start + length > 0
        columns = (column.to_numpy()[rows] for column in (near["profile"], near["responsive"], near.index))
        yield _Day(times, charges.take(rows), *columns)


def _control(
    day: _Day, solar: np.ndarray, objectives: Sequence[Objective], strategy: str, limit_kw: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[str, float | str]]:
    """The day's schedule before and after control, the total load last aimed for, and the outcome."""
    if strategy not in STRATEGIES:
        raise EvflexError(f"There is no strategy {strategy!r}. {did_you_mean(strategy, STRATEGIES)}")
    before = immediate(day.charges, len(day.times))
    after, aim, waiting = before.copy(), before.sum(axis=0), day.movable
    status = NO_SOLAR if np.isnan(solar).any() else NOTHING_TO_MOVE
    for profiles, w1, w2 in objectives if status != NO_SOLAR else ():
        rows = waiting if profiles is None else waiting & np.isin(day.profile, profiles)
        if not rows.any():
            continue
        flexible, static = after[rows].sum(axis=0), after[~rows].sum(axis=0)
        try:
            target = setpoint(flexible, static, solar, w1, w2, limit_kw)
        except SolveError:
            after, status = before, FAILED
            break
        # Holding to a limit that cannot be met would only pile the load up at the end of the day.
        binding = limit_kw if limit_kw and lowest_level(flexible, static, limit_kw) == limit_kw else np.inf
        room = np.maximum(binding - static, 0)
        after[rows] = STRATEGIES[strategy](day.charges.take(rows), target, room)
        aim, waiting, status = static + target, waiting & ~rows, SCHEDULED
    return before, after, aim, _outcome(day, before, after, solar, limit_kw, status)


def _outcome(
    day: _Day, before: np.ndarray, after: np.ndarray, solar: np.ndarray, limit_kw: float | None, status: str
) -> dict[str, float | str]:
    hours = STEP / HOUR
    arrivals = int((day.charges.start >= 0).sum())
    shifted = np.abs(after - before).max(axis=1, initial=0) > 1e-6
    totals = np.array([before.sum(axis=0), after.sum(axis=0)])
    peak, grid = totals.max(axis=1), np.maximum(totals - solar, 0).sum(axis=1) * hours
    over = np.maximum(totals - (limit_kw or np.inf), 0).sum(axis=1) * hours
    finish = [np.argmax(schedule[shifted, ::-1] > 1e-6, axis=1) for schedule in (before, after)]
    effects = {
        "shifted_pct": 100 * shifted.sum() / max(arrivals, 1),
        "peak_cut_pct": _cut_pct(*peak),
        "grid_cut_pct": _cut_pct(*grid),
        "peak_cut_kw": peak[0] - peak[1],
        "grid_cut_kwh": grid[0] - grid[1],
        "delay_hours": (finish[0] - finish[1]).mean() * hours if shifted.any() else 0.0,
        "over_limit_kwh": over[1],
    }
    if status in (NO_SOLAR, FAILED):
        effects = dict.fromkeys(effects, np.nan)
    return {
        "status": status,
        "sessions": arrivals,
        "energy_kwh": totals[0].sum() * hours,
        "solar_kwh": solar.sum() * hours,
        "peak_before_kw": peak[0],
        "grid_before_kwh": grid[0],
        "over_limit_before_kwh": over[0],
        **effects,
    }


def _cut_pct(before: float, after: float) -> float:
    """The reduction in per cent. There is none to speak of where there was nothing before."""
    if before > 1e-9:
        return 100 * (before - after) / before
    return 0.0 if after <= 1e-9 else np.nan
