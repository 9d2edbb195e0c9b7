"""The errors that are told to a user without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class EvflexError(ValueError):
    """A problem with the input. The message names the cause and the remedy, and needs no traceback."""


class StudyFailed(Exception):
    """A notebook or the book failed for a reason other than its input."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name closest to a mistyped one, or else all of them.

    Examples
    --------
    >>> did_you_mean("sede", ["seed", "out"])
    "Did you mean 'seed'?"
    >>> did_you_mean("x", ["seed", "out"])
    'Choose from: seed, out.'
    """
    names = list(known)
    close = get_close_matches(name, names, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(names)}."
