"""Numbers and dates as an operator's report writes them."""

import pandas as pd

from evflex_lib.chapter.markdown import amount, count, joined, number
from evflex_lib.precision import steady
from evflex_lib.quantities import Quantity
from evflex_lib.sessions.calendar import MONTHS


def _rough(value: float, unit: str, whole: bool) -> str:
    """A number as the chapters show it, but with at most one decimal, and none if that is 0."""
    return amount(value, Quantity("", unit, ",.0f" if whole or round(value, 1) % 1 == 0 else ".1f"))


def _kw(value: float) -> str:
    return _rough(value, "kW", whole=steady(abs(value)) >= 20)


def _pct(value: float) -> str:
    """A share that is neither none nor all is never rounded to either."""
    if 0 < (value := steady(value)) < 0.05:
        return "under 0.1%"
    if 99.95 <= value < 100:
        return "over 99.9%"
    return _rough(value, "%", whole=10 <= abs(value) <= 99)


def _month(time: str | pd.Timestamp) -> str:
    return f"{MONTHS[pd.Timestamp(time).month - 1][:3].title()}\N{NO-BREAK SPACE}{pd.Timestamp(time).year}"


def _day(time: str | pd.Timestamp) -> str:
    return f"{pd.Timestamp(time).day}\N{NO-BREAK SPACE}{_month(time)}"


def _some(names: list[str]) -> str:
    """Up to three names, and how many more."""
    shown = names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"]
    return joined(shown, "; " if any("," in name for name in names) else ", ")


FILTERS = {"kw": _kw, "pct": _pct, "day": _day, "month": _month, "some": _some, "count": count, "number": number}
