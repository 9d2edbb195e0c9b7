"""What the sessions show by themselves, before any control: peaks, breaks, habits and chargers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.precision import steady
from evflex_lib.sessions import dwell_hours, load_curve
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, wall_clock
from evflex_lib.sessions.table import split_by_site

#: No AC charger gives more than this, with a little to spare for a meter's error.
RAPID_KW = 23.0

#: The weeks on each side of a break in the history.
_WEEKS = 8


@dataclass(frozen=True)
class Location:
    """The ``sessions`` behind one connection, and their ``load`` on the days that the file covers.

    ``key`` is its name in the run of ``control``. Its last year, as there, is the 365 covered days from ``since``.
    """

    key: str
    name: str
    sessions: pd.DataFrame
    load: pd.Series
    since: pd.Timestamp

    @property
    def recent(self) -> pd.Series:
        """The load of the last year."""
        return self.load[_days(self.load) >= self.since]

    @property
    def daily(self) -> pd.Series:
        """The peak of each day on which a car charged."""
        peaks = steady(self.load.groupby(_days(self.load)).max())
        return peaks[peaks > 0]


def locations(sessions: pd.DataFrame, shared: bool) -> list[Location]:
    """The connections of a file, with the most energy first."""
    together, found = shared or not site_count(sessions), []
    parts = {"all": sessions} if together else split_by_site(sessions)
    for number, key in enumerate(sorted(parts, key=lambda key: -steady(parts[key]["energy_kwh"].sum())), 1):
        own = parts[key]
        load, covered = load_curve(own), covered_days(MIDNIGHT.day(own["arrival"]))
        load = load[_days(load).isin(covered) | (steady(load) > 0)]
        name = f"Location {number}" if _names_a_driver(own, key) else key
        found.append(Location(key, "All chargers" if together else name, own, load, covered[-365:][0]))
    return found


def site_count(sessions: pd.DataFrame) -> int:
    """How many sites a file names."""
    return len(split_by_site(sessions[["site"]])) if "site" in sessions and sessions["site"].notna().any() else 0


def peak(place: Location) -> dict[str, Any]:
    """The highest quarter-hour of the last year, and the peak of a high day and of a typical one.

    If use broke within that year, only the days since then count as high or typical.
    """
    recent, daily, broke = place.recent, place.daily, history_break(place)
    days = daily[max(place.since, pd.Timestamp(broke["day"]) if broke else place.since) :]
    at = steady(recent).idxmax()
    daily = daily[: MIDNIGHT.day(place.sessions["arrival"]).max()]  # the last cars' night is no further month
    months = daily.groupby(daily.index.strftime("%Y-%m")).agg(highest_kw="max", typical_kw="median")
    return {
        "from": f"{place.since:%Y-%m-%d}",
        "highest_kw": recent[at],
        "highest_at": f"{at:%Y-%m-%dT%H:%M}",
        "days_from": f"{days.index[0]:%Y-%m-%d}",
        "high_day_kw": days.quantile(0.95),
        "typical_day_kw": days.median(),
        "highest_ever_kw": place.load.max(),
        "odd_session": _odd_session(place, at),
        "break": broke,
        "months": months.rename_axis("month").reset_index().to_dict("records"),
    }


def history_break(place: Location) -> dict[str, Any] | None:
    """The day from which the weekly energy halved or doubled, both at once and for good, if there is one.

    The covered days are taken in sevens, and cut where two levels fit them best.
    """
    day = MIDNIGHT.day(place.sessions["arrival"])
    days = covered_days(day)
    days = days[len(days) % 7 :]
    if len(days) < 14 * _WEEKS or len(day) < 100:
        return None
    weeks = place.sessions["energy_kwh"].groupby(day).sum().reindex(days, fill_value=0).to_numpy().reshape(-1, 7).sum(1)
    cuts, level = np.arange(_WEEKS, len(weeks) - _WEEKS + 1), np.sqrt(weeks)
    fit = (level - level.mean()).cumsum()[cuts - 1] ** 2 / (cuts * (len(weeks) - cuts))
    cut = cuts[steady(fit).argmax()]
    before, after = weeks[:cut][-52:], weeks[cut:]
    spans = steady(np.array([[before.mean(), after.mean()], [before[-_WEEKS:].mean(), after[:_WEEKS].mean()]]))
    if not ((spans[:, 0] > 2 * spans[:, 1]).all() or (spans[:, 1] > 2 * spans[:, 0]).all()):
        return None
    return {"day": f"{days[7 * cut]:%Y-%m-%d}", "weekly_before_kwh": before.mean(), "weekly_after_kwh": after.mean()}


def rapid_pct(sessions: pd.DataFrame) -> float:
    """The share of the energy that was charged faster than any AC charger can."""
    return 100 * sessions["energy_kwh"][steady(sessions["power_kw"]) > RAPID_KW].sum() / sessions["energy_kwh"].sum()


def stays(sessions: pd.DataFrame) -> pd.DataFrame:
    """The sessions by kind of stay."""
    hours, arrival = dwell_hours(sessions), wall_clock(sessions["arrival"])
    nights = (wall_clock(sessions["departure"]) - pd.Timedelta(hours=3)).dt.normalize()
    overnight = nights > (arrival - pd.Timedelta(hours=3)).dt.normalize()
    names = ["Under 2 hours", "2 to 6 hours", "6 hours or more, by day", "Overnight", "Over 24 hours"]
    codes = np.select([steady(hours) < 2, steady(hours) < 6, steady(hours) > 24, overnight], [0, 1, 4, 3], 2)
    table = sessions.assign(stay=hours, hour=arrival.dt.hour, kind=pd.Categorical.from_codes(codes, names))
    kinds = table.groupby("kind", observed=True)
    total = kinds[["energy_kwh", "charging_hours", "stay"]].sum()
    return pd.DataFrame(
        {
            "Sessions": kinds.size(),
            "Share of energy (%)": 100 * total["energy_kwh"] / total["energy_kwh"].sum(),
            "Typical charge (kWh)": kinds["energy_kwh"].median(),
            "Idle while plugged in (%)": 100 * (1 - total["charging_hours"] / total["stay"]),
            "Most arrive at": kinds["hour"].agg(lambda hour: f"{hour.mode()[0]:02d}:00"),
        }
    ).rename_axis("Stay")


def chargers(sessions: pd.DataFrame) -> pd.DataFrame:
    """How much each charger is occupied, and how much of that it stands idle. Empty if the file names none."""
    if "station" not in sessions or sessions["station"].isna().all():
        return pd.DataFrame()
    keys = ["station", "site"] if "site" in sessions and sessions["site"].nunique() > 1 else ["station"]
    named = sessions.dropna(subset="station")
    days, day = covered_days(MIDNIGHT.day(named["arrival"])), MIDNIGHT.day(named["arrival"])
    start, end = ((named[name] - named["arrival"].min()).dt.total_seconds() / 3600 for name in ("arrival", "departure"))
    table = named.assign(start=start, end=end, stay=end - start, day=days.searchsorted(day)).sort_values("start")
    table["charger"] = table.groupby(keys, dropna=False).ngroup()
    # A charger with two outlets is occupied only once while both are in use.
    free_from = table.groupby("charger")["end"].cummax().groupby(table["charger"]).shift().fillna(0)
    table["occupied"] = (table["end"] - np.maximum(table["start"], free_from)).clip(lower=0)
    table["personal"] = table[keys].eq(table["user_id"], axis=0).any(axis=1) if "user_id" in table else False
    each = table.groupby("charger")
    total = each[["energy_kwh", "charging_hours", "stay", "occupied"]].sum()
    span = np.maximum(24 * (each["day"].max() - each["day"].min() + 1), total["occupied"])
    names = each[keys].first().astype(object).fillna("").astype(str).agg(", ".join, axis=1).str.removesuffix(", ")
    found = pd.DataFrame(
        {
            "Charger": names.mask(each["personal"].any(), "Charger " + (names.index + 1).astype(str)),
            "Sessions": each.size(),
            "Energy (kWh)": total["energy_kwh"],
            "Occupied (%)": 100 * total["occupied"] / span,
            "Idle while plugged in (%)": 100 * (1 - total["charging_hours"] / total["stay"]),
        }
    )
    return found.sort_values("Energy (kWh)", key=steady, ascending=False, kind="stable").set_index("Charger")


def _odd_session(place: Location, at: pd.Timestamp) -> dict[str, Any] | None:
    """The session at a peak that is far faster than nearly all others, if the peak is a fifth lower without it."""
    own = place.sessions
    ends = own["arrival"] + pd.to_timedelta(own["charging_hours"], unit="h")
    there = own[(own["arrival"] < at + pd.Timedelta(minutes=15)) & (ends > at)]
    odd = own.loc[steady(there["power_kw"]).idxmax()]
    others = own.drop(odd.name)
    if len(others) < 20 or steady(odd["power_kw"] - 1.5 * others["power_kw"].quantile(0.99)) <= 0:
        return None
    without = load_curve(others).reindex(place.recent.index, fill_value=0.0).max()
    if steady(without - 0.8 * place.recent[at]) > 0:
        return None
    found = {"energy_kwh": odd["energy_kwh"], "power_kw": odd["power_kw"], "peak_without_kw": without}
    return {"day": f"{odd['arrival']:%Y-%m-%d}", **found}


def _names_a_driver(sessions: pd.DataFrame, name: str) -> bool:
    return "user_id" in sessions and bool(sessions["user_id"].eq(name).any())


def _days(load: pd.Series) -> pd.DatetimeIndex:
    return load.index.tz_localize(None).normalize()
