"""What a run used and what it found, as its folder keeps them. Nothing here needs a kernel."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from evflex_lib import datasets, results
from evflex_lib.chapter import answers, key_results, markdown, prose, showing
from evflex_lib.chapter.intervals import intervals
from evflex_lib.chapter.parameters import checked, in_kernel
from evflex_lib.datasets import Input
from evflex_lib.datasets.inputs import named_inputs
from evflex_lib.options import for_input, naming
from evflex_lib.studies import chapter_of


class Record:
    """The parameters, inputs, metrics, findings and files of a run. `Run` adds all that shows them."""

    def __init__(self, study: str, namespace: dict[str, Any]) -> None:
        self._declared = in_kernel(study, namespace.get("In", []))
        values = checked(self._declared, {name: namespace.get(name, p.default) for name, p in self._declared.items()})
        namespace.update(values)
        self.study, self.out, self.parameters = study, values.pop("out", namespace.get("out")), values
        self.inputs: list[Input] = []
        self.metrics: dict[str, Any] = {}
        self.intervals: dict[str, list[float]] = {}
        self._chapter = chapter_of(study)
        self._package = self._chapter.package if self._chapter else None
        self._files: dict[str, bytes] = {}
        self._captions: dict[str, str] = {}
        # Keyed, so that a cell that is run again in JupyterLab says nothing twice.
        self._said: dict[str, dict[str, Any]] = {"answer": {}, "assumptions": {}, "cautions": {}}
        self._power: list[str] = []
        self._linked = False
        self._merged: dict[str, dict[str, Any]] = {}
        self._templated: dict[str, list[Any]] = {kind: [] for kind in self._said}
        self._key_figures: Sequence[str] | None = None

    def load(self, holds: str = "sessions", name: str | None = None, **settings: Any) -> Input:
        """Load an input as the parameters ask, and note it.

        Parameters
        ----------
        holds : str
            "sessions", "prices", "weather", "feeder" or "districts".
        name : str, optional
            A data set's name or a path. By default, the parameter named ``holds``.
        **settings
            For `evflex_lib.datasets.load`. By default it gets the parameters ``timezone`` and ``seed``. Of the
            parameters ``columns`` and ``read_options``, the sessions get the bare names, and each input those that
            start with its kind, as ``prices.decimal``.
        """
        given = {"timezone": self.parameters.get("timezone"), "seed": self.parameters.get("seed", 0)}
        is_given = name is None or (holds, name) in named_inputs(self.parameters)
        for setting, parameter in {"columns": "columns", "options": "read_options"}.items():
            first = None if setting in settings else "sessions"
            typed = self.parameters.get(parameter) if is_given or first == holds else None
            settings[setting] = for_input(holds, settings.get(setting), holds) | for_input(holds, typed, first)
        with naming(holds, first is None):
            return self.use(datasets.load(holds, name or self.parameters[holds], **given | settings))

    def use(self, data: Input) -> Input:
        """Note an input, and pass it on.

        Parameters
        ----------
        data : Input
            Its name, checksum and kind go to ``results.json``, and the warnings of its reading among the cautions.
        """
        self.inputs = [*(used for used in self.inputs if (used.name, used.sha256) != (data.name, data.sha256)), data]
        return data

    def record(self, **metrics: Any) -> None:
        """Add metrics to ``results.json``.

        Parameters
        ----------
        **metrics
            Numbers, text, and lists or mappings of them.
        """
        self.metrics.update(results.plain(metrics))

    def record_draws(self, draws: Iterable[Any] | pd.DataFrame) -> None:
        """Give metrics that are already recorded their 95% intervals.

        Parameters
        ----------
        draws : iterable of mapping, or DataFrame
            Those metrics again, by the same names, on resampled days or with other seeds; a row for each draw.
        """
        rows = draws.to_dict("records") if isinstance(draws, pd.DataFrame) else draws
        self.intervals |= intervals(self.metrics, rows, self._package)

    def answer(
        self,
        template: str,
        basis: str,
        *,
        knowing: str = "",
        assuming: str | Sequence[str] = (),
        headline: bool = False,
        paper: bool = False,
        any_power: bool = False,
        **values: Any,
    ) -> None:
        """Record a finding, which is only ever quoted behind its basis and its conditions.

        Parameters
        ----------
        template : str
            A sentence or two that can follow a colon.
        basis : {"observed", "operational", "hindsight"}
            Whether it describes the data, used only what was known at each moment, or knew more.
        knowing : str
            What hindsight knew, such as "each departure". Hindsight must say.
        assuming : str or sequence of str
            The assumed inputs that it rests on, such as "a solar field of {{ solar_kwp }}".
        headline : bool
            Whether a front page quotes it.
        paper : bool
            Whether it is about the paper, and so left out of an operator's report.
        any_power : bool
            Whether it holds at any charging power. If not, it gains the assumption of `assume_power`.
        **values
            Further values for the templates.
        """
        power = () if any_power else self._power
        conditions: dict[str, Any] = {"knowing": knowing, "assuming": assuming, "headline": headline, "paper": paper}
        fill = partial(self._fill, values=values)
        if (finding := answers.finding(fill(template), basis, fill, power, **conditions))["text"]:
            self._said["answer"][f"{template} {values}"] = finding

    def assume(self, template: str, **values: Any) -> None:
        """Record something that the whole run assumes.

        Parameters
        ----------
        template : str
            A sentence. If it comes out empty, nothing is recorded.
        **values
            Further values for it.
        """
        self._said["assumptions"][self._fill(template, values)] = None

    def caution(self, template: str, **values: Any) -> None:
        """Record a reason to distrust the answer, which is shown wherever the answer is.

        Parameters
        ----------
        template : str
            A sentence or two. If it comes out empty, nothing is recorded.
        **values
            Further values for it.
        """
        self._said["cautions"][self._fill(template, values)] = None

    def assume_power(self, sessions: pd.DataFrame, linked: bool = True) -> None:
        """If some sessions have the parameter ``power_kw`` for a power, make that a caution and a condition of answers.

        Parameters
        ----------
        sessions : DataFrame
            The session table, with ``power_assumed``.
        linked : bool
            Whether the notebook has a section "The assumed power" to link to.
        """
        if caution := showing.assumed_power(sessions, self.parameters["power_kw"], linked=False):
            self._power, self._linked = ["a charging power of {{ power_kw }}"], linked
            self.assume("A charging power of {{ power_kw }}, where the file has none.")
            self.caution(caution)

    def save_table(self, name: str, frame: pd.DataFrame) -> None:
        """Add a table to the run's folder, without showing it.

        Parameters
        ----------
        name : str
            It is saved as ``tables/<name>.csv``.
        frame : DataFrame
            The table. No text in it can be taken for a spreadsheet formula.
        """
        self.attach(f"tables/{name}.csv", showing.csv(frame))

    def attach(self, name: str, content: str) -> None:
        """Add a text file to the run's folder.

        Parameters
        ----------
        name, content : str
            Its name, and its text.
        """
        self._files[name] = content.encode()

    def merge(self, files: Mapping[str, bytes]) -> None:
        """Add the results, tables and figures of another notebook's run to this one.

        Parameters
        ----------
        files : mapping
            That run's folder, as each file's content by its name.
        """
        other = json.loads(files["results.json"])
        self._merged[other["study"]] = other
        self.metrics |= other["metrics"]
        self.intervals |= other.get("intervals", {})
        self._captions |= other.get("figures", {})
        self._files |= files

    def write_key_results(self) -> None:
        """Add the sentences of the study's template to the results, without showing them. `finish` calls this."""
        template = self._chapter and key_results.template_path(self._chapter.name)
        if template and template.exists() and not self._merged:  # merged runs bring their own sentences
            values = self.parameters | self.metrics | {"notebook": self.study}
            source = template.read_text(encoding="utf-8")
            self._templated = key_results.render(source, values, self.intervals, self._package, self._power)

    def results(self) -> dict[str, Any]:
        """What ``results.json`` holds so far, apart from the parameters and the versions."""
        read = [markdown.text(note) for data in self.inputs if data.reading for note in data.reading.warnings]
        if any(data.kind == "simulated" for data in self.inputs):
            read.insert(0, "Simulated data shows how the method works, and is no evidence for it.")
        own = {
            "inputs": [_listed(data) for data in self.inputs],
            "answer": list(self._said["answer"].values()),
            "assumptions": list(self._said["assumptions"]),
            "cautions": [*read, *self._said["cautions"]],
        }
        # The findings that go with the key figure come first.
        merged = sorted(self._merged.values(), key=lambda other: self._key_figure() not in other.get("figures", {}))
        sources = [*merged, own]
        gathered = {key: [item for source in sources for item in source.get(key, ()) if item] for key in own}
        return {
            "inputs": list({(data["name"], data["sha256"]): data for data in gathered["inputs"]}.values()),
            "metrics": self.metrics,
            "intervals": self.intervals,
            "answer": [*self._templated["answer"], *gathered["answer"]],
            **{
                key: list(dict.fromkeys([*gathered[key], *self._templated[key]])) for key in ("assumptions", "cautions")
            },
            "figures": self._captions,
        }

    def files(self) -> dict[str, bytes]:
        """The run's folder, as each file's content by its name."""
        return self._files | {"results.json": results.to_json(self.study, self.parameters, **self.results()).encode()}

    def _key_figure(self) -> str | None:
        return next((name for name in self._key_figures or () if name in self._captions), None)

    def _fill(self, template: str, values: dict[str, Any]) -> str:
        return prose.render(template, self.parameters | self.metrics | values, self.intervals, self._package)


def _listed(data: Input) -> dict[str, Any]:
    doubts = {"warnings": list(data.reading.warnings)} if data.reading and data.reading.warnings else {}
    return {key: getattr(data, key) for key in ("name", "sha256", "kind", "description")} | doubts
