"""Refusing arguments that are of the wrong kind or out of range."""

from numbers import Real

import pandas as pd

from evflex_lib.errors import EvflexError


def check_number(what: str, value: object, least: float, most: float = 1e12) -> None:
    """Refuse what is no number between two bounds. ``what`` opens the message."""
    if not isinstance(value, Real) or not least <= float(value) <= most:
        bounds = f"{least:g} or more" if most == 1e12 else f"from {least:g} to {most:g}"
        raise EvflexError(f"{what} must be a number, {bounds}; not {value!r}.")


def check_times(sessions: object) -> None:
    """Refuse what is no table with a time of arrival and of departure in every row."""
    if not isinstance(sessions, pd.DataFrame):
        raise EvflexError('The sessions must be a DataFrame. Read a file with datasets.load("sessions", path).table.')
    for name in ("arrival", "departure"):
        if name not in sessions:
            raise EvflexError(f"The session table has no column {name!r}.")
        if sessions[name].dtype.kind != "M" or sessions[name].hasnans:
            raise EvflexError(f"The column {name!r} must hold a time in every row. pd.to_datetime converts text.")
