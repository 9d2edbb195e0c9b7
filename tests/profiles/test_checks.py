"""The checks that stand beside the study: noise, resampling and the baselines."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from invented import any_sessions, table
from invented import habits as plain_habits
from scipy.optimize import linprog

from evflex_lib import EvflexError, profiles
from evflex_lib.profiles import baselines, habits, resampling, scenarios
from evflex_lib.sessions import Calendar, idle_hours

FLATTEN = [profiles.Objective(None, 0, 1)]
MONDAY = ["2024-01-08"]


def cars(*stays):
    """Cars that come at 18:00 and need two hours at 4 kW."""
    return table(*[("2024-01-08 18:00", stay, 8, 4) for stay in stays], profile="Visit")


def arriving(hour, stay):
    arrival = pd.Timestamp("2024-01-01") + pd.to_timedelta(24 * (np.arange(len(hour)) % 90) + hour, unit="h")
    return pd.DataFrame({"arrival": arrival, "departure": arrival + pd.to_timedelta(stay, unit="h")})


@pytest.mark.parametrize("count", [1, 30, 500, 50_000])
@pytest.mark.parametrize("hours", [(0, 24), (6, 22), (7.5, 19.5), (20, 30)])
@pytest.mark.parametrize("whole_hours", [False, True])
def test_noise_has_no_habits_whatever_the_opening_hours_and_stays(count, hours, whole_hours):
    rng = np.random.default_rng(count)
    hour = rng.uniform(*hours, count)
    for stay in rng.uniform(0.3, 48, count), rng.lognormal(1, 1, count), np.full(count, 2):
        assert not habits.habit_test(arriving(np.floor(hour) if whole_hours else hour, stay))["has_habits"]


@pytest.mark.parametrize("days", [3, 60])
def test_plain_habits_are_habits(days):
    assert habits.habit_test(plain_habits(days))["has_habits"] is True


def test_a_habit_may_lie_in_the_stay_alone():
    hour = np.random.default_rng(0).uniform(8, 32, 2000)
    assert habits.habit_test(arriving(hour, 32.5 - hour))["has_habits"], "all leave at 08:30"


def test_the_chapters_noise_is_noise_and_survives_cleaning():
    noise = habits.noise(plain_habits(zone="Europe/Amsterdam"))
    assert not habits.habit_test(noise)["has_habits"]
    assert len(profiles.clean(noise)[0]) > 0.999 * len(noise)


def test_a_draw_takes_whole_days_and_keeps_the_week():
    sessions, calendar = plain_habits(28), Calendar()
    drawn = resampling.draw_days(sessions, seed=1)
    times = (calendar.day(drawn["arrival"]).value_counts() / calendar.day(sessions["arrival"]).value_counts()).dropna()
    assert (times % 1 == 0).all()
    assert (times.sum(), times[times.index.day_of_week < 5].sum()) == (28, 20)
    assert times.max() > 1


def test_a_prediction_is_a_quantile_of_earlier_days():
    rows = [("2024-01-08 09:10", 1 + idle, 4, 4) for idle in range(11)]
    sessions = table(*rows, ("2024-01-09 09:50", 2, 4, 4), ("2024-01-09 10:00", 2, 4, 4), ("2024-01-13 09:10", 2, 4, 4))
    assert baselines.predict_idle_hours(sessions, 0.3).tolist() == [0] * 11 + [3, 0, 0]
    with pytest.raises(EvflexError, match="from 0 to 1"):
        baselines.predict_idle_hours(sessions, 25)


def test_a_prediction_knows_no_departure_that_is_yet_to_come():
    sessions, dawn = plain_habits(30), pd.Timestamp("2024-01-24 06:00")
    later = sessions.assign(
        departure=sessions["departure"] + pd.to_timedelta(5 * (sessions["departure"] > dawn), unit="h")
    )
    one, other = (baselines.predict_idle_hours(version, 0.9) for version in (sessions, later))
    until_then = sessions["arrival"] < dawn + pd.Timedelta(days=1)
    assert one[until_then].equals(other[until_then])
    assert not one.equals(other)


def test_a_wrong_prediction_leaves_a_driver_short():
    sessions = cars(3, 2)
    no_sun = pd.Series(0.0, scenarios.day_slots(sessions))
    day = baselines.replay_predicted(sessions, pd.Series([2.0, 0.0]), no_sun, FLATTEN, MONDAY).iloc[0]
    assert day[["shifted_pct", "peak_cut_pct", "short_pct", "short_kwh"]].tolist() == pytest.approx([50, 50, 100, 4])


def test_a_true_prediction_is_the_papers_control():
    sessions = plain_habits(4).assign(profile="Visit").sample(frac=1, random_state=0)
    sun, days = pd.Series(5.0, scenarios.day_slots(sessions)), scenarios.working_days(sessions)
    predicted = baselines.replay_predicted(sessions, idle_hours(sessions), sun, FLATTEN, days)
    known = profiles.replay(sessions, sun, FLATTEN).drop(columns="delay_hours")
    pd.testing.assert_frame_equal(predicted, known.assign(short_pct=0.0, short_kwh=0.0))


@pytest.mark.parametrize(("stays", "cut_pct"), [((2, 2), 0), ((2, 5, 13), 200 / 3), ((8, 8), 75)])
def test_the_best_cut_by_hand(stays, cut_pct):
    assert baselines.best_peak_cut(cars(*stays), MONDAY).item() == pytest.approx(cut_pct, abs=1e-6)


def test_the_best_cut_is_that_of_a_linear_program():
    rng = np.random.default_rng(0)
    start, length, spare, power = rng.integers([0, 1, 1, 2], [12, 8, 12, 12], (8, 4)).T
    arrival = pd.Timestamp("2024-01-08 10:00") + pd.to_timedelta(15 * start, unit="min")
    sessions = table(*zip(arrival, (length + spare) / 4, length * power / 4, power, strict=True), profile="Visit")
    since = np.arange(32) - start[:, None]
    most, before = (power[:, None] * ((since >= 0) & (since < end[:, None])) for end in (length + spare, length))
    load = np.column_stack([np.tile(np.eye(32), 8), -np.ones(32)])
    energy = np.column_stack([np.repeat(np.eye(8), 32, axis=1), np.zeros(8)])
    bounds = [(0, kw) for kw in [*most.ravel(), None]]
    peak = linprog(np.eye(257)[-1], load, np.zeros(32), energy, length * power, bounds).fun
    assert baselines.best_peak_cut(sessions, MONDAY).item() == pytest.approx(
        100 - 100 * peak / before.sum(0).max(), abs=1e-6
    )


@given(any_sessions())
def test_postponing_never_beats_the_best_cut(sessions):
    sessions, days = sessions.assign(profile="Visit"), Calendar().day(sessions["arrival"]).unique()
    cut = profiles.replay(sessions, pd.Series(0.0, scenarios.day_slots(sessions)), FLATTEN, days)["peak_cut_pct"]
    assert not (cut > baselines.best_peak_cut(sessions, days) + 1e-4).any()
