"""Which studies a report runs, by their entries under ``report`` in ``book/runs.yml``, and what they found."""

import io
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from evflex_lib.chapter.parameters import checked, declared
from evflex_lib.datasets.inputs import check_inputs
from evflex_lib.datasets.support import obstacles
from evflex_lib.errors import EvflexError, StudyFailed
from evflex_lib.options import KINDS, for_input
from evflex_lib.precision import steady
from evflex_lib.run.execution import Executed, execute, side_by_side
from evflex_lib.sessions import load_curve
from evflex_lib.sessions.table import ASSUMED_POWER_KW
from evflex_lib.studies import chapters, notebook_path


@dataclass
class Runs:
    """The studies of one report."""

    given: Mapping[str, Any]
    research: bool = False
    done: dict[str, Executed] = field(default_factory=dict, init=False)
    left_out: dict[str, str] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.outline = {study: page.report for study, page in chapters().items() if page.report}
        self._known = {study: declared(notebook_path(study)) for study in self.outline}
        order = sorted(self.outline, key=lambda study: "parts" in self.outline[study])
        self.given = checked({name: p for study in order for name, p in self._known[study].items()}, self.given)
        check_inputs(self.given)
        self.power_kw = self.given.get("power_kw", ASSUMED_POWER_KW)

    def is_whole(self, study: str) -> bool:
        """Whether a study runs as a whole chapter: on request, or for an input that the page does not use."""
        entry = self.outline[study]
        used = {name for other, own in self.outline.items() if "parts" in own for name in self._takes(other)}
        asked = any(
            self.given.get(name) is not None for name in {*entry.get("asked_by", ()), *self._takes(study) - used}
        )
        return self.research or asked or not ("parts" in entry or entry.get("research"))

    def run(self, sessions: pd.DataFrame, defaults: Mapping[str, Any], out: Path, tell: Callable[[str], None]) -> None:
        """Run what is wanted and possible, and note why the rest is left out."""
        wanted = [study for study, entry in self.outline.items() if "parts" in entry or self.is_whole(study)]
        reasons, peak_kw = obstacles(sessions, self.power_kw, self.given), steady(load_curve(sessions).max())
        for study in wanted:
            entry = self.outline[study]
            if (extra := entry.get("with", "sessions")) not in self.given:
                reasons[study] = f"It needs the site's {extra}. Give that with --{extra} FILE."
            elif not self.is_whole(study) and peak_kw < (
                least := self.settings(study).get(entry.get("reaching", ""), 0)
            ):
                reasons[study] = f"The load never reaches {least:g} kW."

        def run(study: str, jobs: int) -> Executed | str:
            entry, known = self.outline[study], self._known[study]
            values = {**defaults, **entry.get("parameters", {}), **self.given}
            own = {name: value for name, value in values.items() if name in self._takes(study)}
            if "sessions" in own and known["sessions"].kind.startswith("list"):
                own["sessions"] = [own["sessions"]]
            if typed := own.get("read_options"):  # in a report, a bare name is always for the sessions
                each = {kind: for_input(kind, typed, "sessions") for kind in KINDS}
                own["read_options"] = {f"{kind}.{name}": each[kind][name] for kind in KINDS for name in each[kind]}
            if entry.get("pooled") and not self.is_whole(study):
                own["columns"] = {**own.get("columns", {}), "site": "none"}
            tell(f"Running {study}")
            try:
                return execute(study, own, out, jobs=jobs)
            except (EvflexError, StudyFailed) as error:
                if entry.get("essential"):
                    raise
                return str(error).splitlines()[0]

        possible = [study for study in wanted if not reasons.get(study)]
        possible.sort(key=lambda study: not self.outline[study].get("essential"))  # to fail early
        outcomes = reasons | dict(zip(possible, side_by_side(run, possible), strict=True))
        self.done = {study: found for study in wanted if isinstance(found := outcomes[study], Executed)}
        self.left_out = {study: str(outcomes[study]) for study in wanted if study not in self.done}
        for study, reason in self.left_out.items():
            tell(f"Left out {study}: {reason}")

    def results(self, study: str) -> dict[str, Any]:
        """A study's ``results.json``; empty if it did not run."""
        return json.loads(self.done[study].files["results.json"]) if study in self.done else {}

    def metrics(self, study: str) -> dict[str, Any]:
        """What a study measured; nothing if it did not run."""
        return self.results(study).get("metrics", {})

    def table(self, study: str, name: str) -> list[dict[str, Any]]:
        """The rows of a table that a study saved; none if it did not."""
        content = self.done[study].files.get(f"tables/{name}.csv")
        return pd.read_csv(io.BytesIO(content)).to_dict("records") if content else []

    def settings(self, study: str) -> dict[str, Any]:
        """A study's parameters in this report, whether or not it ran."""
        values = {**self.outline.get(study, {}).get("parameters", {}), **self.given}
        return {name: values.get(name, one.default) for name, one in self._known.get(study, {}).items()}

    def _takes(self, study: str) -> set[str]:
        return self._known[study].keys() - self.outline[study].get("ignores", ())
