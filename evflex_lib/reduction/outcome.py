"""A schedule replayed on every business day: the energy that is shed, and each driver's shortfall."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.reduction.window import STEP, Window

#: A session that keeps less than this share of its energy is strongly affected.
STRONGLY_BELOW = 0.8

_NOTHING_KWH = 1e-6


@dataclass(frozen=True)
class Outcome:
    """What a schedule did on every business day. Get one from `replay`.

    Parameters
    ----------
    window : Window
        The days and the cars.
    cut : ndarray
        The kW taken off the load, by day and quarter-hour.
    shed, lost : ndarray
        For each of the window's cars, the kWh that it gave up, and its shortfall at departure.
    intervals : int
        The number of quarter-hours after which the reduction ends.
    requested_kwh : float
        The energy that was to be shed, over all days.
    """

    window: Window
    cut: np.ndarray
    shed: np.ndarray
    lost: np.ndarray
    intervals: int
    requested_kwh: float

    @property
    def remaining(self) -> np.ndarray:
        """The share of its energy that each car leaves with."""
        return 1 - self.lost / self.window.cars["energy_kwh"].to_numpy()

    @property
    def metrics(self) -> dict[str, float]:
        """Eq. 4 as ``cost``, and in per cent: what was delivered, who was affected, and the energy lost."""
        return self.scores()

    def scores(self, counts: np.ndarray | None = None) -> dict[str, float]:
        """The `metrics` on a bootstrap resample of the days.

        Parameters
        ----------
        counts : ndarray, optional
            How often each of the window's days counts. Without it, each counts once.

        Returns
        -------
        dict
        """
        each, sessions, energy_kwh, requested_kwh = self._resampled(counts)
        remaining = self.remaining
        cost = float((each * (1 - remaining) ** 2).sum())
        affected, strongly = each[self.lost > _NOTHING_KWH].sum(), each[remaining < STRONGLY_BELOW - 1e-9].sum()
        return {
            "cost": cost,
            "cost_per_thousand": 1000 * cost / sessions,
            "delivered_pct": 100 * (each * self.shed).sum() / requested_kwh if requested_kwh else np.nan,
            "unaffected_pct": 100 * (1 - affected / sessions),
            "slightly_affected_pct": 100 * (affected - strongly) / sessions,
            "strongly_affected_pct": 100 * strongly / sessions,
            "lost_energy_pct": 100 * (each * self.lost).sum() / energy_kwh,
        }

    def keeping_under(self, kept_pct: float, counts: np.ndarray | None = None) -> float:
        """How many sessions leave with less than a part of their energy.

        Parameters
        ----------
        kept_pct : float
            That part, in per cent.
        counts : ndarray, optional
            As for `scores`.

        Returns
        -------
        float
            Per cent of all sessions.
        """
        each, sessions, *_ = self._resampled(counts)
        return 100 * each[steady(self.remaining - kept_pct / 100) < 0].sum() / sessions

    def _resampled(self, counts: np.ndarray | None) -> tuple[np.ndarray, float, float, float]:
        """How often each car counts in a resample of days; and the resample's sessions, their kWh and its request."""
        window, days = self.window, self.window.days
        if counts is None:
            return np.ones(len(self.shed)), window.sessions, window.energy_kwh, self.requested_kwh
        sessions, kwh, arriving = (
            counts @ days[name].to_numpy() for name in ("sessions", "sessions_kwh", "energy_kwh")
        )
        requested = self.requested_kwh * arriving / days["energy_kwh"].to_numpy().sum()
        return counts[window.cars["day"].to_numpy()], sessions or np.nan, kwh or np.nan, requested


def replay(window: Window, schedule: pd.Series, share_pct: float, *, by_slack: bool = False) -> Outcome:
    """Apply a schedule to every business day, never shedding more than the site draws.

    The cars that charge share each reduction in proportion to their power, and catch up afterwards at their own power.
    A car that gives up L kWh of the Γ kWh that it came for, and can catch up Φ kWh, costs (max(0, L − Φ) / Γ)².

    Parameters
    ----------
    window : Window
        The days and the cars.
    schedule : Series or sequence of float
        The kW to shed in each quarter-hour of the window. Each day takes its growth times as much.
    share_pct : float
        The request that the delivery is measured against, in per cent of the days' energy.
    by_slack : bool, default False
        Share each reduction at the least cost instead, which needs perfect foresight of the departures.

    Returns
    -------
    Outcome

    References
    ----------
    Rauma et al. (2021), doi:10.3390/electricity2030014, Eqs. 3 to 6.

    Examples
    --------
    Two cars draw 4 kW each for two hours, and we take 2 kW off. The one that cannot stay loses 2 of its 8 kWh.

    >>> from evflex_lib.reduction import make_window
    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 08:00"), "energy_kwh": [8, 8], "power_kw": 4})
    >>> cars["departure"] = pd.to_datetime(["2024-01-08 10:00", "2024-01-08 17:00"])
    >>> outcome = replay(make_window(cars, hours=2, start_hour=8), [2] * 8, share_pct=25)
    >>> outcome.shed.tolist(), outcome.lost.tolist(), outcome.metrics["cost"]
    ([2.0, 2.0], [2.0, 0.0], 0.0625)
    """
    kw = np.asarray(schedule, float)
    if kw.shape != window.load.shape[1:] or not (kw >= 0).all():
        raise EvflexError(
            f"A schedule needs a reduction of 0 kW or more for each of {window.load.shape[1]} quarter-hours."
        )
    cut = np.minimum(window.days["growth"].to_numpy()[:, None] * kw, window.load)
    intervals = len(np.trim_zeros(cut.sum(axis=0), "b"))
    flexibility = window.flexibility(intervals)
    fraction = (cut / np.maximum(window.load, 1e-12)).ravel()
    shed = _least_cost_shares(window, fraction, flexibility) if by_slack else STEP * (window.power @ fraction)
    requested = share_pct / 100 * window.days["energy_kwh"].sum()
    return Outcome(window, cut, shed, np.maximum(shed - flexibility, 0), intervals, requested)


def _least_cost_shares(window: Window, fraction: np.ndarray, flexibility: np.ndarray) -> np.ndarray:
    """The least-cost kWh for each car, by block coordinate descent: one quarter-hour at a time, on all days at once.

    At the optimum, every car that is partly curtailed has the same (shed - flexibility) / energy², the day's level.
    """
    cells, count = window.power.tocoo(), window.load.shape[1]
    day, interval = np.divmod(cells.col, count)
    weight = window.cars["energy_kwh"].to_numpy() ** 2
    taken = STEP * cells.data * fraction[cells.col]
    shed, cost = np.bincount(cells.row, taken, len(flexibility)), np.inf
    groups = [own for n in range(count) if (own := np.flatnonzero((interval == n) & (taken > 0))).size]
    for _ in range(40):
        for own in groups:
            cars = cells.row[own]
            free = flexibility[cars] - shed[cars] + taken[own]
            anew = _water_fill(day[own], free, weight[cars], STEP * cells.data[own], taken[own])
            shed += np.bincount(cars, anew - taken[own], len(flexibility))
            taken[own] = anew
        before, cost = cost, (np.maximum(shed - flexibility, 0) ** 2 / weight).sum()
        if cost > before * (1 - 1e-4) or cost < 1e-15:
            break
    return shed


def _water_fill(day: np.ndarray, free: np.ndarray, weight: np.ndarray, most: np.ndarray, now: np.ndarray) -> np.ndarray:
    """clip(free + level × weight, 0, most), with each day's level such that its sum stays what it is now."""
    wanted = np.bincount(day, now)
    # The levels span many orders of magnitude, so the search halves their inverse hyperbolic sine.
    low, high = np.full(len(wanted), -50.0), np.full(len(wanted), 50.0)
    for _ in range(44):
        middle = (low + high) / 2
        shares = np.clip(free + 1e-9 * np.sinh(middle)[day] * weight, 0, most)
        enough = np.bincount(day, shares, len(wanted)) >= wanted
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return shares
