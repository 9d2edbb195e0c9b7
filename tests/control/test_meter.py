"""The controller that acts only at the start of each step, and corrects itself from the meter."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from invented import any_sessions, table

from evflex_lib import EvflexError
from evflex_lib.control import Setup, equal_share, first_come_first_served, replay

FIRST = ("2024-01-08 08:00", 9, 60, 12)


def test_an_unforeseen_arrival_is_made_up_for_within_the_quarter_hour():
    """The second car adds 6 kW for half of the first step, so the next two get 1.5 kW less each."""
    cars = table(FIRST, ("2024-01-08 08:02:30", 9, 30, 6))
    load = replay(cars, first_come_first_served, 10, Setup(5), meter_minutes=15).load["load_kw"]
    assert load["2024-01-08 08:00":][:4].tolist() == pytest.approx([13, 8.5, 8.5, 10])


def test_one_in_the_last_step_breaks_the_limit_and_is_not_carried_over():
    cars = table(FIRST, ("2024-01-08 08:12:30", 9, 30, 6))
    load = replay(cars, first_come_first_served, 10, Setup(5), meter_minutes=15).load["load_kw"]
    assert load["2024-01-08 08:00":][:4].tolist() == pytest.approx([10, 10, 13, 10])


@given(
    any_sessions(days=1),
    st.floats(0, 30),
    st.sampled_from([first_come_first_served, equal_share]),
    st.sampled_from([0, 20]),
)
def test_energy_balances_and_only_the_paused_are_short(sessions, limit, policy, taper):
    done = replay(sessions, policy, limit, Setup(15, taper_pct=taper), meter_minutes=30)
    short = done.cars["short_kwh"]
    assert done.load["load_kw"].sum() / 4 + short.sum() == pytest.approx(sessions["energy_kwh"].sum(), abs=1e-4)
    assert np.all(short <= done.cars["paused_hours"] * sessions["power_kw"] * (1 + taper / 100) + 1e-6)


def test_a_period_is_whole_steps():
    with pytest.raises(EvflexError, match="whole number of steps"):
        replay(table(FIRST), first_come_first_served, 10, Setup(10), meter_minutes=15)
