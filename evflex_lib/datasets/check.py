"""``evflex check``: what the reader understood of a file, and which studies the file supports."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from evflex_lib.datasets.inputs import Input, load, named_kind
from evflex_lib.datasets.support import obstacles, takers
from evflex_lib.errors import EvflexError
from evflex_lib.options import Options
from evflex_lib.read.kinds import likely_kind
from evflex_lib.results import plain
from evflex_lib.sessions import with_charging
from evflex_lib.sessions.table import ASSUMED_POWER_KW


def check(
    names: Sequence[str],
    kind: str | None,
    timezone: str | None,
    columns: Mapping[str, str],
    options: Mapping[str, Any],
    power_kw: float | None,
) -> dict[str, Any]:
    """Read files, or one data set by name, and describe the reading in JSON's types."""
    holds, data, doubts = identified(names, kind, timezone, columns, options)
    reading, table = data.reading, data.table
    assert reading is not None
    found: dict[str, Any] = {"name": data.name, "kind": holds, "rows_read": reading.rows_read}
    assumptions = list(reading.assumptions)
    if holds == "sessions":
        power_kw = ASSUMED_POWER_KW if power_kw is None else power_kw
        if assumed := with_charging(table, power_kw)["power_assumed"].sum():
            assumptions.append(
                f"{assumed:,} sessions have no charging time and no power. Their flexibility rests on an assumed "
                f"{power_kw:g} kW (--power-kw; in a study: -p power_kw)."
            )
        found |= {"sessions": len(table), "energy_kwh": round(table["energy_kwh"].sum(), 6)}
        found |= {"first_arrival": _iso(table["arrival"].min()), "last_departure": _iso(table["departure"].max())}
        studies = obstacles(table, power_kw)
    else:
        found["rows"] = len(table)
        if holds != "districts":
            found |= {"first_time": _iso(table.index[0]), "last_time": _iso(table.index[-1])}
        studies = dict.fromkeys(takers(holds))
    account = {name: getattr(reading, name) for name in ("dropped", "examples", "columns", "units", "timezone")}
    return plain(
        {
            **found,
            **account,
            "assumptions": assumptions,
            "warnings": [*doubts, *reading.warnings],
            "studies": [study for study, obstacle in studies.items() if not obstacle],
            "unsupported": {study: obstacle for study, obstacle in studies.items() if obstacle},
        }
    )


def identified(
    names: Sequence[str], kind: str | None, timezone: str | None, columns: Mapping[str, str], options: Mapping[str, Any]
) -> tuple[str, Input, list[str]]:
    """What kind of table the files hold, the input that they make, and any doubt about the kind."""
    source = names[0] if len(names) == 1 else names
    named = named_kind(source) if isinstance(source, str) else None

    def read(holds: str) -> Input:
        return load(holds, source, timezone=timezone, columns=columns, options=options)

    tried = kind or named or "sessions"
    try:
        return tried, read(tried), []
    except EvflexError as error:
        if named:
            raise
        refusal = error
    try:
        holds, doubts = likely_kind(names, Options.checked(timezone, columns, options))
    except EvflexError:
        if not kind:
            raise
        raise refusal from None
    if holds in (tried, "sessions") or ("--kind" in str(refusal) and kind):
        raise refusal
    if kind:
        raise EvflexError(f"It looks like {holds}: try --kind {holds}. As {kind} it is refused. {refusal}")
    try:
        return holds, read(holds), doubts
    except EvflexError as error:
        raise EvflexError(f"{error} It was taken for {holds}; if it is not, give --kind.") from None


def as_text(found: Mapping[str, Any]) -> str:
    """The result of `check`, for a terminal."""
    if found["kind"] == "sessions":
        what = f"{found['sessions']:,} sessions with {found['energy_kwh']:,.2f} kWh"
    else:
        what = f"{found['rows']:,} rows of {found['kind']}"
    ends = [value.replace("T", " ") for name, value in found.items() if name.startswith(("first_", "last_"))]
    period = f"\nfrom {ends[0]} to {ends[1]} ({found['timezone'] or 'no zone'})" if ends else ""
    units = {field: f"  ({unit})" for field, unit in found["units"].items()}
    sections = {
        "WARNINGS": found["warnings"],
        "Columns": [f"{field:<17}{header!r}{units.get(field, '')}" for field, header in found["columns"].items()],
        "Assumptions": found["assumptions"],
        f"Dropped {sum(found['dropped'].values()):,} of {found['rows_read']:,} rows": [
            f"{count:,}: {reason} ({found['examples'][reason]})" for reason, count in found["dropped"].items()
        ]
        or ["none"],
        "Studies": [
            *(f"{study:<17}yes" for study in found["studies"]),
            *(f"{study:<17}no: {obstacle}" for study, obstacle in found["unsupported"].items()),
        ],
    }
    blocks = [f"{found['name']}: {what}{period}"]
    for title, lines in sections.items():
        wrap = textwrap.TextWrapper(100, "  ", "    ", break_long_words=False, break_on_hyphens=False)
        blocks += ["\n".join([title, *map(wrap.fill, lines)])] if lines else []
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in "\n\n".join(blocks))


def _iso(time: pd.Timestamp) -> str:
    return time.tz_localize(None).isoformat(timespec="seconds")
