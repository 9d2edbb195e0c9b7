"""``evflex report``: from a session file to one page, a workbook and a summary."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from evflex_lib.chapter.recording import Record
from evflex_lib.datasets import Input
from evflex_lib.folders import check_folder, write_folder
from evflex_lib.report import observed
from evflex_lib.report.assessment import Assessment, assessment
from evflex_lib.report.chapters import Chapters
from evflex_lib.report.page import render
from evflex_lib.report.workbook import workbook
from evflex_lib.run import html, pages


def build_report(given: Mapping[str, Any], out: Path, tell: Callable[[str], None], chapters: bool = False) -> Path:
    """Build a report, and return its first page. ``given`` holds the parameters, with ``sessions`` among them."""
    check_folder(out, ["html/index.html", "report.html", "tables.xlsx", "summary.json"])
    research = Chapters(given, chapters)
    reader = Record("control", dict(research.given))
    data = reader.load("sessions")
    prices = reader.load("prices") if research.given.get("prices") else None

    tell("Assessing the sessions")
    assessed = assessment(data, prices, research.given)
    research.run(assessed.whole.sessions, out, tell)
    left_out = assessed.summary["left_out"] | research.left_out
    assessed.summary["left_out"] = {study: left_out[study] for study in left_out if study not in research.done}
    for study, reason in assessed.summary["left_out"].items():
        tell(f"Left out {study}: {reason}")

    tell("Writing the report")
    write_folder(out, _first_page(data, assessed, research) | _runs(assessed, research))
    return out / "html" / "index.html"


def _first_page(data: Input, assessed: Assessment, research: Chapters) -> dict[str, bytes]:
    summary, sessions = assessed.summary, assessed.whole.sessions
    recent = sessions[sessions["arrival"].dt.tz_localize(None) >= summary["together"]["days_from"]]
    recent = recent if len(recent) else sessions
    tables = {"Stays": observed.stays(recent), "Chargers": observed.chargers(recent)}
    alone, index = render(assessed, data, recent, tables, research)
    return {
        "report.html": alone.encode(),
        "tables.xlsx": workbook(summary, data, assessed.whole, assessed.places, tables),
        "summary.json": (json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode(),
        "html/index.html": index.encode(),
    }


def _runs(assessed: Assessment, research: Chapters) -> dict[str, bytes]:
    """Each study's folder, and the page of each chapter. A chapter's folder holds all that the assessment's would."""
    if "bidding" in assessed.runs:  # of the other two, the assessment has too little for the key results
        assessed.runs["bidding"].write_key_results()
    folders = {study: run.files() for study, run in assessed.runs.items()}
    folders |= {study: executed.files for study, executed in research.done.items()}
    files = {f"html/runs/{study}/{name}": content for study in folders for name, content in folders[study].items()}
    for study, executed in research.done.items():
        entry = research.outline[study]
        opening = f"# {entry['question']}\n\n{entry['opening'].strip()} [Back to the first page](index.html)."
        replace = {"opening": opening} | dict.fromkeys(["paper", "lesson", "how-to"], "")
        page = pages.page(executed.notebook, partial(pages.picture, study), replace, fold=True, files=executed.files)
        files[f"html/{study}.html"] = html.one_file(page + pages.downloads(study, executed.files), study).encode()
    return files
