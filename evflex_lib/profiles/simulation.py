"""New sessions drawn from a profile model."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.profiles.model import Cluster, ProfileModel
from evflex_lib.sessions import dwell_hours
from evflex_lib.sessions.calendar import from_wall_clock
from evflex_lib.sessions.table import ASSUMED_POWER_KW, HOUR

_SHORTEST_DWELL_HOURS = 0.25
_LEAST_ENERGY_KWH = 0.01
_REDRAWS = 50


def simulate(
    model: ProfileModel,
    start: str | date,
    days: int,
    *,
    growth: float = 1.0,
    sessions_per_day: float | Mapping[str, float] | None = None,
    power_kw: float = ASSUMED_POWER_KW,
    seed: int = 0,
) -> pd.DataFrame:
    """Draw new sessions from a model.

    A day's number of sessions is Poisson. A session takes no more energy than its dwell time allows.

    Parameters
    ----------
    model : ProfileModel
        A fitted or loaded model.
    start : str or date
        The first day.
    days : int
        How many days.
    growth : float, default 1
        The factor on the mean number of sessions.
    sessions_per_day : float or mapping of str to float, optional
        That mean, for all cycles or by name. By default the one that the model saw; evprof's models store none.
    power_kw : float, default 7.4
        The power in kW where the model knows none: 32 A at 230 V.
    seed : int, default 0
        Fixes every random draw.

    Returns
    -------
    DataFrame
        A session table, with each session's ``cluster`` and ``profile``.
    """
    if days < 1 or not 0 <= growth < np.inf or not power_kw > 0:
        raise EvflexError("To simulate, give at least one day, a growth of 0 or more, and a power above 0.")
    rng = np.random.default_rng(seed)
    dates = pd.Series(pd.date_range(pd.Timestamp(start).date(), periods=days))
    cycles, rates = model.calendar.cycle(dates), _rates(model, sessions_per_day)
    tables = []
    for cluster in model.clusters:
        share = cluster.weight / sum(other.weight for other in model.clusters if other.cycle == cluster.cycle)
        own = dates[cycles == cluster.cycle]
        arrivals = own.repeat(rng.poisson(growth * rates[cluster.cycle] * share, len(own)))
        tables.append(_sessions(model, cluster, arrivals.reset_index(drop=True), power_kw, rng))
    sessions = pd.concat(tables).sort_values("arrival", kind="stable", ignore_index=True)
    return sessions.assign(session_id=[f"simulated-{number + 1}" for number in sessions.index])


def _rates(model: ProfileModel, given: float | Mapping[str, float] | None) -> dict[str, float]:
    names = [cycle.name for cycle in model.calendar.cycles]
    rates = dict(model.sessions_per_day)
    if given is not None:
        rates.update(given if isinstance(given, Mapping) else dict.fromkeys(names, given))
    for name, rate in rates.items():
        if name not in names:
            raise EvflexError(f"The model has no cycle {name!r}. {did_you_mean(name, names)}")
        if not 0 <= rate < np.inf:
            raise EvflexError(f"sessions_per_day must be 0 or more, not {rate}.")
    if missing := sorted({cluster.cycle for cluster in model.clusters} - rates.keys()):
        raise EvflexError(f"The model does not say how busy {' and '.join(missing)} is. Give sessions_per_day.")
    return rates


def _sessions(
    model: ProfileModel, cluster: Cluster, dates: pd.Series, power_kw: float, rng: np.random.Generator
) -> pd.DataFrame:
    start, dwell = _connections(model, cluster, len(dates), rng)
    arrival = from_wall_clock(dates + _to_seconds(start), model.timezone)
    table = pd.DataFrame({"arrival": arrival, "departure": arrival + _to_seconds(dwell)})
    parts = np.array([(p.weight, p.mean, p.sd, p.power_kw or power_kw) for p in cluster.energy])
    _, mean, sd, power = parts[rng.choice(len(parts), len(dates), p=parts[:, 0] / parts[:, 0].sum())].T
    drawn = rng.normal(mean, sd)
    wanted = np.maximum(np.exp(drawn) if model.log_energy else drawn, _LEAST_ENERGY_KWH)
    dwell = dwell_hours(table).to_numpy()
    order = _match(wanted / power, dwell, rng)
    hours, power = np.minimum((wanted / power)[order], dwell), power[order]
    return table.assign(
        energy_kwh=hours * power,
        charging_hours=hours,
        power_kw=power,
        cluster=cluster.name,
        profile=cluster.profile,
    )


def _connections(model: ProfileModel, cluster: Cluster, count: int, rng: np.random.Generator) -> np.ndarray:
    """Start hours and dwell times. One that falls outside the day or the cluster's subset is drawn again."""
    day_start = model.calendar.day_start_hour
    hours, pending = np.empty((count, 2)), np.ones(count, bool)
    for _ in range(_REDRAWS):
        drawn = rng.multivariate_normal(cluster.mean, cluster.covariance, pending.sum(), method="cholesky")
        hours[pending] = np.exp(drawn) if model.log_connection else drawn
        start, dwell = hours.T
        pending = (start < day_start) | (start >= day_start + 24) | (dwell < _SHORTEST_DWELL_HOURS)
        if cluster.nights is not None:
            pending |= (start + dwell - day_start) // 24 != cluster.nights
        if not pending.any():
            break
    return np.clip(hours, [day_start, _SHORTEST_DWELL_HOURS], [day_start + 23.99, np.inf]).T


def _match(hours: np.ndarray, dwell: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Which charge goes with each dwell time. Random pairs trade theirs whenever less is then cut off.

    Energy and dwell time are drawn independently, and truncating every charge that does not fit would lose much energy.
    """
    order, half = np.arange(len(dwell)), len(dwell) // 2
    for _ in range(_REDRAWS):
        pairs = rng.permutation(len(dwell))[: 2 * half].reshape(2, half)
        kept, traded = (np.maximum(hours[order[p]] - dwell[pairs], 0).sum(axis=0) for p in (pairs, pairs[::-1]))
        pairs = pairs[:, traded < kept - 1e-9]
        order[pairs] = order[pairs[::-1]]
    return order


def _to_seconds(hours: np.ndarray) -> pd.TimedeltaIndex:
    return pd.to_timedelta(np.round(hours * HOUR.total_seconds()).astype(np.int64), unit="s")
