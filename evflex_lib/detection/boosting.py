"""The history classifier: by default gradient boosting, on steps in the power and its recent history."""

from operator import itemgetter

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags

from evflex_lib.detection.feeder import MINUTE, step_of
from evflex_lib.errors import EvflexError
from evflex_lib.precision import COARSE, steady

#: Neighbouring samples are nearly redundant, so training takes no more than this many.
MAX_TRAINING = 25_000

_LAGS = (1, 2, 3, 6)
_WINDOWS_MINUTES = (20, 60, 180, 480, 1440)

#: A step counts as a car's if it is at least this share of a charger's power.
_STEP_SIZES = (0.45, 0.8)


def history(feeder: pd.DataFrame, charger_kw: float) -> pd.DataFrame:
    """Features of each sample from that sample and earlier ones only. None tells the time of day.

    Powers are in units of ``charger_kw``. A feature is NaN where the past that it needs is missing.
    """
    times, step = feeder.index, step_of(feeder.index)
    powers = steady(feeder.filter(["p_kw", "q_kvar"]) / charger_kw, COARSE)

    def earlier(name: str, by: pd.Timedelta) -> np.ndarray:
        return powers[name].reindex(times - by).to_numpy()

    features = dict(powers.items())
    for name, power in powers.items():
        features |= {f"{name}_step_{lag}": power - earlier(name, lag * step) for lag in _LAGS}
        for minutes in _WINDOWS_MINUTES[: None if name == "p_kw" else 3]:
            recent = power.rolling(max(minutes * MINUTE, 2 * step))
            features |= {f"{name}_low_{minutes}": recent.min(), f"{name}_over_low_{minutes}": power - recent.min()}
    p = powers["p_kw"]
    features |= {
        f"under_high_{minutes}": p.rolling(max(minutes * MINUTE, 2 * step)).max() - p for minutes in (20, 60, 180)
    }
    features |= {f"over_{days}_days_ago": p - earlier("p_kw", pd.Timedelta(days=days)) for days in (1, 7)}
    features["roughness"] = features["p_kw_step_1"].abs().rolling(max(60 * MINUTE, 2 * step)).median()
    minutes = pd.Series((times - times[0]) / MINUTE, times)
    rise = features["p_kw_step_2"]  # a car that starts within a step shows over two
    for size in _STEP_SIZES:
        for name, happened in {f"up_{size}": rise > size, f"down_{size}": rise < -size}.items():
            features[f"since_{name}"] = minutes - minutes.where(happened).ffill()
            features[f"size_{name}"] = rise.where(happened).ffill()
        onset = (rise > size) & ~(rise.shift() > size)
        features[f"over_level_before_{size}"] = p - (p - rise).where(onset).ffill()
        features[f"up_is_latest_{size}"] = features[f"since_down_{size}"] - features[f"since_up_{size}"]
        if "q_kvar" in powers:
            features[f"q_with_up_{size}"] = features["q_kvar_step_2"].where(rise > size).ffill()
    return pd.DataFrame(features).astype(np.float32)


def trained(
    classifier: BaseEstimator | None, features: pd.DataFrame, labels: np.ndarray, train: np.ndarray, seed: int
) -> Pipeline:
    """A copy of the classifier, fitted to the rows in ``train`` and to the features that are known in any of them."""
    rows = np.flatnonzero(train)
    if len(rows) > MAX_TRAINING:  # every so many of each class, so that a rare one is not lost
        rows = np.concatenate([rows[labels[rows] == side][:: -(-len(rows) // MAX_TRAINING)] for side in (False, True)])
    training = features.iloc[rows].dropna(axis=1, how="all")
    model = _seeded_copy(classifier, seed)
    select = FunctionTransformer(itemgetter(list(training.columns)))
    impute = SimpleImputer(strategy="median").set_output(transform="pandas")
    steps = [select, model] if get_tags(model).input_tags.allow_nan else [select, impute, model]
    return make_pipeline(*steps).fit(training, labels[rows])


def predict(model: Pipeline, features: pd.DataFrame) -> np.ndarray:
    """Whether a trained model takes each sample for charging."""
    predicted = np.asarray(model.predict(features))
    if predicted.shape != (len(features),) or not np.isin(predicted, (False, True)).all():
        raise EvflexError(
            f"The classifier must predict true or false for each of {len(features)} samples. "
            f"{type(model[-1]).__name__} gave an array of shape {predicted.shape}, with {predicted.ravel()[:3]} first."
        )
    return predicted.astype(bool)


def probability(model: Pipeline, features: pd.DataFrame) -> np.ndarray:
    """A trained model's probability of charging. For one that gives no probabilities, it is 0 or 1."""
    if hasattr(model, "predict_proba"):
        return model.predict_proba(features)[:, 1]
    return predict(model, features).astype(float)


def _seeded_copy(classifier: BaseEstimator | None, seed: int) -> BaseEstimator:
    if classifier is None:
        classifier = HistGradientBoostingClassifier(max_iter=80, learning_rate=0.15, max_bins=63, early_stopping=False)
    if not (isinstance(classifier, BaseEstimator) and is_classifier(classifier)):
        raise EvflexError(
            f"The classifier must be a scikit-learn classifier, such as LogisticRegression(), and not {classifier!r}."
        )
    settings = classifier.get_params()
    unset = [name for name, value in settings.items() if name.endswith("random_state") and value is None]
    return clone(classifier).set_params(**dict.fromkeys(unset, seed))
