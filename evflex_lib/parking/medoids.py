"""Partitioning around medoids, by scikit-learn-extra where it imports and by kmedoids otherwise."""

import contextlib
import io
import warnings
from functools import cache

import numpy as np

LIBRARIES = ("scikit-learn-extra", "kmedoids")


@cache
def library() -> str:
    """The library that `pam` uses: scikit-learn-extra if it imports, which it does not under NumPy 2."""
    try:
        with contextlib.redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore"):
            import sklearn_extra.cluster  # noqa: F401
    except (ImportError, ValueError):
        return LIBRARIES[1]
    return LIBRARIES[0]


def pam(distances: np.ndarray, count: int, using: str | None = None) -> np.ndarray:
    """The medoids' positions in rising order, by Kaufman and Rousseeuw's BUILD and SWAP. Nothing in it is random.

    Examples
    --------
    >>> points = np.array([0.0, 1, 2, 10, 11, 12])
    >>> pam(abs(points[:, None] - points), 2).tolist()
    [1, 4]
    """
    if count == 1:
        return distances.sum(axis=0).argmin(keepdims=True)
    if (using or library()) == LIBRARIES[0]:
        from sklearn_extra.cluster import KMedoids

        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            fitted = KMedoids(count, metric="precomputed", method="pam", init="build").fit(distances)
        return np.sort(fitted.medoid_indices_)
    import kmedoids

    return np.sort(kmedoids.fastpam1(distances, count, max_iter=300, init="build").medoids).astype(int)
