"""Parser overrides: the reading options, from which the command's flags are also made.

It stands outside ``read`` so that ``evflex --help`` need not import pandas.
"""

import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from typing import Any

from evflex_lib.errors import EvflexError, did_you_mean

KINDS = ("sessions", "prices", "weather", "feeder", "districts")

#: For each quantity its units, and what each is in ours. A header is searched for them in this order.
UNITS = {
    "energy": {"kWh": 1.0, "MWh": 1e3, "Wh": 1e-3},
    "power": {"kW": 1.0, "MW": 1e3, "W": 1e-3},
    "duration": {"ms": 1 / 3.6e6, "ns": 1 / 3.6e12, "s": 1 / 3600, "min": 1 / 60, "h": 1.0, "days": 24.0},
    "price": {"cents/kWh": 10.0, "MWh": 1.0, "kWh": 1e3},
}

_prefix = ContextVar("prefix", default="")


def _option(meaning: str, *choices: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": meaning, "choices": choices})


@dataclass(frozen=True)
class Options:
    """The site's zone, the columns by field, and the options that ``described`` lists."""

    timezone: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    file_timezone: str | None = _option("the zone of stamps that name none, if it is not the site's")
    date_order: str | None = _option(
        "how to read 01/02/2024; swapped repairs dates whose day and month changed places",
        *("day-first", "month-first", "year-first", "swapped"),
    )
    decimal: str | None = _option("the decimal mark", "point", "comma")
    energy_unit: str | None = _option("the unit of energy", *UNITS["energy"])
    power_unit: str | None = _option("the unit of power", *UNITS["power"])
    duration_unit: str | None = _option("the unit of durations that are plain numbers", *UNITS["duration"])
    price_unit: str | None = _option("what a price is for", *UNITS["price"])
    stamps: str | None = _option("whether a series' times mark the start or the end of each interval", "start", "end")
    meter_values: str | None = _option(
        "whether a meter's energy is that of each interval, or a running reading", "interval", "running"
    )
    overlaps: str | None = _option("keep or drop sessions that overlap a longer one on their connector", "keep", "drop")
    encoding: str | None = _option("the code page of a text file, such as cp1250")
    separator: str | None = _option("the character between cells, or comma, semicolon, tab or space")
    header_line: int | None = _option("the line or row that holds the headers, counted from 1")
    sheet: str | None = _option("the sheet of a workbook, the object in an R file or the list in a JSON file")
    where: str | None = _option("read only the rows with this value, as HEADER=VALUE; * stands for anything")
    max_mean_kw: float = _option("drop a session whose mean power over the stay is higher (400)", default=400.0)
    max_energy_kwh: float | None = _option("drop a session with more energy")
    outliers: str | None = _option(
        "keep or drop stray dates, spikes of a meter and whole days of zero prices (drop)", "keep", "drop"
    )

    @classmethod
    def checked(cls, timezone: str | None, columns: Mapping[str, str] | None, given: Mapping[str, Any]) -> "Options":
        """Options from values that may have been typed as text."""
        known, values = described(), {}
        for typed, value in given.items():
            name = typed.replace("-", "_")
            if name not in known:
                raise EvflexError(f"There is no reading option {typed!r}. {did_you_mean(name, known)}")
            if value is not None:
                values[name] = _accepted(name, value, known[name]["choices"])
        return cls(timezone or None, dict(columns or {}), **values)


def described() -> dict[str, Mapping[str, Any]]:
    """Each option's ``help`` and ``choices``."""
    return {option.name: option.metadata for option in fields(Options) if option.metadata}


def for_input(holds: str, given: Mapping[str, Any] | None, first: str | None) -> dict[str, Any]:
    """The columns or the options that concern one of a study's inputs.

    A name that starts with a kind, as ``prices.decimal``, is for that input alone. A bare name goes to the input
    ``first``, but a price's unit always to the prices.

    Examples
    --------
    >>> for_input("prices", {"decimal": "point", "prices.sheet": "2024", "price_unit": "kWh"}, first="sessions")
    {'price_unit': 'kWh', 'sheet': '2024'}
    """
    bare: dict[str, Any] = {}
    named: dict[str, Any] = {}
    for typed, value in (given or {}).items():
        kind, dot, name = typed.partition(".")
        if dot and kind in KINDS:
            named |= {name: value} if kind == holds else {}
        elif holds == ("prices" if typed.replace("-", "_") == "price_unit" else first):
            bare[typed] = value
    return bare | named


@contextmanager
def naming(holds: str, wanted: bool = True) -> Iterator[None]:
    """While an input is read, let each `remedy` name that input, unless a bare option reaches it."""
    token = _prefix.set(f"{holds}." if wanted else _prefix.get())
    try:
        yield
    finally:
        _prefix.reset(token)


def remedy(name: str, value: str) -> str:
    """How to set an option, for a message."""
    if name == "timezone":
        return f"--timezone {value} (in a study: -p timezone {value})"
    prefix = _prefix.get()
    parameter, pair = ("columns", value) if name == "column" else ("read_options", f"{name}={value}")
    where = "a study or a report" if prefix else "a study"
    return f"--{name.replace('_', '-')} {_quoted(value)} (in {where}: -p {parameter} {_quoted(prefix + pair)})"


def _quoted(value: str) -> str:
    """A value as it is typed in a shell. It may hold a header, which must stay text there."""
    return (
        value
        if re.fullmatch(r"[\w=+./:-]+", value)
        else f'"{value}"'
        if not re.search(r'["$`!\\]', value)
        else shlex.quote(value)
    )


def _accepted(name: str, value: Any, choices: tuple[str, ...]) -> Any:
    if choices:
        spellings = {choice.lower(): choice for choice in choices}
        if str(value).lower() not in spellings:
            raise EvflexError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
        return spellings[str(value).lower()]
    if kind := {"header_line": int, "max_mean_kw": float, "max_energy_kwh": float}.get(name):
        try:
            if kind(value) > 0:
                return kind(value)
        except (TypeError, ValueError):
            pass
        raise EvflexError(f"{name} must be a number above 0, not {value!r}.")
    return str(value)
