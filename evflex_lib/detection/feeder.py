"""The feeder table: a row for each step in time, with gaps left out.

It has ``p_kw`` and perhaps ``q_kvar``. Its labels are ``charging`` (a car draws power) and perhaps ``plugged``
(a car is there, full or not). Where the cars' own share is known, it is in ``ev_kw`` and ``ev_kvar``.
"""

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions import with_charging
from evflex_lib.sessions.calendar import from_wall_clock
from evflex_lib.sessions.curves import spread

LABELS = ("charging", "plugged")
MINUTE = pd.Timedelta(minutes=1)

#: The paper's step, and its charger.
STEP_MINUTES = 5
CHARGER_KW = 3.7


def step_of(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The most common time from one sample to the next, so that gaps do not count."""
    if len(times) < 2:
        raise EvflexError("A feeder needs more than one measurement.")
    return pd.Series(times[1:] - times[:-1]).mode()[0]


def days_of(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The date on the site's clock at each time, as a midnight without a zone."""
    return times.tz_localize(None).normalize()


def regular(feeder: pd.DataFrame, step_minutes: float | None = None) -> pd.DataFrame:
    """The means over steps of equal length.

    The default step is the feeder's own or, if that is under the paper's 5 minutes, its first multiple that is not.
    A step is labelled if most of it is. One that lacks its power or its label is left out, and so is ``q_kvar`` if
    more than half of it is missing.

    Examples
    --------
    >>> minutes = pd.date_range("2024-01-01", periods=10, freq="min")
    >>> regular(pd.DataFrame({"p_kw": range(10)}, minutes))["p_kw"].tolist()
    [2.0, 7.0]
    """
    own = max(step_of(feeder.index).round("min"), MINUTE)
    step = step_minutes * MINUTE if step_minutes else own * -(-STEP_MINUTES * MINUTE // own)
    if step < own or step > 60 * MINUTE:
        raise EvflexError(
            f"The feeder has a value every {own / MINUTE:g} minutes, and the step is {step / MINUTE:g}. "
            "The step must be no shorter than the feeder's own, and at most an hour."
        )
    feeder = feeder.dropna(axis=1, how="all")
    if "q_kvar" in feeder and feeder["q_kvar"].isna().mean() > 0.5:
        feeder = feeder.drop(columns="q_kvar")
    since = feeder.index - feeder.index[0]
    jitter = min(step_of(feeder.index), own) / 2  # a meter's clock may run a few seconds early
    means = feeder.groupby((feeder.index[0] + (since + jitter) // step * step).rename("time")).mean().dropna()
    return means.assign(**{label: means[label] >= 0.5 for label in LABELS if label in means})


def with_labels(
    feeder: pd.DataFrame,
    sessions: pd.DataFrame | None = None,
    *,
    charger_kw: float = CHARGER_KW,
    threshold_kw: float = 3.0,
) -> tuple[pd.DataFrame, str | None]:
    """Label each sample as charging or not, from the first source that there is.

    The sources are the chargers' sessions, the feeder's own column ``charging``, and the chargers' meter ``ev_kw``.

    Parameters
    ----------
    feeder : DataFrame
        ``p_kw`` by time, at a regular step, and perhaps ``charging`` or ``ev_kw``.
    sessions : DataFrame, optional
        The session table of the chargers behind the feeder. Only the days that it spans are kept.
    charger_kw : float
        The power in kW of a session that records neither a charging time nor a power. The default is the paper's.
    threshold_kw : float
        The chargers' meter counts as charging above this, in kW. The default lies just under the paper's charger.

    Returns
    -------
    samples : DataFrame
        The feeder with ``charging``, and from sessions also ``plugged`` and ``ev_kw``. Without a source, as it came.
    source : {"sessions", "given", "metered", None}
        Where the labels came from.

    Examples
    --------
    >>> samples, source = with_labels(pd.DataFrame({"p_kw": [5, 9], "ev_kw": [0.2, 3.7]}))
    >>> samples["charging"].tolist(), source
    ([False, True], 'metered')
    """
    if sessions is not None:
        return labelled_by(feeder, with_charging(sessions, charger_kw)), "sessions"
    if "charging" in feeder:
        return feeder, "given"
    if "ev_kw" in feeder:
        return feeder.assign(charging=steady(feeder["ev_kw"] - threshold_kw) > 0), "metered"
    return feeder, None


def labelled_by(feeder: pd.DataFrame, sessions: pd.DataFrame) -> pd.DataFrame:
    """The feeder on the days that its sessions span, with ``charging``, ``plugged`` and ``ev_kw`` from them.

    A car draws its mean power from its arrival until it is full.
    """
    sessions, zone = with_charging(sessions), feeder.index.tz
    if (sessions["arrival"].dt.tz is None) != (zone is None):
        ends = {end: from_wall_clock(sessions[end].dt.tz_localize(None), zone) for end in ("arrival", "departure")}
        sessions = sessions.assign(**ends)
    first, last = days_of(pd.DatetimeIndex([sessions["arrival"].min(), sessions["departure"].max()]))
    feeder = feeder[(days_of(feeder.index) >= first) & (days_of(feeder.index) <= last)]
    if len(feeder) < 2:
        raise EvflexError(
            f"The sessions run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and the feeder has no data then."
        )
    arrival, hours = sessions["arrival"], pd.to_timedelta(sessions["charging_hours"], unit="h")
    return feeder.assign(
        charging=mostly(on_steps(feeder.index, arrival, arrival + hours, 1.0)),
        plugged=mostly(on_steps(feeder.index, arrival, sessions["departure"], 1.0)),
        ev_kw=on_steps(feeder.index, arrival, arrival + hours, sessions["power_kw"].to_numpy()),
    )


def on_steps(times: pd.DatetimeIndex, start: pd.Series, end: pd.Series, rate: float | np.ndarray) -> np.ndarray:
    """The mean over each step of the sum of rates that hold from a start to an end."""
    step = step_of(times)
    slots = np.asarray((times - times[0]) // step)
    first, last = (np.clip(((edge - times[0]) / step).to_numpy(float), 0, slots[-1] + 1) for edge in (start, end))
    return spread(first, np.maximum(last - first, 0), np.broadcast_to(rate, len(first)), slots[-1] + 1)[slots]


def mostly(share: np.ndarray) -> np.ndarray:
    return steady(share) >= 0.5


def cars_share(feeder: pd.DataFrame, charger_kw: float) -> pd.DataFrame:
    """The cars' own P and Q. If unknown, P is ``charger_kw`` but no more than the feeder draws, and Q is 0."""
    guess = feeder["p_kw"].clip(0, charger_kw) * feeder["charging"]
    cars = pd.DataFrame({"p_kw": feeder.get("ev_kw", guess), "q_kvar": feeder.get("ev_kvar", 0.0)})
    return cars.filter(feeder.columns)


def rescaled(feeder: pd.DataFrame, factor: float, charger_kw: float, label: str | None = None) -> pd.DataFrame:
    """The feeder with all but its cars multiplied by a factor (Section VIII-B).

    With a ``label``, the cars are taken to draw ``charger_kw`` wherever that column is set, as in the paper.
    """
    cars = cars_share(feeder, charger_kw)
    if label:
        cars = (0 * cars).assign(p_kw=charger_kw * feeder[label])
    return feeder.assign(**((feeder[cars.columns] - cars) * factor + cars))
