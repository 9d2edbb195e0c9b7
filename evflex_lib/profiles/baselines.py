"""What the paper's control is compared with: control without known departures, and the upper bound on any."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from evflex_lib.control.flow import lowest_peak
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.profiles.scenarios import Objective, _control, _Day, _days, _outcome
from evflex_lib.profiles.strategies import immediate
from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions import Calendar, idle_hours
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR

_MEMORY = pd.Timedelta(weeks=8)
_FEWEST_EXAMPLES = 10


def predict_idle_hours(sessions: pd.DataFrame, quantile: float, calendar: Calendar = Calendar()) -> pd.Series:
    """Predict each session's idle time from its hour of arrival, with only what was known when its day began.

    The prediction is a quantile of the idle times of the sessions that arrived in the same clock hour, on the same day
    type, in the eight weeks before, and have left. With fewer than ten of them it is zero.
    """
    if not 0 <= quantile <= 1:
        raise EvflexError(f"The quantile must be from 0 to 1, not {quantile}.")
    days, idle = calendar.day(sessions["arrival"]), idle_hours(sessions).to_numpy()
    day, left = days.to_numpy(), (wall_clock(sessions["departure"]) - calendar.day_start_hour * HOUR).to_numpy()
    predicted = np.zeros(len(sessions))
    for alike in sessions.groupby([calendar.cycle(days), sessions["arrival"].dt.hour]).indices.values():
        came, went = day[alike], left[alike]
        for today in np.unique(came):
            known = np.sort(idle[alike[(came >= today - _MEMORY.to_timedelta64()) & (went < today)]])
            if len(known) >= _FEWEST_EXAMPLES:
                predicted[alike[came == today]] = known[int(steady(quantile * (len(known) - 1)))]
    return pd.Series(steady(predicted), sessions.index, name="slack_hours")


def replay_predicted(
    sessions: pd.DataFrame,
    guessed_slack_hours: pd.Series,
    solar: pd.Series,
    objectives: Sequence[Objective],
    days: Iterable[str | date],
    *,
    calendar: Calendar = Calendar(),
) -> pd.DataFrame:
    """As ``replay``, but postpone by a predicted idle time. A car that leaves sooner loses the rest of its charge.

    Adds ``short_pct``, the share of the postponed sessions with a shortfall, and ``short_kwh``, the shortfall. Only
    the departures are hidden: the setpoint still knows the day's arrivals, energies and solar power, so the result
    remains hindsight. Unmet energy lowers the load like any other.
    """
    index, outcomes = pd.DatetimeIndex(list(days), name="day"), []
    for day in _days(sessions, calendar, index):
        true, count, sun = day.charges, len(day.times), solar.reindex(day.times).to_numpy()
        predicted_departure = true.start + true.length + 4 * guessed_slack_hours.to_numpy()[day.rows]
        as_predicted = day._replace(charges=true._replace(deadline=np.minimum(predicted_departure, count)))
        before, planned, _, plan = _control(as_predicted, sun, objectives, "postpone", None)
        delay = np.argmax(planned > 0, axis=1) - np.argmax(before > 0, axis=1)
        length = np.where(delay > 0, np.clip(true.deadline - true.start - delay, 0, true.length), true.length)
        after = immediate(true._replace(start=true.start + delay, length=length), count)
        shortfall_kwh = (true.length - length) * true.power / 4
        short = {"short_pct": 100 * (steady(shortfall_kwh) > 0).sum() / max((delay > 0).sum(), 1)}
        outcome = _outcome(day, before, after, sun, None, str(plan["status"]))
        outcomes.append(outcome | short | {"short_kwh": shortfall_kwh.sum()})
    return pd.DataFrame(outcomes, index=index).drop(columns="delay_hours")


def best_peak_cut(sessions: pd.DataFrame, days: Iterable[str | date], *, calendar: Calendar = Calendar()) -> pd.Series:
    """The upper bound on each day's peak reduction, in per cent, with perfect foresight.

    The sessions that postponing may move can here draw any power up to their own, whenever they are plugged in within
    the day.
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


forward_old_names(__name__)
