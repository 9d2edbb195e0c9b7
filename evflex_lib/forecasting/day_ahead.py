"""The day-ahead forecast: the model that validates best, with quantiles from its own recent errors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import models
from evflex_lib.forecasting.backtest import last_quarter, rolling, scores
from evflex_lib.forecasting.candidates import candidates
from evflex_lib.forecasting.history import SETTLING_DAYS
from evflex_lib.precision import steady

QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)

#: The quantiles come from the errors of this many days, in this many groups from low forecasts to high.
CALIBRATION_DAYS, _GROUPS = 56, 4


class Forecast(NamedTuple):
    """Day-ahead forecasts of a zone's flexibility, as ``forecast`` gives them.

    Parameters
    ----------
    table : DataFrame
        For each quarter-hour its ``day``, and in kW the ``actual`` flexibility, the ``point`` forecast and each
        quantile, in a column named by that number.
    model : str
        The name of the model that was selected. By default it is "shape" or "boosting".
    """

    table: pd.DataFrame
    model: str

    @property
    def past(self) -> pd.DataFrame:
        """The rows that can be scored."""
        return self.table.dropna(subset="actual")

    @property
    def tomorrow(self) -> pd.DataFrame:
        """The day after the data ends."""
        return self.table[self.table["day"] == self.table["day"].max()].drop(columns=["day", "actual"])


def forecast(
    table: pd.DataFrame, quantiles: Sequence[float] = QUANTILES, *, seed: int = 0, model: Any = None
) -> Forecast:
    """Forecast the last quarter of a history day by day, and the day after it.

    The point forecast comes from the model with the least squared error in the validation period, which is the quarter
    before. Each forecast uses only what was known at its gate, and its quantiles come from the errors of the eight
    weeks before.

    Parameters
    ----------
    table : DataFrame
        A ``history``. Any weather in it is used as if it had been known at the gate.
    quantiles : sequence of float
        Each between 0 and 1. The default gives the median and the middle 50, 80 and 90%.
    seed : int
        Fixes the random draws of the default models.
    model : regressor, callable or mapping, optional
        The model, or several by name to select from. The default is level × shape ("shape"), and that with its residual
        boosted ("boosting"). A scikit-learn regressor is fitted about every fortnight, on all numeric columns that were
        known at the gate. A function ``predict(past, rows)`` is called once for each day: ``past`` has the rows to
        train on, with their target in ``settled``, and ``rows`` that day's, without the outcome. It returns kW for each
        of ``rows``. A negative forecast counts as 0.

    Returns
    -------
    Forecast
        The forecasts, and the name of the model.

    Raises
    ------
    EvflexError
        If a model is of none of those kinds, or does not return a finite number for each row.

    Examples
    --------
    A car that can pause 4 kW from 08:00 to 09:00 every day:

    >>> from sklearn.linear_model import LinearRegression
    >>> from evflex_lib.forecasting import history
    >>> cars = pd.DataFrame({"arrival": pd.date_range("2024-01-01 08:00", periods=90), "energy_kwh": 4, "power_kw": 4})
    >>> cars["departure"] = cars["arrival"] + pd.Timedelta(hours=3)
    >>> ahead = forecast(history(cars), model=LinearRegression())
    >>> ahead.model, round(float(ahead.tomorrow["point"].max()), 1)
    ('LinearRegression', 4.0)
    """
    if not all(0 < quantile < 1 for quantile in quantiles):
        raise EvflexError("A quantile must lie between 0 and 1.")
    rows, chosen = _points(table, candidates(model, seed))
    bands = pd.concat([_quantiles(rows, day, quantiles) for day in _forecast_days(table)])
    return Forecast(rows[["day", "actual", "point"]].join(bands, how="inner"), chosen)


def skill(table: pd.DataFrame, *, seed: int = 0) -> dict[str, float]:
    """The bias of the default point forecast in the test period, and its skill against the four-week mean.

    ``bias_pct`` is how far its mean exceeds ``mean_flexibility_kw``, and ``skill_pct`` the share of the baseline's
    squared error that it removes. A ratio is NaN where its divisor is zero.
    """
    rows = _points(table, candidates(None, seed))[0].dropna(subset=["actual", "four_week_mean"])
    rows = rows[rows["day"] >= last_quarter(table)[0]]
    actual = rows["actual"].mean()
    ours, baseline = (scores(rows[name], rows["actual"])["r2"] for name in ("point", "four_week_mean"))
    return {
        "mean_flexibility_kw": actual,
        "bias_pct": 100 * (rows["point"].mean() / actual - 1) if steady(actual) > 0 else np.nan,
        "r2_ours": ours,
        "r2_four_week_mean": baseline,
        "skill_pct": 100 * (ours - baseline) / (1 - baseline) if steady(1 - baseline) > 0 else np.nan,
    }


def calibration(past: pd.DataFrame) -> pd.DataFrame:
    """Each quantile's ``coverage``, the fraction of a forecast's ``past`` at or above it, and its pinball loss.

    Examples
    --------
    >>> calibration(pd.DataFrame({"actual": [0, 8, 8, 8], 0.25: 4})).loc[0.25].tolist()
    [0.75, 1.5]
    """
    rows = {}
    for quantile in (name for name in past if isinstance(name, float)):
        above = past["actual"] - past[quantile]
        rows[quantile] = (above >= -1e-9).mean(), np.maximum(quantile * above, (quantile - 1) * above).mean()
    return pd.DataFrame.from_dict(rows, orient="index", columns=["coverage", "pinball_kw"]).rename_axis("quantile")


def _points(table: pd.DataFrame, named: Mapping[str, models.Model]) -> tuple[pd.DataFrame, str]:
    """The rows of the validation and test periods, with the ``point`` forecast of the model that validated best."""
    tested = last_quarter(table)
    validation = pd.DataFrame(
        {name: rolling(table, model, tested.shift(-len(tested), "D"), fits=3) for name, model in named.items()}
    )
    rows = table.loc[validation.index]
    errors = validation.sub(rows["settled"], axis=0)[(tested[0] - rows["day"]).dt.days >= SETTLING_DAYS]
    chosen = str(steady((errors**2).mean()).idxmin())
    point = pd.concat([validation[chosen], rolling(table, named[chosen], _forecast_days(table))])
    return table.loc[point.index].assign(point=point), chosen


def _forecast_days(table: pd.DataFrame) -> pd.DatetimeIndex:
    """The test period, and the day after the data."""
    return last_quarter(table).union([table["day"].max()])


def _quantiles(rows: pd.DataFrame, day: pd.Timestamp, quantiles: Sequence[float]) -> pd.DataFrame:
    """Errors grow with the root of the forecast, as those of a count do, so they are pooled in that unit."""
    age = (day - rows["day"]).dt.days
    known = age.between(SETTLING_DAYS, SETTLING_DAYS + CALIBRATION_DAYS - 1) & rows["settled"].notna()
    past, own = rows[known], rows[age == 0]
    then, now = past["point"].to_numpy(), own["point"].to_numpy()
    floor = 0.1 * then.mean() + 1e-9
    errors = (past["settled"].to_numpy() - then) / np.sqrt(then + floor)
    # Groups by forecast over level, so that a growing fleet does not drift out of them.
    rank = np.argsort(relative := steady(then / past["level"].to_numpy()), kind="stable")
    groups = np.array_split(rank, _GROUPS)
    middles = [np.median(relative[group]) for group in groups]
    # A day's errors go together, so the sample is as small as its days. Conformal prediction allows for that.
    levels = np.clip(np.array(quantiles) + (2 * np.array(quantiles) - 1) / past["day"].nunique(), 0, 1)
    by_group = np.array([np.quantile(errors[group], levels) for group in groups])
    place = steady(now / own["level"].to_numpy())
    shifts = np.column_stack([np.interp(place, middles, column) for column in by_group.T])
    return pd.DataFrame(
        np.maximum(now[:, None] + shifts * np.sqrt(now + floor)[:, None], 0), own.index, list(quantiles)
    )
