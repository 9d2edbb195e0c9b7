from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from invented import habits

from evflex_lib import EvflexError, datasets, parking
from evflex_lib.parking import medoids, paper, reference, summary
from evflex_lib.parking.fleet import bandwidth, density, real_fleets, with_strategies
from evflex_lib.parking.prices import random_days

CAR = pd.DataFrame({"arrival_hour": [0], "stay_hours": 3, "energy_kwh": 5.0, "battery_kwh": 24.0, "charger_kw": 6.6})
THREE_HOURS = pd.DataFrame([[30, 50, 10] + [99] * 21])


@st.composite
def lots(draw, lowest_price=-3):
    """A few vehicles, some of which stay past midnight or cannot be filled, and a day of tied prices."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size, battery = rng.integers(1, 5), rng.choice([16.0, 24.0, 85.0], 4)
    columns = {
        "arrival_hour": rng.integers(24, size=4),
        "stay_hours": rng.integers(1, 10, 4),
        "energy_kwh": battery * rng.choice([0, 0.1, 0.4, 1], 4),
        "battery_kwh": battery,
        "charger_kw": rng.choice([3.3, 6.6, 10], 4),
    }
    return pd.DataFrame(columns)[:size], pd.DataFrame([10.0 * rng.integers(lowest_price, 8, rng.choice([24, 24, 48]))])


def bill(power, prices):
    return 24 * np.mean(power * prices.to_numpy()[0]) / 1000


def test_one_car_by_hand():
    power = {
        how: parking.operate(CAR, THREE_HOURS, how).power.iloc[0, :3].round(9).tolist()
        for how in ("instant", "one-way", "v2g")
    }
    assert power == {"instant": [5, 0, 0], "one-way": [0, 0, 5], "v2g": [5, -6.6, 6.6]}
    assert parking.flattest(CAR).max() == pytest.approx(5 / 3)
    assert reference.program(CAR, THREE_HOURS.iloc[0], 4, as_printed=True)[0].sum() == pytest.approx(-1.6)


@pytest.mark.parametrize(("number", "strategy"), [(3, "one-way"), (4, "v2g")])
@given(lot=lots())
def test_the_fast_forms_cost_what_the_papers_programs_do(number, strategy, lot):
    fleet, prices = lot
    power, not_served = reference.program(fleet, prices.iloc[0], number)
    for fast in (parking.operate(fleet, prices, strategy), parking.within_limit(fleet, prices, 99, v2g=number == 4)):
        assert fast.cost(prices)[0] == pytest.approx(bill(power, prices), abs=1e-5)
        assert fast.not_served_kwh == pytest.approx(not_served, abs=1e-4)
        assert 24 * fast.power.iloc[0].mean() + not_served == pytest.approx(fleet["energy_kwh"].sum(), abs=1e-4)


@given(lots())
def test_the_lowest_peak_is_the_papers(lot):
    fleet, _ = lot
    assert parking.flattest(fleet).max() == pytest.approx(reference.program(fleet, np.ones(24), 2)[0].max(), abs=1e-5)


@settings(max_examples=30)
@given(lots(lowest_price=0), st.sampled_from([0.7, 0.9]))
def test_with_losses_the_plan_is_still_the_cheapest(lot, round_trip):
    fleet, prices = lot
    power, _ = reference.program(fleet, prices.iloc[0], 4, round_trip=round_trip)
    aware, blind = (parking.operate(fleet, prices, "v2g", round_trip=round_trip, by_rank=b) for b in (False, True))
    assert aware.cost(prices)[0] == pytest.approx(bill(power, prices), abs=1e-5)
    assert aware.cost(prices)[0] <= blind.cost(prices)[0] + 1e-9


def test_wear_stops_a_trade_that_earns_less():
    discharged = [parking.operate(CAR, THREE_HOURS, "v2g", wear=wear).discharged_kwh[0] for wear in (19, 21, 41)]
    assert discharged == pytest.approx([6.6, 1.6, 0])


@settings(max_examples=20)
@given(lots())
def test_ranks_give_the_power_of_the_prices_and_the_printed_form_is_the_papers(lot):
    fleet, prices = lot[0].assign(arrival_hour=lot[0]["arrival_hour"] % 12), lot[1].iloc[:, :24]
    ranks = parking.ranks(prices)
    pd.testing.assert_frame_equal(
        parking.operate(fleet, prices, "v2g").power, parking.operate(fleet, ranks, "v2g").power
    )
    printed = reference.program(fleet, ranks.iloc[0], 4, as_printed=True)[0]
    assert summary.as_printed(fleet, ranks).to_numpy()[0] == pytest.approx(printed, abs=1e-4)


@settings(max_examples=20)
@given(lots())
def test_the_printed_cheapest_charging_is_the_papers(lot):
    fleet, ranks = lot[0], parking.ranks(lot[1].iloc[:, :24])
    printed = reference.program(fleet, ranks.iloc[0], 3, as_printed=True)[0]
    assert summary.as_printed(fleet, ranks, "one-way").to_numpy()[0] == pytest.approx(printed, abs=1e-4)


def test_a_fleets_figures_are_those_of_its_vehicles_scheduled_one_by_one():
    fleet = parking.draw_fleet(parking.surveyed_drivers(), 6)
    days = pd.DataFrame(np.random.default_rng(0).integers(1, 99, (5, 24)))
    typical, how = parking.typical_days(days, 2), summary.mixed_cases(fleet)["case_b"]
    found = summary.measure(fleet, days, typical)
    assert found["mae_case_b_kw"] == pytest.approx(summary.error_kw(summary.duration_curves(fleet, days, typical, how)))
    alone = sum(summary.as_printed(fleet.loc[[car]], days, how[car]) for car in fleet.index)
    every_day, few = (np.sort(p, axis=None) for p in (alone, alone.loc[typical.shapes.index[typical.labels]]))
    assert found["mae_case_b_printed_kw"] == pytest.approx(np.abs(every_day - few).mean())
    lowest = reference.program(fleet, np.ones(24), 2, as_printed=True)[0].max()
    assert found["peak_minimised_printed_kw"] == pytest.approx(lowest, abs=1e-5)


def test_the_peak_of_all_days_is_found_on_a_day_that_is_not_typical():
    cars = pd.concat([CAR, CAR.assign(arrival_hour=1)], ignore_index=True)
    days = pd.DataFrame([[10, 20, 30, 40] + [99] * 20] * 2 + [[20, 10, 30, 40] + [99] * 20])
    found = summary.measure(cars, days, parking.typical_days(days, 1))
    assert [found[f"{peak}_kw"] for peak in ("peak_one_way", "year_peak_one_way")] == [5, 10]
    assert [found["peak_even_kw"], found["peak_minimised_kw"]] == pytest.approx([10 / 3, 10 / 4])


@pytest.mark.parametrize(
    "strategy", [parking.uncontrolled, parking.minimum_peak, parking.minimum_cost, parking.vehicle_to_grid]
)
@settings(max_examples=25)
@given(lot=lots())
def test_the_papers_schedules_pass_the_checks_and_add_up_to_the_fast_forms(strategy, lot):
    fleet, prices = lot[0], pd.concat([lot[1], -lot[1]], ignore_index=True)
    fast, checked = parking.operate(fleet, prices, strategy), parking.operate(fleet, prices, partial(strategy))
    assert checked.power.to_numpy() == pytest.approx(fast.power.to_numpy(), abs=1e-6)
    assert checked.discharged_kwh.tolist() == pytest.approx(fast.discharged_kwh.tolist(), abs=1e-6)
    assert checked.not_served_kwh == pytest.approx(fast.not_served_kwh, abs=1e-5)


def test_the_minimum_peak_charges_as_early_as_its_peak_allows():
    cars = pd.concat([CAR.assign(stay_hours=1), CAR.assign(arrival_hour=5, energy_kwh=8.0)])
    assert parking.flattest(cars)[5.0:7.0].tolist() == pytest.approx([5, 3, 0])


def below_40(fleet, prices):
    return 2.0 * (parking.is_parked(fleet, len(prices)) & (prices < 40))


def test_a_function_gets_each_days_prices_and_its_shortfall_is_counted():
    days = pd.concat([THREE_HOURS, THREE_HOURS + 20], ignore_index=True)
    operation = parking.operate(CAR, days, below_40)
    assert operation.power.iloc[:, :3].to_numpy().tolist() == [[2, 0, 2], [0, 0, 2]]
    assert operation.not_served_kwh == (1 + 3) / 2
    assert summary.daily_peaks({"Monday": CAR}, {"Mine": below_40}, days.iloc[0]).loc["Monday"].tolist() == [1, 2]
    ways = {keep: parking.typical_days(THREE_HOURS, 1, keep_prices=keep) for keep in (True, False)}
    # Every rank is below 40, so on ranks the car also charges at 50, and takes 6 kWh.
    errors = summary.shortcut_errors(CAR.assign(energy_kwh=6.0), THREE_HOURS, ways, {"Mine": below_40})
    assert errors["Mine"].tolist() == pytest.approx([0, 2 / 24])
    with pytest.raises(EvflexError, match="Only the paper's"):
        parking.operate(CAR, days, below_40, round_trip=0.9)


def test_a_function_may_sort_and_change_the_fleet_that_it_gets():
    def latest_first(fleet, prices):
        fleet["energy_kwh"] -= 1
        fleet = fleet.sort_values("arrival_hour", ascending=False)
        return pd.DataFrame(parking.uncontrolled(fleet, prices), fleet.index)

    cars = pd.concat([CAR, CAR.assign(arrival_hour=9)])
    power = parking.operate(cars, pd.concat([THREE_HOURS] * 2), latest_first).power
    assert power[[0, 9]].to_numpy().tolist() == [[4, 4], [4, 4]]
    assert cars["energy_kwh"].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("powers", "message"),
    [
        ({3: 1}, "gives vehicle 0 a power of 1 kW at 03:00, when it is not parked"),
        ({23: -7}, "-7 kW at 23:00, but its charger allows 6.6 kW"),
        ({23: 6, 0: -1}, "6 kW at 23:00, which overfills its battery: it needs only 5 kWh"),
        ({23: -2, 0: -2, 1: 6}, "-2 kW at 00:00, which takes more from its battery"),
        ({1: np.nan}, "nan kW at 01:00, which is no finite number"),
    ],
)
def test_a_schedule_that_breaks_a_limit_is_refused_on_any_day(powers, message):
    def mine(fleet, prices):
        schedule = np.zeros((1, 24))
        if prices[0] > 30:
            schedule[0, list(powers)] = list(powers.values())
        return schedule

    overnight = CAR.assign(arrival_hour=23, battery_kwh=8.0)
    with pytest.raises(EvflexError, match=f"The strategy mine .*{message}"):
        parking.operate(overnight, pd.concat([THREE_HOURS, THREE_HOURS + 1]), mine)


@pytest.mark.parametrize("returned", [None, "soon", np.zeros(24), np.zeros((24, 1)), [[1], [1, 2]]])
def test_what_is_no_schedule_is_refused(returned):
    with pytest.raises(EvflexError, match=r"must return powers in kW.*the shape \(1, 24\)"):
        parking.operate(CAR, THREE_HOURS, lambda fleet, prices: returned)


def test_a_tight_limit_holds_and_says_what_it_withholds():
    tight = parking.within_limit(CAR, THREE_HOURS, 1, v2g=True)
    assert (tight.power.iloc[0, :4].tolist(), tight.not_served_kwh) == ([1, 1, 1, 0], 2)


def test_the_kernel_estimate_is_eq_1_with_the_bandwidth_of_eq_4():
    sample = pd.Series([11.0, 12, 13, 14, 30])
    width = 1.06 * 2 / 1.34 * 5**-0.2
    assert bandwidth(sample) == pytest.approx(width)
    by_hand = np.exp(-(((13 - sample) / width) ** 2) / 2).sum() / (5 * width * np.sqrt(2 * np.pi))
    assert np.interp(13, density(sample).index, density(sample)["pdf"]) == pytest.approx(by_hand, rel=0.01)


def test_the_commuters_have_the_surveys_shares_at_any_seed():
    edges, counts = paper.LEAVING_HOME
    for seed in (0, 1):
        found = np.histogram(parking.surveyed_drivers(1000, seed)["hour"], edges)[0]
        assert found == pytest.approx(1000 * np.array(counts) / sum(counts), abs=1)


def test_fleets_follow_table_1_or_the_market():
    drivers = parking.surveyed_drivers()
    fleet, market = parking.draw_fleet(drivers), parking.draw_fleet(drivers, 5000, vehicles="market")
    assert [(fleet["vehicle"] == name).sum() for name in paper.VEHICLES["vehicle"]] == paper.VEHICLES[
        "in_fleet"
    ].tolist()
    assert 200 * (market["vehicle"] == "Nissan LEAF").mean() == pytest.approx(78, abs=6)
    assert fleet["battery_kwh"].isin(paper.VEHICLES["battery_kwh"]).all()
    assert (fleet["arrival_hour"] + fleet["stay_hours"]).max() == 24
    assert with_strategies(fleet, paper.MIXES["B"]).value_counts().to_dict() == paper.MIXES["B"]


def test_a_fleet_from_sessions_keeps_their_nights():
    fleet = parking.draw_fleet(parking.observed_drivers(habits()), 400)
    assert fleet.groupby(fleet["arrival_hour"] > 13)["stay_hours"].median().tolist() == [9, 14]
    assert parking.operate(fleet, THREE_HOURS, "instant").not_served_kwh == 0


def test_each_real_day_has_its_own_peaks_and_thinning_keeps_the_heaviest():
    days = pd.to_datetime(["2024-01-08", "2024-01-09", "2024-01-09", "2024-01-10"])
    drivers = pd.DataFrame(
        {"day": days, "hour": 8.5, "stay_hours": 3.2, "energy_kwh": [8.0, 8, 12, 4], "charger_kw": 10}
    )
    peaks = summary.daily_peaks(real_fleets(drivers))
    assert peaks.to_numpy() == pytest.approx(np.array([[1, 8, 2], [2, 18, 5], [1, 4, 1]]))
    assert list(real_fleets(drivers, most_sessions=2)) == [days[1], days[3]]


def hourly(start, end, step="h"):
    times = pd.date_range(start, end, freq=step, tz="Europe/Amsterdam", inclusive="left")
    return pd.Series(times.hour.to_numpy(float), times)


@pytest.mark.parametrize("month", ["2024-03", "2024-10"])
def test_gaps_and_clock_changes_are_filled_in_or_left_out_and_counted(month):
    prices = hourly(f"{month}-01", pd.Timestamp(month) + pd.Timedelta(days=31))
    prices = prices.drop(prices.index[[30, 60, 61, *range(96, 120)]])
    days, fates = parking.price_days(prices, weekends=True)
    assert fates.tolist() == [27, 1, 1, 2]
    assert (days == np.arange(24)).all(axis=None)


def test_a_change_from_hours_to_quarters():
    days, _ = parking.price_days(
        pd.concat([hourly("2025-09-15", "2025-10-01"), hourly("2025-10-01", "2025-10-15", "15min")])
    )
    assert days.shape == (22, 96)
    assert parking.typical_days(days).sizes == [22]


def test_too_few_days_or_another_year_is_refused():
    with pytest.raises(EvflexError, match=r"at least 10 whole weekdays.*There are 5"):
        parking.price_days(hourly("2024-01-01", "2024-01-08"))
    with pytest.raises(EvflexError, match="none for 2014"):
        parking.price_days(hourly("2024-01-01", "2024-01-08"), 2014)


def test_the_shortcut_is_exact_if_its_days_have_every_shape_in_proportion():
    days = pd.concat([THREE_HOURS] * 3 + [pd.DataFrame([[10, 30, 50] + [99] * 21])], ignore_index=True)
    ways = {1: parking.typical_days(days, 1), 2: parking.typical_days(days, 2), "all": random_days(days, 4)}
    errors = summary.shortcut_errors(CAR, days, ways)
    # The odd day trades as [5, 0, 0] and the others as [5, -6.6, 6.6], which misplaces 13.2 kW in 96 hours.
    assert errors["mae_v2g_kw"].tolist() == pytest.approx([13.2 / 96, 0, 0])
    assert random_days(days, 2).sizes == [2, 2]


def test_ties_go_to_the_earlier_hour():
    assert parking.ranks(pd.DataFrame([[30, 10, 20, 10]])).iloc[0].tolist() == [4, 1, 3, 2]


def test_the_papers_prices_give_the_papers_typical_days(real):
    real("pjm-comed")
    typical = parking.typical_days(parking.price_days(datasets.load("prices", "pjm-comed").table["price"], 2014)[0])
    assert typical.sizes == [112, 82, 67]
    assert typical.shapes.iloc[0, 10:14].tolist() == [14, 18, 19, 20]
    assert typical.shapes.iloc[1, 8:11].tolist() == [19, 17, 18]


@pytest.mark.parametrize(("name", "year"), [("nl-prices", 2024), ("pjm-comed", 2014)])
def test_both_libraries_give_the_same_medoids(real, name, year):
    if medoids.library() != "scikit-learn-extra":
        pytest.skip("scikit-learn-extra needs NumPy 1: `make test-medoids` runs this in an environment that has it")
    real(name)
    ranks = parking.ranks(parking.price_days(datasets.load("prices", name).table["price"], year)[0]).to_numpy(float)
    distances = ((ranks[:, None] - ranks) ** 2).sum(axis=2)
    for count in range(2, 11):
        first, second = (medoids.pam(distances, count, using).tolist() for using in medoids.LIBRARIES)
        assert first == second


SWAP = '''
def late(fleet, prices):
    """3 kW in the last hour, or 1 kW if the day begins at a price above 50."""
    schedule = np.zeros((len(fleet), len(prices)))
    schedule[fleet.index, fleet["arrival_hour"] + fleet["stay_hours"] - 1] = 1 if prices[0] > 50 else 3
    return schedule


strategies = {"Uncontrolled": parking.uncontrolled, "V2G": late}
'''


@pytest.mark.slow
def test_a_readers_strategy_reaches_every_result(swapped, saved):
    # Two cars a day need 4 kWh each. All days have the same ranks, and 3 of the 10 cost 60 more than the others.
    arrivals = pd.bdate_range("2024-01-08", periods=10).repeat(2) + pd.Timedelta(hours=8.5)
    sessions = pd.DataFrame({"arrival": arrivals, "departure": arrivals + pd.Timedelta(hours=4), "energy_kwh": 4})
    prices = hourly("2024-01-08", "2024-01-20")
    prices += 60 * (prices.index.day > 16)
    results, files = swapped(
        "parking-lot",
        SWAP,
        sessions=str(saved(sessions.assign(station=["A", "B"] * 10).to_csv(index=False), "sessions.csv")),
        prices=str(saved(prices.rename_axis("time").rename("price (EUR/MWh)").to_csv(), "prices.csv")),
        timezone="Europe/Amsterdam",
        fleets=2,
        resamples=3,
    )
    metrics = results["metrics"]
    # On the 3 dear days the typical day puts 6 kW in place of 2, in one hour of 24.
    error = 3 * (6 - 2) / 240
    expected = {"typical_peak_kw": 6, "year_peak_kw": 6, "curve_error_kw": error, "not_served_kwh": 0.7 * 2 + 0.3 * 6}
    assert metrics["by_strategy"]["own_v2g"] == pytest.approx(expected)
    assert metrics["cost_per_day"]["own_v2g"] == pytest.approx((0.7 * 6 * 11 + 0.3 * 2 * 71) / 1000)
    assert metrics["first_fleet"]["medoids"]["mae_own_v2g_kw"] == pytest.approx(error)
    assert metrics["peak_minimised_kw"] == pytest.approx(2), "the paper's figures keep the paper's strategies"
    for name in ("by_strategy.own_v2g.year_peak_kw", "real_day.high.peak_own_v2g_kw"):
        assert results["intervals"][name] == [6, 6]
    for table in ("by-hand", "bills", "real-days", "k-means", "how-many", "assumed-power"):
        assert b"own_v2g" in files[f"tables/{table}.csv"], table
    peaks, real_days, curve = (" ".join(finding["text"].split()) for finding in results["answer"][:3])
    assert "8 kW under “Uncontrolled” and 6 kW under “V2G”." in peaks
    assert real_days.startswith("under “V2G”, which peaks lowest, one in twenty of 10 real weekdays peaks above 6")
    assert "under “V2G”" in curve
    cautions = " ".join(" ".join(results["cautions"]).split())
    assert "“V2G” leaves a mean shortfall of 3.2 kWh" in cautions
    assert "key result is left out" not in cautions
