"""From parsed timestamps to UTC, in seconds since 1970: the order of day and month, and the time zone."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.options import Options, remedy
from evflex_lib.read import headers, zones
from evflex_lib.read.dates import DAY
from evflex_lib.read.sheet import Sheet
from evflex_lib.read.stamps import ORDERS, Stamps
from evflex_lib.sessions.calendar import time_zone

#: A dwell time or a gap longer than this looks like a month where a day was meant.
SUSPECT_SECONDS = 20 * DAY


class AmbiguousDates(EvflexError):
    """Nothing in a file tells whether its dates have the day or the month first."""


def wall_clocks(
    sheet: Sheet, columns: Mapping[str, Stamps], faults: Callable[..., float], options: Options
) -> dict[str, np.ndarray]:
    """Each field's times, in the order of day and month that the evidence favours.

    The evidence is, in turn: dates that only one order can parse; ``faults``, which takes each field's times as a
    keyword and counts the implausible rows; agreement between the columns; and dots, which put the day first.
    """
    allowed = {field: _readable(sheet, field, column, options) for field, column in columns.items()}

    def read(orders: tuple[str, ...]) -> dict[str, np.ndarray]:
        return {field: columns[field].readings[order] for field, order in zip(columns, orders, strict=True)}

    choices = list(product(*allowed.values()))
    if len(choices) > 1:
        scores = {orders: (faults(**read(orders)), len(set(orders) - {""})) for orders in choices}
        choices = [orders for orders in choices if scores[orders] == min(scores.values())]
    if len(choices) > 1:
        # 24-01-15 could be 2015 or 2024: the wrong reading scatters the dates over many years.
        spans = {orders: _span(next(iter(read(orders).values()))) for orders in choices}
        choices = [orders for orders in choices if spans[orders] <= min(spans.values()) + 366 * DAY]
        choices = [orders for orders in choices if "year-first" not in orders] or choices
    first, last = read(choices[0]), read(choices[-1])
    differing = [field for field in columns if not np.array_equal(first[field], last[field], equal_nan=True)]
    if differing and columns[differing[0]].form not in ("dotted", "short"):
        raise AmbiguousDates(
            f"Nothing tells whether the dates in {sheet.columns[differing[0]]!r} have the day or the month "
            f"first. Say which with {remedy('date_order', 'day-first')}, or month-first."
        )
    for field, order in zip(columns, choices[0], strict=True):
        if order:
            sheet.units[field] = order
    if differing and columns[differing[0]].form == "short":
        sheet.warnings.append(
            f"The dates in {sheet.columns[differing[0]]!r} have dots, and are taken to have the day first. If they "
            f"do not, say so with {remedy('date_order', 'month-first')}."
        )
    elif differing:
        sheet.assumptions.append("The dates have dots, and are taken to have the day first.")
    return {field: swapped(times) for field, times in first.items()} if options.date_order == "swapped" else first


def swapped(clock: np.ndarray) -> np.ndarray:
    """The times with day and month exchanged, wherever the day is 12 or less."""
    codes, days = pd.factorize(clock // DAY, use_na_sentinel=False)
    dates = zones.as_times(days * DAY, None)
    other = [d.replace(month=d.day, day=d.month) if d is not pd.NaT and d.day <= 12 else d for d in dates]
    return clock + (pd.DatetimeIndex(other) - dates).total_seconds().to_numpy()[codes]


def out_of_turn(clock: np.ndarray) -> np.ndarray:
    """The rows that leap by weeks from the one before, if swapping day and month would end most such leaps."""
    leaps = np.abs(np.diff(clock, prepend=clock[:1])) > SUSPECT_SECONDS
    if leaps.sum() < 2 or leaps.mean() > 0.9 > 20 / len(clock):
        return np.zeros(len(clock), bool)
    few = slice(None) if len(clock) < 50_000 else leaps | np.roll(leaps, -1)
    mended = np.abs(np.diff(swapped(clock[few]))) > SUSPECT_SECONDS
    return leaps & (mended.sum() <= leaps.sum() / 3)


def placed(
    sheet: Sheet, columns: Mapping[str, Stamps], clocks: Mapping[str, np.ndarray], options: Options
) -> tuple[dict[str, tuple[np.ndarray, np.ndarray]], str | None]:
    """Each field's moments, as ``zones.moments_of`` gives them, and the site's zone."""
    lead = next(iter(columns))
    by_row = {field: _zone_column(sheet, field) for field in columns}
    in_cells = next((zone for _, zone in by_row.values() if zone), None)
    written = {field: _written_in(sheet, field, options) for field in columns}
    if all(stamps.form != "number" or field == lead for field, stamps in columns.items()):
        written = {field: zone or written[lead] for field, zone in written.items()}
    offsets = {field: stamps.offset for field, stamps in columns.items()}
    for field, (stated, _) in by_row.items():
        if stated is not None and not written[field]:
            offsets[field] = np.where(np.isnan(offsets[field]), stated, offsets[field])
    elsewhere = (zones.zone_in_header(header) for header in sheet.cells if "time" in headers.notions(header))
    named = [in_cells, zones.zone_named(columns[lead].zone or ""), written[lead], sheet.format.get("zone"), *elsewhere]
    if np.isfinite(offsets[lead]).any():  # they know of summer time, which "UTC+1" in a header does not
        named = [zone for zone in named if not str(zone).startswith("Etc/")]
    site = time_zone(options.timezone).key if options.timezone else None
    if site is None and (site := next((zone for zone in named if zone not in (None, "UTC")), None)):
        in_utc = written[lead] == "UTC" or ((columns[lead].offset == 0).any() and columns[lead].zone != site)
        source = "The stamps are UTC. " if in_utc else ""
        sheet.assumptions.append(f"{source}The site's zone is taken to be {site}, from what the file says.")
    absolute = any(np.isfinite(offsets[field]).any() or written[field] for field in list(columns)[:2])
    if site is None and absolute:
        both = list(columns)[:2]
        site = _zone_from_offsets(sheet, np.ravel([clocks[f] for f in both]), np.ravel([offsets[f] for f in both]))
    elif site is None:
        sheet.assumptions.append("The stamps name no zone. They are taken as the site's clock, never changing.")
    moments = {}
    for field, offset in offsets.items():
        own = np.isfinite(offset)
        either = (clocks[field],) * 2 if own.all() else zones.moments_of(clocks[field], written[field] or site)
        first, second = (np.where(own, clocks[field] - offset, side) if own.any() else side for side in either)
        moments[field] = first, second
    return moments, site


def _span(seconds: np.ndarray) -> float:
    return float(np.ptp(seconds[np.isfinite(seconds)])) if np.isfinite(seconds).any() else 0.0


def _readable(sheet: Sheet, field: str, column: Stamps, options: Options) -> list[str]:
    """The orders that can read the most dates of a column."""
    if "" in column.readings:
        return [""]
    if options.date_order in ORDERS:
        return [str(options.date_order)]
    read = {order: np.isfinite(seconds) for order, seconds in column.readings.items()}
    day, month = read["day-first"] & ~read["month-first"], read["month-first"] & ~read["day-first"]
    most = max(rows.sum() for rows in read.values())
    if min(day.sum(), month.sum()) > 0.1 * max(day.sum(), month.sum()) and read["year-first"].sum() < most:
        raise EvflexError(
            f"The column {sheet.columns[field]!r} has dates with the day first ({sheet.places(day)}) and with "
            f"the month first ({sheet.places(month)}). Export it again, or split it into one file for each."
        )
    return [order for order, rows in read.items() if rows.sum() == most]


def _written_in(sheet: Sheet, field: str, options: Options) -> str | None:
    """The zone of a column's stamps, where it is not simply the site's."""
    if options.file_timezone:
        return time_zone(options.file_timezone).key
    if sheet.format.get("utc"):
        return "UTC"
    return zones.zone_in_header(sheet.columns[field]) or zones.zone_above(sheet.above)


def _zone_column(sheet: Sheet, field: str) -> tuple[np.ndarray | None, str | None]:
    """The offsets that a column of zones gives a field's rows, and the zone that most of the rows name."""
    if "timezone" not in sheet.columns:
        return None, None
    header = sheet.columns["timezone"]
    beside: list[str] = []
    if headers.notions(header) & {"start", "end", "plug_in", "plug_out"}:  # each end may have its own
        side = {"start", "plug_in"} if field in ("arrival", "charging_start", "time") else {"end", "plug_out"}
        fitting = headers.fitting(sheet.cells, "sessions", "timezone")
        header = next((other for other in fitting if headers.notions(other) & side), header)
        beside = [str(text) for other in fitting for text in sheet.sample(other).unique().to_pylist()]
    texts, codes = sheet.texts(header)
    texts = texts[:1000] + [""] * len(texts[1000:])
    counts: Counter[str] = Counter()
    for zone, count in zip(map(zones.zone_named, texts), np.bincount(codes), strict=True):
        counts.update({zone: count} if zone else {})
    local = [zone for zone, _ in counts.most_common() if zone != "UTC"]
    if len(local) > 1:
        sheet.warnings.append(
            f"The rows lie in several zones ({', '.join(local[:4])}), and are put on one clock. To read one of "
            f"them, use {remedy('where', f'{header}=VALUE')}."
        )
    return zones.offsets_named(texts + beside, local[0] if local else None)[codes], local[0] if local else None


def _zone_from_offsets(sheet: Sheet, clock: np.ndarray, offset: np.ndarray) -> str:
    name_it = f"Name the site's zone with {remedy('timezone', 'Europe/Amsterdam')}."
    if not np.nan_to_num(offset[np.isfinite(clock)]).any():
        if sheet.columns.keys() & {"arrival", "price", "p_kw"}:  # the weather needs no clock of its own
            sheet.assumptions.append("The site's clock is taken to be UTC, as no other time zone is named.")
            sheet.warnings.append(
                "The times are in UTC and the site's time zone is unknown, so every hour of the day may be "
                f"off. {name_it}"
            )
        return "UTC"
    zone, exact = zones.zone_fitting(clock - offset, offset)
    if exact:
        sheet.assumptions.append(f"The site's clock is taken from the stamps' offsets, which fit the zone {zone}.")
    else:
        sheet.warnings.append(f"The stamps' offsets fit no single zone. All are shown in {zone}. {name_it}")
    return zone
