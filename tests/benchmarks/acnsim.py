"""The replay beside ACN-Sim (Caltech's package acnportal, 0.3.3), on one case that both can express.

ACN-Sim is no dependency: `pip install acnportal "setuptools<81"` first.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from peers import Row, timed

from evflex_lib import EvflexError, control, datasets
from evflex_lib.sessions import with_charging

VOLTS, AMPS, STEP = 208, 32, pd.Timedelta(minutes=15)
POWER_KW = VOLTS * AMPS / 1000

#: The site peaks at 272 kW. At 170 about one driver in a hundred is short, and 120 binds for hours on a working day.
LIMITS_KW = (170, 120)


def shared_case():
    """Four weeks at JPL, with stays cut to whole steps, as ACN-Sim wants them, and energies that fit into those."""
    cars = datasets.load("sessions", "acn").table
    cars = cars[cars["site"].str.contains("jpl", case=False) & cars["arrival"].between("2019-09-02", "2019-09-30")]
    cars = cars.assign(arrival=cars["arrival"].dt.ceil(STEP), departure=cars["departure"].dt.floor(STEP))
    fits = POWER_KW * ((cars["departure"] - cars["arrival"]) / pd.Timedelta(hours=1))
    cars = cars.assign(energy_kwh=np.minimum(cars["energy_kwh"], fits))[fits > 0]
    return with_charging(cars.sort_values(["arrival", "station"]), POWER_KW)


def simulate(cars, limit_kw, acnsim, algorithms):
    """Each car's kWh under first come, first served, behind one limit."""
    network, start = acnsim.ChargingNetwork(), cars["arrival"].min()
    stations = sorted(set(cars["station"]))
    for station in stations:
        network.register_evse(acnsim.EVSE(station, max_rate=AMPS), VOLTS, 0)
    network.add_constraint(acnsim.Current(stations), 1000 * limit_kw / VOLTS)
    evs = []
    for car in cars.itertuples():
        steps = (car.arrival - start) // STEP, (car.departure - start) // STEP
        evs.append(
            acnsim.EV(*steps, car.energy_kwh, car.station, str(car.Index), acnsim.Battery(car.energy_kwh, 0, POWER_KW))
        )
    events = acnsim.EventQueue([acnsim.PluginEvent(ev.arrival, ev) for ev in evs])
    rule = algorithms.SortedSchedulingAlgo(algorithms.first_come_first_served)
    simulator = acnsim.Simulator(network, rule, events, start.to_pydatetime(), period=15, verbose=False)
    return timed(simulator.run)[0], np.array([ev.energy_delivered for ev in evs])


def replay():
    try:
        with warnings.catch_warnings(action="ignore"):
            from acnportal import acnsim, algorithms
    except ImportError:
        raise EvflexError('it needs ACN-Sim: pip install acnportal "setuptools<81"') from None
    cars = shared_case()
    for limit_kw in LIMITS_KW:
        peer, theirs = simulate(cars, limit_kw, acnsim, algorithms)
        ours, result = timed(partial(control.replay, cars, control.first_come_first_served, limit_kw), 5)
        gap = np.abs(cars["energy_kwh"] - result.cars["short_kwh"] - theirs).max()
        short = result.outcome()["short_pct"]
        agreement = f"each of {len(cars):,} sessions within {gap:.3f} kWh; {short:.0f}% short"
        yield Row(f"Replay under {limit_kw} kW", ours, peer, 200, gap < 0.1, agreement)
