"""Sessions added up over time.

Every curve holds the mean over each slot and is labelled by the slot's start. Slots are equal stretches of
elapsed time from midnight of the first day, so a curve's sum times the slot's length is exactly the
total, at any resolution. A day on which the clock changes simply has more or fewer slots.
"""

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.sessions.calendar import Calendar, from_wall_clock, wall_clock
from evflex_lib.sessions.table import HOUR, check_sessions, dwell_hours, hours_between, idle_hours, with_charging


def load_curve(sessions: pd.DataFrame, step_minutes: float = 15, *, by: str | None = None) -> pd.Series | pd.DataFrame:
    """The power drawn when every vehicle charges from the moment it arrives.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.
    step_minutes : float, default 15
        The length of a slot. The default is the interval of Europe's electricity markets.
    by : str, optional
        A column, to get a curve for each of its values.

    Returns
    -------
    Series, or DataFrame with ``by``
        The mean kW in each slot.

    Examples
    --------
    A car draws 4 kW from 00:30 to 02:00, and leaves at 04:00.

    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:30")], "energy_kwh": 6, "power_kw": 4})
    >>> car["departure"] = pd.Timestamp("2024-01-08 04:00")
    >>> load_curve(car, step_minutes=60).tolist()
    [2.0, 4.0, 0.0, 0.0]
    """
    sessions = with_charging(sessions)
    return _curve(sessions, sessions["charging_hours"], sessions["power_kw"], step_minutes, by, "load_kw")


def occupancy_curve(
    sessions: pd.DataFrame, step_minutes: float = 15, *, by: str | None = None
) -> pd.Series | pd.DataFrame:
    """The number of vehicles plugged in, whether they charge or not.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    step_minutes : float, default 15
        The length of a slot, as for `load_curve`.
    by : str, optional
        A column, to get a curve for each of its values.

    Returns
    -------
    Series, or DataFrame with ``by``
        The mean number in each slot.

    Examples
    --------
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:30")], "energy_kwh": 6})
    >>> car["departure"] = pd.Timestamp("2024-01-08 04:00")
    >>> occupancy_curve(car, step_minutes=60).tolist()
    [0.5, 1.0, 1.0, 1.0]
    """
    check_sessions(sessions)
    each = pd.Series(1.0, index=sessions.index)
    return _curve(sessions, dwell_hours(sessions), each, step_minutes, by, "vehicles")


def flexibility_curve(
    sessions: pd.DataFrame, step_minutes: float = 15, *, delay_minutes: float = 15, by: str | None = None
) -> pd.Series | pd.DataFrame:
    """The load that could be postponed with no unmet energy. This is hindsight: it uses the true departures.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.
    step_minutes : float, default 15
        The length of a slot, as for `load_curve`.
    delay_minutes : float, default 15
        The idle time that a session must have to count. The default is one market interval.
    by : str, optional
        A column, to get a curve for each of its values.

    Returns
    -------
    Series, or DataFrame with ``by``
        The mean kW in each slot.

    Examples
    --------
    A car that is full at 02:00 and leaves at 04:00 could wait two hours, but not three.

    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:30")], "energy_kwh": 6, "power_kw": 4})
    >>> car["departure"] = pd.Timestamp("2024-01-08 04:00")
    >>> [flexibility_curve(car, 60, delay_minutes=delay).tolist() for delay in (120, 180)]
    [[2.0, 4.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.0]]
    """
    sessions = with_charging(sessions)
    power = sessions["power_kw"].where(at_least(idle_hours(sessions), delay_minutes), 0.0)
    return _curve(sessions, sessions["charging_hours"], power, step_minutes, by, "flexibility_kw")


def mean_day(curve: pd.DataFrame, days: pd.DatetimeIndex, calendar: Calendar) -> pd.DataFrame:
    """The mean of some curves over some dates, by the hour of the calendar's day. Outside its span a curve is 0."""
    times = curve.index.to_series()
    rows = calendar.day(times).isin(days).to_numpy()
    return curve[rows].groupby(calendar.hour(times[rows]).round(6).to_numpy()).sum() / len(days)


def at_least(hours: pd.Series, minutes: float) -> pd.Series:
    """Whether each duration reaches a length, unmoved by floating-point error at the edge."""
    return hours * 60 >= minutes - 1e-9


def slots(sessions: pd.DataFrame, step_minutes: float) -> pd.DatetimeIndex:
    """The slots from the first arrival's midnight until the last departure."""
    if not 0 < step_minutes < np.inf:
        raise EvflexError(f"A slot must last more than 0 minutes, not {step_minutes}.")
    arrival = sessions["arrival"]
    if arrival.empty:
        return pd.DatetimeIndex(arrival, name="time")
    step = pd.Timedelta(minutes=step_minutes)
    midnight = from_wall_clock(wall_clock(pd.Series([arrival.min()])).dt.normalize(), arrival.dt.tz).iloc[0]
    count = int(np.ceil((sessions["departure"].max() - midnight) / step))
    if midnight.tz is None:
        return pd.date_range(midnight, periods=count, freq=step, name="time")
    # Before pandas 3, a step of 24 hours follows the wall clock, on which a midnight may not exist.
    return pd.date_range(midnight.tz_convert("UTC"), periods=count, freq=step, name="time").tz_convert(midnight.tz)


def spread(start: np.ndarray, length: np.ndarray, rate: np.ndarray, count: int) -> np.ndarray:
    """The mean sum, in each of ``count`` slots, of rates that each hold from ``start`` for ``length`` slots.

    Each interval gives a part to its first and its last slot, and its whole rate to those between. These
    are found by a running sum, so the cost does not depend on how long the intervals are.

    Examples
    --------
    >>> spread(np.array([0.5]), np.array([1.75]), np.array([4.0]), 3).tolist()
    [2.0, 4.0, 1.0]
    """
    first = np.minimum(start.astype(np.int64), count - 1)
    head = np.minimum(length, first + 1 - start)
    whole = (length - head).astype(np.int64)
    tail, last, size = length - head - whole, first + 1 + whole, count + 2

    def begun_less_ended(weights: np.ndarray | None) -> np.ndarray:
        return np.cumsum(np.roll(np.bincount(first, weights, size), 1) - np.bincount(last, weights, size))

    ends = np.bincount(first, rate * head, size) + np.bincount(last, rate * tail, size)
    # Where nothing runs, the running sum holds only rounding error.
    between, running = begun_less_ended(rate), begun_less_ended(None if rate.all() else rate > 0)
    return (ends + np.where(running > 0, between, 0.0))[:count]


def _curve(
    sessions: pd.DataFrame, hours: pd.Series, rate: pd.Series, step_minutes: float, by: str | None, name: str
) -> pd.Series | pd.DataFrame:
    """The sum of rates that each hold for some hours from a session's arrival."""
    index = slots(sessions, step_minutes)
    if by is not None and by not in sessions:
        raise EvflexError(f"The sessions have no column {by!r} to split the curve by.")
    if index.empty:
        return pd.Series(index=index, name=name, dtype=float) if by is None else pd.DataFrame(index=index)
    step = pd.Timedelta(minutes=step_minutes)
    start = hours_between(index[0], sessions["arrival"]) * (HOUR / step)
    length, rates = hours.to_numpy() * (HOUR / step), rate.to_numpy()
    if by is None:
        return pd.Series(spread(start, length, rates, len(index)), index=index, name=name)
    codes, groups = pd.factorize(sessions[by], sort=True, use_na_sentinel=False)
    members = (codes == code for code in range(len(groups)))
    curves = [spread(start[rows], length[rows], rates[rows], len(index)) for rows in members]
    return pd.DataFrame(np.column_stack(curves), index=index, columns=list(groups))
