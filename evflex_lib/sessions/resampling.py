"""The one bootstrap behind every interval."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd


def block_bootstrap(groups: Any, resamples: int, seed: Any = 0, block: int = 7) -> Iterator[np.ndarray]:
    """Resample whole groups of rows, such as days, in blocks of consecutive ones.

    This is the circular block bootstrap. A resample has as many groups as the data. It is made of blocks that start at
    random and wrap round at the end, so it keeps the correlation between neighbouring days, and every day is equally
    likely. The default block is a week, because a model that errs on one day tends to err alike on the next.

    Parameters
    ----------
    groups : array-like
        The group of each row, such as its day. Groups are put in ascending order.
    resamples : int
        How many resamples to draw.
    seed : int, sequence of int or Generator
        Fixes the draws. With one seed, two tables with as many groups get the same ones.
    block : int
        Consecutive groups in a block, but at most a fourth of all. Use 1 for groups that are independent.

    Yields
    ------
    ndarray
        The positions of one resample's rows, for ``iloc``.

    Examples
    --------
    >>> days = np.repeat(["Mon", "Tue", "Wed"], 2)
    >>> days[next(block_bootstrap(days, resamples=1))].tolist()
    ['Wed', 'Wed', 'Tue', 'Tue', 'Tue', 'Tue']
    """
    codes, labels = pd.factorize(pd.Index(groups), sort=True)
    count, rng = len(labels), np.random.default_rng(seed)
    rows_of_group = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    length = max(1, min(block, count // 4))
    for _ in range(resamples if count else 0):
        starts = rng.integers(count, size=(count, 1))
        drawn = (starts + np.arange(length)).ravel()[:count] % count
        yield np.concatenate([rows_of_group[group] for group in drawn])
