"""The chapter, run as an operator would."""

import json

import pandas as pd
import pytest
from invented import habits, table

from evflex_lib.cli import main


@pytest.mark.slow
def test_a_typed_tariff_and_a_building_reach_the_results(saved, tmp_path):
    building = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=14 * 24, freq="h"), "p_kw": 100.5})
    given = {
        "sessions": saved(habits(days=12, per_day=6).to_csv(index=False), "cars.csv"),
        "feeder": saved(building.to_csv(index=False), "building.csv"),
        "tariff": "00:00=120,weekend 00:00=120",
    }
    flags = [word for name, value in given.items() for word in ("-p", name, str(value))]
    assert main(["run", "control", *flags, "--out", str(tmp_path / "out")]) == 0
    results = json.loads((tmp_path / "out/results.json").read_bytes())
    assert results["metrics"]["bill"]["uncontrolled"]["mean_price"] == 120
    assert min(results["metrics"]["smallest_limit_kw"].values()) > 100.5
    assert "too little history" in results["answer"][0]["text"]
    assert not [caution for caution in results["cautions"] if "left out" in caution]


MINE = """
own_policies = {"hurried first": lambda cars: cars.user_id != "hurried"}

def candidates(train):
    return own_policies
"""


@pytest.mark.slow
def test_a_readers_policy_reaches_the_advice_the_tables_and_the_key_results(swapped, saved):
    """Two cars come at once. Served first, the hurried one needs 6 of its 7 kWh within its hour."""
    days = pd.date_range("2024-01-01 08:00", periods=80)
    sessions = table(*[(day, dwell, 7, 7) for day in days for dwell in (9, 1)], user_id=["other", "hurried"] * 80)
    given = {"sessions": str(saved(sessions.to_csv(index=False))), "margin_pct": 0, "connections": "shared"}
    results, files = swapped("control", MINE, **given)
    metrics = results["metrics"]
    assert (metrics["advice_policy"], metrics["advice_limit_kw"], metrics["advice_short_pct"]) == (
        "hurried first",
        6,
        0,
    )
    assert (metrics["smallest_limit_kw"]["hurried first"], metrics["first_come_short_pct"]) == (6, 50)
    assert metrics["locations"]["all"]["policy"] == "hurried first"
    assert "“hurried first”" in results["answer"][0]["text"]
    for name in ("short-curves", "harm", "advice", "load-curves"):
        assert b"hurried first" in files[f"tables/{name}.csv"]
