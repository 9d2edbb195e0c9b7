"""Every quarter-hour with what was known of it at its gate: a fixed hour of the day before.

A session's flexibility depends on its departure, so at a gate only the sessions that have ended are known.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting.flexibility import flexible_hours
from evflex_lib.precision import steady
from evflex_lib.sessions import with_charging
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, from_wall_clock, is_holiday, wall_clock
from evflex_lib.sessions.curves import spread
from evflex_lib.sessions.table import HOUR

STEP = pd.Timedelta(minutes=15)
MIN_DAYS = 84

#: Models learn a day's outcome only at the gate for this many days later, when nearly all its cars have left.
SETTLING_DAYS = 4

#: A day may be forecast this long after the history, when half of the errors that give its quantiles are still known.
FURTHEST_DAYS = 28

WEATHER = ("ghi_w_m2", "temperature_c", "wind_m_s", "rain_mm", "humidity_pct")

# These were set on Arnhem's April to September, before the months that the book tests on.
_LOOK_BACK_DAYS = 84
_LEVEL_HALF_LIFE_DAYS = 4
_SHAPE_HALF_LIVES_DAYS = {"same_weekday": 56, "same_kind": 21}
_SMOOTHING_SLOTS = 1.5


def usable_days(sessions: pd.DataFrame) -> pd.DatetimeIndex:
    """The latest stretch of at least 84 consecutive dates with no gap in the sessions of over two weeks."""
    days = covered_days(MIDNIGHT.day(sessions["arrival"])).to_series()
    stretches = [stretch.index for _, stretch in days.groupby((days.diff().dt.days > 1).cumsum())]
    if long_enough := [stretch for stretch in stretches if len(stretch) >= MIN_DAYS]:
        return long_enough[-1]
    raise EvflexError(
        f"A forecast needs {MIN_DAYS} days ({MIN_DAYS // 7} weeks) of sessions without a gap of over two weeks, "
        f"and the longest such stretch has {max(map(len, stretches))}."
    )


def history(
    sessions: pd.DataFrame,
    days: pd.DatetimeIndex | None = None,
    *,
    gate_hour: float = 12,
    country: str | None = None,
    definition: str = "algorithm",
    hold_minutes: int = 15,
    last_day: pd.Timestamp | None = None,
    known_until: pd.Timestamp | None = None,
) -> pd.DataFrame:
    """Each quarter-hour's flexibility, beside what was known of it at its gate.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.
    days : DatetimeIndex, optional
        Consecutive dates. By default, ``usable_days``.
    gate_hour : float
        The hour of the day before at which a forecast is due, from 0 to 24. At noon the day-ahead market closes.
    country : str, optional
        The country whose public holidays count as Sundays, such as "NL". By default there are none.
    definition : {"algorithm", "equation", "load"}
        The paper's Algorithm 1, from which it makes its forecasts' target, or its Eq. 4. With "load" it is all the
        power that the cars draw, flexible or not.
    hold_minutes : int
        For how long the power must be there: a multiple of the market's 15 minutes.
    last_day : Timestamp, optional
        A date up to four weeks after ``days``, which takes the place of the day after them.
    known_until : Timestamp, optional
        When the sessions were exported. A day whose gate is later is seen from the last gate before that, so that
        a day whose cars had not yet left does not count as a quiet one.

    Returns
    -------
    DataFrame
        A row for each quarter-hour of ``days`` and of the day after. ``actual`` is the flexibility in kW that can be
        held for ``hold_minutes`` from then on, and NaN where the data ends too soon to tell. ``settled`` is that as it
        was known four gates later. The other columns were known at the day's own gate: ``day``, ``hour``, ``weekday``
        and ``holiday``; the baselines ``last_week`` and ``four_week_mean`` and the recent ``level``, in kW; and as
        multiples of the level, the usual shapes on the ``same_weekday`` and the ``same_kind`` of day.

    Examples
    --------
    A car that charges at 4 kW from 08:00 to 09:00 every day, and stays until noon:

    >>> arrival = pd.date_range("2024-01-01 08:00", periods=14)
    >>> cars = pd.DataFrame({"arrival": arrival, "departure": arrival + 4 * HOUR, "energy_kwh": 4.0, "power_kw": 4.0})
    >>> table = history(cars, arrival.normalize())
    >>> table.loc["2024-01-10 08:30", ["actual", "last_week"]].astype(float).tolist()
    [4.0, 4.0]
    """
    if not 0 <= gate_hour <= 24 or hold_minutes < 15 or hold_minutes % 15:
        raise EvflexError("The gate must lie between hour 0 and 24, and a block must last whole quarter-hours.")
    sessions = with_charging(sessions).sort_values(["departure", "arrival", "energy_kwh"], kind="stable")
    days = usable_days(sessions) if days is None else days
    beyond = max((last_day - days[-1]).days, 1) if last_day else 1
    if beyond > FURTHEST_DAYS:
        raise EvflexError(f"A forecast reaches {FURTHEST_DAYS} days beyond its history, not {beyond}.")
    dates, zone = pd.date_range(days[0], periods=len(days) + beyond), sessions["arrival"].dt.tz
    first, end = from_wall_clock(pd.Series([dates[0], dates[-1] + 24 * HOUR]), zone)
    times = pd.date_range(first, end, freq=STEP, inclusive="left", name="time")
    clock = times.tz_localize(None)
    day, slot = np.asarray((clock.normalize() - dates[0]).days), np.asarray(clock.hour * 4 + clock.minute // 15)
    # The row of each slot of each day. A slot that the clock skips takes the next.
    rows = np.searchsorted(np.maximum.accumulate(96 * day + slot), np.arange(96 * len(dates))).reshape(-1, 96)
    holiday = is_holiday(dates, country)
    weekday = np.where(holiday, 6, dates.day_of_week)
    gates = from_wall_clock(pd.Series(dates) + (gate_hour - 24) * HOUR, zone)
    ended = pd.DatetimeIndex(sessions["departure"]).searchsorted(gates, side="right")
    passed = (gates <= known_until).sum() if known_until else len(dates)
    latest = min(passed - 1, len(days) + 1)  # the last day at whose gate all that is looked back on was known
    hours = sessions["charging_hours"] if definition == "load" else flexible_hours(sessions, definition)
    start = ((sessions["arrival"] - first) / STEP).to_numpy()
    finish = np.clip(start + hours.to_numpy() * 4, 0, len(times))
    start, power = np.clip(start, 0, len(times)), sessions["power_kw"].to_numpy()
    known, settled, seen = np.zeros(len(times)), np.full(len(times), np.nan), []

    def learn(since: int, until: int | None) -> None:
        own = slice(since, until)
        low, high = int(start[own].min(initial=len(times))), int(np.ceil(finish[own].max(initial=0)))
        if high > low:
            known[low:high] += spread(start[own] - low, finish[own] - start[own], power[own], high - low)

    def held(since: int, until: int | None) -> np.ndarray:
        size = hold_minutes // 15
        ahead = known[since : until and until + size]
        return minimum_filter1d(ahead, size, mode="nearest", origin=-(size // 2))[: until and until - since]

    for today in range(len(dates)):
        learn(ended[today - 1] if today else 0, ended[today])
        late = max(today - latest, 0)
        past = slice(max(0, today - late - _LOOK_BACK_DAYS), max(0, today - late - 1))  # a gate's own day is not over
        since = rows[past.start, 0]
        curves = held(since, rows[past.stop, 0] + 1)[rows[past] - since]
        seen.append(_recent(curves, weekday[past], holiday[past], weekday[today], late))
        if today >= SETTLING_DAYS and not late:
            since, until = rows[today - SETTLING_DAYS :][:2, 0]
            settled[since:until] = held(since, until)
    learn(ended[-1], None)
    # An export holds only the sessions that had ended, so its last day or two lack their longer sessions.
    whole = min(days[-1], wall_clock(sessions["departure"]).max().normalize() - 48 * HOUR)
    columns = {
        "day": dates[day],
        "hour": slot / 4,
        "weekday": weekday[day],
        "holiday": holiday[day],
        **{name: np.array([found[name] for found in seen])[day, slot] for name in seen[0]},
        "settled": settled,
        "actual": np.where(dates[day] <= whole, held(0, None), np.nan),
    }
    return pd.DataFrame(columns, times)[(day < len(days)) | (day == len(dates) - 1)]


def with_weather(table: pd.DataFrame, weather: pd.DataFrame) -> pd.DataFrame:
    """Add the weather that was observed at each time, which is hindsight.

    ``weather`` is indexed by time, with any of the columns in ``WEATHER``, or ``solar_kw``. A reading holds for three
    hours.
    """
    weather, zone = weather.filter([*WEATHER, "solar_kw"]), table.index.tz
    if weather.index.tz is not None and zone is None:
        raise EvflexError("The weather's times have a zone and the sessions' have none. Give the timezone.")
    times = weather.index.tz_convert(zone) if weather.index.tz else from_wall_clock(weather.index.to_series(), zone)
    weather = weather.groupby(pd.DatetimeIndex(times)).mean()
    then = weather.reindex(table.index, method="ffill", tolerance=3 * HOUR).dropna(axis=1, how="all")
    if then.notna().any(axis=1).mean() < 0.5:
        raise EvflexError(
            "The weather covers under half of the sessions' days. Give weather for the same period, or none."
        )
    return table.join(then)


def without_weather(table: pd.DataFrame) -> pd.DataFrame:
    """Take the observed weather out again, leaving what was known at each gate."""
    return table.drop(columns=[*WEATHER, "solar_kw"], errors="ignore")


def _recent(
    curves: np.ndarray, weekday: np.ndarray, holiday: np.ndarray, wanted: int, late: int
) -> dict[str, np.ndarray]:
    """What the curves of the days until the day before yesterday, or ``late`` days before that, say of a day."""
    unknown = np.full(96, np.nan)
    if len(curves) < 7:
        return dict.fromkeys(["last_week", "four_week_mean", "level", *_SHAPE_HALF_LIVES_DAYS], unknown)
    weeks_ago = curves[-1 - (5 - late) % 7 :: -7]
    age, total = np.arange(len(curves))[::-1], curves.mean(axis=1)
    usual = (np.bincount(weekday, total, 7) / np.maximum(np.bincount(weekday, minlength=7), 1))[weekday]
    usual = usual / max(total.mean(), 1e-9)
    # On a site that is never idle, a day with next to nothing is a fault in the data.
    often_idle = steady(np.quantile(total / np.maximum(usual, 1e-9), 0.1) - 0.3 * total.mean()) < 0
    sound = (steady(total - 0.15 * usual * total.mean()) >= 0) | often_idle

    def level(weights: np.ndarray) -> np.ndarray:
        weights = weights * (sound & ~holiday)
        return np.maximum(weights @ total / np.maximum(weights @ usual, 1e-12), 1e-6)

    then = level(np.exp(-(((age[:, None] - age) / 10) ** 2)))
    kinds = np.array([0, 0, 0, 0, 1, 2, 3])  # Monday to Thursday are alike
    alike = {"same_weekday": weekday == wanted, "same_kind": kinds[weekday] == kinds[wanted]}
    found = {
        "last_week": weeks_ago[0],
        "four_week_mean": weeks_ago[:4].mean(axis=0),
        "level": np.full(96, level(0.5 ** (age / _LEVEL_HALF_LIFE_DAYS))),
    }
    for name, half_life in _SHAPE_HALF_LIVES_DAYS.items():
        weights = 0.5 ** (age / half_life) * (alike[name] & sound)
        found[name] = gaussian_filter1d(weights @ curves / max(weights @ then, 1e-12), _SMOOTHING_SLOTS, mode="nearest")
    return found
