"""Four ways to rank the cars for pausing. All but the last use only what is known when a car plugs in."""

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from evflex_lib import profiles
from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import slack
from evflex_lib.precision import COARSE, steady
from evflex_lib.sessions import idle_hours

CHOICES = {
    "random": "At random",
    "profile": "By profile",
    "predicted": "By predicted slack",
    "perfect": "Perfect knowledge",
}

#: More slack than this is never used, and would only distract the models.
ENOUGH_HOURS = 4.0

_MOST_FITTED, _MOST_TRAINED = 10_000, 100_000


def expected_slack(sessions: pd.DataFrame, known_at: pd.Timestamp, seed: int = 0) -> pd.DataFrame:
    """The hours that each way of choosing cars believes each session can spare.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``charging_hours`` and ``power_kw``.
    known_at : Timestamp
        The models learn from the sessions that had ended by then.
    seed : int, default 0
        Fixes the random order and the fits.

    Returns
    -------
    DataFrame
        Hours, with the index of ``sessions`` and a column for each of ``CHOICES``. ``random`` is only an order,
        ``profile`` and ``predicted`` aim at the slack up to ``ENOUGH_HOURS``, and ``perfect`` is hindsight.

    Raises
    ------
    EvflexError
        If fewer than two sessions had ended.
    """
    predicted, true = predicted_slack(sessions, known_at, seed), idle_hours(sessions)
    found = {
        "random": random_slack(sessions, seed),
        "profile": _by_profile(sessions, sessions["departure"] <= known_at, true.clip(upper=ENOUGH_HOURS), seed),
        "predicted": predicted,
        "perfect": true,
    }
    return pd.DataFrame(found, sessions.index)


def predicted_slack(sessions: pd.DataFrame, known_at: pd.Timestamp, seed: int = 0) -> pd.Series:
    """Each session's slack up to ``ENOUGH_HOURS``, by gradient boosting on what is known as it plugs in.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``charging_hours`` and ``power_kw``. A ``user_id`` and a ``stated_departure`` are used
        if there are any.
    known_at : Timestamp
        The model learns from the sessions that had ended by then.
    seed : int, default 0
        Fixes the fit.

    Returns
    -------
    Series
        Hours, with the index of ``sessions``.
    """
    train = sessions["departure"] <= known_at
    if train.sum() < 2:
        raise EvflexError("No sessions had ended before the test, so there is nothing to learn whom to pause from.")
    features = slack.at_plug_in(sessions).assign(stated_stay=slack.stated_stays(sessions))
    if "user_id" in sessions and sessions["user_id"].notna().any():
        features = features.join(slack.driver_history(sessions))
    features, target = steady(features, COARSE), steady(idle_hours(sessions).clip(upper=ENOUGH_HOURS), COARSE)
    taught = features[train].tail(_MOST_TRAINED).dropna(axis=1, how="all")
    model = HistGradientBoostingRegressor(max_iter=60, min_samples_leaf=50, early_stopping=False, random_state=seed)
    return pd.Series(model.fit(taught, target[taught.index]).predict(features[taught.columns]), sessions.index)


def random_slack(sessions: pd.DataFrame, seed: int = 0) -> pd.Series:
    """The null: a random order, in hours so far apart that a pause barely changes it.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    seed : int, default 0
        Fixes the order.

    Returns
    -------
    Series
        With the index of ``sessions``.
    """
    return pd.Series(1000 * np.random.default_rng(seed).random(len(sessions)), sessions.index)


def _by_profile(sessions: pd.DataFrame, train: pd.Series, target: pd.Series, seed: int) -> pd.Series:
    """Each profile's mean slack, weighted by the odds of that profile at the hour of arrival."""
    ended = sessions[train].tail(_MOST_TRAINED)
    model, _ = profiles.fit(ended.sample(min(len(ended), _MOST_FITTED), random_state=seed), components=[7], seed=seed)
    profile = model.label(ended)["profile"].reindex(sessions.index)
    odds = slack.profile_odds(sessions.assign(profile=profile), profile.notna())
    return odds @ target.groupby(profile).mean().to_numpy()
