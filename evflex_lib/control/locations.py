"""Advice for each connection in a file: the limit to order, its backtest, and what it would have saved."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evflex_lib.control.advice import MARGIN_PCT, Advice, Candidates, _candidates, advise, operational_policies, split
from evflex_lib.control.checks import check_times
from evflex_lib.control.costs import bill
from evflex_lib.control.engine import SHORT_KWH, replay
from evflex_lib.control.limits import TOLERATED_PCT, short_curve, smallest_limit
from evflex_lib.control.policies import equal_share
from evflex_lib.control.prediction import follow_prices
from evflex_lib.control.steps import PLAIN, Setup
from evflex_lib.control.trials import backtest, room_to_grow
from evflex_lib.precision import steady
from evflex_lib.sessions import with_assumed_powers, with_charging
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days
from evflex_lib.sessions.table import ASSUMED_POWER_KW, split_by_site

#: The risk at which cars wait for lower prices; see `follow_prices`.
_RISK_PCT = 10


def advise_locations(
    sessions: pd.DataFrame,
    prices: pd.Series,
    setup: Setup = PLAIN,
    *,
    shared: bool = False,
    most_locations: int | None = None,
    test_from: str | None = None,
    power_kw: float = ASSUMED_POWER_KW,
    peak_price: float = 0.0,
    contract_price: float = 0.0,
    margin_pct: float = MARGIN_PCT,
    short_kwh: float = SHORT_KWH,
    tolerated_pct: float = TOLERATED_PCT,
    policies: Candidates | None = None,
    seed: int = 0,
) -> dict[str, dict[str, Any]]:
    """Advise each site's connection from all its sessions, and backtest the same rule on its last days.

    Parameters
    ----------
    sessions : DataFrame
        The session table. Without a ``site``, all sessions are one location, named "all".
    prices : Series
        Per MWh, by time.
    setup : Setup
        The chargers. Its step and its building are not used: the advice is for the cars alone, by quarter-hours.
    shared : bool
        Whether all sites are behind one connection.
    most_locations : int, optional
        How many sites to advise, from the most energy down. By default, all.
    test_from : str, optional
        As for `split`, which is applied to each site.
    power_kw : float
        The power of sessions that record neither one nor a charging time, in kW.
    peak_price, contract_price : float
        The demand charge and the capacity charge, as for `bill`.
    margin_pct, short_kwh, tolerated_pct, policies
        As for `advise`.
    seed : int
        As for `room_to_grow`.

    Returns
    -------
    dict
        For each location, its ``verdict`` and its ``test``. With enough history, also the ``policy``, ``limit_kw``,
        ``needed_kw`` and ``growth_pct``; the first and the last of the ``busiest`` days, and the `short_curve` of those
        weeks as ``curve``; and ``limit_by_power_kw``, for other assumed powers. A ``test`` is the result of `backtest`,
        with its first day ``from``, its ``days`` and ``sessions``, and each plan's ``bill``. It is None if there is too
        little history before it.
    """
    check_times(sessions)
    sessions = with_charging(sessions, power_kw).reset_index(drop=True)
    has_sites = "site" in sessions and sessions["site"].notna().any()
    sites = split_by_site(sessions) if has_sites and not shared else {"all": sessions}
    largest = sorted(sites, key=lambda name: -steady(sites[name]["energy_kwh"].sum()))[:most_locations]
    rule = _Rule(
        replace(setup, step_minutes=15, building_kw=None),
        partial(operational_policies, short_kwh=short_kwh) if policies is None else policies,
        margin_pct,
        short_kwh,
        tolerated_pct,
    )
    charges = {"peak_price": peak_price, "contract_price": contract_price}
    return {
        name: _outlook(sites[name], rule, power_kw, seed)
        | {"test": _test(sites[name], rule, test_from, prices, charges)}
        for name in largest
    }


@dataclass(frozen=True)
class _Rule:
    """The settings of the advice, which are the same for every location."""

    setup: Setup
    policies: Candidates
    margin_pct: float
    short_kwh: float
    tolerated_pct: float

    def advise(self, sessions: pd.DataFrame) -> Advice:
        return advise(sessions, **vars(self))

    def busiest_curve(self, advice: Advice, sessions: pd.DataFrame, limits_kw: Any = None) -> pd.DataFrame:
        """The sessions short in the weeks that set the advice, under its policy as trained on the other weeks."""
        weeks = advice.busiest.index
        policy = _candidates(self.policies, sessions.drop(weeks))[advice.name]
        criteria: dict[str, Any] = {"short_kwh": self.short_kwh, "tolerated_pct": self.tolerated_pct}
        return short_curve(sessions.loc[weeks], policy, limits_kw, self.setup, **criteria)


def _outlook(sessions: pd.DataFrame, rule: _Rule, power_kw: float, seed: int) -> dict[str, Any]:
    """The advice for the time ahead, and how it moves with the limit and with the assumed power."""
    advice = rule.advise(sessions)
    if not advice.has_limit:
        return {"verdict": advice.verdict}

    top_kw = max(advice.peak_kw, advice.limit_kw)
    decimals = 1 if steady(top_kw) < 50 else 0
    limits_kw = steady(np.linspace(advice.needed_kw / 2, top_kw, 22)).round(decimals)
    curve = rule.busiest_curve(advice, sessions, [*limits_kw, advice.needed_kw, advice.limit_kw])

    limit_by_power = {}
    for other_kw, at_that_power in with_assumed_powers(sessions, power_kw).items():
        if other_kw != power_kw:
            needed_kw = smallest_limit(rule.busiest_curve(advice, at_that_power), rule.tolerated_pct)
            limit_by_power[other_kw] = needed_kw * (1 + rule.margin_pct / 100)

    return {
        "verdict": advice.verdict,
        "policy": advice.name,
        "limit_kw": advice.limit_kw,
        "needed_kw": advice.needed_kw,
        "growth_pct": room_to_grow(advice, seed),
        "busiest": [f"{day:%Y-%m-%d}" for day in advice.busiest["arrival"].agg(["min", "max"])],
        "curve": curve.reset_index().to_dict("list"),
        "limit_by_power_kw": limit_by_power,
    }


def _test(
    sessions: pd.DataFrame, rule: _Rule, test_from: str | None, prices: pd.Series, charges: dict[str, float]
) -> dict[str, Any] | None:
    """The backtest of the rule, with the bill of each plan. None if there is no test period or too little before it."""
    if test_from and MIDNIGHT.day(sessions["arrival"]).max() < pd.Timestamp(test_from):
        return None
    train, test = split(sessions, test_from)
    advice = rule.advise(train)
    if not advice.has_limit:
        return None

    plans = {"uncontrolled": replay(test, equal_share, np.inf, rule.setup), "limited": advice.replay(test)}
    if prices.nunique() > 1:
        price_responsive = follow_prices(train, advice.policy, _RISK_PCT, short_kwh=rule.short_kwh)
        plans["thrifty"] = replay(test, price_responsive, advice.limit_kw, rule.setup, prices=prices)

    days = covered_days(MIDNIGHT.day(test["arrival"]))
    return {
        **backtest(advice, test),
        "from": f"{days[0]:%Y-%m-%d}",
        "days": len(days),
        "sessions": len(test),
        "bill": {name: bill(plan, prices, **charges) | plan.outcome(rule.short_kwh) for name, plan in plans.items()},
    }
