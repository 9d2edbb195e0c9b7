"""A day's vehicles, drawn from kernel densities (Section 2, Algorithm 1).

A fleet is a table with a row for each vehicle: ``arrival_hour`` and the dwell time ``stay_hours`` (whole numbers),
``energy_kwh``, ``battery_kwh`` and ``charger_kw``. The paper's period 1 is our hour 0.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import iqr, truncnorm
from statsmodels.nonparametric.kde import KDEUnivariate

from evflex_lib.errors import EvflexError, did_you_mean
from evflex_lib.parking import paper
from evflex_lib.parking.schedules import is_parked
from evflex_lib.precision import steady
from evflex_lib.sessions import dwell_hours, with_charging
from evflex_lib.sessions.calendar import MIDNIGHT

#: The paper truncates the dwell time and does not say where. We take this many hours either side of its mean.
TRUNCATION_HOURS = 2.0

_WEIGHTS = {"table": "in_fleet", "market": "sold"}


def surveyed_drivers(sample_size: int = 10_000, seed: int = 0) -> pd.DataFrame:
    """Commuters spread evenly over the bins of the 2009 American Community Survey.

    Parameters
    ----------
    sample_size : int, default 10000
        How many to make, which is n in the bandwidth. The paper gives none, so the default is our choice.
    seed : int, default 0
        Fixes only their order, and which hour goes with which trip. The densities do not depend on it.

    Returns
    -------
    DataFrame
        The ``hour`` of leaving home, and the trip's ``energy_kwh`` at 70 miles an hour and 0.271 kWh a mile.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Section 5.1.
    """
    rng = np.random.default_rng(seed)

    def draw(edges: tuple[float, ...], counts: tuple[int, ...]) -> np.ndarray:
        places = (rng.permutation(sample_size) + 0.5) * sum(counts) / sample_size
        return np.interp(places, np.cumsum([0, *counts]), edges)

    hour, minutes = draw(*paper.LEAVING_HOME), draw(*paper.TRAVEL_MINUTES)
    return pd.DataFrame({"hour": hour, "energy_kwh": minutes * paper.KWH_PER_MINUTE})


def observed_drivers(sessions: pd.DataFrame) -> pd.DataFrame:
    """A site's weekday sessions, as drivers to draw a fleet from.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with at least 10 sessions that begin on Monday to Friday.

    Returns
    -------
    DataFrame
        For each of those: its ``day``, ``hour`` of arrival, ``energy_kwh``, ``stay_hours`` and ``charger_kw``.
    """
    sessions = with_charging(sessions)
    day = MIDNIGHT.day(sessions["arrival"])
    drivers = pd.DataFrame(
        {
            "day": day,
            "hour": MIDNIGHT.hour(sessions["arrival"]),
            "energy_kwh": sessions["energy_kwh"],
            "stay_hours": dwell_hours(sessions),
            "charger_kw": sessions["power_kw"],
        }
    )[MIDNIGHT.is_working(day)]
    if len(drivers) < 10:
        raise EvflexError(f"A fleet needs at least 10 weekday sessions to be fitted to, and there are {len(drivers)}.")
    return drivers


def bandwidth(sample: pd.Series) -> float:
    """The width of a Gaussian kernel, by the robust normal reference rule (Eq. 4), in the sample's unit.

    If half of the sample is one value, which would give zero, the standard deviation alone serves.

    Examples
    --------
    The quartiles are 2 apart, and the outlier counts for nothing: 1.06 × 2 / 1.34 × 0.725.

    >>> round(float(bandwidth(pd.Series([11, 12, 13, 14, 30]))), 2)
    1.15
    """
    spread = min(sample.std(), iqr(sample) / 1.34) or sample.std() or 0.1
    return 1.06 * spread * len(sample) ** -0.2


def density(sample: pd.Series, upper: float = np.inf) -> pd.DataFrame:
    """The Gaussian kernel estimate of a sample, cut to between 0 and ``upper`` and rescaled (Eqs. 1-2)."""
    estimate = KDEUnivariate(sample.to_numpy(float)).fit(bw=bandwidth(sample), gridsize=2048)
    inside = (estimate.support > 0) & (estimate.support < upper)
    x, pdf = estimate.support[inside], np.maximum(estimate.density[inside], 0)
    return pd.DataFrame({"pdf": pdf / pdf.sum() / (x[1] - x[0]), "cdf": pdf.cumsum() / pdf.sum()}, index=x)


def draw_fleet(
    drivers: pd.DataFrame, size: int = 200, *, vehicles: str = "table", seed: int | Sequence[int] = 0
) -> pd.DataFrame:
    """Draw one day's vehicles.

    Surveyed drivers park for about 8 hours, and leave at midnight at the latest. Observed ones keep their own
    dwell time (rounded up, to at most 24 hours), energy and power, and get only a battery from Table 1.

    Parameters
    ----------
    drivers : DataFrame
        From `surveyed_drivers` or `observed_drivers`.
    size : int, default 200
        The number of vehicles. The default is the paper's.
    vehicles : {"table", "market"}, default "table"
        The mix of Table 1's own fleet, or a draw by its sales figures.
    seed : int or sequence of int, default 0
        Fixes the draw.

    Returns
    -------
    DataFrame
        A row for each vehicle: ``arrival_hour`` (0 to 23) and ``stay_hours`` (1 to 24) as whole numbers,
        ``energy_kwh``, ``battery_kwh``, ``charger_kw``, and the name of the ``vehicle``.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Algorithm 1 and Table 1.

    Examples
    --------
    >>> int(draw_fleet(surveyed_drivers())["vehicle"].value_counts()["Nissan LEAF"])
    51
    """
    if vehicles not in _WEIGHTS:
        raise EvflexError(f"There is no mix of vehicles {vehicles!r}. {did_you_mean(vehicles, _WEIGHTS)}")
    if size < 1:
        raise EvflexError(f"A fleet needs at least one vehicle, not {size}.")
    rng = np.random.default_rng(seed)
    fleet = (_observed if "stay_hours" in drivers else _surveyed)(drivers, size, rng)
    types = paper.VEHICLES.iloc[_types(fleet["energy_kwh"].to_numpy(), vehicles, rng)].reset_index(drop=True)
    battery = np.maximum(types["battery_kwh"], fleet["energy_kwh"])
    return fleet.assign(
        battery_kwh=battery, charger_kw=fleet.get("charger_kw", types["charger_kw"]), vehicle=types["vehicle"]
    )


def real_fleets(drivers: pd.DataFrame, most_sessions: int = 100_000) -> dict[pd.Timestamp, pd.DataFrame]:
    """Each weekday's own sessions as a fleet, in whole hours, with batteries that hold just the energy charged.

    Beyond ``most_sessions``, only every second, third or later day is kept, counting down from the one with most
    energy. The default keeps a linear program for each day within about half a minute.
    """
    energy = steady(drivers.groupby("day")["energy_kwh"].sum()).sort_values(ascending=False, kind="stable")
    kept = drivers[drivers["day"].isin(energy.index[:: -(-len(drivers) // most_sessions)])].reset_index(drop=True)
    return dict(iter(_in_whole_hours(kept).assign(battery_kwh=kept["energy_kwh"]).groupby(kept["day"])))


def with_strategies(fleet: pd.DataFrame, mix: dict[str, int], seed: int = 0) -> pd.Series:
    """Give each vehicle a strategy at random, in fixed proportions."""
    return pd.Series(
        np.array(list(mix))[_in_proportion(list(mix.values()), len(fleet), np.random.default_rng(seed))], fleet.index
    )


def occupancy(fleet: pd.DataFrame) -> np.ndarray:
    """The number of vehicles present in each hour. One that parks past midnight counts in the same morning."""
    return np.broadcast_to(fleet.get("stands_for", 1), len(fleet)) @ is_parked(fleet)


def scaled(fleet: pd.DataFrame, size: int) -> pd.DataFrame:
    """A fleet of ``size`` vehicles, in which each row is ``stands_for`` identical ones, added up."""
    factor = size / len(fleet)
    return fleet.assign(stands_for=factor, **factor * fleet[["energy_kwh", "battery_kwh", "charger_kw"]])


def _surveyed(drivers: pd.DataFrame, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Arrivals and energies from their kernel densities, and dwell times from a truncated normal (lines 7-18)."""

    def draw(estimate: pd.DataFrame) -> np.ndarray:
        return np.interp(rng.random(size), estimate["cdf"], estimate.index)

    first = np.clip(draw(density(drivers["hour"], 24)).round(), 1, 24)
    limit = TRUNCATION_HOURS / paper.STAY_SD_HOURS
    dwell = truncnorm.rvs(-limit, limit, paper.MEAN_STAY_HOURS, paper.STAY_SD_HOURS, size, random_state=rng)
    last = np.minimum((first + dwell).round(), 24)
    periods = {"arrival_hour": first - 1, "stay_hours": last - first + 1}  # line 12 counts both ends
    return pd.DataFrame(periods).astype(int).assign(energy_kwh=draw(density(drivers["energy_kwh"])))


def _observed(drivers: pd.DataFrame, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """A session moved by a normal error of one bandwidth is a draw from the kernel density of the arrivals."""
    drawn = drivers.iloc[rng.integers(len(drivers), size=size)].reset_index(drop=True)
    hour = drawn["hour"] + rng.normal(0, bandwidth(drivers["hour"]), size)
    return _in_whole_hours(drawn.assign(hour=hour))


def _in_whole_hours(drivers: pd.DataFrame) -> pd.DataFrame:
    """Observed drivers with the arrival rounded down, and the dwell time rounded up to at most a day."""
    periods = {"arrival_hour": drivers["hour"] // 1 % 24, "stay_hours": np.minimum(np.ceil(drivers["stay_hours"]), 24)}
    return pd.DataFrame(periods).astype(int).join(drivers[["energy_kwh", "charger_kw"]])


def _types(energy: np.ndarray, vehicles: str, rng: np.random.Generator) -> np.ndarray:
    """For each trip a row of Table 1, with a battery that holds it if there is one."""
    weights, battery = paper.VEHICLES[_WEIGHTS[vehicles]].to_numpy(), paper.VEHICLES["battery_kwh"].to_numpy()
    left = np.bincount(_in_proportion(list(weights), len(energy), rng), minlength=len(weights))
    chosen = np.empty(len(energy), int)
    energy = steady(energy)
    for trip in np.argsort(-energy, kind="stable"):  # the longest trips choose first
        stock = left if vehicles == "table" else weights
        odds = stock * (battery >= min(energy[trip], battery[stock > 0].max()))
        chosen[trip] = np.searchsorted(odds.cumsum(), rng.uniform(0, odds.sum()), side="right")
        left[chosen[trip]] -= 1
    return chosen


def _in_proportion(weights: list[int], size: int, rng: np.random.Generator) -> np.ndarray:
    """Positions in ``weights``, in random order, each as often as its share of ``size``."""
    return rng.permutation(np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) * sum(weights) / size))
