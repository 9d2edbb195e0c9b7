"""Columns as quantities in our units. A unit is the user's, else the file's, and else inferred and reported."""

import re
from collections.abc import Callable

import numpy as np

from evflex_lib.options import UNITS, Options, remedy
from evflex_lib.read import formats, headers
from evflex_lib.read.numbers import readings
from evflex_lib.read.sheet import Sheet, is_text

#: Gives a reading of a column, in our unit, a score: the higher, the more plausible.
Plausibility = Callable[[np.ndarray], float]

_SPELT = {"h": "hours", "min": "minutes", "s": "seconds"}


def stated(sheet: Sheet, field: str, header: str, of: str) -> str | None:
    """The unit of a quantity that the file gives a column: by its format, its header, its cells or its surroundings."""
    if (known := formats.unit(sheet, field, header)) in UNITS[of]:
        return known
    if of == "duration":
        return headers.unit_in(header, of)
    inside = [
        found[1] for text in sheet.sample(header)[:20].to_pylist() if (found := re.search(r"\d(\D+)$", str(text)))
    ]
    beside = sheet.sample(other).to_pylist() if (other := _unit_column(sheet, header)) else []
    for texts in (inside, [header], beside, _units_above(sheet, of)):
        if units := [unit for text in texts if text and (unit := _unit(text, of))]:
            return max(units, key=units.count)
        if any(_unit(text, other) for text in texts for other in ("energy", "power")):
            break
    return None


def quantity(
    sheet: Sheet,
    field: str,
    of: str,
    options: Options,
    plausible: Plausibility,
    guesses: tuple[str, ...],
    *,
    header: str | None = None,
    confirmed: Callable[[np.ndarray], bool] | None = None,
) -> np.ndarray:
    """A field's column in our unit of energy, power, duration or price.

    Where nothing states the unit, it is the most plausible of ``guesses``. Plausibility also tells whether 1,234
    is a little over one or over a thousand. A guess is a warning unless ``confirmed`` accepts the values; by
    default it accepts those that need no conversion.
    """
    header = header or sheet.columns[field]
    ways, in_cells = readings(sheet.cells[header], options.decimal)
    given = getattr(options, f"{of}_unit")
    named = given or stated(sheet, field, header, of)
    if named and not given and of != "duration":
        if in_cells is None and not _unit(header, of) and (other := _unit_column(sheet, header)):
            in_cells = sheet.texts(other)
        if in_cells is not None:  # each row may have its own
            scale = np.array([UNITS[of][_unit(text, of) or named] / UNITS[of][named] for text in in_cells[0]])
            ways = [values * scale[in_cells[1]] for values in ways]
    choices = [(unit, n) for unit in ([named] if named else guesses) for n in range(len(ways))]
    unit, n = choices[0]
    if len(choices) > 1:
        unit, n = max(choices, key=lambda choice: round(plausible(ways[choice[1]] * UNITS[of][choice[0]]), 9))
    values = ways[n] * UNITS[of][unit]
    sheet.units[field] = unit
    if not named:
        way = "per" if of == "price" else "in"
        note = f"{header!r} names no unit. Going by its values, it is {way} {_SPELT.get(unit, unit)}."
        sheet.assumptions.append(note)
        if not (confirmed(values) if confirmed else UNITS[of][unit] == 1):
            sheet.warnings.append(f"{note} Confirm or correct that with {remedy(f'{of}_unit', unit)}.")
    if n or (len(ways) > 1 and plausible is steady):  # where no typical size can tell, so is the decimal reading
        _warn_of_marks(sheet, header, thousands=bool(n))
    return values


def near(typical: float) -> Plausibility:
    """Prefers the reading whose values are fewest factors away from a typical size."""
    return lambda values: -float(np.abs(logs - np.log(typical)).mean()) if len(logs := _logs(values)) else 0.0


def steady(values: np.ndarray) -> float:
    """Prefers the reading whose values are most alike in size, for quantities that have no typical size."""
    return -round(float(logs.std()), 3) if len(logs := _logs(values)) else 0.0


def _logs(values: np.ndarray) -> np.ndarray:
    sizes = np.abs(values[:: len(values) // 5000 + 1])
    return np.log(sizes[sizes > 0])


def _warn_of_marks(sheet: Sheet, header: str, thousands: bool) -> None:
    """Warn if marks before three digits are taken to part thousands, or are decimal against the file's habit."""
    texts = sheet.sample(header).to_pylist() if is_text(sheet.cells[header]) else []
    example = next((text for text in texts if re.search(r"\d[.,]\d{3}", text)), "1.234")
    comma = "," in example
    if thousands or sheet.separator == ("," if comma else ";"):
        taken, other = ("part thousands", comma) if thousands else ("be decimal", not comma)
        sheet.warnings.append(
            f"In {header!r}, the mark in {example[:20]!r} is taken to {taken}. If that is wrong, name the decimal "
            f"mark with {remedy('decimal', 'comma' if other else 'point')}."
        )


def _unit(text: str, of: str) -> str | None:
    """The unit that a text names. "kWh" and "kvarh" name no power."""
    if of != "price" and "rate" in headers.notions(text):
        return None
    return None if of == "power" and headers.unit_in(text, "energy") else headers.unit_in(text, of)


def _unit_column(sheet: Sheet, header: str) -> str | None:
    """The column of units that belongs to a column: the next one, or the only one."""
    order = list(sheet.cells)
    found = [h for h in order if "unit" in headers.notions(h) and h != header and is_text(sheet.cells[h])]
    following = [h for h in found if order.index(h) == order.index(header) + 1]
    return next(iter(following or (found if len(found) == 1 else ())), None)


def _units_above(sheet: Sheet, of: str) -> list[str]:
    """The cells above the table that name a unit and are no amount themselves, if they all name the same."""
    if of == "price":
        found = [cell for row in sheet.above for cell in row if "rate" in headers.notions(cell)]
    else:
        pattern = r"(?i)(?:^|[:=]\s*|\b(?:in|en|i|unit\w*|einheit|eenheid) )[(\[]?([km]?wh?)[)\]]?\W*$"
        found = [
            match[1]
            for row in sheet.above
            for before, cell in zip(["", *row], row, strict=False)
            if (match := re.search(pattern, cell.strip())) and not re.fullmatch(r"[\d.,]+", before)
        ]
    return found if len({_unit(text, of) for text in found}) == 1 else []


def priced(sheet: Sheet, header: str) -> bool:
    """Whether a column's header, or the column of its units, says that it is money for energy."""
    beside = sheet.sample(other)[:1].to_pylist() if (other := _unit_column(sheet, header)) else []
    return any(headers.notions(text) & {"price"} for text in [header, *beside])
