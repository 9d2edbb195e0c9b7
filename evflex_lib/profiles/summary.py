"""Labelled sessions and replayed days, summed up in the paper's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.profiles import paper
from evflex_lib.profiles.naming import in_order
from evflex_lib.profiles.scenarios import FAILED, NO_SOLAR
from evflex_lib.sessions import Calendar, idle_hours

EFFECTS = ("shifted_pct", "peak_cut_pct", "grid_cut_pct")


def profile_table(labelled: pd.DataFrame) -> pd.DataFrame:
    """Table 2: each profile's share of the sessions, and its mean session.

    Parameters
    ----------
    labelled : DataFrame
        Cleaned sessions with their ``cluster`` and ``profile``, from ``ProfileModel.label``.

    Returns
    -------
    DataFrame
        For each profile ``share_pct``, and the means of ``start_hour``, ``stay_hours``, ``charging_hours``,
        ``slack_hours``, ``power_kw`` and ``energy_kwh``.
    """
    groups = labelled.assign(slack_hours=idle_hours(labelled)).groupby("profile")
    means = groups[["start_hour", "stay_hours", "charging_hours", "slack_hours", "power_kw", "energy_kwh"]].mean()
    means.insert(0, "share_pct", 100 * groups.size() / len(labelled))
    return means.loc[in_order(means.index)]


def published_shares() -> pd.Series:
    """Each profile's share of all sessions, multiplied out from the paper's Fig. 4.

    Returns
    -------
    Series
        Per cent, by profile.
    """
    clusters = paper.clusters()
    shares = clusters["share_pct"] * clusters["subset"].map(paper.SUBSET_SHARES)
    return shares.groupby(clusters["profile"]).sum().loc[list(paper.PROFILES)]


def city_share_pct(labelled: pd.DataFrame) -> pd.Series:
    """For each cycle, the share of its sessions that end on the day on which they began.

    Parameters
    ----------
    labelled : DataFrame
        Sessions from ``clean``.

    Returns
    -------
    Series
        Per cent, by cycle.
    """
    return 100 * (labelled["nights"] == 0).groupby(labelled["cycle"]).mean()


def busy_start(sessions: pd.DataFrame, calendar: Calendar) -> int | None:
    """A quieter hour to start the day at, if the present one cuts through many arrivals.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    calendar : Calendar
        Its day start is the one in question.

    Returns
    -------
    int or None
        The hour from 1 to 12 that follows the fewest arrivals. None unless the hour before the present start has
        over 3% of them, and over twice as many.
    """
    arrivals = np.bincount(calendar.hour(sessions["arrival"]).astype(int) % 24, minlength=24) / len(sessions)
    quietest = int(np.argmin(arrivals[:12])) + 1
    before = arrivals[int(calendar.day_start_hour) - 1]
    return quietest if before > max(0.03, 2 * arrivals[quietest - 1]) else None


def usable(days: pd.DataFrame) -> pd.DataFrame:
    """The replayed days that have a result. Having none is an error.

    Parameters
    ----------
    days : DataFrame
        The days from ``replay``.

    Returns
    -------
    DataFrame
        Those for which the solar power was known and the solver succeeded.
    """
    kept = days[~days["status"].isin([NO_SOLAR, FAILED])]
    if kept.empty and (days["status"] == NO_SOLAR).all():
        raise EvflexError(
            "The weather covers none of the sessions' days. Give weather for the same period, or -p weather clear-sky."
        )
    if kept.empty:
        raise EvflexError("The solver found no setpoint on any day. Are the powers, the limit and the solar in kW?")
    return kept


def spread(replays: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The paper's Table 5 over many days.

    Parameters
    ----------
    replays : mapping of str to DataFrame
        The days from ``replay``, for the scenarios "all" and "profiles".

    Returns
    -------
    DataFrame
        For each scenario and effect, in per cent: the 10%, 50% and 90% points of the days (``low``, ``median``,
        ``high``), the ``paper``'s figure, and ``days_below_pct`` that figure.
    """
    rows = []
    for scenario, days in replays.items():
        for effect in EFFECTS:
            values, published = usable(days)[effect].dropna(), paper.TABLE_5[scenario][effect]
            low, median, high = values.quantile([0.1, 0.5, 0.9])
            rows.append((scenario, effect, low, median, high, published, 100 * (steady(values) < published).mean()))
    columns = ["scenario", "effect", "low", "median", "high", "paper", "days_below_pct"]
    return pd.DataFrame(rows, columns=columns).set_index(["scenario", "effect"])


def showcase_day(days: pd.DataFrame) -> pd.Timestamp:
    """The sunniest of the busier half of the days, on which there is most to see.

    Parameters
    ----------
    days : DataFrame
        The days from ``replay``.

    Returns
    -------
    Timestamp
        Its date.
    """
    days = usable(days)
    energy = steady(days["energy_kwh"])
    return steady(days.loc[energy >= energy.median(), "solar_kwh"]).idxmax()


def compare(replays: Mapping[object, pd.DataFrame], name: str) -> pd.DataFrame:
    """Set replays side by side, on the days that all of them could schedule.

    Parameters
    ----------
    replays : mapping to DataFrame
        The days from ``replay``, under any keys.
    name : str
        What the keys are, to name the index.

    Returns
    -------
    DataFrame
        For each key the median effects and delay, and the sums of the kWh above a site limit.
    """
    shared = sorted(set.intersection(*(set(usable(days).index) for days in replays.values())))
    rows = {
        key: {
            **days.loc[shared, [*EFFECTS, "delay_hours"]].median(),
            **days.loc[shared, ["over_limit_before_kwh", "over_limit_kwh"]].sum(),
        }
        for key, days in replays.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(name)
