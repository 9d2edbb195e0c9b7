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
    """Table 2: each profile's share of the sessions, and its mean session."""
    groups = labelled.assign(slack_hours=idle_hours(labelled)).groupby("profile")
    means = groups[["start_hour", "stay_hours", "charging_hours", "slack_hours", "power_kw", "energy_kwh"]].mean()
    means.insert(0, "share_pct", 100 * groups.size() / len(labelled))
    return means.loc[in_order(means.index)]


def published_shares() -> pd.Series:
    """Each profile's share of all sessions, multiplied out from the paper's Fig. 4."""
    clusters = paper.clusters()
    shares = clusters["share_pct"] * clusters["subset"].map(paper.SUBSET_SHARES)
    return shares.groupby(clusters["profile"]).sum().loc[list(paper.PROFILES)]


def city_share_pct(labelled: pd.DataFrame) -> pd.Series:
    """For each cycle, the share of its sessions that end on the day on which they began."""
    return 100 * (labelled["nights"] == 0).groupby(labelled["cycle"]).mean()


def busy_start(sessions: pd.DataFrame, calendar: Calendar) -> int | None:
    """The quietest hour to start the day at, if the hour before the present start has over 3% of the arrivals."""
    arrivals = np.bincount(calendar.hour(sessions["arrival"]).astype(int) % 24, minlength=24) / len(sessions)
    quietest = int(np.argmin(arrivals[:12])) + 1
    before = arrivals[int(calendar.day_start_hour) - 1]
    return quietest if before > max(0.03, 2 * arrivals[quietest - 1]) else None


def usable(days: pd.DataFrame) -> pd.DataFrame:
    """The replayed days that have a result. Having none is an error."""
    kept = days[~days["status"].isin([NO_SOLAR, FAILED])]
    if kept.empty and (days["status"] == NO_SOLAR).all():
        raise EvflexError(
            "The weather covers none of the sessions' days. Give weather for the same period, or -p weather clear-sky."
        )
    if kept.empty:
        raise EvflexError("The solver found no setpoint on any day. Are the powers, the limit and the solar in kW?")
    return kept


def spread(replays: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Table 5 over many days: each effect's 10th, 50th and 90th percentile, and the share of days below the paper's."""
    rows = []
    for scenario, days in replays.items():
        for effect in EFFECTS:
            values, published = usable(days)[effect].dropna(), paper.TABLE_5[scenario][effect]
            low, median, high = values.quantile([0.1, 0.5, 0.9])
            rows.append((scenario, effect, low, median, high, published, 100 * (steady(values) < published).mean()))
    columns = ["scenario", "effect", "low", "median", "high", "paper", "days_below_pct"]
    return pd.DataFrame(rows, columns=columns).set_index(["scenario", "effect"])


def showcase_day(days: pd.DataFrame) -> pd.Timestamp:
    """The sunniest of the busier half of the days, on which there is most to see."""
    days = usable(days)
    energy = steady(days["energy_kwh"])
    return steady(days.loc[energy >= energy.median(), "solar_kwh"]).idxmax()


def compare(replays: Mapping[object, pd.DataFrame], name: str) -> pd.DataFrame:
    """Median effects and total kWh above the limit, on the days that all replays scheduled. ``name`` heads the keys."""
    shared = sorted(set.intersection(*(set(usable(days).index) for days in replays.values())))
    rows = {
        key: {
            **days.loc[shared, [*EFFECTS, "delay_hours"]].median(),
            **days.loc[shared, ["over_limit_before_kwh", "over_limit_kwh"]].sum(),
        }
        for key, days in replays.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(name)
