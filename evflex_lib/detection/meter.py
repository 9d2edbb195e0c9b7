"""The cars' power and energy from a feeder's meter alone, or a bound on them where the meter cannot tell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evflex_lib.detection.baseline import _SURE_KW, _loads, _solar_suspected
from evflex_lib.detection.days import _by_day, _means
from evflex_lib.detection.evidence import _SIZES_KW, _evidence
from evflex_lib.errors import EvflexError

#: The range runs from the first times the energy of the high spells to the second times the estimate. They are
#: what `testbed.range_factors` gives on the book's test bed with no building left out, rounded outwards.
_FACTORS = (0.7, 1.6)


@dataclass(frozen=True)
class CarsEstimate:
    """What a meter tells of the cars behind it. Energies are over the time that was measured, without its gaps.

    Attributes
    ----------
    power : DataFrame
        For each step of 15 minutes or more: the ``measured_hours`` in it, the feeder's ``p_kw``, the cars' estimated
        ``ev_kw``, the ``irregular_kw`` that they would be given if they were evident, and their ``ceiling_kw``.
    steps : DataFrame
        The ``step_kw`` and ``step_kvar`` of each step that the evidence rests on.
    evidence : DataFrame
        For each charger's size, the counts of steps, their score, and their ``sign``: "cars", or why they are none.
    metrics : dict
        ``cars_evident``, ``ev_energy_kwh``, ``ev_energy_range_kwh`` as ``[low, high]``, ``ev_at_peak_kw``,
        ``ev_peak_share_pct`` and the figures behind them.
    """

    power: pd.DataFrame
    steps: pd.DataFrame
    evidence: pd.DataFrame
    metrics: dict


def estimate_cars(
    feeder: pd.DataFrame, *, charger_kw: float | None = None, chargers: int | None = None, since: str | None = None
) -> CarsEstimate:
    """Whether a feeder's meter shows cars, how much energy they take, and how much power at the feeder's peak.

    Cars are evident if the load's unscheduled steps cluster at a charger's size. Their power is then what the feeder
    draws, for an hour or more, above the building's baseline: a low quantile of that time on similar days, lowered
    where the variance between those days shows that there is always a car. It uses the whole file, so it is no
    forecast. Where cars are not evident, the estimate and the low end of the range are 0, which does not say that there
    are none, and the high end is all the load above each week's lowest.

    Parameters
    ----------
    feeder : DataFrame
        ``p_kw`` and perhaps ``q_kvar`` by time, at a step of up to an hour. Gaps are allowed, and other columns are not
        read. Steps under 15 minutes are averaged.
    charger_kw : float, optional
        What one car draws here, from 3 to 50 kW. By default 5.8 to 7.2 and 10.5 to 11 kW are looked for, and not
        3.7 kW, which a water heater takes too.
    chargers : int, optional
        How many cars can charge at once. That times ``charger_kw``, or else 22 kW, limits the power. As there are then
        known to be chargers, the estimate is given without evidence too, but its range still starts at 0.
    since : str, optional
        The day on which the chargers came, as YYYY-MM-DD. No car is counted before it, and steps that clustered before
        it too are no evidence.

    Returns
    -------
    CarsEstimate

    Warnings
    --------
    A heater of a charger's size that runs for hours, at odd times and in every season, passes for a car. Cars on
    a timer pass for the building.

    References
    ----------
    Hart (1992), doi:10.1109/5.192069, for the steps.

    Examples
    --------
    A house draws 1 kW. On each of 30 days a car takes 7 kW for two hours, at another time each day: 420 kWh.

    >>> house = pd.DataFrame({"p_kw": 1.0}, pd.date_range("2024-01-01", periods=30 * 96, freq="15min"))
    >>> car = (house.index.hour - 7 * house.index.day % 19) // 2 == 1
    >>> found = estimate_cars(house.add(7 * car, axis=0)).metrics
    >>> found["cars_evident"], round(found["ev_energy_kwh"])
    (True, 420)
    >>> estimate_cars(house).metrics["cars_evident"]
    False
    """
    _check(charger_kw, chargers)
    power = _means(feeder)
    start = _start(since, power)
    before, after = power[power["clock"] < start], power[power["clock"] >= start]
    sizes_kw = [charger_kw] if charger_kw else _SIZES_KW
    steps, found = _evidence(_by_day(after, "p_kw"), _by_day(after, "q_kvar"), sizes_kw)
    if len(before):
        earlier = _evidence(_by_day(before, "p_kw"), _by_day(before, "q_kvar"), sizes_kw)[1]
        found.loc[earlier["sign"] == "cars", "sign"] = "earlier"
    evident = bool((found["sign"] == "cars").any())

    solar = _solar_suspected(_by_day(after, "p_kw"))
    loads = _loads(after, min(_SURE_KW, 0.8 * min(sizes_kw)), solar).reindex(power.index, fill_value=0.0)
    loads = loads.clip(upper=chargers * (charger_kw or 22.0) if chargers else None)
    power = power.join(loads).assign(ev_kw=loads["irregular_kw"] * (evident or bool(chargers)))
    kwh = power.filter(like="_kw").mul(power["measured_hours"], axis=0).sum()
    high = min(_FACTORS[1] * kwh["ev_kw"] if evident and not solar else np.inf, kwh["ceiling_kw"])
    peak = power.loc[power["p_kw"].idxmax()]
    metrics = {
        "cars_evident": evident,
        "ev_energy_kwh": kwh["ev_kw"],
        "ev_energy_range_kwh": [_FACTORS[0] * kwh["sure_kw"] * evident, high],
        "ev_at_peak_kw": peak["ev_kw"],
        "ev_peak_share_pct": 100 * peak["ev_kw"] / peak["p_kw"] if peak["p_kw"] > 0 else np.nan,
        "ev_at_peak_ceiling_kw": peak["ceiling_kw"],
        "feeder_peak_kw": peak["p_kw"],
        "feeder_energy_kwh": kwh["p_kw"],
        "irregular_kwh": kwh["irregular_kw"],
        "sure_kwh": kwh["sure_kw"],
        "ceiling_kwh": kwh["ceiling_kw"],
        "solar_suspected": solar,
        "measured_days": power["measured_hours"].sum() / 24,
    }
    return CarsEstimate(power[["measured_hours", "p_kw", "ev_kw", "irregular_kw", "ceiling_kw"]], steps, found, metrics)


def _check(charger_kw: float | None, chargers: int | None) -> None:
    if charger_kw is not None and not 3 <= charger_kw <= 50:
        raise EvflexError(f"Chargers of 3 to 50 kW can be looked for, and {charger_kw:g} kW was given.")
    if chargers is not None and not chargers >= 1:
        raise EvflexError(f"The number of chargers is {chargers}. Give 1 or more, or leave it out.")


def _start(since: str | None, power: pd.DataFrame) -> pd.Timestamp:
    """The time on the site's clock from which there may be cars."""
    start = pd.to_datetime(since, errors="coerce", format="ISO8601") if since else power["clock"].min()
    if pd.isna(start) or start.tz_localize(None) > power["clock"].max():
        raise EvflexError(
            f"The chargers are said to have come on {since!r}. Give a day as YYYY-MM-DD, no later than the feeder's "
            f"last, {power['clock'].max():%Y-%m-%d}."
        )
    return start.tz_localize(None)
