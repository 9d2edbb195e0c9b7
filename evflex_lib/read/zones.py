"""Time zones: what a file says of its own, and the moments that a wall clock's times stand for."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.read.headers import notions, words
from evflex_lib.sessions.calendar import time_zone

#: Hours ahead of UTC, and a zone that uses the abbreviation. NaN where it covers summer and winter.
ABBREVIATIONS = {
    **dict.fromkeys(["Z", "UT", "UTC", "GMT"], (0.0, "UTC")),
    **{
        name: (hours + extra, zone)
        for names, hours, zone in [
            ("WET WEST", 0, "Europe/Lisbon"),
            ("CET CEST", 1, "Europe/Berlin"),
            ("MEZ MESZ", 1, "Europe/Berlin"),
            ("EET EEST", 2, "Europe/Helsinki"),
            ("EST EDT EPT", -5, "America/New_York"),
            ("CST CDT CPT", -6, "America/Chicago"),
            ("MST MDT MPT", -7, "America/Denver"),
            ("PST PDT PPT", -8, "America/Los_Angeles"),
            ("AEST AEDT", 10, "Australia/Sydney"),
            ("NZST NZDT", 12, "Pacific/Auckland"),
        ]
        for name, extra in zip(names.split(), (0, 1, np.nan), strict=False)
    },
    "BST": (1.0, "Europe/London"),
}

_EPOCH = datetime(1970, 1, 1)


def zone_named(text: str) -> str | None:
    """The zone that an IANA name or an abbreviation stands for."""
    if text.upper() in ABBREVIATIONS:
        return ABBREVIATIONS[text.upper()][1]
    if not text or not np.isnan(_fixed(text)):
        return None
    try:
        name = time_zone(text).key
    except EvflexError:
        return None
    return "UTC" if name.removeprefix("Etc/") in ABBREVIATIONS and name.startswith("Etc/") else name


def zone_in_header(header: str) -> str | None:
    """The zone that a header mentions, as in "MTU (CET/CEST)"."""
    if fixed := re.search(r"(?i)(?:utc|gmt) ?([-+]0?[1-9]|[-+]1[0-2])(?::?00)?(?![\d:])", header):
        return f"Etc/GMT{-int(fixed[1]):+}"
    if "utc" in notions(header):
        return "UTC"
    mentioned = (word for word in words(header).upper().split() if len(word) > 2 and word != "WEST")
    return next((ABBREVIATIONS[word][1] for word in mentioned if word in ABBREVIATIONS), None)


def zone_above(rows: Sequence[Sequence[str]]) -> str | None:
    """The zone that the text above a table gives as its own: after a label, below one, or as "times in UTC"."""
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for n, cell in enumerate(row):
            if "zone" in notions(cell):
                near = [cell.partition(":")[2], *row[n + 1 : n + 2], *below[n : n + 1]]
                if zone := next(filter(None, (zone_named(text.strip()) for text in near)), None):
                    return zone
            if re.search(r"(?i)\b(times?|timestamps?) (are )?(given )?in (utc|gmt)\b(?! ?[-+])", cell):
                return "UTC"
    return None


def offsets_named(texts: Sequence[str], zone: str | None) -> np.ndarray:
    """The seconds ahead of UTC that the names in a column of zones stand for, or NaN for the site's own clock.

    CET or MST often labels a clock all year, so it is an offset only where CEST or MDT stands beside it.
    """
    own = {text: ABBREVIATIONS[text.upper()][0] for text in texts if text.upper() in ABBREVIATIONS}
    own = {text: 3600 * hours for text, hours in own.items() if zone and zone_named(text) == zone}
    seasons = own if len(set(own.values())) > 1 else {}
    return np.array([0.0 if zone_named(text) == "UTC" else seasons.get(text, _fixed(text)) for text in texts])


def _fixed(text: str) -> float:
    """The seconds of an offset such as +01:00 or UTC-5."""
    found = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4]):?(\d\d)?", text)
    return np.nan if found is None else float(f"{found[1]}{3600 * int(found[2]) + 60 * int(found[3] or 0)}")


def zone_fitting(moments: np.ndarray, offsets: np.ndarray) -> tuple[str, bool]:
    """A zone whose clock has these offsets at these moments, and whether it has all of them."""
    pairs = pd.DataFrame({"day": moments // 86_400, "offset": offsets, "moment": moments}).dropna()
    pairs = pairs.drop_duplicates(["day", "offset"])
    pairs = pairs.iloc[:: len(pairs) // 400 + 1]
    ((usual, count),) = Counter(pairs["offset"]).most_common(1)
    if count == len(pairs) and usual % 3600 == 0 and -12 * 3600 <= usual <= 14 * 3600:
        return f"Etc/GMT{-usual / 3600:+.0f}", True
    likely = ["Europe/London", *(zone for _, zone in ABBREVIATIONS.values())]
    times = [datetime.fromtimestamp(moment, UTC) for moment in pairs["moment"]]
    wanted = [timedelta(seconds=offset) for offset in pairs["offset"]]
    hits = {}
    for name in dict.fromkeys([*likely, *sorted(zone for zone in available_timezones() if "/" in zone)]):
        zone = ZoneInfo(name)
        hits[name] = sum(time.astimezone(zone).utcoffset() == own for time, own in zip(times, wanted, strict=True))
        if hits[name] == len(times):
            return name, True
    return max(hits, key=hits.__getitem__), False


def moments_of(clock: np.ndarray, zone: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The moments at which a zone's clock showed these times, by its offset before and after any change.

    The two differ only in the hour that is repeated (the first is earlier) or skipped (the first is later).
    """
    if zone in (None, "UTC"):
        return clock, clock
    rules = ZoneInfo(str(zone))

    def offset(seconds: float, fold: int) -> float:
        shown = (_EPOCH + timedelta(seconds=seconds)).replace(fold=fold)
        return (rules.utcoffset(shown) or timedelta()).total_seconds()

    # On all but two days a year one offset serves the whole day.
    codes, days = pd.factorize(np.nan_to_num(clock) // 86_400)
    early, late = (np.array([offset((day + end) * 86_400, end) for day in days]) for end in (0, 1))
    first, second = clock - early[codes], clock - late[codes]
    rows = np.flatnonzero((early != late)[codes])
    for fold, moments in enumerate((first, second)):
        moments[rows] = clock[rows] - [offset(seconds, fold) for seconds in clock[rows]]
    return first, second


def as_times(moments: np.ndarray, zone: str | None) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in the site's zone, or with no zone if that is unknown."""
    ticks = np.where(np.isnan(moments), np.iinfo(np.int64).min, np.round(np.nan_to_num(moments) * 1e3) * 1e3)
    times = pd.DatetimeIndex(ticks.astype(np.int64).view("datetime64[us]"))
    return times if zone is None else times.tz_localize("UTC").tz_convert(ZoneInfo(zone))
