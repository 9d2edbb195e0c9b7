"""How a charger is used on working days, and new days drawn from that (Section IX)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

from evflex_lib.errors import EvflexError
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, from_wall_clock

#: Shorter charges barely show in the power, and the paper leaves them out of its durations.
SHORTEST_MINUTES = 10
MIN_CHARGES = 20

_REDRAWS = 100

#: Rows of weight, mean and standard deviation.
Mixture = tuple[tuple[float, float, float], ...]


class Behaviour(NamedTuple):
    """How a charger is used: three Gaussian mixtures, each as rows of weight, mean and standard deviation.

    Parameters
    ----------
    per_day : Mixture
        The charges on a working day. The default is the paper's Section IX-B.
    start_hour : Mixture
        Their start, in hours on the site's clock. The default is its Table 2.
    minutes : Mixture
        Their length in minutes. The default is its Table 3.

    References
    ----------
    Nunes, Fernandes and Branco, Section IX.
    """

    per_day: Mixture = ((1.0, 2.58, 1.48),)
    start_hour: Mixture = ((0.23, 8.40, 0.83), (0.77, 15.14, 3.79))
    minutes: Mixture = ((0.13, 39.32, 16.16), (0.74, 177.53, 69.15), (0.12, 427.78, 78.75))


def density(mixture: Mixture, x: np.ndarray) -> np.ndarray:
    """A Gaussian mixture's density, with the weights scaled to add up to one (Eqs. 10 and 11)."""
    weight, mean, sd = np.array(mixture).T
    return norm.pdf(x[:, None], mean, np.maximum(sd, 1e-3)) @ weight / weight.sum()


def samples(charges: pd.DataFrame) -> dict[str, pd.Series]:
    """The three quantities of a ``Behaviour``, on the working days of sessions or events.

    Charges of 10 minutes or less are left out, as in Fig. 16.
    """
    day = MIDNIGHT.day(charges["arrival"])
    minutes = (charges["departure"] - charges["arrival"]) / pd.Timedelta(minutes=1)
    used = MIDNIGHT.is_working(day) & (minutes > SHORTEST_MINUTES)
    if used.sum() < MIN_CHARGES:
        raise EvflexError(f"The usage model needs {MIN_CHARGES} charges on working days, and there are {used.sum()}.")
    days = covered_days(day)
    per_day = day[used].value_counts().reindex(days[days.day_of_week < 5], fill_value=0)
    return {"per_day": per_day, "start_hour": MIDNIGHT.hour(charges["arrival"][used]), "minutes": minutes[used]}


def fit_behaviour(charges: pd.DataFrame, seed: int = 0) -> Behaviour:
    """Fit the paper's one, two and three components to the charges of working days.

    Parameters
    ----------
    charges : DataFrame
        Sessions or events, with ``arrival`` and ``departure``.
    seed : int
        Fixes the initial values of EM.

    Returns
    -------
    Behaviour
        Each mixture's components in the order of their means.

    References
    ----------
    Nunes, Fernandes and Branco, Section IX.
    """
    found = samples(charges)

    def mixture(values: pd.Series, size: int) -> Mixture:
        model = GaussianMixture(min(size, values.nunique()), tol=1e-5, max_iter=2000, n_init=3, random_state=seed)
        model.fit(values.sample(min(len(values), 20_000), random_state=seed).to_numpy()[:, None])
        parts = np.column_stack([model.weights_, model.means_, np.sqrt(model.covariances_.ravel())]).tolist()
        return tuple(sorted(map(tuple, parts), key=lambda part: part[1]))

    count = (1.0, float(found["per_day"].mean()), float(np.nan_to_num(found["per_day"].std())))
    return Behaviour((count,), mixture(found["start_hour"], 2), mixture(found["minutes"], 3))


def generate_charges(
    days: pd.DatetimeIndex, behaviour: Behaviour | None = None, *, timezone: str | None = None, seed: int = 0
) -> pd.DataFrame:
    """Draw the charges at one socket.

    A duration that runs into the next charge is drawn again, and after 100 tries is cut off at that charge.

    Parameters
    ----------
    days : DatetimeIndex
        The dates, without a zone.
    behaviour : Behaviour, optional
        By default the paper's.
    timezone : str, optional
        The zone of the start hours. Without one, the times have none.
    seed : int
        Fixes every draw.

    Returns
    -------
    DataFrame
        ``arrival`` and ``departure``, in whole minutes and in order.

    References
    ----------
    Nunes, Fernandes and Branco, Section IX, steps 1 to 4.

    Examples
    --------
    One charge a day, at half past eight, for an hour and a half:

    >>> habit = Behaviour(per_day=((1, 1, 0),), start_hour=((1, 8.5, 0),), minutes=((1, 90, 0),))
    >>> generate_charges(pd.DatetimeIndex(["2024-01-01"]), habit)
                  arrival           departure
    0 2024-01-01 08:30:00 2024-01-01 10:00:00
    """
    behaviour, rng = behaviour or Behaviour(), np.random.default_rng(seed)

    def draw(mixture: Mixture, low: float, high: np.ndarray) -> np.ndarray:
        weight, mean, sd = np.array(mixture).T
        values, pending = np.empty(len(high)), np.arange(len(high))
        for _ in range(_REDRAWS):
            part = rng.choice(len(weight), len(pending), p=weight / weight.sum())
            values[pending] = rng.normal(mean[part], sd[part])
            pending = pending[(values[pending] <= low) | (values[pending] >= high[pending])]
        return np.clip(values, low, high)

    day = pd.Series(days).repeat(draw(behaviour.per_day, -0.5, np.full(len(days), np.inf)).round().astype(int))
    start = pd.to_timedelta(np.floor(60 * draw(behaviour.start_hour, 0, np.full(len(day), 24))), unit="min")
    arrival = from_wall_clock(day + start, timezone).drop_duplicates().sort_values(ignore_index=True)
    room = (-arrival.diff(-1) / pd.Timedelta(minutes=1)).fillna(np.inf).to_numpy()
    minutes = np.maximum(np.floor(draw(behaviour.minutes, 0, room)), 1)
    return pd.DataFrame({"arrival": arrival, "departure": arrival + pd.to_timedelta(minutes, unit="min")})
