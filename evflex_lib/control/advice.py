"""Choosing a policy and a limit from a site's history, and seeing how that choice fared later."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from evflex_lib.control.engine import SHORT_KWH, Replay, replay
from evflex_lib.control.limits import TOLERATED_PCT, short_curve, smallest_limit
from evflex_lib.control.policies import (
    Policy,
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

_SIMPLE = {"equal_share": equal_share, "first_come": first_come_first_served, "newest_first": last_come_first_served}


def split(sessions: pd.DataFrame, test_from: str | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history that was complete before a day, and the sessions that arrive from that day on.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    test_from : str, optional
        A date. By default the last fourth of the days begins there; gaps of over two weeks do not count as days.

    Returns
    -------
    history, later : DataFrame
        A car that is plugged in at that midnight is in neither: its departure was not yet known.
    """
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
        Earlier sessions. ``predicted`` is among the policies if there are any, and ``earliest_deadline_first`` if any
        has one.
    short_kwh : float
        A driver who lacks more than this is short.

    Returns
    -------
    dict
    """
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
) -> Advice:
    """Choose a policy and a limit.

    The site is sized on the eight weeks with the highest daily peaks in its last year, which is the last 365 days
    outside gaps. A small site gets as many more as hold about 1,000 sessions, and no site more than half of that
    year's days. Each policy is replayed there, having learnt only from the other weeks. The one with the smallest
    limit is advised, but a simple rule if that is within 5% of it.
    The margin is then added to the cars' part of the limit, which is all above the building's mean.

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

    Returns
    -------
    Advice
    """
    if not 0 <= margin_pct < np.inf:
        raise EvflexError(f"The margin must be 0% or more, not {margin_pct}.")
    given = (setup, short_kwh, tolerated_pct)
    day = MIDNIGHT.day(history["arrival"])
    if len(history) < FEWEST_SESSIONS or len(covered := covered_days(day)[-365:]) < FEWEST_DAYS:
        return Advice("too little history", "equal_share", equal_share, np.nan, np.nan, history[:0], np.nan, *given)
    year = _Fleet(history[day >= covered[0]], setup)
    load = pd.Series(steady(year.uncontrolled + year.building), year.times)
    peaks = load.groupby(MIDNIGHT.day(load.index.to_series())).max().reindex(covered, fill_value=0.0)
    length = min(max(56, 1000 * len(covered) // len(year.energy)), len(covered) // 2)
    last = steady(peaks.rolling(length).sum())[::-1].idxmax()
    inside = day.isin(covered[covered <= last][-length:])
    busiest, policies = history[inside], operational_policies(history[~inside], short_kwh)
    name, needed = _best(busiest, policies, *given)
    building = np.clip(year.building.mean(), 0, needed)
    limit = max(needed + (needed - building) * margin_pct / 100, year.building.max())
    per_kw = 1 if limit >= 20 else 10
    limit, peak = float(np.ceil(steady(limit * per_kw)) / per_kw), float(load.max())
    verdict = "control" if steady(limit - (1 - _WORTH_CONTROL) * peak) <= 0 else "little to gain"
    policy = predicted(history, short_kwh=short_kwh) if name == "predicted" else policies[name]
    return Advice(verdict, name, policy, limit, peak, busiest, needed, *given, policies[name])  # type: ignore[arg-type]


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
        place, weight = order.index(name), 1 if name in _SIMPLE else 1 - _WORTH_LEARNING
        if np.isfinite(lead[0]):
            to_lead = steady(max(lead[0] * weight - 0.05 * (place > lead[1]), 0))
            if steady(curve(policies[name], [to_lead])["short_pct"].item() - tolerated_pct) > 0:
                continue
        kw = smallest_limit(curve(policies[name]), tolerated_pct)
        lead = min(lead, (steady(kw / weight), place, kw))
    return order[lead[1]], lead[2]
