"""Policies that learn from earlier sessions who can wait."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number
from evflex_lib.control.engine import SHORT_KWH, _as_policy
from evflex_lib.control.habits import _WAITS, _bin, _Habits
from evflex_lib.control.policies import Cars, Policy, Rule, least_laxity_first
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady

#: The length of the further pause whose risk is judged. Half an hour did best on the early parts of two data sets.
_PAUSE_HOURS = 0.5


def predicted(history: pd.DataFrame, *, short_kwh: float = SHORT_KWH, by_power: bool = True) -> Policy:
    """The policy that serves the least predicted laxity first.

    A car is compared with the earlier sessions that arrived at about its hour on its kind of day, drew a like power,
    and would still have been charging after as much charging and waiting. Its predicted laxity is the energy that a
    further pause of about half an hour would have withheld from those, for each driver that it left short. Where
    there are ids, that is divided by how much more often than others its own driver was in a hurry.

    Parameters
    ----------
    history : DataFrame
        Earlier sessions, with a charging time or a power. Leave out those that are to be replayed.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.
    by_power : bool
        Whether to tell cars apart by the power metered so far: up to 4.2 kW, up to 8, or more. It is never done
        where most of the history's powers are assumed.

    Returns
    -------
    Policy
        Its rank is the logarithm of the predicted laxity in kWh.
    """
    habits = _Habits(history, short_kwh, by_power)

    def risk(waited: float) -> np.ndarray:
        """The chance of turning short for each kWh withheld, in a pause of random length."""
        left = (habits.patience - waited) / _PAUSE_HOURS
        return (steady(left) >= 0) * np.exp(-left.clip(0, 30)) / (habits.power * _PAUSE_HOURS)

    unseen = np.mean(1 / (habits.power * _PAUSE_HOURS))  # as if it were about to leave
    risks = np.stack([habits.means(risk(waited), unseen, waited) for waited in _WAITS], axis=-1)
    factor = habits.driver_factor(risk(0))
    return Policy(
        lambda cars: -np.log(risks[*habits.cell(cars), _bin(cars.waited_hours)] * factor(cars)), elementwise=True
    )


def follow_prices(
    history: pd.DataFrame, policy: Policy | Rule, risk_pct: float = 5.0, *, short_kwh: float = SHORT_KWH
) -> Policy:
    """A policy that lets cars wait for lower prices, as long as they can probably afford to.

    A car may wait as long as would have left at most ``risk_pct`` of the earlier sessions like it short (see
    `predicted`). It does wait if, in the time that this leaves, enough steps with a lower published price are
    still to come for the charging that such sessions had left. Give the prices to `replay`.

    Parameters
    ----------
    history : DataFrame
        Earlier sessions, with a charging time or a power. Leave out those that are to be replayed.
    policy : Policy or callable
        Who is served first among those that do not wait, when the limit binds.
    risk_pct : float
        More saves more money, and leaves more drivers short. One in twenty is our choice.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.

    Returns
    -------
    Policy
    """
    check_number("The risk", risk_pct, 0, 100)
    habits = _Habits(history, short_kwh, by_power=True)
    too_long = [steady(habits.patience - waited) < 0 for waited in _WAITS[1:]]
    short = np.stack([habits.means(1.0 * fails, 1.0) for fails in too_long], axis=-1)
    needs = np.maximum(habits.means(habits.hours, habits.hours.max()) - _WAITS, 0)
    factor = habits.driver_factor(1.0 * (steady(habits.patience - 1) < 0))

    def expected(cars: Cars) -> tuple[np.ndarray, np.ndarray]:
        cell = habits.cell(cars)
        safe = short[cell] * factor(cars)[:, None] <= risk_pct / 100 + 1.4e-9
        return _WAITS[safe.sum(axis=-1)] - cars.waited_hours, needs[cell]

    return replace(_as_policy(policy), most_kw=_unless_cheaper(expected))


def _unless_cheaper(expected: Callable[[Cars], tuple[np.ndarray, np.ndarray]]) -> Rule:
    """The cap that stops a car with some hours of laxity and of need, if it can meet that need in cheaper steps."""

    def most_kw(cars: Cars) -> np.ndarray | float:
        if not len(cars.prices):
            raise EvflexError("This policy follows prices, and the replay was given none.")
        cheaper = np.add.accumulate(cars.prices < cars.prices[0] - 1e-5, dtype=int)
        if not cheaper[-1]:
            return np.inf
        laxity, need = (steady(hours / cars.step_hours) for hours in expected(cars))
        ahead = np.minimum(np.maximum(laxity + need - 1, 0), len(cheaper) - 1).astype(int)
        return np.where((laxity >= 1) & (cheaper[ahead] >= np.maximum(need, 1)), 0, np.inf)

    return most_kw


#: Hindsight: each car waits for the cheapest published steps of its true dwell time, and the least laxity goes first.
cheapest_known = replace(
    least_laxity_first,
    most_kw=_unless_cheaper(lambda cars: (cars.leaves_in_hours - cars.needs_hours, cars.needs_hours)),
)
