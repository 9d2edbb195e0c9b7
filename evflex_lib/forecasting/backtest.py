"""Two ways to score a model of a zone's flexibility: a day-ahead backtest, and a random split."""

from functools import partial

import numpy as np
import pandas as pd

from evflex_lib.forecasting.history import SETTLING_DAYS
from evflex_lib.forecasting.models import Model
from evflex_lib.parallel import parallel_map

#: A model is trained on at most this many days.
TRAINING_DAYS = 365


def last_quarter(table: pd.DataFrame) -> pd.DatetimeIndex:
    """The test period of a ``history``: the last quarter of its days, without the day after its data."""
    days = pd.DatetimeIndex(table["day"].unique()[:-1])
    return days[3 * len(days) // 4 :]


def rolling(table: pd.DataFrame, model: Model, days: pd.DatetimeIndex, fits: int = 6) -> pd.Series:
    """Backtest a model on consecutive days, in kW; NaN where there was nothing to train on.

    The model is fitted ``fits`` times, each time on days that are 4 to 365 days old. Over a quarter of a year, six is
    about every fortnight.
    """
    periods = [days[part] for part in np.array_split(np.arange(len(days)), min(fits, len(days)))]
    return pd.concat(parallel_map(partial(_period, table, model), periods))


def random_split(table: pd.DataFrame, model: Model, seed: int = 0) -> pd.Series:
    """Predict a random fifth of the quarter-hours from the other four fifths. This is no forecast."""
    rows = table.dropna(subset=["level", "actual"])
    test = np.random.default_rng(seed).random(len(rows)) < 0.2
    return pd.Series(model(rows[~test].assign(settled=rows["actual"][~test].to_numpy()), rows[test]), rows.index[test])


def scores(predicted: pd.Series | np.ndarray, actual: pd.Series | np.ndarray) -> dict[str, float]:
    """``r2``, which is NaN if ``actual`` never varies, and ``mae``, the mean absolute error in the input's unit.

    Series are matched by their index, and a pair with a NaN is left out.

    Examples
    --------
    The errors are 1 and -1, and the actual values lie 2 from their mean:

    >>> {name: float(score) for name, score in scores(np.array([1, 3]), np.array([0, 4])).items()}
    {'r2': 0.75, 'mae': 1.0}
    """
    if isinstance(predicted, pd.Series) and isinstance(actual, pd.Series):
        predicted, actual = predicted.align(actual, join="inner")
    error, truth = np.asarray(predicted - actual, float), np.asarray(actual, float)
    error, truth = error[~np.isnan(error)], truth[~np.isnan(error)]
    if not len(error):
        return {"r2": np.nan, "mae": np.nan}
    return {"r2": 1 - (error**2).mean() / truth.var() if truth.var() > 1e-12 else np.nan, "mae": abs(error).mean()}


def score_each(predicted: pd.DataFrame, actual: pd.Series) -> pd.DataFrame:
    """The ``scores`` of each column. A row that is repeated counts each time."""
    truth = actual.reindex(predicted.index).to_numpy()
    found = [scores(own.to_numpy(), truth) for _, own in predicted.items()]
    return pd.DataFrame(found, predicted.columns, ["r2", "mae"], float)


def _period(table: pd.DataFrame, model: Model, days: pd.DatetimeIndex) -> pd.Series:
    age = (days[0] - table["day"]).dt.days
    past = table[age.between(SETTLING_DAYS, TRAINING_DAYS) & table["level"].notna() & table["settled"].notna()]
    rows = table[table["day"].isin(days)]
    return pd.Series(model(past, rows) if len(past) and len(rows) else np.nan, rows.index, float)
