"""A fleet's activations replayed against its declared baseline: with remedies for the drivers, and at other sites."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.bidding.bids import activated, quantile_for, score_bids
from evflex_lib.bidding.choice import PauseOrder, predicted_laxity, random_order
from evflex_lib.bidding.delivery import Delivery, deliver, reserve
from evflex_lib.bidding.summary import Terms
from evflex_lib.forecasting import forecast, history
from evflex_lib.forecasting.slack import stated_stays
from evflex_lib.precision import steady
from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions import idle_hours
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR

#: A driver with less idle time is in a hurry. Two hours left too few cars to pause, in Arnhem's training period.
HURRY_HOURS = 1.0

#: Another site gets the highest of these minimum bids, in kW, that gives it this many activations.
_MINIMA_KW, _ENOUGH_ACTIVATIONS = (100, 50, 20, 10, 5, 2), 30


class Trial(NamedTuple):
    """A backtest of delivery: the arguments of `deliver`, and what is needed to settle it."""

    sessions: pd.DataFrame
    days: pd.DatetimeIndex  #: The dates of the test period.
    terms: Terms
    calls: pd.DataFrame  #: The activated bids.
    expected_slack: pd.Series
    baseline: pd.Series
    reserve_kw: pd.Series

    def outcome(self, **changes: Any) -> dict[str, float]:
        """Deliver and settle, with ``changes`` to the arguments of `deliver`.

        Beside the figures of `Delivery.settle`, ``all_short_pct`` is the share of the test period's sessions that end
        short.
        """
        own = {"bids": self.calls, "expected_slack": self.expected_slack}
        own |= {"baseline": self.baseline, "reserve_kw": self.reserve_kw}
        found = self.terms.settle(deliver(self.sessions, **own | changes))
        tested = wall_clock(self.sessions["arrival"]).dt.normalize().isin(self.days).sum()
        return found | {"all_short_pct": 100 * found["sessions_short"] / max(tested, 1)}


def opt_outs(sessions: pd.DataFrame, share: float = 1, seed: int = 0) -> pd.Series:
    """The ``longest_hours`` of `deliver` if a ``share`` of the drivers in a hurry opt out. It is hindsight."""
    willing = np.random.default_rng([seed, 1]).random(len(sessions)) < share
    hurried = steady(idle_hours(sessions) - HURRY_HOURS) < 0
    return pd.Series(np.where(willing & hurried, 0, np.inf), sessions.index)


def compare_controllers(trial: Trial) -> pd.DataFrame:
    """How often the activations are settled, and truly met, under closed-loop control and under simpler controllers.

    ``meter`` is the trial as it is, and ``no_reserve`` drops its reserve. ``bid`` ignores the baseline, and holds the
    load below the uncontrolled one by the bid and 5% more. ``idle`` pauses nobody.
    """
    bid_only = deliver(trial.sessions, trial.calls, trial.expected_slack)
    outcomes = {
        "meter": trial.outcome(),
        "no_reserve": trial.outcome(reserve_kw=0),
        "bid": trial.terms.settle(_against_baseline(bid_only, trial.baseline)),
        "idle": trial.outcome(longest_hours=0),
    }
    return pd.DataFrame(outcomes).T[["settled_met_pct", "true_met_pct"]].rename_axis("steering")


def _against_baseline(delivery: Delivery, baseline: pd.Series) -> Delivery:
    """The delivery with its ``settled_kw`` measured from a baseline that its controller did not know."""
    reduction = baseline - delivery.load["after"].reindex(baseline.index, fill_value=0)
    spans = delivery.bids[["start", "end"]].to_numpy()
    worst = [reduction[start:end].drop(end, errors="ignore").min() for start, end in spans]
    return replace(delivery, bids=delivery.bids.assign(settled_kw=np.array(worst, float)))


def remedies(trial: Trial, seed: int = 0) -> pd.DataFrame:
    """The outcome of each way to spare the drivers, tried one at a time."""
    tried: dict[str, dict[str, Any]] = {
        "none": {},
        "no_turns": {"expected_slack": 1000 * trial.expected_slack},  # so far apart that no pause changes the order
        "safely": {"safely": True},
        "capped": {"longest_hours": 1.0},
        "evenly": {"evenly": True},
        "half_opt_out": {"longest_hours": opt_outs(trial.sessions, 0.5, seed)},
        "opt_out": {"longest_hours": opt_outs(trial.sessions)},
    }
    return pd.DataFrame({name: trial.outcome(**change) for name, change in tried.items()}).T.rename_axis("remedy")


def smaller_bids(trial: Trial, shares: Sequence[float] = (0.1, 0.25, 0.5, 0.75, 1), seed: int = 0) -> pd.DataFrame:
    """The outcome by ``choice`` and ``volume_pct``, with each bid cut to a share of itself, even below the minimum."""
    choices = {
        "random": {"expected_slack": random_order(trial.sessions, seed)},
        "predicted": {},
        "opt_out": {"longest_hours": opt_outs(trial.sessions)},
    }
    found = {
        (name, 100 * share): trial.outcome(bids=trial.calls.assign(kw=share * trial.calls["kw"]), **change)
        for name, change in choices.items()
        for share in shares
    }
    return pd.DataFrame(found).T.rename_axis(["choice", "volume_pct"])


def at_site(
    sessions: pd.DataFrame, terms: Terms, options: Mapping[str, Any], seed: int = 0, *, order: PauseOrder | None = None
) -> dict[str, dict]:
    """The whole method at another site: the outcome for each congestion window by itself.

    The minimum bid is the highest of 100, 50, 20, 10, 5 and 2 kW that gives 30 activations, and a window without one is
    left out. ``knowing`` holds the outcomes by what is known of the drivers. ``options`` go to `forecasting.history`,
    and must name the ``gate_hour``; ``order`` goes to `predicted_laxity`.
    """
    flexibility = history(sessions, hold_minutes=terms.minutes, **options)
    ahead = forecast(flexibility, [quantile_for(terms.reliability)], seed=seed)
    bids = terms._replace(minimum_kw=min(_MINIMA_KW)).bids(ahead)
    chosen = {}
    for window in terms.windows:
        activations = activated(bids, [window])
        if enough := [kw for kw in _MINIMA_KW if (activations["kw"] >= kw).sum() >= _ENOUGH_ACTIVATIONS]:
            chosen[window] = enough[0], activations[activations["kw"] >= enough[0]]
    if not chosen:
        return {}

    days = pd.DatetimeIndex(ahead.past["day"].unique())
    gate = ahead.table.index[0] - (24 - options["gate_hour"]) * HOUR
    baseline = forecast(history(sessions, definition="load", **options), [0.5], seed=seed).table["point"]
    reserve_kw = reserve(sessions, gate, terms.reliability, terms.minutes)
    predict = partial(predicted_laxity, known_at=gate, seed=seed, order=order)
    laxity, knowledge = predict(sessions), _knowledge(sessions, gate, predict)
    found: dict[str, dict[str, Any]] = {}
    for window, (minimum_kw, activations) in chosen.items():
        trial = Trial(sessions, days, terms, activations, laxity, baseline, reserve_kw)
        knowing = {name: trial.outcome(**changes) for name, changes in knowledge.items()}
        if "ids" in knowledge:
            quartered = activations.assign(kw=activations["kw"] / 4)
            knowing["ids_quarter"] = trial.outcome(bids=quartered, **knowledge["ids"])
        met_pct = score_bids(activations)["bid_met_pct"]
        found[window] = {"minimum_kw": minimum_kw, "bid_met_pct": met_pct, **trial.outcome(), "knowing": knowing}
    return found


def _knowledge(
    sessions: pd.DataFrame, gate: pd.Timestamp, predict: Callable[[pd.DataFrame], pd.Series]
) -> dict[str, dict[str, Any]]:
    """What changes in a delivery with each thing that may be known of the drivers.

    A driver who states a dwell time of under an hour more than the median charging time is never paused.
    """
    ended, stated = sessions["departure"] <= gate, stated_stays(sessions)
    with_ids = sessions.drop(columns="stated_departure", errors="ignore")
    found = {"anonymous": {"expected_slack": predict(with_ids.drop(columns="user_id", errors="ignore"))}}
    if "user_id" in sessions and sessions["user_id"][ended].notna().any():
        found["ids"] = {"expected_slack": predict(with_ids)}
    if stated.notna().any():
        hurried = steady(stated - sessions["charging_hours"][ended].median() - HURRY_HOURS) < 0
        found["stated"] = {"longest_hours": pd.Series(np.inf, sessions.index).mask(hurried, 0)}
    return found | {"opt_out": {"longest_hours": opt_outs(sessions)}}


forward_old_names(__name__)
