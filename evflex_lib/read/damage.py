"""Signs that a file is damaged, or is not what it seems."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from evflex_lib.options import remedy
from evflex_lib.read.dates import DAY
from evflex_lib.read.reading import Tally
from evflex_lib.read.sheet import Sheet, is_text, present
from evflex_lib.read.timing import SUSPECT_SECONDS, out_of_turn, swapped
from evflex_lib.read.zones import as_times

GAP = "No session starts"
SWAPPED = (
    "Day and month seem to be swapped wherever the day is 12 or less: {}. Weekdays and seasons are then wrong too. "
    f"Repair it with {remedy('date_order', 'swapped')}."
)

_PLACEHOLDER_YEAR = r"\b(000[01]|1899|1900|19(69|70)|2099|9999)\b"
_SPREADSHEET_ROWS = (2**16, 2**20)
_ENOUGH_TO_JUDGE = 50
_LENGTHS = ((DAY, "day"), (3600, "hour"), (60, "minute"), (1, "second"))


def back_to_back(start: np.ndarray, end: np.ndarray) -> float | None:
    """The step in seconds, if the rows are contiguous intervals of at most three lengths, as a meter's are."""
    known = np.flatnonzero(np.isfinite(start[:5000] + end[:5000]))
    starts, first = np.unique(start[known], return_index=True)
    lengths, counts = np.unique(np.round((end - start)[known] / 60), return_counts=True)
    if len(starts) < 4 or np.sort(counts)[-3:].sum() < 0.9 * len(known) or len(lengths) > len(starts) / 2:
        return None
    joined = np.abs(end[known][first][:-1] - starts[1:]) <= 60
    return float(np.median(np.diff(starts)[joined])) if joined.mean() >= 0.6 else None


def spelt_length(seconds: float) -> str:
    """A length of time in words: "15 minutes", "day"."""
    size, name = next((size, name) for size, name in _LENGTHS if seconds >= size or size == 1)
    return name if round(seconds / size, 1) == 1 else f"{seconds / size:.3g} {name}s"


def unreadable(sheet: Sheet, group: list[str], lost: np.ndarray) -> None:
    """Warn if over 1% of the rows are ``lost`` because their cell in ``group`` is filled but cannot be parsed."""
    if lost.sum() <= 0.01 * len(lost) or not all(is_text(sheet.cells[header]) for header in group):
        return
    cells = zip(*(present(sheet.cells[header].filter(lost)).fill_null("").to_pylist() for header in group), strict=True)
    texts = [" ".join(row) if all(row) else "" for row in cells]
    filled = [bool(re.search(r"\d", text)) and not re.search(_PLACEHOLDER_YEAR, text) for text in texts]
    if sum(filled) > 0.01 * len(lost):
        rows = lost.copy()
        rows[lost] = filled
        sheet.warnings.append(
            f"{group[0]!r} cannot be read in {rows.sum():,} of {len(rows):,} rows, such as "
            f"{texts[filled.index(True)][:40]!r} ({sheet.places(rows)}). They are left out. Write them as the "
            "others are."
        )


def placeholders(sheet: Sheet, header: str, lost: np.ndarray) -> None:
    """Name the rows that are ``lost`` to a date such as 1970-01-01, which a clock shows before it is set."""
    rows, texts = lost.copy(), sheet.cells[header].filter(lost).cast(pa.large_string()).fill_null("")
    rows[lost] = pc.match_substring_regex(texts, _PLACEHOLDER_YEAR).to_numpy(zero_copy_only=False)
    if rows.any():
        sheet.warnings.append(
            f"Rows with a placeholder date in {header!r}, such as {str(sheet.cells[header][rows.argmax()])[:40]!r}, "
            f"are left out: {rows.sum():,} ({sheet.places(rows)}). Correct the dates to have them counted."
        )


def compare_stay(sheet: Sheet, stay: np.ndarray, stated: np.ndarray | None) -> None:
    """Warn if the ``stated`` dwell time, in hours, often contradicts the timestamps by more than a clock change."""
    if stated is not None and (off := np.abs(stay - stated) > 1.1).mean() > 0.05:
        sheet.warnings.append(
            f"In {off.sum():,} rows, {sheet.columns['stay_hours']!r} is over an hour from the time between "
            f"arrival and departure ({sheet.places(off)}). The times are used. If it is the charging time, "
            f"say so with {remedy('column', 'charging_hours=' + sheet.columns['stay_hours'])}."
        )


def warnings(tally: Tally) -> list[str]:
    """What looks wrong in the times of a session table."""
    return [*_dates(tally), *_values(tally)]


def _clock(moments: np.ndarray, zone: str | None) -> np.ndarray:
    return (as_times(moments, zone).tz_localize(None) - pd.Timestamp(0)).total_seconds().to_numpy()


def _dates(tally: Tally) -> Iterator[str]:
    arrival, departure = (tally.table[name].to_numpy() for name in ("arrival", "departure"))
    odd = (departure - arrival > SUSPECT_SECONDS) | (departure - arrival < -SUSPECT_SECONDS)
    mended = odd.copy()
    if odd.any():
        stay = swapped(_clock(departure[odd], tally.timezone)) - swapped(_clock(arrival[odd], tally.timezone))
        mended[odd] = (stay > 0) & (stay < 4 * DAY)
    if mended.sum() >= max(2, odd.sum() / 2):
        how = f"{mended.sum():,} stays of weeks or months become ordinary when they are swapped back"
        yield SWAPPED.format(f"{how} ({tally.places(mended)})")
        return
    if (np.abs(np.diff(arrival)) > SUSPECT_SECONDS).sum() > 1 and (
        leaps := out_of_turn(_clock(arrival, tally.timezone))
    ).any():
        yield SWAPPED.format(f"the rows leap by weeks and back ({tally.places(leaps)})")
        return
    if (long := odd & tally.kept).any():
        yield f"Stays of over 20 days, which may be sessions never closed: {long.sum():,} ({tally.places(long)})."
    days = np.sort(pd.unique(arrival[tally.kept] // DAY))
    if len(days) > 1 and (gaps := np.diff(days)).max() > max(60, 20 * np.median(gaps)):
        before, after = as_times(days[gaps.argmax() :][:2] * DAY, None)
        yield f"{GAP} between {before:%Y-%m-%d} and {after:%Y-%m-%d}: a gap, or stray dates."


def _values(tally: Tally) -> Iterator[str]:
    for sheet in tally.sheets:
        if sheet.lines[-1] in _SPREADSHEET_ROWS:
            yield f"{sheet.name} ends at the last row that a spreadsheet can hold. It may have been cut off."
    rows = np.flatnonzero(tally.kept)
    if len(rows) < _ENOUGH_TO_JUDGE:
        return
    sample = tally.table.iloc[rows[:: len(rows) // 5000 + 1]]
    hours = _clock(sample[["arrival", "departure"]].to_numpy().ravel(), tally.timezone) % DAY // 3600
    if hours.min() == 1 and hours.max() == 12:
        yield "Every time lies between 01:00 and 12:59, as if a 12-hour clock had lost its AM and PM."
    energy = sample["energy_kwh"]
    charging = {"charging_hours": sample.get("charging_hours"), "power_kw": energy / sample.get("power_kw", np.nan)}
    if field := next((name for name in charging if name in sample), None):
        idle = (sample["departure"] - sample["arrival"]) / 3600 - charging[field]
        if (idle.abs() < 0.02).mean() > 0.98:
            yield (
                f"Going by {field}, nearly every car charges for its whole stay, which leaves no flexibility. If that "
                f"column was only worked out from the stay, ignore it with {remedy('column', f'{field}=none')}."
            )
