"""One execution of a notebook: its record, and what it shows."""

import uuid
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display, update_display
from matplotlib.figure import Figure

from evflex_lib import results
from evflex_lib.chapter import answers, claims, markdown, prose, showing
from evflex_lib.chapter.recording import Record
from evflex_lib.chapter.showing import say
from evflex_lib.datasets import Input
from evflex_lib.folders import write_folder


class Run(Record):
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
        super().__init__(study, namespace)
        self._id = uuid.uuid4().hex  # names the outputs that `finish` fills in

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

    def finish(self) -> None:
        """Fill in the key results, print the rounded metrics for nbval, and write the folder if ``out`` is set."""
        if self._key_figures is not None:
            self._fill_key_results()
        for name, value in results.flatten(self.metrics).items():
            print(f"{name}: {_rounded(value)}", *([_rounded(self.intervals[name])] if name in self.intervals else []))
        if self.out:
            write_folder(Path(self.out), self.files())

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

    def _comparison(self) -> str:
        return claims.comparison(self._chapter.name if self._chapter else self.study, self.results())

    def _conditions(self) -> list[str]:
        link = "[See how much the assumed power matters](#the-assumed-power)." if self._power and self._linked else ""
        return [*answers.conditions(self.results()), link]


def _caption(words: str) -> str:
    return f'<p class="table-caption">{markdown.text(words)}</p>' if words else ""


def _rounded(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_rounded, value))}]"
    return markdown.number(round(value, 6), ".4g") if isinstance(value, float) else str(value)
