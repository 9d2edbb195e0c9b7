"""Models of a zone's flexibility.

Each takes the rows of a ``history`` to train on, whose target is ``settled``, and the rows to predict, and gives kW.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.utils.validation import has_fit_parameter
from statsmodels.regression.linear_model import OLS

from evflex_lib.forecasting.history import WEATHER
from evflex_lib.precision import COARSE, steady

Model = Callable[[pd.DataFrame, pd.DataFrame], np.ndarray]

_HARMONICS = 6

#: A usual shape is the mean of a dozen days or so, and is known to a few per cent of the level at best.
_SHAPE_STEP = 1 / 32


def flat(past: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The naive baseline: the training period's mean, at every time of day."""
    return np.full(len(rows), past["settled"].mean())


def last_week(_: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The seasonal naive baseline: the same quarter-hour a week earlier."""
    return rows["last_week"].to_numpy()


def four_week_mean(_: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The mean of the same quarter-hour in the last four weeks."""
    return rows["four_week_mean"].to_numpy()


def seasonal(past: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """Least squares on six daily harmonics for each weekday, with a linear trend in each harmonic."""

    def design(table: pd.DataFrame) -> np.ndarray:
        angle = table["hour"].to_numpy()[:, None] * np.arange(1, _HARMONICS + 1) * np.pi / 12
        waves = np.column_stack([np.ones(len(table)), np.sin(angle), np.cos(angle)])
        years = (table["day"] - past["day"].max()).dt.days.to_numpy() / 365
        return np.hstack([waves * factor[:, None] for factor in [*np.eye(7)[:, table["weekday"]], years]])

    thinned = past[:: len(past) // 12_000 * 2 + 1]
    return np.maximum(design(rows) @ OLS(thinned["settled"].to_numpy(), design(thinned)).fit().params, 0)


def forest(
    past: pd.DataFrame,
    rows: pd.DataFrame,
    *,
    trees: int = 16,
    most_rows: int = 25_000,
    also: Sequence[str] = (),
    seed: int = 0,
    regressor: Any = None,
) -> np.ndarray:
    """The paper's model: a random forest on the calendar, any weather, and the columns in ``also`` (Section 5.2.1).

    The calendar is the time of day, the weekday, the holidays and the month. The day of the month is left out: it
    says nothing of a day to come, and lets a tree memorise single days. The paper gives no settings; ``trees`` and
    ``most_rows``, the most that one tree is grown on, keep a run short. A ``regressor`` takes that forest's place.
    """

    def features(table: pd.DataFrame) -> pd.DataFrame:
        own = steady(table.filter(["hour", "weekday", "holiday", *WEATHER, "solar_kw", *also]).astype(float), COARSE)
        return own.assign(month=table["day"].dt.month).fillna(-999).to_numpy()

    if regressor is None:
        regressor = RandomForestRegressor(trees, max_samples=most_rows, random_state=seed)
    model = clone(regressor)
    if isinstance(getattr(model, "max_samples", None), int):
        model.set_params(max_samples=min(len(past), model.max_samples))
    return model.fit(features(past), steady(past["settled"], COARSE)).predict(features(rows))


def shape(_: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The recent level times the usual shape of such a day. It needs no training.

    Examples
    --------
    >>> rows = pd.DataFrame({"level": [50], "same_weekday": [3], "same_kind": [2]})
    >>> shape(rows, rows).tolist()
    [125.0]
    """
    return (rows["level"] * (rows["same_weekday"] + rows["same_kind"]) / 2).to_numpy()


def boosting(past: pd.DataFrame, rows: pd.DataFrame, *, seed: int = 0, regressor: Any = None) -> np.ndarray:
    """``shape`` plus its residual, as a ``regressor`` predicts it; by default gradient boosting.

    The residual is in multiples of the level, so the forecast follows a fleet's growth.
    """

    def features(table: pd.DataFrame) -> np.ndarray:
        own = steady(table.filter(["hour", "weekday", "holiday", *WEATHER, "solar_kw"]).astype(float), COARSE)
        return own.join(steady(table[["same_weekday", "same_kind"]], _SHAPE_STEP)).fillna(-999).to_numpy()

    past = past[::3]  # neighbouring quarter-hours hold the same cars
    least = 0.1 * past["level"].mean() + COARSE  # after an idle spell, one car is any multiple of the level
    then, now = (table["level"].clip(lower=least).to_numpy() for table in (past, rows))
    error = (past["settled"] - shape(past, past)) / then
    if regressor is None:
        regressor = HistGradientBoostingRegressor(
            max_iter=50, max_leaf_nodes=12, min_samples_leaf=100, early_stopping=False, random_state=seed
        )
    weights = {"sample_weight": steady(then, COARSE)} if has_fit_parameter(regressor, "sample_weight") else {}
    model = clone(regressor).fit(features(past), steady(error, COARSE), **weights)
    return np.maximum(shape(past, rows) + now * model.predict(features(rows)), 0)
