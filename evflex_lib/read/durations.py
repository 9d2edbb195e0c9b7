"""A session's dwell time (``stay``) and charging time in hours, from the durations and powers in its file."""

from collections.abc import Mapping

import numpy as np

from evflex_lib.options import Options, remedy
from evflex_lib.read import formats, headers
from evflex_lib.read.columns import ends_charging
from evflex_lib.read.numbers import numbers, written_hours
from evflex_lib.read.sheet import Sheet
from evflex_lib.read.units import near, quantity

_TYPICAL_KW = 15.0


def quoted(used: Mapping[str, str], *fields: str) -> str:
    """The headers of the first two of some fields that have one, for a message."""
    return " and ".join([repr(used[field]) for field in fields if field in used][:2])


def hours_of(
    sheet: Sheet, field: str, options: Options, energy: np.ndarray, stay: np.ndarray | None
) -> np.ndarray | None:
    """A duration in hours. A plain number's unit is the one that best fits the dwell time, or else the kWh."""
    if field not in sheet.columns:
        return None
    header = sheet.columns[field]
    if (hours := written_hours(sheet.cells[header], header)) is not None:
        sheet.units[field] = "as written"
        return hours

    def plausible(hours: np.ndarray) -> float:
        rows = (hours > 0) & (energy > 0) & (True if stay is None else stay > 0)
        if not rows.any():
            return 0.0
        if stay is not None:
            share = hours[rows] / stay[rows]
            return -abs(np.log(np.quantile(share, 0.75))) - 10 * (hours[rows] > 1.1 * stay[rows] + 0.05).mean()
        usual = (hours[rows] > 0.05) & (hours[rows] < 24) & (energy[rows] / hours[rows] < 150)
        # Whole hours would be too coarse for an export, and a fraction of a minute too fine.
        return usual.mean() - 0.3 * np.allclose(hours[rows] % 1, 0) + 0.02 * np.log(np.median(hours[rows]))

    def confirmed(hours: np.ndarray) -> bool:
        rows = (hours > 0) & (energy > 0)
        if stay is None or not rows.any():
            return not rows.any()
        share, power = np.median(hours[rows] / np.fmax(stay[rows], 1e-3)), np.median(energy[rows] / hours[rows])
        return bool(sheet.units[field] == "h" or 0.1 < share < 1.1 or (share < 1.1 and 1 < power < 50))

    in_days = stay is not None or "hmm" in headers.key(header)  # a spreadsheet's time, saved as a number
    guesses = ("h", "min", "s", "ms", "ns", *["days"] * in_days)
    return quantity(sheet, field, "duration", options, plausible, guesses, confirmed=confirmed)


def stated_stay(sheet: Sheet, options: Options, energy: np.ndarray) -> np.ndarray:
    """The dwell time in a file with no departure: as stated, or else the charging time plus the idle time."""
    fields = ["stay_hours"] if "stay_hours" in sheet.columns else ["charging_hours", "idle_hours"]
    sheet.assumptions.append(f"The departure is the arrival plus {quoted(sheet.columns, *fields)}.")
    stay = np.array([hours_of(sheet, field, options, energy, None) for field in fields]).sum(axis=0)
    return np.where(np.abs(stay) < 1e6, stay, np.nan)


def charging(
    sheet: Sheet, options: Options, times: Mapping[str, np.ndarray], energy: np.ndarray, stay: np.ndarray
) -> dict[str, np.ndarray]:
    """``charging_hours`` and ``power_kw``, as far as the file has them, with NaN for unknown."""
    found = {}
    hours = hours_of(sheet, "charging_hours", options, energy, stay)
    if "charging_end" in times:
        start = np.fmax(times.get("charging_start", np.nan), times["arrival"])
        span = (times["charging_end"] - start) / 3600
        hours = span if hours is None else np.where(np.isnan(hours), span, hours)
    if hours is None or sheet.format.get("idle_first"):
        idle = hours_of(sheet, "idle_hours", options, energy, stay)
        if idle is not None:
            for header in formats.columns(sheet, "idle_hours")[1:]:
                idle = np.where(np.isnan(idle), numbers(sheet.cells[header]), idle)
            hours = stay - idle if hours is None else np.where(np.isnan(idle), hours, stay - idle)
    if hours is not None:
        found["charging_hours"] = np.where(hours > 0, hours, np.nan)
    if "power_kw" in sheet.columns:

        def confirmed(kw: np.ndarray) -> bool:
            use = (energy / np.where(kw * stay > 0, kw * stay, np.nan))[:5000]
            return sheet.units["power_kw"] == "kW" or bool(((use > 0.01) & (use < 1.1)).mean() > 0.5)

        power = quantity(sheet, "power_kw", "power", options, near(_TYPICAL_KW), ("kW", "W"), confirmed=confirmed)
        averaged = "mean" in headers.notions(sheet.columns["power_kw"]) and "power_kw" not in options.columns
        if hours is None and averaged and np.isclose(power * stay, energy, rtol=0.03).mean() > 0.9:
            header = sheet.columns.pop("power_kw")
            sheet.assumptions.append(f"{header!r} is the mean over the stay, not the power while charging.")
        else:
            found["power_kw"] = np.where(power > 0, power, np.nan)
    settled = "departure" in options.columns or "warning" in sheet.format
    if ends_charging(sheet.columns.get("departure", "")) and not settled:
        sheet.warnings.append(
            f"{sheet.columns['departure']!r} is taken as the plug-out time. If it is only the end of charging, "
            f"the file cannot show flexibility. Confirm it with {remedy('column', 'departure=HEADER')}."
        )
    return found
