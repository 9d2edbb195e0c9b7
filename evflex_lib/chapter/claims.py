"""A paper's claims, and the verdict that a run's results give each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import yaml

from evflex_lib.chapter.markdown import amount, grid
from evflex_lib.quantities import Quantity
from evflex_lib.studies import BOOK

Verdict = Literal["reproduced", "replicated", "too close to call", "differs", "not testable"]


@dataclass(frozen=True)
class Claim:
    """One quantitative statement. ``book/claims/README.md`` explains the fields."""

    statement: str
    where: str
    section: str
    published: float | Mapping[str, float]
    unit: str = ""
    metric: str | Mapping[str, str] | None = None
    page: str | None = None
    notebook: str | None = None
    tolerance: float = 0.0
    spread: str | None = None
    reason: str = ""
    note: str = ""
    own_input: bool = False
    context: bool = False

    @property
    def paths(self) -> dict[str, str]:
        """Our metric for each part of the claim. A claim of one number has one part, ""."""
        parts = self.published if isinstance(self.published, Mapping) else [""]
        if isinstance(self.metric, Mapping):
            return {part: self.metric[part] for part in parts}
        return {part: f"{self.metric}.{part}".rstrip(".") for part in parts}

    @property
    def scored(self) -> bool:
        """Whether a metric of ours tests it."""
        return self.metric is not None and not self.context

    def parts(self, results: Mapping[str, Any]) -> list["Part"]:
        """Set each published number beside ours."""
        metrics, found = results["metrics"], []
        for name, path in self.paths.items():
            theirs = self.published[name] if isinstance(self.published, Mapping) else self.published
            within = (look_up(metrics, f"{self.spread}.{path}") or 0.0) if self.spread else self.tolerance
            found.append(Part(name, theirs, look_up(metrics, path), results.get("intervals", {}).get(path), within))
        return found

    def verdict(self, results: Mapping[str, Any]) -> Verdict:
        """Judge the claim by its worst part. Simulated input earns no verdict."""
        if not self.scored or any(data["kind"] == "simulated" for data in results["inputs"]):
            return "not testable"
        for path in self.paths.values():
            if path.split(".")[0] not in results["metrics"]:
                raise KeyError(f"A claim needs the metric {path!r}, which the run did not record.")
        holds = {part.holds for part in self.parts(results)}
        if holds == {True}:
            return "reproduced" if self.own_input else "replicated"
        return "differs" if False in holds else "too close to call"

    def cells(self, results: Mapping[str, Any], judged: bool = False) -> list[str]:
        """The published and our values as two cells of a table, with a line for each part; if judged, misses bold."""
        unit, form = ("", "clock") if self.unit == "clock" else (self.unit, "")
        own, lines = Quantity("", unit, form), []
        for part in (parts := self.parts(results)):
            ends = [amount(end, own, unit=False) for end in part.interval or ()]
            ours = amount(part.ours, own)
            ours = f"**{ours}**" if judged and self.scored and len(parts) > 1 and part.holds is False else ours
            ours += f'&nbsp;<span class="interval">({"&nbsp;to&nbsp;".join(ends)})</span>' * (len(set(ends)) > 1)
            theirs = f"{part.name.replace('_', ' ')} {amount(part.theirs, Quantity('', unit, form or ',g'))}"
            lines.append([theirs.strip().replace(" ", "&nbsp;"), ours])
        return ["<br>".join(column) for column in zip(*lines, strict=True)]


@dataclass(frozen=True)
class Part:
    """A published number, ours with its interval, and how far they may lie apart."""

    name: str
    theirs: float
    ours: float | None
    interval: list[float] | None
    within: float

    @property
    def holds(self) -> bool | None:
        """True if all of our interval is within the tolerance, False if none of it is, and else None."""
        if self.ours is None:
            return False
        low, high = (end - self.theirs for end in self.interval or [self.ours] * 2)
        most = self.within + 1e-9
        return True if -most <= low <= high <= most else False if low > most or high < -most else None


@dataclass(frozen=True)
class Paper:
    """A paper, the page whose full edition tests it, and its claims."""

    study: str
    cited_as: str
    doi: str | None
    bibtex: str
    page: str
    claims: tuple[Claim, ...]


def papers() -> dict[str, Paper]:
    """The papers in ``book/claims``, by the name of their study."""
    found = {}
    for path in sorted((BOOK / "claims").glob("*.yml")):
        entry = yaml.safe_load(path.read_bytes())
        entry["claims"] = tuple(Claim(**{"page": entry["page"], **claim}) for claim in entry["claims"])
        found[path.stem] = Paper(path.stem, **entry)
    return found


def comparison(study: str, results: Mapping[str, Any]) -> str:
    """A table of the paper's single figures beside those that a run has, without verdicts."""
    claims = [
        c for c in getattr(papers().get(study), "claims", ()) if c.metric and not isinstance(c.published, Mapping)
    ]
    rows = [[f"{c.statement} ({c.where})", *c.cells(results)] for c in claims if c.parts(results)[0].ours is not None]
    return grid(["Quantity", "Paper", "This run"], rows, [False, True, True]) if rows else ""


def look_up(metrics: Any, path: str) -> Any:
    """A metric's value, or None."""
    for name in path.split("."):
        if isinstance(metrics, list):
            metrics = {str(position): item for position, item in enumerate(metrics)}
        metrics = metrics.get(name) if isinstance(metrics, Mapping) else None
    return metrics
