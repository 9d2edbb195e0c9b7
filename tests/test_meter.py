"""The cars from a meter alone, on invented loads whose cars are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evflex_lib import EvflexError
from evflex_lib.detection import testbed
from evflex_lib.detection.baseline import _quantiles
from evflex_lib.detection.meter import _FACTORS, estimate_cars
from evflex_lib.results import read_results
from evflex_lib.run.execution import run_study

DAYS = 84


def office(minutes=15, zone=None):
    """20 kW, with 15 more on working days, and a little noise."""
    times = pd.date_range("2024-02-05", periods=DAYS * 1440 // minutes, freq=f"{minutes}min", tz=zone)
    at_work = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 17)
    return pd.DataFrame({"p_kw": 20 + 15 * at_work + np.random.default_rng(0).normal(0, 0.2, len(times))}, times)


def blocks(feeder, kw=6.6, days=range(DAYS), seed=1):
    """On each of the days, a load of 3 to 5 hours that starts at some minute between 06:00 and 19:00."""
    rng, on = np.random.default_rng(seed), np.zeros(DAYS * 1440)
    for day in days:
        start = 1440 * day + rng.integers(360, 1140)
        on[start : start + rng.integers(180, 300)] = kw
    return pd.Series(on.reshape(len(feeder), -1).mean(axis=1), feeder.index)


def kwh(kw):
    return kw.mean() * DAYS * 24


def signs(found):
    return set(found.evidence["sign"])


@pytest.mark.parametrize(("minutes", "zone"), [(1, None), (10, "Europe/Amsterdam"), (15, "America/Denver"), (30, None)])
def test_a_car_is_found_and_the_working_day_is_not(minutes, zone):
    building = office(minutes, zone)
    car = blocks(building)
    found = estimate_cars(building.add(car, axis=0))
    low, high = found.metrics["ev_energy_range_kwh"]
    assert found.metrics["cars_evident"]
    assert found.metrics["ev_energy_kwh"] == pytest.approx(kwh(car), rel=0.1)
    assert 0.5 * kwh(car) < low < kwh(car) < high < 2 * kwh(car)
    assert found.metrics["ev_at_peak_kw"] == pytest.approx(6.6, abs=1.5)
    assert found.metrics["feeder_energy_kwh"] == pytest.approx(kwh(building["p_kw"] + car), rel=1e-4)
    assert (found.power["ev_kw"] <= found.power["ceiling_kw"]).all()


@pytest.mark.parametrize("minutes", [5, 15, 45, 60])
def test_without_cars_there_is_only_a_bound(minutes):
    found = estimate_cars(office(minutes)).metrics
    assert (found["cars_evident"], found["ev_energy_kwh"], found["ev_energy_range_kwh"][0]) == (False, 0, 0)
    assert found["ev_energy_range_kwh"][1] == pytest.approx(15 * 9 * 60, rel=0.2)  # the working days' 15 kW


def test_a_timetable_is_no_evidence_but_lies_within_the_bound():
    building = office()
    timed = 6.6 * pd.Series((building.index.hour >= 19) & (building.index.hour < 23), building.index)
    found = estimate_cars(building.add(timed, axis=0)).metrics
    assert not found["cars_evident"]
    assert found["ev_energy_range_kwh"][1] > kwh(timed)


def test_reactive_power_tells_a_motor_from_a_car():
    building = office()
    load = blocks(building)
    feeder = building.add(load, axis=0)
    assert not estimate_cars(feeder.assign(q_kvar=5 + 0.6 * load)).metrics["cars_evident"]
    assert estimate_cars(feeder.assign(q_kvar=5 - 0.05 * load)).metrics["cars_evident"]


def test_a_heater_of_a_chargers_size_passes_for_a_car_only_if_it_runs_like_one():
    building, rng = office(), np.random.default_rng(2)
    cycling = 6.6 * np.repeat(np.arange(2000) % 2, rng.integers(4, 12, 2000))[: len(building)]
    assert "cycling" in signs(found := estimate_cars(building.add(cycling, axis=0)))
    assert not found.metrics["cars_evident"]
    assert "seasonal" in signs(found := estimate_cars(building.add(blocks(building, days=range(42)), axis=0)))
    assert not found.metrics["cars_evident"]


def test_a_meter_that_counts_in_large_units_gives_no_evidence():
    building = office()
    wander = 8 * np.sin(np.cumsum(np.random.default_rng(3).normal(0, 0.15, len(building))))
    assert signs(estimate_cars((building.add(wander, axis=0) / 6).round() * 6)) == {"coarse"}


def test_what_the_user_knows_helps():
    building = office()
    slow = blocks(building, 3.7, range(42, DAYS))
    feeder = building.add(slow, axis=0)
    assert not estimate_cars(feeder, since="2024-03-18").metrics["cars_evident"]
    assert not estimate_cars(feeder, charger_kw=3.7).metrics["cars_evident"]
    found = estimate_cars(feeder, charger_kw=3.7, chargers=1, since="2024-03-18")
    assert found.metrics["cars_evident"]
    assert found.metrics["ev_energy_kwh"] == pytest.approx(kwh(slow), rel=0.15)
    assert found.power["ceiling_kw"].max() == 3.7
    assert found.power["ceiling_kw"][:"2024-03-17"].sum() == 0


def test_steps_from_before_the_chargers_came_are_no_evidence():
    found = estimate_cars(office().add(blocks(office()), axis=0), since="2024-03-18")
    assert "earlier" in signs(found)
    assert not found.metrics["cars_evident"]


def test_known_chargers_get_an_estimate_without_evidence():
    slow = blocks(office(), 3.7)
    found = estimate_cars(office().add(slow, axis=0), chargers=2).metrics
    assert (found["cars_evident"], found["ev_energy_range_kwh"][0]) == (False, 0)
    assert found["ev_energy_kwh"] == pytest.approx(kwh(slow), rel=0.15)


def test_gaps_are_not_counted():
    building = office()
    car, kept = blocks(building), (building.index.day % 9 != 0) & (np.arange(len(building)) % 200 != 0)
    found = estimate_cars(building.add(car, axis=0)[kept]).metrics
    assert found["measured_days"] == pytest.approx(kept.sum() / 96)
    assert found["ev_energy_kwh"] == pytest.approx(car[kept].sum() / 4, rel=0.1)


def test_clouds_over_solar_panels_are_no_cars():
    building, rng = office(), np.random.default_rng(4)
    sun = 60 * np.sin((building.index.hour + building.index.minute / 60 - 6) / 12 * np.pi).to_numpy().clip(0)
    building["p_kw"] -= sun * np.repeat(rng.uniform(0.3, 1, DAYS * 12), 8)
    alone, car = estimate_cars(building).metrics, blocks(building)
    assert (alone["solar_suspected"], alone["cars_evident"]) == (True, False)
    low, high = estimate_cars(building.add(car, axis=0)).metrics["ev_energy_range_kwh"]
    assert low < kwh(car) < high


@pytest.mark.parametrize("rows", [2, 10, 96, 300])
@pytest.mark.parametrize("factor", [1, 0, -1])
def test_a_short_idle_or_exporting_meter_gets_an_answer(rows, factor):
    found = estimate_cars(factor * office()[40 : 40 + rows]).metrics
    assert not found["cars_evident"]
    assert 0 <= found["ev_energy_range_kwh"][1] < np.inf


def test_in_a_few_hours_all_the_load_may_be_cars():
    found = estimate_cars(office()[:12]).metrics
    assert found["ev_energy_range_kwh"] == [0, found["feeder_energy_kwh"]]


def test_labels_and_last_bits_change_nothing():
    feeder = office().add(blocks(office()), axis=0).round(1)
    noise = 1 + 1e-14 * np.random.default_rng(5).normal(size=len(feeder))
    other = feeder.mul(noise, axis=0).assign(ev_kw=9.0, charging=True)
    assert estimate_cars(other).metrics == estimate_cars(feeder).metrics


@pytest.mark.parametrize(
    ("feeder", "hints", "words"),
    [
        (office(120), {}, "every 120 minutes"),
        (office()[:1], {}, "more than one"),
        (office().reset_index(), {}, "times as the index"),
        (office(), {"since": "March"}, "YYYY-MM-DD"),
        (office(), {"since": "2030-01-01"}, "no later than"),
        (office(), {"charger_kw": 1}, "3 to 50 kW"),
        (office(), {"chargers": 0}, "1 or more"),
    ],
)
def test_bad_input_is_named(feeder, hints, words):
    with pytest.raises(EvflexError, match=words):
        estimate_cars(feeder, **hints)


def test_quantiles_are_those_of_pandas():
    days = pd.DataFrame(np.random.default_rng(6).normal(size=(40, 5))).where(lambda x: x > -1).assign(empty=np.nan)
    expected = [days.rolling(13, center=True, min_periods=1).quantile(q) for q in (0.15, 0.5, 0.85)]
    np.testing.assert_allclose(_quantiles(days.to_numpy(), 13), expected)


CAR = pd.DataFrame({"p_kw": [0] + [6.0] * 60 + [3.0] * 10 + [0]}).assign(q_kvar=lambda car: -0.05 * car["p_kw"])


def fleet(count=400):
    arrival = pd.Timestamp("2019-01-07") + pd.to_timedelta(np.random.default_rng(7).integers(0, 200_000, count), "min")
    stay = {"arrival": arrival, "departure": arrival + pd.Timedelta(hours=8)}
    return pd.DataFrame(stay | {"energy_kwh": 18.0, "station": np.arange(count) % 10})


def test_the_test_bed_adds_the_share_that_is_asked_with_the_cars_q():
    building = office().assign(q_kvar=5.0)
    mixed = testbed._with_cars(building, fleet(), [testbed._shape(CAR)], 0.2, np.random.default_rng(0))
    assert mixed["ev_kw"].sum() / mixed["p_kw"].sum() == pytest.approx(0.2, abs=0.001)
    np.testing.assert_allclose(mixed["p_kw"] - mixed["ev_kw"], building["p_kw"])
    np.testing.assert_allclose(mixed["q_kvar"], 5 - 0.05 * mixed["ev_kw"])


def test_a_buildings_own_truth_is_not_in_its_range():
    same = {"cars_evident": True, "solar_suspected": False, "sure_kwh": 100, "ev_energy_kwh": 100, "ceiling_kwh": 999}
    tried = testbed._held_out(pd.DataFrame({"building": ["a", "b", "c"], "true_kwh": [100, 110, 300], **same}))
    assert tried["high_kwh"].tolist() == pytest.approx([330, 330, 121])
    assert tried["held"].tolist() == [True, True, False]


def test_the_naive_baseline_takes_a_working_day_for_cars():
    assert testbed.naive_estimate_kwh(office()) == pytest.approx(15 * 9 * 60, rel=0.03)
    assert np.isnan(testbed.naive_estimate_kwh(office()[: 5 * 96]))


def test_the_ranges_factors_are_those_of_the_recorded_test_bed():
    recorded = read_results(Path(__file__).parents[1] / "book/results/detection-meter.json")
    low, high = recorded["metrics"]["range_factors"]
    assert (np.floor(10 * low) / 10, np.ceil(10 * high) / 10) == _FACTORS


@pytest.mark.slow
def test_a_run_answers_where_the_classifiers_cannot_be_trained(tmp_path):
    building = office()
    car = blocks(building)
    building.add(car, axis=0).assign(charging=0).rename_axis("time").to_csv(tmp_path / "feeder.csv")
    run_study("detection", {"feeder": str(tmp_path / "feeder.csv")}, tmp_path / "out")
    results = read_results(tmp_path / "out/results.json")
    assert results["metrics"]["ev_energy_kwh"] == pytest.approx(kwh(car), rel=0.1)
    assert results["answer"][0]["text"].startswith("the meter alone shows cars")
    assert any("were not run" in caution and "no days on which a car" in caution for caution in results["cautions"])
