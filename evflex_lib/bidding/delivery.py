"""Delivering activated bids as a limit on the replay of `evflex_lib.control`, and settling them against a baseline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evflex_lib import control
from evflex_lib.errors import EvflexError
from evflex_lib.precision import steady
from evflex_lib.reduction.outcome import STRONGLY_BELOW
from evflex_lib.sessions import load_curve, with_charging
from evflex_lib.sessions.calendar import from_wall_clock
from evflex_lib.sessions.table import HOUR

#: The controller acts this often, in hours.
TICK = 5 / 60

#: Unless it is given a reserve, it aims this much beyond the bid.
HEADROOM = 0.05

#: The rebound is looked for in this many quarter-hours after a day's last activation.
_REBOUND_SLOTS = 16

#: The reserve is learnt from this long before it is used, as the forecast's quantiles are.
_LEARNT_FROM = pd.Timedelta(weeks=8)

_STEP, _QUARTER = pd.Timedelta(minutes=5), pd.Timedelta(minutes=15)

#: More than any car draws: as a charger's minimum it means all or nothing, and as a car's least, never paused.
_FULL_KW = 1e6


@dataclass(frozen=True)
class Delivery:
    """What `deliver` did to the load and to the cars.

    Attributes
    ----------
    bids : DataFrame
        The activations, each with its mean ``baseline_kw`` and what the market sees: ``settled_kw``, the baseline less
        the meter in its worst quarter-hour, and ``paid_kw``, the mean of that difference, counted from 0 to the bid. In
        hindsight: ``delivered_kw``, the true mean load reduction; ``true_met``, the share of its quarter-hours in which
        that reduction reached the bid; and the mean ``uncontrolled_kw``.
    cars : DataFrame
        For each paused session: its ``energy_kwh``, its ``paused_hours``, and its unmet energy at departure,
        ``short_kwh``.
    load : DataFrame
        The load of each quarter-hour ``before`` and ``after`` pausing, and any declared ``baseline``, in kW.
    """

    bids: pd.DataFrame
    cars: pd.DataFrame
    load: pd.DataFrame

    def settle(self, price: float, penalty: float, tolerance_pct: float = 0) -> dict[str, float]:
        """The outcome for the market, the grid, the drivers and the operator. Exceeding a bid earns nothing.

        Parameters
        ----------
        price : float
            What is paid for each MWh that the meter shows below the baseline, up to the bid.
        penalty : float
            What is charged for each MWh promised and not shown.
        tolerance_pct : float, default 0
            By how much of the bid a quarter-hour may miss, with the activation still settled. The revenue ignores it.

        Returns
        -------
        dict
            For the market: ``activations``, ``promised_kwh``, ``settled_met_pct``, and ``revenue`` in the price's
            currency. For the grid, in hindsight: ``baseline_bias_pct``, by which the baseline exceeds the uncontrolled
            load; the true ``delivered_pct`` of the energy, ``activations_met_pct`` of the activations on average and
            ``true_met_pct`` of their quarter-hours; and the median day's ``rebound_pct``. For the ``sessions_paused``:
            ``sessions_short``, their share ``drivers_short_pct``, ``strongly_short_pct`` (over a fifth of the energy
            lost), ``short_kwh``, ``mean_short_kwh`` of those short, and ``cost``, the sum of the squares of the shares
            lost.
        """
        kw, true = self.bids["kw"], self.bids["delivered_kw"]
        hours = (self.bids["end"] - self.bids["start"]) / HOUR
        totals = self.bids.reindex(columns=["baseline_kw", "uncontrolled_kw", "true_met"]).mul(hours, axis=0).sum()
        promised, paid = (kw * hours).sum(), (self.bids.get("paid_kw", true.clip(0, kw)) * hours).sum()
        shown = self.bids.get("settled_kw", true) - kw * (1 - tolerance_pct / 100)
        short, lost = self.cars["short_kwh"] > 0, self.cars["short_kwh"] / self.cars["energy_kwh"]
        return {
            "activations": len(self.bids),
            "promised_kwh": promised,
            "settled_met_pct": 100 * (steady(shown) >= 0).mean(),
            "baseline_bias_pct": _pct(totals["baseline_kw"], totals["uncontrolled_kw"]) - 100,
            "delivered_pct": _pct((true.clip(0, kw) * hours).sum(), promised),
            "activations_met_pct": 100 * (steady(true - kw) >= 0).mean(),
            "true_met_pct": _pct(totals["true_met"], hours.sum()),
            "sessions_paused": len(self.cars),
            "sessions_short": short.sum(),
            "drivers_short_pct": 100 * short.mean(),
            "strongly_short_pct": 100 * (steady(1 - lost - STRONGLY_BELOW) < 0).mean(),
            "short_kwh": self.cars["short_kwh"].sum(),
            "mean_short_kwh": self.cars["short_kwh"][short].mean(),
            "cost": (lost**2).sum(),
            "rebound_pct": self.rebound_pct.median(),
            "revenue": (price * paid - penalty * (promised - paid)) / 1000,
        }

    @property
    def rebound_pct(self) -> pd.Series:
        """How far each day's peak after its last activation lies above the original peak from its first.

        Returns
        -------
        Series
            Per cent, by date. Both peaks are sought until four hours after the last activation.
        """
        found = {}
        for day, own in self.bids.groupby(self.bids["start"].dt.date):
            first, last = self.load.index.searchsorted([own["start"].min(), own["end"].max()])
            before = self.load["before"].iloc[first : last + _REBOUND_SLOTS]
            after = self.load["after"].iloc[last : last + _REBOUND_SLOTS]
            found[day] = 100 * (after.max() / before.max() - 1) if before.any() else np.nan
        return pd.Series(found, dtype=float)


def deliver(
    sessions: pd.DataFrame,
    bids: pd.DataFrame,
    expected_slack: pd.Series,
    *,
    safely: bool = False,
    baseline: pd.Series | None = None,
    reserve_kw: pd.Series | float | None = None,
    longest_hours: pd.Series | float = np.inf,
    evenly: bool = False,
) -> Delivery:
    """Hold the meter below the baseline by each bid, pausing the cars with the most predicted laxity left.

    Each quarter-hour has an energy budget, which the controller corrects from the meter every five minutes. It knows
    what each charging car draws, but nothing of arrivals to come, and nothing of departures but ``expected_slack``.

    Parameters
    ----------
    sessions : DataFrame
        The session table.
    bids : DataFrame
        The activated bids, with ``start``, ``end`` and ``kw``. They must not overlap.
    expected_slack : Series
        Each session's laxity at plug-in in hours, as from `predicted_laxity`, with the index of ``sessions``. A pause
        uses it up, so that cars take turns. A session without a value is paused last.
    safely : bool, default False
        Whether to fall short of the bid rather than pause a car for longer than that.
    baseline : Series, optional
        The declared load in kW, for each quarter-hour of the activations. By default the true uncontrolled load,
        which is hindsight.
    reserve_kw : Series or float, optional
        How far beyond the bid to aim, as from `reserve` or at all hours. By default 5% of the bid, our choice.
    longest_hours : Series or float, default inf
        The most that a session may be paused in all. 0 is an opt-out.
    evenly : bool, default False
        Whether to lower all cars to the same power, in place of stopping some.

    Returns
    -------
    Delivery
        The bids as delivered, the paused cars and the load.

    Examples
    --------
    A car needs its whole dwell time of two hours at 4 kW, so a pause of one hour costs it 4 kWh.

    >>> five, six, seven = pd.date_range("2024-01-08 17:00", periods=3, freq="h", tz="UTC")
    >>> car = pd.DataFrame({"arrival": [five], "departure": seven, "energy_kwh": 8.0, "charging_hours": 2.0})
    >>> bid = pd.DataFrame({"start": [five], "end": six, "kw": 4.0})
    >>> deliver(car, bid, pd.Series([3.0])).cars.round(3)
       energy_kwh  paused_hours  short_kwh
    0         8.0           1.0        4.0
    """
    bids = bids.sort_values("start")
    if (bids["start"] < bids["end"].shift()).any():
        raise EvflexError("Bids must not overlap.")
    laxity = expected_slack.reindex(sessions.index).fillna(-np.inf).to_numpy(float).clip(-1e6, 1e6)
    longest = pd.Series(longest_hours, sessions.index, float).fillna(np.inf).to_numpy()
    longest = np.minimum(longest, laxity) if safely else longest
    policy = control.Policy(
        None if evenly else lambda cars: laxity[cars.session] - cars.waited_hours,
        least_kw=lambda cars: _FULL_KW * (steady(longest[cars.session] - cars.waited_hours - TICK) < 0),
    )
    setup = control.Setup(60 * TICK, minimum_kw=0 if evenly else _FULL_KW)
    fleet = sessions.reset_index(drop=True)
    uncontrolled = load_curve(fleet, setup.step_minutes)
    steps = _steps(bids, uncontrolled, baseline, reserve_kw)
    limit = (steps["baseline"] - steps["kw"] - steps["reserve"]).clip(lower=0)
    done = control.replay(fleet, policy, limit.reindex(uncontrolled.index), setup, meter_minutes=15)

    cars = done.cars.set_axis(sessions.index)[["energy_kwh", "paused_hours", "short_kwh"]]
    cars = cars.assign(short_kwh=cars["short_kwh"] * (steady(cars["short_kwh"]) > 0))[steady(cars["paused_hours"]) > 0]
    load = pd.DataFrame({"before": uncontrolled, "after": done.load["load_kw"]})
    load = load.resample(_QUARTER, origin="epoch").sum() * (_STEP / _QUARTER)
    metered = _metered(steps.assign(meter=done.load["load_kw"].reindex(steps.index, fill_value=0)))
    found = bids.assign(**metered.set_axis(bids.index))
    return Delivery(found, cars, load if baseline is None else load.assign(baseline=baseline))


def reserve(sessions: pd.DataFrame, known_at: pd.Timestamp, reliability: float = 0.9, minutes: int = 15) -> pd.Series:
    """The room to leave for cars that plug in during a quarter-hour's last five minutes, too late to be corrected for.

    It is a quantile of what such cars drew on the weekdays of the last eight weeks. Half of the misses that the
    reliability allows are set aside for them, divided among an activation's quarter-hours.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power.
    known_at : Timestamp
        Only the sessions that had ended by then count.
    reliability : float, default 0.9
        The probability with which an activation should be settled.
    minutes : int, default 15
        The length of an activation.

    Returns
    -------
    Series
        kW over a quarter-hour, by the hour of the day from 0 to 23.

    Examples
    --------
    Every day a car of 6 kW plugs in at 08:12. Its three minutes are 1.2 kW over the quarter-hour.

    >>> arrival = pd.date_range("2024-01-01 08:12", periods=60)
    >>> cars = pd.DataFrame({"arrival": arrival, "departure": arrival + HOUR, "energy_kwh": 6.0, "power_kw": 6.0})
    >>> reserve(cars, pd.Timestamp("2024-03-01")).round(3).loc[7:8].tolist()
    [0.0, 1.2]
    """
    ended = with_charging(sessions[sessions["departure"].between(known_at - _LEARNT_FROM, known_at)])
    midnight = from_wall_clock(pd.Series([known_at.tz_localize(None).normalize()]), known_at.tz).iloc[0]
    since = (ended["arrival"] - midnight) % _STEP
    hours = np.minimum((-since % _STEP) / HOUR, ended["charging_hours"])
    drawn = (ended["power_kw"] * hours * (HOUR / _QUARTER)).groupby(ended["arrival"] - since).sum()
    times = pd.date_range(end=midnight, periods=_LEARNT_FROM // _STEP, freq=_STEP)
    drawn = drawn.reindex(times[times.day_of_week < 5], fill_value=0.0)
    return drawn.groupby(drawn.index.hour).quantile(1 - (1 - reliability) / 2 * 15 / minutes)


def _steps(
    bids: pd.DataFrame, uncontrolled: pd.Series, baseline: pd.Series | None, reserve_kw: pd.Series | float | None
) -> pd.DataFrame:
    """Each five minutes of the activations: its activation, quarter-hour, bid, reserve, baseline and true load."""
    if not (bids["end"] - bids["start"] >= _STEP).all():
        raise EvflexError("A bid must last five minutes or more.")
    bids, origin = bids.reset_index(drop=True), uncontrolled.index[0]
    first, last = (((bids[edge] - origin) / _STEP).round().astype(int) for edge in ("start", "end"))
    row = bids.index.repeat(last - first)
    number = (first[row] + first[row].groupby(level=0).cumcount()).to_numpy()
    times, quarter = (origin + pd.to_timedelta(5 * n, unit="min") for n in (number, number - number % 3))
    true, kw = uncontrolled.reindex(times, fill_value=0.0).to_numpy(), bids["kw"][row].to_numpy(float)
    declared = true if baseline is None else baseline.reindex(quarter).to_numpy(float)
    if np.isnan(declared).any():
        raise EvflexError("The baseline must have a value for each quarter-hour of the activations.")
    room = HEADROOM * kw if reserve_kw is None else pd.Series(reserve_kw, range(24), float).to_numpy()[times.hour]
    found = {"activation": row, "quarter": quarter, "kw": kw, "reserve": room, "baseline": declared, "true": true}
    return pd.DataFrame(found, times)


def _metered(steps: pd.DataFrame) -> pd.DataFrame:
    """The columns that `Delivery.bids` gains, from the activations' steps and their meter readings."""
    quarters = steps.groupby(["activation", "quarter"]).transform("mean")
    shown, fall = quarters["baseline"] - quarters["meter"], quarters["true"] - quarters["meter"]
    found = {
        "baseline_kw": quarters["baseline"],
        "paid_kw": shown.clip(0, quarters["kw"]),
        "delivered_kw": fall,
        "true_met": steady(fall - quarters["kw"]) >= 0,
        "uncontrolled_kw": quarters["true"],
    }
    means = pd.DataFrame(found).groupby(steps["activation"]).mean()
    return means.assign(settled_kw=shown.groupby(steps["activation"]).min())


def _pct(part: float, whole: float) -> float:
    return 100 * part / whole if steady(whole) > 0 else np.nan
