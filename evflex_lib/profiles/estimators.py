"""Any scikit-learn clusterer or mixture in place of our EM.

A profile model holds Gaussians, so that it can be saved, label new sessions and simulate. A Gaussian mixture gives
its own. Any other cluster becomes the Gaussian with its members' mean and covariance, which can move the borders.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture

from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.profiles import em
from evflex_lib.profiles.mixtures import SESSIONS_PER_COMPONENT, most_components

# A handful of sessions says little about their spread, so such a group is at least 3% wide.
_SMALL_GROUP_VARIANCE = 1e-3


class Partition(NamedTuple):
    """An estimator fitted to one subset, its clusters as Gaussians, and the share of sessions that both label alike."""

    estimator: Any
    gaussians: em.Gaussians
    agreement_pct: float


def partition(points: np.ndarray, clustering: Any, components: int = 0, seed: int = 0) -> Partition:
    """Fit a copy of an estimator. Noise (a negative label) and components that win no point give no cluster."""
    estimator = _configured(clustering, min(components, most_components(points)), seed)
    name = type(estimator).__name__
    try:
        labels = np.asarray(estimator.fit_predict(steady(points)))
    except ValueError as error:
        raise EvflexError(f"{name} could not cluster a subset of {len(points):,} sessions: {error}") from error
    if labels.shape != (len(points),) or labels.dtype.kind not in "iu":
        raise EvflexError(f"{name}.fit_predict must return one integer label for each session.")
    clusters = np.unique(labels[labels >= 0])
    if not clusters.size:
        raise EvflexError(f"{name} labelled all {len(points):,} sessions of a subset as noise. Loosen its parameters.")
    if isinstance(estimator, GaussianMixture | BayesianGaussianMixture):
        weights = estimator.weights_[clusters]
        found = em.Gaussians(weights / weights.sum(), estimator.means_[clusters], _covariances(estimator)[clusters])
    else:
        found = of_groups(points, labels == clusters[:, None])
    most_probable = clusters[em.log_densities(em.singles(points), found).argmax(axis=0)]
    return Partition(estimator, found, 100 * float((most_probable == labels).mean()))


def of_groups(points: np.ndarray, members: np.ndarray, small: int = SESSIONS_PER_COMPONENT) -> em.Gaussians:
    """A Gaussian for each row of the mask ``members``, widened if it has fewer than ``small`` points."""
    moments = em.singles(points).moments
    found = em.gaussians(np.array([moments.compress(group, axis=1).sum(axis=1) for group in members]))
    found.covariances[members.sum(axis=1) < small] += _SMALL_GROUP_VARIANCE * np.eye(2)
    return found


def _configured(clustering: Any, components: int, seed: int) -> Any:
    """A copy with the seed wherever it has none, and with that number of clusters unless it is 0."""
    if isinstance(clustering, type) or not all(hasattr(clustering, name) for name in ("fit_predict", "get_params")):
        raise EvflexError(
            f"The clustering must be a scikit-learn estimator with fit_predict, such as KMeans(5), not {clustering!r}."
        )
    estimator = clone(clustering)
    settings = estimator.get_params()
    estimator.set_params(**{key: seed for key in settings if key.endswith("random_state") and settings[key] is None})
    if components:
        last = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
        size = next((key for key in ("n_clusters", "n_components") if key in last.get_params()), None)
        if size is None:
            raise EvflexError(f"{type(last).__name__} finds its own number of clusters, so leave components unset.")
        last.set_params(**{size: components})
    return estimator


def _covariances(mixture: GaussianMixture | BayesianGaussianMixture) -> np.ndarray:
    """A full matrix for each component, whatever the mixture's ``covariance_type``."""
    count = mixture.n_components
    if mixture.covariance_type in ("full", "tied"):
        return np.broadcast_to(mixture.covariances_, (count, 2, 2))
    return mixture.covariances_.reshape(count, -1, 1) * np.eye(2)
