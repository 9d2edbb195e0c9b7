"""The 95% interval of each metric, from its values on resampled days or other seeds."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import stdtrit

from evflex_lib.quantities import quantity
from evflex_lib.results import plain


def intervals(metrics: Mapping[str, Any], draws: Iterable[Any], package: str | None = None) -> dict[str, list[float]]:
    """The draws' mean, less and plus Student's t times their standard deviation, widened to hold the metric itself.

    Percentiles would need hundreds of draws, where a draw may mean fitting a model again. With t, a few draws give an
    interval that is wide, as it should be. It is cut to its quantity's bounds, and takes at least two draws.

    Examples
    --------
    The standard deviation is 1, and t for three draws is 4.3.

    >>> np.round(intervals({"peak_kw": 10}, [{"peak_kw": 9}, {"peak_kw": 10}, {"peak_kw": 11}])["peak_kw"], 1)
    array([ 5.7, 14.3])
    """
    numbers, found = [dict(_numbers(plain(draw))) for draw in draws], {}
    for path, value in _numbers(metrics):
        if len(drawn := [draw[path] for draw in numbers if path in draw]) > 1:
            mean, half = np.mean(drawn), stdtrit(len(drawn) - 1, 0.975) * np.std(drawn, ddof=1)
            low, high = np.clip([mean - half, mean + half], *quantity(path, package).bounds).round(9).tolist()
            found[path] = [float(min(low, value)), float(max(high, value))]
    return found


def _numbers(value: Any, path: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(value, Mapping | list):
        for name, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _numbers(item, f"{path}.{name}".lstrip("."))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value
