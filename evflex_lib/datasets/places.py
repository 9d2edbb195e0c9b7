"""Where on Earth a site is, as far as its data tells."""

import re
from functools import cache
from importlib.resources import files

from evflex_lib.datasets.inputs import Input


def location(data: Input, latitude: float | None = None, longitude: float | None = None) -> tuple[float, float]:
    """Degrees north and east: as given, else the catalogue's, else those of the zone's main city.

    Failing all, a place at 52° north whose noon is the clock's.
    """
    zone = (data.reading and data.reading.timezone) or ""
    fixed = re.fullmatch(r"Etc/GMT([-+]\d+)", zone)
    known = (data.source and data.source.location) or _zones().get(zone, (None,))[1:]
    north, east = known or (52.0, -15.0 * int(fixed[1]) if fixed else 0.0)
    return north if latitude is None else latitude, east if longitude is None else longitude


def country(data: Input) -> str | None:
    """The ISO code of the country that the site's zone lies in, unless that was a guess or the site a stand-in."""
    if data.kind == "simulated":
        return None
    if data.reading is None or any("offsets" in note or "zone is taken" in note for note in data.reading.assumptions):
        return None
    return _zones().get(data.reading.timezone or "", (None,))[0]


@cache
def _zones() -> dict[str, tuple]:
    """Each zone's country, latitude and longitude, from the time zone database."""
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    found = re.findall(r"^(\w\w)\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t(\S+)", table, re.M)
    return {zone: (code, _degrees(*where[:2]), _degrees(*where[2:])) for code, *where, zone in found}


def _degrees(whole: str, minutes: str) -> float:
    return round(int(whole) + int(whole[0] + minutes) / 60, 2)
