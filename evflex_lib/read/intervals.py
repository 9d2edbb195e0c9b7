"""The times of a series: which columns hold them, whether they mark starts or ends, and how long each lasts."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.options import Options, remedy
from evflex_lib.read import damage, headers, timing
from evflex_lib.read.columns import Chooser
from evflex_lib.read.dates import DAY
from evflex_lib.read.numbers import numbers
from evflex_lib.read.sheet import OtherTable, Sheet
from evflex_lib.read.stamps import Stamps, stamps

#: A step must occur this many times in a row to be the series' resolution. Otherwise it is a gap.
_RUN = 4
#: The seconds of the periods that a day is counted in.
_PERIODS = (3600, 1800, 900, 600, 300)


class Intervals(NamedTuple):
    """Each row's start in seconds, whether the clock skipped it, and its hours; how the rows are stamped."""

    start: np.ndarray
    skipped: np.ndarray
    hours: np.ndarray
    by_end: bool
    zone: str | None


def time_columns(chooser: Chooser) -> list[str]:
    """The column of a series' times, or the two of a date and a time of day or a count of hours."""
    sheet = chooser.sheet
    fitting = sorted(chooser.free("series", "time"), key=lambda header: "utc" not in headers.notions(header))
    fitting = [header for header in fitting if "updated" not in headers.notions(header)] or fitting
    moments = chooser.of_kind("moment", fitting) or chooser.written_times("moment")
    dates = chooser.of_kind("date", fitting) or chooser.written_times("date")
    fitting = [h for h in fitting if h not in dates and not headers.notions(h) & {"duration", "energy_unit", "money"}]
    written = chooser.written_times("clock")
    clocks = [header for header in fitting if header in written] or written or chooser.of_kind("clock", fitting)
    if moments and not (
        dates and clocks and (moments[0] not in fitting or len(sheet.sample(moments[0]).unique()) == 1)
    ):
        return moments[:1]
    if not dates:
        return [header for header in chooser.of_kind("moment", chooser.unassigned()) if _is_epoch(sheet, header)][:1]
    counts = [h for h in fitting if headers.notions(h) & {"hour", "slot"} and chooser.is_number(h)]
    counters = (h for h in (*counts, *chooser.unassigned()) if _counts_periods(sheet, h, dates[0]))
    return dates[:1] + (clocks or [*islice(counters, 1)] or counts)[:1]


def _is_epoch(sheet: Sheet, header: str) -> bool:
    """Whether a column of numbers holds distinct whole minutes since 1970, whatever its header."""
    values = numbers(sheet.sample(header))
    return bool(((values > 1e9) & (values % 60 == 0)).all()) and len(np.unique(values)) > 2


def _counts_periods(sheet: Sheet, header: str, date: str) -> bool:
    """Whether a column numbers the periods of a day from 0 or 1, whatever its header."""
    count = pd.Series(numbers(sheet.cells[header][:3000]))
    used = np.sort(count.dropna().unique())
    if not len(used) or used[0] not in (0, 1) or (np.diff(used) != 1).any():
        return False
    most = count.groupby(sheet.cells[date][:3000].to_numpy(zero_copy_only=False)).nunique().max()
    return most == len(used) and any(most * seconds / 3600 in (23, 24, 25) for seconds in _PERIODS)


def intervals(sheet: Sheet, chosen: Mapping[str, list[str]], chooser: Chooser, options: Options) -> Intervals:
    """Each row's interval."""
    group = chosen["time"]
    written, count = _written(sheet, group, chooser, options)
    columns = {"time": written}
    clock = timing.wall_clocks(sheet, columns, lambda time: (steps(time) > timing.SUSPECT_SECONDS).sum(), options)[
        "time"
    ]
    damage.unreadable(sheet, group, np.isnan(clock))
    if (leaps := timing.out_of_turn(clock)).any():
        sheet.warnings.append(damage.SWAPPED.format(f"the rows leap by weeks and back ({sheet.places(leaps)})"))

    def place(clock: np.ndarray) -> tuple[np.ndarray, np.ndarray, str | None]:
        either, zone = timing.placed(sheet, columns, {"time": clock}, options)
        first, second = either["time"]
        if not (second > first).any():
            return first, second < first, zone
        # In the repeated hour, the second row with a stamp is the later one, or the earlier if the file runs back.
        again = pd.Series(first).duplicated(keep="last" if np.nansum(np.sign(np.diff(first))) < 0 else "first")
        return np.where(again & (second > first), second, first), second < first, zone

    time, skipped, zone = place(clock)
    if count is not None and zone not in (None, "UTC"):
        # Hours that are counted, to 23 or 25 when the clock changes, are time elapsed since midnight.
        # Where midnight is skipped or repeated, the day begins by the offset before the change.
        edges = ({"time": clock - count + shift} for shift in (0, DAY))
        midnight = [timing.placed(sheet, columns, edge, options)[0]["time"][0] for edge in edges]
        spans = pd.Series(count).groupby(midnight[0]).transform("max") + steps(count).min(initial=3600)
        elapsed = (spans == midnight[1] - midnight[0]).to_numpy()
        time, skipped = np.where(elapsed, midnight[0] + count, time), skipped & ~elapsed
        time[~elapsed & (count >= DAY)] = np.nan
    elif count is not None:
        time = np.where(count < DAY, time, np.nan)
    by_end = count is None and _by_end(sheet, group, clock, written.offset[0] == 3600, options)
    if by_end:  # the interval that ends as the clock changes may be stamped on the old clock or the new
        before, lost, _ = place(clock - 1)
        if len(np.unique(before[~lost])) > len(np.unique(time[~skipped])):
            time, skipped = before + 1, lost
    seconds = _stated_length(sheet, chooser, group, clock) or _lengths(-time if by_end else time)
    return Intervals(time - seconds * by_end, skipped, np.broadcast_to(seconds / 3600, len(time)), by_end, zone)


def steps(seconds: np.ndarray) -> np.ndarray:
    """The gaps between the distinct times, in order."""
    gaps = np.diff(seconds[np.isfinite(seconds)])
    return gaps if (gaps > 0).all() else np.diff(np.unique(seconds[np.isfinite(seconds)]))


def _written(sheet: Sheet, group: list[str], chooser: Chooser, options: Options) -> tuple[Stamps, np.ndarray | None]:
    """The stamps, and the seconds since midnight if the file counts hours, half-hours or quarters."""
    dates = stamps(sheet.cells[group[0]])
    if len(group) == 1:
        return dates, None
    if chooser.time_kind(group[1]) == "clock":
        return dates.at(stamps(sheet.cells[group[1]])), None
    count = numbers(sheet.cells[group[1]])
    highest, stated = np.nanmax(count, initial=0), options.stamps or sheet.format.get("stamps")
    if 100 < highest <= 2400 and not (count % 100 >= 60).any():  # 0, 15, ... 2345
        clock = 3600 * (count // 100) + 60 * (count % 100)
        return dates.at(Stamps({"": clock}, dates.offset, clock)), None
    seconds = next((seconds for seconds in _PERIODS if highest * seconds <= 25 * 3600), _PERIODS[2])
    if stated == "end" or (stated is None and np.nanmin(count, initial=1) >= 1):
        note = (
            f"{group[1]!r} counts the {'hours' if seconds == 3600 else 'periods'} from 1, so each is named by its end."
        )
        if stated or highest >= 24 or "end" in headers.notions(group[1]):
            sheet.assumptions.append(note)
        else:
            sheet.warnings.append(f"{note} If not, give {remedy('stamps', 'start')}.")
        count = count - 1
    clock = np.where((count >= 0) & (count * seconds < 25 * 3600), count * seconds, np.nan)
    return dates.at(Stamps({"": clock}, dates.offset, clock)), clock


def _by_end(sheet: Sheet, group: list[str], clock: np.ndarray, ahead: bool, options: Options) -> bool:
    said = headers.notions(group[-1])
    stated = sheet.format.get("stamps") or ("start" if "start" in said else "end" if "end" in said else None)
    if options.stamps or stated == "start":
        return options.stamps == "end"
    if stated:
        sheet.assumptions.append(f"{group[-1]!r} is taken to mark the end of each interval.")
        return True
    if not len(gaps := steps(clock)) or (step := np.median(gaps)) >= DAY:
        return False
    first, last = np.nanmin(clock) % DAY == step, np.nanmax(clock) % DAY == 0
    # Hours from 01:00 to midnight may also be whole days of UTC, on a clock that is one hour ahead.
    ends = first and last and (step < 3600 or ("p_kw" in sheet.columns and not ahead))
    if first and (last or step < 3600):
        taken, other = ("end", "start") if ends else ("start", "end")
        sheet.warnings.append(
            f"{group[-1]!r} begins one step after midnight, and is taken to mark the {taken} of each interval. If it "
            f"marks the {other}, give {remedy('stamps', other)}."
        )
    return bool(ends)


def _stated_length(sheet: Sheet, chooser: Chooser, group: list[str], clock: np.ndarray) -> float | None:
    """The seconds from each start to the end in another column, if that is nearly always the same."""
    ends = [h for h in sheet.cells if h not in group and headers.notions(h) & {"end", "plug_out"}]
    ends = chooser.of_kind("moment", ends) or chooser.of_kind("clock", ends)
    if not ends or "end" in headers.notions(group[-1]):
        return None
    rows = np.arange(min(len(clock), 2000))
    end = stamps(sheet.cells[ends[0]].take(rows))
    minutes = np.ceil((np.fmax.reduce([end.clock, *end.readings.values()]) - clock[rows]) % DAY / 60)
    joined = np.isin((clock[rows] + 60 * minutes) // 60, clock[rows] // 60).mean()
    minutes = minutes[np.isfinite(minutes)]
    lengths, counts = np.unique(minutes + (minutes % 5 == 4), return_counts=True)  # 00:00 to 00:14 is a quarter
    if len(lengths) > max(4, min(len(minutes) / 10, 30)) and joined < 0.5 and "time" not in chooser.named:
        raise OtherTable(
            f"From {group[-1]!r} to {ends[0]!r}, its rows have all sorts of lengths, so it looks like charging "
            f"sessions and not like a series. Read it with --kind sessions, or insist with "
            f"{remedy('column', 'time=' + '+'.join(group))}."
        )
    usual = lengths[counts > 0.95 * counts.sum()]
    gaps = steps(clock)
    fits = len(usual) and 0 < 60 * usual[0] <= gaps.min(initial=DAY)
    return 60.0 * usual[0] if fits and (len(clock) == len(rows) or np.quantile(gaps, 0.99) == gaps.min()) else None


def _lengths(time: np.ndarray) -> np.ndarray | float:
    """Each row's seconds: the step of the series around it, which may change from hours to quarters."""
    gaps = steps(time)
    if not len(gaps):
        return 3600.0
    usual = float(np.median(gaps))
    if usual >= 55:  # loggers are a second or two off
        gaps, usual = 60 * np.round(gaps / 60), 60.0 * round(usual / 60)
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    runs = np.diff(starts, append=len(gaps))
    steady = np.where((runs >= _RUN) & (gaps[starts] > 0), gaps[starts], np.nan)
    if (np.isnan(steady) | (steady == usual)).all():
        return usual
    by_gap = np.repeat(pd.Series(steady).ffill().bfill().to_numpy(), runs)
    return by_gap[np.minimum(np.searchsorted(np.unique(time[np.isfinite(time)]), time), len(gaps) - 1)]
