"""One execution of a notebook: what it used, what it showed, and what it found."""

import json
import uuid
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display, update_display
from matplotlib.figure import Figure

from evflex_lib import datasets, results
from evflex_lib.chapter import answers, claims, key_results, markdown, prose, showing
from evflex_lib.chapter.intervals import intervals
from evflex_lib.chapter.parameters import checked, in_kernel
from evflex_lib.chapter.showing import say
from evflex_lib.datasets import Input
from evflex_lib.datasets.inputs import named_inputs
from evflex_lib.folders import write_folder
from evflex_lib.options import for_input, naming
from evflex_lib.studies import chapter_of


class Run:
    """One execution of a notebook. Nothing is written before `finish`.

    Sentences and captions are Jinja templates over the parameters and the metrics recorded so far, in which
    ``{{ peak_kw }}`` comes with its format and unit. The manual's page on notebooks has the filters.

    Parameters
    ----------
    study : str
        The name under which the results are recorded. One of the book's notebooks brings its study's headings,
        claims and key results.
    namespace : dict
        The notebook's ``globals()``. Its parameters are checked and given their types in place, because plain papermill
        does neither.
    """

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
        self._id = uuid.uuid4().hex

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

    def say(self, template: str, **values: Any) -> None:
        """Show a paragraph.

        Parameters
        ----------
        template : str
            Markdown and Jinja. A blank line parts paragraphs.
        **values
            Further values for it.
        """
        say(self._fill(template, values))

    def show(
        self,
        thing: Figure | pd.DataFrame | pd.Series,
        caption: str = "",
        *columns: str,
        name: str | None = None,
        cells: str | None = None,
        turned: bool = False,
        **values: Any,
    ) -> None:
        """Show a figure or a table, whose headings and formats are those of its quantities.

        Parameters
        ----------
        thing : Figure, DataFrame or Series
            A series is shown as a row for each of its quantities.
        caption : str
            A template of plain text.
        *columns : str
            The columns to show after the index; by default all. A table is saved whole.
        name : str, optional
            Its file's name in ``figures/`` or ``tables/``. A table without one is not saved.
        cells : str, optional
            The quantity in every cell, where the columns are cases and not quantities.
        turned : bool
            Whether to show each column as a row.
        **values
            Further values for the caption.
        """
        caption = prose.render(caption, self.parameters | self.metrics | values, self.intervals, self._package, str)
        if isinstance(thing, Figure):
            prefix = f"{self.study}-" if self._chapter and self.study in self._chapter.notebooks else ""
            self.figure(name or f"{prefix}figure-{len(self._captions) + 1}", thing, caption)
            return
        if isinstance(thing, pd.Series):
            thing, turned = (thing.to_frame(), turned) if cells else (pd.DataFrame([thing.to_dict()]), True)
        if name:
            self.save_table(name, thing)
        say(_caption(caption), showing.table(thing, columns, cells, turned, self._package))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Save a figure, and show it above its caption.

        Parameters
        ----------
        name : str
            It is saved as ``figures/<name>.png``. The one named "overview" goes with the answer.
        figure : Figure
            Any figure of Matplotlib's.
        caption : str
            Plain text.
        """
        caption, picture = " ".join(caption.split()), showing.png(figure)
        self._files[f"figures/{name}.png"], self._captions[name] = picture, caption
        for output in showing.figure_outputs(name, picture, caption):
            display(output["data"], metadata=output["metadata"], raw=True)

    def table(
        self, name: str, frame: pd.DataFrame, caption: str, /, **columns: str | tuple[str, markdown.Format]
    ) -> None:
        """Save a table whole, and show some columns under headings of your own.

        Parameters
        ----------
        name, frame
            As for `save_table`.
        caption : str
            Plain text.
        **columns
            Each column's heading; for one of numbers, its heading and format.
        """
        self.save_table(name, frame)
        say(_caption(caption), markdown.table(frame, columns))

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

    def say_answer(self, figure: Figure | None = None, caption: str = "", **values: Any) -> None:
        """Show the findings, a figure, and what goes with them: the data, the assumptions and the cautions.

        Parameters
        ----------
        figure : Figure, optional
            It is saved as the overview, which front pages show too.
        caption, **values
            As for `show`.
        """
        say(*answers.findings(self.results()))
        if figure is not None:
            self.show(figure, caption, name="overview", **values)
        say(*self._conditions())

    def say_inputs(self, *cautions: str) -> None:
        """Say which data the run used, with its assumptions and cautions.

        Parameters
        ----------
        *cautions : str
            Further ones, as Markdown.
        """
        self._said["cautions"] |= dict.fromkeys(cautions)
        say(*answers.conditions(self.results()))

    def say_reading(self, data: Input) -> None:
        """Say what an input is, how many of its rows could be used, and what was assumed in reading it.

        Parameters
        ----------
        data : Input
            A table that was read or simulated.
        """
        say(*showing.account(data))

    def say_claims(self) -> None:
        """Set the paper's figures beside the metrics so far. With `key_results`, `finish` adds the later ones."""
        if self._key_figures is None:
            say(self._comparison())
        else:
            display({"text/markdown": self._comparison()}, raw=True, display_id=f"{self._id}-claims")

    def say_parameters(self) -> None:
        """List the parameters, with this run's values."""
        listed = showing.parameter_table(self._declared, self.parameters)
        say(markdown.aside("Every parameter, with its value in this run", listed))

    def key_results(self, *figures: str) -> None:
        """Reserve this cell's output for the key results, which `finish` fills in.

        The sentences come from the study's template in ``book/key-results``, and from `answer`.

        Parameters
        ----------
        *figures : str
            Names of figures. The first that the run has shown is repeated here, and saved as its overview.
        """
        self._key_figures = figures
        for place in range(4):  # the findings, the figure, its caption, and the conditions
            waiting = "" if place else "## Key results\n\nThey appear here when the last cell has run."
            display({"text/markdown": waiting}, raw=True, display_id=f"{self._id}-{place}")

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

    def finish(self) -> None:
        """Fill in the key results, print the rounded metrics for nbval, and write the folder if ``out`` is set."""
        if self._key_figures is not None:
            self._fill_key_results()
        for name, value in results.flatten(self.metrics).items():
            print(f"{name}: {_rounded(value)}", *([_rounded(self.intervals[name])] if name in self.intervals else []))
        if self.out:
            write_folder(Path(self.out), self.files())

    def write_key_results(self) -> None:
        """Add the sentences of the study's template to the results, without showing them. `finish` calls this."""
        template = self._chapter and key_results.template_path(self._chapter.name)
        if template and template.exists() and not self._merged:  # merged runs bring their own sentences
            values = self.parameters | self.metrics | {"notebook": self.study}
            source = template.read_text(encoding="utf-8")
            self._templated = key_results.render(source, values, self.intervals, self._package, self._power)

    def _fill_key_results(self) -> None:
        self.write_key_results()
        picture = [showing.markdown_output(""), showing.markdown_output("")]
        if name := self._key_figure():
            png, caption = self._files[f"figures/{name}.png"], self._captions[name]
            self._files["figures/overview.png"], self._captions["overview"] = png, caption
            picture = showing.figure_outputs(name, png, caption, numbered=False)
        findings = showing.markdown_output("## Key results", *answers.key_findings(self.results()))
        for place, output in enumerate([findings, *picture, showing.markdown_output(*self._conditions())]):
            update_display(output["data"], metadata=output["metadata"], raw=True, display_id=f"{self._id}-{place}")
        update_display({"text/markdown": self._comparison()}, raw=True, display_id=f"{self._id}-claims")

    def _key_figure(self) -> str | None:
        return next((name for name in self._key_figures or () if name in self._captions), None)

    def _comparison(self) -> str:
        return claims.comparison(self._chapter.name if self._chapter else self.study, self.results())

    def _conditions(self) -> list[str]:
        link = "[See how much the assumed power matters](#the-assumed-power)." if self._power and self._linked else ""
        return [*answers.conditions(self.results()), link]

    def _fill(self, template: str, values: dict[str, Any]) -> str:
        return prose.render(template, self.parameters | self.metrics | values, self.intervals, self._package)


def _listed(data: Input) -> dict[str, Any]:
    doubts = {"warnings": list(data.reading.warnings)} if data.reading and data.reading.warnings else {}
    return {key: getattr(data, key) for key in ("name", "sha256", "kind", "description")} | doubts


def _caption(words: str) -> str:
    return f'<p class="table-caption">{markdown.text(words)}</p>' if words else ""


def _rounded(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_rounded, value))}]"
    return markdown.number(round(value, 6), ".4g") if isinstance(value, float) else str(value)
