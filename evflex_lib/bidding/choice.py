"""The order in which cars are paused: by a laxity that is predicted at plug-in, and three orders to compare it with."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.ensemble import HistGradientBoostingRegressor

from evflex_lib import profiles
from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import slack
from evflex_lib.precision import COARSE, steady
from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions import idle_hours

#: Takes the training sessions and the arrivals, and gives each arrival's laxity in hours. See `predicted_laxity`.
PauseOrder = Callable[[pd.DataFrame, pd.DataFrame], ArrayLike]

CHOICES = {
    "random": "At random",
    "profile": "By profile",
    "predicted": "The chosen order",
    "perfect": "Perfect foresight (hindsight)",
}

#: More laxity than this is never used, and would only distract the models.
ENOUGH_HOURS = 4.0

_MOST_FITTED, _MOST_TRAINED = 10_000, 100_000

#: The columns of `slack.driver_history`, in its order, as a reader's function gets them.
_DRIVER_COLUMNS = [
    f"{scope}_{name}"
    for scope in ("user", "habit")
    for name in ("idle_hours", "dwell_hours", "charging_hours", "last_idle_hours", "log_count")
]


def predicted_laxity(
    sessions: pd.DataFrame, known_at: pd.Timestamp, seed: int = 0, *, order: PauseOrder | None = None
) -> pd.Series:
    """For how long each session can be paused without harm, predicted from what is known as it plugs in.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``charging_hours`` and ``power_kw``.
    known_at : Timestamp
        The prediction is learnt from the sessions that had ended by then, up to the latest 100,000.
    seed : int, default 0
        Fixes the default model's fit.
    order : callable, optional
        ``order(training, arrivals)`` gives a laxity in hours for each row of ``arrivals``, which has one for every
        session. It must judge each row by itself, as later rows lie in the future. ``training`` has the same columns,
        and the true ``idle_hours``. By default, gradient boosting predicts the idle time up to four hours.

    Returns
    -------
    Series
        Hours, with the index of ``sessions``. `deliver` pauses the highest first.

    Raises
    ------
    EvflexError
        If fewer than two sessions had ended, or ``order`` does not give one number for each arrival.

    Notes
    -----
    Both tables always have these columns, with NaN for what is not known:

    - ``hour`` of arrival with ``hour_sin`` and ``hour_cos``, and ``weekday`` (Monday is 0);
    - ``stated_dwell_hours``, from a ``stated_departure``;
    - of the same ``user_id``'s sessions that had ended by the arrival: the means ``user_idle_hours``,
      ``user_dwell_hours`` and ``user_charging_hours``, the latest one's ``user_last_idle_hours``, and
      ``user_log_count``;
    - the same five as ``habit_...``, of those of them that began in the same four hours of the day.

    Examples
    --------
    Three cars charge for an hour. Only the first two have left by the 10th, so only they are averaged.

    >>> arrival = pd.date_range("2024-01-08 08:00", periods=3)
    >>> cars = pd.DataFrame({"arrival": arrival, "departure": arrival + pd.to_timedelta([2, 4, 9], "h")})
    >>> cars = cars.assign(energy_kwh=4.0, power_kw=4.0, charging_hours=1.0)
    >>> def mean_so_far(training, arrivals):
    ...     return [training["idle_hours"].mean()] * len(arrivals)
    >>> predicted_laxity(cars, pd.Timestamp("2024-01-10"), order=mean_so_far).tolist()
    [2.0, 2.0, 2.0]
    """
    numbered = sessions.reset_index(drop=True)
    ended = numbered["departure"] <= known_at
    if ended.sum() < 2:
        raise EvflexError("Fewer than two sessions ended before the test period, too few to learn whom to pause from.")
    arrivals = steady(_known_at_plug_in(numbered), COARSE)
    training = arrivals.assign(idle_hours=steady(idle_hours(numbered), COARSE))[ended].tail(_MOST_TRAINED)
    predict = order or partial(_gradient_boosting, seed=seed)
    return _checked(predict(training, arrivals), len(sessions)).set_axis(sessions.index)


def random_order(sessions: pd.DataFrame, seed: int = 0) -> pd.Series:
    """The negative control: random laxities, in hours so far apart that a pause barely changes their order."""
    return pd.Series(1000 * np.random.default_rng(seed).random(len(sessions)), sessions.index)


def laxity_estimates(
    sessions: pd.DataFrame, known_at: pd.Timestamp, seed: int = 0, *, order: PauseOrder | None = None
) -> pd.DataFrame:
    """Each session's laxity in hours under each of ``CHOICES``. Only ``perfect``, the true idle time, is hindsight."""
    predicted = predicted_laxity(sessions, known_at, seed, order=order)
    found = {
        "random": random_order(sessions, seed),
        "profile": _by_profile(sessions, known_at, seed),
        "predicted": predicted,
        "perfect": idle_hours(sessions),
    }
    return pd.DataFrame(found, sessions.index)


def _known_at_plug_in(sessions: pd.DataFrame) -> pd.DataFrame:
    known = slack.at_plug_in(sessions).assign(stated_dwell_hours=slack.stated_stays(sessions))
    if "user_id" in sessions and sessions["user_id"].notna().any():
        return known.join(slack.driver_history(sessions).set_axis(_DRIVER_COLUMNS, axis=1))
    return known.assign(**dict.fromkeys(_DRIVER_COLUMNS, np.nan))


def _gradient_boosting(training: pd.DataFrame, arrivals: pd.DataFrame, seed: int) -> np.ndarray:
    """The default order. The chapter spells out the same in the cell that its readers change."""
    features = training.drop(columns="idle_hours").dropna(axis=1, how="all")
    model = HistGradientBoostingRegressor(max_iter=60, min_samples_leaf=50, early_stopping=False, random_state=seed)
    model.fit(features, training["idle_hours"].clip(upper=ENOUGH_HOURS))
    return model.predict(arrivals[features.columns])


def _checked(answer: ArrayLike, count: int) -> pd.Series:
    """What an order of pausing returned, as hours in the order of the arrivals."""
    wanted = f"The order of pausing must return a number of hours for each of the {count:,} arrivals"
    if np.shape(answer) != (count,):
        found = f"values of shape {np.shape(answer)}" if np.ndim(answer) else repr(answer)
        raise EvflexError(f"{wanted}, and it returned {found}.")
    hours = pd.Series(answer).infer_objects()
    if hours.dtype.kind not in "biuf":
        raise EvflexError(f"{wanted}, and it returned values of type {hours.dtype}.")
    if not hours.index.sort_values().equals(pd.RangeIndex(count)):
        raise EvflexError(f"{wanted}. A Series must have the index of `arrivals`.")
    if missing := hours.isna().sum():
        raise EvflexError(f"{wanted}, and it is missing for {missing:,}. Fill those in, as with `.fillna(0)`.")
    return hours.sort_index().astype(float)


def _by_profile(sessions: pd.DataFrame, known_at: pd.Timestamp, seed: int) -> pd.Series:
    """Each profile's mean idle time up to ``ENOUGH_HOURS``, weighted by its probability at the hour of arrival."""
    ended = sessions[sessions["departure"] <= known_at].tail(_MOST_TRAINED)
    model, _ = profiles.fit(ended.sample(min(len(ended), _MOST_FITTED), random_state=seed), components=[7], seed=seed)
    profile = model.label(ended)["profile"].reindex(sessions.index)
    odds = slack.profile_odds(sessions.assign(profile=profile), profile.notna())
    return odds @ idle_hours(sessions).clip(upper=ENOUGH_HOURS).groupby(profile).mean().to_numpy()


forward_old_names(__name__)
