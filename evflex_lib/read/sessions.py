"""Reading charging sessions."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evflex_lib.options import Options, remedy
from evflex_lib.read import damage, doubles, dwell, formats, headers, outliers, timing
from evflex_lib.read.columns import TEXTS, TIMES, require_session_fields, session_columns
from evflex_lib.read.containers import Paths
from evflex_lib.read.dates import DAY
from evflex_lib.read.durations import charging, hours_of, quoted, stated_stay
from evflex_lib.read.energy import doubts, session_energy
from evflex_lib.read.numbers import numbers, written_hours
from evflex_lib.read.reading import Piece, Reading, Tally, pieces
from evflex_lib.read.sheet import OtherTable, Sheet, names, present
from evflex_lib.read.stamps import Stamps, joined_stamps
from evflex_lib.read.zones import as_times
from evflex_lib.sessions.table import FIELDS, site_key

NO_TIME = "missing or unreadable time"
BACKWARDS = "departure not after arrival"
NO_ENERGY = "missing or non-positive energy"
CREDIT = "a credit, or cancelled by one"

#: A stamp this long after the last usable arrival is a placeholder or a fault, and does not date the export.
_STRAY_SECONDS = 14 * DAY


def read_sessions(
    paths: Paths, *, timezone: str | None = None, columns: Mapping[str, str] | None = None, **options: Any
) -> Reading:
    """Read a file, several files or a folder as one session table, in order of arrival.

    Parameters
    ----------
    paths : path or iterable of paths
        A file or a folder, or several.
    timezone : str, optional
        The site's zone, as an IANA name. By default what the file says, or else none.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    **options
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.

    Returns
    -------
    Reading
        The session table, with an account of how it was read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "sessions.csv")
    >>> _ = path.write_text("Start;End;Energy (Wh)\\n15.03.2024 08:00;15.03.2024 17:30;12500")
    >>> read_sessions(path).table["energy_kwh"].tolist()
    [12.5]
    """
    settings = Options.checked(timezone, columns, options)
    tally = Tally(pieces(paths, "sessions", settings, _interpret))
    table = tally.table
    stay = (table["departure"] - table["arrival"]).to_numpy() / 3600
    too_fast = f"mean power above {settings.max_mean_kw:g} kW"
    tally.drop(CREDIT, formats.credits(tally.sheets))
    tally.drop(NO_TIME, np.isnan(stay))
    tally.drop(BACKWARDS, stay < 1e-7)
    tally.drop(NO_ENERGY, ~(table["energy_kwh"] > 0))
    impossible = (table["energy_kwh"].to_numpy() > settings.max_mean_kw * stay * (1 + 1e-12)) & tally.kept
    tally.drop(too_fast, impossible)
    if settings.max_energy_kwh:
        tally.drop(f"energy above {settings.max_energy_kwh:g} kWh", table["energy_kwh"] > settings.max_energy_kwh)
    stray, far = outliers.drop_stray_dates(tally, ["arrival", "departure"], settings)
    order = np.argsort(table["arrival"].to_numpy(), kind="stable")
    twice = doubles.drop_doubles(tally, order, settings)
    used = tally.sheets[0].columns
    advice = {
        NO_TIME: f"The times were taken from {quoted(used, 'arrival', 'departure', 'stay_hours')}. Name others with "
        f"{remedy('column', 'arrival=HEADER')}, and departure likewise.",
        BACKWARDS: f"Are {quoted(used, 'arrival', 'departure', 'stay_hours')} the right way round? If not, "
        f"name them with {remedy('column', 'arrival=' + _typed(used, 'departure'))} and "
        f"{remedy('column', 'departure=' + _typed(used, 'arrival'))}.",
        NO_ENERGY: f"The energy was taken from {quoted(used, 'energy_kwh', 'meter_start', 'meter_stop')}. Name "
        f"another column with {remedy('column', 'energy_kwh=HEADER')}.",
        too_fast: f"If the energy is in Wh, say so with {remedy('energy_unit', 'Wh')}.",
    }
    tally.refuse_if_most_are_dropped(advice, CREDIT, doubles.DUPLICATE, doubles.AGAIN, doubles.OVERLAP)
    warnings = [*far, *damage.warnings(tally), *twice, *doubts(tally, stay, impossible, settings)]
    table = table[[field.name for field in FIELDS if field.name in table]]
    table = table.take(order[tally.kept[order]]).reset_index(drop=True)
    times = {name: as_times(table[name].to_numpy(), tally.timezone) for name in TIMES if name in table}
    return replace(tally.reading(table.assign(**times), warnings + _merged_sites(table)), **_last_moments(tally, stray))


def _merged_sites(table: pd.DataFrame) -> list[str]:
    """A warning of the names that `split_by_site` takes for one site."""
    spellings: dict[str, list[str]] = {}
    for name in table["site"].dropna().unique() if "site" in table else ():
        spellings.setdefault(site_key(name), []).append(repr(name[:60]))
    merged = [" and ".join(group) for group in spellings.values() if len(group) > 1]
    if not merged:
        return []
    return [
        f"Sites whose names differ only in case, spaces or punctuation count as one: {'; '.join(merged[:10])}"
        f"{'; ...' * (len(merged) > 10)}. If they are separate connections, give them different names in the file."
    ]


def _last_moments(tally: Tally, stray: np.ndarray) -> dict[str, Any]:
    """The open sessions' arrivals and the file's last stamp."""
    arrival, departure = (np.where(stray, np.nan, tally.table[name]) for name in ("arrival", "departure"))
    if not tally.kept.any():
        return {}
    first, latest = arrival[tally.kept].min(), arrival[tally.kept].max() + _STRAY_SECONDS
    both, waiting = (
        np.append(arrival, departure),
        arrival[np.isnan(departure) & (first <= arrival) & (arrival <= latest)],
    )
    times = list(as_times(np.append(np.sort(waiting), both[both <= latest].max()), tally.timezone))
    return {"open_arrivals": tuple(times[:-1]), "last_stamp": times[-1]}


def _typed(used: Mapping[str, str], field: str) -> str:
    return used.get(field, "HEADER").replace(" + ", "+")


def _interpret(sheet: Sheet, options: Options) -> Piece:
    chooser = session_columns(sheet, options)
    dwell.check_departure(chooser)
    dwell.check_durations(chooser)
    require_session_fields(chooser)
    chosen = chooser.result()
    sheet = _without_filler(sheet, chosen)
    energy = session_energy(sheet, chosen, options)
    damage.unreadable(sheet, chosen.get("energy_kwh") or chosen["meter_stop"], np.isnan(energy))
    written = {field: joined_stamps([sheet.cells[h] for h in chosen[field]]) for field in TIMES if field in chosen}
    for field in list(written)[1:]:
        if len(chosen[field]) == 2 and chosen[field][0] == chosen["arrival"][0]:
            written[field] = _next_day_if_earlier(sheet, written[field], written["arrival"])
    spelt_out = written_hours(sheet.cells[chosen["stay_hours"][0]]) if "stay_hours" in chosen else None

    def faults(arrival: np.ndarray, departure: np.ndarray | None = None, **_: np.ndarray) -> float:
        stay = np.zeros(1) if departure is None else departure - arrival
        if spelt_out is not None and departure is not None:
            return (np.abs(stay - 3600 * spelt_out) > DAY / 2).sum()
        return ((stay < -DAY / 2) | (stay > timing.SUSPECT_SECONDS)).sum()

    clocks = timing.wall_clocks(sheet, written, faults, options)
    for field in (field for field in TIMES[:2] if field in clocks):
        damage.unreadable(sheet, chosen[field], np.isnan(clocks[field]))
    damage.placeholders(sheet, chosen["arrival"][0], np.isnan(clocks["arrival"]))
    either, zone = timing.placed(sheet, written, clocks, options)
    times = {field: first for field, (first, _) in either.items()}
    if "departure" in times:
        stated = hours_of(sheet, "stay_hours", options, energy, (times["departure"] - times["arrival"]) / 3600)
        if chosen["departure"][0] == chosen["arrival"][0] and stated is not None:
            days = np.nan_to_num(np.round((3600 * stated - times["departure"] + times["arrival"]) / DAY))
            clocks["departure"] = clocks["departure"] + DAY * days
            either = timing.placed(sheet, written, clocks, options)[0]
        times["arrival"], times["departure"] = _across_clock_changes(sheet, either, stated)
        damage.compare_stay(sheet, (times["departure"] - times["arrival"]) / 3600, stated)
    else:
        times["departure"] = times["arrival"] + np.round(3600 * stated_stay(sheet, options, energy))
    stay = (times["departure"] - times["arrival"]) / 3600
    table: dict[str, Any] = {
        field: times[field] for field in ("arrival", "departure", "stated_departure") if field in times
    }
    table |= {"energy_kwh": energy, **charging(sheet, options, times, energy, stay)}
    for field in TEXTS[1:]:
        if field in chosen:
            cells = sheet.cells[chosen[field][0]].cast(pa.large_string())
            table[field] = (names(cells) if field == "site" else present(cells)).to_pandas()
    if "meter_start" in chosen:
        reading = numbers(sheet.cells[chosen["meter_start"][0]], options.decimal)
        table["meter_start"] = np.where(reading > 0, reading, np.nan)
    piece = doubles.with_parts_joined(_without_total(Piece(sheet, pd.DataFrame(table, copy=False), zone)), options)
    _refuse_series(piece, options)
    return piece


def _next_day_if_earlier(sheet: Sheet, later: Stamps, arrival: Stamps) -> Stamps:
    sheet.assumptions.append("The file has one date for a session. An end before the start is on the next day.")
    for order, seconds in later.readings.items():
        seconds += DAY * (seconds < arrival.readings[order])
    return later


def _without_filler(sheet: Sheet, chosen: Mapping[str, list[str]]) -> Sheet:
    """Leave out the last rows if they have no time and no energy, but only a running number or a formula's text."""
    core = [h for field in ("arrival", "departure", "energy_kwh", "meter_stop") for h in chosen.get(field, ())]
    if any(present(sheet.cells[header][-1:]).null_count == 0 for header in core):
        return sheet
    filled = np.any([present(sheet.cells[h]).is_valid().to_numpy(zero_copy_only=False) for h in core], axis=0)
    return sheet.only(np.cumsum(filled[::-1])[::-1] > 0) if filled.any() else sheet


def _refuse_series(piece: Piece, options: Options) -> None:
    """Intervals of one length that follow each other without a break are a meter's, and no sessions."""
    sheet, times = piece.sheet, (piece.table[name].to_numpy() for name in TIMES[:2])
    if "arrival" in options.columns or not (seconds := damage.back_to_back(*times)):
        return
    note = (
        f"Its rows follow each other without a break, one every {damage.spelt_length(seconds)}, so it looks like "
        f"{'daily totals' if seconds == DAY else 'a meter series'} and not like sessions. Read a meter with --kind "
        f"feeder (in a study: -p feeder FILE). If they are sessions, say so with "
        f"{remedy('column', 'arrival=' + _typed(sheet.columns, 'arrival'))}."
    )
    if "plug_in" not in headers.notions(sheet.columns["arrival"]):
        raise OtherTable(note)
    sheet.warnings.append(note)


def _across_clock_changes(
    sheet: Sheet, either: Mapping[str, tuple[np.ndarray, np.ndarray]], stated: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Settle times in a repeated or skipped hour: by the stated stay, and so that departure follows arrival."""
    arrival, departure = either["arrival"], either["departure"]
    open_ = (np.abs(arrival[0] - arrival[1]) > 0) | (np.abs(departure[0] - departure[1]) > 0)
    if not open_.any():
        return arrival[0], departure[0]
    pairs = np.array([(start[open_], end[open_]) for start, end in product(arrival, departure)])
    stay = (pairs[:, 1] - pairs[:, 0]) / 3600
    miss = 0 if stated is None else np.nan_to_num(np.round(np.abs(stay - stated[open_])))
    best = np.argmin(miss + 1e9 * (stay <= 0), axis=0)
    settled = np.array([arrival[0], departure[0]])
    settled[:, open_] = pairs[best, :, np.arange(len(best))].T
    sheet.assumptions.append(
        f"Some times fall in an hour that the clock repeats or skips ({sheet.places(open_)}). They are read as "
        "from before the change, unless the stay says otherwise."
    )
    return settled[0], settled[1]


def _without_total(piece: Piece) -> Piece:
    """Leave out a last row that has no times, and the sum of the energies above it."""
    sheet, table, zone = piece
    energy = table["energy_kwh"].to_numpy()
    if len(table) < 3 or table.iloc[-1][["arrival", "departure"]].notna().any():
        return piece
    if not np.isclose(energy[-1], np.nansum(energy[:-1]), rtol=1e-3):
        return piece
    last = np.arange(len(table)) == len(table) - 1
    sheet.assumptions.append(f"Totals or remarks below the table are not read ({sheet.places(last)}).")
    return Piece(sheet.only(~last), table[~last], zone)
