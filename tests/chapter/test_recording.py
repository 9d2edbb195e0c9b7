"""What a notebook says and records."""

import json

import numpy as np
import pandas as pd
import pytest

from evflex_lib import EvflexError
from evflex_lib.chapter import Run, answers, prose, showing
from evflex_lib.chapter.intervals import intervals

VALUES = {"peak_kw": {"monday": 1234.56}, "cut_pct": -3.2, "days": 1, "gap_kw": None, "opens_hour": 25.5, "r2": 0.8}


@pytest.mark.parametrize(
    ("template", "words"),
    [
        ("{{ peak_kw.monday }}", "1,234.6\N{NO-BREAK SPACE}kW"),
        ("{{ peak_kw.monday | bare }} at {{ opens_hour }}", "1,234.6 at 01:30"),
        ("{{ cut_pct }} {{ cut_pct | cut('it') }}", "−3.2% raises it by 3%"),
        ("{{ (100 * r2) | like('cut_pct') }} of {{ days | count('day') }}", "80.0% of 1 day"),
        ("{{ r2 | interval }}", "0.80 (95% interval 0.70 to 0.90)"),
        ("{{ gap_kw }} {% if gap_kw or gap_kw is measured %}known{% endif %}", "–"),
        ("{{ ['*a*', '<b>', '{{ days }}'] | listing }}", "&#42;a&#42;, &#60;b&#62; and &#123;&#123; days &#125;&#125;"),
        ("one\n    line\n\n    - and\n    - a list", "one line\n\n- and\n- a list"),
        ("day{{ ' more' if days else '' }}", "day more"),
    ],
)
def test_a_number_knows_its_format_and_text_stays_text(template, words):
    assert prose.render(template, VALUES, {"r2": [0.7, 0.9]}) == words


def test_a_table_takes_its_headings_from_its_quantities():
    frame = pd.DataFrame({"offered_kwh": [1500.4, np.nan]}, pd.Index(["random", "a|b"], name="choice"))
    assert showing.table(frame, (), None, False, "bidding").splitlines() == [
        "| Choice of cars | Offered (kWh) |",
        "| :-- | --: |",
        "| At random | 1,500 |",
        "| a&#124;b | – |",
    ]
    assert showing.table(frame, (), None, True, "bidding").splitlines()[2] == "| Offered (kWh) | 1,500 | – |"
    assert showing.table(frame.T, (), "peak_kw", False, "bidding").splitlines()[::2] == [
        "|  | At random | a&#124;b |",
        "| offered_kwh | 1,500.4 | – |",
    ]


def test_one_studys_quantities_do_not_change_anothers_text():
    values = {"bias_pct": {"median": 3.6}}
    assert prose.render("{{ bias_pct.median }}", values, package="profiles") == "3.6"
    assert prose.render("{{ bias_pct.median }}", values, package="forecasting") == "+4%"


def test_a_finding_cannot_be_quoted_without_its_conditions(tmp_path):
    run = Run("mine", {"In": ["power_kw: float = 11\nout: str = None"], "out": str(tmp_path)})
    run.assume_power(pd.DataFrame({"power_assumed": [True, False]}))
    run.record(cut_pct=20)
    run.record_draws([{"cut_pct": 19}, {"cut_pct": 20}, {"cut_pct": 21}])
    for _ in range(2):  # as when a cell is run again
        run.answer("the peak falls by {{ cut_pct }}.", "hindsight", knowing="each departure", headline=True)
    run.answer("that is as in the paper.", "observed", paper=True, any_power=True)
    with pytest.raises(EvflexError, match="what hindsight knew"):
        run.answer("it halves.", "hindsight")
    run.finish()
    results = json.loads((tmp_path / "results.json").read_bytes())
    hindsight, observed = (finding.replace("\N{NO-BREAK SPACE}", " ") for finding in answers.findings(results))
    assert hindsight == (
        "**With hindsight**, knowing each departure and assuming a charging power of 11 kW: the peak falls by 20.0%."
    )
    assert observed == "**In the data**: that is as in the paper."
    assert answers.findings(results, headlines=True) == answers.findings(results, paper=False)
    assert "1 of 2 sessions" in results["cautions"][0]
    assert "11" in results["assumptions"][0]
    assert results["intervals"] == {"cut_pct": pytest.approx([15.697, 24.303], abs=1e-3)}


def test_what_all_key_results_assume_is_said_once():
    one = {"text": "it falls.", "basis": "operational", "knowing": "", "assuming": ["7 kW"]}
    assert answers.key_findings({"answer": [one, one | {"assuming": ["a tariff", "7 kW"]}]}) == [
        "All of these assume 7 kW.",
        "**Without hindsight**: it falls.",
        "**Without hindsight**, assuming a tariff: it falls.",
    ]


def test_intervals_hold_a_true_mean_in_19_of_20_samples():
    rng, held = np.random.default_rng(0), []
    for _ in range(600):
        days = rng.normal(5, 2, 60)
        draws = [{"mean": rng.choice(days, 60).mean()} for _ in range(8)]
        low, high = intervals({"mean": days.mean()}, draws)["mean"]
        held.append(low <= 5 <= high)
    assert 0.92 <= np.mean(held) <= 0.98


def test_an_interval_keeps_to_its_bounds_and_skips_what_was_not_measured():
    draws = [{"r2": r2, "starts": [r2], "gap": None} for r2 in (0.9, 0.99)]
    found = intervals({"r2": 0.95, "starts": [3.0], "gap": 1.0}, draws)
    assert (found.keys(), found["r2"][1], found["starts.0"][1]) == ({"r2", "starts.0"}, 1, 3)
