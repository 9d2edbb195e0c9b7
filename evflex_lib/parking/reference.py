"""The paper's programs, equation by equation (Eqs. 11-29). The faster forms are tested against these."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from evflex_lib.parking.connection import solved


class _Program:
    """Collects variables, all at least zero, and linear constraints between them."""

    def __init__(self) -> None:
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[dict[int, float], float, float]] = []

    def variable(self, most: float = np.inf, cost: float = 0.0, whole: bool = False) -> int:
        self.columns.append((cost, most, whole))
        return len(self.columns) - 1

    def at_most(self, terms: dict[int, float], bound: float) -> None:
        self.rows.append((terms, -np.inf, bound))

    def equal(self, terms: dict[int, float], value: float) -> None:
        self.rows.append((terms, value, value))

    def solve(self) -> np.ndarray:
        cost, most, whole = np.array(self.columns).T
        terms, low, high = zip(*self.rows, strict=True)
        row, column, factor = zip(*((n, *term) for n, rule in enumerate(terms) for term in rule.items()), strict=True)
        matrix = sparse.csr_array((factor, (row, column)), (len(terms), len(cost)))
        return solved(cost, [LinearConstraint(matrix, low, high)], Bounds(0, most), whole)


def program(
    fleet: pd.DataFrame,
    prices: np.ndarray,
    strategy: int,
    *,
    as_printed: bool = False,
    binaries: bool = True,
    round_trip: float = 1.0,
    wear: float = 0.0,
) -> tuple[np.ndarray, float]:
    """Solve the program of Strategy 2, 3 or 4 for one day: the lot's power in each slot in kW, and the kWh not served.

    ``as_printed`` leaves the arrival period out of the battery's energy balance, as Eq. 16 does. Without ``binaries``,
    the binary variables of Strategy 4 may take fractions. ``round_trip`` and ``wear`` are as in `operate`.
    """
    slots, kept = len(prices), np.sqrt(round_trip)
    hours, large, lp = 24 / slots, 2 * fleet["charger_kw"].sum(), _Program()
    price = np.asarray(prices, float) * hours * (strategy != 2)  # Eqs. 20, 21
    penalty = 10 * (np.abs(prices).max() + wear + slots) / round_trip
    bought = [lp.variable(cost=cost) for cost in price]
    sold = [lp.variable(cost=-cost) for cost in price]
    balance: list[dict[int, float]] = [{flow: -1.0} for flow in bought]
    exports: list[dict[int, float]] = [{flow: -1.0} for flow in sold]
    shortfall = []
    for car in fleet.itertuples():
        before = None
        for step in range(round(car.stay_hours / hours)):
            slot = (round(car.arrival_hour / hours) + step) % slots
            charge, level = lp.variable(car.charger_kw), lp.variable(car.battery_kwh)  # Eqs. 13, 17
            gain, balance[slot][charge] = {charge: hours * kept}, 1.0
            if strategy == 4:
                discharge, charging = lp.variable(cost=wear * hours / kept), lp.variable(1, whole=binaries)
                used, out = lp.variable(), lp.variable()
                lp.at_most({charge: 1, charging: -car.charger_kw}, 0)  # Eq. 24
                lp.at_most({discharge: 1, charging: car.charger_kw}, car.charger_kw)  # Eq. 25
                lp.equal({used: 1, out: 1, discharge: -1}, 0)  # Eq. 27
                gain[discharge], balance[slot][used], exports[slot][out] = -hours / kept, -1.0, 1.0
            if before is None:  # Eq. 16
                lp.equal({level: -1, **({} if as_printed else gain)}, car.energy_kwh - car.battery_kwh)
            else:  # Eqs. 15, 26
                lp.equal({level: -1, before: 1, **gain}, 0)
            before = level
        shortfall.append(lp.variable(cost=penalty))
        lp.equal({level: 1, shortfall[-1]: 1}, car.battery_kwh)  # Eq. 19
    peak = lp.variable(cost=strategy == 2)  # Eq. 11
    for slot in range(slots):
        lp.equal(balance[slot], 0)  # Eq. 28
        lp.equal(exports[slot], 0)  # Eq. 29
        lp.at_most({bought[slot]: 1, peak: -1}, 0)  # Eq. 12
        if strategy == 4:
            drawing = lp.variable(1, whole=binaries)
            lp.at_most({bought[slot]: 1, drawing: -large}, 0)  # Eq. 22
            lp.at_most({sold[slot]: 1, drawing: large}, large)  # Eq. 23
    values = lp.solve()
    return values[bought] - values[sold], float(values[shortfall].sum())
