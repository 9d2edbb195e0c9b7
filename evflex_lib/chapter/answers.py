"""A run's answer as data, and the one way in which it is quoted: each finding behind its conditions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from evflex_lib.chapter.markdown import text, warning
from evflex_lib.errors import EvflexError, did_you_mean

#: What a finding may have known, and the words that open it.
BASES = {"observed": "In the data", "operational": "Without hindsight", "hindsight": "With hindsight"}


def finding(
    words: str,
    basis: str,
    fill: Callable[[str], str],
    assumed_power: Sequence[str],
    *,
    knowing: str = "",
    assuming: str | Sequence[str] = (),
    headline: bool = False,
    paper: bool = False,
) -> dict[str, Any]:
    """An entry of ``answer`` in ``results.json``. Its conditions are templates, which ``fill`` fills in."""
    if basis not in BASES:
        raise EvflexError(f"There is no basis {basis!r}. {did_you_mean(basis, BASES)}")
    if basis == "hindsight" and not knowing:
        raise EvflexError('Say what hindsight knew, as knowing="each departure".')
    assumed = [*assumed_power, *([assuming] if isinstance(assuming, str) else assuming)]
    return {
        "text": words,
        "basis": basis,
        "knowing": fill(knowing),
        "assuming": list(filter(None, map(fill, assumed))),
        "headline": bool(headline),
        "paper": bool(paper),
    }


def quoted(finding: Mapping[str, Any]) -> str:
    """One finding as Markdown.

    Examples
    --------
    >>> quoted({"basis": "hindsight", "knowing": "each departure", "assuming": ["7 kW"], "text": "the peak halves."})
    '**With hindsight**, knowing each departure and assuming 7 kW: the peak halves.'
    """
    conditions = {"knowing": finding["knowing"], "assuming": " and ".join(finding["assuming"])}
    clause = " and ".join(f"{verb} {what}" for verb, what in conditions.items() if what)
    return f"**{BASES[finding['basis']]}**{', ' * bool(clause)}{clause}: {finding['text']}"


def findings(results: Mapping[str, Any], *, headlines: bool = False, paper: bool = True) -> list[str]:
    """A run's findings, a paragraph each."""
    found = results.get("answer", [])
    return [quoted(one) for one in found if (one["headline"] or not headlines) and (paper or not one["paper"])]


def key_findings(results: Mapping[str, Any]) -> list[str]:
    """All of a run's findings, after one line with whatever they all assume."""
    found = results.get("answer", [])
    if len(found) < 2:
        return findings(results)
    shared = [what for what in found[0]["assuming"] if all(what in one["assuming"] for one in found)]
    rest = [one | {"assuming": [what for what in one["assuming"] if what not in shared]} for one in found]
    opening = [f"All of these assume {' and '.join(shared)}."] if shared else []
    return [*opening, *map(quoted, rest)]


def conditions(results: Mapping[str, Any]) -> list[str]:
    """The paragraphs that go with any finding: the data, what was assumed, and the cautions."""
    names = "; ".join(f"{text(data.get('description', data['name']))}, {data['kind']}" for data in results["inputs"])
    assumed = " ".join(results.get("assumptions", []))
    line = f"**Data:** {names}." * bool(names) + f" **Assumed:** {assumed}" * bool(assumed)
    return [line.strip(), *map(warning, results.get("cautions", []))]
