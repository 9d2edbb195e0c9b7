"""The paper's rules for leaving sessions out (Section 4)."""

import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.profiles.subsets import divide
from evflex_lib.sessions import Calendar, with_charging
from evflex_lib.sessions.curves import at_least
from evflex_lib.sessions.table import ASSUMED_POWER_KW, recorded

#: Exports round the dwell time and the charging time separately, so the second can exceed the first. Up to
#: one slot of the study, we take that for rounding and trim the charge.
ROUNDING_MINUTES = 15

LONG_STAY = "Stayed two nights or more"


def clean(
    sessions: pd.DataFrame,
    calendar: Calendar = Calendar(),
    *,
    power_kw: float = ASSUMED_POWER_KW,
    max_power_kw: float = 22.0,
    min_stay_minutes: float = 15.0,
) -> tuple[pd.DataFrame, pd.Series]:
    """The sessions that the study uses, and how many each rule dropped.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    calendar : Calendar, optional
        The day types, and the hour at which a day starts. By default the paper's weekdays and weekends, from 06:00.
    power_kw : float, default 7.4
        The power in kW assumed for sessions with neither a charging time nor a power: 32 A at 230 V.
    max_power_kw : float, default 22
        Faster sessions are dropped. The default, in kW, is the most that Arnhem's chargers give.
    min_stay_minutes : float, default 15
        Sessions with a shorter dwell time are dropped. The default, in minutes, is the paper's.

    Returns
    -------
    kept : DataFrame
        The sessions that break no rule, with the columns of ``with_charging`` and their ``day``, ``start_hour``,
        ``stay_hours``, ``cycle``, ``nights`` and ``subset``.
    dropped : Series
        The number of sessions for each rule. A session counts under the first that it breaks.

    References
    ----------
    Cañigüeral and Meléndez (2021), Section 4, doi:10.1016/j.ijepes.2021.107195.

    Examples
    --------
    Of dwell times of 3, 14 and 60 hours from a Monday evening, the last is too long.

    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 18:00"), "energy_kwh": [8, 8, 8], "power_kw": 4})
    >>> cars["departure"] = cars["arrival"] + pd.to_timedelta([3, 14, 60], unit="h")
    >>> kept, dropped = clean(cars)
    >>> kept["subset"].tolist(), int(dropped[LONG_STAY])
    (['weekday_city', 'weekday_home'], 1)
    """
    if sessions.empty:
        raise EvflexError("There are no sessions to study.")
    has_energy = sessions["energy_kwh"] > 0
    sessions = sessions[has_energy]
    table = divide(with_charging(sessions, power_kw), calendar)
    overrun_minutes = (recorded(sessions, "charging_hours") - table["stay_hours"]) * 60
    rules = {
        f"Stayed under {min_stay_minutes:g} minutes": ~at_least(table["stay_hours"], min_stay_minutes),
        f"Charged over {ROUNDING_MINUTES} minutes longer than the stay": steady(overrun_minutes) > ROUNDING_MINUTES,
        f"Charged at over {max_power_kw:g} kW": table["power_kw"] > max_power_kw * (1 + 1e-9),
        LONG_STAY: table["subset"].isna(),
    }
    dropped = {"Took no energy": int((~has_energy).sum())}
    kept = pd.Series(True, index=table.index)
    for rule, broken in rules.items():
        dropped[rule] = int((kept & broken).sum())
        kept &= ~broken
    if not kept.any():
        reasons = "; ".join(f"{count:,} {rule.lower()}" for rule, count in dropped.items() if count)
        raise EvflexError(
            f"Cleaning left no sessions: {reasons.replace(' kw', ' kW')}. The study is made for AC charging; "
            "the parameters max_power_kw and min_stay_minutes move its limits."
        )
    return table[kept], pd.Series(dropped, name="sessions")
