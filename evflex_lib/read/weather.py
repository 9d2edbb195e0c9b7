"""Weather and solar power in our units."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from evflex_lib.options import Options, remedy
from evflex_lib.read import formats, headers, meters
from evflex_lib.read.intervals import Intervals
from evflex_lib.read.numbers import numbers
from evflex_lib.read.sheet import Sheet

#: Units other than ours that a weather header may name: a pattern, a factor, and what is added after it.
_UNITS: dict[str, list[tuple[str, float, float]]] = {
    "temperature_c": [(r"\b(f|fahrenheit)\b", 5 / 9, -160 / 9), (r"\b(k|kelvin)\b", 1, -273.15)],
    "wind_m_s": [(r"\bkm ?h\b", 1 / 3.6, 0), (r"\bmph\b", 0.44704, 0), (r"\b(kn|kt|knots)\b", 0.51444, 0)],
    "ghi_w_m2": [(r"\bk ?w m", 1000, 0)],
    "rain_mm": [(r"\binch", 25.4, 0)],
}
#: Sums of sunshine over an interval, and what each is in Wh/m².
_SUMS = {r"\bj cm": 1 / 0.36, r"\bmj m": 1 / 0.0036, r"\bj m": 1 / 3600, r"\bk ?wh m": 1e3, r"\bwh m": 1}
#: What the weather on Earth keeps within, in our units.
_RANGES = {"temperature_c": (-70, 58), "wind_m_s": (0, 60), "ghi_w_m2": (-50, 1500), "humidity_pct": (0, 110)}
_PLACEHOLDERS = (-99.9, -999, -999.9, -9999, 9999, 99999)


def weather_values(
    sheet: Sheet, chosen: Mapping[str, list[str]], when: Intervals, options: Options
) -> dict[str, np.ndarray]:
    """Each field that a column was chosen for, with a warning if it cannot be weather in that unit."""
    found = {}
    for field, (header, *_) in ((field, chosen[field]) for field in headers.VOCABULARY["weather"] if field in chosen):
        if field == "solar_kw":
            found[field] = meters.load(sheet, field, chosen[field], when, options)[0]
            continue
        sums = [(pattern, factor / when.hours, 0) for pattern, factor in _SUMS.items() if field == "ghi_w_m2"]
        known: list[tuple[str, Any, float]] = [*_UNITS.get(field, []), *sums]
        factor, shift = next((rest for pattern, *rest in known if re.search(pattern, headers.words(header))), (1, 0))
        if header in formats.columns(sheet, field):
            factor, shift = sheet.format.get("factors", {}).get(field, 1), 0
        values = numbers(sheet.cells[header], options.decimal)
        found[field] = np.where(np.isin(values, _PLACEHOLDERS), np.nan, values) * factor + shift
        low, high = _RANGES.get(field, (-np.inf, np.inf))
        if (rows := (found[field] < low) | (found[field] > high)).mean() > 0.01:
            sheet.warnings.append(
                f"{header!r} lies outside {low} to {high}, which {field} cannot ({sheet.places(rows)}). Put its unit "
                f"in the header, or ignore it with {remedy('column', f'{field}=none')}."
            )
    if "rain_mm" in found:
        found["rain_mm"] = np.maximum(found["rain_mm"], 0)  # KNMI writes -1 for a trace
    return found
