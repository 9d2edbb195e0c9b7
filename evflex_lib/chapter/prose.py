"""Sentences from Jinja templates, in which a number knows its format and unit, and a user's text stays text."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import jinja2
import pandas as pd

from evflex_lib.chapter import markdown
from evflex_lib.quantities import Quantity, quantity


class _Amount(float):
    """A number under its dotted name. One that could not be measured is NaN, and false."""

    path: str
    whole: bool

    def __bool__(self) -> bool:
        return not math.isnan(self) and self != 0


def render(
    template: str,
    values: Mapping[str, Any],
    intervals: Mapping[str, Any] | None = None,
    package: str | None = None,
    escape: Callable[[str], str] = markdown.text,
) -> str:
    """Fill a template in.

    ``{{ peak_kw }}`` gives "539.0 kW". The filters are ``interval``, ``bare`` (no unit), ``like("peak_kw")``,
    ``number(".0f")``, ``count("session")``, ``cut("the peak")`` and ``listing``. A missing number is false,
    as is 0; the test ``is measured`` tells them apart.

    Examples
    --------
    >>> print(render("{{ site }}: {{ cut_pct | interval }}", {"site": "A*", "cut_pct": 21.04}, {"cut_pct": [18, 24]}))
    A&#42;: 21.0% (95% interval 18.0 to 24.0)
    """

    def own(value: Any) -> Quantity:
        return quantity(getattr(value, "path", "") if isinstance(value, _Amount) else "", package)

    def shown(value: Any, like: Quantity | None = None, unit: bool = True) -> str:
        plain = int(value) if isinstance(value, _Amount) and value.whole else value
        return markdown.amount(plain, like or own(value), unit)

    def interval(value: Any) -> str:
        ends = [shown(end, own(value), False) for end in (intervals or {}).get(getattr(value, "path", ""), ())]
        return shown(value) + (f" (95% interval {' to '.join(ends)})" if len(set(ends)) > 1 else "")

    def listing(items: Any, empty: str = "none") -> str:
        return markdown.joined([shown(item) for item in items] or [empty])

    environment = jinja2.Environment(
        undefined=jinja2.StrictUndefined, comment_start_string="{##", finalize=lambda value: _safe(shown(value), escape)
    )
    environment.tests["measured"] = pd.notna
    environment.filters |= {
        "interval": interval,
        "bare": lambda value: shown(value, unit=False),
        "like": lambda value, name: shown(value, quantity(name, package)),
        "listing": listing,
        **{function.__name__: function for function in (markdown.number, markdown.count, markdown.cut)},
    }
    lines = re.sub(r"(?<!\n)\n(?!\n|- )", " ", inspect.cleandoc(template))  # but a blank line or a list's item stays
    return re.sub(r" +", " ", environment.from_string(lines).render(_named(values, ""))).strip()


def _safe(shown: str, escape: Callable[[str], str]) -> str:
    """Escaped, with its no-break spaces, and with the spaces at its ends."""
    return re.sub(r"[^\s](?:[^\N{NO-BREAK SPACE}]*[^\s])?", lambda words: escape(words[0]), shown)


def _named(value: Any, path: str) -> Any:
    if isinstance(value, Mapping | pd.Series):
        return {key: _named(item, f"{path}.{key}".lstrip(".")) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_named(item, f"{path}.{position}") for position, item in enumerate(value)]
    if value is None or (isinstance(value, Real) and not isinstance(value, bool)):
        named = _Amount(math.nan if value is None else value)
        named.path, named.whole = path, isinstance(value, Integral)
        return named
    return value
