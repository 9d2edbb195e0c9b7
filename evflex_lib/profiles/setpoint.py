"""The best shape that a flexible load could take (Section 5.2.2)."""

import numpy as np
from cvxopt import matrix, solvers

from evflex_lib.errors import EvflexError

_OPTIONS = {"show_progress": False, "abstol": 1e-8, "reltol": 1e-8, "feastol": 1e-8, "maxiters": 100}


class SolveError(EvflexError):
    """The solver did not find the setpoint."""


def setpoint(
    flexible: np.ndarray,
    static: np.ndarray,
    solar: np.ndarray,
    w1: float,
    w2: float,
    limit_kw: float | None = None,
) -> np.ndarray:
    """The load O that minimises the sum of w1 (S - L - O)² + w2 (L + O)².

    O has the energy of the flexible load (Eq. 16) and never runs ahead of it (Eq. 17). We add that O is not
    negative.

    Parameters
    ----------
    flexible : ndarray
        The load V that may move, in kW for each slot.
    static : ndarray
        The load L that may not, in kW for each slot.
    solar : ndarray
        The solar power S, in kW for each slot.
    w1 : float
        The weight of following the solar power.
    w2 : float
        The weight of a flat load.
    limit_kw : float, optional
        L + O stays under this many kW, or else under the lowest level that can be met. The paper has no limit.

    Returns
    -------
    ndarray
        O, in kW for each slot.

    Raises
    ------
    SolveError
        If CVXOPT does not reach the optimum.

    References
    ----------
    Cañigüeral and Meléndez (2021), Eqs. 15-17, doi:10.1016/j.ijepes.2021.107195.

    Examples
    --------
    Load spreads over the later slots, and never into an earlier one.

    >>> setpoint([0, 6, 0, 0], static=[0, 0, 0, 0], solar=[0, 0, 0, 0], w1=0, w2=1).round(3)
    array([0., 2., 2., 2.])
    """
    flexible, static, solar = (np.asarray(curve, dtype=float) for curve in (flexible, static, solar))
    if min(w1, w2) < 0 or not w1 + w2 > 0:
        raise EvflexError(f"The weights must not be negative or both zero; they are {w1} and {w2}.")
    if not flexible.shape == static.shape == solar.shape or not np.isfinite([flexible, static, solar]).all():
        raise EvflexError("The flexible load, the static load and the solar power need a number for each slot.")
    # Before the first load O can only be zero, and an interior-point solver needs room to move.
    first = int(np.argmax(flexible > 0))
    if not flexible.any() or first == len(flexible) - 1:
        return flexible.copy()
    scale, count = flexible.max(), len(flexible) - first
    # Up to a constant, Eq. 15 is the squared distance from O to this target.
    target = (w1 / (w1 + w2) * solar - static)[first:] / scale
    so_far = np.cumsum(flexible[first:]) / scale
    rows, bounds = [np.tri(count)[:-1], -np.eye(count)], [so_far[:-1], np.zeros(count)]
    if limit_kw is not None:
        room = np.maximum(lowest_level(flexible, static, limit_kw) - static[first:], 0)
        rows.append(np.eye(count))
        bounds.append(room / scale + 1e-5)
    problem = np.eye(count), target.mean() - target, np.vstack(rows), np.concatenate(bounds)
    energy = np.ones((1, count)), so_far[-1:]
    try:
        solution = solvers.qp(*map(matrix, (*problem, *energy)), options=_OPTIONS)
    except (ArithmeticError, ValueError) as error:
        raise SolveError(f"CVXOPT could not solve the setpoint: {error}.") from error
    if solution["status"] != "optimal":
        raise SolveError(f"CVXOPT stopped short of the setpoint, with status {solution['status']!r}.")
    return np.concatenate([np.zeros(first), np.maximum(np.ravel(solution["x"]), 0) * scale])


def lowest_level(flexible: np.ndarray, static: np.ndarray, limit_kw: float) -> float:
    """The limit if the flexible load can be postponed to fit under it, and otherwise the lowest level that can."""

    def fits(level: float) -> bool:
        # Load only moves forward, so from each slot on there must be room for all that is yet to come.
        return bool((np.cumsum((np.maximum(level - static, 0) - flexible)[::-1]) >= 0).all())

    low, high = limit_kw, limit_kw if fits(limit_kw) else (static + flexible).max() + 1e-6
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high
