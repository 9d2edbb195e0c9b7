"""``evflex report`` from end to end, and runs that are killed."""

import html
import json
import re
import subprocess
import sys
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from invented import habits, table

from evflex_lib.cli import main
from evflex_lib.folders import read_folder, write_folder

DEPOT = "=1+1 </script><b>{{ depot }}"
RESEARCH = r"the paper|random split|R²|drawn from the grid|needs no more than|hindsight|solar|Arnhem|secret"


def prose(path):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())


def sites():
    """Eleven weeks at sites that each call for another answer."""
    days = pd.date_range("2024-01-01", periods=77)
    # Four cars charge together from 18:00 to 19:00, and stay all night.
    depot = table(*[(day + pd.Timedelta(hours=18), 12, 10, 10) for day in days for _ in range(4)])
    # One car at a time, which leaves when it is full.
    rapid = table(*[(day + pd.Timedelta(hours=hour), 0.5, 25, 50) for day in days for hour in (9, 12)])
    # The depot again, but in the last weeks its drivers are in a hurry.
    hurried = depot.assign(departure=depot["departure"].mask(depot.index > 250, depot["arrival"] + pd.Timedelta("1h")))
    hurried = hurried[:-20]
    found = {DEPOT: depot, "Rapid": rapid, "Hurried": hurried, "secret7": depot[:9]}
    sessions = pd.concat(own.assign(site=name, station=name, user_id="secret7") for name, own in found.items())
    return sessions.assign(session_id=np.arange(len(sessions)))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    sites().to_csv(path := folder / "{{ a }} $x^$ <b>.csv", index=False)
    flags = ["--contract-price", "3", "--tariff", "00:00=100", "-p", "minimum_kw", "500", "--jobs", "1"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVFLEX_JOBS", "1")
        assert main(["report", str(path), "--out", str(folder), *flags]) == 0
    return folder


@pytest.fixture(scope="module")
def places(out):
    return {place["name"]: place for place in json.loads((out / "summary.json").read_bytes())["locations"]}


def test_each_location_gets_its_own_answer(places):
    found = {name: (place["peak"]["highest_kw"], place["verdict"]) for name, place in places.items()}
    assert found == {
        DEPOT: (40, "limit"),
        "Rapid": (50, "nothing to gain"),
        "Hurried": (40, "nothing to gain"),
        "Location 4": (40, "too little history"),
    }
    assert places["Hurried"]["test"]["short_pct"] > 50


def test_the_limit_and_its_saving_are_those_worked_by_hand(places):
    """Four cars that may each lack 1 of 10 kWh need 3 kW for 12 hours. The last 20 days are the test."""
    advice, test, saving = (places[DEPOT][part] for part in ("advice", "test", "saving"))
    assert (advice["needed_kw"], advice["limit_kw"], test["limit_kw"], test["sessions_short"]) == (3, 4.2, 4.2, 0)
    assert (test["from"], test["days"], test["sessions"]) == ("2024-02-27", 20, 80)
    months = 3 / 29 + 17 / 31
    assert saving["by_limit"] == pytest.approx(3 * (40 - 4.2) * months, abs=1e-3)
    assert saving["bill"] == pytest.approx(3 * 40 * months + 0.8 * 100, abs=1e-3)
    assert all((row["short_pct"] > 0) == (row["limit_kw"] < 3) for row in advice["curve"])


def test_shedding_is_that_worked_by_hand(out):
    """The 80 kWh of 18:00 to 19:00 are the load of the two hours, so the cap is 20 kW and half of it must wait."""
    shed = json.loads((out / "html/runs/control/results.json").read_bytes())["metrics"]["shedding"]
    assert shed["start_hour"] == 17
    assert max(shed["load_kw"][8:16]) == pytest.approx(20, abs=1)
    lost = sum(shed["uncontrolled_kw"]) - sum(shed["load_kw"])
    assert 0 < lost < 8 * shed["shed_kw"]  # the depot catches up, and the hurried cannot
    assert shed["rebound_kw"] > 20
    assert 0 < shed["sessions_short"] <= shed["sessions"] / 2


def test_the_page_speaks_to_an_operator_and_stands_alone(out):
    words, page = prose(out / "report.html"), (out / "report.html").read_text(encoding="utf-8")
    for part in (
        "1 of 4 locations can do with less: 4.2 kW in place of 40 kW",
        "--shared-connection",
        DEPOT,
        "<b>.csv",
    ):
        assert part in words
    assert "84 days (12 weeks)" in words
    assert not re.search(RESEARCH, words, re.I)
    assert "secret" not in page + (out / "summary.json").read_text(encoding="utf-8")
    assert "</script><b>" not in page
    markup = re.sub(r"<script.*?</script>", "", page, flags=re.S)
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:href|src)="(.*?)"', markup))
    assert [path.name for path in (out / "html/runs").iterdir()] == ["control"]
    assert "../tables.xlsx" in (out / "html/index.html").read_text(encoding="utf-8")


def test_the_workbook_has_dates_and_numbers_and_no_formula(out):
    book = openpyxl.load_workbook(out / "tables.xlsx")
    assert book.sheetnames[0] == "Assumptions"
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or "secret" in str(cell.value)]
    assert DEPOT in [cell.value for cell in book["Locations"]["A"]]
    headings, *rows = book["Load"].values
    load = pd.DataFrame(rows, columns=headings).set_index("Quarter-hour from")
    assert load.loc[datetime(2024, 1, 9, 18, 45), [f"{DEPOT} (kW)", "All chargers (kW)"]].tolist() == [40, 80]
    assert load["All chargers (kW)"].sum() / 4 == pytest.approx(sites()["energy_kwh"].sum())


@pytest.mark.slow
def test_a_shared_connection_and_a_parameter_that_asks_for_its_chapter(saved, tmp_path):
    sessions = habits(days=21).drop(columns="power_kw")
    path = saved(sessions.assign(site=np.resize(["North", "South"], len(sessions))).to_csv(index=False))
    notes = saved("mine", "out/html/notes.txt")
    flags = ["--shared-connection", "-p", "share_pct", "8"]
    assert main(["report", str(path), "--out", str(tmp_path / "out"), *flags]) == 0
    words = prose(tmp_path / "out/html/index.html")
    for part in ("2 locations are taken to share", "Too little data", "7.4 kW is assumed", "How much can be shed"):
        assert part in words
    assert "hindsight" not in prose(tmp_path / "out/report.html")
    assert {path.name for path in (tmp_path / "out/html").glob("*.html")} == {"index.html", "load-reduction.html"}
    assert notes.read_text() == "mine"


@pytest.mark.slow
def test_a_doubt_about_the_prices_heads_the_report_and_its_remedy_settles_it(saved, tmp_path):
    sessions = sites().query("site == @DEPOT")
    hours = pd.date_range("2024-01-01", periods=78 * 24, freq="h")
    prices = saved(pd.DataFrame({"time": hours, "price": 0.2}).to_csv(index=False), "spot.csv")
    command = ["report", str(saved(sessions.to_csv(index=False))), "--prices", str(prices), "--out", str(tmp_path)]

    def found(*flags):
        assert main([*command, "--overlaps", "keep", "-p", "minimum_kw", "500", *flags]) == 0
        summary = json.loads((tmp_path / "summary.json").read_bytes())
        doubts = [one["text"] for one in summary["cautions"] if one["kind"] == "reading"]
        return doubts, summary["locations"][0]["saving"]["bill"]

    (doubt,), _ = found()
    assert doubt.startswith("spot.csv")
    assert "-p read_options prices.price_unit=kWh" in doubt
    assert found("-p", "read_options", "prices.price_unit=kWh") == ([], pytest.approx(0.2 * 800))


@pytest.mark.parametrize(("zone", "start"), [("America/Santiago", "2023-08-28"), ("America/Havana", "2023-10-30")])
def test_a_change_of_the_clocks_at_midnight(zone, start, saved, tmp_path):
    """Santiago has no midnight on 3 September, and Havana has two on 5 November."""
    path = saved(habits(days=42, per_day=4, start=start).to_csv(index=False))
    assert main(["report", str(path), "--timezone", zone, "--tariff", "0.3/kWh", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    assert (summary["input"]["sessions"], summary["assumed"]["tariff"]) == (168, {"00:00": 300})
    load = pd.read_excel(tmp_path / "out/tables.xlsx", "Load")
    utc = load["Quarter-hour from"] - pd.to_timedelta(load["Hours ahead of UTC"], unit="h")
    assert (utc.diff().dropna() == pd.Timedelta(minutes=15)).all()


def test_a_bad_tariff_is_refused(saved, tmp_path, capsys):
    path = saved(habits(days=3).to_csv(index=False))
    assert main(["report", str(path), "--out", str(tmp_path), "--tariff", "night=cheap"]) == 2
    assert "07:00=300" in capsys.readouterr().err
    assert not (tmp_path / "report.html").exists()


def test_a_killed_run_leaves_the_earlier_result_and_the_next_write_works(tmp_path):
    write_folder(tmp_path, earlier := {"results.json": b"{}", "report.html": b"earlier"})
    command = [sys.executable, "-m", "evflex_lib", "run", "load-reduction", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as run:
        assert run.stderr.read(20).strip().startswith(b"load-reduction")  # the progress bar has begun
        run.kill()
    assert read_folder(tmp_path) == earlier
    (tmp_path / ".evflex-staging-abandoned").mkdir()
    write_folder(tmp_path, {"results.json": b"[]"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [".evflex-files.json", "results.json"]
