"""Santiago's clocks skip midnight on 3 September 2023, and Havana's repeat it on 5 November."""

import pandas as pd
import pytest
from invented import table

from evflex_lib import bidding, control
from evflex_lib.chapter import markdown
from evflex_lib.quantities import Quantity

pytestmark = pytest.mark.parametrize(
    ("zone", "day"), [("America/Santiago", "2023-09-03"), ("America/Havana", "2023-11-05")]
)


def test_a_replay_and_a_delivery_that_start_on_that_day(zone, day):
    car = table((f"{day} 17:00", 12, 8, 4), zone=zone)
    assert control.replay(car, control.equal_share, 2).outcome()["short_kwh"] == 0
    call = pd.DataFrame({"start": car["arrival"], "end": car["arrival"] + pd.Timedelta(hours=1), "kw": 4.0})
    assert bidding.deliver(car, call, pd.Series([9.0])).cars["paused_hours"].tolist() == pytest.approx([1])


def test_a_reserve_that_is_learnt_on_that_day(zone, day):
    """A car of 12 kW comes 2 minutes before the end of a quarter-hour, on every day: that is 1.6 kW in it."""
    dates = pd.date_range(end=day, periods=200)[:-1]
    cars = table(*[(f"{date:%Y-%m-%d} 08:13", 5, 12, 12) for date in dates], zone=zone)
    assert bidding.reserve(cars, pd.Timestamp(f"{day} 12:00", tz=zone))[8] == pytest.approx(1.6)


def test_a_time_of_that_day_is_shown(zone, day):
    assert markdown.amount(pd.Timestamp(f"{day} 12:00", tz=zone), Quantity("")) == f"{day} 12:00"
