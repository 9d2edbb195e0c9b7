"""The assumed power, and days whose midnight the clock skips or repeats."""

import pandas as pd
import pytest

from evflex_lib import EvflexError
from evflex_lib.cli import main
from evflex_lib.sessions import Calendar, load_curve, with_charging
from evflex_lib.sessions.calendar import covered_days, from_wall_clock


def cars(*arrivals, zone=None):
    arrival = pd.to_datetime(list(arrivals)).tz_localize(zone)
    return pd.DataFrame({"arrival": arrival, "departure": arrival + pd.Timedelta(hours=20), "energy_kwh": 30.0})


@pytest.mark.parametrize("kw", [1.4, 22, 350, 1000])
def test_a_real_power_is_assumed(kw):
    assert with_charging(cars("2024-01-08 08:00"), kw)["power_kw"].item() == pytest.approx(max(kw, 1.5))


@pytest.mark.parametrize("watts", [1380, 7400, 50_000])
def test_a_power_in_watts_is_refused(watts):
    with pytest.raises(EvflexError, match=f"in watts.*as {watts / 1000:g}"):
        with_charging(cars("2024-01-08 08:00"), watts)


@pytest.mark.parametrize(
    "command",
    [
        "check tests/invented.csv --power-kw 7400",
        "report tests/invented.csv --power-kw 7400 --out",
        "run control -p power_kw 7400 --out",
    ],
)
def test_every_command_asks_about_watts(command, tmp_path, capsys):
    assert main(command.split() + [str(tmp_path / "out")] * command.endswith("--out")) == 2
    assert "Is it in watts?" in capsys.readouterr().err


def test_a_path_is_no_table():
    with pytest.raises(EvflexError, match="read_sessions"):
        with_charging("sessions.csv", 7.4)


@pytest.mark.parametrize("minutes", [15, 1440])
@pytest.mark.parametrize("days_before", [0, 2])
@pytest.mark.parametrize(
    ("zone", "day", "begins"),
    [("America/Santiago", "2023-09-03", "01:00-03:00"), ("America/Havana", "2023-11-05", "00:00-04:00")],
)
def test_a_day_without_one_midnight(zone, day, begins, days_before, minutes):
    midnight = pd.Timestamp(day)
    assert from_wall_clock(pd.Series([midnight]), zone)[0] == pd.Timestamp(f"{day} {begins}")
    sessions = with_charging(
        cars(midnight + pd.Timedelta(hours=9 - 24 * days_before), midnight.replace(hour=10), zone=zone), 3
    )
    load = load_curve(sessions, minutes)
    assert load.sum() * minutes / 60 == pytest.approx(60)
    assert (load.index[1:] - load.index[:-1] == pd.Timedelta(minutes=minutes)).all()
    assert len(covered_days(Calendar().day(sessions["arrival"]))) == days_before + 1
