"""Smaller zones: a model for each, one model for all, and accuracy against volume (Section 5.2.2)."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.forecasting import models
from evflex_lib.forecasting.backtest import last_quarter, random_split, rolling, scores
from evflex_lib.forecasting.history import SETTLING_DAYS, WEATHER, history, usable_days, with_weather
from evflex_lib.parallel import parallel_map
from evflex_lib.precision import steady
from evflex_lib.sessions.table import site_key

#: The paper finds zones with at least this many sessions a week predictable, to an R² of 0.6.
RULE_SESSIONS_A_WEEK, RULE_R2 = 300, 0.6

#: The most zones that get a model of their own; they are spread evenly from the smallest to the largest.
MAX_ZONES = 12

#: The part of ``thinned`` that tests the rule.
AT_THE_RULE = f"Thinned to {RULE_SESSIONS_A_WEEK} a week"

_THINNED_TO = (25, 75, 150, 300, 600)
_POOLED_ROWS = 60_000


def weekly(sessions: pd.DataFrame, days: pd.DatetimeIndex | None = None) -> float:
    """The mean number of arrivals a week on some dates; by default, those that a forecast would use."""
    days = usable_days(sessions) if days is None else days
    return 7 * sessions["arrival"].dt.tz_localize(None).dt.normalize().isin(days).sum() / len(days)


def thinned(sessions: pd.DataFrame, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Random subsamples of the sessions, as zones with the same habits and less volume.

    They have about 25, 75, 150, 300 and 600 sessions a week, as far as that is under 80% of the whole, and each holds
    the smaller ones.
    """
    volume, draw = weekly(sessions), np.random.default_rng(seed).random(len(sessions))
    return {
        f"Thinned to {count} a week": sessions[draw < count / volume] for count in _THINNED_TO if count < 0.8 * volume
    }


def histories(
    zones: Mapping[str, pd.DataFrame], weather: pd.DataFrame | None, **options: object
) -> dict[str, pd.DataFrame]:
    """The ``history`` of each zone, made with ``options``, and with its ``sessions_a_week`` as a column.

    A zone is left out if it lacks twelve weeks of sessions, or if the weather does not cover its days.
    """
    tables = parallel_map(partial(_history, weather, options), zones.values())
    return {name: table for name, table in zip(zones, tables, strict=True) if table is not None}


def own_models(tables: Mapping[str, pd.DataFrame], seed: int = 0, *, regressor: Any = None) -> pd.DataFrame:
    """Score a model of its own for each zone, or for twelve spread by volume (Section 5.2.2.1 and Fig. 3).

    Gives the R² of the paper's forest on a ``random_split`` and a ``day_ahead``, and of ``shape`` a day ahead.
    A ``regressor`` takes the forest's place.
    """
    by_volume = sorted(tables, key=lambda name: tables[name]["sessions_a_week"].iloc[0])
    places = np.linspace(0, len(tables) - 1, min(len(tables), MAX_ZONES)).round().astype(int)
    names = [by_volume[place] for place in places]
    rows = parallel_map(partial(_own_model, seed=seed, regressor=regressor), (tables[name] for name in names))
    columns = ["sessions_a_week", "random_split", "day_ahead", "shape"]
    return pd.DataFrame(rows, pd.Index(names, name="zone"), columns, float)


def pooled(tables: Mapping[str, pd.DataFrame], descriptors: pd.DataFrame | None, seed: int = 0) -> pd.DataFrame:
    """A sample of 60,000 quarter-hours from all zones, with their ``zone`` and its descriptors as "about ..." columns.

    ``descriptors`` is indexed by the zones' names. Without it a zone is described by its number alone, which says
    nothing of an unseen one.
    """
    about = pd.DataFrame({"zone": range(len(tables))}, list(tables))
    if descriptors is not None:
        keyed = descriptors.set_axis(descriptors.index.map(site_key))
        about = keyed[~keyed.index.duplicated()].reindex([site_key(name) for name in tables]).set_axis(list(tables))
        about = about.dropna(how="all").loc[:, lambda found: found.nunique() > 1]
        if len(about) < 3 or about.empty:
            raise EvflexError(
                "Fewer than three of the sessions' sites are described, by name, in the table of districts."
            )
    rows = (tables[name].dropna(subset=["level", "actual"]) for name in about.index)
    each = _POOLED_ROWS // len(about)
    stacked = pd.concat(
        [r.sample(min(each, len(r)), random_state=seed).assign(zone=n) for n, r in zip(about.index, rows, strict=True)],
        ignore_index=True,
    )
    return stacked.join(about.add_prefix("about "), on="zone")


def single_model(rows: pd.DataFrame, described: bool, seed: int = 0, *, regressor: Any = None) -> pd.DataFrame:
    """Score one forest on the ``pooled`` rows, given the eight descriptors that correlate most (Section 5.2.2.2).

    Gives each test's ``r2`` and ``mae`` (kW) over all zones, and the zones' ``median_r2``. If they are ``described``,
    each third of them is also forecast from the other two. A ``regressor`` takes the forest's place.
    """
    days = pd.date_range(rows["day"].quantile(0.75).normalize(), rows["day"].max())
    # The descriptors repeat one another, and a few serve a forest as well as a hundred.
    earlier = rows[(days[0] - rows["day"]).dt.days >= SETTLING_DAYS].filter(regex="^about |^settled$")
    strongest = steady(correlations(earlier, "settled").abs()).nlargest(8).index
    model = partial(models.forest, trees=10, also=list(strongest), seed=seed, regressor=regressor)
    found = {"Random split": random_split(rows, model, seed), "Day-ahead": rolling(rows, model, days, fits=1)}
    if described:
        fold, later = pd.factorize(rows["zone"])[0] % 3, rows["day"] >= days[0]
        unseen = [rolling(rows[(fold == n) == later], model, days, fits=1) for n in range(3)]
        found["Day-ahead, unseen zones"] = pd.concat(unseen)
    table = {}
    for name, predicted in found.items():
        both = rows.assign(predicted=predicted).dropna(subset="predicted")
        within = [scores(own["predicted"], own["actual"])["r2"] for _, own in both.groupby("zone")]
        table[name] = {**scores(both["predicted"], both["actual"]), "median_r2": pd.Series(within).median()}
    return pd.DataFrame(table).T.rename_axis("test")


def correlations(rows: pd.DataFrame, target: str) -> pd.Series:
    """Pearson's correlation of each varying column with ``target``; empty if that never varies."""
    varying = rows.loc[:, rows.nunique() > 1].astype(float)
    return varying.corr()[target].drop(target).dropna() if target in varying else pd.Series(dtype=float)


def zone_correlations(rows: pd.DataFrame) -> pd.Series:
    """How the calendar, the weather and the descriptors correlate with the flexibility (Fig. 5)."""
    about = [name for name in rows if name.startswith("about ") and name != "about zone"]
    return correlations(rows.filter(["hour", "weekday", "holiday", *WEATHER, *about, "actual"]), "actual")


def _history(weather: pd.DataFrame | None, options: Mapping, sessions: pd.DataFrame) -> pd.DataFrame | None:
    try:
        table = history(sessions, **options).assign(sessions_a_week=weekly(sessions))
        return table if weather is None else with_weather(table, weather)
    except EvflexError:
        return None


def _own_model(table: pd.DataFrame, seed: int, regressor: Any) -> list[float]:
    model = partial(models.forest, trees=8, most_rows=20_000, seed=seed, regressor=regressor)
    days = last_quarter(table)
    found = (
        random_split(table, model, seed),
        rolling(table, model, days),
        rolling(table, models.shape, days, fits=1),
    )
    return [table["sessions_a_week"].iloc[0], *(scores(predicted, table["actual"])["r2"] for predicted in found)]
