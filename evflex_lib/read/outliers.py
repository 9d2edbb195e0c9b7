"""Values that cannot be true beside the rest of their file: stray dates, spikes of load, and days of free power."""

import numpy as np
import pandas as pd

from evflex_lib.options import Options, remedy
from evflex_lib.read.dates import DAY
from evflex_lib.read.reading import Tally
from evflex_lib.read.sheet import Sheet

STRAY = "a date far from all others"
ZERO_DAYS = "a price of zero for a whole day"


def how_to_keep() -> str:
    """The remedy that ends each of these warnings."""
    return f"If that is true, keep such rows with {remedy('outliers', 'keep')}."


def drop_stray_dates(tally: Tally, fields: list[str], options: Options) -> tuple[np.ndarray, list[str]]:
    """Drop the few rows that a long gap parts from the start or the end of the data. Gives them, and the warning.

    A gap of two months, and twenty times the usual one, parts up to three rows or 0.1%; one of five years up to 1%.
    """
    times = [tally.table[field].to_numpy(float) for field in fields]
    stray, count = np.zeros(len(tally.kept), bool), tally.kept.sum()
    if options.outliers == "keep" or count < 4:
        return stray, []
    days = np.concatenate([(time[tally.kept] / DAY).astype(int) for time in times])
    per_day = np.bincount(days - days.min())
    used = np.flatnonzero(per_day)
    gaps, before = np.diff(used), per_day[used].cumsum()[:-1] / len(fields)
    if not len(gaps):
        return stray, []
    long = gaps > max(60, 20 * np.quantile(gaps, 0.5, method="lower"))
    few = np.where(gaps > 5 * 365, max(count / 100, min(3, count / 4)), long * max(count / 1000, min(3, count / 20)))
    first = (days.min() + used[1:][before <= few]).max(initial=days.min()) * DAY
    last = (days.min() + used[:-1][count - before <= few]).min(initial=days.max()) * DAY
    for time in times:
        stray |= tally.kept & ((time < first) | (time >= last + DAY))
    if not stray.any():
        return stray, []
    tally.drop(STRAY, stray)
    start, end = pd.to_datetime([first, last], unit="s")
    return stray, [
        f"Rows dated far outside the rest, which run from {start:%Y-%m-%d} to {end:%Y-%m-%d}, are left out: "
        f"{stray.sum():,} ({tally.places(stray)}). {how_to_keep()}"
    ]


def spikes(kw: np.ndarray) -> np.ndarray:
    """The few loads that are over ten times all the rest, or the up to 5% that are over a hundred times.

    A house can draw 40 kW, and a meter that mostly stands by may be a rapid charger's, so those sizes are no spikes.
    """
    sizes = np.abs(kw)
    ordered = np.sort(sizes[sizes > 0])[::-1]
    if len(ordered) < 12:
        return np.zeros(len(kw), bool)
    few = max(3, len(ordered) // 500)
    top = ordered[: max(few, len(ordered) // 20) + 1]
    rest = np.maximum(top[1:], 4 if np.median(ordered) > 0.1 else 40)
    above = top[:-1] > np.where(np.arange(len(rest)) < few, 10, 100) * rest
    return sizes >= top[:-1][above].min(initial=np.inf)


def zero_days(sheet: Sheet, price: np.ndarray, start: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The prices that stay at exactly 0 for 23 hours or more, with a warning. Real markets do so for a few hours."""
    order = np.argsort(start, kind="stable")
    zero = (price == 0)[order]
    run = np.cumsum(~zero)
    once = np.diff(start[order], prepend=-np.inf) > 0
    rows = np.zeros(len(price), bool)
    rows[order] = zero & (np.bincount(run, hours[order] * (zero & once))[run] > 22.99)
    if rows.any():
        sheet.warnings.append(
            f"The price is exactly zero for whole days, as where a feed has no price yet. These {rows.sum():,} rows "
            f"are left out ({sheet.places(rows)}). {how_to_keep()}"
        )
    return rows
