"""An executed notebook as a page of Markdown, which a run's report and the book both show.

``hide-input``, ``remove-input`` and ``remove-cell`` work as in Jupyter Book. Readers' copies of earlier releases need
two more things: cells tagged ``answer`` move up to follow the first cell, and ``sys.exit()`` ends the page.
"""

import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, pairwise

import nbformat
from nbformat import NotebookNode

_NEVER_SHOWN = {"remove-cell", "parameters", "injected-parameters"}


def page(
    notebook: NotebookNode,
    picture_source: Callable[[str], str],
    replace: Mapping[str, str] | None = None,
    fold: bool = False,
    files: Mapping[str, bytes] | None = None,
) -> str:
    """A notebook's page.

    ``picture_source`` gives a figure's address from its name. ``replace`` has, for a tag, the text that stands in
    place of its cells, and ``fold`` folds all code away. Given the run's ``files``, each notebook that this one ran
    becomes a section of the page. Without them, it becomes a link to a page of its own.
    """
    return _Page(picture_source, replace or {}, fold, files).of(notebook)


@dataclass
class _Page:
    picture_source: Callable[[str], str]
    replace: Mapping[str, str]
    fold: bool
    files: Mapping[str, bytes] | None
    numbers: Iterator[int] = field(default_factory=lambda: count(1))

    def of(self, notebook: NotebookNode) -> str:
        exits = (n for n, cell in enumerate(notebook.cells, 1) if any(map(_exit, cell.get("outputs", []))))
        ran = notebook.cells[: next(exits, None)]
        cells = [*ran[:1], *sorted(ran[1:], key=lambda cell: "answer" not in tags(cell))]
        if self.fold and self.files is not None:  # each notebook that ran brings its own heading and opening
            introductions = [before for before, cell in pairwise(cells) if _runs_a_notebook(cell)]
            cells = [cell for cell in cells if cell.cell_type == "code" or cell not in introductions]
        return "\n\n".join(filter(None, map(self.cell, cells))) + "\n"

    def cell(self, cell: NotebookNode) -> str:
        if replaced := [text for tag, text in self.replace.items() if tag in tags(cell)]:
            return replaced[0]
        if cell.cell_type == "markdown" and "remove-cell" not in tags(cell):
            return cell.source
        if cell.cell_type == "code" and not tags(cell) & _NEVER_SHOWN:
            code = "" if self.fold and _runs_a_notebook(cell) else _code(cell, self.fold)
            return "\n\n".join(filter(None, [code, *map(self.output, cell.outputs)]))
        return ""

    def output(self, output: NotebookNode) -> str:
        about, data = output.get("metadata", {}).get("evflex"), output.get("data", {})
        if about == "caption":  # JupyterLab shows it under the picture; here it is part of the figure
            return ""
        if about and "notebook" in about:
            return self.included(about["notebook"], about["title"])
        if about:
            number = next(self.numbers) if about.get("numbered", True) else None
            return figure(self.picture_source(about["name"]), about["caption"], number)
        if "image/png" in data:
            return figure(f"data:image/png;base64,{''.join(data['image/png'].split())}", "", next(self.numbers))
        if "text/markdown" in data:
            return data["text/markdown"]
        if "text/html" in data:  # a blank line would end the block of HTML
            return "\n".join(["<div>", *filter(str.strip, data["text/html"].splitlines()), "</div>"])
        printed = output.text if output.get("name") == "stdout" else data.get("text/plain")
        return f'<pre class="printed">{html.escape(printed)}</pre>' if printed else ""

    def included(self, name: str, heading: str) -> str:
        if self.files is None:
            return f"Read it: **[{heading}]({name}.md)**"
        # The including page has the key results, the verdicts and the instructions of the whole study.
        replace = {tag: text for tag, text in self.replace.items() if tag != "opening"}
        replace |= dict.fromkeys(["key-results", "claims", "how-to"], "")
        section = _Page(self.picture_source, replace, self.fold, self.files, self.numbers)
        return _demoted(section.of(read_notebook(self.files, name)))


def read_notebook(files: Mapping[str, bytes], name: str) -> NotebookNode:
    """An executed notebook from a run's folder."""
    return nbformat.reads(files[f"{name}.ipynb"].decode(), as_version=4)


def title(notebook: NotebookNode) -> str:
    """A notebook's first line, without the mark of a heading."""
    return notebook.cells[0].source.partition("\n")[0].lstrip("# ")


def tags(cell: NotebookNode) -> set[str]:
    """The tags of a cell."""
    return set(cell.metadata.get("tags", []))


def figure(source: str, caption: str, number: int | None = None) -> str:
    """A picture above its caption, which is also its alternative text."""
    caption, label = html.escape(caption), f"<b>Figure {number}.</b> " if number else ""
    return (
        f'<figure class="result"><img src="{source}" alt="{caption}"><figcaption>{label}{caption}</figcaption></figure>'
    )


def picture(run: str, figure: str) -> str:
    """The address of a figure, in a site that has each run's folder under ``runs/``."""
    return f"runs/{run}/figures/{figure}.png"


def downloads(run: str, files: Iterable[str]) -> str:
    """The section that ends a page in such a site."""
    kept = [file for file in files if not file.startswith("figures/")]
    links = ", ".join(f'<a href="runs/{run}/{file}" download>{file.removeprefix("tables/")}</a>' for file in kept)
    return f'\n## Downloads\n\n<p class="downloads">{links}</p>\n'


def _runs_a_notebook(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and "run_notebook(" in cell.source


def _exit(output: NotebookNode) -> bool:
    return output.get("ename") == "SystemExit"


def _code(cell: NotebookNode, fold: bool) -> str:
    if "remove-input" in tags(cell) or not cell.source.strip():
        return ""
    code = f"````python\n{cell.source}\n````"
    summary = "Code"
    if cell.source.startswith(("import ", "from ")):
        summary = "Set-up"
    elif "hide-input" in tags(cell) and re.search(r"run\.(record|save_table)", cell.source):
        summary = "Code that records the results"
    folded = f'<details class="code"><summary>{summary}</summary>\n\n{code}\n\n</details>'
    return folded if fold or "hide-input" in tags(cell) else code


def _demoted(page: str) -> str:
    """Each heading one level lower. Code and printed text stay as they are."""
    verbatim_or_heading = r"(?sm)^(`{3,}).*?^\1$|<pre.*?</pre>|^(#+ )"
    return re.sub(verbatim_or_heading, lambda found: f"#{found[2]}" if found[2] else found[0], page)
