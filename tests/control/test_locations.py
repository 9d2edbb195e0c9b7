"""Each location's advice and the shedding trial, on sites that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from invented import table

from evflex_lib import control

DAYS = pd.date_range("2024-01-01", periods=77)
#: Four cars take 10 kWh each from 18:00 to 19:00, and stay for 12 hours.
DEPOT = table(*[(day + pd.Timedelta(hours=18), 12, 10, 10) for day in DAYS for _ in range(4)], site="Depot")
SITES = pd.concat([DEPOT[:9].assign(site="Small"), DEPOT])
FLAT = control.time_of_use({"00:00": 100}, SITES)


def test_each_site_is_advised_tested_and_billed():
    """Each car may lack 1 of its 10 kWh, so 3 kW for 12 hours will do. The last 20 days are the test."""
    found = control.advise_locations(SITES, FLAT, contract_price=3)
    assert list(found) == ["Depot", "Small"]
    assert found["Small"] == {"verdict": "too little history", "test": None}
    depot, test = found["Depot"], found["Depot"]["test"]
    assert (depot["needed_kw"], depot["limit_kw"], depot["limit_by_power_kw"]) == (3, 4.2, {})
    assert (test["from"], test["days"], test["sessions"], test["advice_short_pct"]) == ("2024-02-27", 20, 80, 0)
    costs = {plan: bill["capacity_cost"] for plan, bill in test["bill"].items()}
    months = 3 / 29 + 17 / 31
    assert costs == pytest.approx({"uncontrolled": 3 * 40 * months, "limited": 3 * 4.2 * months})


def test_which_sites_are_advised():
    assert list(control.advise_locations(SITES, FLAT, most_locations=1, test_from="2030-01-01")) == ["Depot"]
    assert list(control.advise_locations(SITES[:20], FLAT, shared=True)) == ["all"]


def test_an_assumed_power_and_a_readers_policy():
    """A car that needs 9 kWh in 12 hours needs 0.75 kW, whatever its own power."""
    bare, mine = DEPOT.drop(columns="power_kw"), {"mine": lambda cars: cars.energy_kwh}
    (depot,) = control.advise_locations(bare, FLAT, policies=mine, margin_pct=0).values()
    assert depot["policy"] == depot["test"]["advice_policy"] == "mine"
    assert depot["limit_by_power_kw"] == pytest.approx({3.7: 3, 11: 3}, abs=0.25)


def test_the_shedding_trial_by_hand():
    """The two hours from 17:00 hold 40 kWh, so the cap is 10 kW. From 18:00 it holds back 30 kWh, which come after."""
    shed = control.shedding_trial(DEPOT)
    assert (shed["start_hour"], shed["days"], shed["sessions"], shed["sessions_short"]) == (17, 14, 56, 0)
    assert (shed["shed_kw"], shed["rebound_kw"], shed["new_peak_days"]) == pytest.approx((15, 40, 0))
    assert shed["load_kw"] == pytest.approx(np.repeat([0, 10, 40, 0], [12, 4, 3, 13]))
    hurried = DEPOT.assign(departure=DEPOT["arrival"] + pd.Timedelta(hours=1))
    assert control.shedding_trial(hurried)["sessions_short"] == 56
    assert control.shedding_trial(DEPOT[:100]) is None
