"""Paragraphs, tables and pictures, as a notebook shows them and as its folder keeps them."""

import base64
import inspect
import io
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.chapter.markdown import amount, aside, count, grid, listing, text
from evflex_lib.chapter.parameters import Parameter
from evflex_lib.datasets import Input
from evflex_lib.quantities import quantity

_DPI = 150


def say(*paragraphs: str) -> None:
    """Show Markdown as it is. `Run.say` fills a template in.

    Parameters
    ----------
    *paragraphs : str
        Empty ones are left out. Pass anything of the user's through ``markdown.text`` first.
    """
    if shown := "\n\n".join(inspect.cleandoc(paragraph) for paragraph in paragraphs if paragraph):
        display({"text/markdown": shown}, raw=True)


def assumed_power(sessions: pd.DataFrame, power_kw: float, linked: bool = True) -> str:
    """The caution for sessions whose power was assumed, or nothing if there are none.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``power_assumed``.
    power_kw : float
        The power that was assumed.
    linked : bool
        Whether to link to the page's section "The assumed power".
    """
    if not (assumed := sessions["power_assumed"].sum()):
        return ""
    return (
        f"{assumed:,} of {count(len(sessions), 'session')} have no charging time and no power, so their "
        f"flexibility rests on an assumed {power_kw:g} kW."
    ) + " [See how much that matters](#the-assumed-power)." * linked


def table(frame: pd.DataFrame, columns: Sequence[str], cells: str | None, turned: bool, package: str | None) -> str:
    """A frame as Markdown, with the headings and formats of its quantities. See `Run.show` for the arguments."""
    index = frame.index.to_frame(index=False).set_axis([name or "" for name in frame.index.names], axis=1)
    keys = [] if not any(frame.index.names) and frame.index.dtype.kind == "i" else list(index.items())
    shown, right = [], []
    for position, (name, values) in enumerate([*keys, *((name, frame[name]) for name in columns or frame.columns)]):
        if cells and position >= len(keys):
            own, heading = quantity(cells, package), amount(name, quantity(str(frame.columns.name), package))
        else:
            own = quantity(str(name), package)
            heading = own.title
        shown.append([text(heading), *(text(amount(value, own, unit=False)) for value in values)])
        right.append(values.infer_objects().dtype.kind in "iuf")
    header, *rows = shown if turned else zip(*shown, strict=True)
    if turned and not keys:
        header, rows = [""] * len(header), shown
    return grid(header, rows, [False] + [True] * len(frame) if turned else right)


def csv(frame: pd.DataFrame) -> str:
    """A table as CSV, in which no text can be taken for a spreadsheet formula."""
    flat = frame.reset_index(drop=not any(frame.index.names))
    for column in flat.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        flat[column] = flat[column].map({value: _inert(value) for value in flat[column].unique()})
    return flat.rename(columns=_inert).to_csv(index=False, float_format="%.8g", lineterminator="\n")


@theme.themed
def png(figure: Figure) -> bytes:
    """A figure as a picture."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(picture, format="png", dpi=_DPI, metadata={"Software": None})
    return picture.getvalue()


def markdown_output(*paragraphs: str) -> dict[str, Any]:
    """Paragraphs, as the ``data`` and ``metadata`` of a cell's output."""
    return {"data": {"text/markdown": "\n\n".join(filter(None, paragraphs))}, "metadata": {}}


def figure_outputs(name: str, picture: bytes, caption: str, numbered: bool = True) -> list[dict[str, Any]]:
    """A picture and its caption. Their metadata lets a page set the two as one figure."""
    data = {"image/png": base64.b64encode(picture).decode(), "text/plain": f"<Figure {name}>"}
    about = {"name": name, "caption": caption} | ({} if numbered else {"numbered": False})
    return [
        {"data": data, "metadata": {"image/png": {"width": 760}, "evflex": about}},
        {"data": {"text/markdown": f"*{text(caption)}*"}, "metadata": {"evflex": "caption"}},
    ]


def account(data: Input) -> list[str]:
    """Paragraphs on what an input is, how many of its rows could be used, and what was assumed in reading it."""
    reading = data.reading
    assert reading, "only a table has been read"
    assumed = "\n".join(f"- {text(note)}" for note in reading.assumptions)
    if data.kind == "simulated":
        return [f"**{text(data.description)}** is simulated.", assumed]
    about = f"**{text(data.description)}** has {count(reading.rows_read, 'row')}"
    dropped = [f"{rows:,} for {reason} ({reading.examples[reason]})" for reason, rows in reading.dropped.items()]
    about += f". The reader dropped {listing(dropped)}." if dropped else ", all of them readable."
    if data.source:
        about += f" {text(data.source.caveats)} Source: {text(data.source.publisher)}."
    rows = [
        [f"`{field}`", text(header), text(reading.units.get(field, ""))] for field, header in reading.columns.items()
    ]
    return [about, aside("How it was read, and what was assumed", grid(["Field", "Column", "Read as"], rows), assumed)]


def parameter_table(parameters: Mapping[str, Parameter], values: Mapping[str, Any] | None = None) -> str:
    """A notebook's parameters as a table."""
    rows = [
        [f"`{name}`", text(one.typed(one.default if values is None else values[name])), one.explained]
        for name, one in parameters.items()
        if name != "out"
    ]
    return grid(["Parameter", "Default" if values is None else "In this run", "Meaning"], rows)


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
