import os
import subprocess
import sys

import pytest

from evflex_lib import EvflexError
from evflex_lib.read import read_sessions
from evflex_lib.sessions import dwell_hours

AMSTERDAM = {"timezone": "Europe/Amsterdam"}


@pytest.fixture
def read(saved):
    def rows(*lines, header="start,end,kwh", **options):
        return read_sessions(saved("\n".join([header, *(f"{line},5" for line in lines)])), **options)

    return rows


def arrivals(reading):
    return [str(time) for time in reading.table["arrival"]]


def test_an_overnight_stay_tells_day_from_month(read):
    assert arrivals(read("01/02/2024 20:00,02/02/2024 06:00")) == ["2024-02-01 20:00:00"]
    assert arrivals(read("01/02/2024 20:00,01/03/2024 06:00")) == ["2024-01-02 20:00:00"]


def test_a_stated_duration_tells_day_from_month(read):
    reading = read("01/02/2024 20:00,01/03/2024 20:00,696:00:00", header="start,end,duration,kwh")
    assert arrivals(reading) == ["2024-02-01 20:00:00"]


def test_each_column_has_its_own_order(read):
    assert dwell_hours(read("13/02/2024 08:00,02/13/2024 10:00").table).tolist() == [2]


def test_dates_that_cannot_be_told_are_refused_with_the_option(read):
    rows = "01/02/2024 08:00,01/02/2024 10:00", "03/04/2024 08:00,03/04/2024 10:00"
    with pytest.raises(EvflexError, match="--date-order"):
        read(*rows)
    assert arrivals(read(*rows, date_order="month-first"))[0] == "2024-01-02 08:00:00"


def test_a_column_with_both_orders_is_refused(read):
    with pytest.raises(EvflexError, match=r"day first \(line 2\).*month first \(line 3\)"):
        read("13/02/2024 08:00,13/02/2024 10:00", "02/14/2024 08:00,02/14/2024 10:00")


@pytest.mark.parametrize(
    ("row", "hours"),
    [
        ("2024-03-30 22:00,2024-03-31 08:00", 9),
        ("2024-10-26 22:00,2024-10-27 08:00", 11),
        ("2024-10-27 02:45,2024-10-27 02:15", 0.5),  # into the repeated hour
        ("2024-03-31 02:30,2024-03-31 05:00", 1.5),  # from the skipped hour
        ("2024-03-31 02:45,2024-03-31 03:15", 0.5),
    ],
)
def test_stays_are_elapsed_time_across_clock_changes(read, row, hours):
    assert dwell_hours(read(row, **AMSTERDAM).table).tolist() == [hours]


def test_a_stated_stay_settles_the_repeated_hour(read):
    rows = [f"2024-10-27 00:00,2024-10-27 02:30,{hours}" for hours in (2.5, 3.5)]
    assert dwell_hours(read(*rows, header="start,end,stay_hours,kwh", **AMSTERDAM).table).tolist() == [2.5, 3.5]


def test_mixed_offsets_keep_both_the_clock_and_the_stay(read):
    reading = read("2024-03-30T22:00+01:00,2024-03-31T08:00+02:00", "2024-07-01T09:00+02:00,2024-07-01T10:00+02:00")
    assert reading.table["arrival"].dt.hour.tolist() == [22, 9]
    assert dwell_hours(reading.table).tolist() == [9, 1]


def test_an_offset_that_only_the_departure_has_keeps_its_clock(read):
    assert read("2024-03-30T22:00+01:00,2024-03-31T08:00+02:00").table["departure"].dt.hour.tolist() == [8]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("start,end,kwh", "2024-07-01T06:00:00Z,2024-07-01T08:00:00Z"),
        ("Start (UTC),End (UTC),kwh", "2024-07-01 06:00,2024-07-01 08:00"),
        ("start,end,kwh", "1719813600,1719820800"),
        ("start,end,kwh", "1719813600000,1719820800000"),
    ],
)
def test_utc_is_converted_or_warned_of(read, header, row):
    assert "UTC" in read(row, header=header).warnings[0]
    placed = read(row, header=header, **AMSTERDAM)
    assert (arrivals(placed), placed.warnings) == (["2024-07-01 08:00:00+02:00"], [])


def test_unmarked_utc_can_be_named(read):
    reading = read("2024-07-01 06:00,2024-07-01 08:00", file_timezone="utc", **AMSTERDAM)
    assert arrivals(reading) == ["2024-07-01 08:00:00+02:00"]


def test_one_date_serves_an_overnight_stay(read):
    assert dwell_hours(read("2024-07-01,22:00,06:00", header="date,start,end,kwh").table).tolist() == [8]
    longer = read("2024-07-01,22:00,06:00,32:00", header="date,start,end,duration,kwh")
    assert dwell_hours(longer.table).tolist() == [32]


def test_noon_midnight_and_hour_24(read):
    reading = read("7/13/2024 12:10 AM,7/13/2024 12:10 PM", "7/14/2024 22:00,7/14/2024 24:00")
    assert dwell_hours(reading.table).tolist() == [12, 2]


def test_the_machines_zone_and_locale_change_nothing(saved):
    path = saved("start,end,kwh,site\n1719813600,15 Jul 2024 08:00 GMT,5,Køge")
    outputs = {
        subprocess.check_output(
            [sys.executable, "-m", "evflex_lib", "check", path, "--json"],
            env={**os.environ, "TZ": zone, "LC_ALL": locale},
        )
        for zone, locale in [("UTC", "C.UTF-8"), ("Asia/Tokyo", "C")]
    }
    assert len(outputs) == 1
