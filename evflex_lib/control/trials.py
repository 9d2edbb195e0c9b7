"""Putting advice to the test: on later days, and on a site that has grown."""

from bisect import bisect_left

import numpy as np
import pandas as pd

from evflex_lib.control.advice import Advice
from evflex_lib.control.engine import SHORT_KWH, Replay, _is_short, replay
from evflex_lib.precision import steady
from evflex_lib.sessions.calendar import MIDNIGHT

_GROWTH_PCT = range(0, 205, 5)


def by_day(result: Replay, short_kwh: float = SHORT_KWH) -> pd.DataFrame:
    """A replay, day by day.

    Parameters
    ----------
    result : Replay
        From `replay`.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.

    Returns
    -------
    DataFrame
        For each day with an arrival: its ``sessions``, ``sessions_short`` and ``short_kwh``, and the connection's
        ``peak_kw`` and ``peak_uncontrolled_kw``.
    """
    lacking, load = result.cars["short_kwh"], result.load
    cars = pd.DataFrame({"sessions": 1, "sessions_short": _is_short(lacking, short_kwh), "short_kwh": lacking})
    peaks = load[["load_kw", "uncontrolled_kw"]].add(load["building_kw"], axis=0)
    peaks = peaks.groupby(load.index.tz_localize(None).normalize()).max()
    days = cars.groupby(MIDNIGHT.day(result.cars["arrival"]).to_numpy()).sum().rename_axis("day")
    return days.join(peaks.set_axis(["peak_kw", "peak_uncontrolled_kw"], axis=1))


def backtest(advice: Advice, later: pd.DataFrame) -> dict[str, float | str | None]:
    """Try advice on a test period, which it has not seen.

    Parameters
    ----------
    advice : Advice
        From `advise`.
    later : DataFrame
        The sessions of the test period, from `split`.

    Returns
    -------
    dict
        The ``advice_verdict``, ``advice_policy`` and ``advice_limit_kw``; the history's ``peak_before_kw``;
        the later ``peak_uncontrolled_kw``, and the limit's ``advice_saving_pct`` against it, which is negative if
        the limit was never needed; ``advice_short_pct`` and ``advice_undelivered_pct``; the
        ``advice_mean_lack_kwh`` of those who were short; and the ``worst_day``, with its ``worst_day_sessions`` and
        the ``worst_day_short`` among them. What cannot be said is NaN or None.
    """
    result = advice.replay(later)
    outcome, days = result.outcome(advice.short_kwh), by_day(result, advice.short_kwh)
    peak = float((result.load["uncontrolled_kw"] + result.load["building_kw"]).max())
    worst = days["sessions_short"].idxmax()
    given, harmed = advice.has_limit, outcome["sessions_short"] > 0
    return {
        "advice_verdict": advice.verdict,
        "advice_policy": advice.name if given else None,
        "advice_limit_kw": advice.limit_kw,
        "peak_before_kw": advice.peak_kw,
        "peak_uncontrolled_kw": peak,
        "advice_saving_pct": 100 * (1 - advice.limit_kw / peak),
        "advice_short_pct": outcome["short_pct"] if given else np.nan,
        "advice_undelivered_pct": outcome["undelivered_pct"] if given else np.nan,
        "advice_mean_lack_kwh": outcome["mean_lack_kwh"],
        "worst_day": f"{worst:%Y-%m-%d}" if harmed else None,
        "worst_day_sessions": int(days.loc[worst, "sessions"]) if harmed else np.nan,
        "worst_day_short": int(days.loc[worst, "sessions_short"]) if harmed else np.nan,
    }


def room_to_grow(advice: Advice, seed: int = 0) -> float:
    """How many more sessions than in its busiest weeks the advised limit can take, before too many are short.

    The added sessions are copies of those of the same weeks, moved by one or two weeks. They keep the habits of the
    drivers, and assume that there are chargers enough.

    Parameters
    ----------
    advice : Advice
        From `advise`.
    seed : int
        Fixes which sessions are copied first.

    Returns
    -------
    float
        Per cent, in steps of 5 and at most 200. NaN if there is no limit.
    """
    sessions = advice.busiest
    if sessions.empty:
        return np.nan
    week = (sessions["arrival"] - sessions["arrival"].min()).dt.days.to_numpy() // 7
    times, rng = sessions.select_dtypes(["datetime", "datetimetz"]), np.random.default_rng(seed)
    copies = [sessions]
    for weeks in (1, 2):
        shift = pd.to_timedelta(7 * ((week + weeks) % (week.max() + 1) - week), unit="D")
        moved = sessions.assign(**{name: column + shift for name, column in times.items()})
        copies.append(moved.iloc[rng.permutation(len(moved))])
    pool = pd.concat(copies, ignore_index=True)

    def fails(growth_pct: int) -> bool:
        grown = pool[: len(sessions) * (100 + growth_pct) // 100]
        outcome = replay(grown, advice._held_out, advice.limit_kw, advice.setup).outcome(advice.short_kwh)
        return bool(steady(outcome["short_pct"] - advice.tolerated_pct) > 0)

    return float(_GROWTH_PCT[bisect_left(_GROWTH_PCT, True, lo=1, key=fails) - 1])
