"""The models that a forecast chooses from. A caller's own is kept from seeing past the gate, and is checked."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.pipeline import Pipeline

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import models
from evflex_lib.precision import COARSE, steady

#: The columns of a history that are known only afterwards. Training rows keep ``settled``, which is their target.
_HINDSIGHT = ["actual", "sessions_a_week"]


def candidates(model: Any, seed: int, gated: bool = True) -> dict[str, models.Model]:
    """The argument ``model`` of `forecast`, as functions by name.

    A later day's features tell how an earlier day turned out. So unless the test has no gate, as a random split has
    none, a caller's function gets one day at a time. A regressor and our own models predict each row from itself alone.
    """
    if model is None:
        return {"shape": models.shape, "boosting": partial(models.boosting, seed=seed)}
    named = model if isinstance(model, Mapping) else {_name(model): model}
    if not named:
        raise EvflexError("The dictionary of models is empty. Give at least one.")
    return {str(name): _as_function(str(name), one, gated) for name, one in named.items()}


def _name(model: Any) -> str:
    if isinstance(model, Pipeline):
        return _name(model[-1])
    return getattr(getattr(model, "func", model), "__name__", type(model).__name__)


def _as_function(name: str, model: Any, gated: bool) -> models.Model:
    if isinstance(model, type):
        raise EvflexError(f"The model {name!r} is a class. Give an instance, as {model.__name__}().")
    if isinstance(model, BaseEstimator) and is_classifier(model):
        raise EvflexError(f"The model {name!r} is a classifier. A forecast in kW needs a regressor.")
    if hasattr(model, "fit") and hasattr(model, "predict"):
        return partial(_checked, name, partial(_fit_and_predict, model))
    if not callable(model):
        raise EvflexError(
            f"A model is a scikit-learn regressor or a function predict(past, rows), and {model!r:.60} is neither."
        )
    is_ours = getattr(getattr(model, "func", model), "__module__", None) == models.__name__
    checked = partial(_checked, name, model)
    return partial(_day_by_day, checked) if gated and not is_ours else checked


def _fit_and_predict(regressor: Any, past: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """Every numeric column is a feature. A missing value is taken to be the training period's mean."""
    known = past.drop(columns="settled").select_dtypes(["number", "bool"]).astype(float).dropna(axis=1, how="all")
    train, test = (steady(table[known.columns].astype(float).fillna(known.mean()), COARSE) for table in (past, rows))
    fitted = clone(regressor, safe=False)
    fitted.fit(train, steady(past["settled"], COARSE))
    return fitted.predict(test)


def _day_by_day(model: models.Model, past: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    predicted = np.empty(len(rows))
    for positions in rows.groupby("day").indices.values():
        predicted[positions] = model(past, rows.iloc[positions])
    return predicted


def _checked(name: str, model: models.Model, past: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The model's prediction from the columns that it may see, cut off at 0 kW."""
    rows = rows.drop(columns=[*_HINDSIGHT, "settled"], errors="ignore")
    returned: Any = model(past.drop(columns=_HINDSIGHT, errors="ignore"), rows.copy())
    if isinstance(returned, pd.Series) and isinstance(returned.index, pd.DatetimeIndex):
        returned = returned.reindex(rows.index) if returned.index.is_unique else returned
    try:
        predicted = np.asarray(returned, float)
    except (TypeError, ValueError):
        raise EvflexError(f"The model {name!r} must return numbers, in kW.") from None
    if predicted.shape not in ((len(rows),), (len(rows), 1)):
        raise EvflexError(
            f"The model {name!r} must return one number for each of the {len(rows)} rows that it is asked to predict, "
            f"and returned the shape {predicted.shape}."
        )
    if not np.isfinite(predicted[rows["level"].notna().to_numpy()]).all():
        raise EvflexError(f"The model {name!r} returned a missing or infinite number. Give kW for every row.")
    return np.maximum(predicted.ravel(), 0)
