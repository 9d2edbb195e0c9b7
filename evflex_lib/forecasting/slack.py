"""Predicting a single session's idle time, or slack, from different sets of features (Section 5.3)."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVR

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting.backtest import score_each, scores
from evflex_lib.parallel import parallel_map
from evflex_lib.precision import COARSE, steady
from evflex_lib.sessions import dwell_hours, idle_hours
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR

#: The most sessions that each algorithm trains on. SVR's time grows with the square of that.
MAX_TRAINING = {"KNN": 12_000, "SVR": 2_500, "MLP": 12_000, "RF": 12_000}
MAX_TESTED = 5_000
MIN_SESSIONS = 60


def split(sessions: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Masks of the training sessions, which had ended when the test begins, and of the last quarter to arrive."""
    cut = sessions["arrival"].quantile(0.75)
    train, test = sessions["departure"] <= cut, sessions["arrival"] > cut
    if train.sum() < MIN_SESSIONS or test.sum() < 2:
        raise EvflexError(f"A model of single sessions needs {MIN_SESSIONS} to train on, and there are {train.sum()}.")
    return train, test


def at_plug_in(sessions: pd.DataFrame) -> pd.DataFrame:
    """What any charger knows of a session as it starts: the ``hour`` with its sine and cosine, and the ``weekday``.

    The session table's power is no part of it. That is the energy over the charging time, and both are known only
    afterwards.
    """
    clock = wall_clock(sessions["arrival"])
    hour = (clock - clock.dt.normalize()) / HOUR
    waves = {"hour_sin": np.sin(hour * np.pi / 12), "hour_cos": np.cos(hour * np.pi / 12)}
    return pd.DataFrame({"hour": hour, **waves, "weekday": clock.dt.day_of_week})


def profile_odds(sessions: pd.DataFrame, train: pd.Series) -> pd.DataFrame:
    """Each ``profile``'s share of the training sessions that began in the same hour of a weekday, or of a weekend."""
    clock = wall_clock(sessions["arrival"])
    moment = clock.dt.hour + 24 * (clock.dt.day_of_week >= 5)
    shares = pd.crosstab(moment[train], sessions["profile"][train], normalize="index")
    return shares.reindex(moment).fillna(shares.mean()).set_axis(sessions.index).add_prefix("odds of ")


def driver_history(sessions: pd.DataFrame) -> pd.DataFrame:
    """What the driver did in the sessions that had ended by each one's arrival (the user model of Section 5.3.1).

    The mean idle, dwell and charging time and the last idle time, in hours, and the logarithm of the count: of all
    those sessions (``user_...``), and of those begun in the same four hours of the day (``habit_...``). NaN if there
    are none.
    """
    known = sessions[sessions["user_id"].notna()]
    table = known[["arrival", "departure"]].assign(
        user=pd.factorize(known["user_id"])[0],
        slack=idle_hours(known),
        stay=dwell_hours(known),
        charging=known["charging_hours"],
    )
    table["habit"] = 6 * table["user"] + wall_clock(table["arrival"]).dt.hour // 4
    ended, arriving, found = (
        table.sort_values("departure", kind="stable"),
        table.sort_values("arrival", kind="stable"),
        [],
    )
    for key in ("user", "habit"):
        groups = ended.groupby(key)
        count = groups.cumcount() + 1
        means = groups[["slack", "stay", "charging"]].cumsum().div(count, axis=0)
        so_far = means.assign(last_slack=ended["slack"], count=np.log(count)).add_prefix(f"{key}_")
        so_far = so_far.join(ended[["departure", key]])
        matched = pd.merge_asof(arriving[["arrival", key]], so_far, left_on="arrival", right_on="departure", by=key)
        found.append(matched.filter(like=f"{key}_").set_axis(arriving.index))
    return pd.concat(found, axis=1).reindex(sessions.index)


def knowledge(sessions: pd.DataFrame, train: pd.Series) -> dict[str, pd.DataFrame]:
    """Each set of features that these sessions allow, which must have a ``profile`` (Sections 5.3.1-5.3.4).

    Known at plug-in: the ``clock``, and that with ``profile_odds`` or, given enough data, the ``user``'s history or the
    ``stated_stay``. Hindsight: ``non_interaction``, which is the clock and the mean power unless that was assumed, and
    that with the ``profile``, the ``true_stay`` or the ``true_energy``.
    """
    base = at_plug_in(sessions)
    powered = base.assign(power_kw=sessions["power_kw"].mask(sessions["power_assumed"])).dropna(axis=1, how="all")
    found = {
        "clock": base,
        "profile_odds": base.join(profile_odds(sessions, train)),
        "non_interaction": powered,
        "profile": powered.join(pd.get_dummies(sessions["profile"], prefix="is", dtype=float)),
        "true_stay": powered.assign(stay=dwell_hours(sessions)),
        "true_energy": powered.assign(energy=sessions["energy_kwh"]),
    }
    if "user_id" in sessions and sessions["user_id"][train].dropna().duplicated().sum() >= MIN_SESSIONS:
        found["user"] = base.join(driver_history(sessions))
    if stated_stays(sessions[train]).count() >= MIN_SESSIONS:
        found["stated_stay"] = base.assign(stay=stated_stays(sessions))
    return found


def stated_stays(sessions: pd.DataFrame) -> pd.Series:
    """The dwell time that each driver stated, in hours; NaN without a ``stated_departure``."""
    if "stated_departure" not in sessions:
        return pd.Series(np.nan, sessions.index)
    return (sessions["stated_departure"] - sessions["arrival"]) / HOUR


def truthfulness(sessions: pd.DataFrame) -> dict[str, float]:
    """The stated dwell times scored as predictions (``mae`` in hours), and how many drivers left earlier."""
    both = pd.DataFrame({"stated": stated_stays(sessions), "real": dwell_hours(sessions)}).dropna()
    early = both["stated"] - both["real"]
    return {
        "sessions": len(both),
        **scores(both["stated"], both["real"]),
        "left_earlier_pct": 100 * (early > 0).mean(),
        "left_an_hour_earlier_pct": 100 * (early > 1).mean(),
    }


def rules_of_thumb(sessions: pd.DataFrame, train: pd.Series) -> pd.DataFrame:
    """Baselines for each session's idle time, in hours.

    They are the training sessions' ``mean``; their mean ``by_hour`` of arrival; and with hindsight
    ``stay_less_charge``, the true dwell time less their mean charging time.

    Examples
    --------
    Two cars that each charge for an hour, and stay for three and for nine:

    >>> arrival = pd.to_datetime(["2024-01-08 08:00", "2024-01-08 18:00"])
    >>> cars = pd.DataFrame({"arrival": arrival, "departure": arrival + pd.to_timedelta([3, 9], "h")})
    >>> rules_of_thumb(cars.assign(energy_kwh=4.0, power_kw=4.0), pd.Series([True, True]))
       mean  by_hour  stay_less_charge
    0   5.0      2.0               2.0
    1   5.0      8.0               8.0
    """
    idle, dwell, hour = idle_hours(sessions), dwell_hours(sessions), wall_clock(sessions["arrival"]).dt.hour
    mean = idle[train].mean()
    by_hour = hour.map(idle[train].groupby(hour[train]).mean()).fillna(mean)
    less_charge = (dwell - (dwell - idle)[train].mean()).clip(lower=0)
    return pd.DataFrame({"mean": mean, "by_hour": by_hour, "stay_less_charge": less_charge})


def compare(
    features: Mapping[str, pd.DataFrame], slack: pd.Series, train: pd.Series, test: pd.Series, seed: int = 0
) -> pd.DataFrame:
    """The scores of ``predict``, indexed by knowledge and algorithm (Tables 5-7)."""
    return score_each(predict(features, slack, train, test, seed), slack)


def predict(
    features: Mapping[str, pd.DataFrame],
    slack: pd.Series,
    train: pd.Series,
    test: pd.Series,
    seed: int = 0,
    algorithms: Sequence[str] | Mapping[str, Any] = tuple(MAX_TRAINING),
) -> pd.DataFrame:
    """The test sessions' idle time in hours, with a column for each set of features and each algorithm.

    ``algorithms`` names some of the paper's four, or maps names to scikit-learn regressors. Features and target are
    standardised, and the sessions sampled down to ``MAX_TRAINING`` and ``MAX_TESTED``.
    """
    shuffled = slack[train].sample(frac=1, random_state=seed)
    rows = slack[test].sample(frac=1, random_state=0).index[:MAX_TESTED]  # every seed is tested on the same sessions
    if not isinstance(algorithms, Mapping):
        algorithms = {name: _regressors(len(shuffled), seed)[name] for name in algorithms}
    columns = pd.MultiIndex.from_product([list(features), list(algorithms)], names=["knowledge", "algorithm"])
    cases = []
    for name, algorithm in columns:
        target = shuffled.iloc[: MAX_TRAINING.get(algorithm, max(MAX_TRAINING.values()))]
        cases.append((algorithms[algorithm], features[name].loc[target.index], target, features[name].loc[rows]))
    found = parallel_map(lambda case: _fit_and_predict(*case), cases)
    return pd.DataFrame(np.reshape(found, (len(columns), len(rows))).T, rows, columns)


def _regressors(sessions: int, seed: int) -> dict[str, Any]:
    """The paper's four algorithms, for that many training sessions. It gives no settings for them."""
    epochs = max(25, 200_000 // max(sessions, 1))
    return {
        "KNN": KNeighborsRegressor(15, algorithm="kd_tree"),  # by brute force, the processor would break the ties
        "SVR": SVR(),
        "MLP": MLPRegressor(hidden_layer_sizes=(32, 16), learning_rate_init=0.005, max_iter=epochs, random_state=seed),
        "RF": RandomForestRegressor(20, min_samples_leaf=10, random_state=seed),
    }


def _fit_and_predict(regressor: Any, features: pd.DataFrame, target: pd.Series, tested: pd.DataFrame) -> np.ndarray:
    scaled = make_pipeline(StandardScaler(), FunctionTransformer(partial(steady, step=COARSE)))
    pipeline = make_pipeline(SimpleImputer(keep_empty_features=True, add_indicator=True), scaled, regressor)
    model = TransformedTargetRegressor(pipeline, transformer=scaled, check_inverse=False)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(steady(features), steady(target)).predict(steady(tested))
