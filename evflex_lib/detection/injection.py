"""Adding simulated charging to a measured feeder: to have labels, and to find charges where there are none."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from evflex_lib.detection import boosting
from evflex_lib.detection.behaviour import generate_charges
from evflex_lib.detection.evaluation import FOLDS, folds
from evflex_lib.detection.feeder import CHARGER_KW, days_of, mostly, on_steps, step_of
from evflex_lib.detection.runs import events, temporal_filter
from evflex_lib.parallel import parallel_map

#: The paper's, inductive, and the kvar for each kW that it means.
POWER_FACTOR = 0.98
Q_PER_P = float(np.tan(np.arccos(POWER_FACTOR)))

#: The least and the most Q for each unit of P among the twelve cars of ``ev-cpw`` (doi:10.7910/DVN/F81CXW).
REAL_Q_PER_P = (-0.09, 0.03)

#: We assume that a battery is full after a lognormal time, with this median in hours and this spread.
HOURS_TO_FULL, SPREAD_TO_FULL = 3.0, 0.5

#: And that the power steps down to these shares in the last three periods of ten minutes before then.
TAPER = (0.75, 0.5, 0.25)

#: A background sample that is found this likely to be a charge is kept out of the next training.
_SUSPECT = 0.1
_CLEANINGS = 3


def inject(
    background: pd.DataFrame, charger_kw: float = CHARGER_KW, *, clean: bool = False, seed: int = 0
) -> pd.DataFrame:
    """Add one simulated charger to a feeder, used every day as the paper's is on working days.

    A car draws at the paper's power factor of 0.98. We assume that it is full after about three hours, tapers
    off over the last half hour of those, and then stays plugged in without drawing: "phantom" time.

    Parameters
    ----------
    background : DataFrame
        The feeder table, without cars.
    charger_kw : float
        One charger's power in kW. The default is the paper's.
    clean : bool
        Whether a car draws a block of full power for its whole dwell time, at a power factor of 1.
    seed : int
        Fixes the charges.

    Returns
    -------
    DataFrame
        The feeder table with the charger in its P and Q, and with ``charging``, ``plugged``, ``ev_kw`` and
        ``ev_kvar``.

    References
    ----------
    Nunes, Fernandes and Branco, Section IX, and Section II for the power factor.

    Examples
    --------
    >>> empty = pd.DataFrame({"p_kw": 0.0}, pd.date_range("2024-01-01", periods=7 * 288, freq="5min"))
    >>> float(inject(empty, 11)["p_kw"].max().round(6))
    11.0
    """
    times = background.index
    charges = generate_charges(days_of(times).unique(), timezone=times.tz, seed=seed)
    arrival, departure = charges["arrival"], charges["departure"]
    hours = HOURS_TO_FULL * np.random.default_rng([seed, 1]).lognormal(0, SPREAD_TO_FULL, len(charges))
    full = departure if clean else arrival + pd.to_timedelta(np.round(60 * hours), unit="min")
    levels = [1.0, *(() if clean else TAPER), 0.0]
    ends = [full - pd.Timedelta(minutes=10 * n) for n in reversed(range(len(levels) - 1))]
    layers = [on_steps(times, arrival, end.where(end < departure, departure), 1.0) for end in ends]
    ev_kw = -charger_kw * np.diff(levels) @ layers
    added = {"p_kw": ev_kw, "q_kvar": ev_kw * (0.0 if clean else Q_PER_P)}
    return background.assign(
        **{name: background[name] + power for name, power in added.items() if name in background},
        charging=mostly(layers[-1]),
        plugged=mostly(on_steps(times, arrival, departure, 1.0)),
        ev_kw=ev_kw,
        ev_kvar=added["q_kvar"],
    )


def with_reactive(feeder: pd.DataFrame, q_per_p: float) -> pd.DataFrame:
    """The same feeder and the same charges, by cars that draw ``q_per_p`` kvar for each kW, positive if inductive.

    Examples
    --------
    >>> feeder = pd.DataFrame({"q_kvar": [3.0], "ev_kw": [5.0], "ev_kvar": [1.0]})
    >>> with_reactive(feeder, 0)["q_kvar"].tolist()
    [2.0]
    """
    cars = q_per_p * feeder["ev_kw"]
    return feeder.assign(q_kvar=feeder["q_kvar"] - feeder["ev_kvar"] + cars, ev_kvar=cars)


def find_charges(
    feeder: pd.DataFrame, charger_kw: float = CHARGER_KW, seed: int = 0, *, classifier: BaseEstimator | None = None
) -> pd.DataFrame:
    """The stretches of a feeder without labels that look like one charger. They are no evidence of cars.

    The search also reports such stretches in buildings without cars, and misses most of the charging where
    several cars overlap.

    The classifier is trained on charging injected into other days of the same feeder. Real charges there would be
    mislabelled, so it is retrained a few times, each time without the samples that it found suspect.

    Parameters
    ----------
    feeder : DataFrame
        The feeder table. Labels are not read.
    charger_kw : float
        One charger's power in kW. The default is the paper's.
    seed : int
        Fixes the injected charges and the folds.
    classifier : scikit-learn classifier, optional
        As in ``cross_validate``; by default gradient boosting.

    Returns
    -------
    DataFrame
        ``arrival``, ``departure``, ``energy_kwh`` at full power, and ``confidence``: the classifier's mean output,
        which is not the chance that a car was there.
    """
    background = feeder.filter(["p_kw", "q_kvar"])
    mixed = inject(background, charger_kw, seed=seed)
    labels, fold = mixed["charging"].to_numpy(), folds(mixed["charging"], seed=seed)
    features, real = boosting.history(mixed, charger_kw), boosting.history(background, charger_kw)

    def out_of_fold(trusted: np.ndarray, parts: int) -> pd.Series:
        def predict(number: int) -> pd.Series:
            own, others = real[fold % parts == number], trusted & (fold % parts != number)
            if len(set(labels[others])) < 2:
                return pd.Series(0.0, own.index)
            model = boosting.trained(classifier, features, labels, others, seed)
            return pd.Series(boosting.probability(model, own), own.index)

        return pd.concat(parallel_map(predict, range(parts))).sort_index()

    trusted = np.ones(len(labels), bool)
    for _ in range(_CLEANINGS):
        suspect = temporal_filter(out_of_fold(trusted, 2) > _SUSPECT).rolling("60min", center=True).max().to_numpy(bool)
        trusted = ~suspect if suspect.mean() < 0.7 else trusted
    chance = out_of_fold(trusted, FOLDS)
    found = events(temporal_filter(chance > 0.5))
    last = found["departure"] - step_of(feeder.index)
    return found.assign(
        energy_kwh=charger_kw * (found["departure"] - found["arrival"]) / pd.Timedelta(hours=1),
        confidence=[chance[start:end].mean() for start, end in zip(found["arrival"], last, strict=True)],
    )
