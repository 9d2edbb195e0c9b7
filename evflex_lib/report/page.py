"""A report's page, from its summary and the templates beside this file."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markdown_it import MarkdownIt

from evflex_lib.chapter import answers
from evflex_lib.datasets import Input
from evflex_lib.precision import steady
from evflex_lib.report.assessment import Assessment
from evflex_lib.report.chapters import Chapters
from evflex_lib.report.figures import figures
from evflex_lib.report.observed import Location
from evflex_lib.report.words import FILTERS

#: The curves of further locations would make the page too large to mail.
_MOST_CURVES = 12

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters |= FILTERS
TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def render(
    assessed: Assessment, data: Input, recent: pd.DataFrame, tables: Mapping[str, pd.DataFrame], research: Chapters
) -> tuple[str, str]:
    """The page that stands alone, and the same with links to the files beside it.

    ``recent`` are the sessions that describe today's use, and ``tables`` their "Stays" and "Chargers".
    """
    summary, whole, runs = assessed.summary, assessed.whole, assessed.runs
    places = [whole, *assessed.places] if len(assessed.places) > 1 else [whole]
    shedding = runs["control"].metrics["shedding"]
    limits = {one["name"]: one["advice"]["limit_kw"] for one in summary["locations"] if "limit" in one["verdict"]}
    load = steady(whole.recent)
    values = {
        **summary,
        "data": data,
        "tables": tables,
        "shedding": shedding,
        "forecast": runs["forecasting"].metrics if "forecasting" in runs else {},
        "figures": figures(whole, recent, shedding),
        "hours_above": {share: (load > steady(share / 100 * load.max())).sum() / 4 for share in (80, 50)},
        "curves": [_curve(place, limits.get(place.name)) for place in places[: 1 + _MOST_CURVES]],
        "plotly": _plotly(),
    }
    chapters = {
        study: (research.outline[study]["question"], _findings(json.loads(executed.files["results.json"])))
        for study, executed in research.done.items()
    }
    page = TEMPLATES.get_template("page.html")
    beside = {"chapters": chapters, "runs": list(runs | research.done)}
    return page.render(values, beside=None), page.render(values, beside=beside)


def _curve(place: Location, limit_kw: float | None) -> dict[str, Any]:
    """The last year's load where it changes: the minutes on the clock since the change before, and the new kW."""
    load = steady(place.recent).round(1).asfreq("15min", fill_value=-1.0)  # a gap in the file is no load of zero
    minutes = load.index.tz_localize(None).as_unit("s").asi8 // 60
    kept = (load.diff().ne(0) | load.shift(-1, fill_value=-1.0).lt(0) & load.ge(0)).to_numpy()
    kws = [None if kw < 0 else kw if kw % 1 else int(kw) for kw in load[kept].tolist()]
    return {"name": place.name, "limit": limit_kw, "minutes": np.diff(minutes[kept], prepend=0).tolist(), "kw": kws}


def _findings(results: Mapping[str, Any]) -> str:
    return MarkdownIt().render("\n\n".join([*answers.findings(results, paper=False), *answers.conditions(results)]))


def _plotly() -> str:
    package = find_spec("plotly")
    assert package and package.origin, "plotly is a dependency"
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
