"""Semi-synthetic meters: real buildings without cars, plus real sessions that are drawn as real cars drew theirs."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from evflex_lib.detection.days import _by_day, _hours, _means
from evflex_lib.detection.feeder import MINUTE, step_of
from evflex_lib.detection.meter import CarsEstimate, estimate_cars
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.renamed import forward_old_names

_WEEK = 7 * 24 * 60


#: The cars' shares of the energy, the length of a case, and the steps in minutes at which each is read.
_SHARES_PCT, _DAYS, _MINUTES = (0, 3, 10, 25, 50), 112, (15, 30, 60)


def _shape(car: pd.DataFrame) -> tuple[float, np.ndarray, np.ndarray, float]:
    """A measured charge: its full power, each minute's share of that, their sums from the end, and its kvar per kW."""
    drawing = np.flatnonzero(car["p_kw"] > 0.3)
    car = car.iloc[drawing[0] : drawing[-1] + 1]
    full_kw = car["p_kw"].quantile(0.75, interpolation="lower")
    shares = steady(car["p_kw"].clip(lower=0).to_numpy() / full_kw)
    return full_kw, shares, np.cumsum(shares[::-1]), car["q_kvar"].sum() / car["p_kw"].sum()


def _with_cars(
    building: pd.DataFrame, sessions: pd.DataFrame, shapes: Sequence[tuple], share: float, rng: np.random.Generator
) -> pd.DataFrame:
    """A building with cars that take a share of the energy, and their own ``ev_kw``.

    Random stations or drivers are added, each with its own weekdays and hours, until the share is reached. A session
    keeps its energy and power, ends as a random one of the measured charges does, and is cut off when the car leaves.
    """
    clock, step = pd.DatetimeIndex(building.index).tz_localize(None), round(step_of(building.index) / MINUTE)
    monday = clock[0].normalize() - pd.Timedelta(days=clock[0].day_of_week)
    minute = np.asarray((clock - monday) // MINUTE)
    arrival = np.asarray((sessions["arrival"].dt.tz_localize(None) - monday) // MINUTE)
    dwell_minutes = np.asarray((sessions["departure"] - sessions["arrival"]) // MINUTE)
    energy, length = sessions["energy_kwh"].to_numpy(), minute.max() + step
    if not ((energy > 0) & (dwell_minutes > 0)).any():
        raise EvflexError("The test bed needs sessions with a dwell time and an energy.")
    power = sessions.get("power_kw", sessions["energy_kwh"] / sessions.get("charging_hours", np.nan)).clip(1, 22)
    owner = pd.factorize(sessions["station" if "station" in sessions else "user_id"])[0]
    wanted, power = share / (1 - share) * building["p_kw"].mean() * length / 60, power.to_numpy()
    p_kw, q_kvar = np.zeros((2, length))
    queue: list[tuple[int, int]] = []
    while steady(wanted, 2.0**-4) > 0:
        if not queue:
            one = rng.integers(len(sessions))
            rows = rng.permutation(np.flatnonzero(owner == owner[one]))
            starts = arrival[rows] - (arrival[one] // _WEEK - rng.integers(length // _WEEK + 1)) * _WEEK
            queue = list(zip(rows[(within := (starts >= 0) & (starts < length))], starts[within], strict=True))
            continue
        row, start = queue.pop()
        own_kw, shares, tail_minutes, kvar_per_kw = shapes[int(rng.integers(len(shapes)))]
        full_kw = power[row] if power[row] > 0 else own_kw
        minutes = steady(60 * energy[row] / full_kw)
        shares = np.append(
            np.ones(max(0, int(minutes - tail_minutes[-1]))), shares[-1 - tail_minutes[:-1].searchsorted(minutes) :]
        )
        drawn = full_kw * shares[: min(dwell_minutes[row], length - start)]
        p_kw[start : start + len(drawn)] += drawn
        q_kvar[start : start + len(drawn)] += kvar_per_kw * drawn
        wanted -= drawn.sum() / 60
    kw, kvar = (added[minute[:, None] + np.arange(step)].mean(axis=1) for added in (p_kw, q_kvar))
    mixed = building.assign(p_kw=building["p_kw"] + kw, ev_kw=kw)
    return mixed.assign(q_kvar=building["q_kvar"] + kvar) if "q_kvar" in building else mixed


def naive_estimate_kwh(feeder: pd.DataFrame) -> float:
    """The naive baseline, which takes all energy above each night's level and the median weekend day for the cars'.

    It is NaN for a feeder without a weekend.
    """
    p_kw = _by_day(_means(feeder), "p_kw")
    above = p_kw.sub(p_kw.loc[:, _hours(p_kw, 0, 4)].median(axis=1), axis=0)
    weekend = above[pd.DatetimeIndex(above.index).day_of_week >= 5].median()
    return (above - weekend).clip(lower=0).sum(min_count=1).sum(min_count=1) * 24 / p_kw.shape[1]


def truth(found: CarsEstimate, feeder: pd.DataFrame) -> dict:
    """``true_kwh`` and ``true_at_peak_kw`` from the feeder's ``ev_kw``, over the estimate's steps and at its peak."""
    true = _means(feeder.assign(p_kw=feeder["ev_kw"]))["p_kw"].reindex(found.power.index)
    true_kwh = (true * found.power["measured_hours"]).sum()
    return {"true_kwh": true_kwh, "true_at_peak_kw": true[found.power["p_kw"].idxmax()]}


def cases(
    buildings: Mapping[tuple[str, float], pd.DataFrame],
    fleets: Mapping[str, pd.DataFrame],
    cars: Sequence[pd.DataFrame],
    seed: int = 0,
) -> pd.DataFrame:
    """Try `estimate_cars` on 16 random weeks of each building, with each fleet, at each share and step.

    ``buildings`` have no cars, and are keyed by name and scale factor. ``fleets`` are session tables with a ``station``
    or a ``user_id``, and ``cars`` are measured charges by the minute. A case's range, ``low_kwh`` to ``high_kwh``, has
    factors from the other buildings alone.
    """
    shapes, rng, rows = [_shape(car) for car in cars], np.random.default_rng(seed), []
    for ((name, size), building), fleet, share_pct in product(buildings.items(), fleets, _SHARES_PCT):
        spare = max((building.index[-1] - building.index[0]).days - _DAYS, 1)
        first = building.index[0] + pd.Timedelta(days=int(rng.integers(spare)))
        weeks = size * building[first : first + pd.Timedelta(days=_DAYS)].dropna()
        mixed = _with_cars(weeks, fleets[fleet], shapes, share_pct / 100, rng).resample("15min").mean().dropna()
        plain = mixed[["p_kw", "ev_kw"]]
        read = {(minutes, False): plain.resample(f"{minutes}min").mean() for minutes in _MINUTES}
        for (minutes, with_q), meter in (read | ({(15, True): mixed} if "q_kvar" in mixed else {})).items():
            case = {"building": name, "size": size, "fleet": fleet, "cars_pct": share_pct, "step_minutes": minutes}
            naive_kwh = naive_estimate_kwh(meter) if (minutes, with_q) == (15, False) else np.nan
            found = estimate_cars(meter)
            rows.append(case | {"with_q": with_q, "rival_kwh": naive_kwh} | found.metrics | truth(found, meter))
    return _held_out(pd.DataFrame(rows).drop(columns="ev_energy_range_kwh"))


def range_factors(tried: pd.DataFrame) -> tuple[float, float]:
    """The factors with which the range would have covered every case with evident cars, widened by a tenth."""
    evident = tried[tried["cars_evident"] & (tried["true_kwh"] > 0)]
    return (evident["true_kwh"] / evident["sure_kwh"]).min() / 1.1, 1.1 * (
        evident["true_kwh"] / evident["ev_energy_kwh"]
    ).max()


def _held_out(tried: pd.DataFrame) -> pd.DataFrame:
    """The cases with their ranges, for which each building is left out of the factors, at all its sizes."""
    low, high = np.array([range_factors(tried[tried["building"] != name]) for name in tried["building"]]).T
    narrow = (high * tried["ev_energy_kwh"]).where(tried["cars_evident"] & ~tried["solar_suspected"])
    tried = tried.assign(
        low_kwh=(low * tried["sure_kwh"]).where(tried["cars_evident"], 0),
        high_kwh=np.fmin(narrow, tried["ceiling_kwh"]),
    )
    return tried.assign(
        held=steady(tried["true_kwh"].clip(tried["low_kwh"], tried["high_kwh"]) - tried["true_kwh"]) == 0
    )


def scores(tried: pd.DataFrame) -> pd.Series:
    """The detection rate in some cases, the range's coverage and median width, and the median errors.

    ``bound_pct`` is the upper end where cars are not evident, as a share of the feeder's energy. ``known_error_pct`` is
    over all cases, as if chargers were known to be there. The other widths and errors are over the cases with evident
    cars, as a share of their true energy or, for the peak, of the feeder's peak.
    """
    evident, not_evident = tried[tried["cars_evident"]], tried[~tried["cars_evident"]]
    shares = {
        "evident_pct": tried["cars_evident"].mean(),
        "held_pct": tried["held"].mean(),
        "held_evident_pct": evident["held"].mean(),
        "width_pct": ((evident["high_kwh"] - evident["low_kwh"]) / evident["true_kwh"]).median(),
        "error_pct": (evident["ev_energy_kwh"] / evident["true_kwh"] - 1).abs().median(),
        "rival_error_pct": (evident["rival_kwh"] / evident["true_kwh"] - 1).abs().dropna().median(),
        "peak_error_pct": ((evident["ev_at_peak_kw"] - evident["true_at_peak_kw"]) / evident["feeder_peak_kw"])
        .abs()
        .median(),
        "known_error_pct": (tried["irregular_kwh"] / tried["true_kwh"] - 1)[tried["true_kwh"] > 0].abs().median(),
        "bound_pct": (not_evident["high_kwh"] / not_evident["feeder_energy_kwh"]).median(),
    }
    return pd.concat([pd.Series({"cases": len(tried)}), 100 * pd.Series(shares, dtype=float)])


forward_old_names(__name__)
