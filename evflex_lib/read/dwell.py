"""Telling dwell time from charging and idle time by a file's values, where its headers mislead or say nothing.

Two facts decide. The dwell time is the longest of the three in every row, and the charging time is the one over
which the energy gives the most uniform power.
"""

import numpy as np

from evflex_lib.options import UNITS, remedy
from evflex_lib.read import headers
from evflex_lib.read.columns import TEXTS, Chooser, ends_charging
from evflex_lib.read.numbers import numbers, written_hours
from evflex_lib.read.stamps import ORDERS, joined_stamps

_ROWS = 3000
#: A time or a duration whose header has one of these notions is not about the plug.
_UNRELATED = {"aside", "stated", "updated", "created", "start", "money", "energy_unit", "percent"}


def check_departure(chooser: Chooser) -> None:
    """If another time always follows the supposed departure, that is the plug-out, and this the end of charging."""
    chosen, sheet = chooser.chosen, chooser.sheet
    end = chosen.get("departure") or chosen.get("charging_end")
    if not (end and chosen.get("arrival")) or chooser.is_settled("departure"):
        return
    if "plug_out" in headers.notions(name := "+".join(end)):
        return
    free = [h for h in chooser.unassigned("charging_end") if h not in end and not headers.notions(h) & _UNRELATED]
    spans = {h: _since_arrival(chooser, end, [h]) for h in free if chooser.time_kind(h) == "moment"}
    for header in chosen.get("stay_hours", ()) if chosen.get("departure") and end[0] != chosen["arrival"][0] else ():
        hours, has_unit = _duration(chooser, header)
        spans |= {header: (*_since_arrival(chooser, end), hours)} if has_unit else {}
    later = [header for header, (part, whole) in spans.items() if _outlasts(whole, part)]
    if not later:
        return
    header = max(later, key=lambda h: (_is_charging_time(chooser, *spans[h]), np.nanmedian(spans[h][1])))
    by_values, by_header = _is_charging_time(chooser, *spans[header]), ends_charging(name) or "departure" not in chosen
    if by_values or by_header:
        chosen["departure"] = [header] if header in free else []
        if chosen.get("charging_end", [header]) == [header]:
            chosen["charging_end"] = end
        note = f"{header!r} always ends after {name!r}, which is read as the end of charging and not as the plug-out."
        if by_values and by_header:
            sheet.assumptions.append(note)
        else:
            sheet.warnings.append(f"{note} If it is the plug-out, give {remedy('column', f'departure={name}')}.")
    elif header in free:
        sheet.warnings.append(
            f"{name!r} is read as the plug-out, although {header!r} always follows it. Confirm that, or name the "
            f"other as in {remedy('column', f'departure={header}')}."
        )


def check_durations(chooser: Chooser) -> None:
    """In a file with no departure, take the longest duration as the dwell time, and find what the shorter one is."""
    chosen, sheet = chooser.chosen, chooser.sheet
    if chosen.get("departure") or not chosen.get("stay_hours") or chooser.is_settled("stay_hours"):
        return
    own = chosen["stay_hours"][0]
    part, has_unit = _duration(chooser, own)
    lengths = {}
    for header in chooser.unassigned("charging_hours", *TEXTS):
        said = headers.notions(header)
        if said & {"duration", "span"} and not said & {*_UNRELATED, "end", "plug_out"} and chooser.is_duration(header):
            hours, stated = _duration(chooser, header)
            # Without units, a column that is ten times as large is more likely in other units than longer.
            if stated == has_unit and (stated or np.nansum(hours) < 10 * np.nansum(part)):
                lengths[header] = hours
    charging = next(iter(chosen.get("charging_hours", ())), "")
    insist = f"If it is the whole stay, give {remedy('column', f'stay_hours={own}')}."
    scale = 1 if has_unit else 3 / np.median(part[part > 0].tolist() or 3)  # as if they were some hours
    if longer := [header for header, hours in lengths.items() if _outlasts(scale * hours, scale * part)]:
        header = max(longer, key=lambda header: np.nansum(lengths[header]))
        chosen["stay_hours"], whole = [header], lengths[header]
        for taken in [field for field in ("charging_hours", *TEXTS) if chosen.get(field) == [header]]:
            del chosen[taken]
        fits = {"charging_hours": part, "idle_hours": whole - part}
        field = next((field for field, hours in fits.items() if _is_charging_time(chooser, hours, whole)), None)
        note = f"{header!r} is always longer than {own!r}, and is read as the stay."
        if field and header != charging:
            sheet.assumptions.append(note)
        else:
            sheet.warnings.append(f"{note} {own!r} is not. {insist}")
        if field:
            chooser.take(field, own)
    elif has_unit and charging in lengths and (lengths[charging] > 1.1 * part + 0.1).mean() > 0.2:
        chosen["idle_hours"] = chosen.pop("stay_hours")
        sheet.warnings.append(f"{own!r} is often shorter than {charging!r}, and is read as idle time. {insist}")


def _duration(chooser: Chooser, header: str) -> tuple[np.ndarray, bool]:
    """A column in hours and True, or as it is written and False if the file names no unit."""
    cells, unit = chooser.sheet.cells[header][:_ROWS], headers.unit_in(header, "duration")
    if (hours := written_hours(cells, header)) is not None:
        return hours, True
    return numbers(cells) * UNITS["duration"][unit or "h"], bool(unit)


def _since_arrival(chooser: Chooser, *groups: list[str]) -> tuple[np.ndarray, ...]:
    """The hours from arrival to some times, in the order of day and month that puts them closest together."""
    cells = chooser.sheet.cells
    found = [joined_stamps([cells[h][:_ROWS] for h in group]) for group in (chooser.chosen["arrival"], *groups)]
    ways = [
        np.array([s.readings["" if "" in s.readings else order] - np.nan_to_num(s.offset) for s in found]) / 3600
        for order in ORDERS
    ]
    best = max(ways, key=lambda hours: (np.ptp(hours, axis=0) < 96).sum())
    return tuple(best[1:] - best[0])


def _outlasts(whole: np.ndarray, part: np.ndarray) -> bool:
    """Whether some hours exceed others as a dwell time does: always, often clearly, and by a varying amount.

    A fixed excess is another time zone, a fixed length is a limit, and an excess of days is a date of billing.
    """
    known = np.isfinite(whole - part)
    excess = (whole - part)[known]
    if len(excess) < max(3, 0.8 * np.isfinite(part).sum()):
        return False
    varies = len(np.unique(excess.round(1))) > 2 and len(np.unique(whole[known].round(1))) > 2
    return bool(varies and (excess > -0.02).mean() > 0.97 and (excess > 0.25).mean() > 0.25 and np.median(excess) < 24)


def _is_charging_time(chooser: Chooser, part: np.ndarray, whole: np.ndarray) -> bool:
    """Whether the energy gives a clearly more uniform power over some hours than over the dwell time or the rest."""
    if not chooser.chosen.get("energy_kwh"):
        return False
    energy = numbers(chooser.sheet.cells[chooser.chosen["energy_kwh"][0]][:_ROWS])
    rows = (energy > 0) & (part > 0) & (whole > part)
    if rows.sum() < 3:
        return False
    own, *others = (np.log(energy[rows] / hours[rows]).std() for hours in (part, whole, whole - part))
    return bool(own < 0.8 * min(others))
