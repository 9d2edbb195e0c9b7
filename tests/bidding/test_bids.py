import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import any_sessions, habits, table

from evflex_lib import EvflexError, bidding, forecasting
from evflex_lib.bidding.bids import activated, score_bids
from evflex_lib.bidding.choice import laxity_estimates
from evflex_lib.sessions import idle_hours, with_charging

CARS = table(("2024-01-08 17:00", 2, 8, 4), ("2024-01-08 17:00", 14, 8, 4))


def calls(start, kw, count=1, minutes=60):
    starts = pd.date_range(start, periods=count, freq=f"{minutes}min")
    return pd.DataFrame({"start": starts, "end": starts + pd.Timedelta(minutes=minutes), "kw": kw})


def test_the_wrong_car_leaves_short_and_the_right_one_catches_up():
    wrong, right = (bidding.deliver(CARS, calls("2024-01-08 17:00", 3), pd.Series(b)) for b in ([9, 0], [0, 9]))
    assert wrong.cars.to_numpy() == pytest.approx(np.array([[8, 1, 4]]))
    assert right.load["after"]["2024-01-08 17:00":][:13].tolist() == pytest.approx([4] * 4 + [8] * 4 + [4] * 4 + [0])
    settled = wrong.settle(price=200, penalty=400)
    assert [settled[name] for name in ("drivers_short_pct", "cost", "revenue")] == pytest.approx([100, 0.25, 0.6])


def test_a_bid_that_cannot_be_met_safely_is_penalised():
    careful = bidding.deliver(CARS, calls("2024-01-08 17:00", 6), idle_hours(CARS), safely=True).settle(200, 400)
    assert [careful[name] for name in ("delivered_pct", "activations_met_pct", "revenue")] == pytest.approx(
        [200 / 3, 0, 0]
    )


@given(any_sessions(most=20, days=1), st.floats(1, 40), st.booleans())
def test_energy_balances_and_perfect_knowledge_leaves_nobody_short(sessions, kw, perfect):
    bids = calls(sessions["arrival"].min().floor("15min"), kw, count=24, minutes=30)
    laxity = idle_hours(sessions) if perfect else pd.Series(np.arange(len(sessions)))
    delivery = bidding.deliver(sessions, bids, laxity, safely=perfect)
    short, fall = delivery.cars["short_kwh"].sum(), delivery.load["before"] - delivery.load["after"]
    assert delivery.load["after"].sum() / 4 + short == pytest.approx(sessions["energy_kwh"].sum(), abs=1e-4)
    assert (delivery.load["after"] > -1e-6).all()
    metered = fall.reindex(pd.date_range(bids["start"][0], periods=48, freq="15min"), fill_value=0).to_numpy()
    assert delivery.bids["delivered_kw"].to_numpy() == pytest.approx(metered.reshape(24, 2).mean(axis=1), abs=1e-5)
    assert not (perfect and short)


@pytest.fixture(scope="module")
def fleet():
    return with_charging(habits(days=112, per_day=60))


def test_laxities_know_nothing_of_sessions_that_had_not_ended(fleet):
    gate = pd.Timestamp("2024-03-01 12:00")
    later = fleet["departure"] > gate
    anonymous = fleet.drop(columns="user_id")
    changed = anonymous.assign(departure=fleet["departure"] + pd.to_timedelta(5 * later, unit="h"))
    first, second = (laxity_estimates(some, gate).drop(columns="perfect") for some in (anonymous, changed))
    pd.testing.assert_frame_equal(first, second)


def test_bids_are_as_reliable_as_asked_and_longer_blocks_offer_less(fleet):
    found = {}
    for minutes in (15, 60):
        ahead = forecasting.forecast(forecasting.history(fleet, hold_minutes=minutes))
        bids = bidding.make_bids(ahead, 0.9, minimum_kw=30, minutes=minutes)
        assert (bids["kw"] >= 30).all()
        assert (bids["start"].dt.minute % minutes == 0).all()
        found[minutes] = score_bids(bids)
    assert found[15]["bid_met_pct"] == pytest.approx(90, abs=6)
    assert found[60]["offered_kwh"] < found[15]["offered_kwh"]


def test_a_small_fleet_is_told_the_size_at_which_it_could_bid(fleet):
    def ahead_of(sessions):
        history = forecasting.history(sessions)
        return history, forecasting.forecast(history)

    history, ahead = ahead_of(fleet[::10])
    assert bidding.make_bids(ahead).empty
    needed = bidding.sessions_needed(history, ahead, 42, 7.4)
    smaller, larger = (bidding.make_bids(ahead_of(habits(112, round(k * needed / 7)))[1]) for k in (0.7, 1.3))
    assert smaller["start"].dt.date.nunique() < 14 < larger["start"].dt.date.nunique()


def test_congestion_windows():
    bids = calls("2024-01-12 00:00", 100, count=48).assign(actual_kw=1)  # a Friday and a Saturday
    assert activated(bids, ["17:00-19:00", "23-1"])["start"].dt.hour.tolist() == [0, 17, 18, 23]
    with pytest.raises(EvflexError, match="17:00-20:00"):
        activated(bids, ["evening"])
