"""Parsing the date and the zone of a timestamp, in each order of day and month. Times are seconds since 1970."""

import re
from datetime import date

import numpy as np

from evflex_lib.read.headers import words
from evflex_lib.read.zones import ABBREVIATIONS

DAY = 86_400.0


_MONTHS = (
    "jan|tammi", "feb|fev|helmi", "mar(?!ras)|mrt|maa|mrz", "apr|avr|huhti", "ma[yij]|mei|touko", "jun|juin|kesa",
    "jul|juil|heina", "aug|aou|elo|agu", "sep|syys", "o[ck]t|loka", "nov|marras", "de[czs]|joulu",
)  # fmt: skip


NO_DATE = (np.nan, np.nan, np.nan, np.nan, np.nan, False, None)


def by_spelling(texts: list[str], days: list[np.ndarray]) -> list[np.ndarray]:
    """Where a column changes from 13.01.2024 to 1/14/2024, each spelling keeps the order that its dates prove."""
    only = [np.isfinite(days[n]) & np.isnan(days[1 - n]) for n in (0, 1)]
    if not (only[0].any() and only[1].any()):
        return days
    found = (re.search(r"\d([-/.]) ?\d+[-/.] ?(\d+)", text) for text in texts)
    spellings = np.array([f"{match[1]}{len(match[2])}" if match else "" for match in found])
    for spelling in set(spellings):
        rows = spellings == spelling
        if len(proved := [n for n in (0, 1) if only[n][rows].any()]) == 1:
            days = [*(np.where(rows, days[proved[0]], day) for day in days[:2]), days[2]]
    return days


def around_clock(text: str) -> tuple[float, float, float, float, float, bool, str | None]:
    """The date in each order, the offset, the hours that AM or PM adds, whether no date is given, the zone."""
    before, _, after = text.partition("@")
    if not re.search(r"\d", before) and (later := re.search(r"\d+[-/.]\w+[-/.]\d+", after)):  # the time stands first
        before, after = later[0], after.replace(later[0], " ")
    after = re.split(r"\s?[-–]\s?\d+[-/.]\d+[-/.]|\s[-–]\s|^\s*/\d{4}", after)[0]  # the end of an interval
    offset, noon, zone = np.nan, np.nan, None
    if half := re.search(r"\b([ap])\.?\s?m\b\.?", after, re.I):
        noon, after = 12.0 * (half[1].lower() == "p"), after.replace(half[0], " ")
    if named := re.search(r"\[?([A-Z][a-z]+/[\w/]+)\]?", after):
        zone, after = named[1], after.replace(named[0], " ")
    if shift := re.search(r"([-+−])(\d\d?):?(\d\d)?(?!\d)( *\(.*)?", after):
        offset, after = offset_seconds(*shift.groups()[:3]), after.replace(shift[0], " ")
    elif short := next((word for word in re.findall(r"[A-Z]+", after.upper()) if word in ABBREVIATIONS), None):
        offset, zone = 3600 * ABBREVIATIONS[short][0], ABBREVIATIONS[short][1]
    rest = f"{before} {after}"
    return *midnights(rest), offset, noon, not re.search(r"\d", rest), zone


def offset_seconds(sign: str, hours: str, minutes: str | None) -> float:
    """An offset from UTC in seconds, or NaN if no zone has it."""
    seconds = 3600.0 * int(hours) + 60 * int(minutes or 0)
    return np.nan if seconds > 15 * 3600 else seconds if sign == "+" else -seconds


def midnights(text: str) -> tuple[float, float, float]:
    """Midnight of a date, read day first, month first and year first."""
    parts = re.findall(r"[0-9]+", text)
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) == 2:
        names = re.findall(r"[a-z]{3,}", words(text.lower()))
        months = [n for name in names for n, stems in enumerate(_MONTHS, 1) if re.match(stems, name)]
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        # The last name, because a French Tuesday looks like March.
        return (_midnight(year, str(months[-1]), day) if months else np.nan,) * 3
    if len(parts) != 3:
        return (np.nan,) * 3
    a, b, c = parts
    if len(a) == 4:
        return (_midnight(a, b, c),) * 3
    return _midnight(c, b, a), _midnight(c, a, b), _midnight(a, b, c) if len(a) == len(c) == 2 else np.nan


def _midnight(year: str, month: str, day: str) -> float:
    short = len(year) == 2 or (len(year) == 4 and 10 <= int(year) < 80)  # some programs write 2014 as 0014
    try:
        full = int(year) + (2000 if int(year) < 80 else 1900) * short
        return (date(full, int(month), int(day)) - date(1970, 1, 1)).days * DAY
    except (ValueError, OverflowError):
        return np.nan
