"""A site's days: which are business days, how their energy grows, and when their load peaks (Section 2.1)."""

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.sessions import load_curve
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, is_holiday
from evflex_lib.sessions.curves import mean_day

BUSINESS, WEEKEND, HOLIDAY = "Business day", "Weekend", "Public holiday"

#: A parabola through fewer days than this would follow their noise, so they are taken not to grow.
MIN_DAYS_FOR_GROWTH = 20

#: The fitted energy is kept above this share of the mean, where the parabola would reach zero.
_FLOOR = 0.05


def within(sessions: pd.DataFrame, start: str | None, end: str | None) -> pd.DataFrame:
    """The sessions that arrive from the date ``start`` to the date ``end``. None leaves that side open."""
    day = MIDNIGHT.day(sessions["arrival"])
    kept = sessions[day.between(start or day.min(), end or day.max())]
    if kept.empty:
        raise EvflexError(
            f"No session lies in that period. They run from {day.min():%Y-%m-%d} to {day.max():%Y-%m-%d}."
        )
    return kept


def day_types(sessions: pd.DataFrame, country: str | None = None) -> pd.Series:
    """Whether each date is a business day, a weekend or a public holiday. Without a country there are no holidays."""
    days = covered_days(MIDNIGHT.day(sessions["arrival"]))
    return pd.Series(np.select([is_holiday(days, country), days.day_of_week >= 5], [HOLIDAY, WEEKEND], BUSINESS), days)


def daily_energy(sessions: pd.DataFrame, country: str | None = None) -> pd.Series:
    """The kWh of the sessions that arrive on each business day; zero on a day without any."""
    if sessions.empty:
        raise EvflexError("There are no sessions to study.")
    types = day_types(sessions, country)
    energy = sessions["energy_kwh"].groupby(MIDNIGHT.day(sessions["arrival"])).sum()
    energy = energy.reindex(types.index[types == BUSINESS], fill_value=0.0)
    if not energy.any():
        raise EvflexError("No session arrives on a business day, and load is reduced only on those.")
    return energy


def trend(energy: pd.Series) -> pd.Series:
    """The least-squares parabola through the days' kWh, kept positive and with the same sum (Section 2.2).

    The growth factor κ is derived from it. With fewer than ``MIN_DAYS_FOR_GROWTH`` days it is their mean.

    Examples
    --------
    >>> trend(pd.Series([10, 20, 60], pd.date_range("2024-01-08", periods=3))).tolist()
    [30.0, 30.0, 30.0]
    """
    age = (energy.index - energy.index[0]).days.to_numpy()
    fitted = np.polynomial.Polynomial.fit(age, energy, 2)(age) if len(age) >= MIN_DAYS_FOR_GROWTH else np.ones(len(age))
    fitted = np.maximum(fitted, _FLOOR * fitted.mean())
    return pd.Series(fitted * energy.sum() / fitted.sum(), energy.index)


def mean_days(sessions: pd.DataFrame, types: pd.Series) -> pd.DataFrame:
    """The mean kW in each quarter-hour, with a column for each type of day (the paper's Figs. 1 and 2)."""
    load = load_curve(sessions).to_frame()
    curves = {name: mean_day(load, days.index, MIDNIGHT).iloc[:, 0] for name, days in types.groupby(types)}
    return pd.DataFrame(curves).reindex(np.arange(96) / 4).fillna(0.0)


def peak_hour(curve: pd.Series) -> float:
    """The start of a day's highest quarter-hour; of a plateau, the one in its middle.

    Examples
    --------
    >>> peak_hour(pd.Series([1, 4, 4, 4], [8, 8.25, 8.5, 8.75]))
    8.5
    """
    top = curve.index[curve >= curve.max() * (1 - 1e-9)]
    return float(top[len(top) // 2])


def daily_peaks(sessions: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """The ``kw`` and the ``hour`` of each day's own peak; NaN on a day with no load.

    The paper's Table 2 gives the mean of these, which is not the peak of the mean day.
    """
    load = load_curve(sessions).loc[lambda kw: kw > 1e-9]
    times = load.index.to_series()
    by_day = load.set_axis(MIDNIGHT.hour(times)).groupby(MIDNIGHT.day(times).to_numpy())
    return pd.DataFrame({"kw": by_day.max(), "hour": by_day.apply(peak_hour)}).reindex(days)
