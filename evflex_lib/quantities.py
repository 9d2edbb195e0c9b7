"""Each quantity's heading, unit and format, for tables, axes, prose and the page on notation.

``quantities.toml`` beside this module declares those that studies share, and one in a study's package its own. A name
that ends in a unit needs no entry: ``peak_kw`` is "Peak (kW)".
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

#: The unit and the format that a name's ending gives it.
ENDINGS = {
    "kw": ("kW", ",.1f"),
    "kwh": ("kWh", ",.1f"),
    "kwp": ("kWp", ",g"),
    "kvar": ("kvar", ",.1f"),
    "mwh": ("MWh", ",.1f"),
    "hours": ("h", ".1f"),
    "minutes": ("min", ",.0f"),
    "pct": ("%", ".1f"),
    "hour": ("", "clock"),
}

#: Whose tables a study shows beside its own.
_BUILDS_ON = {"reduction": ["control"], "bidding": ["control", "forecasting", "reduction"]}


@dataclass(frozen=True)
class Quantity:
    """What a column or a metric is called, and how it is shown.

    ``format`` is a format specification, "clock" for an hour of the day, or empty for three digits. ``labels`` names
    the values of a column of text. ``bounds`` are the least and the most that it can be, to which an interval is cut.
    One with a ``meaning`` stands on the page on notation.
    """

    heading: str
    unit: str = ""
    format: str = ""
    meaning: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    bounds: tuple[float, float] = (-float("inf"), float("inf"))

    @property
    def title(self) -> str:
        """The heading with the unit, for a column or an axis."""
        return f"{self.heading} ({self.unit})" if self.unit else self.heading


@cache
def declared() -> dict[str, dict[str, dict]]:
    """The entries of each package's ``quantities.toml``, after the shared ones, which stand under ""."""
    here = Path(__file__).parent
    files = {"": here / "quantities.toml"} | {p.parent.name: p for p in sorted(here.glob("*/quantities.toml"))}
    return {package: tomllib.loads(path.read_text(encoding="utf-8")) for package, path in files.items()}


def quantity(path: str, package: str | None = None) -> Quantity:
    """Look a quantity up by its name, or by the last name in a dotted path that is declared or ends in a unit.

    A study's package sees its own entries, the shared ones, and those of the packages that it builds on.

    Examples
    --------
    >>> quantity("highest_bid_kw").title, quantity("peak_kw.monday").unit
    ('Highest bid (kW)', 'kW')
    """
    names, seen = path.split("."), [package, "", *_BUILDS_ON.get(package, ())] if package else declared()
    entries = [declared().get(name, {}) for name in seen]
    for name in reversed(names):
        entry = next((own[name] for own in entries if name in own), None)
        stem, _, ending = name.rpartition("_")
        unit, form = ENDINGS.get(ending, ("", "")) if stem else ("", "")
        if form or entry is not None:
            return replace(Quantity(_words(stem if form else name), unit, form), **entry or {})
    return Quantity(_words(names[-1]))


def title(name: str, package: str | None = None) -> str:
    """A quantity's heading and unit, for an axis."""
    return quantity(name, package).title


def _words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")
