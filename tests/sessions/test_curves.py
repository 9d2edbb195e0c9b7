import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import any_sessions, table

from evflex_lib import EvflexError
from evflex_lib.sessions import Calendar, dwell_hours, flexibility_curve, load_curve, occupancy_curve, with_charging


def test_curves_by_hand():
    sessions = table(("2024-01-01 00:30", 3, 6, 4), ("2024-01-01 01:00", 1, 10, 10))
    assert load_curve(sessions, 60).tolist() == [2, 14, 0, 0]
    assert occupancy_curve(sessions, 60).tolist() == [0.5, 2, 1, 0.5]
    assert flexibility_curve(sessions, 60, delay_minutes=90).tolist() == [2, 4, 0, 0]
    assert flexibility_curve(sessions, 60, delay_minutes=91).sum() == 0


@given(any_sessions(), st.sampled_from([1, 7, 15, 60, 1440, 10_000]))
def test_curves_conserve_energy_and_time(sessions, minutes):
    load = load_curve(sessions, minutes)
    assert load.sum() * minutes / 60 == pytest.approx(sessions["energy_kwh"].sum(), rel=1e-9)
    assert occupancy_curve(sessions, minutes).sum() * minutes / 60 == pytest.approx(dwell_hours(sessions).sum())
    assert flexibility_curve(sessions, minutes).between(-1e-9, load + 1e-9).all()


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_day_with_a_clock_change_has_its_own_length(day, hours):
    load = load_curve(table((day, 48, 48, 1), zone="Europe/Amsterdam"), 60)
    assert load[day].sum() == hours


def test_a_missing_charging_time_needs_an_assumed_power():
    sessions = table(("2024-01-01", 10, 22, None), ("2024-01-01", 1, 22, None))
    with pytest.raises(EvflexError, match="Assume one"):
        load_curve(sessions)
    assumed = with_charging(sessions, 11)
    assert assumed[["charging_hours", "power_kw", "power_assumed"]].to_numpy().tolist() == [[2, 11, 1], [1, 22, 1]]


def test_the_small_hours_belong_to_the_day_before():
    saturday = pd.Series(pd.to_datetime(["2024-01-06 01:00", "2024-01-06 06:00"]))
    assert Calendar().hour(saturday).tolist() == [25, 6]
    assert Calendar().cycle(Calendar().day(saturday)).tolist() == ["weekday", "weekend"]


def test_a_calendar_from_words_must_cover_each_day_once():
    calendar = Calendar.parse({"summer": "jun-aug", "rest": "sep-may"})
    assert calendar.cycle(pd.Series(pd.to_datetime(["2024-01-31", "2024-07-01"]))).tolist() == ["rest", "summer"]
    with pytest.raises(EvflexError, match="Sunday in January belongs to no cycle"):
        Calendar.parse({"week": "mon-sat"})
