"""Naming a cluster after the published cluster that it most resembles (Tables A.1-A.4)."""

import numpy as np
import pandas as pd

from evflex_lib.profiles import paper

#: The profile of a cluster that resembles none of the paper's.
OTHER = "Other"

#: One unit of distance is this many hours in arrival or in departure, or this factor in the dwell time.
HOURS_APART = 3.0
DWELL_FACTOR = 2.0

#: Further than this from every published cluster, a cluster resembles none.
MAX_DISTANCE = 1.5


def profile_name(start_hour: float, stay_hours: float, subset: str) -> str:
    """The profile of the nearest published cluster in one of the paper's four subsets, or "Other".

    The departure counts beside the dwell time because an hour matters little in fifteen, and much to the
    habit behind it: leaving for work, or not.

    Examples
    --------
    >>> profile_name(9, 8, "weekday_city"), profile_name(28, 0.5, "weekday_city")
    ('Worktime', 'Other')
    """
    published = paper.clusters().query("subset == @subset")
    arrival = start_hour - published["start_hour"]
    departure = arrival + stay_hours - published["stay_hours"]
    dwell = np.log(stay_hours / published["stay_hours"]) / np.log(DWELL_FACTOR)
    distance = np.sqrt((arrival / HOURS_APART) ** 2 + (departure / HOURS_APART) ** 2 + dwell**2)
    return published["profile"][distance.idxmin()] if distance.min() <= MAX_DISTANCE else OTHER


def in_order(profiles: pd.Series | pd.Index | list[str]) -> list[str]:
    """Each profile once, as tables and legends list them: the paper's, then the user's own, then "Other"."""
    present = set(profiles)
    own = sorted(present - {*paper.PROFILES, OTHER})
    return [name for name in [*paper.PROFILES, *own, OTHER] if name in present]
