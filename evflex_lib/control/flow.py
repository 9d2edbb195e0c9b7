"""The lowest peak that any schedule can reach, by maximum flow."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from evflex_lib.precision import steady


def lowest_peak(need: np.ndarray, car: np.ndarray, step: np.ndarray, most: np.ndarray, base: np.ndarray) -> float:
    """The lowest peak of ``base`` plus the cars, with every car's ``need`` met. All are in kW for one step.

    ``car``, ``step`` and ``most`` list, for each step in which a car is plugged in, the most that it can draw. In any
    set of steps the cars must draw what they cannot draw outside it, so the peak is at least the mean of that. A
    maximum flow from cars to steps either meets this peak, or its minimum cut is a set that asks for more.
    """
    tight, limit = np.ones(len(base), bool), max(base.max(), 0.0)
    while tight.any():
        need = np.maximum(need - np.bincount(car, most * ~tight[step], len(need)), 0)
        kept = tight[step] & (need[car] > 1e-9)
        car, step, most = car[kept], step[kept], np.minimum(most[kept], need[car[kept]])
        limit = max(limit, (need.sum() + base[tight].sum()) / tight.sum())
        # A step that cannot reach the limit is no part of the tightest set. Dropping those is far cheaper than a flow.
        tighter = tight & (steady(np.bincount(step, most, len(tight)) + base - limit) > 0)
        if tighter.sum() > 0.98 * tight.sum():
            tighter &= _overloaded(need, car, step, most, limit - base)
        if tighter.sum() == tight.sum():
            break
        tight = tighter
    return float(limit)


def _overloaded(need: np.ndarray, car: np.ndarray, step: np.ndarray, most: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The steps that energy left over by a maximum flow can still reach: the source's side of a minimum cut."""
    cars, steps = np.unique(car), np.unique(step)
    source, sink = len(need) + len(room), len(need) + len(room) + 1
    tails = np.concatenate([np.full(len(cars), source), car, len(need) + steps])
    heads = np.concatenate([cars, len(need) + step, np.full(len(steps), sink)])
    capacity = np.concatenate([need[cars], most, room[steps]])
    unit = 2.0 ** (np.frexp(steady(capacity.max()) + 1)[1] - 29)  # the solver wants 32-bit integers
    whole = (steady(capacity, unit) / unit).astype(np.int32)
    graph = sparse.csr_array((whole, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1, sink + 1))
    spare = (graph - maximum_flow(graph, source, sink).flow) > 0
    reached = np.zeros(sink + 1, bool)
    reached[breadth_first_order(spare, source, return_predecessors=False)] = True
    return reached[len(need) : source]
