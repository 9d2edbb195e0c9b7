"""Learning, advice, money and the firm cap, on sites whose right answer is known."""

import numpy as np
import pandas as pd
import pytest
from invented import habits, table

from evflex_lib import EvflexError, control

SITE = habits(days=60, per_day=8, zone="Europe/Amsterdam")


def daily(*cars, days=40, **columns):
    """The same cars, each as time, stay, energy and power, on every day."""
    dates = pd.date_range("2024-01-01", periods=days).strftime("%Y-%m-%d")
    rows = [(f"{date} {time}", *rest) for date in dates for time, *rest in cars]
    return table(*rows, **{name: values * days for name, values in columns.items()})


def short_pct(sessions, policy, limit):
    return control.replay(sessions, policy, limit).outcome()["short_pct"]


@pytest.mark.parametrize(
    "sessions",
    [
        daily(("06:00", 12, 28, 7), ("09:00", 1, 7, 7), days=80),
        daily(("08:00", 9, 7, 7), ("08:00", 1, 7, 7), user_id=["patient", "hurried"]),
    ],
    ids=["by hour", "by driver"],
)
def test_predicted_learns_who_cannot_wait(sessions):
    history, later = control.split(sessions)
    assert short_pct(later, control.predicted(history), 7.5) == 0
    assert short_pct(later, control.equal_share, 7.5) == 50


def test_predicted_learns_from_a_metered_power_and_not_from_an_assumed_one():
    history, later = control.split(daily(("08:00", 9, 21, 7), ("08:00", 2.25, 22, 11)))
    assert short_pct(later, control.predicted(history), 12) == 0
    assert short_pct(later, control.predicted(history, by_power=False), 12) == 50
    assert short_pct(later, control.predicted(history.assign(power_assumed=True)), 12) == 50


def test_following_prices_moves_the_patient_and_spares_the_hurried():
    history, later = control.split(daily(("18:00", 13, 14, 7), ("12:00", 1, 7, 7), days=400), "2025-01-25")
    prices = control.time_of_use({"07:00": 300, "23:00": 100}, later)
    for policy in (control.follow_prices(history, control.equal_share), control.cheapest_known):
        result = control.replay(later, policy, 7, prices=prices)
        assert result.outcome()["short_kwh"] == 0
        assert control.bill(result, prices)["mean_price"] == pytest.approx((14 * 100 + 7 * 300) / 21)


def test_tomorrows_prices_come_out_at_one():
    car, known = table(("2024-01-08 12:30", 60, 8, 8)), {}
    policy = control.Policy(None, lambda cars: known.setdefault(cars.hour, len(cars.prices) / 4) * np.inf)
    control.replay(car, policy, prices=control.time_of_use({"00:00": 1}, car))
    assert known == {12.5: 11.5, 12.75: 11.25, 13: 35, 13.25: 34.75}


def test_a_bill_by_hand():
    """8 kWh on each of January's 31 days and on 1 February, at 8 kW or held to 4 kW, across a change of price."""
    sessions = daily(("22:00", 2, 8, 8), days=32)
    prices = control.time_of_use({"7:00": 300, "23:00": 100, "Weekend 00:00": 50}, sessions)
    free, held = (control.replay(sessions, control.equal_share, limit) for limit in (np.inf, 4))
    assert control.bill(free, prices)["energy_cost"] == pytest.approx(0.008 * (24 * 300 + 8 * 50))
    assert control.bill(held, prices)["energy_cost"] == pytest.approx(0.008 * (24 * 200 + 8 * 50))
    assert control.bill(free, prices, peak_price=3)["capacity_cost"] == pytest.approx(3 * 8 * (1 + 1 / 29))
    roomy = control.replay(sessions, control.equal_share, 10)
    assert control.bill(roomy, prices, contract_price=2)["capacity_cost"] == pytest.approx(2 * 10 * (1 + 1 / 29))


@pytest.mark.parametrize("tariff", [{}, {"noon": 3}, {"07:00": "dear"}, {"weekend 00:00": 3}, {"07:00": np.nan}])
def test_a_bad_tariff_is_refused(tariff):
    with pytest.raises(EvflexError, match="07:00=300"):
        control.time_of_use(tariff, SITE)


def test_the_history_knows_nothing_of_the_test_period():
    history, later = control.split(SITE)
    midnight = pd.Timestamp("2024-02-15", tz="Europe/Amsterdam")
    assert history["departure"].max() <= midnight
    assert later.equals(SITE[SITE["arrival"] >= midnight])
    for day, message in {"soon": "must be a date", "2030-01-01": "No session arrives"}.items():
        with pytest.raises(EvflexError, match=message):
            control.split(SITE, day)


def test_advice_by_hand():
    """Four cars must each get 9 of their 10 kWh in 8 hours: 4.5 kW, where they would draw 40."""
    history, later = control.split(daily(*[("08:00", 8, 10, 10)] * 4))
    advice = control.advise(history, margin_pct=40)
    assert (advice.verdict, advice.name, advice.limit_kw, advice.peak_kw) == ("control", "equal_share", 6.3, 40)
    found = control.backtest(advice, later)
    assert (found["advice_saving_pct"], found["advice_short_pct"], found["worst_day"]) == (84.25, 0, None)
    assert 0 <= control.room_to_grow(advice) <= 25  # a day can take five cars, and the added ones fall at random
    assert control.room_to_grow(control.advise(history, margin_pct=210)) == 200

    crowded = pd.concat([later, later[-8:-4]], ignore_index=True)
    found = control.backtest(advice, crowded)
    assert (found["worst_day"], found["worst_day_short"], found["worst_day_sessions"]) == ("2024-02-08", 8, 8)
    assert found["advice_mean_lack_kwh"] == pytest.approx(10 - 6.3)


def test_the_limit_is_sized_on_the_busiest_weeks():
    quiet = daily(*[("08:00", 8, 10, 10)] * 4, days=60)
    sessions = pd.concat([quiet, quiet[: 4 * 20]], ignore_index=True)
    assert control.advise(sessions, margin_pct=0).limit_kw == 9


def test_rapid_chargers_gain_nothing():
    advice = control.advise(daily(("08:00", 0.5, 25, 50), ("08:00", 0.5, 25, 50), ("12:00", 0.5, 25, 50)))
    assert advice.verdict == "little to gain"
    assert advice.limit_kw >= advice.peak_kw == 100


@pytest.mark.parametrize("history", [SITE[:0], SITE[:150], SITE[::6]])
def test_too_little_history_gives_no_limit(history):
    advice = control.advise(history)
    found = control.backtest(advice, SITE[-50:])
    assert (advice.verdict, found["advice_policy"]) == ("too little history", None)
    assert np.isnan([found["advice_saving_pct"], found["advice_short_pct"], control.room_to_grow(advice)]).all()


def windows(days):
    return pd.Series(pd.date_range("2024-01-01 08:00", periods=days))


def test_a_firm_cap_by_hand():
    """Of 16 kWh in two hours a quarter is shed, under 6 kW. The car that leaves at ten lacks its 2 kWh."""
    found = control.firm_cap(daily(("08:00", 2, 8, 4), ("08:00", 9, 8, 4), days=15), windows(15), 2, 25)
    expected = {"days": 10, "cap_kw": 6, "days_met_pct": 100, "shed_pct": 100, "short_pct": 50, "undelivered_pct": 12.5}
    assert found == pytest.approx(expected)


def test_a_firm_cap_does_not_know_that_today_is_quiet():
    sessions = daily(("08:00", 9, 8, 4), ("08:00", 9, 8, 4), days=7)[:-1]
    found = control.firm_cap(sessions, windows(7), 2, 25)
    assert (found["cap_kw"], found["days_met_pct"], found["shed_pct"]) == pytest.approx((6, 50, 50))
    assert np.isnan(control.firm_cap(sessions, windows(5), 2, 25)["days_met_pct"])


def test_aiming_for_more_days_meets_more():
    sessions = habits(days=80, per_day=30)
    usual, sure = (control.firm_cap(sessions, windows(80), 3, 5, aim_pct=aim) for aim in (50, 90))
    assert 40 <= usual["days_met_pct"] < sure["days_met_pct"]
    assert sure["cap_kw"] < usual["cap_kw"]


@pytest.mark.parametrize("seed", range(3))
def test_the_advised_policy_is_the_best_of_all_whole_curves(seed):
    site = habits(days=60, per_day=6)
    hurried = np.random.default_rng(seed).random(len(site)) < 0.1 * seed
    site["departure"] = site["departure"].mask(hurried, site["arrival"] + pd.Timedelta(hours=3))
    advice = control.advise(site)
    policies = control.operational_policies(site.drop(advice.busiest.index))
    needs = {name: control.smallest_limit(control.short_curve(advice.busiest, one)) for name, one in policies.items()}
    best = min(needs, key=lambda name: needs[name] / (0.95 if name == "predicted" else 1))
    assert (advice.name, advice.needed_kw) == (best, needs[best])


def hurried_first(cars):
    return cars.user_id != "hurried"


def test_a_readers_policy_is_advised_and_backtested():
    """Served first, the hurried car needs 6 of its 7 kWh in its hour. Served last, it gets what the other leaves."""
    train, test = control.split(daily(*[("08:00", 9, 7, 7), ("08:00", 1, 7, 7)], days=80, user_id=["other", "hurried"]))
    policies = {"first come": control.first_come_first_served, "mine": hurried_first}
    advice = control.advise(train, policies=policies, margin_pct=0)
    assert (advice.name, advice.limit_kw) == ("mine", 6)
    assert control.backtest(advice, test)["advice_short_pct"] == 0
    assert control.advise(train, policies={"fcfs": policies["first come"]}, margin_pct=0).limit_kw == 13
    assert control.advise(train[:9], policies={"mine": hurried_first}).name == "mine"


def test_a_policy_that_learns_is_sized_on_weeks_that_it_has_not_seen():
    seen = []

    def candidates(train):
        seen.append(train.index)
        return {"mine": control.predicted(train)}

    advice = control.advise(SITE, policies=candidates)
    assert seen[0].intersection(advice.busiest.index).empty
    assert seen[1].equals(SITE.index)


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({}, "at least one"),
        ([hurried_first], "with its name"),
        ({"mine": 3}, "A policy is a function"),
        ({"oracle": control.least_laxity_first}, "hindsight"),
    ],
)
def test_candidates_that_cannot_be_advised_are_refused(policies, message):
    with pytest.raises(EvflexError, match=message):
        control.advise(SITE, policies=policies)
