"""A scikit-learn estimator in place of our EM."""

import numpy as np
import pytest
from invented import habits
from sklearn.base import BaseEstimator
from sklearn.cluster import DBSCAN, AgglomerativeClustering, KMeans
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from evflex_lib import EvflexError, datasets, profiles
from evflex_lib.profiles.subsets import points
from evflex_lib.sessions import Calendar

ONE_DAY_TYPE = Calendar.parse({"day": "mon-sun"}, 6)


class Returns(BaseEstimator):
    def __init__(self, labels):
        self.labels = labels

    def fit_predict(self, points):
        return self.labels(points)


@pytest.fixture(scope="module")
def sessions():
    """Workers and dinner guests, who all leave on the day of their arrival."""
    table = habits(days=20)
    guest = table["arrival"].dt.hour > 12
    table["departure"] = table["departure"].mask(guest, table["departure"] - np.timedelta64(10, "h"))
    return profiles.clean(table, ONE_DAY_TYPE)[0].assign(truth=np.where(guest, "Dinner", "Worktime"))


def fit(sessions, clustering, **options):
    model, fits = profiles.fit(sessions, ONE_DAY_TYPE, clustering=clustering, **options)
    return model, fits["day_city"]


@pytest.mark.parametrize(
    "clustering",
    [
        KMeans(2),
        AgglomerativeClustering(2),
        DBSCAN(0.2),
        make_pipeline(StandardScaler(), KMeans(2)),
        GaussianMixture(2),
        BayesianGaussianMixture(n_components=2),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_an_estimator_finds_plain_habits_and_its_model_can_be_saved(sessions, clustering, tmp_path):
    model, found = fit(sessions, clustering)
    datasets.save_model(model, tmp_path / "model.json")
    assert datasets.load_model(tmp_path / "model.json") == model
    assert (model.label(sessions)["profile"] == sessions["truth"]).all()
    assert found.agreement_pct > 99


@pytest.mark.parametrize("covariance_type", ["full", "tied", "diag", "spherical"])
def test_a_mixture_keeps_its_own_density(sessions, covariance_type):
    model, found = fit(sessions, GaussianMixture(3, covariance_type=covariance_type))
    assert model.log_likelihood(sessions)["day_city"] == pytest.approx(found.estimator.score(points(sessions)))


def test_components_and_seed_reach_a_copy_of_the_estimator(sessions):
    mine = make_pipeline(StandardScaler(), KMeans(2))
    model, found = fit(sessions, mine, components=[3], seed=7)
    assert (len(model.clusters), found.estimator[-1].random_state) == (3, 7)
    assert (mine[-1].n_clusters, mine[-1].random_state) == (2, None)
    assert fit(sessions, KMeans(2, random_state=1), seed=7)[1].estimator.random_state == 1


def test_clusters_that_gaussians_cannot_describe_have_a_low_agreement(sessions):
    _, found = fit(sessions, Returns(lambda points: np.arange(len(points)) % 2))
    assert found.agreement_pct < 65


@pytest.mark.parametrize(
    ("clustering", "components", "cause"),
    [
        (KMeans, [], "such as KMeans"),
        (StandardScaler(), [], "with fit_predict"),
        (KMeans(1000), [], "could not cluster a subset of 400"),
        (DBSCAN(1e-9), [], "as noise"),
        (DBSCAN(), [3], "leave components unset"),
        (Returns(lambda points: [0, 1]), [], "one integer label"),
        (Returns(lambda points: np.full(len(points), np.nan)), [], "one integer label"),
    ],
)
def test_nonsense_is_refused(sessions, clustering, components, cause):
    with pytest.raises(EvflexError, match=cause):
        fit(sessions, clustering, components=components)
