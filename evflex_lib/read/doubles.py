"""One session counted twice: in identical rows, logged again after a restart, or overlapping on one connector."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from evflex_lib.options import Options, remedy
from evflex_lib.read.dates import DAY
from evflex_lib.read.energy import MATERIAL
from evflex_lib.read.reading import Piece, Tally
from evflex_lib.read.timing import SUSPECT_SECONDS

DUPLICATE = "exact duplicate"
AGAIN = "the same session logged again"
JOINED = "joined to another row of the same session"
OVERLAP = "overlaps a longer session on its connector"

#: Clocks drift and stamps are rounded, so one session may seem to start this long before the last has ended.
_TOLERANCE_SECONDS = 300


def drop_doubles(tally: Tally, order: np.ndarray, options: Options) -> list[str]:
    """Drop the rows that repeat a session, and give the warnings. ``order`` lists all rows by arrival."""
    twins = _alike(tally.table) & tally.kept
    if twins.any():
        repeated = twins.copy()
        repeated[twins] = tally.cells(twins).duplicated()
        tally.drop(DUPLICATE, repeated)
    if options.overlaps == "keep":
        return []
    return [*_overlaps(tally, order[tally.kept[order]], options)] or [*_twins(tally, twins & tally.kept)]


def with_parts_joined(piece: Piece, options: Options) -> Piece:
    """Join the rows that are parts of one session: under one id, they follow each other or share its times.

    Rows that repeat the session's times with its whole or its running energy are left to `drop_doubles`.
    """
    sheet, table, zone = piece
    if options.overlaps == "keep" or "session_id" not in table or table["session_id"][: 10**6].dropna().is_unique:
        return piece
    keys = [name for name in ("session_id", "station", "connector") if name in table]
    rows = table.dropna(subset=["session_id", "arrival", "departure"]).sort_values([*keys, "arrival"], kind="stable")
    before = rows.groupby(keys, dropna=False)[["arrival", "departure", "energy_kwh"]].shift()
    pause, rise = rows["arrival"] - before["departure"], rows["energy_kwh"] - before["energy_kwh"]
    same = (rows["arrival"] == before["arrival"]) & (rows["departure"] == before["departure"])
    abuts = (pause.abs() <= 60) & (rows["arrival"] > before["arrival"])
    if abuts.sum() > 0.7 * (pause.notna() & ~same).sum():
        rows = rows[~(same & (rise == 0))]  # duplicates
        follows = pause.between(-60, DAY / 2)[rows.index]
        hours = (rows["departure"] - rows["arrival"]) / 3600
        # Equal energies are a constant power, unless the rows differ in length or it would be beyond AC charging.
        repeated = (hours.diff()[follows].abs() > 0.05).any() or (rows["energy_kwh"] / hours)[follows].median() > 25
        running = (rise[abuts] > 0).sum() >= 5 and (rise[abuts] >= 0).all()
        whole = running or (repeated and (rise[abuts] == 0).all())
    elif same.sum() > 0.3 * (~same).sum() and (rise[same] < 0).mean() > 0.1:
        follows, whole = same, False
    else:
        return piece
    parts = rows.groupby((~follows).cumsum())
    start, end = parts["arrival"].transform("min"), parts["departure"].transform("max")
    if start.nunique() < 2 or (end - start).median() > 2 * DAY:  # the id is a meter's
        return piece
    joined = {"departure": end, "energy_kwh": parts["energy_kwh"].transform("max" if whole else "sum")}
    if "power_kw" in table:
        joined["power_kw"] = parts["power_kw"].transform("max")
    if "charging_hours" in table:
        hours = parts["charging_hours"].transform("sum")
        fits = not whole and (hours <= (end - start) / 3600 + 0.05)[follows].mean() > 0.95
        joined["charging_hours"] = hours.where(hours > 0) if fits else parts["charging_hours"].transform("max")
    table = table.copy()
    table.loc[rows.index, list(joined)] = pd.DataFrame(joined)
    later = table.index.isin([*follows.index[follows], *same.index[same].difference(rows.index)])
    sheet.warnings.append(
        f"Some sessions stand on several rows under one id ({sheet.places(later)}). Each is joined into one, with the "
        f"{'largest' if whole else 'sum'} of its rows' energies. To keep the rows apart, give "
        f"{remedy('overlaps', 'keep')}."
    )
    return Piece(sheet.without(JOINED, later), table[~later], zone)


def _alike(table: pd.DataFrame) -> np.ndarray:
    """The rows that may share their times and energy with another. All that do are among them."""
    start, end, energy = (table[name].to_numpy().view(np.uint64) for name in ("arrival", "departure", "energy_kwh"))
    mixed = (start * np.uint64(0x9E3779B97F4A7C15) + end) * np.uint64(0xC2B2AE3D27D4EB4F) + energy
    ordered = np.sort(mixed)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return pd.Series(mixed).isin(repeated).to_numpy() if len(repeated) else np.zeros(len(mixed), bool)


def _twins(tally: Tally, twins: np.ndarray) -> Iterator[str]:
    same = [name for name in ("arrival", "departure", "energy_kwh", "station") if name in tally.table]
    doubles = twins.copy()
    doubles[twins] = tally.table.loc[twins, same].duplicated()
    if doubles.sum() > MATERIAL * tally.kept.sum():
        yield (
            f"{doubles.sum():,} sessions repeat the times and energy of another, but differ in some other cell "
            f"({tally.places(doubles)}). They are kept, and may be counted twice. If they are all real, say so "
            f"with {remedy('overlaps', 'keep')}."
        )


def _overlaps(tally: Tally, rows: np.ndarray, options: Options) -> Iterator[str]:
    table = tally.table
    arrival, departure = table["arrival"].to_numpy(), table["departure"].to_numpy()
    placed = "station" in table or "connector" in table
    if placed:
        points = _points(table)
        rows = rows[points[rows] >= 0]
        rows = rows[np.argsort(points[rows], kind="stable")]
    elif "session_id" in table:  # only rows of one start are compared, which is quick
        tied = np.diff(arrival[rows], prepend=np.nan) == 0
        rows = rows[tied | np.roll(tied, -1)]
        points = np.zeros(len(table), int)
        points[rows] = pd.factorize(table["session_id"].take(rows))[0]
        rows = rows[np.argsort(points[rows], kind="stable")]
    else:
        return
    first, second = _pairs(rows, points, arrival, departure)

    def same(field: str) -> np.ndarray:
        if field not in table:
            return np.zeros(len(first), bool)
        return table[field].take(first).to_numpy(na_value=np.nan) == table[field].take(second).to_numpy(na_value=np.nan)

    together = same("arrival")
    one_plug = "connector" in table or all(sheet.format.get("one_plug") for sheet in tally.sheets)
    crowded = (~together).sum() > max(0.1 * len(rows), 20)  # then the columns name more than one connector
    # A column of few values is no session's id. Rows that repeat a session's start count once in that.
    ids = (
        table[:10_000].drop_duplicates(["session_id", "arrival"])["session_id"]
        if "session_id" in table
        else pd.Series([])
    )
    one_id = same("session_id") & (ids.nunique() > len(ids) / 3)
    # Records with separate ids that agree from start to end are for the user to judge, and get the warning below.
    restarted = together & ~(same("departure") & ("session_id" in table))
    again = one_id | (restarted & ((one_plug and not crowded) | same("meter_start")))
    if (dropped := _shorter(tally, first[again], second[again])).any():
        tally.drop(AGAIN, dropped)
        yield (
            f"Some sessions are logged more than once, with one start or one id on one charging point. So that none "
            f"is counted twice, the longest row is kept and {dropped.sum():,} left out ({tally.places(dropped)}). "
            f"To keep all, give {remedy('overlaps', 'keep')}."
        )
    # Two cars may share a station, but rarely its start or its end, and never their driver.
    suspect = (one_plug | together | same("departure") | same("user_id")) & tally.kept[first] & tally.kept[second]
    doubtful = _shorter(tally, first[suspect], second[suspect]) & placed
    if options.overlaps == "drop":
        tally.drop(OVERLAP, doubtful)
    elif doubtful.sum() > MATERIAL * tally.kept.sum():
        yield (
            f"Sessions that overlap another on one charging point, and may be counted twice: {doubtful.sum():,} "
            f"({tally.places(doubtful)}). They are kept. Leave out the shorter ones with "
            f"{remedy('overlaps', 'drop')}, or confirm them with keep."
        )


def _points(table: pd.DataFrame) -> np.ndarray:
    """A number for each row's connector, or -1 where no station is named."""
    fields = [name for name in ("station", "connector", "site") if name in table]
    points, names = pd.factorize(table[fields[0]])
    unnamed, count = points < 0, len(names)
    for field in fields[1:]:
        codes, names = pd.factorize(table[field], use_na_sentinel=False)
        points, count = points * len(names) + codes, count * len(names)
        if count >= 2**15:
            points, names = pd.factorize(points)
            count = len(names)
    return np.where(unnamed, -1, points).astype(np.int16 if count < 2**15 else np.int64)  # which sorts far faster


def _pairs(rows: np.ndarray, points: np.ndarray, arrival: np.ndarray, departure: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each row that starts before an earlier one on its point has ended, with the one of those that ends last."""
    start, end = arrival[rows], departure[rows]
    end = np.where(end - start > SUSPECT_SECONDS, start, end)  # never closed, and warned of as such
    apart = points[rows] * 2.0**33  # more than any time, so that one running maximum serves all points
    start, end = start + apart, end + apart
    reach = np.maximum.accumulate(end)
    later = np.flatnonzero((start[1:] < reach[:-1] - _TOLERANCE_SECONDS) | (start[1:] == start[:-1])) + 1
    earlier = np.where(start[later] == start[later - 1], later - 1, np.searchsorted(reach, reach[later - 1]))
    return rows[earlier], rows[later]


def _shorter(tally: Tally, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Marks all but the longest of each chain of paired rows. Of equally long ones, the most energy stays."""
    marked = np.zeros(len(tally.table), bool)
    chain: dict[int, int] = {}
    for one, other in zip(first.tolist(), second.tolist(), strict=True):
        chain[other] = chain.setdefault(one, one)
    rows = tally.table[["arrival", "departure", "energy_kwh"]].take(list(chain)).assign(chain=list(chain.values()))
    rows = rows.assign(stay=rows["departure"] - rows["arrival"]).sort_values(["stay", "energy_kwh"], kind="stable")
    marked[rows.index[rows.duplicated("chain", keep="last")]] = True
    return marked
