"""Days that begin at a quiet hour, and the day types (cycles) that a study distinguishes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.sessions.table import HOUR

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
ALL_MONTHS = tuple(range(1, 13))
ALL_WEEKDAYS = tuple(range(1, 8))

#: A longer run of days without a session is a gap in the data, and not a quiet spell.
LONGEST_QUIET_DAYS = 14


class Cycle(NamedTuple):
    """A day type: some days of the week (1 is Monday) in some months (1 is January)."""

    name: str
    weekdays: tuple[int, ...]
    months: tuple[int, ...] = ALL_MONTHS

    @property
    def is_weekend(self) -> bool:
        """Whether these are days off: the name says "weekend", or there are only Saturdays and Sundays."""
        return "weekend" in self.name.lower() or set(self.weekdays) <= {6, 7}


@dataclass(frozen=True)
class Calendar:
    """Assigns each moment to a day, and each day to a cycle.

    Parameters
    ----------
    cycles : tuple of Cycle, default weekday and weekend
        The day types. Every date must belong to exactly one.
    day_start_hour : float, default 6
        The wall-clock hour at which one day ends and the next begins, from 0 to below 24. Few cars arrive at
        the default, so it keeps an evening's arrivals together.

    Examples
    --------
    A car plugged in at 01:00 on Saturday arrives at hour 25 of Friday.

    >>> arrival = pd.Series(pd.to_datetime(["2024-01-13 01:00"]))
    >>> calendar = Calendar()
    >>> calendar.hour(arrival).item(), calendar.cycle(calendar.day(arrival)).item()
    (25.0, 'weekday')
    """

    cycles: tuple[Cycle, ...] = (Cycle("weekday", (1, 2, 3, 4, 5)), Cycle("weekend", (6, 7)))
    day_start_hour: float = 6.0

    def __post_init__(self) -> None:
        if not 0 <= self.day_start_hour < 24:
            raise EvflexError(f"The day must start between hour 0 and 24, not at {self.day_start_hour}.")
        if len({cycle.name for cycle in self.cycles}) < len(self.cycles):
            raise EvflexError("Each cycle of a calendar needs a name of its own.")
        for month in ALL_MONTHS:
            for weekday in ALL_WEEKDAYS:
                names = [c.name for c in self.cycles if month in c.months and weekday in c.weekdays]
                if len(names) != 1:
                    raise EvflexError(
                        f"In the calendar, a {WEEKDAYS[weekday - 1].title()} in {MONTHS[month - 1].title()} "
                        f"belongs to {' and '.join(names) or 'no cycle'}. Put every day in exactly one."
                    )

    @classmethod
    def parse(cls, cycles: Mapping[str, str], day_start_hour: float = 6.0) -> "Calendar":
        """Build a calendar from words.

        Parameters
        ----------
        cycles : mapping of str to str
            Each cycle's name and its days, such as ``"sun-thu"``. Months narrow a cycle (``"mon-fri oct-mar"``).
            Naming no month, or no weekday, means all of them.
        day_start_hour : float, default 6
            As for `Calendar`.

        Returns
        -------
        Calendar

        Examples
        --------
        >>> Calendar.parse({"weekday": "sun-thu", "weekend": "fri sat"}).cycles[0].weekdays
        (1, 2, 3, 4, 7)
        """
        return cls(tuple(_parse_cycle(name, words) for name, words in cycles.items()), day_start_hour)

    def day(self, times: pd.Series) -> pd.Series:
        """The day that each moment belongs to.

        Parameters
        ----------
        times : Series of datetime
            Moments, in the site's zone.

        Returns
        -------
        Series of datetime
            Dates: midnights with no zone.
        """
        return (wall_clock(times) - self.day_start_hour * HOUR).dt.normalize()

    def hour(self, times: pd.Series) -> pd.Series:
        """The wall-clock hour of each moment in its day.

        Parameters
        ----------
        times : Series of datetime
            Moments, in the site's zone.

        Returns
        -------
        Series of float
            From ``day_start_hour`` to below 24 hours later.
        """
        return (wall_clock(times) - self.day(times)) / HOUR

    def cycle(self, days: pd.Series) -> pd.Series:
        """The day type of each date.

        Parameters
        ----------
        days : Series of datetime
            Dates, as from `day`.

        Returns
        -------
        Series of str
            The name of each date's cycle.
        """
        names = np.empty((13, 8), dtype=object)
        for cycle in self.cycles:
            names[np.ix_(cycle.months, cycle.weekdays)] = cycle.name
        return pd.Series(names[days.dt.month, days.dt.day_of_week + 1], index=days.index)

    def is_working(self, days: pd.Series) -> pd.Series:
        """Whether each date is a working day. Public holidays are not told apart.

        Parameters
        ----------
        days : Series of datetime
            Dates, as from `day`.

        Returns
        -------
        Series of bool
            True outside the weekend cycles. Of a cycle that spans the week, Monday to Friday count.
        """
        names = self.cycle(days)
        weekend = names.isin([cycle.name for cycle in self.cycles if cycle.is_weekend])
        whole_week = names.isin([cycle.name for cycle in self.cycles if len(cycle.weekdays) == 7])
        return ~(weekend | (whole_week & (days.dt.day_of_week >= 5)))


#: Days as the clock has them.
MIDNIGHT = Calendar(day_start_hour=0)


def covered_days(days: pd.Series) -> pd.DatetimeIndex:
    """Every date from the first session's to the last's, except in gaps of more than ``LONGEST_QUIET_DAYS``.

    Examples
    --------
    >>> covered_days(pd.Series(pd.to_datetime(["2024-01-01", "2024-01-03", "2024-03-20"]))).day.tolist()
    [1, 2, 3, 20]
    """
    busy = days.drop_duplicates().sort_values()
    stretches = busy.groupby((busy.diff().dt.days > LONGEST_QUIET_DAYS).cumsum())
    dates = pd.concat([pd.Series(pd.date_range(days.min(), days.max())) for _, days in stretches])
    return pd.DatetimeIndex(dates, name="day")


def is_holiday(days: pd.DatetimeIndex, country: str | None) -> np.ndarray:
    """Whether each date is a public holiday in a country (NL) or a region (GB-SCT). None or "none" has none."""
    if not country or country.lower() == "none":
        return np.zeros(len(days), bool)
    import holidays  # slow to import

    code, _, region = country.upper().partition("-")
    try:
        found = holidays.country_holidays(code, subdiv=region or None, years=days.year.unique().tolist())
    except NotImplementedError:
        raise EvflexError(
            f"{country!r} is not a country with known holidays. Use a code such as NL, or none."
        ) from None
    return days.isin(pd.DatetimeIndex(list(found)))


def wall_clock(times: pd.Series) -> pd.Series:
    """Local times without their zone."""
    return times.dt.tz_localize(None)


def from_wall_clock(clock: pd.Series, timezone: tzinfo | str | None) -> pd.Series:
    """Localise wall-clock times. A repeated time means the first, and a skipped one the next that exists."""
    return clock.dt.tz_localize(timezone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")


def time_zone(name: str) -> ZoneInfo:
    """The time zone of an IANA name, in any letter case."""
    known = {zone.lower(): zone for zone in available_timezones() - {"localtime"}}
    if name.lower() not in known:
        raise EvflexError(f"{name!r} is not a time zone. Use a name such as Europe/Amsterdam or UTC.")
    return ZoneInfo(known[name.lower()])


def _parse_cycle(name: str, words: str) -> Cycle:
    """The cycle that words such as "mon-fri oct-mar" describe."""
    weekdays: set[int] = set()
    months: set[int] = set()
    for word in re.split(r"[\s,+]+", words.strip().lower()):
        days_named, months_named = _span(word, WEEKDAYS), _span(word, MONTHS)
        if not days_named and not months_named:
            raise EvflexError(
                f"The calendar's cycle {name!r} has {word!r} where days or months should stand, "
                "as in 'mon-fri' or 'sat-sun jun-aug'."
            )
        weekdays.update(days_named)
        months.update(months_named)
    return Cycle(name, tuple(sorted(weekdays)) or ALL_WEEKDAYS, tuple(sorted(months)) or ALL_MONTHS)


def _span(word: str, names: tuple[str, ...]) -> list[int]:
    """The positions, from 1, that a name or a range of names covers. A range may wrap around."""
    first, _, last = word.partition("-")
    ends = [[i for i, name in enumerate(names) if name.startswith(end)] for end in (first, last or first)]
    if len(first) < 3 or any(len(found) != 1 for found in ends):
        return []
    (start,), (stop,) = ends
    return [(start + step) % len(names) + 1 for step in range((stop - start) % len(names) + 1)]
