"""The report as a function."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from invented import habits

from evflex_lib import EvflexError, bidding, datasets
from evflex_lib.cli import main
from evflex_lib.report import assess

SITE = habits(days=42, per_day=6, zone="Europe/Amsterdam")


def test_a_table_gives_the_summary_of_its_file(saved, tmp_path):
    path, flags = saved(SITE.to_csv(index=False)), ["--timezone", "Europe/Amsterdam", "--peak-price", "4"]
    assert main(["report", str(path), "--out", str(tmp_path / "out"), *flags, "-p", "margin_pct", "10"]) == 0
    written = json.loads((tmp_path / "out/summary.json").read_bytes())
    data = datasets.load("sessions", path, timezone="Europe/Amsterdam")
    assert assess(data, peak_price=4, margin_pct=10) == written
    written["input"] |= dict.fromkeys(["name", "sha256", "kind"])
    assert assess(data.table.set_axis([0] * len(SITE)), peak_price=4, margin_pct=10) == written


def test_prices_may_be_a_series():
    prices = pd.Series(200.0, pd.date_range("2024-01-01", periods=45 * 24, freq="h"))
    by_series, by_tariff = (assess(SITE, **way) for way in ({"prices": prices}, {"tariff": {"00:00": 200}}))
    assert by_series["locations"][0]["saving"] == by_tariff["locations"][0]["saving"] is not None
    assert (by_series["assumed"]["prices"], by_tariff["assumed"]["tariff"]) == (None, {"00:00": 200})


def test_it_needs_no_kernel_and_prints_nothing():
    code = """
import sys
from evflex_lib import datasets, report
report.assess(datasets.load("sessions", sys.argv[1]).table[:50])
print({"papermill", "nbclient", "ipykernel"} & sys.modules.keys())
"""
    file = Path(__file__).parents[1] / "invented.csv"
    assert subprocess.check_output([sys.executable, "-c", code, file], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("sessions", "settings", "message"),
    [
        (SITE, {"margin": 10}, "Did you mean 'margin_pct'"),
        (SITE, {"tolerated_pct": 200}, "from 0 to 50"),
        (SITE, {"prices": "spot.csv"}, "as a series"),
        (SITE.drop(columns="arrival"), {}, "no column 'arrival'"),
        (SITE[:0], {}, "no sessions"),
    ],
)
def test_bad_input_is_refused(sessions, settings, message):
    with pytest.raises(EvflexError, match=message):
        assess(sessions, **settings)


def test_a_fault_in_bidding_loses_only_the_bids(monkeypatch):
    monkeypatch.setattr(bidding, "make_bids", lambda *_, **__: 1 / 0)
    summary = assess(habits(days=90, per_day=3), minimum_kw=2)
    assert summary["left_out"] == {"bidding": "It failed with ZeroDivisionError: division by zero"}
    assert summary["locations"][0]["advice"]
