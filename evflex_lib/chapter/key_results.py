"""A study's key results: its template in ``book/key-results``, filled in from a run's parameters and metrics.

Each sentence stands in a block, ``{% call finding(...) %}``, ``{% call caution() %}`` or ``{% call assumption() %}``.
A block that comes out empty is left out, and so is all text between blocks.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from evflex_lib.chapter import answers, markdown, prose
from evflex_lib.studies import BOOK


def template_path(study: str) -> Path:
    return BOOK / "key-results" / f"{study}.md.jinja"


def render(
    template: str,
    values: Mapping[str, Any],
    intervals: Mapping[str, Any] | None = None,
    package: str | None = None,
    assumed_power: Sequence[str] = (),
) -> dict[str, list[Any]]:
    """The ``answer``, ``assumptions`` and ``cautions`` of ``results.json``.

    A finding takes the arguments of `Run.answer`. Unless it holds at ``any_power``, it also assumes ``assumed_power``.
    """
    said: dict[str, list[Any]] = {"answer": [], "assumptions": [], "cautions": []}

    def fill(phrase: str) -> str:
        return prose.render(phrase, values, intervals, package)

    def body(caller: Callable[[], str]) -> str:
        try:
            return " ".join(filter(None, caller().split(" ")))
        except jinja2.UndefinedError as error:  # a reader's copy may have dropped the cell that records a metric
            said["cautions"].append(f"A key result is left out, for lack of a metric: {markdown.text(error)}.")
            return ""

    def finding(basis: str, *, caller: Callable[[], str], any_power: bool = False, **conditions: Any) -> str:
        if words := body(caller):
            said["answer"].append(answers.finding(words, basis, fill, () if any_power else assumed_power, **conditions))
        return ""

    def note(kind: str) -> Callable[..., str]:
        def add(caller: Callable[[], str]) -> str:
            if words := body(caller):
                said[kind].append(words)
            return ""

        return add

    blocks = {"finding": finding, "caution": note("cautions"), "assumption": note("assumptions")}
    prose.render(template.replace("\n", " "), {**values, **blocks}, intervals, package)
    return said
