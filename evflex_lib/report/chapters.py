"""The research chapters that a report is asked for, by their entries under ``report`` in ``book/runs.yml``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from evflex_lib.chapter.parameters import checked, declared
from evflex_lib.datasets.inputs import check_inputs
from evflex_lib.datasets.support import obstacles
from evflex_lib.errors import EvflexError, StudyFailed
from evflex_lib.options import KINDS, for_input
from evflex_lib.report.assessment import DEFAULTS
from evflex_lib.report.studies import STUDIES
from evflex_lib.sessions.table import ASSUMED_POWER_KW
from evflex_lib.studies import chapters, notebook_path

if TYPE_CHECKING:
    from evflex_lib.run.execution import Executed

#: The paper's solar field of 500 kWp serves about 4,000 kWh of charging a day. Its chapter keeps that proportion.
_KWH_A_DAY_PER_KWP = 8


@dataclass
class Chapters:
    """The chapters of one report. The ``given`` parameters are checked at once, and each takes those that it has."""

    given: Mapping[str, Any]
    all_asked: bool = False
    done: dict[str, "Executed"] = field(default_factory=dict, init=False)
    left_out: dict[str, str] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.outline = {study: page.report for study, page in chapters().items() if page.report}
        self._known = {study: declared(notebook_path(study)) for study in self.outline}
        order = sorted(self.outline, key=lambda study: study in STUDIES)  # of two with one name, theirs counts
        self.given = checked({name: p for study in order for name, p in self._known[study].items()}, self.given)
        if typed := self.given.get("read_options"):  # in a report, a bare name is always for the sessions
            each = {kind: for_input(kind, typed, "sessions") for kind in KINDS}
            self.given["read_options"] = {f"{kind}.{name}": each[kind][name] for kind in KINDS for name in each[kind]}
        check_inputs(self.given)

    def is_asked(self, study: str) -> bool:
        """Whether a chapter runs: on request, or for a parameter that the report's own page has no use for."""
        entry = self.outline[study]
        used = {name for assessed in STUDIES for name in self._takes(assessed)}
        its_own = {*entry.get("asked_by", ()), *self._takes(study) - used}
        return self.all_asked or not entry.get("research") or any(self.given.get(name) is not None for name in its_own)

    def run(self, sessions: pd.DataFrame, out: Path, tell: Callable[[str], None]) -> None:
        """Run what is asked for and possible, and note why the rest is left out. Failed notebooks go to ``out``."""
        asked = list(filter(self.is_asked, self.outline))
        if not asked:
            return
        from evflex_lib.run.execution import execute, side_by_side

        reasons = obstacles(sessions, self.given.get("power_kw", ASSUMED_POWER_KW), self.given)
        daily_kwh = sessions["energy_kwh"].sum() / sessions["arrival"].dt.date.nunique()
        values = {"solar_kwp": float(f"{daily_kwh / _KWH_A_DAY_PER_KWP:.2g}"), **DEFAULTS, **self.given}

        def run(study: str, jobs: int) -> "Executed | str":
            if (extra := self.outline[study].get("with", "sessions")) not in self.given:
                return f"It needs the site's {extra}. Give that with --{extra} FILE."
            if reason := reasons.get(study):
                return reason
            own = {name: value for name, value in values.items() if name in self._takes(study)}
            if "sessions" in own and self._known[study]["sessions"].kind.startswith("list"):
                own["sessions"] = [own["sessions"]]
            tell(f"Running the chapter {study}")
            try:
                return execute(study, own, out, jobs=jobs)
            except (EvflexError, StudyFailed) as error:
                return str(error).splitlines()[0]

        for study, outcome in zip(asked, side_by_side(run, asked), strict=True):
            if isinstance(outcome, str):
                self.left_out[study] = outcome
            else:
                self.done[study] = outcome

    def _takes(self, study: str) -> set[str]:
        return self._known[study].keys() - self.outline[study].get("ignores", ())
