"""Days of prices, their ranks, and the few typical days that stand for all (Section 3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score

from evflex_lib.errors import EvflexError
from evflex_lib.parking.medoids import pam
from evflex_lib.precision import steady

MIN_DAYS = 10
MAX_CLUSTERS = 10

WHOLE, FILLED = "Whole", "One hour or less filled in"
CLOCK_CHANGE, GAPS = "Clock change evened out", "Left out for gaps"


class TypicalDays(NamedTuple):
    """A few days that stand for all.

    Attributes
    ----------
    shapes : DataFrame
        A row of ranks or prices for each cluster, the largest first.
    labels : Series
        For every day, the position of its cluster in ``shapes``.
    silhouette : float
        From -1 to 1, by squared Euclidean distance. NaN for one cluster, or for as many as there are days.
    """

    shapes: pd.DataFrame
    labels: pd.Series
    silhouette: float

    @property
    def sizes(self) -> list[int]:
        """The number of days in each cluster."""
        return np.bincount(self.labels, minlength=len(self.shapes)).tolist()


def price_days(prices: pd.Series, year: int | None = None, *, weekends: bool = False) -> tuple[pd.DataFrame, pd.Series]:
    """Arrange a series of prices by day and time of day.

    Slots last an hour, half an hour or a quarter, as the prices do, and finer prices are averaged. An hour
    that the clock repeats is averaged. A skipped hour, or up to an hour of gaps, is interpolated.

    Parameters
    ----------
    prices : Series
        Prices per MWh, indexed by the time at which each begins, in the market's zone.
    year : int, optional
        The only year to use.
    weekends : bool, default False
        Whether to keep Saturdays and Sundays, which the paper leaves out.

    Returns
    -------
    days : DataFrame
        A row for each day, and a column for the hour at which each slot begins.
    counts : Series
        How many days were whole, filled in, evened out for a clock change, and left out for gaps.

    Raises
    ------
    EvflexError
        If fewer than ``MIN_DAYS`` days are left.
    """
    clock = prices.dropna().sort_index().tz_localize(None)
    if year is not None:
        years = clock.index.year
        if year not in years:
            raise EvflexError(f"The prices run from {years.min()} to {years.max()}, and have none for {year}.")
        clock = clock[years == year]
    clock = clock if weekends else clock[clock.index.day_of_week < 5]
    minutes = next((step for step in (60, 30) if (clock.index.minute % step == 0).all()), 15)
    per_hour, slot = 60 // minutes, (clock.index.hour * 60 + clock.index.minute) // minutes
    days = clock.groupby([clock.index.normalize().rename("day"), slot]).mean().unstack()
    days = days.reindex(columns=range(24 * per_hour)).set_axis(np.arange(24 * per_hour) / per_hour, axis=1)
    if per_hour > 1:  # a market may change from hours to quarters within one file
        hourly = days.loc[:, days.columns % 1 > 0].isna().all(axis=1)
        days.loc[hourly] = days.loc[hourly].ffill(axis=1, limit=per_hour - 1)
    missing = days.isna().sum(axis=1) / per_hour
    noon = (days.index + pd.Timedelta(hours=12)).tz_localize(prices.index.tz)
    changes = (noon - pd.Timedelta(hours=13)).hour != 23
    conditions = [missing > 1, changes, missing > 0]
    status = pd.Series(np.select(conditions, [GAPS, CLOCK_CHANGE, FILLED], WHOLE), days.index)
    span = pd.date_range(days.index.min(), days.index.max()) if len(days) else days.index
    status = status.reindex(span[weekends | (span.day_of_week < 5)], fill_value=GAPS)
    days = days[missing <= 1].interpolate(axis=1, limit_direction="both")
    if len(days) < MIN_DAYS:
        raise EvflexError(
            f"Typical days need at least {MIN_DAYS} whole {'days' if weekends else 'weekdays'} of hourly or finer "
            f"prices. There are {len(days)}, and {(status == GAPS).sum()} more with gaps."
        )
    return days, status.value_counts().reindex([WHOLE, FILLED, CLOCK_CHANGE, GAPS], fill_value=0).rename("days")


def ranks(days: pd.DataFrame) -> pd.DataFrame:
    """Replace each day's prices by their order.

    Parameters
    ----------
    days : DataFrame
        Prices per MWh by day and slot, as from `price_days`.

    Returns
    -------
    DataFrame
        1 for a day's cheapest slot, 2 for the next, and so on. Of equal prices, the earlier is lower.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Section 3.

    Examples
    --------
    >>> ranks(pd.DataFrame([[30, 10, 20, 10]])).iloc[0].tolist()
    [4, 1, 3, 2]
    """
    return steady(days).rank(axis=1, method="first").astype(int)


def typical_days(days: pd.DataFrame, count: int = 3, *, keep_prices: bool = False) -> TypicalDays:
    """Cluster the days' ranks around medoids, by squared Euclidean distance.

    Parameters
    ----------
    days : DataFrame
        Prices per MWh by day and slot, as from `price_days`.
    count : int, default 3
        The number of typical days, if the prices have that many shapes. The default is the paper's.
    keep_prices : bool, default False
        Whether to give the medoids' prices in place of their ranks, for a strategy that looks at the price level.

    Returns
    -------
    TypicalDays
        The shapes are the medoids' ranks or prices, indexed by their dates.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Section 3.

    Examples
    --------
    Two rising days belong together, whatever their price level.

    >>> typical = typical_days(pd.DataFrame([[1, 2, 3], [70, 80, 90], [3, 2, 1]]), 2)
    >>> typical.shapes.to_numpy().tolist(), typical.sizes
    ([[1, 2, 3], [3, 2, 1]], [2, 1])
    """
    if count < 1:
        raise EvflexError(f"There must be at least one typical day, not {count}.")
    ranked = ranks(days)
    distances = cdist(ranked, ranked, "sqeuclidean")
    medoids = pam(distances, min(count, len(ranked.drop_duplicates())))
    shapes = days if keep_prices else ranked
    return _by_size(shapes.iloc[medoids], distances[:, medoids].argmin(axis=1), days.index, distances)


def k_means_days(days: pd.DataFrame, count: int = 3, seed: int = 0) -> TypicalDays:
    """Cluster the prices themselves by k-means, which the paper advises against. The shapes are mean prices."""
    fitted = KMeans(min(count, len(days.drop_duplicates())), n_init=10, random_state=seed).fit(days.to_numpy())
    shapes = pd.DataFrame(fitted.cluster_centers_, columns=days.columns)
    return _by_size(shapes, fitted.labels_, days.index, cdist(days, days, "sqeuclidean"))


def random_days(days: pd.DataFrame, count: int = 3, seed: int | Sequence[int] = 0) -> TypicalDays:
    """The negative control of clustering: days picked at random, each to stand for an equal share."""
    picked = days.iloc[np.random.default_rng(seed).permutation(len(days))[:count]]
    return TypicalDays(picked, pd.Series(np.arange(len(days)) % len(picked), days.index), np.nan)


def _by_size(shapes: pd.DataFrame, labels: np.ndarray, index: pd.Index, distances: np.ndarray) -> TypicalDays:
    """Number the clusters from the largest down, and score them."""
    order = np.argsort(-np.bincount(labels, minlength=len(shapes)), kind="stable")
    defined = 1 < len(set(labels)) < len(labels)
    silhouette = silhouette_score(distances, labels, metric="precomputed") if defined else np.nan
    return TypicalDays(shapes.iloc[order], pd.Series(np.argsort(order)[labels], index), float(silhouette))
