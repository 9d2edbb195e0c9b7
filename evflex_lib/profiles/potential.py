"""The power that postponing could move (Section 5.1)."""

import numpy as np
import pandas as pd

from evflex_lib.profiles.naming import in_order
from evflex_lib.sessions import idle_hours, with_charging
from evflex_lib.sessions.curves import at_least, slots

#: The paper's time base.
STEP_MINUTES = 15
STEP = pd.Timedelta(minutes=STEP_MINUTES)


def flexibility_potential(sessions: pd.DataFrame, delay_minutes: float = 15) -> pd.DataFrame:
    """The power that could be put off by a delay, for each quarter-hour and profile.

    A session counts, at its full power, in the quarter-hour in which it starts (Eq. 8), if it charges for at least
    the delay (Eq. 9) and has at least as much idle time (Eq. 10).

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``profile`` and a charging time or a power.
    delay_minutes : float, default 15
        The delay. The default is the paper's time step; it also shows 30, 60 and 120.

    Returns
    -------
    DataFrame
        Power in kW: a row for each quarter-hour, a column for each profile.

    References
    ----------
    Cañigüeral and Meléndez (2021), Eqs. 8-11, doi:10.1016/j.ijepes.2021.107195.

    Examples
    --------
    Three cars each charge for two hours at 4 kW. Two of them could wait an hour.

    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 18:00"), "energy_kwh": [8, 8, 8], "power_kw": 4})
    >>> cars["departure"] = cars["arrival"] + pd.to_timedelta([2, 5, 13], unit="h")
    >>> float(flexibility_potential(cars.assign(profile="Visit"), 60).loc["2024-01-08 18:00", "Visit"])
    8.0
    """
    sessions = with_charging(sessions)
    able = at_least(sessions["charging_hours"], delay_minutes) & at_least(idle_hours(sessions), delay_minutes)
    index = slots(sessions, STEP_MINUTES)
    slot = index.searchsorted(sessions["arrival"], side="right") - 1
    power = sessions["power_kw"].where(able, 0.0)
    return pd.DataFrame(
        {
            profile: np.bincount(slot, power.where(sessions["profile"] == profile, 0.0), len(index))
            for profile in in_order(sessions["profile"])
        },
        index=index,
    )
