"""The session table: one row for each time that a vehicle was plugged in.

Times carry the site's zone, so that a difference is elapsed time and an hour of the day is the wall clock.
Where the zone is unknown they carry none, and the clock is taken never to change.
"""

import re
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError

HOUR = pd.Timedelta(hours=1)

#: Single-phase 32 A at 230 V: the middle of the three common AC ratings, 3.7, 7.4 and 11 kW.
ASSUMED_POWER_KW = 7.4

#: The powers at which a study is repeated, to show how much its answer rests on the assumed one.
OTHER_POWERS_KW = (3.7, 7.4, 11.0)

#: Above a megawatt charger's power, and below the slowest AC charging (6 A at 230 V) when that is typed in watts.
MAX_POWER_KW = 1200


class Field(NamedTuple):
    """A column of the session table."""

    name: str
    kind: Literal["time", "number", "text"]
    required: bool
    meaning: str


#: The schema. It drives the checks here, the reader and the manual.
FIELDS = (
    Field("arrival", "time", True, "When the vehicle was plugged in"),
    Field("departure", "time", True, "When it was unplugged"),
    Field("energy_kwh", "number", True, "Energy delivered, in kWh"),
    Field("charging_hours", "number", False, "How long power flowed, in hours"),
    Field("power_kw", "number", False, "Power while charging, in kW"),
    Field("session_id", "text", False, "The session's name in the source"),
    Field("user_id", "text", False, "The driver or card; never shown in a report"),
    Field("station", "text", False, "The charge point"),
    Field("site", "text", False, "The location or district"),
    Field("stated_departure", "time", False, "When the driver said that they would leave"),
)


def check_sessions(sessions: pd.DataFrame) -> None:
    """Raise `EvflexError` if a table lacks a required column, or holds an impossible session."""
    if not isinstance(sessions, pd.DataFrame):
        raise EvflexError(
            f"The sessions must be a DataFrame, not a {type(sessions).__name__}. Read a file with "
            "evflex_lib.read.read_sessions(path).table."
        )
    for field in FIELDS:
        if not field.required:
            continue
        if field.name not in sessions:
            raise EvflexError(f"The session table has no column {field.name!r} ({field.meaning.lower()}).")
        column = sessions[field.name]
        right_kind = column.dtype.kind in ("M" if field.kind == "time" else "iuf")
        if not right_kind or column.isna().any():
            raise EvflexError(f"The column {field.name!r} must hold a {field.kind} in every row.")
    if (sessions["arrival"].dt.tz is None) != (sessions["departure"].dt.tz is None):
        raise EvflexError("Give 'arrival' and 'departure' both a time zone, or neither.")
    if (sessions["departure"] <= sessions["arrival"]).any():
        raise EvflexError("Every session's departure must be after its arrival.")
    if not sessions["energy_kwh"].between(0, np.inf, inclusive="neither").all():
        raise EvflexError("Every session's energy must be a positive number.")


def check_power(power_kw: float) -> None:
    """Raise `EvflexError` unless an assumed charging power is one that a charger can have."""
    if not isinstance(power_kw, Real) or not 0 < power_kw < np.inf:
        raise EvflexError(f"The assumed power must be above 0 kW, not {power_kw}.")
    if power_kw > MAX_POWER_KW:
        raise EvflexError(
            f"An assumed power of {power_kw:g} kW is more than a charger gives. Is it in watts? "
            f"Give it in kW, as {power_kw / 1000:g}."
        )


def dwell_hours(sessions: pd.DataFrame) -> pd.Series:
    """The dwell time: how long each vehicle is plugged in.

    Parameters
    ----------
    sessions : DataFrame
        The session table.

    Returns
    -------
    Series
        Elapsed hours from arrival to departure, with the index of ``sessions``.

    Examples
    --------
    In the night when the clocks go forward, a stay from 22:00 to 08:00 lasts nine hours.

    >>> times = pd.to_datetime(["2024-03-30 22:00", "2024-03-31 08:00"]).tz_localize("Europe/Amsterdam")
    >>> dwell_hours(pd.DataFrame({"arrival": times[:1], "departure": times[1:]})).item()
    9.0
    """
    return pd.Series(hours_between(sessions["arrival"], sessions["departure"]), sessions.index)


def hours_between(start: pd.Series | pd.Timestamp, end: pd.Series) -> np.ndarray:
    """Elapsed hours, paired by position, between times with no NaT. Several times faster than pandas' subtraction."""
    first = start.to_datetime64() if isinstance(start, pd.Timestamp) else start.to_numpy(start.dtype.base)
    return (end.to_numpy(end.dtype.base) - first) / np.timedelta64(1, "h")


def idle_hours(sessions: pd.DataFrame) -> pd.Series:
    """The idle time: how long each vehicle is plugged in without charging, and so how far its charge could wait.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.

    Returns
    -------
    Series
        Hours, never negative, with the index of ``sessions``.

    Examples
    --------
    A car that takes 8 kWh at 4 kW needs two of its nine hours.

    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 08:00")], "energy_kwh": 8, "power_kw": 4})
    >>> car["departure"] = pd.Timestamp("2024-01-08 17:00")
    >>> idle_hours(car).item()
    7.0
    """
    return dwell_hours(sessions) - with_charging(sessions)["charging_hours"]


def with_charging(sessions: pd.DataFrame, power_kw: float | None = None) -> pd.DataFrame:
    """Give every session a charging time and a power whose product is its energy.

    A session charges at constant power from its arrival. Its charging time is the recorded one, else its
    energy over its recorded power, else its energy over the assumed power. A charge that would outlast the
    dwell time is fitted into it at a higher power.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    power_kw : float, optional
        The power to assume, in kW, up to 1,200. Without it, a session with neither record is an error.

    Returns
    -------
    DataFrame
        A copy with ``charging_hours``, ``power_kw``, and ``power_assumed``, which marks where nothing was recorded.

    Examples
    --------
    At 4 kW, 8 kWh take two hours. But 20 kWh within a stay of four hours must have come at 5 kW.

    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 08:00"), "energy_kwh": [8, 20]})
    >>> cars["departure"] = pd.Timestamp("2024-01-08 12:00")
    >>> with_charging(cars, power_kw=4)[["charging_hours", "power_kw"]]
       charging_hours  power_kw
    0             2.0       4.0
    1             4.0       5.0
    """
    check_sessions(sessions)
    if power_kw is not None:
        check_power(power_kw)
    energy = sessions["energy_kwh"]
    hours = recorded(sessions, "charging_hours")
    if hours.hasnans:
        hours = hours.fillna(energy / recorded(sessions, "power_kw"))
    unknown = hours.isna()
    if power_kw is not None:
        hours = hours.fillna(energy / power_kw)
    elif unknown.any():
        raise EvflexError(
            f"{unknown.sum():,} sessions have neither a charging time nor a power. "
            f"Assume one first: with_charging(sessions, power_kw={ASSUMED_POWER_KW})."
        )
    hours = np.minimum(hours, dwell_hours(sessions))
    assumed = unknown | sessions.get("power_assumed", False)
    return sessions.assign(charging_hours=hours, power_kw=energy / hours, power_assumed=assumed)


def with_assumed_powers(sessions: pd.DataFrame, power_kw: float = ASSUMED_POWER_KW) -> dict[float, pd.DataFrame]:
    """The sessions at each of several assumed powers, to show how much a result rests on the assumption.

    Parameters
    ----------
    sessions : DataFrame
        The session table, before or after `with_charging`. A recorded charging time or power is never changed.
    power_kw : float
        The power that the study assumes. It is tried beside the common AC ratings: 3.7, 7.4 and 11 kW.

    Returns
    -------
    dict of float to DataFrame
        The result of `with_charging`, by rising power in kW. Empty if no session's power is assumed.
    """
    sessions = with_charging(sessions, power_kw)
    assumed = sessions["power_assumed"]
    if not assumed.any():
        return {}
    bare = sessions.assign(**{name: sessions[name].mask(assumed) for name in ("charging_hours", "power_kw")})
    return {kw: with_charging(bare, kw) for kw in sorted({*OTHER_POWERS_KW, power_kw})}


def split_by_site(sessions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The sessions of each site, under its most frequent spelling, or under "(no site)".

    Names that differ only in case, spaces or punctuation are one site.
    """
    if "site" not in sessions or sessions["site"].isna().all():
        raise EvflexError("The sessions name no sites. Say which column does with -p columns site=HEADER.")
    names = sessions["site"].fillna("(no site)").astype(str)
    spellings = {name: site_key(name) for name in names.unique()}
    return {names[own.index].mode()[0]: own for _, own in sessions.groupby(names.map(spellings))}


def site_key(name: object) -> str:
    """A site's name as lower-case letters and digits, or unchanged if it has none."""
    return re.sub(r"[\W_]+", "", str(name).lower()) or str(name)


def recorded(sessions: pd.DataFrame, name: str) -> pd.Series:
    """An optional numeric column, with NaN wherever it is absent, infinite, zero or negative."""
    if name not in sessions:
        return pd.Series(np.nan, index=sessions.index)
    values = sessions[name].astype(float)
    return values.where((values > 0) & (values < np.inf))
