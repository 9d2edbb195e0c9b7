"""A reader's own order of pausing: what it is told, what it must return, and how far it reaches."""

import io

import nbformat
import numpy as np
import pandas as pd
import pytest
from invented import habits, table
from sklearn.ensemble import HistGradientBoostingRegressor

from evflex_lib import EvflexError, bidding
from evflex_lib.sessions import with_charging
from evflex_lib.studies import notebook_path

GATE = pd.Timestamp("2024-01-10 12:00")
CARS = with_charging(
    table(
        ("2024-01-08 08:00", 3, 4, 4),
        ("2024-01-09 18:00", 7, 8, 4),
        ("2024-01-10 09:00", 9, 4, 4),
        user_id="one",
        stated_departure=pd.to_datetime([None, None, "2024-01-10 17:00"]),
    )
).set_axis([30, 20, 10])


def told(sessions):
    """The two tables that an order of pausing is handed."""
    seen = []

    def order(training, arrivals):
        seen.extend([training, arrivals])
        return np.zeros(len(arrivals))

    bidding.predicted_laxity(sessions, GATE, order=order)
    return seen


def test_an_order_is_told_of_the_drivers_ended_sessions_under_the_documented_names():
    training, arrivals = told(CARS)
    assert training["idle_hours"].tolist() == [2, 5]
    assert list(training) == [*arrivals, "idle_hours"]
    expected = {
        **{"hour": 9, "hour_sin": 0.5**0.5, "hour_cos": -(0.5**0.5), "weekday": 2, "stated_dwell_hours": 8},
        **{"user_idle_hours": 3.5, "user_dwell_hours": 5, "user_charging_hours": 1.5},
        **{"user_last_idle_hours": 5, "user_log_count": np.log(2)},
        **{"habit_idle_hours": 2, "habit_dwell_hours": 3, "habit_charging_hours": 1},
        **{"habit_last_idle_hours": 2, "habit_log_count": 0},
    }
    assert arrivals.iloc[-1].to_dict() == pytest.approx(expected, abs=1e-3)


def test_an_order_is_told_nothing_of_how_an_open_session_ends():
    changed = CARS.copy()
    changed.loc[10, ["departure", "energy_kwh", "charging_hours"]] = pd.Timestamp("2024-01-11"), 20, 5
    for one, other in zip(told(CARS), told(changed), strict=True):
        pd.testing.assert_frame_equal(one, other)


def test_every_site_has_the_same_columns():
    anonymous = told(CARS.drop(columns=["user_id", "stated_departure"]))[1]
    assert list(anonymous) == list(told(CARS)[1])
    assert list(anonymous.dropna(axis=1, how="all")) == ["hour", "hour_sin", "hour_cos", "weekday"]


@pytest.mark.parametrize("form", [list, np.asarray, pd.Series.sort_values])
def test_each_laxity_reaches_its_own_session(form):
    laxity = bidding.predicted_laxity(CARS, GATE, order=lambda training, arrivals: form(arrivals["hour"]))
    assert laxity.to_dict() == {30: 8, 20: 18, 10: 9}


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "returned None"),
        ([1, 2], r"shape \(2,\)"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        (["a", "b", "c"], "of type"),
        (pd.to_timedelta([1, 2, 3], "h"), "of type timedelta"),
        ([1, np.nan, 3], "missing for 1"),
        (pd.Series([1, 2, 3], [5, 6, 7]), "index of `arrivals`"),
    ],
)
def test_nonsense_is_refused(answer, words):
    with pytest.raises(EvflexError, match=f"each of the 3 arrivals.*{words}"):
        bidding.predicted_laxity(CARS, GATE, order=lambda training, arrivals: answer)


def test_the_chapters_order_is_the_librarys_default():
    """The operator's report uses the default, and must agree with the chapter."""
    cells = nbformat.read(notebook_path("bidding"), as_version=4).cells
    (source,) = (cell.source for cell in cells if "swap" in cell.metadata.get("tags", []))
    names = {"seed": 0, "HistGradientBoostingRegressor": HistGradientBoostingRegressor}
    exec(source, names)
    fleet, gate = with_charging(habits(days=30)), pd.Timestamp("2024-01-20")
    fleet["departure"] -= pd.to_timedelta(fleet.index % 5, unit="h")
    default = bidding.predicted_laxity(fleet, gate)
    assert default.nunique() > 1
    assert bidding.predicted_laxity(fleet, gate, order=names["pause_order"]).equals(default)


@pytest.mark.slow
def test_the_worst_order_leaves_every_paused_driver_short_in_every_result(swapped, saved):
    """Each evening, twelve cars have no idle time and four stay the night. All state their departure truly."""
    evenings = pd.date_range("2024-01-01 17:00", periods=91)
    fleet = table(*[(start, hours, 12, 4) for start in evenings for hours in [3] * 12 + [14] * 4])
    fleet = fleet.assign(stated_departure=fleet["departure"], session_id=fleet.index, station=fleet.index % 16)
    file = str(saved(fleet.to_csv(index=False)))
    source = "def pause_order(training, arrivals):\n    return -arrivals['stated_dwell_hours'].fillna(0)"
    results, files = swapped("bidding", source, sessions=file, other_sites=[file], minimum_kw=5)

    metrics = results["metrics"]
    assert metrics["drivers_short_pct"] == 100 > metrics["at_random"]["drivers_short_pct"]
    assert metrics["by_choice"]["predicted"]["drivers_short_pct"] == 100
    assert metrics["by_remedy"]["none"]["drivers_short_pct"] == 100
    for name in ("harm", "trade-off", "sites"):
        rows = pd.read_csv(io.BytesIO(files[f"tables/{name}.csv"]))
        chosen = rows[rows["choice"] == "predicted"] if "choice" in rows else rows
        assert set(chosen["drivers_short_pct"]) == {100}, name
    assert "chosen order of pausing, 100.0% of the paused drivers" in results["answer"][1]["text"]
