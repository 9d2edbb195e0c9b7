"""Shedding load on real days with a firm cap, set from the days before."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.control.advice import split
from evflex_lib.control.checks import check_times
from evflex_lib.control.engine import SHORT_KWH, _is_short, replay
from evflex_lib.control.policies import Policy, Rule, equal_share
from evflex_lib.control.steps import PLAIN, Setup
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions import load_curve
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, wall_clock

#: A day's cap is set from this many windows before it: about a month of business days. Five are the fewest.
_RECENT_DAYS, _FEWEST_DAYS = 20, 5

#: The quarter-hours of the trial: those shown before the cap, under it, and after it.
_BEFORE, _HELD, _AFTER = 8, 8, 16


def firm_cap(
    sessions: pd.DataFrame,
    opens: pd.Series,
    hours: float,
    share_pct: float,
    *,
    aim_pct: float = 50.0,
    policy: Policy | Rule = equal_share,
    short_kwh: float = SHORT_KWH,
) -> dict[str, float]:
    """Shed load by capping it in a window of each day, knowing only the days before.

    A day is asked for ``share_pct`` of the mean daily energy of the last 20 days with a window. Its cap is one under
    which ``aim_pct`` of those days would have shed that much: the energy in the window that they reached, less the
    request, spread evenly. The first five days only serve as history.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    opens : Series
        The moment at which the window opens on each day that has one, on a quarter-hour.
    hours : float
        The window's length, in whole quarter-hours.
    share_pct : float
        The share of a day's energy that is asked for.
    aim_pct : float
        The share of days on which the request should be met. The default sets the cap for the median day.
    policy : Policy or callable
        Who is served first under the cap.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.

    Returns
    -------
    dict
        The ``days`` judged and their mean ``cap_kw``; ``days_met_pct``, on which the window's energy fell by the
        request; all that was shed as ``shed_pct`` of all that was asked; and of the sessions that were plugged in on
        those days, the ``short_pct`` and the energy's ``undelivered_pct``. The fall is measured against the true
        uncontrolled load, which no meter shows. With no day to judge, the figures are NaN.
    """
    if not (0 < hours <= 24 and hours % 0.25 == 0 and 0 < share_pct <= 100 and 0 <= aim_pct <= 100):
        raise EvflexError("A window lasts whole quarter-hours, up to a day, and shares lie between 0 and 100%.")
    check_times(sessions)
    opens, load = opens.sort_values(ignore_index=True), load_curve(sessions)
    if (opens.dt.minute % 15).any():
        raise EvflexError("A window must open on a quarter-hour.")
    offsets = pd.to_timedelta(np.arange(0, hours, 0.25), unit="h")
    steps = pd.DatetimeIndex(opens).repeat(len(offsets)) + np.tile(offsets, len(opens))

    def in_windows(kw: pd.Series) -> pd.Series:
        return pd.Series(kw.reindex(steps, fill_value=0.0).to_numpy().reshape(len(opens), len(offsets)).sum(axis=1) / 4)

    dates = wall_clock(opens).dt.normalize()
    daily = load.groupby(load.index.tz_localize(None).normalize()).sum().reindex(dates, fill_value=0.0) / 4
    before = in_windows(load)
    asked = share_pct / 100 * pd.Series(daily.to_numpy()).shift().rolling(_RECENT_DAYS, _FEWEST_DAYS).mean()
    reached = before.shift().rolling(_RECENT_DAYS, _FEWEST_DAYS).quantile(1 - aim_pct / 100)
    judged = steady(asked) > 0
    cap = ((reached - asked).clip(lower=0) / hours).where(judged)
    result = replay(
        sessions,
        policy,
        pd.Series(cap.to_numpy().repeat(len(offsets)), steps).groupby(level=0).min().reindex(load.index),
    )
    shed = (before - in_windows(result.load["load_kw"]))[judged]
    days = np.append(dates[judged].to_numpy("datetime64[D]"), np.datetime64("9999-01-01"))
    first, last = (wall_clock(sessions[end]).to_numpy("datetime64[D]") for end in ("arrival", "departure"))
    cars = result.cars[(days[days.searchsorted(first)] <= last) | (result.cars["short_kwh"] > 0)]
    return {
        "days": int(judged.sum()),
        "cap_kw": float(cap.mean()),
        "days_met_pct": float(100 * (steady(shed - asked[judged], 2.0**-14) >= 0).mean()),
        "shed_pct": float(100 * shed.mean() / asked[judged].mean()),
        "short_pct": float(100 * _is_short(cars["short_kwh"], short_kwh).mean()),
        "undelivered_pct": float(100 * cars["short_kwh"].mean() / cars["energy_kwh"].mean()),
    }


def shedding_trial(
    sessions: pd.DataFrame, setup: Setup = PLAIN, *, test_from: str | None = None, short_kwh: float = SHORT_KWH
) -> dict[str, Any] | None:
    """Try a request to halve the load in the busiest two hours of each weekday of the test period.

    The two hours are those of the training period's weekdays. A day's cap is half of the mean load in those hours on
    the 20 weekdays before it, and the cars share it equally.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    setup : Setup
        The chargers. Its step and its building are not used: the trial is for the cars alone, by quarter-hours.
    test_from : str, optional
        As for `split`.
    short_kwh : float
        A session that lacks more than this is short, in kWh.

    Returns
    -------
    dict or None
        The window's ``start_hour``; the ``days`` tried; the mean ``shed_kw`` within it, and the mean day's highest
        ``rebound_kw`` after it; the ``new_peak_days``, whose rebound passed the day's own peak; the ``sessions`` that
        were plugged in during a window, and the ``sessions_short``. The arrays ``hour``, ``uncontrolled_kw`` and
        ``load_kw`` give the mean day, from two hours before the window to four after it. None if the training period
        has fewer than 20 weekdays, or the test period has none.
    """
    check_times(sessions)
    load = load_curve(sessions)
    clock = load.index.tz_localize(None)
    day, hour = clock.normalize(), clock.hour + clock.minute / 60
    is_weekday = (clock.day_of_week < 5) & day.isin(covered_days(MIDNIGHT.day(sessions["arrival"])))
    is_tested = day >= MIDNIGHT.day(split(sessions, test_from)[1]["arrival"]).min()
    is_training = is_weekday & ~is_tested
    if day[is_training].nunique() < _RECENT_DAYS:
        return None

    mean_day = load[is_training].groupby(hour[is_training]).mean()
    start_hour = steady(mean_day.rolling(_HELD).mean().shift(1 - _HELD)).idxmax()
    opens = np.flatnonzero(is_weekday & (hour == start_hour))
    opens = opens[(opens >= _BEFORE) & (opens + _HELD + _AFTER <= len(load))]
    windows = opens[:, None] + np.arange(_HELD)
    cap_kw = pd.Series(load.to_numpy()[windows].mean(axis=1) / 2).shift().rolling(_RECENT_DAYS, _FEWEST_DAYS).mean()
    tried = is_tested[opens] & cap_kw.notna().to_numpy()
    if not tried.any():
        return None

    limit_kw = np.full(len(load), np.nan)
    limit_kw[windows[tried]] = cap_kw.to_numpy()[tried, None]
    cars_alone = replace(setup, step_minutes=15, building_kw=None)
    capped = replay(sessions, equal_share, pd.Series(limit_kw, load.index), cars_alone)
    return {
        "start_hour": start_hour,
        "hour": start_hour + np.arange(-_BEFORE, _HELD + _AFTER) / 4,
        "sessions_short": capped.outcome(short_kwh)["sessions_short"],
        **_around_windows(sessions, capped.load, opens[tried]),
    }


def _around_windows(sessions: pd.DataFrame, load: pd.DataFrame, opens: np.ndarray) -> dict[str, Any]:
    """What a replay's caps did, given the step in which each opens."""
    around = opens[:, None] + np.arange(-_BEFORE, _HELD + _AFTER)
    uncontrolled, capped = load["uncontrolled_kw"].to_numpy()[around], load["load_kw"].to_numpy()[around]
    change = (capped - uncontrolled).mean(axis=0)[_BEFORE:]

    day_peak = load["uncontrolled_kw"].groupby(load.index.tz_localize(None).normalize()).transform("max")
    own_peak = np.maximum(day_peak.to_numpy()[opens], uncontrolled.max(axis=1))
    opened_before_departure = load.index[opens].searchsorted(sessions["departure"])
    closed_before_arrival = load.index[opens + _HELD].searchsorted(sessions["arrival"], side="right")
    return {
        "days": len(opens),
        "shed_kw": -change[:_HELD].mean(),
        "rebound_kw": change[_HELD:].max(),
        "new_peak_days": (steady(capped[:, -_AFTER:].max(axis=1) - own_peak) > 0).sum(),
        "sessions": (opened_before_departure > closed_before_arrival).sum(),
        "uncontrolled_kw": uncontrolled.mean(axis=0),
        "load_kw": capped.mean(axis=0),
    }
