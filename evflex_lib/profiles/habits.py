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
    """Test the arrivals against a null hypothesis: uniform over the open hours, and independent of the dwell time.

    Sessions are counted by clock hour and by tercile of dwell time. ``uneven_pct`` is the total variation distance of
    those counts from uniform, and ``uneven_noise_pct`` its 99th percentile under the null. The open hours are the
    shortest stretch of the clock that holds every arrival, and at least eight. The test is ours: the paper has none.

    Pass the sessions before cleaning, which ties dwell time to arrival. A few dozen may be too few to show habits.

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
    dwell, hour = steady(dwell_hours(sessions).to_numpy()), sessions["arrival"].dt.hour.to_numpy()
    third = np.searchsorted(np.quantile(dwell, [1 / 3, 2 / 3], method="lower"), dwell)
    opens, hours = _open_hours(hour)
    counts = np.bincount(third * hours + (hour - opens) % 24, minlength=3 * hours).reshape(3, hours)
    noise = np.random.default_rng(seed).multinomial(counts.sum(axis=1), [1 / hours] * hours, (_NOISE_DRAWS, 3))
    uneven, by_chance = float(_uneven_pct(counts)), float(np.quantile(_uneven_pct(noise), 0.99, method="higher"))
    has_habits = bool(steady(uneven - by_chance) > MARGIN_POINTS)
    return {"uneven_pct": uneven, "uneven_noise_pct": by_chance, "has_habits": has_habits}


def noise(sessions: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """A negative control: as many sessions, with uniform arrivals over a year and uniform dwell times up to a day."""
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
