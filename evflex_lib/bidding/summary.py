"""Bidding under other choices: of cars, of reliability, of a block's length, and of the fleet's size."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.bidding.bids import activated, make_bids, quantile_for, score_bids
from evflex_lib.bidding.choice import CHOICES
from evflex_lib.bidding.delivery import Delivery, deliver
from evflex_lib.forecasting import Forecast, forecast, history
from evflex_lib.parallel import parallel_map

RELIABILITIES = (0.5, 0.7, 0.8, 0.9, 0.95)


class Terms(NamedTuple):
    """What the operator promises, when its bids are activated, and what it is paid."""

    reliability: float  #: The probability with which a bid should be met.
    minimum_kw: float  #: The smallest bid.
    minutes: int  #: How long a bid must be held.
    windows: Sequence[str]  #: The congestion windows, such as ``"17:00-20:00"``.
    price: float  #: Paid for each MWh delivered as promised.
    penalty: float  #: Charged for each MWh promised and not delivered.
    tolerance_pct: float = 0  #: By how much of the bid a quarter-hour may miss, with the activation still settled.

    def bids(self, ahead: Forecast) -> pd.DataFrame:
        return make_bids(ahead, self.reliability, minimum_kw=self.minimum_kw, minutes=self.minutes)

    def settle(self, delivery: Delivery) -> dict[str, float]:
        return delivery.settle(self.price, self.penalty, self.tolerance_pct)

    @property
    def quantiles(self) -> list[float]:
        """The quantiles that a forecast needs for these terms and for `trade_off`, in rising order."""
        return sorted({quantile_for(level) for level in (*RELIABILITIES, self.reliability)})


def deliveries(
    sessions: pd.DataFrame, ahead: Forecast, beliefs: pd.DataFrame, terms: Terms, **how: Any
) -> dict[str, Delivery]:
    """Deliver the activated bids under each of ``CHOICES``, by the laxities in ``beliefs``.

    ``how`` goes to `deliver`. Only ``perfect``, which is hindsight, misses a bid to spare a driver.
    """
    activations = activated(terms.bids(ahead), terms.windows)
    return {name: deliver(sessions, activations, beliefs[name], safely=name == "perfect", **how) for name in CHOICES}


def trade_off(sessions: pd.DataFrame, ahead: Forecast, beliefs: pd.DataFrame, terms: Terms, **how: Any) -> pd.DataFrame:
    """The bids' scores and settlement, by ``reliability`` and ``choice``. ``ahead`` needs ``terms.quantiles``."""
    levels = sorted({*RELIABILITIES, terms.reliability})
    found = parallel_map(
        partial(_settled, sessions, ahead, beliefs, **how), (terms._replace(reliability=r) for r in levels)
    )
    return pd.concat(dict(zip(levels, found, strict=True)), names=["reliability", "choice"])


def variants(cases: Mapping[Any, tuple[pd.DataFrame, Terms]], options: Mapping[str, Any], seed: int) -> pd.DataFrame:
    """Forecast, bid and score again, for other sessions or on other terms. ``options`` go to `forecasting.history`.

    ``days_with_call_pct`` is the share of the days from Monday to Friday with a bid in a congestion window.
    """
    return pd.DataFrame(parallel_map(partial(_variant, options, seed), cases.values()), list(cases))


def thinnings(sessions: pd.DataFrame, volume: float, needed: float, seed: int) -> dict[float, pd.DataFrame]:
    """Nested random samples at 0.6, 0.8, 1 and 1.3 times the ``needed`` sessions a week, and then the whole fleet.

    A sample must have more than 5 sessions a week, and fewer than the fleet's ``volume``.
    """
    draw = np.random.default_rng(seed).random(len(sessions))
    counts = [count for count in needed * np.array([0.6, 0.8, 1, 1.3]) if 5 < count < volume]
    return {**{count: sessions[draw < count / volume] for count in counts}, volume: sessions}


def _settled(sessions: pd.DataFrame, ahead: Forecast, beliefs: pd.DataFrame, terms: Terms, **how: Any) -> pd.DataFrame:
    """The bids' scores and their settlement, with a row for each choice of cars."""
    found = deliveries(sessions, ahead, beliefs, terms, **how)
    offered = score_bids(terms.bids(ahead))
    return pd.DataFrame({name: offered | terms.settle(one) for name, one in found.items()}).T


def _variant(options: Mapping[str, Any], seed: int, case: tuple[pd.DataFrame, Terms]) -> dict[str, float]:
    """One row of `variants`."""
    sessions, terms = case
    ahead = forecast(
        history(sessions, hold_minutes=terms.minutes, **options), [quantile_for(terms.reliability)], seed=seed
    )
    bids = terms.bids(ahead).dropna(subset="actual_kw")
    days, activations = ahead.past["day"].drop_duplicates(), activated(bids, terms.windows)
    return {
        **score_bids(bids),
        "days_with_bid_pct": 100 * bids["start"].dt.date.nunique() / max(len(days), 1),
        "days_with_call_pct": 100 * activations["start"].dt.date.nunique() / max((days.dt.day_of_week < 5).sum(), 1),
    }
