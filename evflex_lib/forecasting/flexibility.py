"""The power that a zone could pause (Section 3.1 and Algorithm 1)."""

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.sessions import idle_hours, load_curve, with_charging

DEFINITIONS = ("algorithm", "equation")


def flexible_hours(sessions: pd.DataFrame, definition: str = "algorithm") -> pd.Series:
    """For how long after its arrival each session's power counts as flexible; see ``zone_flexibility``.

    Examples
    --------
    A car that charges for an hour, and stays for half an hour more:

    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:00")], "energy_kwh": 4.0, "power_kw": 4.0})
    >>> car["departure"] = pd.Timestamp("2024-01-08 01:30")
    >>> flexible_hours(car).tolist(), flexible_hours(car, "equation").tolist()
    ([0.5], [1.0])
    """
    if definition not in DEFINITIONS:
        raise EvflexError(f"There is no definition {definition!r}. {did_you_mean(definition, DEFINITIONS)}")
    idle, charging = idle_hours(sessions), with_charging(sessions)["charging_hours"]
    if definition == "equation":
        return charging.where(idle >= 0.25 - 1e-9, 0)
    return np.floor(4 * np.minimum(idle, charging) + 1e-6) / 4


def zone_flexibility(sessions: pd.DataFrame, definition: str = "algorithm") -> pd.Series:
    """The power that could be paused in each quarter-hour, with no shortfall for any driver.

    By the "algorithm", a session counts from its arrival for ``min(idle time, charging time)``, in whole quarter-hours;
    so all of it could be paused. By the "equation", a session with a quarter-hour of idle time counts until its charge
    ends, so it can be paused at any time but not all the time. Both use the true departures, and so are hindsight.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.
    definition : {"algorithm", "equation"}
        The paper's Algorithm 1, from which it makes its forecasts' target, or its Eq. 4.

    Returns
    -------
    Series
        Mean kW, indexed by the start of each quarter-hour.

    References
    ----------
    Massana et al. (2025), Eqs. 4-5 and Algorithm 1, doi:10.1016/j.ijepes.2025.110604.

    Examples
    --------
    A car that charges for an hour at 4 kW, and stays for half an hour more:

    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:00")], "energy_kwh": 4.0, "power_kw": 4.0})
    >>> car["departure"] = pd.Timestamp("2024-01-08 01:30")
    >>> zone_flexibility(car).tolist()
    [4.0, 4.0, 0.0, 0.0, 0.0, 0.0]
    >>> zone_flexibility(car, "equation").tolist()
    [4.0, 4.0, 4.0, 4.0, 0.0, 0.0]
    """
    sessions = with_charging(sessions)
    energy = flexible_hours(sessions, definition) * sessions["power_kw"]
    flexible = sessions.assign(energy_kwh=energy, charging_hours=np.nan)[energy > 0]
    return load_curve(flexible).reindex(load_curve(sessions).index, fill_value=0.0).rename("flexibility_kw")
