"""What a study may need of a session table, in terms that are quick to check without importing the study."""

from collections.abc import Mapping

import pandas as pd

from evflex_lib.sessions.calendar import MIDNIGHT, covered_days
from evflex_lib.sessions.table import dwell_hours


def unmet(sessions: pd.DataFrame, needs: Mapping[str, float]) -> str | None:
    """Why some sessions do not meet a study's needs, or None if they do.

    ``needs`` may give the least ``days`` without a long gap and ``weekday_sessions``; and ``max_power_kw`` and
    ``min_stay_minutes``, which at least one session must satisfy. The sessions need ``power_kw``.
    """
    day = MIDNIGHT.day(sessions["arrival"])
    days = covered_days(day).to_series()
    if (longest := days.groupby((days.diff().dt.days > 1).cumsum()).size().max()) < (least := needs.get("days", 0)):
        return (
            f"It needs {least} days ({least // 7} weeks) of sessions without a gap of over two weeks, "
            f"and the longest such stretch has {longest}."
        )
    if (found := MIDNIGHT.is_working(day).sum()) < (least := needs.get("weekday_sessions", 0)):
        return f"It needs {least} or more sessions on weekdays, and there are {found}."
    most, least = needs.get("max_power_kw", float("inf")), needs.get("min_stay_minutes", 0)
    if not (sessions["power_kw"].le(most * (1 + 1e-9)) & dwell_hours(sessions).ge(least / 60 - 1e-9)).any():
        return (
            f"No car stays {least:g} minutes and charges at {most:g} kW or less. The study is made for AC charging; "
            "the parameters max_power_kw and min_stay_minutes move its limits."
        )
    return None
