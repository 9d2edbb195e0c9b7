"""Columns parsed as dates and times, in every possible order of day and month.

A time is held as seconds since 1970 on the clock that wrote it, with NaN where there is none.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evflex_lib.read.dates import DAY, NO_DATE, around_clock, by_spelling, midnights, offset_seconds
from evflex_lib.read.numbers import numbers
from evflex_lib.read.sheet import distinct, is_text, present

ORDERS = ("day-first", "month-first", "year-first")

# Outside these years a date is a placeholder, such as 1970-01-01 or 9999-12-31.
_EARLIEST, _LATEST = (pd.Timestamp(year, 1, 1).timestamp() for year in (1980, 2099))
_EXCEL_1970 = 25_569
_FRACTION = r"(?P<s>\d\d(?:[.,]\d+)?)"
_RANGE = "(^|[ T])(\\d\\d?)(?:[:.](\\d\\d))?(?::00)?[ \u00a0]*[-–][ \u00a0]*(\\d\\d?)(?:[:.](\\d\\d))?(?::00)?$"
_CLOCKS = (
    rf"^(?P<before>|.*?[^\d:])(?P<h>\d\d?):(?P<m>\d\d)(?::{_FRACTION})?(?P<after>.*)$",
    rf"^(?P<before>.*?\d.*?[ T]|)(?P<h>\d\d?)[.h](?P<m>\d\d)(?:\.{_FRACTION})?(?P<after>|[^.\d].*)$",
    rf"^(?P<before>\d{{8}}[ T:_]?)(?P<h>\d\d)(?P<m>\d\d){_FRACTION}?(?P<after>|\D.*)$",
    r"(?i)^(?P<before>|.* )(?P<h>\d\d?)(?P<m>)(?P<s>)(?P<after> ?[ap]m.*)$",
)


@dataclass(frozen=True)
class Stamps:
    """A column of times. ``readings`` has one entry for each order of day and month that makes a difference.

    ``offset`` is each stamp's own distance from UTC, ``zone`` the zone that the column names, and ``clock``
    the time of day of cells that have no date. ``form`` is "text", "dotted" (1.2.2024), "short" (1.2.24) or
    "number", which includes a time such as 8.30.
    """

    readings: dict[str, np.ndarray]
    offset: np.ndarray
    clock: np.ndarray
    zone: str | None = None
    form: str = "text"

    @property
    def kind(self) -> str | None:
        """What most cells hold: "moment", "date" (always midnight), "clock" (no date), or None."""
        best = max(self.readings.values(), key=lambda seconds: np.isfinite(seconds).sum())
        dated, clocks = best[np.isfinite(best)], np.isfinite(self.clock).sum()
        if max(len(dated), clocks) < max(1, 0.3 * len(best)):
            return None
        return "clock" if clocks > len(dated) else "moment" if (dated % DAY).any() else "date"

    def at(self, times: "Stamps") -> "Stamps":
        """These dates with the times of day of another column."""
        clock = np.where(np.isnan(times.clock), next(iter(times.readings.values())) % DAY, times.clock)
        readings = {order: seconds // DAY * DAY + clock for order, seconds in self.readings.items()}
        return Stamps(readings, times.offset, self.clock, times.zone, self.form)


def stamps(column: pa.Array) -> Stamps:
    """Read a column as times."""
    nothing = np.full(len(column), np.nan)
    if is_text(column):
        column = _iso(column)
    if pa.types.is_timestamp(column.type):
        seconds, zone = _in_range(_seconds(column)), column.type.tz
        if zone and (fixed := re.fullmatch(r"([-+])(\d\d):(\d\d)", zone)):
            ahead = offset_seconds(*fixed.groups())
            return Stamps({"": seconds + ahead}, np.full(len(column), ahead), nothing)
        return Stamps({"": seconds}, np.zeros(len(column)) if zone else nothing, nothing, zone)
    if pa.types.is_duration(column.type):
        return Stamps({"": nothing}, nothing, column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    if not is_text(column):
        seconds, offset, clock = _from_numbers(numbers(column))
        return Stamps({"": seconds}, offset, clock, form="number")
    return _from_text(_dotted_dates(_range_starts(present(column))))


def joined_stamps(columns: list[pa.Array]) -> Stamps:
    """The times in one column, or in one of dates and one of times of day."""
    first, *clock = map(stamps, columns)
    return first.at(clock[0]) if clock else first


def _iso(column: pa.Array) -> pa.Array:
    """Timestamps if every cell is ISO with no zone or in UTC, which Arrow reads at once; else the text."""
    first = next((text for text in column[:50].to_pylist() if text), "")
    if not re.match(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:[\d:.]+Z?$", first):
        return column
    filled, utc = pc.if_else(pc.equal(column, ""), None, column), first.endswith("Z")
    try:
        if utc and not pc.all(pc.ends_with(filled, "Z")).as_py():
            return column
        return filled.cast(pa.timestamp("us", "UTC" if utc else None))
    except pa.ArrowInvalid:
        return column


def _range_starts(column: pa.Array) -> pa.Array:
    """The starts of intervals such as "00 - 01" or "00:00-00:15", whose end would pass for a date or an offset."""
    found = [re.search(_RANGE, text) for text in column[:200].drop_null().to_pylist()]
    ranges = [[int(part or 0) for part in match.groups()[1:]] for match in found if match]
    short = sum(0 < (60 * (h2 - h1) + m2 - m1) % 1440 <= 60 for h1, m1, h2, m2 in ranges)
    if short <= 0.8 * len(found) or (len(ranges) < 3 and found[0] and found[0].start() > 0):
        return column
    return pc.replace_substring_regex(pc.replace_substring_regex(column, _RANGE, r"\1\2:\3"), ":$", ":00")


def _dotted_dates(column: pa.Array) -> pa.Array:
    """Gives 03.04.23 a time of midnight, so that it is not taken for 03:04:23, if such cells are all dates."""
    alone = r"^(\d\d?)\.(\d\d?)\.(\d\d)$"
    rows = pc.match_substring_regex(column.filter(pc.less_equal(pc.binary_length(column), 8)), alone)
    if not pc.any(rows).as_py():
        return column
    texts = column.filter(pc.match_substring_regex(column, alone)).unique().to_pylist()
    dated = np.isfinite([midnights(text) for text in texts]).mean(axis=0).max() > 0.9
    if not dated or all(text.endswith(".00") for text in texts):
        return column
    return pc.replace_substring_regex(column, alone, r"\1.\2.\3 00:00")


def _seconds(column: pa.Array) -> np.ndarray:
    ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return ticks / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]


def _in_range(seconds: np.ndarray) -> np.ndarray:
    return np.where((seconds >= _EARLIEST) & (seconds < _LATEST), seconds, np.nan)


def _from_numbers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Epoch times, Excel's day numbers and fractions of a day, and 20240131: their sizes do not overlap."""
    epoch = np.fmax.reduce([_in_range(values / ticks) for ticks in (1, 1e3, 1e6, 1e9)])
    seconds = np.fmax(epoch, _in_range(np.round((values - _EXCEL_1970) * DAY)))
    for size, layout in ((1e4, "%Y%m%d"), (1e8, "%Y%m%d%H%M"), (1e10, "%Y%m%d%H%M%S")):
        if (rows := (values > 1980 * size) & (values < 2099 * size)).any():
            parsed = pd.to_datetime(values[rows].astype(np.int64).astype(str), format=layout, errors="coerce")
            seconds[rows] = (parsed - pd.Timestamp(0)).total_seconds()
    known = values[np.isfinite(values)]
    if len(known) and known.min() > 1980e6 and known.max() < 2099e6 and (known % 100 <= 24).all():  # 2024013123
        seconds, epoch = _from_numbers(values // 100)[0] + values % 100 * 3600, np.full(len(values), np.nan)
    fractions = known.min(initial=0) >= 0 and known.max(initial=0) <= 1 and (known % 1).any()
    clock = np.where(fractions & (values < 1), np.round(values * DAY), np.nan)
    return seconds, np.where(np.isnan(epoch), np.nan, 0.0), clock


def _from_text(column: pa.Array) -> Stamps:
    """Arrow cuts the time of day out of each cell. What is left has few distinct values, read one by one."""
    rest, clock, hour = column, np.full(len(column), np.nan), np.zeros(len(column))
    left = column.is_valid().to_numpy(zero_copy_only=False)
    for pattern in _CLOCKS:
        if not left.any():
            break
        found = pc.extract_regex(column.filter(left), pattern).cast(_PIECES)
        rows = left.copy()
        rows[left] = found.is_valid().to_numpy(zero_copy_only=False)
        before, *parts, after = found.drop_null().flatten()
        h, m, s = (np.nan_to_num(numbers(pc.replace_substring(part, ",", "."), "point")) for part in parts)
        hour[rows], clock[rows] = h, np.where((h <= 24) & (m < 60) & (s < 61), 3600 * h + 60 * m + s, np.inf)
        joined = pc.binary_join_element_wise(before, after, pa.scalar(" @ ", pa.large_string()))
        rest, left = pc.replace_with_mask(rest.cast(pa.large_string()), rows, joined), left & ~rows
    texts, codes = distinct(rest)
    plain = np.array([bool(re.fullmatch(r"-?[\d.,]+(e\+?\d+)?", text, re.I)) for text in texts])
    amounts = numbers(pa.array([text if is_plain else "" for text, is_plain in zip(texts, plain, strict=True)]))
    counted = np.isfinite(amounts)
    parsed = [NO_DATE if skip else around_clock(text[:120]) for text, skip in zip(texts, counted, strict=True)]
    *days, offset, noon, dateless = np.array([entry[:-1] for entry in parsed], float).reshape(-1, 6).T
    days = by_spelling(texts, days)
    as_number, number_offset, number_clock = _from_numbers(amounts)
    noon = noon[codes]
    clock += np.where(np.isnan(noon) | (hour > 12), 0, 3600 * (hour % 12 + noon - hour))
    readings = {
        order: _in_range(np.fmax(day, as_number)[codes] + np.nan_to_num(clock, posinf=np.inf))
        for order, day in zip(ORDERS, days, strict=True)
    }
    if np.array_equal(days[0], days[1], equal_nan=True) and np.array_equal(days[0], days[2], equal_nan=True):
        readings = {"": readings[ORDERS[0]]}
    dotted = [found[1] for text in texts[:50] if (found := re.search(r"\d\. ?\d\d?\. ?(\d\d+)", text))]
    form = "text" if not dotted else "dotted" if max(map(len, dotted)) > 2 else "short"
    head = column[:200].drop_null().to_pylist()
    if sum(bool(re.fullmatch(r"-?[\d,]+(\.\d+)?(e\+?\d+)?", text, re.I)) for text in head) > len(head) / 2:
        form = "number"
    return Stamps(
        readings,
        np.fmax(offset, number_offset)[codes],
        np.where((dateless[codes] > 0) & np.isfinite(clock), clock, number_clock[codes]),
        next((entry[-1] for entry in parsed if entry[-1] and entry[-1] != "UTC"), None),
        form,
    )


_PIECES = pa.struct([(name, pa.large_string()) for name in ("before", "h", "m", "s", "after")])
