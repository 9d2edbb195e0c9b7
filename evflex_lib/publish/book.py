"""Building the book: run the pages that have changed, write the generated parts, and publish all."""

import json
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import yaml
from nbformat import NotebookNode

from evflex_lib.chapter import answers
from evflex_lib.chapter.claims import Paper, papers
from evflex_lib.chapter.markdown import aside, grid, listing, warning
from evflex_lib.folders import check_folder
from evflex_lib.publish import manual, scorecard, site
from evflex_lib.publish.editions import Plan, plans
from evflex_lib.publish.example import example
from evflex_lib.publish.scorecard import Evidence
from evflex_lib.results import read_results
from evflex_lib.run import cache, pages
from evflex_lib.run.execution import Executed, execute, side_by_side
from evflex_lib.studies import BOOK, Page


def build_book(edition: str | None, out: Path, tell: Callable[[str], None]) -> Path:
    """Build an edition, and return its first page."""
    check_folder(out, ["html/index.html"])
    planned = list(plans(edition))
    for plan in planned:
        tell(f"{plan.page.name}: {plan.summary}")
    # A study's own page takes longest. With those first, no core is left waiting at the end.
    runnable = sorted((plan for plan in planned if plan.runs), key=lambda plan: plan.page.name != plan.page.notebook)
    done = side_by_side(partial(run_page, out, tell), runnable)
    runs = {plan.page.name: executed for plan, executed in zip(runnable, done, strict=True)}
    folders = {name: executed.files for name, executed in runs.items()} | {"example-report": example(out, tell)}
    tell("Rendering the pages")
    return site.publish(out, _generated(planned, runs), folders)


def run_page(out: Path, tell: Callable[[str], None], plan: Plan, jobs: int) -> Executed:
    """Run a page, unless the build's cache has that run."""
    page, start = plan.page, time.monotonic()
    kept = out / "cache" / f"{page.name}{'-offline' if plan.fallback else ''}.zip"
    if executed := cache.recall(kept, mark := cache.fingerprint(page.notebook, plan.parameters)):
        tell(f"{page.name} is unchanged")
        return executed
    executed = execute(page.notebook, plan.parameters, out, jobs=jobs)
    cache.keep(kept, mark, executed)
    tell(f"{page.name} ran in {time.monotonic() - start:.0f} s")
    return executed


def _generated(planned: list[Plan], runs: Mapping[str, Executed]) -> dict[str, str]:
    """The chapters, the contents, the bibliography, and the fragments that the written pages include."""
    evidence = {plan.page.name: _evidence(plan, runs) for plan in planned}
    studies = [plan.page for plan in planned if plan.page.name == plan.page.notebook]
    tested = [paper for study in studies if (paper := papers().get(study.name))]
    verdicts = {paper.page: scorecard.verdicts(paper, evidence) for paper in tested}
    first = json.loads(runs[studies[0].name].files["results.json"])
    caption = f"{first['figures']['overview']} Data: {first['inputs'][0]['name']}, {first['inputs'][0]['kind']}."
    fragments = {
        **manual.fragments(),
        "edition": _edition(planned),
        "findings": "\n\n".join(_finding(study, runs[study.name], evidence) for study in studies),
        "picture": pages.figure(pages.picture(studies[0].name, "overview"), caption),
        "tally": scorecard.overview(tested, evidence),
        "scorecard": "\n\n".join(f"{_heading(paper)}\n\n{verdicts[paper.page]}" for paper in tested),
        "readings": "\n\n".join(f"{_heading(paper)}\n\n{_departures(runs[paper.study])}" for paper in tested),
    }
    contents = yaml.safe_load((BOOK / "_toc.yml").read_bytes())
    for study in studies:
        further = [plan.page.name for plan in planned if plan.page.notebook == study.name and plan.page is not study]
        others = [{"file": name} for name in [*_included(runs[study.name]), *further]]
        contents["parts"][0]["chapters"].append({"file": study.name} | ({"sections": others} if others else {}))
    return {
        **{f"{p.page.name}.md": _chapter(p, runs, verdicts.get(p.page.name, ""), evidence) for p in planned},
        **{name: text for plan in planned if not plan.page.opening for name, text in _sections(plan, runs).items()},
        **{f"generated/{name}.md": text for name, text in fragments.items()},
        "_toc.yml": yaml.safe_dump(contents),
        "references.bib": "\n".join(paper.bibtex for paper in tested),
    }


def _evidence(plan: Plan, runs: Mapping[str, Executed]) -> Evidence:
    if plan.fallback:
        return Evidence(read_results(BOOK / "results" / f"{plan.page.name}.json"), recorded=True)
    return Evidence(json.loads(runs[plan.page.name].files["results.json"]), recorded=False)


def _chapter(plan: Plan, runs: Mapping[str, Executed], verdicts: str, evidence: Mapping[str, Evidence]) -> str:
    page, results = plan.page, evidence[plan.page.name].results
    if not plan.runs:
        notice = warning(f"This page did not run, because {plan.fallback}. Its answer below is recorded.")
        return "\n\n".join(
            [str(page.opening), notice, *answers.findings(results), *answers.conditions(results), verdicts]
        )
    notebook, files = runs[page.name]
    replace = {"opening": _opening(plan, page.opening or notebook.cells[0].source)} | (
        {"claims": verdicts} if verdicts else {}
    )
    if page.opening:  # the study's own page has these
        replace |= dict.fromkeys(["departures", "how-to", "lesson"], "")
    picture, further = partial(pages.picture, page.name), bool(page.opening)
    shown = pages.page(notebook, picture, replace, fold=further, files=files if further else None)
    return shown + pages.downloads(page.name, files)


def _sections(plan: Plan, runs: Mapping[str, Executed]) -> dict[str, str]:
    """A page for each notebook that a study's own page ran."""
    picture = partial(pages.picture, plan.page.name)
    return {
        f"{name}.md": pages.page(notebook, picture, {"opening": _opening(plan, notebook.cells[0].source)})
        for name, notebook in _included(runs[plan.page.name]).items()
    }


def _included(executed: Executed) -> dict[str, NotebookNode]:
    """The notebooks that a notebook ran, in that order."""
    outputs = (output for cell in executed.notebook.cells for output in cell.get("outputs", []))
    marks = (output.get("metadata", {}).get("evflex") for output in outputs)
    names = [mark["notebook"] for mark in marks if isinstance(mark, dict) and "notebook" in mark]
    return {name: pages.read_notebook(executed.files, name) for name in names}


def _opening(plan: Plan, text: str) -> str:
    notice = warning(f"This page ran on the notebook's default data, because {plan.fallback}.")
    return f"{text}\n\n{notice}" if plan.fallback else text


def _heading(paper: Paper) -> str:
    doi = f" [doi:{paper.doi}](https://doi.org/{paper.doi})." if paper.doi else ""
    return f"## {paper.cited_as}\n\nIn [its chapter]({paper.study}.md).{doi}"


def _departures(executed: Executed) -> str:
    """The cells with that tag, but for the first in each notebook, which is their heading."""
    sources = []
    for notebook in (executed.notebook, *_included(executed).values()):
        sources += [cell.source for cell in notebook.cells if "departures" in pages.tags(cell)][1:]
    return "\n\n".join(sources)


def _finding(study: Page, executed: Executed, evidence: Mapping[str, Evidence]) -> str:
    """A study's question, and each headline with its conditions."""
    blocks = [f"### [{pages.title(executed.notebook)}]({study.name}.md)"]
    for results, recorded in (evidence[page] for page in study.front or [study.name]):
        data = "; ".join(f"{one['name']}, {one['kind']}" for one in results["inputs"])
        small = " ".join([f"Data: {data}.", *results["assumptions"], *results["cautions"], *["Recorded."] * recorded])
        new = [finding for finding in answers.findings(results, headlines=True) if finding not in blocks]
        blocks += [*new, f"<small>{small}</small>"]
    return "\n\n".join(blocks)


def _edition(planned: list[Plan]) -> str:
    if not any(plan.fallback for plan in planned):
        return "This is the **full edition**: every verdict was computed on real data when it was built."
    rows = [[f"[{plan.page.name}]({plan.page.name}.md)", plan.summary] for plan in planned]
    lacking = listing(plan.page.name for plan in planned if plan.fallback and plan.runs)
    return (
        f"This is the **offline edition**. It lacks the real data for {lacking}, so those chapters ran on bundled data "
        "and simulated stand-ins. Findings and verdicts come from recorded runs of the full edition.\n\n"
    ) + aside("What each page ran on", grid(["Page", "Data"], rows))
