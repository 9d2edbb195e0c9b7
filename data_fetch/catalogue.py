"""The data sets that evflex knows by name, as ``catalogue.toml`` describes them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import MappingProxyType


class DataError(Exception):
    """A data set cannot be had. The message says why, and what to do about it."""


@dataclass(frozen=True)
class File:
    """One file of a data set. A file without an address ships with evflex."""

    name: str
    sha256: str
    url: str | None = None
    role: str | None = None


@dataclass(frozen=True)
class DataSet:
    """A catalogue entry. The head of ``catalogue.toml`` explains the fields."""

    name: str
    holds: str
    summary: str
    publisher: str
    licence: str
    files: tuple[File, ...]
    caveats: str = ""
    timezone: str | None = None
    location: tuple[float, float] | None = None
    weather: str | None = None
    currency: str | None = None
    part_of: str | None = None
    where: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str | float] = field(default_factory=dict)

    @property
    def bundled(self) -> bool:
        """Whether the data set ships with evflex."""
        return all(file.url is None for file in self.files)


@cache
def catalogue() -> Mapping[str, DataSet]:
    """Every data set, by name."""
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    for entry in entries.values():
        if "files" in entry:
            entry["files"] = tuple(File(**file) for file in entry["files"])
        if "location" in entry:
            entry["location"] = tuple(entry["location"])
    return MappingProxyType(
        {name: DataSet(name, **entries.get(entry.get("part_of"), {}) | entry) for name, entry in entries.items()}
    )
