"""The four subsets of Section 3.1, and the two variables that are clustered in each (Section 3.2)."""

import numpy as np
import pandas as pd

from evflex_lib.sessions import Calendar, dwell_hours

#: The paper's words for leaving on the day of arrival and on the next, by the number of nights.
DEPARTURES = ("city", "home")


def subset_names(calendar: Calendar) -> list[str]:
    """Every subset of a calendar, in order.

    Examples
    --------
    >>> subset_names(Calendar())
    ['weekday_city', 'weekday_home', 'weekend_city', 'weekend_home']
    """
    return [f"{cycle.name}_{departure}" for cycle in calendar.cycles for departure in DEPARTURES]


def divide(sessions: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Add each session's day, start hour, dwell time, cycle, nights and subset. Two nights or more have no subset."""
    day = calendar.day(sessions["arrival"])
    cycle = calendar.cycle(day)
    nights = (calendar.day(sessions["departure"]) - day).dt.days.clip(lower=0)
    subset = cycle + "_" + np.where(nights == 0, *DEPARTURES).astype(object)
    return sessions.assign(
        day=day,
        start_hour=calendar.hour(sessions["arrival"]),
        stay_hours=dwell_hours(sessions),
        cycle=cycle,
        nights=nights,
        subset=subset.where(nights < len(DEPARTURES)),
    )


def points(divided: pd.DataFrame, log: bool = True) -> np.ndarray:
    """Start hour and dwell time of each session, or their logarithms.

    Dwell times are rounded to 0.01 h, as evprof stores them. Its models put a few sessions near a border in the
    other profile without that.
    """
    hours = np.column_stack([divided["start_hour"], divided["stay_hours"].round(2)])
    return np.log(np.maximum(hours, 0.01)) if log else hours
