"""Choosing a policy and a limit from a site's history."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number, check_times
from evflex_lib.control.engine import SHORT_KWH, Replay, _as_policy, replay
from evflex_lib.control.limits import TOLERATED_PCT, short_curve, smallest_limit
from evflex_lib.control.policies import (
    Policy,
    Rule,
    earliest_deadline_first,
    equal_share,
    first_come_first_served,
    last_come_first_served,
)
from evflex_lib.control.prediction import predicted
from evflex_lib.control.steps import PLAIN, Setup, _Fleet
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days, wall_clock

#: For growth and season: the largest, in tens, that still saved a fifth of the peak in each of eight trials of a
#: quarter. They lay within arnhem-2019 before October, and acn before March 2020.
MARGIN_PCT = 40.0

#: With less history than this, no advice is given.
FEWEST_DAYS, FEWEST_SESSIONS = 28, 100

#: A policy must allow a limit this much lower to be preferred to a simpler one.
_WORTH_LEARNING = 0.05

#: A limit that is not this much below the uncontrolled peak is not worth a controller.
_WORTH_CONTROL = 0.10

#: Policies by name, or a function that trains them on some sessions.
Candidates = Mapping[str, Policy | Rule] | Callable[[pd.DataFrame], Mapping[str, Policy | Rule]]

_SIMPLE = {"equal_share": equal_share, "first_come": first_come_first_served, "newest_first": last_come_first_served}


def split(sessions: pd.DataFrame, test_from: str | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Divide the sessions into a training period and a test period, at the start of a day.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    test_from : str, optional
        A date. By default the last fourth of the days begins there; gaps of over two weeks do not count as days.

    Returns
    -------
    train, test : DataFrame
        The sessions that had ended by then, and those that arrive from then on. A car that is plugged in at that
        midnight is in neither: its departure was not yet known.
    """
    check_times(sessions)
    days = MIDNIGHT.day(sessions["arrival"])
    if days.empty:
        raise EvflexError("There are no sessions to study.")
    covered = covered_days(days)
    try:
        first = pd.Timestamp(str(test_from)).normalize() if test_from else covered[3 * len(covered) // 4]
        later = sessions[days >= first]
    except (ValueError, TypeError):
        raise EvflexError(f"test_from must be a date such as 2024-10-01, not {test_from!r}.") from None
    if later.empty:
        raise EvflexError(f"No session arrives from {first:%Y-%m-%d} on. The last does on {days.max():%Y-%m-%d}.")
    return sessions[wall_clock(sessions["departure"]) <= first], later


def operational_policies(history: pd.DataFrame, short_kwh: float = SHORT_KWH) -> dict[str, Policy]:
    """The policies that a site with this history could run, by name and with the simplest first.

    Parameters
    ----------
    history : DataFrame
        Earlier sessions. `predicted` is among the policies if there are any, and `earliest_deadline_first` if any
        has a stated departure.
    short_kwh : float
        A driver who lacks more than this is short.

    Returns
    -------
    dict
        The keys are those of the metrics: ``equal_share``, ``first_come``, ``newest_first``, ``stated_departures``
        and ``predicted``.
    """
    check_times(history)
    found = dict(_SIMPLE)
    if "stated_departure" in history and history["stated_departure"].notna().any():
        found["stated_departures"] = earliest_deadline_first
    return found | ({"predicted": predicted(history, short_kwh=short_kwh)} if len(history) else {})


@dataclass(frozen=True)
class Advice:
    """A policy and a limit for the time ahead. Get one from `advise`.

    Attributes
    ----------
    verdict : str
        "control"; "little to gain", if the limit is not a tenth below ``peak_kw``; or "too little history", in which
        case there is no limit.
    name, policy : str, Policy
        The advised policy. If it learns, it has learnt from the whole history.
    limit_kw : float
        The advised limit, margin included.
    peak_kw : float
        The uncontrolled peak of the history's last year.
    busiest : DataFrame
        The sessions of the weeks on which the limit was sized.
    needed_kw : float
        The advised policy's smallest limit in those weeks.
    setup, short_kwh, tolerated_pct
        As given.
    """

    verdict: Literal["control", "little to gain", "too little history"]
    name: str
    policy: Policy = field(repr=False)
    limit_kw: float
    peak_kw: float
    busiest: pd.DataFrame = field(repr=False)
    needed_kw: float
    setup: Setup = field(repr=False)
    short_kwh: float
    tolerated_pct: float
    _held_out: Policy = field(repr=False, default=equal_share)

    @property
    def has_limit(self) -> bool:
        """Whether the history was long enough."""
        return self.verdict != "too little history"

    def replay(self, sessions: pd.DataFrame) -> Replay:
        """Some sessions under the advised policy and limit.

        Parameters
        ----------
        sessions : DataFrame
            For a fair test, later ones than the history.

        Returns
        -------
        Replay
            Without a limit, if there was too little history.
        """
        return replay(sessions, self.policy, self.limit_kw if self.has_limit else np.inf, self.setup)


def advise(
    history: pd.DataFrame,
    setup: Setup = PLAIN,
    *,
    margin_pct: float = MARGIN_PCT,
    short_kwh: float = SHORT_KWH,
    tolerated_pct: float = TOLERATED_PCT,
    policies: Candidates | None = None,
) -> Advice:
    """Choose a policy and a limit.

    The site is sized on the eight weeks with the highest daily peaks in its last year, which is the last 365 days
    outside gaps. A small site gets as many more as hold about 1,000 sessions, and no site more than half of that
    year's days. Each policy is replayed there, having learnt only from the other weeks. The one with the smallest
    limit is advised, but a simple rule (equal share, first or last come) if that is within 5% of it. The margin is
    then added to the cars' part of the limit, which is all above the building's mean.

    Parameters
    ----------
    history : DataFrame
        The session table, with a charging time or a power. It must span 28 days and hold 100 sessions.
    setup : Setup
        The step, the building and the chargers.
    margin_pct : float
        For growth and season. The default was chosen on the early parts of two data sets, for a horizon of a quarter.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.
    tolerated_pct : float
        The share of the sessions that may be short. One in a hundred is our choice.
    policies : mapping or callable, optional
        The candidates by name, such as ``{"mine": rank}``; by default, `operational_policies`. None may use hindsight.
        For a policy that learns, give a function from training sessions to such a mapping: it is then sized on weeks
        that it has not seen.

    Returns
    -------
    Advice
        Its ``name`` is one of the candidates'.
    """
    check_times(history)
    check_number("The margin", margin_pct, 0)
    check_number("short_kwh", short_kwh, 0)
    check_number("tolerated_pct", tolerated_pct, 0, 99)
    criteria = (setup, short_kwh, tolerated_pct)
    if policies is None:
        policies = partial(operational_policies, short_kwh=short_kwh)
    day = MIDNIGHT.day(history["arrival"])
    if len(history) < FEWEST_SESSIONS or len(covered_days(day)) < FEWEST_DAYS:
        name, policy = next(iter(_candidates(policies, history).items()))
        return Advice("too little history", name, policy, np.nan, np.nan, history[:0], np.nan, *criteria)

    last_year = covered_days(day)[-365:]
    fleet = _Fleet(history[day >= last_year[0]], setup)
    load = pd.Series(steady(fleet.uncontrolled + fleet.building), fleet.times)
    is_busy = day.isin(_busiest_days(load, last_year, len(fleet.energy)))

    held_out = _candidates(policies, history[~is_busy])
    name, needed_kw = _best(history[is_busy], held_out, *criteria)
    limit_kw, peak_kw = _with_margin(needed_kw, fleet.building, margin_pct), float(load.max())
    return Advice(
        "control" if steady(limit_kw - (1 - _WORTH_CONTROL) * peak_kw) <= 0 else "little to gain",
        name,
        held_out[name] if held_out[name] in _SIMPLE.values() else _candidates(policies, history)[name],
        limit_kw,
        peak_kw,
        history[is_busy],
        needed_kw,
        *criteria,
        _held_out=held_out[name],
    )


def _candidates(policies: Candidates, train: pd.DataFrame) -> dict[str, Policy]:
    """The candidates as they are after learning from some sessions."""
    named = policies(train) if callable(policies) else policies
    if not isinstance(named, Mapping) or not named:
        raise EvflexError('Give at least one policy, with its name: policies={"mine": rank}.')
    candidates = {name: _as_policy(policy) for name, policy in named.items()}
    for name, policy in candidates.items():
        if policy.hindsight:
            raise EvflexError(f"The policy {name!r} uses hindsight, so no site could run it. Try it with `replay`.")
    return candidates


def _busiest_days(load: pd.Series, days: pd.DatetimeIndex, sessions: int) -> pd.DatetimeIndex:
    """The run of days with the highest daily peaks, and of equals the latest."""
    peaks = load.groupby(MIDNIGHT.day(load.index.to_series())).max().reindex(days, fill_value=0.0)
    length = min(max(56, 1000 * len(days) // sessions), len(days) // 2)
    last = steady(peaks.rolling(length).sum())[::-1].idxmax()
    return days[days <= last][-length:]


def _with_margin(needed_kw: float, building_kw: np.ndarray, margin_pct: float) -> float:
    """The limit with a margin on the cars' part, rounded up to a kW, or below 20 kW to a tenth."""
    cars_kw = needed_kw - np.clip(building_kw.mean(), 0, needed_kw)
    limit_kw = max(needed_kw + cars_kw * margin_pct / 100, building_kw.max())
    per_kw = 1 if limit_kw >= 20 else 10
    return float(np.ceil(steady(limit_kw * per_kw)) / per_kw)


def _best(
    sessions: pd.DataFrame, policies: dict[str, Policy], setup: Setup, short_kwh: float, tolerated_pct: float
) -> tuple[str, float]:
    """The policy to advise, and its smallest limit. Of equals the earlier wins.

    A whole curve is costly, so a policy gets one only if it passes at the highest limit with which it would lead.
    """
    curve = partial(short_curve, sessions, setup=setup, short_kwh=short_kwh, tolerated_pct=tolerated_pct)
    order = list(policies)
    lead = (np.inf, len(order), np.inf)  # its score, its place in the order, and its kW
    for name in sorted(order, key=lambda name: name != "predicted"):  # the likeliest winner first
        place, weight = order.index(name), 1 if policies[name] in _SIMPLE.values() else 1 - _WORTH_LEARNING
        if np.isfinite(lead[0]):
            to_lead = steady(max(lead[0] * weight - 0.05 * (place > lead[1]), 0))
            if steady(curve(policies[name], [to_lead])["short_pct"].item() - tolerated_pct) > 0:
                continue
        kw = smallest_limit(curve(policies[name]), tolerated_pct)
        lead = min(lead, (steady(kw / weight), place, kw))
    return order[lead[1]], lead[2]
