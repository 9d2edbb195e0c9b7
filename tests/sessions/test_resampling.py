import numpy as np
import pandas as pd
import pytest
from invented import table
from scipy.signal import lfilter

from evflex_lib.sessions import block_bootstrap, with_assumed_powers, with_charging


def test_days_are_drawn_whole_and_in_consecutive_weeks():
    days = np.tile(np.arange(28)[::-1], 3)
    for rows in block_bootstrap(days, 20):
        drawn = days[rows].reshape(4, 7, 3)
        assert (drawn == drawn[..., :1]).all()
        assert (np.diff(drawn[..., 0]) % 28 == 1).all()


def test_blocks_see_the_correlation_that_single_days_miss():
    """The mean of an AR(1) series with a coefficient of 0.5 has three times the variance of independent days'."""
    series = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=2000))

    def inflation(block):
        means = [series[rows].mean() for rows in block_bootstrap(np.arange(2000), 400, block=block)]
        return np.var(means) / (series.var() / 2000)

    assert inflation(1) == pytest.approx(1, rel=0.2)
    assert inflation(14) == pytest.approx(3, rel=0.3)


def test_only_assumed_powers_are_varied():
    bare = table(("2024-01-08 08:00", 9, 11, np.nan), ("2024-01-08 08:00", 9, 11, 5.5))
    for sessions in (bare, with_charging(bare, 5)):
        powers = {kw: own["power_kw"].tolist() for kw, own in with_assumed_powers(sessions, 5).items()}
        assert pd.DataFrame(powers).to_numpy() == pytest.approx(np.array([[3.7, 5, 7.4, 11], [5.5] * 4]))
    assert with_assumed_powers(bare[1:], 5) == {}
