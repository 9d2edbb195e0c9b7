"""Whatever is wrong with an argument, the error is ours and names it."""

import numpy as np
import pytest
from invented import habits

from evflex_lib import EvflexError, control

SITE = habits(days=30, per_day=4)
FLAT = control.time_of_use({"00:00": 100}, SITE)

TAKERS = {
    "advise": control.advise,
    "split": control.split,
    "predicted": control.predicted,
    "operational_policies": control.operational_policies,
    "lowest_possible": control.lowest_possible,
    "flexibility_band": control.flexibility_band,
    "shedding_trial": control.shedding_trial,
    "replay": lambda sessions: control.replay(sessions, control.equal_share),
    "short_curve": lambda sessions: control.short_curve(sessions, control.equal_share),
    "advise_locations": lambda sessions: control.advise_locations(sessions, FLAT),
    "time_of_use": lambda sessions: control.time_of_use({"00:00": 100}, sessions),
}


@pytest.mark.parametrize("function", TAKERS.values(), ids=TAKERS)
@pytest.mark.parametrize(
    ("sessions", "message"),
    [
        ("my.csv", "datasets.load"),
        (SITE.astype({"arrival": str}), "'arrival' must hold a time"),
        (SITE.drop(columns="arrival"), "no column 'arrival'"),
    ],
    ids=["a path", "text times", "no arrival"],
)
def test_what_is_no_session_table(function, sessions, message):
    with pytest.raises(EvflexError, match=message):
        function(sessions)


@pytest.mark.parametrize("value", [np.nan, -1, np.inf, "1", None])
@pytest.mark.parametrize(
    "call",
    [
        lambda value: control.advise(SITE, tolerated_pct=value),
        lambda value: control.advise(SITE, short_kwh=value),
        lambda value: control.advise(SITE, margin_pct=value),
        lambda value: control.short_curve(SITE, control.equal_share, tolerated_pct=value),
        lambda value: control.replay(SITE, control.equal_share).outcome(value),
        lambda value: control.by_day(control.replay(SITE, control.equal_share), value),
        lambda value: control.bill(control.replay(SITE, control.equal_share), FLAT, contract_price=value),
        lambda value: control.follow_prices(SITE, control.equal_share, value),
        lambda value: control.Setup(minimum_kw=value),
        lambda value: control.Setup(step_minutes=value),
    ],
)
def test_what_is_no_usable_number(call, value):
    with pytest.raises(EvflexError, match="must"):
        call(value)


def test_other_mistakes():
    with pytest.raises(EvflexError, match="from 0 to 99"):
        control.advise(SITE, tolerated_pct=200)
    with pytest.raises(EvflexError, match="series of kW"):
        control.Setup(building_kw=5)
    with pytest.raises(EvflexError, match="series of numbers"):
        control.bill(control.replay(SITE, control.equal_share), 100)
