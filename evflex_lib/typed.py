"""Values that a user gave more than once."""

from collections.abc import Iterable
from typing import Any

from evflex_lib.errors import EvflexError


def without_contradiction(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A dict of some pairs, in which a name may come twice only with one value."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        if not _same(found.setdefault(name, value), value):
            raise EvflexError(f"{name} is given twice, as {found[name]} and as {value}. Give it once.")
    return found


def _same(one: Any, other: Any) -> bool:
    try:
        return one == other or float(one) == float(other)
    except (TypeError, ValueError):
        return False
