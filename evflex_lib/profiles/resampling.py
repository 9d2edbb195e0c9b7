"""The stability of profiles: days to refit a model on, and the agreement between two fits."""

import numpy as np
import pandas as pd

from evflex_lib.profiles.naming import in_order
from evflex_lib.sessions import Calendar, block_bootstrap


def draw_days(sessions: pd.DataFrame, calendar: Calendar = Calendar(), seed: int = 0) -> pd.DataFrame:
    """One bootstrap resample of the sessions' single days, to refit on. Each day type keeps its number."""
    day, rng = calendar.day(sessions["arrival"]), np.random.default_rng(seed)
    cycle, drawn = calendar.cycle(day), []
    for day_type in calendar.cycles:
        rows = np.flatnonzero(cycle == day_type.name)
        drawn += [rows[resample] for resample in block_bootstrap(day.iloc[rows], 1, rng, block=1)]
    return sessions.iloc[np.sort(np.concatenate(drawn))].reset_index(drop=True)


def overlap_pct(profile: pd.Series, other: pd.Series) -> pd.Series:
    """For each profile, the Jaccard index of two labellings of the same sessions, in per cent.

    Examples
    --------
    >>> overlap_pct(pd.Series(["Visit", "Visit", "Home"]), pd.Series(["Visit", "Dinner", "Home"])).to_dict()
    {'Visit': 50.0, 'Home': 100.0}
    """
    members = {name: (profile == name, other == name) for name in in_order(profile)}
    return pd.Series({name: 100 * (one & two).sum() / (one | two).sum() for name, (one, two) in members.items()})
