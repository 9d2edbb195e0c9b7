"""Bids from a lower quantile of the forecast, and those of them that the grid operator activates."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import norm

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import Forecast, models
from evflex_lib.precision import steady
from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR


def quantile_for(reliability: float) -> float:
    """One minus the reliability, rounded so that it can name a forecast's column."""
    if not 0 < reliability < 1:
        raise EvflexError(f"The reliability must lie between 0 and 1, not {reliability}.")
    return round(1 - reliability, 9)


def make_bids(
    forecast: Forecast, reliability: float | None = 0.9, *, minimum_kw: float = 100, minutes: int = 15
) -> pd.DataFrame:
    """A bid of whole kW for each block of the day in which the minimum can be promised.

    Parameters
    ----------
    forecast : Forecast
        Of the power that can be held for ``minutes``, with the quantile 1 - ``reliability``.
    reliability : float or None, default 0.9
        The probability with which a bid should be met; the default is our choice. None bids the point forecast.
    minimum_kw : float, default 100
        The smallest bid that the market takes, in kW. The default is that of GOPACS.
    minutes : int, default 15
        The length of a block, a multiple of the forecast's quarter-hour. Blocks are counted from midnight.

    Returns
    -------
    DataFrame
        A row for each bid: ``start``, ``end``, ``kw``, and the ``actual_kw`` that in hindsight could be paused
        throughout with no driver leaving short, which is NaN for a day that the data does not cover.

    Examples
    --------
    Of two quarter-hours, only the first has a lower quantile that reaches 100 kW.

    >>> times = pd.date_range("2024-01-08 18:00", periods=2, freq="15min")
    >>> table = pd.DataFrame({0.1: [120.7, 80.0], "actual": [150.0, 90.0]}, times)
    >>> make_bids(Forecast(table, "shape"))[["start", "kw", "actual_kw"]]
                    start     kw  actual_kw
    0 2024-01-08 18:00:00  120.0      150.0
    """
    table = forecast.table
    column = "point" if reliability is None else quantile_for(reliability)
    if column not in table:
        raise EvflexError(f"The forecast lacks the quantile {column}. Ask forecast() for it.")
    minute = table.index.hour * 60 + table.index.minute
    kw = np.floor(steady(table[column]))
    rows = (minute % minutes == 0) & (minute + minutes <= 1440) & (kw >= max(minimum_kw, 1))
    start = table.index[rows]
    bids = {"start": start, "end": start + pd.Timedelta(minutes=minutes), "kw": kw[rows].to_numpy()}
    found = pd.DataFrame(bids).assign(actual_kw=table["actual"][rows].to_numpy())
    return found[~(found["start"] < found["end"].shift())].reset_index(drop=True)  # across a clock change


def score_bids(bids: pd.DataFrame) -> dict[str, float]:
    """The past bids' number and energy, and the share for which the actual flexibility reached the bid."""
    past = bids.dropna(subset="actual_kw")
    return {
        "bids": len(past),
        "offered_kwh": float((past["kw"] * (past["end"] - past["start"]) / HOUR).sum()),
        "bid_met_pct": 100 * (past["actual_kw"] >= past["kw"] - 1e-9).mean(),
    }


def activated(bids: pd.DataFrame, windows: Sequence[str]) -> pd.DataFrame:
    """The past bids that start in a congestion window, on Monday to Friday. A window may pass midnight."""
    return bids[_congested(pd.DatetimeIndex(bids["start"]), windows) & bids["actual_kw"].notna()]


def during(bids: pd.DataFrame, events: pd.DataFrame, year: int) -> pd.DataFrame:
    """The past bids that lie wholly within an event, when each day takes the events of a matching day of ``year``.

    A day is moved by whole multiples of 52 weeks, so that it keeps its weekday and about its season. The events'
    ``start`` and ``end`` are on the wall clock, without a zone.
    """
    first = pd.Timestamp(year, 1, 1)
    start = first + (wall_clock(bids["start"]) - first) % pd.Timedelta(weeks=52)
    start, end = (times.to_numpy()[:, None] for times in (start, start + (bids["end"] - bids["start"])))
    inside = (events["start"].to_numpy() <= start) & (end <= events["end"].to_numpy())
    return bids[inside.any(axis=1) & bids["actual_kw"].notna()]


def _congested(times: pd.DatetimeIndex, windows: Sequence[str]) -> np.ndarray:
    """Whether each time lies in a window, on Monday to Friday."""
    hour, inside = times.hour + times.minute / 60, np.zeros(len(times), bool)
    for first, last in map(window_hours, windows):
        inside |= (hour - first) % 24 < ((last - first) % 24 or 24)
    return inside & (times.day_of_week < 5)


def window_hours(window: str) -> tuple[float, float]:
    """The hours at which a congestion window opens and closes.

    Examples
    --------
    >>> window_hours("17:30-20")
    (17.5, 20.0)
    """
    found = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?\s*", window)
    if not found or max(int(found[1]), int(found[3])) > 24:
        raise EvflexError(f"A congestion window is written as 17:00-20:00, not {window!r}.")
    return int(found[1]) + int(found[2] or 0) / 60, int(found[3]) + int(found[4] or 0) / 60


def sessions_needed(
    history: pd.DataFrame,
    forecast: Forecast,
    sessions_a_week: float,
    car_kw: float,
    reliability: float = 0.9,
    minimum_kw: float = 100,
    *,
    windows: Sequence[str] | None = None,
    minutes: int = 15,
) -> float:
    """The sessions a week, with these habits, at which half of the days have a bid.

    With k times the cars, the mean flexibility grows by k, and the margin between it and the quantile by the root of
    k. A block has a bid if ``k * mean - sqrt(k) * margin >= minimum_kw``. Where the quantile is zero the margin cannot
    be observed, and is taken as for a Poisson count of cars.

    Parameters
    ----------
    history : DataFrame
        From `evflex_lib.forecasting.history`.
    forecast : Forecast
        Made from that history, with the quantile 1 - ``reliability``.
    sessions_a_week : float
        The fleet's volume in the forecast's test period.
    car_kw : float
        The power of a typical car, in kW.
    reliability : float, default 0.9
        As in `make_bids`.
    minimum_kw : float, default 100
        As in `make_bids`, in kW.
    windows : sequence of str, optional
        If given, only the blocks that start in these congestion windows, on Monday to Friday, count.
    minutes : int, default 15
        As in `make_bids`.

    Returns
    -------
    float
        Sessions a week, or NaN if no number will do.
    """
    rows = history.loc[forecast.past.index]
    mean, low = models.shape(rows, rows), forecast.past[quantile_for(reliability)].to_numpy()
    margin = np.where(steady(low) > 0, mean - low, norm.ppf(reliability) * np.sqrt(mean * car_kw))
    root = (margin + np.sqrt(margin**2 + 4 * mean * minimum_kw)) / (2 * np.where(mean > 1e-3, mean, np.nan))
    counted = (rows.index.hour * 60 + rows.index.minute) % minutes == 0
    counted &= True if windows is None else _congested(rows.index, windows)
    return float(pd.Series(root**2, rows.index)[counted].groupby(rows["day"]).min().median() * sessions_a_week)


forward_old_names(__name__)
