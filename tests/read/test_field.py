"""Energies that cannot be true, sessions counted twice, vendors' fields, times and text, in invented files."""

import json

import numpy as np
import pandas as pd
import pytest

from evflex_lib.datasets import load
from evflex_lib.read import formats, read_districts, read_prices, read_sessions, read_weather
from evflex_lib.sessions import dwell_hours

N = np.arange(20)
START = pd.Timestamp("2024-03-03 08:00") + pd.to_timedelta(N * 1440 + N * 37 % 200, "min")
STAYS = pd.to_timedelta(240 + N * 53 % 300, "min")
KWH = np.round(8.137 + N * 7.31 % 19, 3)
BASE = pd.DataFrame({"Start": START, "End": START + STAYS, "Energy (kWh)": KWH})
METERED = BASE.assign(
    **{"Meter start (Wh)": 1000 * (5000 + KWH.cumsum() - KWH), "Meter stop (Wh)": 1000 * (5000 + KWH.cumsum())}
)


@pytest.fixture
def read(saved):
    return lambda table, **options: read_sessions(saved(table.to_csv(index=False, float_format="%.10g")), **options)


def changed(table, column, values):
    table = table.astype({column: object})
    table.loc[list(values), column] = list(values.values())
    return table


def assert_base(reading):
    assert reading.table["arrival"].dt.tz_localize(None).tolist() == START.tolist()
    assert dwell_hours(reading.table).tolist() == pytest.approx(STAYS / pd.Timedelta(hours=1))
    assert reading.table["energy_kwh"].tolist() == pytest.approx(KWH)


@pytest.mark.parametrize("wrong", [5050.0, 1000 * KWH[3], None])
def test_the_meter_readings_mend_an_energy(read, wrong):
    reading = read(changed(METERED, "Energy (kWh)", {3: wrong}))
    assert_base(reading)
    assert "line 5" in reading.warnings[0]


def test_a_meter_reading_of_zero_spoils_no_energy(read):
    reading = read(changed(METERED, "Meter start (Wh)", {3: 0}))
    assert_base(reading)
    assert not reading.warnings


def test_a_plausible_contradiction_is_left_to_the_user(read):
    table = changed(METERED, "Energy (kWh)", {3: 40.0})
    reading = read(table)
    assert reading.table["energy_kwh"][3] == 40
    assert "line 5" in reading.warnings[0]
    assert "energy_kwh=none" in reading.warnings[0]
    assert_base(read(table, columns={"energy_kwh": "none"}))


def test_a_lifetime_meter_in_a_few_rows_is_named_and_can_be_dropped(read):
    table = changed(BASE, "Energy (kWh)", {2: 812.0, 9: 955.5})
    (warning,) = read(table).warnings
    assert "lines 4, 11" in warning
    assert "--max-energy-kwh 150" in warning
    reading = read(table, max_energy_kwh=150)
    assert (reading.dropped, reading.warnings) == ({"energy above 150 kWh": 2}, [])


@pytest.mark.parametrize(
    ("header", "cell"), [("Connection time (h)", "8.25"), ("Connection time", "8:25:00"), ("Total time", "8:25:00")]
)
def test_totals_by_day_and_station_are_no_sessions(saved, refusal, header, cell):
    table = pd.DataFrame({"Date": START.date.repeat(2), "Station": ["A", "B"] * 20, "Sessions": 4, header: cell})
    assert "no time of day" in refusal(saved(table.assign(Duration=5, kWh=KWH.repeat(2)).to_csv(index=False)))


def test_wh_in_a_few_rows_is_not_dropped_in_silence(read):
    assert "lines 4, 11" in read(changed(BASE, "Energy (kWh)", {2: 12_000, 9: 9_500})).warnings[0]


def test_buses_take_what_cars_cannot(read):
    assert not read(BASE.assign(**{"Energy (kWh)": 20 * KWH}), energy_unit="kWh").warnings


@pytest.mark.parametrize(("header", "fine", "wrong"), [("Max power (kW)", 11, 1), ("Charging time (min)", 150, 1)])
def test_an_energy_must_fit_the_rows_power_and_charging_time(read, header, fine, wrong):
    assert not read(BASE.assign(**{header: fine})).warnings
    assert "line 4" in read(changed(BASE.assign(**{header: fine}), header, {2: wrong})).warnings[0]


@pytest.mark.parametrize("rate", ["CO2/kWh", "gCO2PerKWh", "kWh/100km", "Wh/km", "EUR/kWh", "kwh_per_mile"])
def test_a_rate_is_no_energy(read, rate):
    reading = read(BASE.rename(columns={"Energy (kWh)": "Energy"}).assign(**{rate: 17.5}))
    assert_base(reading)
    assert not reading.warnings


@pytest.mark.parametrize("rounded", [KWH.round(), KWH // 1, KWH.round(1)])
def test_the_exact_energy_wins(read, rounded):
    reading = read(BASE.assign(**{"Total kWh": rounded}))
    assert_base(reading)
    assert not reading.warnings


def test_two_energies_that_differ_are_named_and_can_be_added(read):
    table = BASE.drop(columns="Energy (kWh)").assign(**{"Peak kWh": KWH / 4, "Off-peak kWh": 3 * KWH / 4})
    assert "'Off-peak kWh'" in read(table).warnings[0]
    assert_base(read(table, columns={"energy_kwh": "Peak kWh+Off-peak kWh"}))


@pytest.mark.parametrize("spelling", ["~{} kWh", "≈ {}", "ca. {} kWh"])
def test_an_approximate_energy_is_read(read, spelling):
    assert_base(read(BASE.assign(**{"Energy (kWh)": [spelling.format(kwh) for kwh in KWH]})))


def test_cells_that_cannot_be_read_are_shown(read):
    assert "'12 units' (line 5)" in read(changed(BASE, "Energy (kWh)", {3: "12 units"})).warnings[0]


def again(table, **changes):
    return pd.concat([table, table[2:4].assign(**changes)], ignore_index=True)


SHORTER = {"End": START[2:4] + pd.Timedelta(hours=1), "Energy (kWh)": 2.0}
LATER = {"Start": START[2:4] + pd.Timedelta(hours=1), "Energy (kWh)": 2.0}


@pytest.mark.parametrize(
    "table",
    [
        again(BASE.assign(Station="A", Connector=1), **SHORTER),
        again(BASE.assign(**{"EVSE ID": "A"}), **SHORTER),
        again(BASE.assign(**{"Session ID": N}), **SHORTER),
        again(BASE.assign(**{"Session ID": N, "Station": "A"}), **LATER),
        again(METERED.assign(Station="A"), **SHORTER),
    ],
)
def test_a_session_logged_again_counts_once(read, table):
    reading = read(table)
    assert_base(reading)
    assert any("lines 22, 23" in note and "--overlaps keep" in note for note in reading.warnings)
    assert len(read(table, overlaps="keep").table) == 22


@pytest.mark.parametrize("columns", [{"Station": "A", "Socket": 1}, {"Station": "A", "User": "U"}])
def test_an_overlap_is_named_and_can_be_dropped(read, columns):
    table = again(BASE.assign(**columns), **LATER, End=START[2:4] + pd.Timedelta(hours=2))
    assert "lines 22, 23" in read(table).warnings[0]
    assert_base(read(table, overlaps="drop"))
    assert not read(table, overlaps="keep").warnings


def test_two_cars_may_share_a_station(read):
    other = {**LATER, "End": START[2:4] + pd.Timedelta(hours=2)}
    for table in (again(BASE.assign(Station="A"), **other), again(BASE.assign(Station="A", Port=1), **SHORTER, Port=2)):
        reading = read(table)
        assert (len(reading.table), reading.warnings) == (22, [])


def cdr(n, **more):
    times = {
        "start_date_time": f"{START[n]:%Y-%m-%dT%H:%M}:00",
        "stop_date_time": f"{START[n] + STAYS[n]:%Y-%m-%dT%H:%M}:00",
    }
    return {"id": f"C{n}", **times, "total_energy": KWH[n], "total_time": STAYS[n].seconds / 3600, **more}


def test_a_credit_cancels_a_record_in_an_earlier_file(saved, tmp_path):
    saved(json.dumps([cdr(0), cdr(1), cdr(2)]), "march.json")
    saved(json.dumps([cdr(1, id="X", credit=True, credit_reference_id="C1"), cdr(3, credit=False)]), "april.json")
    reading = read_sessions(tmp_path, timezone="UTC")
    assert reading.table["session_id"].tolist() == ["C0", "C2", "C3"]
    assert (reading.dropped, reading.warnings) == ({"a credit, or cancelled by one": 2}, [])


def test_each_ocpi_record_gives_its_charging_time_as_it_can(saved):
    def periods(*pairs):
        return {"charging_periods": [{"dimensions": [{"type": kind, "volume": hours}]} for kind, hours in pairs]}

    records = [
        cdr(0, total_parking_time=3.0, **periods(("TIME", 4.0))),
        cdr(1, **periods(("PARKING_TIME", 1.0), ("ENERGY", 9.0), ("PARKING_TIME", 0.5))),
        cdr(2, **periods(("TIME", 1.0), ("TIME", 1.5))),
        cdr(3, **periods(("ENERGY", 9.0))),
    ]
    hours = read_sessions(saved(json.dumps(records))).table["charging_hours"].tolist()
    assert hours == pytest.approx([1, STAYS[1].seconds / 3600 - 1.5, 2.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "header",
    [
        "Luotu,Valmis,Latauspiste,Tunniste,Ajoneuvo,Matkamittari (km),Alku (kWh),Loppu (kWh),Energia (kWh),Kesto",
        "Utworzono,Zakończono,Punkt,Identyfikator,Pojazd,Przebieg (km),Od (kWh),Do (kWh),Energia (kWh),Czas",
        "Создано,Завершено,Точка,Метка,Машина,Пробег (км),Начало (кВт·ч),Конец (кВт·ч),Энергия (кВт·ч),Время",
    ],
)
def test_evcc_in_any_language(saved, header):
    rows = [f"{a},{d},Garage,,Car,,,,{kwh},1h30m0s" for a, d, kwh in BASE.to_numpy()]
    reading = read_sessions(saved("\n".join([header, *rows])))
    assert_base(reading)
    assert set(reading.table["charging_hours"]) == {1.5}
    assert ["not plug-in and plug-out" in note for note in reading.warnings] == [True]


def test_evcc_with_its_columns_moved(read):
    reading = read(BASE.assign(**{"Varighed": "1h30m0s", "CO₂/kWh": 200}).iloc[:, ::-1])
    assert (set(reading.table["charging_hours"]), "evcc" in reading.warnings[0]) == ({1.5}, True)


def test_every_format_names_its_source():
    assert all(
        entry["source"] and entry["holds"] and (entry["when"] or entry["or_like"] or entry["or_has"])
        for entry in formats.known()
    )


def spelt(first, then, change=10):
    return BASE.assign(
        **{
            end: np.where(change > N, BASE[end].dt.strftime(first), BASE[end].dt.strftime(then))
            for end in ("Start", "End")
        }
    )


@pytest.mark.parametrize(
    ("first", "then", "change"),
    [
        ("%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", 5),
        ("%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", 13),
        ("%m/%d/%Y %H:%M", "%d-%m-%Y %H:%M", 19),
        ("%d.%m.%y %H.%M", "%d %b %Y %H:%M", 15),
    ],
)
def test_a_date_format_may_change(read, first, then, change):
    reading = read(spelt(first, then, change))
    assert_base(reading)
    assert not reading.warnings


def test_dates_that_a_spreadsheet_turned_round_are_noticed(read):
    table = spelt("%Y-%d-%m %H:%M", "%d/%m/%Y %H:%M")
    assert "--date-order swapped" in read(table).warnings[0]
    assert_base(read(table, date_order="swapped"))


def test_dotted_dates_beside_dotted_times(read):
    columns = {
        f"{end} {part}": BASE[end].dt.strftime(layout)
        for end in ("Start", "End")
        for part, layout in (("date", "%d.%m.%y"), ("time", "%H.%M.%S"))
    }
    assert_base(read(pd.DataFrame({**columns, "kWh": KWH})))


def test_a_zone_column_settles_the_repeated_hour(saved):
    rows = ["Start,Start Time Zone,End,End Time Zone,kWh", "2024-11-03 00:30,MDT,2024-11-03 01:30,MST,5"]
    assert dwell_hours(read_sessions(saved("\n".join(rows))).table).tolist() == [2]


@pytest.mark.parametrize("filler", ["#N/A,#REF!,#DIV/0!,", ",,0,0.00", "00/01/1900 00:00,,0,", ",,,21"])
def test_a_formulas_leftovers_are_no_rows(saved, filler):
    reading = read_sessions(saved(BASE.assign(No=N).to_csv(index=False) + f"{filler}\n" * 40))
    assert (reading.rows_read, reading.dropped, reading.warnings) == (20, {}, [])


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Tromsø", "Ålesund", "Bærum"]),
        ("cp1250", ["Łódź", "Kraków Główny", "Gdańsk"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Přerov"]),
        ("cp1251", ["Москва", "Парковка Север"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη"]),
        ("cp1254", ["İstanbul", "Şişli", "Kad\u0131köy"]),
        ("cp1257", ["Šiauliai", "Panevėžys", "Klaipėda"]),
        ("cp850", ["München", "Köln Süd"]),
        ("mac_roman", ["München", "Köln Süd"]),
        ("cp932", ["東京駅", "充電スタンド"]),
        ("gb18030", ["北京朝阳充电站", "上海虹桥"]),
    ],
)
def test_names_survive_their_code_page(saved, page, names):
    path = saved(BASE.assign(Site=np.resize(names, 20)).to_csv(index=False).encode(page))
    reading = read_sessions(path)
    assert set(reading.table["site"]) == set(names)
    assert ["--encoding" in note for note in reading.warnings] == [True] * (page != "cp1252")
    assert not read_sessions(path, encoding=page).warnings


def test_a_name_that_two_code_pages_can_spell_names_the_other(saved, checked, offered):
    path = saved(BASE.assign(Site="Přerov").to_csv(index=False).encode("cp1250"))
    assert checked(path, *offered(checked(path)[1].warnings[0])[0])[1].table["site"][0] == "Přerov"


HOURS = pd.date_range("2024-05-13", periods=48, freq="h")
PRICE = np.round(60 + 30 * np.sin(np.arange(48) / 4), 2)
NEXT = HOURS + pd.Timedelta(hours=1)
PRICES = {
    "hour ranges": {"Date": HOURS.date, "Hours": HOURS.strftime("%H\u00a0-\u00a0") + NEXT.strftime("%H"), "Price": PRICE},
    "clock ranges": {"Date": HOURS.date, "Time": HOURS.strftime("%H:%M-") + NEXT.strftime("%H:%M"), "Price": PRICE},
    "hours from 1": {"Data": HOURS.strftime("%Y%m%d"), "Ora": HOURS.hour + 1, "Prezzo": PRICE},
    "hour ending": {"Delivery Date": HOURS.date, "Hour Ending": [f"{h + 1:02}:00" for h in HOURS.hour], "Price": PRICE},
    "from and to": {"Von": HOURS, "Bis": NEXT, "Preis (Cent/kWh)": PRICE / 10},
    "unit beside": {"start": HOURS, "end": NEXT, "value": PRICE / 1000, "unit": "EUR/kWh"},
    "euro sign": {"Datum von": HOURS, "Datum bis": NEXT, "Deutschland [€/MWh]": PRICE},
    "epochs": {"start_timestamp": HOURS, "end_timestamp": NEXT.as_unit("ms").astype(int), "marketprice": PRICE, "unit": "Eur/MWh"},
    "unit below": {"Date": ["", *HOURS], "Day Ahead Auction": ["Price (EUR/MWh)", *PRICE]},
    "pence": {"valid_from": HOURS, "valid_to": NEXT, "Price p/kWh": PRICE / 10},
    "with forecasts": {"Date": HOURS, "Price": PRICE, "Load forecast": 9000},
    "an area": {"TimeUTC": HOURS - pd.Timedelta(hours=2), "TimeDK": HOURS, "PriceArea": "DK1", "DayAheadPriceDKK": 7.46 * PRICE, "DayAheadPriceEUR": PRICE},
    "year, month, day": {"Year": HOURS.year, "Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour, "EUR/MWh": PRICE},
    "a format that changes": {"Time": [*HOURS[:24].strftime("%Y-%m-%d %H:%M"), *HOURS[24:].strftime("%d/%m/%Y %H:%M")], "Price": PRICE},
}  # fmt: skip


@pytest.mark.parametrize("columns", PRICES.values(), ids=PRICES)
def test_prices(saved, checked, columns):
    kind, reading = checked(saved(pd.DataFrame(columns).to_csv(index=False)))
    assert (kind, reading.warnings) == ("prices", [])
    assert reading.table["price"].tz_localize(None).to_dict() == pytest.approx(dict(zip(HOURS, PRICE, strict=True)))


@pytest.mark.parametrize("factor", [0.001, 0.1])
def test_a_price_that_may_be_per_kwh_is_warned_of(saved, factor):
    text = pd.DataFrame({"time": HOURS, "price": PRICE * factor}).to_csv(index=False)
    assert "--price-unit" in read_prices(saved(text)).warnings[0]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_counted_hours_run_on_through_a_clock_change(saved, day, hours):
    text = "Date,Hour,Price\n" + "".join(f"{day},{hour + 1},{50 + hour}\n" for hour in range(hours))
    index = read_prices(saved(text), timezone="Europe/Rome").table.index
    assert index.tolist() == pd.date_range(day, periods=hours, freq="h", tz="Europe/Rome").tolist()


def test_a_second_value_for_a_time_is_not_dropped_in_silence(saved):
    text = pd.DataFrame({"time": HOURS, "price": PRICE}).to_csv(index=False) + f"{HOURS[3]},999\n"
    assert "line 50" in read_prices(saved(text)).warnings[0]


WARM = 10 + np.arange(48) % 24 / 2
WEATHER = {
    "a block above": ("latitude,longitude,elevation,utc_offset_seconds,timezone\n52,5,9,0,GMT\n\n", {"time": HOURS, "temperature_2m (°C)": WARM, "rain (mm)": 0.0}),
    "hours in the date": ("", {"MESS_DATUM": HOURS.strftime("%Y%m%d%H"), "Temperatur": WARM}),
    "in parts": ("", {"Year": HOURS.year, "Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour, "Minute": 0, "Temperature": WARM, "GHI": 0}),
    "drizzle": ("", {"Date": HOURS.date, "Rain": 0.25, "Hour": HOURS.hour, "Temperature": WARM}),
}  # fmt: skip


@pytest.mark.parametrize(("above", "columns"), WEATHER.values(), ids=WEATHER)
def test_weather(saved, checked, above, columns):
    kind, reading = checked(saved((above + pd.DataFrame(columns).to_csv(index=False)).encode("cp1252")))
    assert (kind, reading.warnings) == ("weather", [])
    assert reading.table["temperature_c"].tz_localize(None).to_dict() == dict(zip(HOURS, WARM, strict=True))


def test_weather_that_cannot_be(saved):
    table = pd.DataFrame({"time": HOURS, "temperature": np.where(HOURS.hour == 3, -999, WARM)})
    assert read_weather(saved(table.to_csv(index=False))).dropped == {"missing value": 2}
    assert "'temperature'" in read_weather(saved(table.assign(temperature=WARM + 273).to_csv(index=False))).warnings[0]


def test_districts_of_one_name_stay_apart(saved):
    path = saved("Code,District,Town,Cars\nA1,Centre,Ax,1\nB1,Centre,Bex,2\nB2,Port,Bex,3")
    assert read_districts(path).table["Cars"].to_dict() == {"Centre (Ax)": 1, "Centre (Bex)": 2, "Port": 3}
    one = read_districts(path, where="Town=Bex")
    assert (one.table["Cars"].to_dict(), one.warnings) == ({"Centre": 2, "Port": 3}, [])


def test_other_columns_tell_the_thousands_of_a_district(saved):
    reading = read_districts(saved("District;People;Size\nA;1.200;2,1\nB;950;1,9"))
    assert (reading.table["People"].tolist(), "--decimal" in reading.warnings[0]) == ([1200, 950], True)


def test_dutch_prices_of_2019_are_complete(real):
    real("nl-day-ahead")
    prices = load("prices", "nl-day-ahead").table["price"]
    assert prices.index.is_unique
    assert (len(prices["2019"]), round(prices["2019"].mean(), 2)) == (8760, 41.20)


@pytest.mark.parametrize(
    ("holds", "name", "rows"),
    [("sessions", "turku-2019", 6421), ("sessions", "boulder", 21_974), ("sessions", "elaadnl-2019", 10_000),
     ("feeder", "ucsd-buildings", 92_742), ("feeder", "ucsd-hopkins", 26_401), ("feeder", "ev-cpw", 2637),
     ("prices", "pjm-comed", 52_410), ("prices", "pjm-dataminer", 8737)],
)  # fmt: skip
def test_clean_real_files_get_no_warning(real, holds, name, rows):
    real(name)
    reading = load(holds, name).reading
    assert (len(reading.table), reading.warnings) == (rows, [])
