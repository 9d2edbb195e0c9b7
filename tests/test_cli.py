"""The command, as a user meets it."""

import json

import pytest
from invented import habits

from evflex_lib.cli import main
from evflex_lib.folders import read_folder

NASTY = "=1+1 <script>alert(1)</script> $x^$ {{ a }}"


@pytest.fixture
def export(saved):
    return str(saved(habits(days=14).drop(columns="power_kw").to_csv(index=False), "my sessions.csv"))


def test_a_run_on_the_users_file_and_then_a_failed_one(export, saved, tmp_path, capsys):
    out = tmp_path / "mine"
    assert (
        main(["run", "profiles", "-p", "sessions", export, "-p", "rename", f"Worktime={NASTY}", "--out", str(out)]) == 0
    )
    files = read_folder(out)
    results = json.loads(files["results.json"])
    assert (results["format_version"], results["study"], results["metrics"]["sessions_used"]) == (1, "profiles", 280)
    assert [(data["name"], data["kind"]) for data in results["inputs"]] == [("my sessions.csv", "real")]
    report = files["report.html"].decode()
    assert report.index("rests on an assumed 7.4 kW") < report.index(">The data</h2>")
    assert "&lt;script&gt;alert(1)" in report
    assert "<script>alert" not in report
    assert b"\n'=1+1" in files["tables/profiles.csv"]
    assert not [name for name, content in files.items() if b"secret" in content]

    assert main(["run", "profiles", "-p", "sessions", str(saved("", "empty.csv")), "--out", str(out)]) == 2
    message = capsys.readouterr().err
    assert "empty.csv: It is empty." in message
    assert "Traceback" not in message
    after = read_folder(out)
    assert b"It is empty" in after.pop("profiles.failed.ipynb")
    assert after == files


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run profile --out x", "Did you mean 'profiles'"),
        ("run profiles", "--out"),
        ("run profiles -p sesions a --out x", "Did you mean 'sessions'"),
        ("run profiles -p sessions nowhere.csv --out x", "no file"),
        ("run profiles -p sessions nl-prices --out x", "holds prices"),
        ("run profiles -p timezone Mars --out x", "not a time zone"),
        ("check nowhere.csv", "no file"),
        ("check acn --column arrival", "FIELD=HEADER"),
        ("data fetch arnhem", "Did you mean 'arnhem-2019'"),
    ],
)
def test_a_mistake_exits_with_2_before_anything_runs(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_help_lists_a_studys_parameters(capsys):
    assert main(["run", "profiles", "--help"]) == 0
    assert "responsive_pct (default: 100)" in capsys.readouterr().out


def test_check_as_json_and_as_text(saved, capsys):
    path = str(
        saved("Start (UTC);Ende;Wh\n2024-07-01 06:00;2024-07-01 08:00;5000\n2024-07-02 06:00;2024-07-02 08:00;0")
    )
    assert main(["check", path, "--json", "--timezone", "Europe/Oslo", "--power-kw", "11"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found.items() >= {
        "rows_read": 2,
        "sessions": 1,
        "dropped": {"missing or non-positive energy": 1},
        "energy_kwh": 5,
        "first_arrival": "2024-07-01T08:00:00",
        "last_departure": "2024-07-01T10:00:00",
        "columns": {"arrival": "Start (UTC)", "departure": "Ende", "energy_kwh": "Wh"},
    }.items()  # fmt: skip
    assert "assumed 11 kW" in found["assumptions"][-1]
    assert main(["check", path]) == 0
    assert capsys.readouterr().out.split("\n\n")[1].startswith("WARNINGS\n  The times are in UTC")


@pytest.mark.parametrize(("header", "kind"), [("price", "prices"), ("ghi", "weather"), ("p_kw", "feeder")])
def test_check_tells_other_kinds_of_table(saved, capsys, header, kind):
    assert main(["check", str(saved(f"time,{header}\n2024-01-01 00:00,5\n2024-01-01 01:00,6")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["kind"] == kind
