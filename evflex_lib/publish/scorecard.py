"""The claims' verdicts as Markdown."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, get_args

from evflex_lib.chapter import prose
from evflex_lib.chapter.claims import Claim, Paper, Verdict
from evflex_lib.chapter.markdown import MISSING, aside, grid, listing
from evflex_lib.studies import chapters


class Evidence(NamedTuple):
    """A page's full-edition results, and whether they were recorded earlier and not computed in this build."""

    results: Mapping[str, Any]
    recorded: bool

    @property
    def data(self) -> str:
        """The names of the inputs."""
        return listing(entry["name"] for entry in self.results["inputs"])


def verdicts(paper: Paper, evidence: Mapping[str, Evidence]) -> str:
    """Every claim with its verdict, and then what we know of the differences."""
    rows = []
    notes: dict[str, int] = {}
    reasons: dict[str, None] = {}
    for claim in paper.claims:
        source = evidence[str(claim.page)]
        results, verdict = source.results, claim.verdict(source.results)
        mark = f'<span class="verdict {verdict.replace(" ", "-")}">{verdict}</span>'
        if note := prose.render(
            claim.note, results["metrics"], results.get("intervals"), chapters()[paper.study].package
        ):
            mark += f"&nbsp;<sup>{notes.setdefault(note, len(notes) + 1)}</sup>"
        elsewhere = f"; on {source.data}" if claim.page != paper.page else ""
        chapter = paper.study if source.recorded else claim.page  # a page that did not run has no sections
        chapter = claim.notebook if claim.notebook and chapter == paper.study else chapter
        statement = f"[{claim.statement}]({chapter}.md#{claim.section}) <small>{claim.where}{elsewhere}</small>"
        within = f"<small>{_tolerance(claim, results)}</small>" if claim.scored else ""
        rows.append([statement, *claim.cells(results, judged=True), mark + within])
        if claim.scored:
            size = "Measured" if claim.spread else _tolerance(claim, results).capitalize()
            reasons[f"- {size}: {' '.join(claim.reason.split())}"] = None
    own = evidence[paper.page]
    origin = "**recorded** from the full edition's run" if own.recorded else "computed in this build"
    return "\n\n".join(
        [
            f"Our figures are {origin} on {own.data}. In brackets is the 95% interval.",
            grid(["Claim", "Paper", "Ours", "Verdict, and tolerance"], rows, [False, True, True, False]),
            "\n".join(f"{position}. {note}" for note, position in notes.items()),
            aside("Why these tolerances", "\n".join(reasons)) if reasons else "",
        ]
    )


def overview(papers: Sequence[Paper], evidence: Mapping[str, Evidence]) -> str:
    """A table of how many claims got each verdict."""
    rows, kinds = [], get_args(Verdict)
    for paper in papers:
        counts = Counter(claim.verdict(evidence[str(claim.page)].results) for claim in paper.claims)
        rows.append([f"[{paper.cited_as}]({paper.study}.md)", *(str(counts[kind] or MISSING) for kind in kinds)])
    return grid(["Paper", *map(str.capitalize, kinds)], rows, [False] + [True] * len(kinds))


def _tolerance(claim: Claim, results: Mapping[str, Any]) -> str:
    unit = {"%": "points", "clock": "h"}.get(claim.unit, claim.unit)
    sizes = [part.within for part in claim.parts(results)[: None if claim.spread else 1]]
    shown = [f"±{size:{',.0f' if size >= 10 else '.2g'}} {unit}".strip() if size else "exactly" for size in sizes]
    return "<br>".join(shown).replace(" ", "&nbsp;")
