"""Expectation-maximisation for bivariate Gaussian mixtures, on cells of points (Eqs. 1-7).

A Gaussian's log density is linear in the six moments 1, x, y, x², xy and y². So the mean moments of a small
cell can stand in for all of its points, and EM still climbs a lower bound of the likelihood (Verbeek, Nunnink
and Vlassis 2006, doi:10.1007/s10618-005-0033-3). With one point in each cell it is ordinary EM.
"""

from typing import NamedTuple

import numpy as np

#: Added to each variance, so that no component collapses onto a few sessions with equal times.
VARIANCE_FLOOR = 1e-5

_CELLS_PER_SD = 10


class Gaussians(NamedTuple):
    """A mixture's parameters, named and shaped as in scikit-learn: (K,), (K, 2) and (K, 2, 2)."""

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray


class Cells(NamedTuple):
    """Groups of points: a column of mean moments for each cell, and how many points it holds."""

    moments: np.ndarray
    counts: np.ndarray


def singles(points: np.ndarray) -> Cells:
    """A cell for each point."""
    x, y = points.T
    return Cells(np.stack([np.ones_like(x), x, y, x * x, x * y, y * y]), np.ones(len(points)))


def grid(points: np.ndarray) -> Cells:
    """The occupied cells of a grid whose step is a tenth of the points' standard deviation."""
    width = np.maximum(points.std(axis=0), 1e-6) / _CELLS_PER_SD
    column, row = ((points - points.min(axis=0)) // width).astype(np.int64).T
    _, cell, counts = np.unique(column * (row.max() + 1) + row, return_inverse=True, return_counts=True)
    sums = np.stack([np.bincount(cell, moment) for moment in singles(points).moments])
    return Cells(sums / counts, counts.astype(float))


def log_densities(cells: Cells, fit: Gaussians) -> np.ndarray:
    """The log of each component's weight times its density (Eq. 2): components in rows, cells in columns."""
    xx, xy, yy = fit.covariances[:, 0, 0], fit.covariances[:, 0, 1], fit.covariances[:, 1, 1]
    determinant = xx * yy - xy * xy
    a, b, c = yy / determinant, -xy / determinant, xx / determinant
    x, y = fit.means.T
    along_x, along_y = a * x + b * y, b * x + c * y
    constant = np.log(fit.weights / (2 * np.pi * np.sqrt(determinant))) - (x * along_x + y * along_y) / 2
    return np.array([constant, along_x, along_y, -a / 2, -b, -c / 2]).T @ cells.moments


def gaussians(sums: np.ndarray) -> Gaussians:
    """The maximisation step (Eqs. 4-7), from each component's six moments summed over its responsibilities.

    Examples
    --------
    >>> gaussians(singles(np.array([[1.0, 0.0], [3.0, 4.0]])).moments.sum(axis=1)[None]).means
    array([[2., 2.]])
    """
    mass = sums[:, 0] + 1e-100
    x, y, xx, xy, yy = sums[:, 1:].T / mass
    across = xy - x * y
    covariances = np.array([[xx - x * x + VARIANCE_FLOOR, across], [across, yy - y * y + VARIANCE_FLOOR]])
    return Gaussians(mass / mass.sum(), np.array([x, y]).T, covariances.T)


def climb(cells: Cells, fit: Gaussians, tolerance: float) -> tuple[Gaussians, float]:
    """Run EM until the log-likelihood per point gains less than ``tolerance``. Returns the fit and that likelihood.

    A round takes two steps, leaps ahead along the parabola through them, and keeps the leap if it landed higher
    (the scheme known as SQUAREM).
    """
    sums, before = _expect(cells, fit)
    while True:
        first, height = _expect(cells, gaussians(sums))
        if not height - before >= tolerance:
            return gaussians(sums), height
        second, to_beat = _expect(cells, gaussians(first))
        step, bend = first - sums, second - 2 * first + sums
        with np.errstate(all="ignore"):  # a leap too far gives NaN, and loses the comparison
            ratio = np.linalg.norm(step[:, 0]) / np.linalg.norm(bend[:, 0])
            # A whole power of two is the same on every processor, so rounding errors do not grow.
            length = 2 ** np.floor(np.log2(np.clip(ratio, 1, 32)))
            leap = gaussians(sums + 2 * length * step + length**2 * bend)
            third, landed = _expect(cells, leap)
        possible = (leap.covariances[:, 0, 0] > 0).all()
        sums, before = third if possible and landed >= to_beat else second, height


def _expect(cells: Cells, fit: Gaussians) -> tuple[np.ndarray, float]:
    """The expectation step (Eq. 3): each component's sums of the moments, and the mean of Eq. 1."""
    density = log_densities(cells, fit)
    top = density.max(axis=0)
    density -= top
    np.exp(np.maximum(density, -100, out=density), out=density)  # underflow is slow
    total = density.sum(axis=0)
    log_likelihood = (np.log(total) + top) @ cells.counts / cells.counts.sum()
    return density @ (cells.moments * (cells.counts / total)).T, float(log_likelihood)
