"""The paper's procedure exactly as it is printed, for setting its numbers beside a site's."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.precision import steady
from evflex_lib.reduction.cost_curves import share_at
from evflex_lib.reduction.days import daily_peaks
from evflex_lib.reduction.outcome import Outcome, replay
from evflex_lib.reduction.rebound import release
from evflex_lib.reduction.schedules import Request, minima, optimal_schedules
from evflex_lib.reduction.window import STEP, Window, on_days

#: The smallest and the largest share of Fig. 6, and between them the one that the paper gives for homes in Fig. 7.
SHARES_PCT = {"at_5": 5, "at_11_4": 11.4, "at_17_5": 17.5}

#: The parts of their energy by which the paper's text sorts the sessions of Fig. 6.
KEPT_PCT = (50, 60, 80, 90)

#: A cost of 1 in the paper's Fig. 7, for a thousand sessions, if it is Eq. 4 summed over a site's 15,500.
PAPERS_COST = 1 / 15.5


class Trial(NamedTuple):
    """The paper's procedure on one site, with the planned outcome of each of ``SHARES_PCT``.

    ``new_peak`` tells for each day whether, at the smallest share, the rebound exceeds the original peak.
    """

    peaks: pd.DataFrame
    window: Window
    outcomes: dict[str, Outcome]
    new_peak: np.ndarray

    def scores(self, counts: np.ndarray | None = None) -> dict[str, Any]:
        """The figures that the paper reports: its Table 2, the rebound of its Fig. 5, and its Fig. 6.

        ``counts`` is how often each day occurs in a bootstrap resample.
        """
        drawn = np.arange(len(self.peaks)).repeat(1 if counts is None else counts)
        peaks = self.peaks.iloc[drawn]
        turn = 2 * np.pi * peaks["hour"] / 24
        found: dict[str, Any] = {
            "mean_peak_kw": peaks["kw"].mean(),
            "mean_peak_hour": peaks["hour"].mean(),
            "circular_peak_hour": round(np.arctan2(np.sin(turn).mean(), np.cos(turn).mean()) * 12 / np.pi, 6) % 24,
            "has_new_peak": int(self.new_peak.any()),  # one real day proves it, whichever days are drawn
        }
        for name, outcome in self.outcomes.items():
            scores = outcome.scores(counts)
            found[name] = {key: scores[key] for key in ("cost_per_thousand", "unaffected_pct")}
            found[name] |= {f"keeping_under_{kept}_pct": outcome.keeping_under(kept, counts) for kept in KEPT_PCT}
        return found


def trial(sessions: pd.DataFrame, days: pd.DataFrame, hours: float = 4) -> Trial:
    """Centre the window on the mean time of the daily peaks, and solve the printed problem in it (Section 3).

    The default length is that of the paper's Figs. 5 and 6.
    """
    peaks = daily_peaks(sessions, days.index)
    start_hour = round((peaks["hour"].mean() - hours / 2) / STEP) * STEP % 24
    window = on_days(sessions, days, hours, start_hour)
    plans = optimal_schedules(window, SHARES_PCT.values(), as_printed=True)
    outcomes = {name: planned(window, plans.loc[share], share) for name, share in SHARES_PCT.items()}
    rebound = release(sessions, replay(window, plans.iloc[0], plans.index[0])).rebound_pct
    return Trial(peaks, window, outcomes, rebound.reindex(days.index).to_numpy() > 0)


def planned(window: Window, schedule: pd.Series, share_pct: float) -> Outcome:
    """The shortfalls as Eqs. 3 to 6 give them. Unlike in a `replay`, a car can give up more than it draws.

    Examples
    --------
    Asked for 6 kW over two hours, a car that draws 4 kW gives up 12 kWh, though it came for 8.

    >>> from evflex_lib.reduction import make_window
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 08:00")], "energy_kwh": 8, "power_kw": 4})
    >>> car["departure"] = pd.Timestamp("2024-01-08 10:00")
    >>> window = make_window(car, hours=2, start_hour=8)
    >>> planned(window, [6] * 8, 150).lost.item(), replay(window, [6] * 8, 150).lost.item()
    (12.0, 8.0)
    """
    kw = np.asarray(schedule, float)
    shed, intervals = window.participation @ kw, len(np.trim_zeros(kw, "b"))
    cut, requested = np.outer(window.days["growth"], kw), share_pct / 100 * window.days["energy_kwh"].sum()
    return Outcome(window, cut, shed, np.maximum(shed - window.flexibility(intervals), 0), intervals, requested)


def printed_form(window: Window, share_pct: float) -> dict[str, float]:
    """The planned cost per thousand sessions under three readings of Φ, and the replay of the first.

    The readings are ours (``printed``); that a car can use all its idle time, however late the reduction ends
    (``whole_slack``); and that a quarter-hour of idle time saves it from any shortfall (``any_slack``).
    """
    request, idle_kwh = Request(window, as_printed=True), window.flexibility(0)
    quarter_hour_kwh = window.cars["power_kw"].to_numpy() * STEP
    unlimited = np.where(steady(idle_kwh - quarter_hour_kwh) >= 0, np.inf, idle_kwh)
    readings = {"printed": window.flexibility, "whole_slack": lambda _: idle_kwh, "any_slack": lambda _: unlimited}
    found = {name: next(minima(request, [share_pct], reading)) for name, reading in readings.items()}
    replayed = replay(window, found["printed"][1], share_pct).metrics
    return {
        **{f"{name}_cost_per_thousand": 1000 * cost / window.sessions for name, (cost, _) in found.items()},
        "printed_replayed_cost_per_thousand": replayed["cost_per_thousand"],
        "printed_delivered_pct": replayed["delivered_pct"],
    }


def printed_shares(window: Window) -> dict[str, float]:
    """The shares at which the printed problem costs 1 and 2 for 15,500 sessions, and the second over the first."""
    shares = np.geomspace(0.1, 25, 40)
    costs = []
    for cost, _ in minima(Request(window, as_printed=True), shares, window.flexibility):
        costs.append(1000 * cost / window.sessions)
        if costs[-1] > 3 * PAPERS_COST:  # well past both costs
            break
    curve = pd.DataFrame({"cost_per_thousand": costs}, shares[: len(costs)])
    once, twice = (share_at(curve, factor * PAPERS_COST) for factor in (1, 2))
    return {"printed_share_pct": once, "printed_share_twice_pct": twice, "printed_share_factor": twice / once}
