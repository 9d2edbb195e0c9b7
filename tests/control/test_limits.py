"""Smallest limits and the bounds of hindsight, against a linear program and plain search."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import any_sessions, habits
from scipy import sparse
from scipy.optimize import linprog

from evflex_lib import EvflexError, control, datasets
from evflex_lib.sessions import load_curve


def by_linear_program(sessions, building):
    start, end = (
        ((sessions[x] - building.index[0]).dt.total_seconds() / 3600).to_numpy()[:, None]
        for x in ("arrival", "departure")
    )
    hours = np.arange(len(building))
    most = sessions["power_kw"].to_numpy()[:, None] * (np.minimum(end, hours + 1) - np.maximum(start, hours))
    car, step = np.nonzero(most > 0)
    cells, ones = np.arange(len(car)), np.ones(len(car))
    each_step = sparse.hstack(
        [sparse.coo_array((ones, (step, cells)), (len(hours), len(car))), -np.ones((len(hours), 1))]
    )
    each_car = sparse.coo_array((ones, (car, cells)), (len(sessions), len(car) + 1))
    bounds = [*((0, kwh) for kwh in most[car, step]), (0, None)]
    return linprog(np.append(0 * ones, 1), each_step, -building, each_car, sessions["energy_kwh"], bounds).fun


@given(any_sessions(days=1) | st.integers(0, 3).map(lambda seed: habits(3, 20, seed)), st.sampled_from([0, 15]))
def test_the_lowest_possible_limit_is_the_linear_programs(sessions, size):
    times = load_curve(sessions, 60).index
    building = pd.Series(np.random.default_rng(0).uniform(0, size, len(times)), times)
    found = control.lowest_possible(sessions, control.Setup(60, building))
    assert found == pytest.approx(by_linear_program(sessions, building), abs=1e-4)


@given(any_sessions(days=1))
def test_no_policy_fills_every_car_below_the_lowest_possible(sessions):
    limit = 0.99 * control.lowest_possible(sessions)
    assert control.replay(sessions, control.least_laxity_first, limit).outcome()["short_kwh"] > 0


@given(any_sessions(days=1))
def test_a_schedule_that_fills_all_cars_lies_in_the_band(sessions):
    prices = control.time_of_use({"07:00": 3, "15:00": 2, "23:00": 1}, sessions)
    result, band = control.replay(sessions, control.cheapest_known, prices=prices), control.flexibility_band(sessions)
    assert result.outcome()["short_kwh"] < 1e-4
    assert (result.load["load_kw"].cumsum() / 4).between(band["least_kwh"] - 1e-4, band["most_kwh"] + 1e-4).all()
    assert (result.load["load_kw"] <= band["most_kw"] + 1e-6).all()


@pytest.mark.parametrize(("per_day", "limits"), [(40, np.arange(1, 150)), (4, np.arange(1, 300) / 10)])
@pytest.mark.parametrize("policy", [control.equal_share, control.first_come_first_served])
def test_the_search_finds_what_trying_every_limit_does(per_day, limits, policy):
    sessions = habits(4, per_day)
    expected = control.smallest_limit(control.short_curve(sessions, policy, limits))
    assert control.smallest_limit(control.short_curve(sessions, policy)) == expected


def test_no_limit_lies_below_the_building():
    sessions = habits(3, 4)
    building = pd.Series(0.0, load_curve(sessions).index)
    building.iloc[8] = 100
    curve = control.short_curve(sessions, control.equal_share, setup=control.Setup(building_kw=building))
    assert control.smallest_limit(curve) == 100


def test_a_lucky_dip_is_no_smallest_limit():
    curve = pd.DataFrame({"short_pct": [0.9, 1.2, 1.0, 0.0]}, [10, 20, 30, 40])
    assert control.smallest_limit(curve) == 30
    with pytest.raises(EvflexError, match="even at 20 kW"):
        control.smallest_limit(curve[:2])


def test_arnhem_agrees_with_an_independent_calculation(real):
    real("arnhem-2019")
    _, later = control.split(datasets.load("sessions", "arnhem-2019").table, "2019-10-01")
    assert control.replay(later, control.first_come_first_served).outcome()["peak_kw"] == pytest.approx(539, abs=1)
    assert control.lowest_possible(later) == pytest.approx(238, abs=1)
    for name, expected in {"first_come": 377, "equal_share": 372, "newest_first": 352, "known_departures": 211}.items():
        curve = control.short_curve(later, getattr(control, name), [0.98 * expected, 1.02 * expected])
        assert (curve["short_pct"] > 1).tolist() == [True, False], name
