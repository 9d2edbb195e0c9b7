"""The inputs of a study."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from data_fetch import DataError, DataSet, catalogue, fetch
from data_fetch.files import sha256
from evflex_lib import read
from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.options import KINDS, Options, for_input, naming
from evflex_lib.read import Reading
from evflex_lib.read.containers import files
from evflex_lib.read.damage import GAP
from evflex_lib.sessions.calendar import time_zone
from evflex_lib.sessions.table import check_power

READERS: dict[str, Callable[..., Reading]] = {
    "sessions": read.read_sessions,
    "prices": read.read_prices,
    "weather": read.read_weather,
    "feeder": read.read_feeder,
    "districts": lambda paths, timezone, **options: read.read_districts(paths, **options),
}

#: Values of an input parameter that stand for no data.
NO_DATA = (None, "none", "clear-sky")


@dataclass(frozen=True)
class Input:
    """Something that a run used: its name, checksum and kind, and how its table was read.

    A file is named without its folder, so that results can be shared. ``source`` is the catalogue's entry.
    """

    name: str
    sha256: str
    kind: Literal["real", "semi-synthetic", "simulated"]
    description: str
    reading: Reading | None = None
    source: DataSet | None = None

    @property
    def table(self) -> pd.DataFrame:
        """The table that was read."""
        if self.reading is None:
            raise EvflexError(f"{self.name} is not a table.")
        return self.reading.table


def load(
    holds: str,
    name: str | os.PathLike[str] | Sequence[str],
    *,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Input:
    """Load an input by name, or from one or more paths.

    A name in the catalogue wins over a file of the same name: write ``./acn`` for the file.

    Parameters
    ----------
    holds : str
        "sessions", "prices", "weather", "feeder" or "districts".
    name : str or path or sequence
        A name in the catalogue, a stand-in, or one or more paths.
    timezone : str, optional
        The site's zone, as an IANA name. By default the catalogue's, or what the file says.
    columns : mapping, optional
        The header of a field, where the reader should not choose. ``A+B`` joins a date and a time or adds
        amounts, and ``none`` ignores the field.
    options : mapping, optional
        The flags of ``evflex check``, such as ``date_order="day-first"``. They are needed only to overrule a guess.
    seed : int, optional
        Fixes a stand-in's draws.

    Returns
    -------
    Input
        Its ``table``, the ``reading`` that accounts for it, and where it came from.
    """
    if holds == "events":
        raise EvflexError(f"Events go to the bidding study, as -p events {name}.")
    if holds not in READERS:
        raise EvflexError(f"There are no inputs of the kind {holds!r}. {did_you_mean(holds, READERS)}")
    paths = locate(holds, name)
    if isinstance(name, str) and name in _stand_ins(name):
        return _simulated(name, _stand_ins(name)[name].make(seed))
    entry = catalogue().get(name) if isinstance(name, str) else None
    columns, options = for_input(holds, columns, holds), for_input(holds, options, holds)
    reader = naming(holds, holds != "sessions")(READERS[holds])
    if entry is None:
        reading = reader(paths, timezone=timezone, columns=columns, **options)
        label = ", ".join(path.resolve().name for path in paths)
        return Input(label, checksum([sha256(file) for file, _ in files(paths)]), "real", label, reading)
    roles = list(zip((file.role for file in entry.files), paths, strict=True))
    settings: dict[str, Any] = {"timezone": timezone or entry.timezone, "columns": {**entry.columns, **columns}}
    given = {name.replace("-", "_"): value for name, value in options.items() if value is not None}
    settings |= {"where": entry.where, **entry.options, **given}
    reading = reader([path for role, path in roles if not role], **settings)
    if "powers" in dict(roles):
        reading = _with_powers(reading, dict(roles)["powers"])
    if "chargers" in dict(roles):
        reading = _with_chargers(reading, read.read_feeder(dict(roles)["chargers"], timezone=reading.timezone))
    if "neighbour" in dict(roles):
        reading = _with_neighbour(reading, read.read_feeder(dict(roles)["neighbour"], timezone=reading.timezone))
    gaps = [note for note in reading.warnings if note.startswith(GAP)]  # known, and no cause for alarm
    reading = replace(
        reading, assumptions=[*reading.assumptions, *gaps], warnings=[n for n in reading.warnings if n not in gaps]
    )
    if entry.currency:
        reading = replace(reading, units={**reading.units, "currency": entry.currency})
    digest = checksum([file.sha256 for file in entry.files])
    return Input(entry.name, digest, "real", f"{entry.summary} ({entry.name})", reading, entry)


def locate(holds: str, name: str | os.PathLike[str] | Sequence[str]) -> list[Path]:
    """The files of an input, fetched if need be. A stand-in has none."""
    if not isinstance(name, str | os.PathLike):
        return [path for one in name for path in locate(holds, Path(one))]
    if isinstance(name, str) and (kind := named_kind(name)):
        if kind != holds:
            raise EvflexError(f"{name} holds {kind}, where {holds} are needed.")
        try:
            return fetch(name) if name in catalogue() else []
        except DataError as error:
            raise EvflexError(str(error)) from None
    path = Path(name).expanduser()
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        return [path]
    if "," in str(name) and all(os.path.exists(part.strip()) for part in str(name).split(",")):  # noqa: PTH110
        return [Path(part.strip()) for part in str(name).split(",")]
    known = (key for entries in (catalogue(), _stand_ins()) for key in entries if entries[key].holds == holds)
    hint = "" if path.suffix else " " + did_you_mean(str(name), known)
    raise EvflexError(f"There is no file or data set {str(name)!r} for {holds}.{hint}")


def named_kind(name: str) -> str | None:
    """What the data set or the stand-in of this name holds, if there is one."""
    entry = catalogue().get(name) or _stand_ins(name).get(name)
    return entry.holds if entry else None


def _stand_ins(asked: str = "-standin") -> Mapping[str, Any]:
    """The stand-ins, unless the name asked for cannot be one's. They are slow to import."""
    if not asked.endswith("-standin"):
        return {}
    from evflex_lib.datasets.standins import STAND_INS

    return STAND_INS


def named_inputs(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What each input among some parameters holds, and its name or path."""
    listed = {
        holds: value if isinstance(value, list) else [value] for holds, value in values.items() if holds in READERS
    }
    return [(holds, name) for holds, names in listed.items() for name in names if name not in NO_DATA]


def check_inputs(values: Mapping[str, Any]) -> None:
    """Refuse parameters that name a missing input, an unknown zone, an impossible power or a bad option."""
    for holds, name in named_inputs(values):
        locate(holds, name)
    if values.get("timezone"):
        time_zone(values["timezone"])
    if isinstance(values.get("power_kw"), int | float):
        check_power(values["power_kw"])
    for holds in KINDS:
        Options.checked(None, None, for_input(holds, values.get("read_options"), holds))


def checksum(digests: Sequence[str]) -> str:
    """One file's SHA-256, or that of several files' checksums on a line each."""
    return digests[0] if len(digests) == 1 else hashlib.sha256("\n".join(digests).encode()).hexdigest()


def derived(name: str, summary: str, table: pd.DataFrame) -> Input:
    """A table that was drawn from real statistics, or added to real measurements, as a semi-synthetic input."""
    return Input(name, _digest(table), "semi-synthetic", f"{summary} ({name})")


def _digest(table: pd.DataFrame) -> str:
    """A checksum of a table's numbers and times, rounded so that it is the same on every processor."""
    columns = (table[name] for name in table.select_dtypes(["number", "datetime", "datetimetz"]))
    values = [
        (c.dt.as_unit("s") if c.dtype.kind == "M" else (1000 * c).round().fillna(0)).astype("int64") for c in columns
    ]
    return hashlib.sha256(b"".join(column.to_numpy("<i8").tobytes() for column in values)).hexdigest()


def simulated_city(districts: pd.DataFrame, seed: int) -> Input:
    """The city stand-in, drawn for a table of districts."""
    from evflex_lib.datasets.standins import city

    return _simulated("city-standin", city.sessions(seed, districts))


def _simulated(name: str, table: pd.DataFrame) -> Input:
    stand_in = _stand_ins()[name]
    reading = Reading(table, len(table), {}, {}, {}, {}, stand_in.timezone, stand_in.assumptions, [])
    return Input(name, _digest(table), "simulated", f"{stand_in.summary} ({name})", reading)


def _with_chargers(building: Reading, chargers: Reading) -> Reading:
    """Add separately metered chargers to a feeder, and keep their own power as ``ev_kw``."""
    table = building.table.join(chargers.table["p_kw"].rename("ev_kw"), how="inner")
    note = "The feeder is the sum of the building's meter and the chargers'."
    return replace(
        building, table=table.assign(p_kw=table["p_kw"] + table["ev_kw"]), assumptions=[*building.assumptions, note]
    )


def _with_neighbour(building: Reading, other: Reading) -> Reading:
    """Add another building to a feeder, at the times when both were measured."""
    table = (building.table + other.table).dropna(subset="p_kw")
    alone = {"a time that the other building lacks": len(building.table) - len(table)}
    return replace(
        building,
        table=table,
        dropped={**building.dropped, **alone},
        examples={**building.examples, **dict.fromkeys(alone, "in its gaps")},
        assumptions=[*building.assumptions, "The feeder is the sum of the two buildings' meters."],
    )


def _with_powers(reading: Reading, path: Path) -> Reading:
    """Give each session its user's estimated power, or else the median of the estimates."""
    estimates = read.read_districts(path, columns={"district": "user_id"}).table["charging_power"].dropna()
    power = reading.table["user_id"].map(estimates)
    without = reading.table.loc[power.isna(), "user_id"].nunique()
    note = (
        "Each user's charging power is the publisher's estimate. "
        f"The {without} users without one get the median, {estimates.median():.1f} kW."
    )
    table = reading.table.assign(power_kw=power.fillna(estimates.median()))
    return replace(reading, table=table, assumptions=[*reading.assumptions, note])
