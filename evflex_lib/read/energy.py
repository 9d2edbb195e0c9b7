"""A session's energy: which column holds it, and whether each row's is plausible."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from evflex_lib.options import UNITS, Options, remedy
from evflex_lib.read import formats, headers, units
from evflex_lib.read.numbers import numbers, total_and_parts
from evflex_lib.read.reading import Tally
from evflex_lib.read.sheet import Sheet

_TYPICAL_KWH = 15.0
#: No car's battery takes more. Buses and lorries do, so a session must also be far above the file's median.
_LARGE_KWH = 250.0
#: A doubt about less than this share of a file's energy is a remark, and no warning.
MATERIAL = 0.01


def session_energy(sheet: Sheet, chosen: Mapping[str, list[str]], options: Options) -> np.ndarray:
    """Each row's energy in kWh: from its own column, checked against the meter readings, or else from those."""
    metered = None
    if "meter_start" in chosen and "meter_stop" in chosen:
        start, stop = (numbers(sheet.cells[chosen[f"meter_{end}"][0]], options.decimal) for end in ("start", "stop"))
        metered = stop - start
    if "energy_kwh" not in chosen:
        assert metered is not None
        return _from_meters(sheet, metered, options)
    settled = "energy_kwh" in options.columns or bool(formats.columns(sheet, "energy_kwh"))
    used, others = (chosen["energy_kwh"], []) if settled else _energy_columns(sheet, chosen, options)
    references = [*(numbers(sheet.cells[h], options.decimal) for h in others), *([] if metered is None else [metered])]

    def confirmed(kwh: np.ndarray) -> bool:
        return sheet.units["energy_kwh"] == "kWh" or any(_alike_in(kwh, other) == "kWh" for other in references)

    plausible = units.near(_TYPICAL_KWH)
    parts = [
        units.quantity(sheet, "energy_kwh", "energy", options, plausible, ("kWh", "Wh"), header=h, confirmed=confirmed)
        for h in used
    ]
    energy = parts[0] if len(parts) == 1 else np.nansum(parts, axis=0)
    for header, values in zip(others, references, strict=False):
        energy = _against_other(sheet, energy, header, values)
    if metered is not None and "energy_kwh" not in options.columns and (unit := _alike_in(energy, metered)):
        energy = _against_meters(sheet, energy, metered * UNITS["energy"][unit])
    return energy


def doubts(tally: Tally, stay: np.ndarray, too_fast: np.ndarray, options: Options) -> Iterator[str]:
    """Warnings about energies that do not fit the other sessions, the row's power or its charging time.

    ``stay`` is the dwell time in hours, and ``too_fast`` marks the rows that were dropped for their mean power.
    """
    table, kept, used = tally.table, tally.kept, tally.sheets[0].columns
    energy = table["energy_kwh"].to_numpy()
    if not kept.any():
        return
    step = len(energy) // 5000 + 1
    sample = slice(None, None, step if kept[::step].any() else 1)
    median, total = np.median(energy[sample][kept[sample]]), energy.sum(where=kept)
    source = repr(used.get("energy_kwh") or used["meter_stop"])

    def graded(note: str, material: bool) -> list[str]:
        tally.remarks += [note] * (not material)
        return [note] * bool(material)

    if median > 150 and not (options.energy_unit or options.max_energy_kwh):
        yield (
            f"The median session in {source} has {median:,.0f} kWh, more than a car holds. Is it a running meter "
            f"reading, or in Wh? Confirm or correct its unit with {remedy('energy_unit', 'kWh')}."
        )
    elif median < 0.1 and not options.energy_unit:
        yield (
            f"The median session in {source} has only {median:.2g} kWh. Confirm or correct its unit with "
            f"{remedy('energy_unit', 'kWh')}."
        )
    usual_kw = np.quantile((energy[sample] / np.fmax(stay[sample], 0.01))[kept[sample]], 0.75)
    limit = max(_LARGE_KWH, 5 * median)
    if (rows := too_fast & (energy > limit)).any():
        note = (
            f"{_count(rows)} more energy than the stay allows, as if in Wh or a lifetime meter reading, and "
            f"{'is' if rows.sum() == 1 else 'are'} left out ({tally.places(rows)}). Correct {source} there, or raise "
            f"the limit with {remedy('max_mean_kw', 'KW')}."
        )
        yield from graded(note, rows.mean() > MATERIAL / 10)
    large = kept & (energy > max(150, 5 * median))
    large[large] = (energy[large] > limit) | (energy[large] > 8 * usual_kw * stay[large])
    if large.any() and not options.max_energy_kwh:
        note = (
            f"{_count(large)} up to {energy[large].max():,.0f} kWh, where the median is {median:,.0f}, as if in Wh or "
            f"a lifetime meter reading ({tally.places(large)}). To leave such rows out, give "
            f"{remedy('max_energy_kwh', f'{max(150, 5 * median):.0f}')}."
        )
        yield from graded(note, energy[large].sum() > MATERIAL * total)
    for field, room in _room(table, stay, options.max_mean_kw):
        rows = kept & ~large & (energy > room + 2)
        if energy.sum(where=rows) > MATERIAL * total:
            yield (
                f"{_count(rows)} more energy than {used.get(field, field)!r} allows ({tally.places(rows)}). Both are "
                f"kept. If that column is the wrong one, ignore it with {remedy('column', f'{field}=none')}."
            )


def _room(table: pd.DataFrame, stay: np.ndarray, max_kw: float) -> Iterator[tuple[str, np.ndarray]]:
    """The most kWh that each optional field allows."""
    if "power_kw" in table:
        yield "power_kw", 1.5 * table["power_kw"].to_numpy() * stay
    if "charging_hours" in table:
        yield "charging_hours", max_kw * table["charging_hours"].to_numpy()


def _count(rows: np.ndarray) -> str:
    return "1 session has" if rows.sum() == 1 else f"{rows.sum():,} sessions have"


def _energy_columns(sheet: Sheet, chosen: Mapping[str, list[str]], options: Options) -> tuple[list[str], list[str]]:
    """The column to read, and others to check it against. Of a total and its parts, the total is read."""
    taken = {header for group in chosen.values() for header in group}
    own, ranks = chosen["energy_kwh"][0], headers.ranked(sheet.cells, "sessions", "energy_kwh")
    others = [header for header in ranks if header not in taken and (numbers(sheet.sample(header)) > 0).any()]
    kwh = {
        h: numbers(sheet.cells[h][:5000], options.decimal) * UNITS["energy"][headers.unit_in(h, "energy") or "kWh"]
        for h in (own, *others)
    }
    if own not in (found := total_and_parts(kwh)):
        return [own], others[:3]
    total, *parts = found
    # Energy is also a part of what the grid gave, and of a meter's next reading. Their headers fit less, or say more.
    fits = ranks[total] <= ranks[own] and headers.key(own) not in headers.key(total)
    if total == own or fits or "tariff" in headers.notions(own):
        own = sheet.columns["energy_kwh"] = total
    sheet.assumptions.append(f"{total!r} is the sum of {' and '.join(map(repr, parts))}. The energy is {own!r}.")
    return [own], [header for header in others if header not in found][:3]


def _alike_in(kwh: np.ndarray, other: np.ndarray) -> str | None:
    """The unit in which another column says the same in most rows, but for rounding or a meter's error."""
    rows = np.flatnonzero((kwh > 0) & (other > 0))[:5000]
    for unit, factor in UNITS["energy"].items():
        gap = np.abs(other[rows] * factor - kwh[rows])
        if len(rows) and (gap < np.minimum(0.99, 0.6 * kwh[rows]) + 0.1 * kwh[rows]).mean() >= 0.5:
            return unit
    return None


def _against_other(sheet: Sheet, energy: np.ndarray, header: str, values: np.ndarray) -> np.ndarray:
    """The exact one of two columns that say the same, and a warning if two that fit equally well differ."""
    own, unit = sheet.columns["energy_kwh"], _alike_in(energy, values)
    other = values * UNITS["energy"][unit or headers.unit_in(header, "energy") or "kWh"]
    known = np.isfinite(energy)
    for size in (1, 0.1) if unit else ():
        rounded = [np.allclose(v[known] / size, np.round(v[known] / size), 0, 1e-6) for v in (energy, other)]
        if rounded == [True, False] and (np.abs(other - energy)[known] < size + 1e-6).mean() > 0.9:
            sheet.assumptions.append(f"{own!r} is {header!r} rounded, so the energy is taken from that, in {unit}.")
            sheet.columns["energy_kwh"], sheet.units["energy_kwh"] = header, str(unit)
            return np.where(np.isnan(other), energy, other)
    shared = np.isfinite(other) if unit else known  # a copy with gaps contradicts nothing
    ranks = headers.ranked(sheet.cells, "sessions", "energy_kwh")
    note = f"The energy is taken from {own!r}, and not from {header!r}."
    if ranks[header] <= ranks[own] and not np.isclose(np.nansum(other), np.nansum(energy[shared]), MATERIAL):
        # If one repeats or contains the other, their sum counts energy twice.
        apart = not unit and (other > energy).any() and (other < energy).any()
        if apart or all("tariff" in headers.notions(name) for name in (own, header)):
            note += f" Choose one, or add both, with {remedy('column', f'energy_kwh={own}+{header}')}."
        else:
            note += f" Confirm it, or choose the other as in {remedy('column', f'energy_kwh={header}')}."
        sheet.warnings.append(note)
    else:
        sheet.assumptions.append(note)
    return energy


def _from_meters(sheet: Sheet, metered: np.ndarray, options: Options) -> np.ndarray:
    header = sheet.columns["meter_stop"]
    named = options.energy_unit or units.stated(sheet, "meter_stop", header, "energy")
    unit = named or max(("kWh", "Wh"), key=lambda name: units.near(_TYPICAL_KWH)(metered * UNITS["energy"][name]))
    note = f"The energy is the difference between the two meter readings, in {unit}."
    if named or unit == "kWh":
        sheet.assumptions.append(note)
    else:
        sheet.warnings.append(f"{note} {header!r} names no unit: settle it with {remedy('energy_unit', unit)}.")
    return metered * UNITS["energy"][unit]


def _against_meters(sheet: Sheet, energy: np.ndarray, metered: np.ndarray) -> np.ndarray:
    """The readings' difference where the energy is missing or cannot be true. Either can hold a lifetime's count."""
    own, limit = sheet.columns["energy_kwh"], max(_LARGE_KWH, 5 * np.median(energy[energy > 0]))
    off = (metered > 0) & (metered < limit) & ~(np.abs(energy - metered) < 1 + 0.15 * metered)
    mended = off & (
        np.isnan(energy) | (energy > limit) | (energy > 10 * np.fmax(metered, np.median(metered[metered > 0])))
    )
    if mended.any():
        sheet.warnings.append(
            f"{own!r} is missing, or far above the difference between the two meter readings, which is used in its "
            f"place ({sheet.places(mended)}). To keep it as it is, give {remedy('column', f'energy_kwh={own}')}."
        )
    if np.abs(energy - metered).sum(where=off & ~mended) > MATERIAL * np.nansum(np.fmin(energy, limit)):
        sheet.warnings.append(
            f"{own!r} contradicts the two meter readings, and is used all the same ({sheet.places(off & ~mended)}). "
            f"To use their difference, give {remedy('column', 'energy_kwh=none')}."
        )
    return np.where(mended, metered, energy)
