"""The detectors' scores, by sample and by event (Section VIII)."""

import numpy as np
import pandas as pd

from evflex_lib.detection.evaluation import DETECTORS, FILTERED
from evflex_lib.detection.feeder import CHARGER_KW, MINUTE, step_of
from evflex_lib.detection.runs import MIN_CHARGE_MINUTES, runs
from evflex_lib.sessions import block_bootstrap


def sample_scores(predictions: pd.DataFrame) -> pd.DataFrame:
    """The paper's indices, and F1, as fractions.

    Parameters
    ----------
    predictions : DataFrame
        From ``cross_validate``: the ``truth``, and a column for each detector.

    Returns
    -------
    DataFrame
        A row for each detector: ``accuracy``, ``misclassification``, ``true_positive_rate``,
        ``false_positive_rate``, ``specificity``, ``precision`` and ``f1``. A share of no samples is NaN.

    References
    ----------
    Nunes, Fernandes and Branco, Fig. 11.

    Examples
    --------
    One charging sample of two is found, and there is no false alarm:

    >>> predicted = pd.DataFrame({"truth": [True, True, False, False], "a": [True, False, False, False]})
    >>> sample_scores(predicted).loc["a", ["accuracy", "true_positive_rate", "precision"]].tolist()
    [0.75, 0.5, 1.0]
    """
    truth, predicted = predictions["truth"], predictions.filter(DETECTORS)
    hits, alarms = predicted[truth].sum(), predicted[~truth].sum()
    accuracy = predicted.eq(truth, axis=0).mean()
    scores = {
        "accuracy": accuracy,
        "misclassification": 1 - accuracy,
        "true_positive_rate": hits / truth.sum(),
        "false_positive_rate": alarms / (~truth).sum(),
        "specificity": 1 - alarms / (~truth).sum(),
        "precision": hits / (hits + alarms),
        "f1": 2 * hits / (hits + alarms + truth.sum()),
    }
    return pd.DataFrame(scores).rename_axis("detector")


def event_scores(
    predictions: pd.DataFrame, charger_kw: float = CHARGER_KW, ev_kw: pd.Series | None = None
) -> pd.DataFrame:
    """Score each detector by whole charges.

    A charge is found if any of its samples is flagged, and an alarm is false if none of its samples charges.
    The delay runs from a charge's start until the detector can tell, which for a filter is after it has waited.

    Parameters
    ----------
    predictions : DataFrame
        From ``cross_validate``: the ``truth``, and a column for each detector.
    charger_kw : float
        The power in kW that a flagged sample counts for. The default is the paper's charger.
    ev_kw : Series, optional
        The cars' true power in kW. Without it, a charging sample counts for ``charger_kw`` too.

    Returns
    -------
    DataFrame
        A row for each detector: ``found_pct``, ``false_alarms_a_day``, the median ``delay_minutes`` and
        ``energy_error_pct``.

    Examples
    --------
    Of two charges of an hour, one is flagged:

    >>> hours = pd.date_range("2024-01-01", periods=4, freq="h")
    >>> predicted = pd.DataFrame({"truth": [True, False, True, False], "a": [True, False, False, False]}, hours)
    >>> event_scores(predicted).loc["a"].to_dict()
    {'found_pct': 50.0, 'false_alarms_a_day': 0.0, 'delay_minutes': 60.0, 'energy_error_pct': -50.0}
    """
    truth, step = predictions["truth"], step_of(predictions.index) / MINUTE
    charges, rows = runs(truth), {}
    true_energy = charger_kw * truth.sum() if ev_kw is None else ev_kw.sum()
    for name in predictions.filter(DETECTORS):
        predicted, alarms = predictions[name].to_numpy(), runs(predictions[name])
        position = np.arange(len(predicted))
        known = position + 1.0
        if name in FILTERED:
            known = np.maximum(known, np.repeat(alarms["first"], alarms["samples"]) + MIN_CHARGE_MINUTES // step + 1)
        told = np.minimum.reduceat(np.where(predicted, known, np.inf), charges["first"])
        delay = (told - charges["first"])[charges["flag"]]
        false = alarms["flag"] & ~np.logical_or.reduceat(truth.to_numpy(), alarms["first"])
        rows[name] = {
            "found_pct": 100 * np.isfinite(delay).mean(),
            "false_alarms_a_day": false.sum() / (len(predicted) * step / 1440),
            "delay_minutes": step * delay.replace(np.inf, np.nan).median() if np.isfinite(delay).any() else np.nan,
            "energy_error_pct": 100 * (charger_kw * predicted.sum() / true_energy - 1),
        }
    return pd.DataFrame(rows).T.rename_axis("detector")


def redrawn(predictions: pd.DataFrame, groups: pd.Series | pd.Index, seed: int | list[int]) -> pd.DataFrame:
    """One bootstrap resample of whole days or periods, without its times."""
    return predictions.iloc[next(block_bootstrap(groups, 1, seed, block=1))].reset_index(drop=True)
