"""The notebook on a user's files."""

import json

import numpy as np
import pandas as pd
import pytest
from invented import habits

from evflex_lib.run.execution import execute


def results(file, **parameters):
    given = {"sessions": str(file), "timezone": "Europe/Amsterdam", "solar_kwp": 20, **parameters}
    return json.loads(execute("profiles", given, file.parent, jobs=1).files["results.json"])


@pytest.mark.slow
def test_noise_runs_and_is_told_that_its_clusters_mean_nothing(saved):
    minutes = pd.DataFrame(np.random.default_rng(0).integers([0, 90], [7 * 1440, 1200], (300, 2)))
    arrival = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes[0], unit="min")
    noise = pd.DataFrame({"arrival": arrival, "departure": arrival + pd.to_timedelta(minutes[1], unit="min")})
    found = results(saved(noise.assign(energy_kwh=8, power_kw=7.4).to_csv(index=False)))
    assert found["metrics"]["has_habits"] is False
    assert any("clusters mean nothing" in caution for caution in found["cautions"])
    assert not any("Commuter" in finding["text"] for finding in found["answer"])
    assert not any("left out" in caution for caution in found["cautions"])


@pytest.mark.slow
def test_plain_habits_are_stable_and_the_cut_has_an_interval(saved):
    file = saved(habits(days=7).to_csv(index=False))
    found = results(file, resamples=8, components=[1], rename={"Worktime": "Staff"}, responsive_pct=80)
    metrics, (low, high) = found["metrics"], found["intervals"]["peak_cut_all_pct"]
    assert metrics["has_habits"] is True
    assert low < metrics["peak_cut_all_pct"] < high
    assert metrics["profile_overlap_pct"]["Staff"] == 100


@pytest.mark.slow
def test_the_readers_clustering_reaches_every_result(saved, swapped):
    """Workers and dinner guests share a subset. EM would part them, so only the reader's one cluster can mix them."""
    sessions = habits(days=7)
    guest = sessions["arrival"].dt.hour > 12
    sessions["departure"] = sessions["departure"].mask(guest, sessions["departure"] - pd.Timedelta(hours=10))
    given = {"timezone": "Europe/Amsterdam", "solar_kwp": 20, "calendar": {"day": "mon-sun"}, "resamples": 2}
    source = "from sklearn.cluster import KMeans\nclustering = KMeans(1)"
    found, files = swapped("profiles", source, sessions=str(saved(sessions.to_csv(index=False))), **given)

    metrics, (cluster,) = found["metrics"], json.loads(files["model.json"])["clusters"]
    dwell = (sessions["departure"] - sessions["arrival"]) / pd.Timedelta(hours=1)
    assert cluster["mean"][1] == pytest.approx(np.log(dwell).mean(), abs=1e-3)
    assert metrics["profile_share_pct"] == metrics["profile_overlap_pct"] == {"Visit": 100}
    assert metrics["shifted_profiles_pct"] == 0 < metrics["shifted_all_pct"], "nobody is Worktime any more"
    assert found["intervals"]["shifted_profiles_pct"] == [0, 0]
    assert metrics["profiles_in_noise"] <= 2
    assert "clustered by KMeans" in found["answer"][0]["text"]
    assert b"agreement_pct" in files["tables/components.csv"]
    assert "figures/clusters.png" in files
    assert "figures/bic.png" not in files
    assert not any("left out" in caution for caution in found["cautions"])
