"""Whether there are habits to find. A mixture divides any sessions into clusters, so its clusters cannot tell."""

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions import dwell_hours

#: Sessions have habits if they are this many points more uneven than noise. Less would be of no use to control.
MARGIN_POINTS = 10

#: Arrivals that all fall in fewer hours than a working day are a habit, and no sign that the site is shut.
_FEWEST_OPEN_HOURS = 8
_NOISE_DRAWS = 999


def habit_test(sessions: pd.DataFrame, seed: int = 0) -> dict[str, float | bool]:
    """Compare sessions with noise, in which cars come evenly through the open hours, whatever their stay.

    The sessions are counted by the clock hour of arrival and by the third of the stays that they belong to.
    Their unevenness is the share that would have to come in another hour to level each third's counts (the
    total variation distance). The open hours are the shortest stretch of the clock that holds every arrival,
    and at least eight. The test is ours: the paper has none.

    Parameters
    ----------
    sessions : DataFrame
        The session table before cleaning. Dropping stays of two nights would tie the stay to the arrival.
    seed : int, default 0
        Fixes the noise.

    Returns
    -------
    dict
        ``uneven_pct`` of the sessions; ``uneven_noise_pct``, which 99 in 100 noise files of the same size stay
        under; and ``has_habits``, true if the first is over 10 points above the second. A few dozen sessions
        may be too few to show habits that they have.

    Examples
    --------
    If all cars come in one hour of eight, seven in eight would have to move.

    >>> arrival = pd.date_range("2024-01-01 08:30", periods=200, freq="D")
    >>> found = habit_test(pd.DataFrame({"arrival": arrival, "departure": arrival + pd.Timedelta(hours=9)}))
    >>> found["uneven_pct"], found["has_habits"]
    (87.5, True)
    """
    if sessions.empty:
        raise EvflexError("There are no sessions to study.")
    stay, hour = steady(dwell_hours(sessions).to_numpy()), sessions["arrival"].dt.hour.to_numpy()
    third = np.searchsorted(np.quantile(stay, [1 / 3, 2 / 3], method="lower"), stay)
    opens, hours = _open_hours(hour)
    counts = np.bincount(third * hours + (hour - opens) % 24, minlength=3 * hours).reshape(3, hours)
    noise = np.random.default_rng(seed).multinomial(counts.sum(axis=1), [1 / hours] * hours, (_NOISE_DRAWS, 3))
    uneven, by_chance = float(_uneven_pct(counts)), float(np.quantile(_uneven_pct(noise), 0.99, method="higher"))
    has_habits = bool(steady(uneven - by_chance) > MARGIN_POINTS)
    return {"uneven_pct": uneven, "uneven_noise_pct": by_chance, "has_habits": has_habits}


def noise(sessions: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Simulated sessions without any habit: each arrives at any moment, and stays from 15 minutes to 24 hours.

    Parameters
    ----------
    sessions : DataFrame
        The session table. The noise has as many sessions, in the year from its first arrival.
    seed : int, default 0
        Fixes the draw.

    Returns
    -------
    DataFrame
        A session table. Each session takes 1 kWh in a quarter of an hour.
    """
    minutes = np.random.default_rng(seed).integers([0, 15], [364 * 1440, 1440], (len(sessions), 2))
    arrival = sessions["arrival"].min() + pd.to_timedelta(minutes[:, 0], unit="min")
    departure = arrival + pd.to_timedelta(minutes[:, 1], unit="min")
    return pd.DataFrame({"arrival": arrival, "departure": departure, "energy_kwh": 1.0, "charging_hours": 0.25})


def _open_hours(hour: np.ndarray) -> tuple[int, int]:
    """The first hour after the longest gap between arrivals on the clock, and the number of open hours."""
    used = np.unique(hour)
    gaps = np.diff(used, prepend=used[-1] - 24)
    return int(used[gaps.argmax()]), max(25 - int(gaps.max()), _FEWEST_OPEN_HOURS)


def _uneven_pct(counts: np.ndarray) -> np.ndarray:
    """The share of a table's counts that stands above its rows' means, summed in whole numbers."""
    hours, rows = counts.shape[-1], counts.sum(axis=-1, keepdims=True)
    return 100 * np.maximum(hours * counts - rows, 0).sum(axis=(-2, -1)) / (hours * rows.sum(axis=(-2, -1)))
