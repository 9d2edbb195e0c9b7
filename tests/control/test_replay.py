"""The replay against hand-worked cases, a plain one that takes no short cuts, and its invariants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import any_sessions, habits, table

from evflex_lib import EvflexError, control
from evflex_lib.control import Policy, Setup, replay
from evflex_lib.sessions import load_curve

HISTORY = habits(days=14, per_day=10).assign(power_kw=lambda cars: np.resize([3.7, 7.4, 11], len(cars)))
OPERATIONAL = control.operational_policies(HISTORY) | {"stated_departures": control.earliest_deadline_first}
POLICIES = OPERATIONAL | {"known_departures": control.least_laxity_first}
THRIFTY = control.follow_prices(HISTORY, control.equal_share, 20)
TARIFF = {"07:00": 300, "13:00": 100, "17:00": 400, "23:00": 200}

policies = st.sampled_from(list(POLICIES)).map(POLICIES.get)
setups = st.builds(
    Setup, st.sampled_from([15, 60]), st.none(), st.sampled_from([0, 0, 1.4, 4.1]), st.sampled_from([0, 0, 20])
)
crowds = any_sessions(days=1)

#: Three cars that each want 8 kWh at 8 kW. They come at 07:00, 07:30 and 08:00, and leave at 09:00.
THREE = table(*[(f"2024-01-08 {at}", stay, 8, 8) for at, stay in [("07:00", 2), ("07:30", 1.5), ("08:00", 1)]])


def lacking(*arguments, **options):
    return replay(*arguments, **options).cars["short_kwh"].to_numpy()


@pytest.mark.parametrize(
    ("name", "expected"), [("first_come", [0, 0, 8]), ("newest_first", [4, 4, 0]), ("equal_share", [0, 3, 5])]
)
def test_three_cars_by_hand(name, expected):
    """With equal shares they have 6, 2 and 0 kWh at 08:00. The first takes 2 of the last 8, and the others 3 each."""
    assert lacking(THREE, POLICIES[name], 8) == pytest.approx(expected)


def test_a_stated_departure_counts_and_a_missing_one_goes_first():
    stated = pd.to_datetime(["2024-01-08 17:00", None, "2024-01-08 12:00"])
    assert lacking(THREE.assign(stated_departure=stated), control.earliest_deadline_first, 8) == pytest.approx(
        [4, 0, 4]
    )


def plainly(sessions, rank, limit):
    """Every step and every car, one at a time."""
    left, load, queue = dict(sessions["energy_kwh"]), [], sorted(sessions.itertuples(), key=rank)
    for start in load_curve(sessions).index:
        end, room = start + pd.Timedelta(minutes=15), limit / 4
        for car in (car for car in queue if car.arrival < end and car.departure > start):
            hours = (min(car.departure, end) - max(car.arrival, start)).total_seconds() / 3600
            taken = min(left[car.Index], car.power_kw * hours, room)
            left[car.Index], room = left[car.Index] - taken, room - taken
        load.append(limit - 4 * room)
    return list(left.values()), load


@given(crowds, st.floats(0, 30), st.sampled_from([("first_come", 1), ("newest_first", -1)]))
def test_skipping_steps_changes_nothing(sessions, limit, case):
    left, load = plainly(sessions, lambda car: case[1] * car.arrival.value, limit)
    result = replay(sessions, POLICIES[case[0]], limit)
    assert result.cars["short_kwh"].tolist() == pytest.approx(left, abs=1e-6)
    assert result.load["load_kw"].tolist() == pytest.approx(load, abs=1e-6)


@given(crowds, policies | st.sampled_from([THRIFTY, control.cheapest_known]), st.floats(0, 30), setups)
def test_energy_balances_and_the_limit_holds(sessions, policy, limit, setup):
    result = replay(sessions, policy, limit, setup, prices=control.time_of_use(TARIFF, sessions))
    cars, drawn = result.cars, result.load["load_kw"].cumsum() * setup.step_minutes / 60
    assert result.load["load_kw"].between(0, limit + 1e-6).all()
    assert cars["short_kwh"].between(0, cars["energy_kwh"] + 1e-6).all()
    assert drawn.iloc[-1] + cars["short_kwh"].sum() == pytest.approx(sessions["energy_kwh"].sum())
    assert (drawn <= result.load["uncontrolled_kw"].cumsum() * setup.step_minutes / 60 + 1e-6).all()


@given(any_sessions(), policies, setups)
def test_with_no_limit_nobody_waits(sessions, policy, setup):
    result = replay(sessions, Policy(policy.rank, lambda cars: np.inf, hindsight=policy.hindsight), setup=setup)
    assert not result.cars["short_kwh"].any()
    assert np.allclose(result.load["load_kw"], result.load["uncontrolled_kw"])
    if not setup.taper_pct:
        assert np.allclose(result.load["load_kw"], load_curve(sessions, setup.step_minutes))


@given(crowds, policies | st.just(lambda cars: np.argsort(cars.energy_kwh.round(3), kind="stable")), setups)
def test_many_limits_at_once_are_each_as_alone(sessions, policy, setup):
    curve = control.short_curve(sessions, policy, [12, 2, 7], setup)
    alone = [lacking(sessions, policy, limit, setup).sum() for limit in curve.index]
    assert curve["short_kwh"].tolist() == pytest.approx(alone, abs=1e-6)


def another_future(sessions, moment, rng):
    """The same past, but later arrivals, departures and needs are drawn anew."""
    past = sessions[sessions["arrival"] < moment].copy()
    there = past["departure"] > moment
    past.loc[there, "departure"] = moment + pd.to_timedelta(rng.integers(300, 900, there.sum()), unit="min")
    so_far = (moment - past["arrival"]).dt.total_seconds() / 3600
    unfinished = there & (past["energy_kwh"] > past["power_kw"] * so_far)
    past.loc[unfinished, "energy_kwh"] = past["power_kw"] * (so_far + rng.uniform(0.1, 5, len(past)))
    shift = moment - sessions["arrival"].min()
    later = sessions.assign(arrival=sessions["arrival"] + shift, departure=sessions["departure"] + shift)
    return pd.concat([past, later], ignore_index=True)


def loads_before(moment, policy):
    """In each of two futures: the load until a moment, and all that the policy was told until then."""
    sessions = habits(days=2, per_day=25, seed=3, zone="Europe/Amsterdam")
    sessions = sessions.assign(stated_departure=sessions["departure"].dt.round("2h"), power_kw=HISTORY["power_kw"])
    moment = pd.Timestamp(moment, tz="Europe/Amsterdam")
    for cars in (sessions, another_future(sessions, moment, np.random.default_rng(0))):
        prices, told = control.time_of_use(TARIFF, sessions), []
        if cars is not sessions:  # prices that are not yet published may change too
            prices[moment.normalize() + pd.Timedelta(days=1 + (moment.hour >= 13)) :] = -50

        def spy(cars, told=told):
            cars_today = cars._replace(prices=cars.prices[:96])
            told.append(repr([np.round(x, 6) + 0 if np.asarray(x).dtype == float else x for x in cars_today]))
            return np.inf if policy.most_kw is None else policy.most_kw(cars)

        limit = pd.Series(12.0, prices.index[prices.index < moment])
        result = replay(cars, Policy(policy.rank, spy, hindsight=policy.hindsight), limit, prices=prices)
        yield result.load["load_kw"][limit.index].to_numpy(), told


@pytest.mark.parametrize("moment", ["2024-01-01 10:00", "2024-01-01 19:15", "2024-01-02 08:45"])
@pytest.mark.parametrize("name", [*OPERATIONAL, "follow_prices"])
def test_the_future_changes_nothing_that_a_policy_is_told_or_does(name, moment):
    (load, told), (other_load, other_told) = loads_before(moment, OPERATIONAL.get(name, THRIFTY))
    assert len(told) > 4
    assert told == other_told
    assert np.allclose(load, other_load)


def test_the_same_check_catches_hindsight():
    (_, told), (_, other_told) = loads_before("2024-01-01 10:00", control.least_laxity_first)
    assert told != other_told


def test_a_policy_cannot_alter_the_replay():
    def scribbler(cars):
        rank = -cars.plugged_hours
        for field in (cars.energy_kwh, cars.charged_hours, cars.plugged_hours, cars.prices):
            field[:] = 0
        assert cars.leaves_in_hours is None and cars.needs_hours is None
        return rank

    assert lacking(THREE, scribbler, 8, prices=control.time_of_use(TARIFF, THREE)) == pytest.approx([0, 0, 8])


def test_rows_keep_their_order_and_labels():
    shuffled = THREE.assign(user_id=["a", None, "c"]).set_axis(list("xyz")).iloc[[2, 0, 1]]
    for policy in (lambda cars: cars.session != "z", lambda cars: cars.user_id != "c"):
        assert replay(shuffled, policy, 8).cars["short_kwh"].to_dict() == pytest.approx({"z": 0, "x": 0, "y": 8})


def test_a_series_limits_only_where_it_has_a_value():
    call = pd.Series(0.0, pd.date_range("2024-01-08 07:10", periods=6, freq="5min"))
    result = replay(THREE[:1], control.equal_share, call, Setup(5))
    assert result.load["load_kw"]["2024-01-08 07:00":].tolist() == pytest.approx([8] * 2 + [0] * 6 + [8] * 10 + [0] * 6)


def test_a_limit_holds_until_the_next_however_long():
    changes = pd.to_datetime(["2024-01-01 00:00", "2024-01-01 01:00", "2024-01-08 08:30", "2024-01-08 09:00"])
    assert lacking(THREE[:1], control.equal_share, pd.Series([9, 0, np.inf, 9], changes)) == pytest.approx([4])


def test_the_building_takes_its_part_of_the_limit():
    building = pd.Series([2.0, 12.0], pd.to_datetime(["2024-01-08 07:00", "2024-01-08 08:00"]))
    result = replay(THREE[:1], control.equal_share, 8, Setup(building_kw=building))
    assert result.outcome() == pytest.approx(
        {
            "peak_kw": 12,
            "sessions_short": 1,
            "short_pct": 100,
            "mean_lack_kwh": 2,
            "short_kwh": 2,
            "undelivered_pct": 25,
        }
    )


def test_where_the_building_is_not_known_it_is_taken_at_its_highest():
    building = pd.Series([6.0] * 168 + [2.0] * 168, pd.date_range("2023-01-02", periods=336, freq="h"))
    assert lacking(THREE[:1], control.equal_share, 8, Setup(building_kw=building)) == pytest.approx([4])


def test_each_car_can_be_capped_or_spared():
    assert lacking(THREE, Policy(None, most_kw=lambda cars: 2)) == pytest.approx([4, 5, 6])
    spared = Policy(control.first_come_first_served.rank, least_kw=lambda cars: np.where(cars.session == 2, np.inf, 0))
    result = replay(THREE, spared, 4)
    assert result.cars["short_kwh"].tolist() == pytest.approx([4, 8, 0])
    assert result.outcome()["peak_kw"] == pytest.approx(8)


def test_below_the_minimum_cars_take_turns():
    alike = table(*[("2024-01-08 08:00", 0.75, 6, 8)] * 3)
    assert lacking(alike, control.equal_share, 3, Setup(minimum_kw=1.4)) == pytest.approx([5.25] * 3)
    assert lacking(alike, control.equal_share, 1, Setup(minimum_kw=1.4)) == pytest.approx([6] * 3)
    assert lacking(alike, control.first_come_first_served, 9, Setup(minimum_kw=1.4)) == pytest.approx([0, 6, 6])


def test_a_taper_keeps_the_charging_time():
    """Half of 6 kWh comes at 6 kW in half an hour, and half at 3 kW in an hour."""
    car, setup = table(("2024-01-08 00:00", 2, 6, 4)), Setup(30, taper_pct=50)
    assert replay(car, control.equal_share, setup=setup).load["load_kw"].tolist() == pytest.approx([6, 3, 3, 0])
    assert replay(car, control.equal_share, 4, setup).load["load_kw"].tolist() == pytest.approx([4, 4, 3, 1])


def test_series_are_averaged_and_gaps_filled_from_the_same_hour_of_the_week():
    times = pd.date_range("2024-01-08", periods=3 * 168 * 4, freq="15min", tz="Europe/Amsterdam")
    series = pd.Series(times.hour + times.minute / 60, times).drop(times[700:900])
    for given_as in (series, series.tz_convert("UTC"), series.tz_localize(None)[::-1]):
        assert np.allclose(control.on_steps(given_as, times[::4]), times[::4].hour + 0.375)
        assert control.on_steps(given_as, times, fill=None).isna().sum() == 200


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: replay(THREE, control.equal_share, -1), "0 or more"),
        (lambda: replay(THREE, control.equal_share, np.nan), "0 or more"),
        (lambda: replay(THREE, control.equal_share, "8"), "0 or more"),
        (lambda: replay(THREE, control.equal_share, pd.Series([8.0])), "indexed by time"),
        (lambda: replay(THREE, "equal_share", 8), "function"),
        (lambda: replay(THREE, lambda cars: None, 8), "number for each car"),
        (lambda: replay(THREE, lambda cars: [1, 2, 3, 4], 8), "number for each car"),
        (lambda: replay(THREE, lambda cars: cars.stated_hours, 8), "NaN"),
        (lambda: replay(THREE[:0], control.equal_share), "no sessions"),
        (lambda: replay(THREE, THRIFTY), "given none"),
        (lambda: Setup(7), "divide an hour"),
        (lambda: Setup(taper_pct=120), "taper"),
        (lambda: Setup(minimum_kw=-1), "minimum"),
    ],
)
def test_bad_input_is_refused(work, message):
    with pytest.raises(EvflexError, match=message):
        work()


def test_a_policy_is_told_round_numbers_as_they_are_written():
    """Three quarter-hours at 0.4 kW add up to 0.30000000000000004 kWh."""
    seen = []
    watching = control.Policy(None, most_kw=lambda cars: seen.append(cars.energy_kwh.item()) or np.inf)
    control.replay(table(("2024-01-08 08:00", 2, 0.5, 0.4)), watching)
    assert seen == [0, 0.1, 0.2, 0.3, 0.4]
