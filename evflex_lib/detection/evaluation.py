"""Every detector's predictions for samples that it was not trained on (Sections VII and VIII)."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.model_selection import StratifiedKFold

from evflex_lib.detection import boosting
from evflex_lib.detection.feeder import CHARGER_KW, days_of
from evflex_lib.detection.membership import GaussianMembership
from evflex_lib.detection.runs import temporal_filter
from evflex_lib.errors import EvflexError
from evflex_lib.parallel import parallel_map
from evflex_lib.precision import steady
from evflex_lib.quantities import quantity

FOLDS = 5

#: A backtest goes by months if there are this many, of at least that many measured days.
_MONTHS, _MONTH_DAYS = 4, 14

#: Each detector's column in a table of predictions, and its name on a page. The time-of-day baseline, "clock", reads
#: no meter: it predicts the majority class of that hour of a weekday, or of a weekend.
DETECTORS = dict(quantity("detector", "detection").labels)

#: The detector that each filtered one is made from.
FILTERED = {"b": "a", "d": "c", "best_filtered": "best"}


def folds(labels: pd.Series, whole_days: bool = True, seed: int = 0) -> np.ndarray:
    """Each sample's fold, from 0 to 4, stratified by the day's share of charging or, if not by days, by the label.

    It refuses labels on fewer than five days, and a class that occurs on fewer than two.
    """
    share = _shares(labels)
    fold = np.empty(len(labels), int)
    if not whole_days:
        for number, (_, rows) in enumerate(StratifiedKFold(FOLDS, shuffle=True, random_state=seed).split(fold, labels)):
            fold[rows] = number
        return fold
    ordered = share.sample(frac=1, random_state=seed).sort_values(kind="stable").index
    return ordered.get_indexer(days_of(labels.index)) % FOLDS


def cross_validate(
    feeder: pd.DataFrame,
    *,
    label: str = "charging",
    whole_days: bool = True,
    margin: float = 0.1,
    charger_kw: float = CHARGER_KW,
    boosted_folds: int = FOLDS,
    seed: int = 0,
    classifier: BaseEstimator | None = None,
) -> pd.DataFrame:
    """Five-fold cross-validation: each detector's prediction for each sample, trained on the other four folds.

    The other folds include later days. The filters run over the predictions in their order in time.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table, with labels.
    label : str
        The column that holds the truth: ``charging`` or ``plugged``.
    whole_days : bool
        Whether a fold is made of whole days. If false, single samples are shuffled into stratified folds.
    margin : float
        The lead that solutions C and D ask for. The default is the paper's (Eq. 7).
    charger_kw : float
        One charger's power in kW. The default is the paper's.
    boosted_folds : int
        The history classifier is slow, so this can keep it to the first folds. It predicts false in the rest.
    seed : int
        Fixes the folds, and each ``random_state`` that the classifier leaves unset.
    classifier : scikit-learn classifier, optional
        The detector ``best``, by default gradient boosting. A copy is trained on features of the power's recent
        history. If it takes no missing values, they are replaced by the training medians.

    Returns
    -------
    DataFrame
        With the feeder's index: a column of flags for each of ``DETECTORS``, the ``lead`` of one membership over
        the other, the ``truth`` and the ``fold``.

    References
    ----------
    Nunes, Fernandes and Branco, Sections VII and VIII-A.
    """
    truth = feeder[label].astype(bool)
    fold = folds(truth, whole_days, seed)
    splits = {number: fold != number for number in range(FOLDS)}
    return _validate(feeder, truth, fold, splits, margin, charger_kw, boosted_folds, seed, classifier)


def forward_validate(
    feeder: pd.DataFrame,
    *,
    margin: float = 0.1,
    charger_kw: float = CHARGER_KW,
    seed: int = 0,
    classifier: BaseEstimator | None = None,
) -> pd.DataFrame:
    """A backtest: each detector's predictions for each month, trained on the months before it.

    A month with fewer than 14 measured days joins its neighbour. Where that leaves fewer than four, fifths of the
    days stand in for them. The first period only serves for training, as does any until both classes have occurred.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table, with ``charging``.
    margin : float
        The lead that solutions C and D ask for. The default is the paper's (Eq. 7).
    charger_kw : float
        One charger's power in kW. The default is the paper's.
    seed : int
        Each ``random_state`` that the classifier leaves unset. The periods do not depend on it.
    classifier : scikit-learn classifier, optional
        The detector ``best``, as in ``cross_validate``.

    Returns
    -------
    DataFrame
        As from ``cross_validate``, for the tested samples alone. The ``fold`` counts the periods from 1.

    Examples
    --------
    A car adds 4 kW every afternoon for five days, of which four can be tested:

    >>> hours = pd.date_range("2024-01-01", periods=5 * 24, freq="h")
    >>> feeder = pd.DataFrame({"p_kw": 1 + 4 * (hours.hour >= 12), "charging": hours.hour >= 12}, hours)
    >>> predicted = forward_validate(feeder)
    >>> predicted["fold"].unique().tolist(), predicted["a"].equals(predicted["truth"])
    ([1, 2, 3, 4], True)
    """
    truth = feeder["charging"].astype(bool)
    dates = _shares(truth).index
    months = dates.to_series().groupby(dates.to_period("M")).agg(["first", "size"]).query(f"size >= {_MONTH_DAYS}")
    fifths = dates[np.arange(FOLDS) * len(dates) // FOLDS]
    starts = pd.DatetimeIndex(months["first"] if len(months) >= _MONTHS else fifths)[1:]
    days = days_of(feeder.index)
    both_seen = max(days[truth].min(), days[~truth].min())
    starts = starts[starts > both_seen] if starts[-1] > both_seen else dates[dates > both_seen][:1]
    fold = starts.searchsorted(days, side="right")
    training = {number: fold < number for number in range(1, len(starts) + 1)}
    return _validate(feeder, truth, fold, training, margin, charger_kw, np.inf, seed, classifier)


def _shares(labels: pd.Series) -> pd.Series:
    """The share of each day's samples that are charging, if there are enough days for training and testing."""
    share = labels.groupby(days_of(labels.index)).mean()
    if len(share) < FOLDS:
        raise EvflexError(
            f"Testing on unseen days needs at least {FOLDS} days of measurements, and there are {len(share)}."
        )
    for state, days in {"a car charges": (share > 0).sum(), "no car charges": (share < 1).sum()}.items():
        if days < 2:
            raise EvflexError(
                f"Training needs both classes, and there {'is one day' if days else 'are no days'} on which "
                f"{state} at some time. It takes at least two. To do without labels, use -p columns charging=none."
            )
    return share


def _validate(
    feeder: pd.DataFrame,
    truth: pd.Series,
    fold: np.ndarray,
    training: dict[int, np.ndarray],
    margin: float,
    charger_kw: float,
    boosted_folds: float,
    seed: int,
    classifier: BaseEstimator | None,
) -> pd.DataFrame:
    """Every detector's flags on each fold in ``training``, trained on the rows that it gives for that fold."""
    features = boosting.history(feeder, charger_kw) if boosted_folds else None
    powers, labels = feeder.filter(["p_kw", "q_kvar"]).to_numpy(), truth.to_numpy()
    p_kw = steady(powers[:, 0])
    hour = np.asarray(feeder.index.hour + 24 * (feeder.index.day_of_week >= 5))

    def one_fold(number: int) -> pd.DataFrame:
        train, test = training[number], fold == number
        predicted = {
            "clock": np.bincount(hour[train], np.where(labels[train], 1, -1), 48)[hour[test]] > 0,
            "threshold": p_kw[test] > _best_threshold(p_kw[train], labels[train]),
            "lead": GaussianMembership().fit(powers[train], labels[train]).decision_function(powers[test]),
            "best": False,
        }
        if features is not None and number < boosted_folds:
            model = boosting.trained(classifier, features, labels, train, seed)
            predicted["best"] = boosting.predict(model, features[test])
        return pd.DataFrame(predicted | {"truth": labels[test], "fold": number}, feeder.index[test])

    predictions = pd.concat(parallel_map(one_fold, training)).sort_index()
    predictions = predictions.assign(never=False, a=predictions["lead"] >= 0, c=predictions["lead"] >= margin)
    predictions = predictions.assign(**{name: temporal_filter(predictions[raw]) for name, raw in FILTERED.items()})
    return predictions[[*DETECTORS, "lead", "truth", "fold"]]


def _best_threshold(power: np.ndarray, truth: np.ndarray) -> float:
    """The threshold on the power with the highest accuracy."""
    levels, level = np.unique(power, return_inverse=True)
    best = int(np.bincount(level, np.where(truth, -1, 1)).cumsum().argmax())
    return levels[best : best + 2].mean()
