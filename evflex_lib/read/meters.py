"""A meter's columns as one load: phases and tariffs added, export taken off, energy and registers made power."""

import numpy as np

from evflex_lib.options import Options, remedy
from evflex_lib.read import formats, headers, outliers, units
from evflex_lib.read.columns import Chooser
from evflex_lib.read.intervals import Intervals
from evflex_lib.read.numbers import numbers, total_and_parts
from evflex_lib.read.sheet import Sheet

#: A column that says one of these is no load, and one that says one of the next is the load only if nothing else is.
_OTHER = {"apparent", "label", "cost", "price", "rate", "percent", "gas", "temperature"}
_LAST_RESORT = {"exported", "extreme", "solar", "battery"}
_WEATHER = {"irradiance", "wind", "rain", "humidity"}
_MARKS = {"phase", "tariff"}
#: Without a unit, a typical value above this may be a house in W as well as a large site in kW.
_HOUSE_W = 200


def could_be_load(header: str) -> bool:
    """Whether a header speaks of nothing but a power or an energy."""
    said = headers.notions(header)
    has_unit = headers.unit_in(header, "energy") or headers.unit_in(header, "power")
    return not (said & _OTHER or (said & {"electric", "serial", "hour", "stamp"} and not has_unit))


def load_columns(chooser: Chooser, field: str) -> list[str]:
    """The columns that add up to the active or the reactive load, with those of the export last."""
    sheet = chooser.sheet
    ranks = headers.ranked(chooser.free("feeder", field), "feeder", field)
    fitting = [header for header in ranks if could_be_load(header) and chooser.is_number(header)]
    ordinary = [header for header in fitting if not headers.notions(header) & _LAST_RESORT]
    exports = [header for header in fitting if headers.notions(header) & _LAST_RESORT == {"exported"}]
    unnamed = [] if ordinary or not exports or field != "p_kw" else _unnamed_imports(chooser)
    ranks |= dict.fromkeys(unnamed, 0)
    full = chooser.well_filled("feeder", field, ordinary) or unnamed
    fitting, ordinary = [h for h in (*unnamed, *fitting) if h in full or h not in ordinary], full
    if not (pool := ordinary or fitting * (field == "p_kw")):
        return []
    lead = min(pool, key=lambda header: (ranks[header], bool(headers.notions(header) & _MARKS)))
    group, choose = _with_its_parts(lead, fitting), remedy("column", f"{field}=HEADER")
    if not ordinary:
        sheet.warnings.append(
            f"No column is plainly the load, and {lead!r} is read as it, although its header speaks of an export, "
            f"a generator or an extreme. Confirm it, or name another, with {choose}."
        )
        return group
    alike = [h for h in fitting if h not in group and _is_energy(sheet, field, h) == _is_energy(sheet, field, lead)]
    exports = chooser.well_filled("feeder", field, [header for header in exports if unnamed or header in alike])
    others = [h for h in alike if h in ordinary and ranks[h] == ranks[lead] and _family(h) != _family(lead)]
    if headers.notions(lead) & {"whole", "net"}:
        others = [header for header in others if headers.notions(header) & {"whole", "net"}]
    summed = total_and_parts({h: numbers(sheet.cells[h][:5000]) for h in (lead, *others)}) if len(group) == 1 else []
    if lead in summed:
        lead, group, others = summed[0], summed[:1], [header for header in others if header not in summed]
        sheet.assumptions.append(f"{lead!r} is the sum of {_listed(summed[1:])}, and is read as the load.")
    if others:
        sheet.warnings.append(
            f"The load is taken from {lead!r}, and not from {_listed(others[:4])}. Choose one, or add several with +, "
            f"with {choose}."
        )
    said = headers.notions(lead)
    signed = ("net" in said and "imported" not in said) or (numbers(sheet.sample(lead)) < 0).any()
    return group + (_with_its_parts(exports[0], exports) if exports and not signed else [])


def load(sheet: Sheet, field: str, group: list[str], when: Intervals, options: Options) -> tuple[np.ndarray, bool]:
    """The mean power in each interval, in kW or kvar, and whether it was worked out from running readings.

    Parameters
    ----------
    sheet : Sheet
        The table as it stands in the file.
    field : str
        The name of one of our fields.
    group : list[str]
        The headers that the field is read from.
    when : Intervals
        The interval of each row.
    options : Options
        What the user has settled.
    """
    energy = [_as_energy(sheet, field, header, options) for header in group]
    energy = [
        flag or (any(energy) and not _unit(sheet, field, h, options)) for h, flag in zip(group, energy, strict=True)
    ]
    parts = [_values(sheet, field, header, flag, options) for header, flag in zip(group, energy, strict=True)]
    rows = _in_order(when.start)
    unsure = [header for header in group if _unit(sheet, field, header, options) is None]
    running = (any(energy) or bool(unsure)) and _running(sheet, group, [part[rows] for part in parts], options)
    if running:
        parts = [_rates(part, rows, when) for part in parts]
    elif any(energy):
        sheet.assumptions.append(f"{group[0]!r} is taken as the energy in each interval, and turned into power.")
        if len(rows) > 12 and np.isclose(np.diff(when.start[rows]), 3600 * when.hours[rows][1:], 0.05).mean() < 0.3:
            sheet.warnings.append(
                f"The times are irregular, and the energy in {group[0]!r} is spread over {60 * when.hours[0]:g} "
                f"minutes in every row. If it is a running meter reading, give {remedy('meter_values', 'running')}."
            )
        parts = [part / when.hours if flag else part for part, flag in zip(parts, energy, strict=True)]
    elif not (unsure or options.power_unit) and len(rows) > 12 and _rises("", parts[0][rows[:5000]]) == "surely":
        sheet.warnings.append(
            f"{group[0]!r} only rises, but is read as the power that it says it is. If it is a running meter "
            f"reading, give {remedy('meter_values', 'running')}."
        )
    if unsure and field != "q_kvar":
        _doubt_unit(sheet, unsure[0], parts[0], running or energy[0], when)
    kw = _net(sheet, field, group, parts, running, options)
    kw = np.where(np.isnan(when.start), np.nan, kw)  # such as a total below the table
    if options.outliers != "keep" and (spikes := outliers.spikes(kw)).any():
        named = spikes.copy()
        if running and not when.by_end:  # the reading at fault is the one that ends the interval
            named[rows] = np.roll(spikes[rows], 1)
        sheet.warnings.append(
            f"{group[0]!r} gives up to {np.abs(kw[spikes]).max():,.0f} {'kvar' if field == 'q_kvar' else 'kW'}, "
            f"where all other rows stay within "
            f"{np.nanmax(np.abs(kw[~spikes])):,.1f} ({sheet.places(named)}). These values count as missing. "
            + outliers.how_to_keep()
        )
        kw = np.where(spikes, np.nan, kw)
    return kw, running


def _unnamed_imports(chooser: Chooser) -> list[str]:
    """Beside an export, the columns of measurements whose headers name no other quantity are the import."""
    unrelated = {*_LAST_RESORT, *_WEATHER, "reactive"}
    plain = [h for h in chooser.unassigned() if could_be_load(h) and not headers.notions(h) & unrelated]
    return [
        header
        for header in plain
        if chooser.is_number(header)
        and len(chooser.sheet.sample(header).unique()) > 3
        and not header.startswith("column ")
    ]


def _listed(group: list[str]) -> str:
    return " and ".join([", ".join(map(repr, group[:-1])), repr(group[-1])][len(group) == 1 :])


def _family(header: str) -> tuple[str, frozenset[str]]:
    """What the phases, the tariffs and the total of one quantity have in common."""
    return headers.without(header, "tariff", "phase", "whole"), headers.notions(header) & {"imported", "exported"}


def _with_its_parts(lead: str, fitting: list[str]) -> list[str]:
    family = [header for header in fitting if _family(header) == _family(lead)]
    whole = [header for header in family if not headers.notions(header) & _MARKS]
    return whole[:1] or [h for h in family if headers.notions(h) & _MARKS == headers.notions(lead) & _MARKS]


def _unit(sheet: Sheet, field: str, header: str, options: Options) -> str | None:
    found = (units.stated(sheet, field, header, of) for of in ("energy", "power"))
    return options.energy_unit or options.power_unit or next(filter(None, found), None)


def _is_energy(sheet: Sheet, field: str, header: str) -> bool:
    if unit := _unit(sheet, field, header, Options()):
        return unit.endswith("h")
    said = headers.notions(header)
    flow = said & {"imported", "exported"} and "active" not in said
    return "power" not in said and bool(flow or said & {"energy", "consumed", "register"})


def _as_energy(sheet: Sheet, field: str, header: str, options: Options) -> bool:
    if field == "q_kvar" and _unit(sheet, field, header, Options()):
        return _is_energy(sheet, field, header)
    if options.energy_unit or options.power_unit or options.meter_values == "running":
        return bool(options.energy_unit) or not options.power_unit
    return sheet.units["p_kw"].endswith("h") if field == "q_kvar" else _is_energy(sheet, field, header)


def _values(sheet: Sheet, field: str, header: str, energy: bool, options: Options) -> np.ndarray:
    """A column in kW or kWh. Size is no evidence of a unit, and reactive power without one has the active's."""
    unit = (sheet.units["p_kw"].removesuffix("h") if field == "q_kvar" else "kW") + "h" * energy
    of = "energy" if energy else "power"
    return units.quantity(sheet, field, of, options, units.steady, (unit,), header=header, confirmed=lambda _: True)


def _doubt_unit(sheet: Sheet, header: str, kw: np.ndarray, energy: bool, when: Intervals) -> None:
    """Turn the assumption about a missing unit into a warning, unless the column is clearly a small power."""
    sizes = np.abs(kw[:: len(kw) // 5000 + 1])
    typical = np.median(sizes[sizes > 0]) if (sizes > 0).any() else 0
    plain = (not energy and headers.notions(header) & {"power", "active"}) or (when.hours == 1).all()
    if plain and typical < (20 if (sizes[sizes > 0] % 1 == 0).all() else _HOUSE_W):
        return
    sheet.assumptions[:] = [note for note in sheet.assumptions if not note.startswith(f"{header!r} names no unit")]
    sheet.warnings.append(
        f"{header!r} names no unit, and is read as {'kWh' if energy else 'kW'}, which makes the typical load "
        f"{typical:,.{0 if typical > 100 else 2}f} kW. If it is a power, give its unit as in "
        f"{remedy('power_unit', 'W')}; if an energy, as in {remedy('energy_unit', 'kWh')}."
    )


def _in_order(time: np.ndarray) -> np.ndarray:
    """The rows that have a time, oldest first. The file's own order settles an hour that stands twice."""
    rows = np.flatnonzero(np.isfinite(time))
    gaps = np.diff(time[rows])
    for way in (1, -1):
        if (way * gaps < -3600).sum() == 0 and (way * gaps < 0).sum() <= len(gaps) / 20:
            return rows[::way]
    return rows[np.argsort(time[rows], kind="stable")]


def _running(sheet: Sheet, group: list[str], parts: list[np.ndarray], options: Options) -> bool:
    """Whether the columns are registers: they never fall, but for a glitch or a new start from zero."""
    if options.meter_values:
        return options.meter_values == "running"
    verdicts = {header: _rises(header, part) for header, part in zip(group, parts, strict=True)}
    if sure := [header for header, verdict in verdicts.items() if verdict == "surely"]:
        sheet.warnings.append(
            f"{sure[0]!r} only rises, and is read as a running meter reading: the load is the difference from one "
            f"row to the next. If each row has its own energy, give {remedy('meter_values', 'interval')}."
        )
    elif maybe := [header for header, verdict in verdicts.items() if verdict]:
        sheet.warnings.append(
            f"{maybe[0]!r} hardly ever falls, but each row is read as its own interval's. If it is a running meter "
            f"reading, give {remedy('meter_values', 'running')}."
        )
    return bool(sure)


def _rises(header: str, values: np.ndarray) -> str | None:
    values = values[values > 0]
    change = np.diff(values)
    rises, falls = (change > 0).sum(), (change < 0).sum()
    if not rises or falls > rises / 7:
        return None
    far_above = np.median(values) > 50 * np.median(change[change > 0])
    restarts = (values[1:][change < 0] < values[:-1][change < 0] / 4).all()  # as a count of today's energy does
    if (far_above and falls <= rises / 20 and (rises >= 3 or rises == len(change))) or "register" in headers.notions(
        header
    ):
        return "surely"
    if restarts and rises >= 40 and falls <= rises / 12:
        return "surely"
    return "maybe" if rises >= 8 else None


def _rates(readings: np.ndarray, rows: np.ndarray, when: Intervals) -> np.ndarray:
    """The power between each reading and the next, in the row whose interval that is."""
    values, time = readings[rows], (when.start + 3600 * when.hours * when.by_end)[rows]
    known = np.isfinite(values)
    if (values > 0).any() and values[values > 0].min() > values[known].max() / 20:
        known &= values > 0  # a meter that does not answer is logged as zero
    rows, change, hours = rows[known], np.diff(values[known]), np.diff(time[known]) / 3600
    sound = (change >= 0) & (hours > 0)
    sound[1:] &= (change[:-1] >= 0) | (change[1:] < -change[:-1] * 0.9)  # not the recovery from a dip
    power = np.full(len(readings), np.nan)
    power[(rows[1:] if when.by_end else rows[:-1])[sound]] = change[sound] / hours[sound]
    return power


def _net(
    sheet: Sheet, field: str, group: list[str], parts: list[np.ndarray], running: bool, options: Options
) -> np.ndarray:
    """The sum of the columns, less those of the export. A phase or a register must be there in every row."""
    if len(group) == 1:
        return parts[0]
    out = ["exported" in headers.notions(header) for header in group]
    out = [flag and not all(out) for flag in out]
    signed = np.array([-np.abs(part) if flag else part for part, flag in zip(parts, out, strict=True)])
    needed = [n for n, h in enumerate(group) if running or ("phase" in headers.notions(h) and not out[n])]
    missing = np.isnan(signed)
    lacking = missing.all(axis=0) | missing[[n for n in needed if not missing[n].all()]].any(axis=0)
    added = [header for header, flag in zip(group, out, strict=True) if not flag]
    taken = [header for header, flag, part in zip(group, out, signed, strict=True) if flag and (part < 0).any()]
    note = f"The {'load' if field == 'p_kw' else 'reactive load'} is {'the sum of ' * (len(added) > 1)}{_listed(added)}"
    note += f", less the export in {_listed(taken)}." if taken else "."
    if field in options.columns or not (taken or (len(added) > 1 and not formats.columns(sheet, field))):
        sheet.assumptions.append(note)
    else:
        other = "+".join(added) if taken else added[0]
        sheet.warnings.append(f"{note} To read other columns, name them as in {remedy('column', f'{field}={other}')}.")
    return np.where(lacking, np.nan, np.nansum(signed, axis=0))
