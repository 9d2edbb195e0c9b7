"""Every study gives its recorded metrics on files whose numbers differ from the recorded run's in their last bits.

Processors differ in just that way. `make test-slow` also holds the libraries to old instructions, and `make record`
records the metrics again.
"""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import small

from evflex_lib import datasets
from evflex_lib.chapter.parameters import declared
from evflex_lib.publish.pins import differences
from evflex_lib.run.execution import execute
from evflex_lib.studies import notebook_path, studies


def nudged(table):
    """Each number moved up or down by a few steps of its last bit."""
    numbers = table.select_dtypes(float)
    return table.assign(**numbers + np.random.default_rng(2).integers(-3, 4, numbers.shape) * np.spacing(numbers))


def test_the_reader_keeps_the_last_bits(saved):
    """If it did not, the test below could never fail."""
    files = (saved(change(small.tables()["sessions"]).to_csv(index=False)) for change in (pd.DataFrame, nudged))
    one, other = (datasets.load("sessions", file).table["energy_kwh"] for file in files)
    assert (one != other).mean() > 0.5
    assert np.allclose(one, other, rtol=1e-14, atol=0)


@pytest.mark.parametrize("study", studies())
@pytest.mark.slow
def test_last_bits_change_no_metric(study, tmp_path):
    def run(change):
        given = small.parameters(declared(notebook_path(study)), tmp_path, change)
        results = json.loads(execute(study, given, tmp_path, jobs=1).files["results.json"])
        assert not [caution for caution in results["cautions"] if "key result is left out" in caution]
        return {key: results[key] for key in ("metrics", "intervals")}

    recorded = Path(__file__).with_name("small_results") / f"{study}.json"
    if os.environ.get("EVFLEX_RECORD"):
        recorded.write_text(json.dumps(run(pd.DataFrame), indent=1) + "\n")
    expected = json.loads(recorded.read_bytes())
    assert len(expected["metrics"]) > 10
    assert differences(expected, run(nudged)) == []
