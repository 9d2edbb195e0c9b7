"""Load duration curves and their errors, over one fleet and many, and what the strategies cost."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.parallel import parallel_map
from evflex_lib.parking import paper
from evflex_lib.parking.connection import flattest, minimum_peak, within_limit
from evflex_lib.parking.fleet import with_strategies
from evflex_lib.parking.prices import TypicalDays
from evflex_lib.parking.strategies import Strategy, minimum_cost, operate, uncontrolled, vehicle_to_grid
from evflex_lib.precision import steady

#: A linear program is solved for each day under a limit, so only this many are taken, evenly spread.
DAYS_UNDER_LIMIT = 12

_SHORT_NAMES = {"instant": uncontrolled, "minimised": minimum_peak, "one_way": minimum_cost, "v2g": vehicle_to_grid}


def short_names(strategies: Mapping[str, Strategy]) -> dict[str, str]:
    """For each strategy's label, its name in metrics and saved tables.

    The paper's strategies have names of their own, which no other function is given, whatever its label.

    Examples
    --------
    >>> short_names({"Cheapest": minimum_cost, "At night": max, "V2G": min})
    {'Cheapest': 'one_way', 'At night': 'at_night', 'V2G': 'own_v2g'}
    """
    names: dict[str, str] = {}
    for label, strategy in strategies.items():
        reserved = [name for name, function in _SHORT_NAMES.items() if function is strategy]
        name = reserved[0] if reserved else re.sub(r"\W+", "_", str(label).lower())
        while name in names.values() or (name in _SHORT_NAMES and not reserved):
            name = f"own_{name}"
        names[label] = name
    return names


def duration_curves(
    fleet: pd.DataFrame, days: pd.DataFrame, typical: TypicalDays, strategy: Strategy | str | pd.Series
) -> pd.DataFrame:
    """The load duration curves in kW from ``every_day`` and from the ``typical`` days, by hours of exceedance."""
    every_day, shapes = (operate(fleet, prices, strategy).power for prices in (days, typical.shapes))
    return _sorted(every_day, shapes, typical)


def _sorted(every_day: pd.DataFrame, shapes: pd.DataFrame, typical: TypicalDays) -> pd.DataFrame:
    """The two duration curves, from the power on every day and on the typical ones."""
    powers = {"every_day": every_day.to_numpy(), "typical": shapes.to_numpy()[typical.labels]}
    hours = pd.Index(np.arange(every_day.size) * 24 / every_day.shape[1], name="hours")
    return pd.DataFrame({name: np.sort(power, axis=None)[::-1] for name, power in powers.items()}, hours)


def error_kw(curves: pd.DataFrame) -> float:
    """The mean absolute difference between two duration curves.

    Examples
    --------
    >>> error_kw(pd.DataFrame({"every_day": [9, 4, 0], "typical": [7, 5, 0]}))
    1.0
    """
    return float((curves["every_day"] - curves["typical"]).abs().mean())


def shortcut_errors(
    fleet: pd.DataFrame,
    days: pd.DataFrame,
    ways: Mapping[Any, TypicalDays],
    strategies: Mapping[str, Strategy] | None = None,
) -> pd.DataFrame:
    """`error_kw` for each choice of typical days (rows) and each strategy (columns), by default Strategies 3 and 4."""
    if strategies is None:
        strategies = {"mae_one_way_kw": minimum_cost, "mae_v2g_kw": vehicle_to_grid}
    errors, shapes = {}, pd.concat([way.shapes for way in ways.values()], keys=range(len(ways)))
    for name, strategy in strategies.items():
        every_day, typical = (operate(fleet, prices, strategy).power for prices in (days, shapes))
        errors[name] = [error_kw(_sorted(every_day, typical.loc[n], way)) for n, way in enumerate(ways.values())]
    return pd.DataFrame(errors, list(ways))


def mixed_cases(fleet: pd.DataFrame, seed: int = 0) -> dict[str, pd.Series]:
    """Each vehicle's strategy in the three cases of the paper's Table 2."""
    return {f"case_{name.lower()}": with_strategies(fleet, mix, seed) for name, mix in paper.MIXES.items()}


def as_printed(fleet: pd.DataFrame, days: pd.DataFrame, strategy: str = "v2g") -> pd.DataFrame:
    """The lot's power in kW under the paper's programs as printed (Eqs. 15, 16 and 26).

    They leave the arrival hour out of the battery's energy balance. So in that hour a vehicle never buys, and under
    vehicle-to-grid it sells at full power without losing charge. Uncontrolled charging is not affected.

    Examples
    --------
    A car gains 6 kWh, while the lot sells 4 kWh more than it buys.

    >>> car = pd.DataFrame([dict(arrival_hour=0, stay_hours=3, energy_kwh=6, battery_kwh=24, charger_kw=10)])
    >>> as_printed(car, pd.DataFrame([[30, 50, 10] + [99] * 21])).iloc[0, :3].tolist()
    [-10.0, -4.0, 10.0]
    """
    rest = fleet if strategy == "instant" else _after_arrival(fleet)
    free = np.bincount(fleet["arrival_hour"], fleet["charger_kw"], 24).repeat(days.shape[1] // 24)
    return (operate(rest, days, strategy).power if len(rest) else 0.0 * days) - free * (strategy == "v2g")


def _after_arrival(fleet: pd.DataFrame) -> pd.DataFrame:
    """The fleet without each vehicle's arrival hour."""
    rest = fleet.assign(arrival_hour=(fleet["arrival_hour"] + 1) % 24, stay_hours=fleet["stay_hours"] - 1)
    return rest[rest["stay_hours"] > 0]


def measure(fleet: pd.DataFrame, days: pd.DataFrame, typical: TypicalDays, seed: int = 0) -> dict[str, float]:
    """The figures that the paper gives for its one fleet, under the paper's strategies.

    Those with ``printed`` in their name follow the programs as printed, and ``printed`` alone is vehicle-to-grid.
    A ``peak`` is the highest on the typical days, and a ``year_peak`` on all days. ``peak_even_kw`` is our baseline,
    in which each vehicle charges at constant power over its dwell time.
    """
    instant, rest = operate(fleet, typical.shapes[:1], "instant"), _after_arrival(fleet)
    even = fleet.assign(charger_kw=(fleet["energy_kwh"] / fleet["stay_hours"]).clip(1e-9, fleet["charger_kw"]))
    found = {
        "fleet_energy_kwh": fleet["energy_kwh"].sum(),
        "not_served_kwh": instant.not_served_kwh,
        "mean_power_kw": instant.power.to_numpy().mean(),
        "peak_instant_kw": instant.power.to_numpy().max(),
        "peak_instant_period": steady(instant.power.iloc[0]).idxmax() // 1 + 1,
        "peak_even_kw": operate(even, typical.shapes[:1], "instant").power.to_numpy().max(),
        "peak_minimised_kw": flattest(fleet).max(),
        "peak_minimised_printed_kw": flattest(rest).max() if len(rest) else 0.0,
    }
    prices = pd.concat([days, typical.shapes], ignore_index=True)
    cases = pd.DataFrame({"one_way": "one-way", "v2g": "v2g", **mixed_cases(fleet, seed)})
    for (case, printed), power in _powers(fleet, prices, cases).items():
        every_day, shapes = power[: len(days)], power[len(days) :]
        name = f"{case}_printed".removeprefix("v2g_") if printed else case
        found[f"mae_{name}_kw"] = error_kw(_sorted(every_day, shapes, typical))
        if case in ("one_way", "v2g"):
            found[f"peak_{name}_kw"] = shapes.to_numpy().max()
        if name in ("one_way", "v2g"):
            found[f"year_peak_{name}_kw"] = every_day.to_numpy().max()
        if case == "v2g":
            bought = 24 * shapes.clip(lower=0).mean(axis=1)
            found[f"export_{name}_kw"] = max(0, -shapes.to_numpy().min())
            found[f"importing_hours_{name}"] = 24 * (every_day > 1e-6).mean(axis=1).sum()
            found |= {f"bought_{name}_day_{number}_kwh": kwh for number, kwh in enumerate(bought, start=1)}
    return found


def _powers(fleet: pd.DataFrame, prices: pd.DataFrame, cases: pd.DataFrame) -> dict[tuple[str, bool], pd.DataFrame]:
    """The power in each case, corrected and printed. Vehicles that share all their strategies are scheduled once."""
    total = dict.fromkeys(product(cases, (False, True)), 0.0 * prices)
    for strategies, group in fleet.groupby([cases[case] for case in cases]):
        for how in dict.fromkeys(strategies):
            corrected = operate(group, prices[:1] if how == "instant" else prices, how).power.to_numpy()
            printed = corrected if how == "instant" else as_printed(group, prices, how).to_numpy()
            for case in cases.columns[np.equal(strategies, how)]:
                total[case, False], total[case, True] = total[case, False] + corrected, total[case, True] + printed
    return total


def over_fleets(
    fleets: Sequence[pd.DataFrame], days: pd.DataFrame, typical: TypicalDays, seed: int = 0
) -> pd.DataFrame:
    """`measure` for each of many fleets."""
    rows = parallel_map(partial(measure, days=days, typical=typical, seed=seed), fleets)
    return pd.DataFrame(rows).rename_axis("fleet")


def daily_peaks(
    fleets: Mapping[Any, pd.DataFrame], strategies: Mapping[str, Strategy] | None = None, prices: Any = (0,) * 24
) -> pd.DataFrame:
    """Each day's ``vehicles``, and its peak in kW under each strategy at one day's prices; by default 1 and 2."""
    chosen = {"peak_instant_kw": uncontrolled, "peak_minimised_kw": minimum_peak} if strategies is None else strategies
    day = pd.DataFrame([np.asarray(prices, float)])

    def peaks(fleet: pd.DataFrame) -> list[float]:
        return [len(fleet), *(operate(fleet, day, strategy).power.to_numpy().max() for strategy in chosen.values())]

    return pd.DataFrame(parallel_map(peaks, fleets.values()), pd.Index(fleets, name="day"), ["vehicles", *chosen])


def v2g_gain(fleet: pd.DataFrame, days: pd.DataFrame, round_trips: Sequence[float], wear: float) -> pd.DataFrame:
    """The mean daily saving of vehicle-to-grid over minimum-cost charging, in hindsight, with and without ``wear``."""
    rows = []
    for round_trip in round_trips:
        one_way = operate(fleet, days, "one-way", round_trip=round_trip).cost(days).mean()
        on_ranks = operate(fleet, days, "v2g", round_trip=round_trip, by_rank=True)
        for wear_cost in sorted({0.0, wear}):
            on_prices = operate(fleet, days, "v2g", round_trip=round_trip, wear=wear_cost)
            savings = [one_way - plan.cost(days, wear_cost).mean() for plan in (on_ranks, on_prices)]
            rows.append((100 * round_trip, wear_cost, *savings))
    return pd.DataFrame(rows, columns=["round_trip_pct", "wear", "on_ranks", "on_prices"])


def cost_against_limit(fleet: pd.DataFrame, days: pd.DataFrame, limits_kw: Sequence[float]) -> pd.DataFrame:
    """The mean daily cost of Strategies 3 and 4 under each limit, on ``DAYS_UNDER_LIMIT`` evenly spread days."""
    sample = days.iloc[np.unique(np.linspace(0, len(days) - 1, DAYS_UNDER_LIMIT).astype(int))]

    def under(limit: float) -> tuple[float, float, float]:
        one_way, v2g = (within_limit(fleet, sample, limit, v2g=both) for both in (False, True))
        return one_way.cost(sample).mean(), v2g.cost(sample).mean(), one_way.not_served_kwh

    index = pd.Index(sorted(limits_kw), name="limit_kw")
    return pd.DataFrame(parallel_map(under, index), index, ["one_way", "v2g", "not_served_kwh"])
