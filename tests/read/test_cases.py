"""Small invented files, one for each kind of misreading, with the right values and the reason in expected.json."""

import json
from pathlib import Path

import pytest

from evflex_lib.sessions import dwell_hours

CASES = {path.parent.name: path for path in sorted(Path(__file__).parent.glob("cases/*/expected.json"))}

#: What the warnings of a case must name. All other cases are read without any.
WARNED = {
    "asian-code-page": ["--encoding"],
    "districts-of-one-name": ["Centrum (Aastad)", "--where gm_naam="],
    "entsoe-two-auctions": ["Sequence 1", "--where"],
    "evcc-danish": ["plug-out"],
    "evcc-has-no-plug-times": ["plug-out"],
    "header-block-above-meter-data": ["end of each interval", "--stamps"],
    "impossible-energy-unflagged": ["lines 5, 10", "--column"],
    "large-feeder-read-as-watts": ["'RealPower'", "--power-unit"],
    "export-read-as-load": ["less the export", "--column"],
    "meter-spike-unflagged": ["73,602 kW", "line 72", "--outliers"],
    "one-id-many-intervals": ["16 left out", "--overlaps"],
    "json-parallel-lists": ["--timezone"],
    "zero-prices-unflagged": ["lines 98", "--outliers"],
    "one-phase-of-three": ["(L2)", "--column"],
    "one-session-in-several-rows": ["lines 12, 13, 14", "--overlaps"],
    "rate-read-as-energy": ["plug-out"],
    "register-read-as-interval": ["running meter reading", "--meter-values", "Import T2 kWh"],
}


def figures(kind, table):
    if kind != "sessions":
        first = table.iloc[:, 0]
        start = None if kind == "districts" else table.index[0].tz_localize(None).isoformat()
        return {"rows": len(table), "mean": first.mean(), "highest": first.max(), "first_time": start}
    hours = table.get("charging_hours", dwell_hours(table) * float("nan"))
    return {
        "sessions": len(table),
        "energy_kwh": table["energy_kwh"].sum(),
        "first_arrival": table["arrival"][0].tz_localize(None).isoformat(timespec="seconds"),
        "median_stay_hours": dwell_hours(table).median(),
        "median_charging_hours": hours.dropna().median() if hours.count() else None,
        "first_charging_hours": hours[0],
    }


@pytest.mark.parametrize("name", CASES)
def test_case(checked, refusal, name):
    right = json.loads(CASES[name].read_text(encoding="utf-8"))
    path = CASES[name].with_name(right["file"])
    if right.get("refused") and "or_read" not in right:
        assert any(word in refusal(path, *right["args"]) for word in right["must_name_one_of"])
        return
    kind, reading = checked(path, *right["args"])
    right = right.get("or_read", right)
    seen = {"kind": kind, **figures(kind, reading.table)}
    for figure in seen.keys() & right.keys():
        value = right[figure]
        if isinstance(value, str):
            assert seen[figure].startswith(value), figure
        else:
            assert seen[figure] == pytest.approx(value, rel=2e-4), figure
    assert not [h for h in right.get("unused_columns", []) if h in " ".join(reading.columns.values())]
    assert not [words for words in right.get("must_not_warn", []) if words in " ".join(reading.warnings)]
    assert bool(reading.warnings) == (name in WARNED), reading.warnings
    assert not [words for words in WARNED.get(name, []) if words not in " ".join(reading.warnings)]


def test_the_cases_are_all_here():
    assert len(CASES) == 41
