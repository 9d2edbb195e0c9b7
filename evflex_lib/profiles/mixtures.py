"""Bivariate Gaussian mixtures with 1 to 15 components, and the choice between them (Eqs. 1-7).

scikit-learn's default tolerance stops EM so early that BIC keeps rewarding more components, and at a tight
one the search takes minutes. So the search runs the faster EM of ``em.py`` on a grid of cells, polishes each
result on the points themselves, and hands the mixture that it keeps to scikit-learn.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.cluster import kmeans_plusplus
from sklearn.mixture import GaussianMixture

from evflex_lib.precision import steady
from evflex_lib.profiles import em
from evflex_lib.profiles.em import Cells, Gaussians

MAX_COMPONENTS = 15

#: A component has six parameters. Each gets five sessions.
SESSIONS_PER_COMPONENT = 30

#: The rule for choosing: the fewest components that bring this share of the gain in BIC that is on offer.
ENOUGH_GAIN = 0.95

# The likelihood has many local optima of almost equal value. Any of them will do for the BIC curve, but they
# divide the sessions differently, so the size that is kept gets many more tries.
_STARTS_PER_SIZE = 2
_STARTS_FOR_KEPT = 16


@dataclass(frozen=True)
class Search:
    """One subset's BIC by number of components, and the mixture kept. Lower is better; mclust has the other sign."""

    bic: pd.Series
    mixture: GaussianMixture

    @property
    def gaussians(self) -> Gaussians:
        return Gaussians(self.mixture.weights_, self.mixture.means_, self.mixture.covariances_)

    @property
    def lowest_bic(self) -> int:
        """The number of components that BIC alone would choose."""
        return int(self.bic.idxmin())

    @property
    def by_rule(self) -> int:
        """The number of components that the rule of ``ENOUGH_GAIN`` chooses."""
        return _by_rule(self.bic)


def most_components(points: np.ndarray) -> int:
    distinct = len(np.unique(points, axis=0))
    return max(1, min(MAX_COMPONENTS, len(points) // SESSIONS_PER_COMPONENT, distinct))


def search(points: np.ndarray, components: int | None = None, seed: int = 0) -> Search:
    """Fit mixtures of every size that the points allow, and keep that of ``components``, or else the BIC rule's."""
    most = most_components(points)
    cells, singles, rng = em.grid(points), em.singles(points), np.random.default_rng(seed)
    fits = {1: em.gaussians(singles.moments.sum(axis=1)[None])}
    for size in range(2, most + 1):
        starts = [*_splits(fits[size - 1]), *_fresh_starts(cells, size, _STARTS_PER_SIZE, rng)]
        fits[size] = _best(cells, starts, tolerance=2e-4)
    likelihood = pd.Series({size: em.climb(singles, fit, 1e-3)[1] for size, fit in fits.items()})
    bic = (6 * likelihood.index.to_series() - 1) * np.log(len(points)) - 2 * len(points) * likelihood
    size = min(components, most) if components else _by_rule(bic)
    kept = _best(cells, [fits[size], *_fresh_starts(cells, size, _STARTS_FOR_KEPT, rng)], tolerance=2e-5)
    if size > 1:
        kept = _best(cells, [kept, *_exchanges(kept)], tolerance=2e-5)
    kept, _ = em.climb(singles, kept, 1e-5)
    mixture = GaussianMixture(
        size,
        tol=1e-5,
        max_iter=1000,
        reg_covar=em.VARIANCE_FLOOR,
        init_params="random_from_data",
        weights_init=kept.weights,
        means_init=kept.means,
        precisions_init=np.linalg.inv(kept.covariances),
        random_state=seed,
    )
    return Search(bic, mixture.fit(points))


def _by_rule(bic: pd.Series) -> int:
    gain = bic.iloc[0] - bic
    return int((gain >= ENOUGH_GAIN * gain.max()).idxmax())


def _best(cells: Cells, starts: list[Gaussians], tolerance: float) -> Gaussians:
    """Run EM from every start, and then to a tighter tolerance from the best."""
    optima = [em.climb(cells, start, tolerance) for start in starts]
    best, _ = max(optima, key=lambda optimum: round(optimum[1], 9))
    return em.climb(cells, best, tolerance / 20)[0]


def _fresh_starts(cells: Cells, size: int, count: int, rng: np.random.Generator) -> Iterator[Gaussians]:
    """Mixtures from random, well-spread centres (k-means++), each cell going to the nearest."""
    if not 1 < size <= len(cells.counts):
        return
    centres = cells.moments[1:3].T
    scaled = centres / np.maximum(centres.std(axis=0), 1e-6)
    for seed in rng.integers(2**31, size=count):
        seeds, _ = kmeans_plusplus(scaled, size, sample_weight=cells.counts, random_state=seed)
        nearest = ((scaled - seeds[:, None]) ** 2).sum(axis=2).argmin(axis=0)
        yield em.gaussians(((nearest == np.arange(size)[:, None]) * cells.counts) @ cells.moments.T)


def _exchanges(fit: Gaussians) -> Iterator[Gaussians]:
    """Mixtures of the same size in which one component is given up, and another is split."""
    for component in range(len(fit.weights)):
        weights, means, covariances = (np.delete(part, component, axis=0) for part in fit)
        yield from _splits(Gaussians(weights / weights.sum(), means, covariances))


def _splits(fit: Gaussians) -> Iterator[Gaussians]:
    """Mixtures with one more component: each of the three heaviest is halved along its longest axis."""
    for component in np.argsort(-steady(fit.weights), kind="stable")[:3]:
        variances, axes = np.linalg.eigh(fit.covariances[component])
        offset = axes[:, -1] * np.sqrt(variances[-1]) / 2
        weights, means, covariances = (np.concatenate([part, part[[component]]]) for part in fit)
        halves = [component, -1]
        weights[halves] /= 2
        means[halves] += [offset, -offset]
        covariances[halves] -= np.outer(offset, offset)
        yield Gaussians(weights, means, covariances)
