"""A scheduler's outcome as the requested share grows (the paper's Figs. 6 and 7)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from evflex_lib.reduction.outcome import replay
from evflex_lib.reduction.schedules import Scheduler, checked_schedule, optimal_schedule, optimal_schedules
from evflex_lib.reduction.window import Window

#: The shares of Fig. 6, and the 200 of Fig. 7.
SHARES_PCT = (5, 7.5, 10, 12.5, 15, 17.5)
CURVE_PCT = np.arange(1, 201) / 10

#: What callers may count on in a curve, even if the window holds none of its shares.
_COLUMNS = ["cost", "cost_per_thousand", "delivered_pct", "strongly_affected_pct"]


def feasible_schedules(window: Window, shares_pct: Iterable[float], scheduler: Scheduler) -> pd.DataFrame:
    """The kW in each quarter-hour, with a row for each share that the window holds; perhaps none."""
    shares = sorted({share for share in shares_pct if share <= window.most_pct})
    if scheduler is optimal_schedule:  # much faster for all shares together
        return optimal_schedules(window, shares)
    schedules = [checked_schedule(window, share, scheduler).to_numpy() for share in shares]
    return pd.DataFrame(schedules, pd.Index(shares, name="share_pct"), window.hours)


def over_shares(
    window: Window, shares_pct: Iterable[float], *, scheduler: Scheduler = optimal_schedule
) -> pd.DataFrame:
    """The cost curve: `Outcome.metrics` for each share that the window holds."""
    schedules = feasible_schedules(window, shares_pct, scheduler)
    rows = [replay(window, schedule, share).metrics for share, schedule in schedules.iterrows()]
    return pd.DataFrame(rows, schedules.index, None if rows else _COLUMNS, dtype=float)


def share_at(curve: pd.DataFrame, cost_per_thousand: float) -> float:
    """The per cent that can be shed at a cost, interpolated in the cost's root. NaN if the curve ends below it.

    Examples
    --------
    >>> share_at(pd.DataFrame({"cost_per_thousand": [1, 9]}, [5, 15]), 4)
    10.0
    """
    if curve.empty:
        return np.nan
    roots = np.sqrt([0, *curve["cost_per_thousand"].cummax()])
    return float(np.interp(np.sqrt(cost_per_thousand), roots, [0, *curve.index], right=np.nan))


def remaining_energy(window: Window, *, scheduler: Scheduler = optimal_schedule) -> pd.DataFrame:
    """The per cent of all sessions that keep less than each per cent of their energy, for each of ``SHARES_PCT``."""
    edges = np.linspace(0, 1 - 1e-6, 201)
    below = {}
    for share, schedule in feasible_schedules(window, SHARES_PCT, scheduler).iterrows():
        remaining = np.sort(replay(window, schedule, share).remaining)
        below[share] = 100 * np.searchsorted(remaining, edges) / window.sessions
    return pd.DataFrame(below, 100 * edges)
