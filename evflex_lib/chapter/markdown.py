"""Numbers, names and tables as Markdown that reads the same in JupyterLab, a report and the book."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import time
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.quantities import Quantity
from evflex_lib.theme import clock

#: A format specification such as ",.1f", or a function from a value to its text.
Format = str | Callable[[Any], str]

MISSING = "–"


def text(value: object) -> str:
    """Somebody's text, made safe from being read as Markdown, HTML or a formula."""
    words = " ".join(str(value).split())
    escaped = re.sub(r"[\\`*\[\]<>&|{}~#$]|(?<![^\W_])_|_(?![^\W_])", lambda mark: f"&#{ord(mark[0])};", words)
    # MathJax looks for a pair of dollars within one run of text.
    return escaped.replace("&#36;", "<span>&#36;</span>")


def number(value: Any, spec: Format = ",.1f") -> str:
    """A number with a true minus sign and none before a zero.

    ``spec`` is a format specification, "clock" for an hour of the day, "" for about three digits, or a function.

    Examples
    --------
    >>> number(-1234.56), number(-0.01), number(25.5, "clock"), number(0.12345, "")
    ('−1,234.6', '0.0', '01:30', '0.123')
    """
    if pd.isna(value):
        return MISSING
    if callable(spec):
        return spec(value)
    value = float(f"{value:.9g}") if isinstance(value, float) else value  # 2.5 and 2.5000000000000004 look alike
    if spec == "clock":
        return clock(value)
    shown = format(value, spec or (",.0f" if isinstance(value, Integral) or abs(value) >= 99.5 else ".3g"))
    return re.sub(r"^[-+](?=[0.%]*$)", "", shown).replace("-", "−")


def amount(value: Any, quantity: Quantity, unit: bool = True) -> str:
    """Any value as plain text."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return format(value, quantity.format or "%Y-%m-%d" + " %H:%M" * (value.time() != time()))
    if not isinstance(value, Real):
        return quantity.labels.get(str(value), str(value))
    suffix = quantity.unit if quantity.unit in ("%", "°", "") else f"\N{NO-BREAK SPACE}{quantity.unit}"
    return number(value, quantity.format) + suffix * unit


def count(amount: float, noun: str) -> str:
    """An amount with its noun: "1 session", "2,400 sessions"."""
    return f"{amount:,.0f} {noun}{'' if round(amount) == 1 else 's'}"


def listing(items: Iterable[object], empty: str = "none") -> str:
    """Names as they stand in a sentence: "a, b and c"."""
    return joined([text(item) for item in items] or [empty])


def joined(words: Sequence[str], mark: str = ", ") -> str:
    """Words as `listing` joins them, but with no escaping."""
    *rest, last = words
    return f"{mark.join(rest)} and {last}" if rest else last


def cut(percent: float, what: str) -> str:
    """What a reduction does, in words that hold whichever way it went: "lowers the peak by 27%"."""
    if pd.isna(percent) or abs(percent) < 0.5:
        return f"barely changes {what}"
    return f"{'lowers' if percent > 0 else 'raises'} {what} by {number(abs(percent), '.0f')}%"


def warning(message: str) -> str:
    """A paragraph that stands out."""
    return f"> **Take care.** {message}"


def aside(summary: str, *blocks: str) -> str:
    """Paragraphs that are folded away."""
    return "\n\n".join([f'<details class="aside"><summary>{summary}</summary>', *filter(None, blocks), "</details>"])


def grid(header: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[bool] = ()) -> str:
    """A table from cells that are already Markdown."""
    rule = ["--:" if numeric else ":--" for numeric in list(right) or [False] * len(header)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def table(frame: pd.DataFrame, columns: Mapping[str, str | tuple[str, Format]]) -> str:
    """Some columns of a frame, or of its index."""
    frame = frame.reset_index()
    heads = {name: head if isinstance(head, tuple) else (head, None) for name, head in columns.items()}
    cells = [[number(value, spec or text) for value in frame[name]] for name, (_, spec) in heads.items()]
    headings, specs = zip(*heads.values(), strict=True)
    return grid(headings, zip(*cells, strict=True), (spec is not None for spec in specs))
