"""A site's sessions and series, laid on the steps of a replay."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number, check_times
from evflex_lib.errors import EvflexError
from evflex_lib.sessions import with_charging
from evflex_lib.sessions.curves import slots, spread
from evflex_lib.sessions.table import HOUR, hours_between


@dataclass(frozen=True)
class Setup:
    """The site and its chargers, as a replay models them.

    Parameters
    ----------
    step_minutes : float
        How often the controller decides. The limit holds for the mean over each step. The default is the
        quarter-hour over which European grid operators meter a peak.
    building_kw : Series, optional
        Other load behind the same connection, by time. The cars get what it leaves of the limit. Steps that it
        does not cover get its highest value for that hour of the week, so that a gap never shrinks a connection.
    minimum_kw : float
        A charger gives at least this or nothing. The 6 A of IEC 61851 are 1.4 kW on one phase at 230 V.
    taper_pct : float
        The last share of each session's energy, which the car takes at half power. It is that much faster before,
        so that with no limit its charge lasts as long as it really did.
    """

    step_minutes: float = 15
    building_kw: pd.Series | None = None
    minimum_kw: float = 0.0
    taper_pct: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.step_minutes, Real) or not 1 <= self.step_minutes <= 60 or 60 % self.step_minutes:
            raise EvflexError(f"A step must divide an hour and last a minute or more, not {self.step_minutes} minutes.")
        if self.building_kw is not None and not isinstance(self.building_kw, pd.Series):
            raise EvflexError("A building's load must be a series of kW, indexed by time.")
        check_number("A charger's minimum power", self.minimum_kw, 0)
        check_number("The taper's share of the energy", self.taper_pct, 0, 100)


PLAIN = Setup()


class _Fleet:
    """The sessions in order of arrival, as arrays. Times are hours from the start of the first step."""

    def __init__(self, sessions: pd.DataFrame, setup: Setup) -> None:
        check_times(sessions)
        if sessions.empty:
            raise EvflexError("There are no sessions to replay.")
        if not isinstance(setup, Setup):
            raise EvflexError(f"The setup must be a control.Setup, not {setup!r:.60}.")
        sessions = with_charging(sessions)
        self.setup, self.step = setup, setup.step_minutes / 60
        self.times = slots(sessions, setup.step_minutes)
        arrival = hours_between(self.times[0], sessions["arrival"])
        self.order = np.argsort(arrival, kind="stable")
        self.sessions, self.arrival = sessions.take(self.order), arrival[self.order]
        self.departure = hours_between(self.times[0], self.sessions["departure"])
        self.energy, self.hours = (self.sessions[name].to_numpy(float) for name in ("energy_kwh", "charging_hours"))
        self.power = self.energy / self.hours * (1 + setup.taper_pct / 100)
        self.taper_start_kwh = self.energy * (1 - setup.taper_pct / 100) if setup.taper_pct else None
        halves = (self.hours,) if self.taper_start_kwh is None else (self.hours, self.taper_start_kwh / self.power)
        self.uncontrolled = np.mean([self.load(self.arrival, hours) for hours in halves], axis=0)
        self.building = np.zeros(len(self.times))
        if setup.building_kw is not None:
            self.building = on_steps(setup.building_kw, self.times, fill="max").to_numpy()

    def of(self, cars: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]:
        """Some cars' arrival, departure, full power and energy, and the energy from which they taper, if they do."""
        taper_start_kwh = None if self.taper_start_kwh is None else self.taper_start_kwh[cars]
        return self.arrival[cars], self.departure[cars], self.power[cars], self.energy[cars], taper_start_kwh

    def load(self, start: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The kW in each step, if each car draws its full power for some hours from a start."""
        return spread(start / self.step, hours / self.step, self.power, len(self.times))


def on_steps(series: pd.Series, times: pd.DatetimeIndex, *, fill: Literal["mean", "max"] | None = "mean") -> pd.Series:
    """A series of powers or prices, as its mean over each step.

    Each value holds until the next, and the last for as long as the one before it. A pause of over a day that is more
    than twice as long as both intervals beside it is a gap. A series without a time zone is on the clock of the steps.

    Parameters
    ----------
    series : Series
        Numbers by time, at any spacing. NaN is a gap.
    times : DatetimeIndex
        The starts of equal steps.
    fill : {"mean", "max", None}
        A step in a gap, or outside the series, gets the series' mean or its highest value for that hour of the week.
        With None it is NaN.

    Returns
    -------
    Series
        By ``times``.

    Examples
    --------
    >>> hourly = pd.Series([10.0, 30.0], pd.date_range("2024-01-08", periods=2, freq="h"))
    >>> on_steps(hourly, pd.date_range("2024-01-08", periods=5, freq="30min"), fill=None).tolist()
    [10.0, 10.0, 30.0, 30.0, nan]
    """
    series = _aligned(series, times)
    found = pd.Series(_step_means(series, times, gap_hours=24), times, name=series.name)
    if fill and found.hasnans:
        usual = series.groupby(_hour_of_week(series.index)).agg(fill).reindex(range(168)).fillna(series.agg(fill))
        return found.fillna(pd.Series(usual.to_numpy()[_hour_of_week(times)], times))
    return found


def _aligned(series: pd.Series, times: pd.DatetimeIndex) -> pd.Series:
    """A series in order, in the zone of the steps, with each moment once."""
    if (
        not isinstance(series, pd.Series)
        or not isinstance(series.index, pd.DatetimeIndex)
        or series.dtype.kind not in "iuf"
        or series.isna().all()
    ):
        raise EvflexError("A limit, a building's load or prices must be a series of numbers, indexed by time.")
    if series.index.tz is not None:
        series = series.tz_convert(times.tz) if times.tz else series.tz_localize(None)
    elif times.tz:
        series = series.tz_localize(times.tz, ambiguous=np.ones(len(series), bool), nonexistent="shift_forward")
    return series.astype(float).groupby(level=0).mean()


def _step_means(series: pd.Series, times: pd.DatetimeIndex, gap_hours: float) -> np.ndarray:
    """The mean of an aligned series over the part of each step that it covers, to a millionth."""
    step = _step_hours(times)
    start, values = hours_between(times[0], series.index.to_series()), series.to_numpy()
    pauses = np.diff(start) if len(start) > 1 else np.array([step])
    beside = np.fmax(np.append(np.nan, pauses[:-1]), np.append(pauses[1:], np.nan))
    lasts = np.append(np.where(pauses > np.maximum(2 * beside, gap_hours) + 1e-9, beside, pauses), pauses[-1])[
        : len(start)
    ]
    edges = step * np.arange(len(times) + 1)
    row = np.maximum(np.searchsorted(start, edges, side="right") - 1, 0)

    def in_each_step(rate: np.ndarray) -> np.ndarray:
        before = np.append(0, np.cumsum(rate * lasts))
        return np.diff(before[row] + rate[row] * np.clip(edges - start[row], 0, lasts[row]))

    finite = np.isfinite(values)
    covered = in_each_step(1.0 * finite)
    mean = in_each_step(np.where(finite, values, 0)) / np.where(covered > 1e-6, covered, np.nan)
    mean[np.isnan(mean) & (in_each_step(1.0 * np.isposinf(values)) > 1e-6)] = np.inf
    return mean.round(6)


def _step_hours(times: pd.DatetimeIndex) -> float:
    return (times[1] - times[0] if len(times) > 1 else pd.Timedelta(times.freq or "15min")) / HOUR


def _hour_of_week(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(24 * times.day_of_week + times.hour)


def _clock_hours(times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Each moment's day, counted from a Monday, and its hour of the day, both on the site's clock."""
    seconds = times.tz_localize(None).as_unit("s").asi8 + 3 * 86400
    return seconds // 86400, seconds % 86400 / 3600
