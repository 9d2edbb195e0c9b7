"""``evflex report``: from a session file to one page, a workbook and a summary."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from evflex_lib.datasets import Input, load
from evflex_lib.folders import check_folder, write_folder
from evflex_lib.report import observed
from evflex_lib.report.page import render
from evflex_lib.report.studies import Runs
from evflex_lib.report.summary import summarise
from evflex_lib.report.workbook import workbook
from evflex_lib.run import html, pages
from evflex_lib.run.execution import Executed
from evflex_lib.sessions import with_charging

#: The paper's solar field of 500 kWp serves about 4,000 kWh of charging a day. Its chapter keeps that proportion.
_KWH_A_DAY_PER_KWP = 8


def build_report(given: Mapping[str, Any], out: Path, tell: Callable[[str], None], chapters: bool = False) -> Path:
    """Build a report, and return its first page."""
    check_folder(out, ["html/index.html", "report.html", "tables.xlsx", "summary.json"])
    runs = Runs(given, chapters)
    zone, columns, options = (runs.given.get(name) for name in ("timezone", "columns", "read_options"))
    data = load("sessions", runs.given["sessions"], timezone=zone, columns=columns, options=options)
    sessions = with_charging(data.table, runs.power_kw)
    daily_kwh = sessions["energy_kwh"].sum() / sessions["arrival"].dt.normalize().nunique()
    runs.run(sessions, {"solar_kwp": float(f"{daily_kwh / _KWH_A_DAY_PER_KWP:.2g}")}, out, tell)
    tell("Writing the report")
    write_folder(out, _files(data, runs))
    return out / "html" / "index.html"


def _files(data: Input, runs: Runs) -> dict[str, bytes]:
    sessions = with_charging(data.table, runs.power_kw)
    places = observed.locations(sessions, shared=runs.settings("control").get("connections") == "shared")
    whole = places[0] if len(places) == 1 else observed.locations(sessions, shared=True)[0]
    summary = summarise(data, whole, places, runs)
    recent = sessions[sessions["arrival"].dt.tz_localize(None) >= summary["together"]["days_from"]]
    recent = recent if len(recent) else sessions
    tables = {"Stays": observed.stays(recent), "Chargers": observed.chargers(recent)}
    alone, index = render(summary, data, [whole, *places] if len(places) > 1 else places, recent, tables, runs)
    files = {
        "report.html": alone.encode(),
        "tables.xlsx": workbook(summary, data, whole, places, tables),
        "summary.json": (json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode(),
        "html/index.html": index.encode(),
    }
    for study, executed in runs.done.items():
        files |= {f"html/runs/{study}/{name}": content for name, content in executed.files.items()}
        if runs.is_whole(study):
            files[f"html/{study}.html"] = html.one_file(_chapter(study, executed, runs.outline[study]), study).encode()
    return files


def _chapter(study: str, executed: Executed, entry: Mapping[str, str]) -> str:
    opening = f"# {entry['question']}\n\n{entry['opening'].strip()} [Back to the first page](index.html)."
    replace = {"opening": opening} | dict.fromkeys(["paper", "lesson", "how-to"], "")
    page = pages.page(executed.notebook, partial(pages.picture, study), replace, fold=True)
    return page + pages.downloads(study, executed.files)
