"""Rounding that keeps floating-point differences between processors out of decisions.

A sum that differs in its sixteenth digit does no harm until it is sorted, binned or compared. So whatever a tree
splits on, a sort orders or a threshold tests is first rounded, to a step far below what a meter can tell.
"""

from typing import Any

import numpy as np

#: About a watt, if the value is in kW, or 3.5 seconds, if it is in hours.
COARSE = 2.0**-10

#: About a millionth: for comparisons, and for values that are multiples of something.
FINE = 2.0**-20

# Exports and their means are full of round numbers, so the edge between two steps must not be one.
_EDGE = 0.5 + np.sqrt(2) / 1000


def steady(values: Any, step: float = FINE) -> Any:
    """Round to a multiple of ``step``, so that values that differ only in their last bits become equal.

    ``step`` is a power of two, so sums of its multiples are exact in any order. NaN and infinity are unchanged.

    Examples
    --------
    >>> 0.1 + 0.2 > 0.3, bool(steady(0.1 + 0.2) > steady(0.3))
    (True, False)
    """
    return np.floor(values / step + _EDGE) * step
