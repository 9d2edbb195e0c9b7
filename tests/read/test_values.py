"""Rules that go by a file's values: each on files where it must apply, and on files where it must not."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

from evflex_lib import EvflexError
from evflex_lib.read import limits, read_districts, read_feeder, read_prices, read_sessions
from evflex_lib.sessions import dwell_hours
from evflex_lib.sessions.table import split_by_site

rng = np.random.default_rng(0)
MINUTE = pd.Timedelta(minutes=1)
COUNT = 40
START = pd.date_range("2024-05-01 07:00", periods=COUNT) + rng.integers(0, 200, COUNT) * MINUTE
CHARGING, IDLE = 3 * rng.integers(20, 80, COUNT), 3 * rng.integers(5, 140, COUNT)
DWELL = CHARGING + IDLE
FULL, END = START + CHARGING * MINUTE, START + DWELL * MINUTE
KWH = np.round(CHARGING / 60 * rng.uniform(6.5, 7.4, COUNT), 2)
PLAIN = {"Start": START, "End": END, "kWh": KWH}
SHARE = np.round(KWH * rng.uniform(0, 1, COUNT), 2)

TIME = pd.date_range("2024-05-13", periods=192, freq="15min")
KW = np.round(rng.uniform(0.4, 5, 192), 1)
OTHER_KW = np.round(rng.uniform(0.4, 3, 192), 1)
HOURS = pd.date_range("2024-05-13", periods=120, freq="h")
PRICE = np.round(rng.uniform(40, 130, 120), 2)


@pytest.fixture
def csv(saved):
    return lambda columns: saved(pd.DataFrame(columns).to_csv(index=False, float_format="%.12g"))


def changed(values, rows, value):
    values = pd.Series(values).copy()
    values.iloc[rows] = value
    return values


def assert_warns(reading, words):
    assert [words in warning for warning in reading.warnings] == [True] * bool(words), reading.warnings


def clock(minutes):
    return [f"{m // 60}:{m % 60:02d}:00" for m in minutes]


# The columns beside the start and the energy, whether they tell the charging time, and what the warning names.
DWELL_TIMES = {
    "unknown word for idle": ({"Session duration lingering (min)": IDLE, "Duration (min)": DWELL}, True, ""),
    "in other units": ({"Session duration (s)": 60 * CHARGING, "Duration on site (h)": DWELL / 60}, True, ""),
    "as clocks": ({"Session duration": clock(IDLE), "Duration overall": clock(DWELL)}, True, ""),
    "no units": ({"Session duration": CHARGING, "Overall duration": DWELL}, True, "in minutes"),
    "headers reversed": ({"Duration (min)": CHARGING, "Charging duration (min)": DWELL}, True, "always longer"),
    "idle beside charging": ({"Charging time (min)": CHARGING, "Extra duration (min)": IDLE}, True, "idle time"),
    "plain": ({"Duration (min)": DWELL, "Charging time (min)": CHARGING}, True, ""),
    "a fixed limit": ({"Duration (min)": DWELL, "Allowed duration (min)": 900}, False, ""),
    "rounded up": ({"Duration (min)": DWELL, "Billed duration (min)": -(-DWELL // 15) * 15}, False, ""),
    "cable removed": ({"Charge stop": FULL, "Cable removed": END}, True, ""),
    "two ends": ({"End": FULL, "Released": END}, True, "--column departure=End"),
    "end and a longer duration": ({"End": FULL, "Parking duration (min)": DWELL}, True, "--column departure=End"),
    "end and its duration": ({"End": END, "Duration (min)": DWELL}, False, ""),
    "no idle time": ({"End": END, "Range after charging": IDLE}, False, ""),
    "another zone": ({"End": END, "Head office": END + 120 * MINUTE}, False, ""),
    "sent at once": ({"End": END, "Received": END + rng.integers(0, 4, COUNT) * MINUTE}, False, ""),
    "exported": ({"End": END, "Printed": END.max() + 600 * MINUTE}, False, ""),
    "invoiced": ({"End": END, "Invoice time": END + IDLE * MINUTE}, False, ""),
    "after the plug-out": ({"Unplugged": END, "Synced": END + IDLE * MINUTE}, False, ""),
    "cannot be told": ({"End": END, "Synced": END + rng.integers(5, 90, COUNT) * MINUTE}, False, "'Synced'"),
}


@pytest.mark.parametrize(("columns", "charging", "warned"), DWELL_TIMES.values(), ids=DWELL_TIMES)
def test_the_dwell_time_is_told_by_its_values(csv, columns, charging, warned):
    reading = read_sessions(csv({"Start": START, "kWh": KWH, **columns}))
    assert dwell_hours(reading.table).to_numpy() == pytest.approx(DWELL / 60)
    assert list(reading.table.get("charging_hours", [])) == pytest.approx(list(CHARGING / 60) * charging)
    assert_warns(reading, warned)


def test_the_user_overrules_a_later_time(csv):
    path = csv({"Start": START, "End": FULL, "Released": END, "kWh": KWH})
    reading = read_sessions(path, columns={"departure": "End"})
    assert list(reading.table["departure"]) == list(FULL)
    assert not reading.warnings


def test_idle_time_alone_is_no_dwell_time(csv):
    with pytest.raises(EvflexError, match="no plug-out"):
        read_sessions(csv({"Start": START, "kWh": KWH, "Session duration after full (min)": IDLE}))


def in_thirds(shares, own_times):
    """Each session on three rows, with these shares of its energy, and with its own times or those of the third."""
    part, third = np.tile([0, 1, 2], COUNT), DWELL.repeat(3) // 3 * MINUTE
    start = START.repeat(3) + part * third * (not own_times)
    end = END.repeat(3) if own_times else start + third
    return {"Session ID": np.arange(COUNT).repeat(3), "Start": start, "End": end, "kWh": np.outer(KWH, shares).ravel()}


@pytest.mark.parametrize(
    ("shares", "own_times"),
    [
        *((shares, True) for shares in ([1, 1, 1], [0.5, 0.3, 0.2], [0.5, 0.8, 1], [0.6, 0.4, 0])),
        *((shares, False) for shares in ([0.5, 0.3, 0.2], [0.5, 0.8, 1], [0.6, 0.4, 0], [1 / 3] * 3)),
    ],
)
def test_a_session_on_several_rows_counts_once(csv, shares, own_times):
    path = csv({**in_thirds(shares, own_times), "Row": range(3 * COUNT)})
    reading = read_sessions(path)
    assert reading.table["energy_kwh"].to_numpy() == pytest.approx(KWH)
    assert dwell_hours(reading.table).to_numpy() == pytest.approx(DWELL / 60)
    assert reading.rows_read == COUNT + sum(reading.dropped.values())
    assert_warns(reading, "--overlaps keep")
    assert len(read_sessions(path, overlaps="keep").table) == COUNT * np.count_nonzero(shares)


def test_a_total_that_each_interval_repeats_is_not_added_up(csv):
    halves = {"Start": START.append(FULL), "End": FULL.append(END), "kWh": np.tile(KWH, 2)}
    table = read_sessions(csv({"Session ID": np.tile(range(COUNT), 2), **halves})).table
    assert (list(table["departure"]), list(table["energy_kwh"])) == (list(END), list(KWH))


@pytest.mark.parametrize("ids", [np.arange(COUNT) % 5, np.ones(COUNT, int)])
def test_an_id_that_is_used_again_joins_nothing(csv, ids):
    reading = read_sessions(csv({"Session ID": ids, **PLAIN}))
    assert (len(reading.table), reading.warnings) == (COUNT, [])


def test_a_meters_id_makes_no_session(csv, checked):
    assert checked(csv({"ID": 7, "Start": TIME, "End": TIME + 15 * MINUTE, "kWh": KW / 4}))[0] == "feeder"


ENERGIES = {
    "sources": ({"Grid kWh": SHARE, "Own kWh": KWH - SHARE, "Vehicle kWh": KWH}, ""),
    "three parts": ({"A kWh": SHARE / 2, "B kWh": SHARE / 2, "C kWh": KWH - SHARE, "Everything kWh": KWH}, ""),
    "parts in Wh": ({"Day Wh": 1000 * SHARE, "Night Wh": 1000 * (KWH - SHARE), "Energy kWh": KWH}, ""),
    "tariffs rank first": ({"Peak kWh charged": SHARE, "Off-peak kWh charged": KWH - SHARE, "kWh": KWH}, ""),
    "losses": ({"Delivered kWh": KWH, "Loss kWh": KWH / 10, "Grid kWh": KWH * 1.1}, ""),
    "a counter": ({"kWh": KWH, "kWh before": KWH.cumsum() - KWH, "kWh after": KWH.cumsum()}, ""),
    "a part alone": ({"Car kWh": KWH, "Green kWh": SHARE}, 'energy_kwh=Green kWh"'),
    "nearly the same": ({"Car kWh": KWH, "Wall kWh": KWH * 1.08}, 'energy_kwh=Wall kWh"'),
    "sparse": ({"kWh": np.where(np.arange(COUNT) % 5, np.nan, KWH), "Billed kWh": KWH}, ""),
}


@pytest.mark.parametrize(("columns", "warned"), ENERGIES.values(), ids=ENERGIES)
def test_the_energy_among_several_columns(csv, columns, warned):
    reading = read_sessions(csv({"Start": START, "End": END, **columns}))
    assert reading.table["energy_kwh"].to_numpy() == pytest.approx(KWH)
    assert_warns(reading, warned)


def hourly(kw):
    return np.where(TIME.minute == 0, kw.reshape(-1, 4).mean(axis=1).repeat(4), np.nan)


NIGHT = TIME.hour < 5
LOADS = {
    "unnamed import": ({"Strom": KW / 4, "Einspeisung kWh": OTHER_KW / 4}, KW - OTHER_KW, "less the export"),
    "export in kW": ({"House": KW, "Export kW": OTHER_KW, "Temperature": KW + 9}, KW - OTHER_KW, "less the export"),
    "export alone": ({"Export kW": KW, "Status": 1}, KW, "plainly the load"),
    "export blank at night": (
        {"Consumption kW": KW, "Feed-in kW": np.where(NIGHT, OTHER_KW, np.nan)},
        KW - NIGHT * OTHER_KW,
        "less the export",
    ),
    "sparse of a better header": ({"Import kWh": hourly(KW), "kWh": KW / 4}, KW, "empty in many rows"),
    "tariffs take turns": (
        {"Import T1 kW": np.where(NIGHT, KW, np.nan), "Import T2 kW": np.where(NIGHT, np.nan, KW), "Load kW": 9},
        KW,
        "sum of",
    ),
    "parts and their total": ({"Hall kW": KW, "Shop kW": OTHER_KW, "Building kW": KW + OTHER_KW}, KW + OTHER_KW, ""),
}


@pytest.mark.parametrize(("columns", "kw", "warned"), LOADS.values(), ids=LOADS)
def test_the_load_among_several_columns(csv, columns, kw, warned):
    reading = read_feeder(csv({"Time": TIME, **columns}))
    assert reading.table["p_kw"].to_numpy() == pytest.approx(kw)
    assert warned in " ".join(reading.warnings) if warned else not reading.warnings


@pytest.mark.parametrize(
    ("rows", "value"),
    [([70], 9999), ([70], -9999), ([70], 80), ([70, 71, 150], 65535), (list(range(70, 192, 24)), 5e4)],
)
def test_a_spike_is_named_and_left_out(csv, rows, value):
    path = csv({"Time": TIME, "Power (kW)": changed(KW, rows, value)})
    reading = read_feeder(path)
    assert reading.table["p_kw"].tolist() == np.delete(KW, rows).tolist()
    assert_warns(reading, "line 72" if len(rows) == 1 else "lines 72")
    assert read_feeder(path, outliers="keep").table["p_kw"].abs().max() == abs(value)


@pytest.mark.parametrize("rows", [[70], slice(70, None)], ids=["one reading", "a new meter"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_jump_in_a_register_is_named_and_left_out(csv, rows, way):
    register = 5000 + KW.cumsum() / 4
    register[rows] += 90_000
    reading = read_feeder(csv({"Time": TIME[::way], "Meter reading (kWh)": register[::way]}))
    assert reading.table["p_kw"].max() == pytest.approx(5)
    assert f"(line {72 if way == 1 else 123})" in reading.warnings[-1]


@pytest.mark.parametrize(
    "kw",
    [
        changed(KW / 10, [70], 22),
        changed(KW / 100, [70, 71], 150),
        changed(0 * KW, [70], 350),
        changed(KW, slice(9), 90),
    ],
    ids=["a car at a small house", "a rapid charger on standby", "an idle charger", "a machine"],
)
def test_a_real_peak_is_no_spike(csv, kw):
    reading = read_feeder(csv({"Time": TIME, "Power (kW)": kw}))
    assert (reading.table["p_kw"].max(), reading.warnings) == (kw.max(), [])


@pytest.mark.parametrize(("rows", "lost"), [(slice(24, 48), 24), (slice(24, None), 96), (slice(30, 44), 0)])
def test_whole_days_of_zero_are_no_prices(csv, rows, lost):
    path = csv({"Time": HOURS, "Price (EUR/MWh)": changed(PRICE, rows, 0)})
    reading = read_prices(path)
    assert len(reading.table) == 120 - lost
    assert_warns(reading, "lines 26" * bool(lost))
    assert len(read_prices(path, outliers="keep").table) == 120


def test_a_full_column_of_prices_goes_before_a_sparse_one(csv):
    daily = np.where(HOURS.hour, np.nan, 80)
    table = read_prices(csv({"Time": HOURS, "Base price EUR/MWh": daily, "Spot price EUR/MWh": PRICE})).table
    assert table["price"].tolist() == PRICE.tolist()


EPOCH, TEXT, CENTS = HOURS.as_unit("s").astype(int).tolist(), HOURS.astype(str).tolist(), (PRICE / 10).tolist()


@pytest.mark.parametrize(
    "document",
    [
        {"unit": "ct/kWh", "count": 120, "tags": ["a", "b"], "time": TEXT, "price": CENTS},
        {"created": "2024-06-01 12:00", "t": [1000 * t for t in EPOCH], "price": PRICE.tolist()},
        {"result": {"deprecated": False, "timestamps": EPOCH, "prices": PRICE.tolist()}},
        {"time": TEXT, "series": {"name": "spot", "price": PRICE.tolist()}},
    ],
)
def test_parallel_lists_are_a_table(saved, checked, document):
    kind, reading = checked(saved(json.dumps(document), "prices.json"))
    assert kind == "prices"
    assert reading.table["price"].to_numpy() == pytest.approx(PRICE)
    assert list(reading.table.index.tz_localize(None)) == list(HOURS)


@pytest.mark.parametrize(("per_day", "first"), [(24, 0), (24, 1), (48, 0), (96, 1), (144, 1), (288, 1)])
def test_a_column_that_counts_within_each_date_is_the_period(csv, checked, per_day, first):
    times, count = (
        pd.date_range("2024-05-13", periods=2 * per_day, freq=f"{1440 // per_day}min"),
        np.arange(2 * per_day),
    )
    columns = {"Row": count + 1, "Date": times.date, "Period length": 5, "SP": count % per_day + first}
    kind, reading = checked(csv({**columns, "Price EUR/MWh": 50 + count % 7}))
    assert (kind, list(reading.table.index), reading.warnings) == ("prices", list(times), [])


def test_a_running_number_is_no_period(csv):
    days = pd.date_range("2024-05-01", periods=24)
    table = read_prices(csv({"No": range(1, 25), "Date": days, "Price EUR/MWh": PRICE[:24]})).table
    assert list(table.index) == list(days)


@pytest.mark.parametrize(
    ("zone", "day"),
    [("America/Santiago", d) for d in ("2023-09-02", "2023-03-31")] + [("America/Havana", "2023-11-04")],
)
def test_counted_hours_where_the_clock_changes_at_midnight(csv, zone, day):
    times = pd.date_range(pd.Timestamp(day, tz=zone), periods=90, freq="h")
    count = pd.Series(1, range(90)).groupby(times.date).cumsum()
    reading = read_prices(csv({"Date": times.date, "Hour": count, "Price EUR/MWh": PRICE[:90]}), timezone=zone)
    assert list(reading.table.index) == list(times)


@pytest.mark.parametrize("year", [2098, 2025, 2001, 1970])
@pytest.mark.parametrize("fields", [["Start", "End"], ["Start"], ["End"]])
def test_a_stray_date_is_named_and_decides_nothing(csv, year, fields):
    reading = read_sessions(csv(PLAIN | {f: changed(PLAIN[f], [5], PLAIN[f][5].replace(year=year)) for f in fields}))
    assert list(reading.table["departure"]) == list(END.delete(5))
    assert reading.last_stamp == END[-1]
    assert list(reading.examples.values()) == ["line 7"]
    # A placeholder for the departure alone is how some systems mark a session that is still open.
    assert list(reading.open_arrivals) == [START[5]] * ((year, fields) == (1970, ["End"]))
    if len(fields) == 2:
        assert_warns(reading, "line 7")


def test_a_stray_date_can_be_kept_and_a_second_season_is_none(csv):
    for rows, options in (([-1], {"outliers": "keep"}), (slice(-8, None), {})):
        later = changed(np.zeros(COUNT, int), rows, 400).to_numpy() * pd.Timedelta(days=1)
        assert len(read_sessions(csv(PLAIN | {"Start": START + later, "End": END + later}), **options).table) == COUNT


def test_a_stray_date_in_a_series(csv):
    reading = read_feeder(csv({"Time": changed(TIME, [70], pd.Timestamp("2098-01-01")), "kW": KW}))
    assert list(reading.table.index) == list(TIME.delete(70))
    assert_warns(reading, "line 72")


@pytest.mark.parametrize("name", ["NA", "None", "null", "Nan"])
def test_a_word_for_missing_can_name_a_site(csv, name):
    path = csv(PLAIN | {"Site": [name, "EU", "", "#N/A"] * 10})
    sites = split_by_site(read_sessions(path).table)
    assert {site: len(own) for site, own in sites.items()} == {name: 10, "EU": 10, "(no site)": 20}
    assert len(read_sessions(path, where=f"Site={name}").table) == 10
    assert list(read_districts(csv({"District": [name, "Oost"], "Cars": [5, 7]})).table.index) == [name, "Oost"]


def test_sites_that_count_as_one_are_named(csv):
    reading = read_sessions(csv(PLAIN | {"Site": ["Depot", "DEPOT", "P 1.1", "P11", "Depot 2"] * 8}))
    assert len(split_by_site(reading.table)) == 3
    assert_warns(reading, "'Depot' and 'DEPOT'; 'P 1.1' and 'P11'.")


@pytest.mark.parametrize("ending", ["\n", ""])
def test_the_row_limit_is_exact_and_holds_before_parsing(saved, monkeypatch, ending):
    text = (pd.DataFrame(PLAIN).to_csv(index=False, lineterminator="\n").strip() + ending).encode()
    plain, packed = saved(text), saved(gzip.compress(text), "file.csv.gz")
    monkeypatch.setattr(limits, "MAX_ROWS", COUNT)
    assert len(read_sessions(plain).table) == COUNT
    with pytest.raises(EvflexError, match="40 rows in all files"):
        read_sessions([plain, packed])
    monkeypatch.setattr(limits, "MAX_ROWS", COUNT - 1)
    monkeypatch.delattr("pyarrow.csv.read_csv")
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda path: {packed: gzip.compress(text)}[path])
    for path in (plain, packed):
        with pytest.raises(EvflexError, match="limit of 39 rows"):
            read_sessions(path)
