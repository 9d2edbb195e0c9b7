"""An executed notebook as a page of Markdown, which a run's report and the book both show.

Cells tagged ``answer`` come last in a notebook, as they need its results, and move up to follow the first
cell. ``hide-input``, ``remove-input`` and ``remove-cell`` work as in Jupyter Book. ``sys.exit()`` ends the page.
"""

import html
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count

from nbformat import NotebookNode

_NEVER_SHOWN = {"remove-cell", "parameters", "injected-parameters"}


def page(
    notebook: NotebookNode,
    picture_source: Callable[[str], str],
    replace: Mapping[str, str] | None = None,
    fold: bool = False,
) -> str:
    """A notebook's page."""
    exits = (n for n, cell in enumerate(notebook.cells, 1) if any(map(_exit, cell.get("outputs", []))))
    ran = notebook.cells[: next(exits, None)]
    cells = [*ran[:1], *sorted(ran[1:], key=lambda cell: "answer" not in tags(cell))]
    numbers, blocks = count(1), []
    for cell in cells:
        if replaced := [text for tag, text in (replace or {}).items() if tag in tags(cell)]:
            blocks.append(replaced[0])
        elif cell.cell_type == "markdown" and "remove-cell" not in tags(cell):
            blocks.append(cell.source)
        elif cell.cell_type == "code" and not tags(cell) & _NEVER_SHOWN:
            blocks += [_code(cell, fold), *(_output(output, picture_source, numbers) for output in cell.outputs)]
    return "\n\n".join(filter(None, blocks)) + "\n"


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


def _exit(output: NotebookNode) -> bool:
    return output.get("ename") == "SystemExit"


def _code(cell: NotebookNode, fold: bool) -> str:
    if "remove-input" in tags(cell) or not cell.source.strip():
        return ""
    code = f"````python\n{cell.source}\n````"
    summary = "Imports" if cell.source.startswith(("import ", "from ")) else "Code"
    folded = f'<details class="code"><summary>{summary}</summary>\n\n{code}\n\n</details>'
    return folded if fold or "hide-input" in tags(cell) else code


def _output(output: NotebookNode, picture_source: Callable[[str], str], numbers: Iterator[int]) -> str:
    about, data = output.get("metadata", {}).get("evflex"), output.get("data", {})
    if about:  # one of our figures, or the caption that JupyterLab shows under it
        return figure(picture_source(about["name"]), about["caption"], next(numbers)) if about != "caption" else ""
    if "image/png" in data:
        return figure(f"data:image/png;base64,{''.join(data['image/png'].split())}", "", next(numbers))
    if "text/markdown" in data:
        return data["text/markdown"]
    if "text/html" in data:  # a blank line would end the block of HTML
        return "\n".join(["<div>", *filter(str.strip, data["text/html"].splitlines()), "</div>"])
    printed = output.text if output.get("name") == "stdout" else data.get("text/plain")
    return f"<pre>{html.escape(printed)}</pre>" if printed else ""
