"""A run's answer as data, and the one way in which it is quoted: each finding behind its conditions."""

from collections.abc import Mapping
from typing import Any

from evflex_lib.chapter.markdown import text, warning

#: What a finding may have known, and the words that open it.
BASES = {"observed": "In the data", "operational": "Without hindsight", "hindsight": "With hindsight"}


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


def conditions(results: Mapping[str, Any]) -> list[str]:
    """The paragraphs that go with any finding: the data, what was assumed, and the cautions."""
    names = "; ".join(f"{text(data.get('description', data['name']))}, {data['kind']}" for data in results["inputs"])
    assumed = " ".join(results.get("assumptions", []))
    line = f"**Data:** {names}." * bool(names) + f" **Assumed:** {assumed}" * bool(assumed)
    return [line.strip(), *map(warning, results.get("cautions", []))]
