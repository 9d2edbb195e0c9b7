"""A building's baseline load, and the sustained excess over it that cars would cause."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from evflex_lib.detection.days import _by_day, _hours, _places
from evflex_lib.precision import COARSE, steady

#: The variance of the cars' load over its mean: about one car's power, by Campbell's theorem. Chosen on the test bed.
_CAMPBELL_KW = 4.0

#: An excess counts if it is above the first for an hour. It enters the range's lower end if it is above the second too.
_SLOWEST_KW, _SURE_KW = 2.5, 5.0


def _solar_suspected(p_kw: pd.DataFrame) -> bool:
    """Whether most days dip at noon by more than a charger, as under solar panels, whose clouds pass for cars."""
    night, noon = (p_kw.loc[:, hours].min(axis=1) for hours in (~_hours(p_kw, 7, 18), _hours(p_kw, 10, 15)))
    dips = (night - noon).dropna()
    return bool(2 * (dips > _SURE_KW).sum() > len(dips))


def _quantiles(days: np.ndarray, window: int) -> np.ndarray:
    """The 15%, 50% and 85% quantiles over the rows around each. Pandas' rolling gives the same, ten times slower."""
    padded = np.pad(days, [(window // 2, window // 2), (0, 0)], constant_values=np.nan)
    near = np.sort(sliding_window_view(padded, window, axis=0))
    rank = (np.isfinite(near).sum(axis=2, keepdims=True) - 1).clip(0) * np.array([0.15, 0.5, 0.85])
    below, above = (np.take_along_axis(near, end(rank).astype(int), axis=2) for end in (np.floor, np.ceil))
    return np.moveaxis(below + (above - below) * (rank % 1), 2, 0)


def _building_baseline(p_kw: pd.DataFrame, quiet: np.ndarray) -> pd.DataFrame:
    """The week's level in the ``quiet`` columns, plus a low quantile of similar days within three weeks.

    Where a car is nearly always there, even the low holds some. But cars that come independently have a mean of their
    variance over one car's power, so the building is put that far below the median, though not under the week's level.
    """
    level = p_kw.loc[:, quiet].quantile(0.1, axis=1, interpolation="lower")
    level = level.rolling(7, center=True, min_periods=1).median()
    above, weekend = p_kw.sub(level, axis=0).to_numpy(), pd.DatetimeIndex(p_kw.index).day_of_week >= 5
    measured, spread = np.isfinite(above).any(axis=1), np.full((3, *above.shape), np.nan)
    for like, window in ((measured & weekend, 13), (measured & ~weekend, 31)):
        if like.any():
            spread[:, like] = _quantiles(above[like], window)
    low, usual, high = spread
    # A normal variance, from quantiles that a holiday does not move. A low close to the median has no car in it.
    variance = np.nan_to_num(np.minimum(high - low, 4 * (usual - low)) / 2.07) ** 2
    cars = ndimage.uniform_filter1d(variance, p_kw.shape[1] // 24 + 1, mode="wrap") / _CAMPBELL_KW
    shape = np.clip(usual - cars, np.minimum(low, 0), low)
    return pd.DataFrame(shape, p_kw.index).add(level, axis=0)


def _sustained(excess: pd.DataFrame, reach_kw: float) -> np.ndarray:
    """An excess where it holds a slow charger's power for an hour, in spells that hold ``reach_kw`` for one too."""
    kw = steady(excess.fillna(0).clip(lower=0).to_numpy().ravel(), COARSE)
    held = ndimage.grey_opening(kw, excess.shape[1] // 24)
    return kw * ndimage.binary_dilation(ndimage.binary_propagation(held > reach_kw, mask=held > _SLOWEST_KW))


def _loads(power: pd.DataFrame, sure_kw: float, solar: bool) -> pd.DataFrame:
    """For each step: the irregular load, its part in high spells, and the upper bound on the cars' power."""
    p_kw, places = _by_day(power, "p_kw"), _places(power)[1]
    clear = ~(_hours(p_kw, 6, 20) & solar)
    building = _building_baseline(p_kw, clear)
    dark = building.clip(lower=building.loc[:, _hours(p_kw, 0, 4)].min(axis=1), axis=0)
    lowest = p_kw.min(axis=1).rolling(7, center=True, min_periods=1).min()
    brief = p_kw.count(axis=1).rolling(7, center=True, min_periods=1).sum() < 2 * p_kw.shape[1]
    lowest = lowest.mask(brief, lowest.clip(upper=0))  # in under two days the cars may never have paused
    loads = {
        "irregular_kw": _sustained(p_kw - (dark if solar else building), _SLOWEST_KW),
        "sure_kw": _sustained((p_kw - dark) * clear, sure_kw),
        "ceiling_kw": p_kw.sub(lowest, axis=0).to_numpy().ravel(),
    }
    table = pd.DataFrame({name: kw[places] for name, kw in loads.items()}, power.index)
    return table.clip(upper=table["ceiling_kw"], axis=0)
