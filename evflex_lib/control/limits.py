"""How low a limit can go: under a policy, and at the very best."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number
from evflex_lib.control.engine import SHORT_KWH, _as_policy, _checked, _harm, _run
from evflex_lib.control.flow import lowest_peak
from evflex_lib.control.policies import Policy, Rule
from evflex_lib.control.steps import PLAIN, Setup, _Fleet
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady

#: A policy's smallest limit leaves at most this share of the sessions short.
TOLERATED_PCT = 1.0

_AT_ONCE = 12


def short_curve(
    sessions: pd.DataFrame,
    policy: Policy | Rule,
    limits_kw: Sequence[float] | None = None,
    setup: Setup = PLAIN,
    *,
    short_kwh: float = SHORT_KWH,
    tolerated_pct: float = TOLERATED_PCT,
    down_to_kw: float = np.inf,
) -> pd.DataFrame:
    """The drivers that a policy leaves short, at each of many limits.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    policy : Policy or callable
        Who is served first.
    limits_kw : sequence of float, optional
        Without them, the curve goes down from the uncontrolled peak until too many are short, and is then filled in
        around that point: to 1 kW, or to 0.1 kW for a peak under 50 kW. It stops at the building's own peak.
    setup : Setup
        The step, the building and the chargers.
    short_kwh : float
        A driver who lacks more than this is short. The default is about 5 km of driving.
    tolerated_pct : float
        The share of the sessions that may be short. One in a hundred is our choice.
    down_to_kw : float
        A limit that the curve should reach in any case.

    Returns
    -------
    DataFrame
        By rising ``limit_kw``: the figures of harm in `Replay.outcome`.

    Examples
    --------
    A car that needs 8 kWh and stays for two hours:

    >>> from evflex_lib.control import equal_share
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 08:00")], "energy_kwh": 8, "power_kw": 11})
    >>> car["departure"] = pd.Timestamp("2024-01-08 10:00")
    >>> short_curve(car, equal_share, [2, 3, 4])["short_kwh"].tolist()
    [4.0, 2.0, 0.0]
    >>> smallest_limit(short_curve(car, equal_share))  # it may lack 1 kWh
    3.5
    """
    fleet, policy = _Fleet(sessions, setup), _as_policy(policy)

    def at(limits: np.ndarray) -> pd.DataFrame:
        batches = np.array_split(limits, -(-len(limits) // (2 * _AT_ONCE if policy.elementwise else 1)))
        found = (_run(fleet, policy, batch, np.zeros(len(fleet.times)))[0] for batch in batches)
        table = pd.concat([pd.DataFrame(_harm(lacking, fleet.energy.sum(), short_kwh)) for lacking in found])
        return table.set_axis(pd.Index(limits, name="limit_kw"))

    if limits_kw is not None:
        if not len(limits_kw):
            raise EvflexError("Give at least one limit, or none to have them chosen.")
        return at(np.unique(_checked(limits_kw)))
    peak = steady((fleet.uncontrolled + fleet.building).max())
    per_kw = 1 if peak >= 50 else 10
    top, bottom = (int(np.ceil(steady(max(kw, 0) * per_kw))) for kw in (peak, fleet.building.max()))
    low = max(int(steady(min(top / 2, down_to_kw * per_kw))), bottom)
    curve = at(np.unique(np.linspace(low, top, _AT_ONCE + 1).round()) / per_kw)
    while True:
        high = round(smallest_limit(curve, tolerated_pct) * per_kw)
        failed = curve.index[curve.index < high / per_kw]
        low = round(failed[-1] * per_kw) + 1 if len(failed) else max(high * 3 // 5, bottom)
        if low >= high:
            return curve
        count = 2 * _AT_ONCE if len(failed) else _AT_ONCE // 2
        curve = pd.concat([curve, at(np.unique(np.linspace(low, high - 1, count).round()) / per_kw)]).sort_index()


def smallest_limit(curve: pd.DataFrame, tolerated_pct: float = TOLERATED_PCT) -> float:
    """The lowest limit of a curve from which on few enough drivers are short.

    Parameters
    ----------
    curve : DataFrame
        From `short_curve`.
    tolerated_pct : float
        The share of the sessions that may be short. One in a hundred is our choice.

    Returns
    -------
    float
        kW. If too many are short even at the curve's highest limit, an error is raised.
    """
    check_number("tolerated_pct", tolerated_pct, 0, 99)
    passes = steady(curve["short_pct"] - tolerated_pct) <= 0
    held = curve.index[passes[::-1].cummin()[::-1]]
    if held.empty:
        raise EvflexError(f"More than {tolerated_pct:g}% are short even at {curve.index[-1]:g} kW, the highest limit.")
    return float(held[0])


def lowest_possible(sessions: pd.DataFrame, setup: Setup = PLAIN) -> float:
    """Hindsight: the lowest limit under which some schedule gives every car all its energy.

    In any set of steps, the cars must draw what they cannot draw outside it, so the limit is at least the mean of
    that. A maximum flow from cars to steps either meets this limit, or its minimum cut is a set that asks for more.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    setup : Setup
        Its step and building count. The bound is for chargers with no minimum and cars with no taper.

    Returns
    -------
    float
        kW.

    Examples
    --------
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 08:00")], "energy_kwh": 8, "power_kw": 11})
    >>> lowest_possible(car.assign(departure=pd.Timestamp("2024-01-08 10:00")))
    4.0
    """
    fleet = _Fleet(sessions, Setup(setup.step_minutes, setup.building_kw))
    first, last = np.floor(fleet.arrival / fleet.step + 1e-9), np.ceil(fleet.departure / fleet.step - 1e-9)
    stays = np.maximum(last - first, 1).astype(int)
    car = np.repeat(np.arange(len(stays)), stays)
    step = np.minimum(np.arange(len(car)) + (first.astype(int) - stays.cumsum() + stays)[car], len(fleet.times) - 1)
    present = np.minimum(fleet.departure[car] / fleet.step, step + 1) - np.maximum(
        fleet.arrival[car] / fleet.step, step
    )
    most, need = fleet.power[car] * present, fleet.energy / fleet.step  # both in kW for a step
    return lowest_peak(need, car, step, most, fleet.building)


def flexibility_band(sessions: pd.DataFrame, step_minutes: float = 15) -> pd.DataFrame:
    """Hindsight: the least and the most energy that the cars can have had by the end of each step, with nobody short.

    The most is that of charging on arrival, and the least that of charging at the last moment. Every schedule that
    fills all cars lies in the band. Not every path in the band is such a schedule, as cars cannot swap energy.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    step_minutes : float
        The length of a step.

    Returns
    -------
    DataFrame
        By the start of each step: ``least_kwh`` and ``most_kwh`` since the first, and ``most_kw``, the full power of
        all that are plugged in.

    Examples
    --------
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 00:00")], "energy_kwh": 4, "power_kw": 4})
    >>> band = flexibility_band(car.assign(departure=pd.Timestamp("2024-01-08 03:00")), 60)
    >>> band["least_kwh"].tolist(), band["most_kwh"].tolist()
    ([0.0, 0.0, 4.0], [4.0, 4.0, 4.0])
    """
    fleet = _Fleet(sessions, Setup(step_minutes))
    latest = fleet.load(np.maximum(fleet.departure - fleet.hours, fleet.arrival), fleet.hours)
    band = {"least_kwh": latest.cumsum() * fleet.step, "most_kwh": fleet.uncontrolled.cumsum() * fleet.step}
    return pd.DataFrame(band | {"most_kw": fleet.load(fleet.arrival, fleet.departure - fleet.arrival)}, fleet.times)
