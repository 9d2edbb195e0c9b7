"""A fleet's calls replayed against its declared baseline: with remedies for the drivers, and at other sites."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from evflex_lib.bidding.bids import activated, quantile_for, record
from evflex_lib.bidding.choice import predicted_slack, random_slack
from evflex_lib.bidding.delivery import deliver, reserve
from evflex_lib.bidding.summary import Terms
from evflex_lib.forecasting import forecast, history
from evflex_lib.forecasting.slack import stated_stays
from evflex_lib.precision import steady
from evflex_lib.sessions import idle_hours
from evflex_lib.sessions.calendar import wall_clock
from evflex_lib.sessions.table import HOUR

#: A driver with less slack than this is in a hurry. Two hours left too few cars to pause, in Arnhem before its test.
HURRY_HOURS = 1.0

#: Another site gets the highest of these minimum bids, in kW, that gives it this many calls.
_MINIMA_KW, _ENOUGH_CALLS = (100, 50, 20, 10, 5, 2), 30


class Trial(NamedTuple):
    """All that a replay of calls needs.

    Attributes
    ----------
    sessions : DataFrame
        The session table, with ``charging_hours`` and ``power_kw``.
    days : DatetimeIndex
        The tested dates.
    terms : Terms
        What is paid and charged.
    calls : DataFrame
        The bids that are called.
    expected_slack, baseline, reserve_kw : Series
        As for `evflex_lib.bidding.deliver`.
    """

    sessions: pd.DataFrame
    days: pd.DatetimeIndex
    terms: Terms
    calls: pd.DataFrame
    expected_slack: pd.Series
    baseline: pd.Series
    reserve_kw: pd.Series

    def outcome(self, **changes: Any) -> dict[str, float]:
        """Deliver and settle the calls.

        Parameters
        ----------
        **changes
            Arguments of `evflex_lib.bidding.deliver`, in place of the trial's own.

        Returns
        -------
        dict
            That of `Delivery.settle`, and ``all_short_pct``: those short, as a share of all the tested days' sessions.
        """
        own = {"bids": self.calls, "expected_slack": self.expected_slack}
        own |= {"baseline": self.baseline, "reserve_kw": self.reserve_kw}
        found = self.terms.settle(deliver(self.sessions, **own | changes))
        tested = wall_clock(self.sessions["arrival"]).dt.normalize().isin(self.days).sum()
        return found | {"all_short_pct": 100 * found["sessions_short"] / max(tested, 1)}


def opt_outs(sessions: pd.DataFrame, share: float = 1, seed: int = 0) -> pd.Series:
    """An assumed opt-out: drivers know when they have under an hour of slack, and some say so. It is hindsight.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    share : float, default 1
        The share of those drivers who opt out. Nobody else does.
    seed : int, default 0
        Fixes who they are.

    Returns
    -------
    Series
        The ``longest_hours`` of `evflex_lib.bidding.deliver`: 0 for them, and infinite for the others.
    """
    says = np.random.default_rng([seed, 1]).random(len(sessions)) < share
    return pd.Series(np.where(says & (steady(idle_hours(sessions) - HURRY_HOURS) < 0), 0, np.inf), sessions.index)


def rivals(trial: Trial) -> pd.DataFrame:
    """How often the calls are settled when the cars are steered in simpler ways.

    Parameters
    ----------
    trial : Trial
        The method as it is.

    Returns
    -------
    DataFrame
        ``settled_met_pct`` and ``true_met_pct`` by ``steering``: by the ``meter``; that with ``no_reserve``; pausing
        the ``bid`` and 5% more, whatever the baseline says; and ``idle``, which pauses nobody.
    """
    changes: dict[str, dict[str, Any]] = {
        "meter": {},
        "no_reserve": {"reserve_kw": 0},
        "bid": {"baseline": None, "reserve_kw": None},
        "idle": {"longest_hours": 0},
    }
    found = pd.DataFrame({name: trial.outcome(**change) for name, change in changes.items()}).T
    after = deliver(trial.sessions, trial.calls, trial.expected_slack).load["after"]
    shown, calls = trial.baseline - after.reindex(trial.baseline.index, fill_value=0), trial.calls
    worst = [shown[start:end].drop(end, errors="ignore").min() for start, end in calls[["start", "end"]].to_numpy()]
    found.loc["bid", "settled_met_pct"] = (
        100 * (steady(worst - calls["kw"] * (1 - trial.terms.tolerance_pct / 100)) >= 0).mean()
    )
    return found[["settled_met_pct", "true_met_pct"]].rename_axis("steering")


def remedies(trial: Trial, seed: int = 0) -> pd.DataFrame:
    """The outcome of each way to spare the drivers, tried one at a time.

    Parameters
    ----------
    trial : Trial
        The method as it is.
    seed : int, default 0
        Fixes the random draws.

    Returns
    -------
    DataFrame
        The figures of `Trial.outcome`, by ``remedy``.
    """
    tried: dict[str, dict[str, Any]] = {
        "none": {},
        "no_turns": {"expected_slack": 1000 * trial.expected_slack},
        "safely": {"safely": True},
        "capped": {"longest_hours": 1.0},
        "evenly": {"evenly": True},
        "half_opt_out": {"longest_hours": opt_outs(trial.sessions, 0.5, seed)},
        "opt_out": {"longest_hours": opt_outs(trial.sessions)},
    }
    return pd.DataFrame({name: trial.outcome(**change) for name, change in tried.items()}).T.rename_axis("remedy")


def smaller_bids(trial: Trial, shares: Sequence[float] = (0.1, 0.25, 0.5, 0.75, 1), seed: int = 0) -> pd.DataFrame:
    """Volume against harm: the outcome when each bid is cut to a share of itself, whatever the market's minimum.

    Parameters
    ----------
    trial : Trial
        The method as it is.
    shares : sequence of float
        Each from 0 to 1.
    seed : int, default 0
        Fixes the random order.

    Returns
    -------
    DataFrame
        The figures of `Trial.outcome`, by ``choice`` (``random``, ``predicted``, or that with an assumed ``opt_out``)
        and ``volume_pct``.
    """
    choices = {
        "random": {"expected_slack": random_slack(trial.sessions, seed)},
        "predicted": {},
        "opt_out": {"longest_hours": opt_outs(trial.sessions)},
    }
    found = {
        (name, 100 * share): trial.outcome(bids=trial.calls.assign(kw=share * trial.calls["kw"]), **change)
        for name, change in choices.items()
        for share in shares
    }
    return pd.DataFrame(found).T.rename_axis(["choice", "volume_pct"])


def at_site(sessions: pd.DataFrame, terms: Terms, options: Mapping[str, Any], seed: int = 0) -> dict[str, dict]:
    """The whole method at another site, for each congestion window by itself.

    The minimum bid is the highest of 100, 50, 20, 10, 5 and 2 kW that gives 30 calls. Other windows are left out.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with ``charging_hours`` and ``power_kw``.
    terms : Terms
        Its minimum is not used.
    options : mapping
        Keywords for `evflex_lib.forecasting.history`, with ``gate_hour`` among them.
    seed : int, default 0
        Fixes the random draws.

    Returns
    -------
    dict
        For each window: the ``minimum_kw``, the calls' ``bid_met_pct`` and the figures of `Trial.outcome`; and as
        ``knowing``, that outcome when drivers are ``anonymous``, and where the file allows, with ``ids`` and with
        ``stated`` departures too. There, a driver opts out by stating a stay of under an hour more than the median
        charge. ``opt_out`` is that of `opt_outs`, and ``ids_quarter`` has the ids and a quarter of each bid.
    """
    ahead = forecast(
        history(sessions, hold_minutes=terms.minutes, **options), [quantile_for(terms.reliability)], seed=seed
    )
    bids, chosen = terms._replace(minimum_kw=min(_MINIMA_KW)).bids(ahead), {}
    for window in terms.windows:
        calls = activated(bids, [window])
        if enough := [kw for kw in _MINIMA_KW if (calls["kw"] >= kw).sum() >= _ENOUGH_CALLS]:
            chosen[window] = enough[0], calls[calls["kw"] >= enough[0]]
    if not chosen:
        return {}
    gate = ahead.table.index[0] - (24 - options["gate_hour"]) * HOUR
    baseline = forecast(history(sessions, definition="load", **options), [0.5], seed=seed).table["point"]
    days, room = pd.DatetimeIndex(ahead.past["day"].unique()), reserve(sessions, gate, terms.reliability, terms.minutes)
    belief, knowing = predicted_slack(sessions, gate, seed), _knowledge(sessions, gate, seed)
    found: dict[str, dict[str, Any]] = {}
    for window, (minimum, calls) in chosen.items():
        trial = Trial(sessions, days, terms, calls, belief, baseline, room)
        found[window] = {"minimum_kw": minimum, "bid_met_pct": record(calls)["bid_met_pct"], **trial.outcome()}
        less = {"ids_quarter": knowing["ids"] | {"bids": calls.assign(kw=calls["kw"] / 4)}} if "ids" in knowing else {}
        found[window]["knowing"] = {name: trial.outcome(**change) for name, change in (knowing | less).items()}
    return found


def _knowledge(sessions: pd.DataFrame, gate: pd.Timestamp, seed: int) -> dict[str, dict[str, Any]]:
    """What changes in a delivery with each thing that may be known of the drivers."""
    silent, stated = sessions.drop(columns="stated_departure", errors="ignore"), stated_stays(sessions)
    anonymous = silent.drop(columns="user_id", errors="ignore")
    found = {"anonymous": {"expected_slack": predicted_slack(anonymous, gate, seed)}}
    if "user_id" in sessions and sessions["user_id"][sessions["departure"] <= gate].notna().any():
        found["ids"] = {"expected_slack": predicted_slack(silent, gate, seed)}
    if stated.notna().any():
        spare = stated - sessions["charging_hours"][sessions["departure"] <= gate].median()
        found["stated"] = {"longest_hours": pd.Series(np.inf, sessions.index).mask(steady(spare - HURRY_HOURS) < 0, 0)}
    return found | {"opt_out": {"longest_hours": opt_outs(sessions)}}
