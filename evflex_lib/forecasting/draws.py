"""Stored predictions on resampled days, from which each score gets its interval."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from evflex_lib.sessions import block_bootstrap
from evflex_lib.sessions.calendar import wall_clock

#: A model whose seed matters is fitted at most this often. The resamples take the fits in turn.
_REFITS = 6


def resampled(
    predicted: pd.DataFrame | Callable[[int], pd.DataFrame],
    resamples: int,
    seed: int = 0,
    times: pd.Series | None = None,
) -> Iterator[pd.DataFrame]:
    """The `block_bootstrap` of some predictions by day. ``times`` has each row's time, if the index is not that.

    Where the seed matters, ``predicted`` is a function that makes them from a seed, and is called for up to six others.
    """
    rng = np.random.default_rng([seed, 1])
    seeds = rng.integers(2**32, size=_REFITS).tolist()[:resamples]
    fits = [predicted(own) for own in seeds] if callable(predicted) else [predicted]
    for draw in range(resamples):
        rows = fits[draw % len(fits)]
        days = wall_clock(rows.index.to_series() if times is None else times[rows.index]).dt.normalize()
        yield rows.iloc[next(block_bootstrap(days, 1, rng))]
