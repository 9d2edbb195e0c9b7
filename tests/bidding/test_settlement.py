"""Activations settled against a declared baseline, in cases worked by hand and on an invented fleet."""

import numpy as np
import pandas as pd
import pytest
from invented import habits, table

from evflex_lib import EvflexError, bidding, forecasting
from evflex_lib.bidding import summary, trials
from evflex_lib.bidding.bids import during
from evflex_lib.datasets.events import load_events
from evflex_lib.sessions import load_curve, with_charging

QUARTERS = pd.date_range("2024-01-08 17:00", periods=4, freq="15min")
CALL = pd.DataFrame({"start": QUARTERS[:1], "end": pd.Timestamp("2024-01-08 18:00"), "kw": 4.0})
CARS = table(*[("2024-01-08 17:00", stay, 8, 4) for stay in (2, 14, 14)])


def settled(baseline, tolerance_pct=0, cars=CARS, **how):
    laxity = pd.Series([0, 9, 5, 0])
    delivery = bidding.deliver(cars, CALL, laxity, baseline=pd.Series(baseline, QUARTERS), reserve_kw=0, **how)
    return delivery.settle(200, 400, tolerance_pct)


@pytest.mark.parametrize(
    ("baseline", "paused", "bias", "true_met"), [(12, 1, 0, 100), (16, 0, 100 / 3, 0), (8, 2, -100 / 3, 100)]
)
def test_a_high_baseline_settles_for_nothing_and_a_low_one_costs_more_cars(baseline, paused, bias, true_met):
    found = settled(baseline)
    names = ("settled_met_pct", "revenue", "sessions_paused", "baseline_bias_pct", "true_met_pct")
    assert [found[name] for name in names] == pytest.approx([100, 0.8, paused, bias, true_met])


def test_one_missed_quarter_hour_fails_the_call_unless_it_is_within_the_tolerance():
    """A car of 5 kW plugs in three minutes before the end, which is 1 kW over that quarter-hour."""
    cars = pd.concat([CARS, table(("2024-01-08 17:57", 9, 10, 5))], ignore_index=True)
    assert [settled(12, tolerance, cars)["settled_met_pct"] for tolerance in (0, 24, 25)] == [0, 0, 100]
    assert settled(12, 0, cars)["revenue"] == pytest.approx((200 * 3.75 - 400 * 0.25) / 1000)


def test_an_opt_out_is_kept_even_if_the_call_fails():
    forced, spared = settled(4), settled(4, longest_hours=trials.opt_outs(CARS))
    assert (forced["settled_met_pct"], forced["short_kwh"]) == pytest.approx((100, 4))
    assert (spared["settled_met_pct"], spared["short_kwh"], spared["sessions_paused"]) == (0, 0, 2)


def test_a_cap_passes_the_pause_on_and_lowering_spreads_it():
    assert settled(12, longest_hours=0.5)["sessions_paused"] == 2
    assert settled(12, evenly=True)["short_kwh"] == pytest.approx(4 / 3)


def test_a_baseline_with_a_gap_is_refused():
    with pytest.raises(EvflexError, match="each quarter-hour"):
        settled([12, 12, np.nan, 12])


def test_no_call_changes_nothing():
    delivery = bidding.deliver(CARS, CALL[:0], pd.Series([0, 9, 5]))
    assert delivery.load["after"].tolist() == pytest.approx(load_curve(CARS).tolist())
    assert delivery.settle(200, 400)["revenue"] == 0


def test_events_keep_their_weekday_and_must_hold_the_whole_bid():
    starts = pd.date_range("2019-10-07", periods=48, freq="h", tz="Europe/Amsterdam")  # from a Monday
    bids = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(hours=1), "actual_kw": 1})
    monday = pd.DataFrame({"start": [pd.Timestamp("2024-09-30 16:30")], "end": pd.Timestamp("2024-09-30 19:00")})
    assert during(bids, monday, 2024).index.tolist() == [17, 18]


def test_no_real_event_is_shorter_than_an_hour(real):
    real("gopacs")
    events = load_events()[1]
    assert (len(events), (events["end"] - events["start"]).min()) == (959, pd.Timedelta(hours=1))


@pytest.fixture(scope="module")
def fleet():
    return with_charging(habits(days=112, per_day=60))


def test_the_forecast_of_the_load_is_scored_against_the_load_curve(fleet):
    actual = forecasting.history(fleet, definition="load")["actual"].dropna()
    assert actual.to_numpy() == pytest.approx(load_curve(fleet)[actual.index].to_numpy(), abs=1e-6)


def test_the_reserve_knows_nothing_of_later_sessions(fleet):
    gate = pd.Timestamp("2024-03-01 12:00")
    assert bidding.reserve(fleet, gate).equals(bidding.reserve(fleet[fleet["departure"] <= gate], gate))


def test_the_reliability_holds_morning_and_evening_on_a_fair_baseline(fleet):
    terms = summary.Terms(0.9, 100, 60, ["08:00-11:00", "17:00-21:00"], 200, 400)
    found = pd.DataFrame(trials.at_site(fleet, terms, {"gate_hour": 12})).T
    assert len(found) == 2
    assert found["settled_met_pct"].min() >= 90
    assert found["baseline_bias_pct"].abs().max() < 5


def test_the_fleet_that_is_needed_is_larger_for_hours_with_few_cars(fleet):
    history = forecasting.history(fleet)
    ahead = forecasting.forecast(history)
    busy, quiet = (bidding.sessions_needed(history, ahead, 420, 7.4, windows=[w]) for w in ("08-10", "11-12"))
    assert bidding.sessions_needed(history, ahead, 420, 7.4) <= 1.05 * busy < quiet / 2
