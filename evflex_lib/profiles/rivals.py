"""What to hold the paper's control against: control that must guess departures, and the best that any can do."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from evflex_lib.control.flow import lowest_peak
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.profiles.scenarios import Objective, _control, _Day, _days, _outcome
from evflex_lib.profiles.strategies import immediate
from evflex_lib.sessions import Calendar, idle_hours
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR

_MEMORY = pd.Timedelta(weeks=8)
_FEWEST_EXAMPLES = 10


def guess_slack(sessions: pd.DataFrame, quantile: float, calendar: Calendar = Calendar()) -> pd.Series:
    """Guess each session's slack from its hour of arrival, with only what was known when its day began.

    The guess is a quantile of the slack of the sessions that arrived in the same clock hour, on the same kind
    of day, in the eight weeks before, and have left. With fewer than ten of them it is zero.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    quantile : float
        From 0 to 1: about the share of sessions that will have less slack than guessed.
    calendar : Calendar, optional
        The kinds of day, and the hour at which a day starts.

    Returns
    -------
    Series
        Hours, with the index of ``sessions``.
    """
    if not 0 <= quantile <= 1:
        raise EvflexError(f"The quantile must be from 0 to 1, not {quantile}.")
    days, slack = calendar.day(sessions["arrival"]), idle_hours(sessions).to_numpy()
    day, left = days.to_numpy(), (wall_clock(sessions["departure"]) - calendar.day_start_hour * HOUR).to_numpy()
    guess = np.zeros(len(sessions))
    for alike in sessions.groupby([calendar.cycle(days), sessions["arrival"].dt.hour]).indices.values():
        came, went = day[alike], left[alike]
        for today in np.unique(came):
            known = np.sort(slack[alike[(came >= today - _MEMORY.to_timedelta64()) & (went < today)]])
            if len(known) >= _FEWEST_EXAMPLES:
                guess[alike[came == today]] = known[int(steady(quantile * (len(known) - 1)))]
    return pd.Series(steady(guess), sessions.index, name="slack_hours")


def replay_guessing(
    sessions: pd.DataFrame,
    guessed_slack_hours: pd.Series,
    solar: pd.Series,
    objectives: Sequence[Objective],
    days: Iterable[str | date],
    *,
    calendar: Calendar = Calendar(),
) -> pd.DataFrame:
    """Postpone by a guessed slack. A car that leaves sooner goes without the rest of its charge.

    Only the departures are hidden. The setpoint still knows the day's arrivals, energies and sun, so the result
    remains hindsight. Energy that is never delivered lowers the load like any other.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``profile`` and perhaps ``responsive``.
    guessed_slack_hours : Series
        The slack that control believes each session to have, in the order of ``sessions``.
    solar : Series
        Solar power in kW for each quarter-hour.
    objectives : sequence of Objective
        Whom to control and to what end, pursued in turn.
    days : iterable of str or date
        The days to replay.
    calendar : Calendar, optional
        The hour at which a day starts.

    Returns
    -------
    DataFrame
        A row for each day, as from ``replay`` but without ``delay_hours``, and with ``short_pct``, the share of
        the shifted sessions that leave short, and ``short_kwh``, the energy that they lack.
    """
    index, outcomes = pd.DatetimeIndex(list(days), name="day"), []
    for day in _days(sessions, calendar, index):
        true, count, sun = day.charges, len(day.times), solar.reindex(day.times).to_numpy()
        believed = true.start + true.length + 4 * guessed_slack_hours.to_numpy()[day.rows]
        blind = day._replace(charges=true._replace(deadline=np.minimum(believed, count)))
        before, planned, _, plan = _control(blind, sun, objectives, "postpone", None)
        delay = np.argmax(planned > 0, axis=1) - np.argmax(before > 0, axis=1)
        length = np.where(delay > 0, np.clip(true.deadline - true.start - delay, 0, true.length), true.length)
        after = immediate(true._replace(start=true.start + delay, length=length), count)
        lacking_kwh = (true.length - length) * true.power / 4
        short = {"short_pct": 100 * (steady(lacking_kwh) > 0).sum() / max((delay > 0).sum(), 1)}
        outcome = _outcome(day, before, after, sun, None, str(plan["status"]))
        outcomes.append(outcome | short | {"short_kwh": lacking_kwh.sum()})
    return pd.DataFrame(outcomes, index=index).drop(columns="delay_hours")


def best_peak_cut(sessions: pd.DataFrame, days: Iterable[str | date], *, calendar: Calendar = Calendar()) -> pd.Series:
    """The most that any control could cut each day's peak, with hindsight.

    The sessions that postponing may move can here take any power up to their own, at any time of their stay
    within the day. The lowest peak at which each still gets its energy is found by maximum flow.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``profile`` and perhaps ``responsive``.
    days : iterable of str or date
        The days to solve.
    calendar : Calendar, optional
        The hour at which a day starts.

    Returns
    -------
    Series
        Per cent of the uncontrolled peak, for each day.
    """
    index = pd.DatetimeIndex(list(days), name="day")
    return pd.Series([_best_cut(day) for day in _days(sessions, calendar, index)], index, name="peak_cut_pct")


def _best_cut(day: _Day) -> float:
    if not day.movable.any():
        return 0.0
    count, free = len(day.times), day.charges.take(day.movable)
    before = immediate(day.charges, count)
    most = immediate(free._replace(length=free.deadline - free.start), count)
    car, slot = np.nonzero(most)
    peak = lowest_peak(free.length * free.power, car, slot, most[car, slot], before[~day.movable].sum(axis=0))
    return 100 * (1 - peak / before.sum(axis=0).max())
