"""Evidence of cars in a meter without labels: steps of a charger's size, at hours that follow no schedule.

The steps are Hart's edges between steady states (1992, doi:10.1109/5.192069). Power comes as a table with a row for
each day and a column for each time of day. The thresholds were chosen on the test bed, and on its buildings and
SimBench's load profiles at many scales, which have no cars.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evflex_lib.precision import steady

#: Cars at 30 to 32 A on one phase of 208 to 240 V, and at 16 A on three. Water heaters take as much as slower ones.
_SIZES_KW = (5.8, 6.2, 6.6, 7.2, 10.5, 11.0)

#: The load is steady if it moves by less than this from one sample to the next.
_STEADY_KW = 1.0

#: A power factor of 0.97. The twelve cars of `ev-cpw` stay above 0.99, and motors lie well below.
_KVAR_PER_KW = 0.25

#: The days on which a schedule would repeat a step: those nearby, or the same day of other weeks.
_REPEATS = ((-4, -3, -2, -1, 1, 2, 3, 4), (-21, -14, -7, 7, 14, 21))


def _at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The values at some places, and NaN beyond either end."""
    return np.where((places >= 0) & (places < len(values)), values.take(places, mode="clip"), np.nan)


def _jumps(values: np.ndarray) -> np.ndarray:
    """The mean of the two samples after each one, less that of the two before."""
    now = np.arange(len(values))
    return (_at(values, now + 1) + _at(values, now + 2) - _at(values, now - 1) - _at(values, now - 2)) / 2


def _steps(p_kw: pd.DataFrame, q_kvar: pd.DataFrame) -> pd.DataFrame:
    """The day, hour, kW and kvar of each step between steady loads that holds for an hour and is not scheduled."""
    power, a_day, now = p_kw.to_numpy().ravel(), p_kw.shape[1], np.arange(p_kw.size)
    early, before, after, late = (_at(power, now + lag) for lag in (-2, -1, 1, 2))
    jump = _jumps(power)
    settled = (abs(before - early) < _STEADY_KW) & (abs(late - after) < _STEADY_KW)
    between = abs(2 * power - before - after) < abs(jump) + _STEADY_KW
    size = np.where(settled & between, abs(jump), 0)
    at = np.flatnonzero((size > _STEADY_KW) & (size >= np.roll(size, 1)) & (size > np.roll(size, -1)))
    sign, size = np.sign(jump[at]).astype(int)[:, None], size[at, None]
    upper_side = _at(power, at[:, None] + sign * np.arange(1, a_day // 24 + 1))
    kept = (steady(upper_side - _at(power, at[:, None] - sign) - 0.6 * size) > 0).all(axis=1)
    for days in _REPEATS:
        ratio = steady(_at(jump, at[:, None] + a_day * np.array(days)) * sign / size)
        kept &= 2 * ((ratio > 0.6) & (ratio < 1.6)).sum(axis=1) < np.isfinite(ratio).sum(axis=1).clip(1)
    at = at[kept]
    kvar = _jumps(q_kvar.to_numpy().ravel())[at]
    return pd.DataFrame({"day": at // a_day, "hour": at % a_day * 24 // a_day, "step_kw": jump[at], "step_kvar": kvar})


def _coarse_resolution(p_kw: pd.DataFrame) -> bool:
    """Whether the meter counts in units of half a kW or more, so that any load's steps cluster at multiples."""
    change = np.diff(p_kw.to_numpy().ravel())
    flickers = (abs(change[1:]) >= 0.5) & (abs(change[1:] + change[:-1]) < 0.002)
    return bool(100 * flickers.sum() > np.isfinite(change).sum())


def _test_size(steps: pd.DataFrame, days: float, size_kw: float) -> dict:
    """The steps of one size and of those on either side, and the first test that they fail, if any.

    A building's steps thin out ever more slowly as they grow, so that of three bands of equal width the middle one
    holds at most a third. The score is the middle band's excess over that, in binomial standard deviations.
    """
    still = ~(abs(steps["step_kvar"].to_numpy()) > steady(_KVAR_PER_KW * size_kw))
    day, hour, kw = (steps[name].to_numpy()[still] for name in ("day", "hour", "step_kw"))
    band = np.floor(steady((abs(kw) - size_kw) / (size_kw / 4)) + 0.5)
    slot = 2 * hour + (kw > 0)
    busiest = np.bincount(slot[band == 0], minlength=48).reshape(24, 2).argmax(axis=0)
    band[np.isin(slot, 2 * busiest + [0, 1])] = np.nan  # a clock that drifts, or dusk, escapes the test for repeats
    smaller, count, larger = (int((band == side).sum()) for side in (-1, 0, 1))
    score = steady((2 * count - smaller - larger) / np.sqrt(2 * max(smaller + count + larger, 1)))
    day, rises = day[band == 0], (kw[band == 0] > 0).sum()
    failed = {
        "few": count < max(20, days / 4),
        "ordinary": score < 3 or 5 * count < 6 * max(smaller, larger),
        "unpaired": count > 3 * min(rises, count - rises),
        "seasonal": 7 * len(set(day // 7)) < 2 * days / 3,
        "cycling": 2 * (np.bincount(day)[day] > 5).sum() > count,
    }
    counts = {"steps_smaller": smaller, "steps_of_size": count, "steps_larger": larger, "step_score": score}
    return counts | {"sign": next((name for name in failed if failed[name]), "cars")}


def _evidence(p_kw: pd.DataFrame, q_kvar: pd.DataFrame, sizes_kw: Sequence[float]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The steps, and for each size of charger their counts and their ``sign``: "cars", or why they are none."""
    steps, days = _steps(p_kw, q_kvar), p_kw.count().sum() / p_kw.shape[1]
    found = pd.DataFrame([_test_size(steps, days, size) for size in sizes_kw], pd.Index(sizes_kw, name="size_kw"))
    return steps, found.assign(sign="coarse") if _coarse_resolution(p_kw) else found
