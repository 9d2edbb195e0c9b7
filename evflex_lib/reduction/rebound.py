"""The rebound: the load after a reduction, when the cars catch up at once or in turn."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.reduction.outcome import Outcome
from evflex_lib.reduction.window import STEP
from evflex_lib.sessions import load_curve

#: Each day is followed from this many quarter-hours before its window opens, for 24 hours.
_LEAD, _SLOTS = 12, 96


class Release(NamedTuple):
    """The site's kW by day and quarter-hour, without and with the reduction, and the shortfalls under this release."""

    before: pd.DataFrame
    after: pd.DataFrame
    outcome: Outcome

    @property
    def rebound_pct(self) -> pd.Series:
        """How far each day's highest load after the reduction lies above its original peak."""
        peak = self.before.max(axis=1)
        later = self.after.iloc[:, _LEAD + self.outcome.intervals :].max(axis=1)
        return (100 * (later / peak - 1))[peak > 0].round(6)


def release(sessions: pd.DataFrame, outcome: Outcome, *, staggered: bool = False) -> Release:
    """Let the cars catch up at their own power, once both their charge and the reduction have ended (Fig. 5).

    The ``staggered`` release is ours. It keeps the load under that day's original peak, and serves the earliest
    departure first, so it needs hindsight.
    """
    window, cars = outcome.window, outcome.window.cars
    steps = np.arange(-_LEAD, _SLOTS - _LEAD)
    before = _original_load(sessions, window.days["opens"], steps)
    after = before.copy()
    after[:, _LEAD : _LEAD + outcome.cut.shape[1]] -= outcome.cut
    ceiling = before.max(axis=1) if staggered else np.full(len(before), np.inf)
    day, power, charge_end, departure = (
        cars[name].to_numpy() for name in ("day", "power_kw", "charge_end", "departure")
    )
    owed, waiting = outcome.shed.copy(), np.lexsort([departure, day])
    for slot in range(_LEAD + outcome.intervals, _SLOTS):
        opens = steps[slot] * STEP
        waiting = waiting[(owed[waiting] > 1e-9) & (departure[waiting] > opens)]
        hours = np.minimum(departure[waiting], opens + STEP) - np.maximum(charge_end[waiting], opens)
        wanted = np.clip(power[waiting] * hours, 0, owed[waiting])
        ahead = wanted.cumsum() - wanted
        ahead -= ahead[np.searchsorted(day[waiting], day[waiting])]
        given = np.clip((ceiling - after[:, slot])[day[waiting]] * STEP - ahead, 0, wanted)
        owed[waiting] -= given
        after[:, slot] += np.bincount(day[waiting], given, len(after)) / STEP
    lost = np.maximum(owed - window.flexibility(_SLOTS - _LEAD), 0)
    curves = (pd.DataFrame(load, window.days.index, window.start_hour + STEP * steps) for load in (before, after))
    return Release(next(curves), next(curves), replace(outcome, lost=lost))


def rebound(at_once: Release, staggered: Release) -> dict[str, float]:
    """How often and how far catching up sets a new peak, and the cost of preventing it."""
    return {
        "new_peak_days_pct": 100 * (at_once.rebound_pct > 0).mean(),
        "highest_rebound_pct": at_once.rebound_pct.max(),
        "staggered_new_peak_days_pct": 100 * (staggered.rebound_pct > 0).mean(),
        "staggered_cost_per_thousand": staggered.outcome.metrics["cost_per_thousand"],
    }


def _original_load(sessions: pd.DataFrame, opens: pd.Series, steps: np.ndarray) -> np.ndarray:
    """The site's kW in the quarter-hours that lie these steps from each opening."""
    load = load_curve(sessions)
    slots = ((opens - load.index[0]) / pd.Timedelta(hours=STEP)).to_numpy().round().astype(int)[:, None] + steps
    return np.where((slots >= 0) & (slots < len(load)), load.to_numpy().take(slots, mode="clip"), 0)
