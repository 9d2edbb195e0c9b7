"""Building the book: run the pages that have changed, write the generated parts, and publish all."""

import json
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import yaml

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
    if executed := cache.recall(kept, mark := cache.fingerprint(page.notebook, plan.parameters, page.parts)):
        tell(f"{page.name} is unchanged")
        return executed
    executed = execute(page.notebook, plan.parameters, out, parts=page.parts, jobs=jobs)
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
        others = [{"file": p.page.name} for p in planned if p.page.notebook == study.name and p.page is not study]
        contents["parts"][0]["chapters"].append({"file": study.name} | ({"sections": others} if others else {}))
    return {
        **{f"{p.page.name}.md": _chapter(p, runs, verdicts.get(p.page.name, ""), evidence) for p in planned},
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
    opening = page.opening or notebook.cells[0].source
    if plan.fallback:
        opening += "\n\n" + warning(f"This page ran on the notebook's default data, because {plan.fallback}.")
    replace = {"opening": opening} | ({"claims": verdicts} if verdicts else {})
    if page.opening:  # the study's own page has these
        replace |= dict.fromkeys(["departures", "how-to", "lesson"], "")
    shown = pages.page(notebook, partial(pages.picture, page.name), replace, fold=bool(page.opening))
    return shown + pages.downloads(page.name, files)


def _heading(paper: Paper) -> str:
    doi = f" [doi:{paper.doi}](https://doi.org/{paper.doi})." if paper.doi else ""
    return f"## {paper.cited_as}\n\nIn [its chapter]({paper.study}.md).{doi}"


def _departures(executed: Executed) -> str:
    """The cells with that tag, but for the first, which is their heading."""
    return "\n\n".join([cell.source for cell in executed.notebook.cells if "departures" in pages.tags(cell)][1:])


def _finding(study: Page, executed: Executed, evidence: Mapping[str, Evidence]) -> str:
    """A study's question, and each headline with its conditions."""
    blocks = [f"### [{executed.notebook.cells[0].source.splitlines()[0].lstrip('# ')}]({study.name}.md)"]
    for results, recorded in (evidence[page] for page in study.front or [study.name]):
        data = "; ".join(f"{one['name']}, {one['kind']}" for one in results["inputs"])
        small = " ".join([f"Data: {data}.", *results["assumptions"], *results["cautions"], *["Recorded."] * recorded])
        blocks += [*answers.findings(results, headlines=True), f"<small>{small}</small>"]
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
