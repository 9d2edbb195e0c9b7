"""Strategies in which the vehicles share the lot's connection, as linear programs on their net power."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from evflex_lib.errors import EvflexError
from evflex_lib.parking.schedules import Dwell, Operation, not_served


def minimum_peak(fleet: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
    """Strategy 2: the schedule with the lowest peak that delivers all the energy that can be delivered.

    Many schedules share that peak. This one charges as early in the day as it allows, which makes the lot's power,
    and so its cost, unique. It is hindsight: it knows every arrival, departure and energy of the day.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : array
        One day's prices per MWh: 24, or a multiple of that. Only their number matters.

    Returns
    -------
    ndarray
        The schedule: each vehicle's power (rows) in each slot (columns), in kW.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Eqs. 11-19.
    """
    lot, vehicle, most = _flows(fleet, 24)
    wanted = (fleet["energy_kwh"] - not_served(fleet)).to_numpy()
    rules = [
        LinearConstraint(sparse.hstack([lot, -np.ones((24, 1))]), ub=0),
        LinearConstraint(sparse.hstack([vehicle, np.zeros((len(fleet), 1))]), wanted, wanted),
    ]
    # One more kW of peak lets at most 24 kWh move forward by under 24 hours, so at this weight it never pays.
    cost = np.append(lot.T @ np.arange(24.0), 24 * 24)
    energy = solved(cost, rules, Bounds(0, np.append(most, np.inf)))[:-1]
    return (vehicle.multiply(energy) @ lot.T).toarray().repeat(len(prices) // 24, axis=1)


def flattest(fleet: pd.DataFrame) -> pd.Series:
    """The lot's power under `minimum_peak`, which is the paper's Strategy 2.

    This is hindsight: it knows every arrival, departure and energy of the day.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.

    Returns
    -------
    Series
        The lot's power in each of the 24 hours, in kW.

    References
    ----------
    Paterakis and Gibescu (2016), doi:10.1016/j.apenergy.2016.04.024, Eqs. 11-19.

    Examples
    --------
    A car that needs 6 kWh within three hours takes 2 kW.

    >>> car = pd.DataFrame([dict(arrival_hour=0, stay_hours=3, energy_kwh=6, battery_kwh=24, charger_kw=10)])
    >>> flattest(car).round(6).tolist()[:4]
    [2.0, 2.0, 2.0, 0.0]
    """
    return pd.Series(minimum_peak(fleet, np.zeros(24)).sum(axis=0), np.arange(24.0))


def within_limit(fleet: pd.DataFrame, prices: pd.DataFrame, limit_kw: float, *, v2g: bool = False) -> Operation:
    """Minimum-cost operation, without losses, under a limit on the power imported and exported.

    Delivering the energy takes priority over the cost. Like `flattest`, this is hindsight.

    Parameters
    ----------
    fleet : DataFrame
        One day's vehicles, as from `draw_fleet`.
    prices : DataFrame
        Prices per MWh, or ranks, with a row for each day and 24 columns or a multiple of that.
    limit_kw : float
        The most that the connection carries either way, in kW.
    v2g : bool, default False
        Whether the vehicles may discharge.

    Returns
    -------
    Operation
        The shortfall that a tight limit causes is in its ``not_served_kwh``.

    Examples
    --------
    >>> car = pd.DataFrame([dict(arrival_hour=0, stay_hours=3, energy_kwh=6, battery_kwh=24, charger_kw=10)])
    >>> within_limit(car, pd.DataFrame([[30, 50, 10] + [99] * 21]), 4).power.iloc[0, :3].round(6).tolist()
    [2.0, 0.0, 4.0]
    """
    if not limit_kw > 0:
        raise EvflexError(f"The limit must be above 0 kW, not {limit_kw}.")
    slots = prices.shape[1]
    lot, vehicle, most = _flows(fleet, slots)
    need = fleet["energy_kwh"].to_numpy()
    rules = [LinearConstraint(lot, -limit_kw * 24 / slots, limit_kw * 24 / slots), LinearConstraint(vehicle, 0, need)]
    if v2g:
        so_far = sparse.tril(vehicle.T @ vehicle)  # each battery's gain since its arrival
        rules.append(LinearConstraint(so_far, vehicle.T @ (need - fleet["battery_kwh"].to_numpy()), vehicle.T @ need))
    plans = []
    for day in prices.to_numpy(float):
        # One more kWh can be served by buying it in some slot, so any reward above the top price will do.
        plans.append(solved(lot.T @ (day - day.max() - 1), rules, Bounds(-most * v2g, most)))
    energy = np.array(plans)
    power = pd.DataFrame((lot @ energy.T).T * slots / 24, prices.index, prices.columns)
    discharged = pd.Series(-np.minimum(energy, 0).sum(axis=1), prices.index)
    return Operation(power, discharged, max(0.0, round(float(need.sum() - energy[0].sum()), 6)))


def solved(
    cost: np.ndarray, rules: Sequence[LinearConstraint], bounds: Bounds, whole: np.ndarray | None = None
) -> np.ndarray:
    """Minimise a linear program with HiGHS. ``whole`` is 1 for each variable that must be an integer."""
    result = milp(cost, constraints=rules, bounds=bounds, integrality=whole, options={"mip_rel_gap": 1e-9})
    if not result.success:
        raise EvflexError(f"HiGHS found no schedule: {result.message}")
    return result.x


def _flows(fleet: pd.DataFrame, slots: int) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """With a variable for each vehicle and parked slot: their sums by slot and by vehicle, and their upper bounds."""
    dwell = Dwell.of(fleet, slots)
    vehicle, step = np.nonzero(dwell.most_kwh.T)
    ones, variable = np.ones(len(step)), np.arange(len(step))
    by_slot = sparse.csr_array((ones, (dwell.slot[step, vehicle], variable)), (slots, len(step)))
    return by_slot, sparse.csr_array((ones, (vehicle, variable))), dwell.most_kwh[step, vehicle]
