"""What charging costs: energy at its price, and a charge for the connection."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evflex_lib.control.checks import check_number, check_times
from evflex_lib.control.engine import Replay
from evflex_lib.control.steps import _clock_hours, _step_hours, on_steps
from evflex_lib.errors import EvflexError
from evflex_lib.sessions.calendar import MIDNIGHT, covered_days
from evflex_lib.sessions.curves import slots
from evflex_lib.tariffs import HIGHEST_PRICE, schedule


def time_of_use(tariff: Mapping[str, float | str], sessions: pd.DataFrame) -> pd.Series:
    """A tariff that repeats each day or week, as a series of prices.

    Parameters
    ----------
    tariff : mapping
        Each price per MWh, by the time on the site's clock from which it holds, such as
        ``{"07:00": 300, "23:00": 200}``. Entries such as ``"weekend 00:00"`` give Saturday and Sunday their own.
        A price may name another unit, as in ``"0.30/kWh"`` or ``"30ct/kWh"``.
    sessions : DataFrame
        The session table, whose span is covered.

    Returns
    -------
    Series
        By quarter-hour.

    Examples
    --------
    >>> car = pd.DataFrame({"arrival": pd.to_datetime(["2024-01-08"]), "departure": pd.to_datetime(["2024-01-09"])})
    >>> time_of_use({"07:00": 300, "23:00": 200}, car).iloc[[0, 28, 95]].tolist()
    [200.0, 300.0, 200.0]
    """
    if not isinstance(tariff, Mapping):
        raise EvflexError('A tariff is a mapping from each time to its price, as in {"07:00": 300, "23:00": 200}.')
    check_times(sessions)
    by_weekday, by_weekend = schedule(tariff)
    times = slots(sessions, 15)
    day, hour = _clock_hours(times)

    def at_each_hour(own: dict[float, float]) -> np.ndarray:
        starts, values = np.array(sorted(own.items())).T
        return values[np.searchsorted(starts, hour + 1e-9) - 1]

    weekdays, weekend = at_each_hour(by_weekday), at_each_hour(by_weekend)
    return pd.Series(np.where(day % 7 < 5, weekdays, weekend), times, name="price")


def bill(
    result: Replay, prices: pd.Series, *, peak_price: float = 0.0, contract_price: float = 0.0
) -> dict[str, float]:
    """The bill for a replay.

    Parameters
    ----------
    result : Replay
        From `replay`.
    prices : Series
        Per MWh, by time. Steps that it does not cover are filled as in `on_steps`.
    peak_price : float
        For each kW of a month's highest step.
    contract_price : float
        For each kW contracted, a month. That is the highest limit, or the peak if there is no limit.

    Returns
    -------
    dict
        The ``energy_cost`` of the cars, and that per MWh delivered as ``mean_price``; the ``capacity_cost`` of the
        whole connection, with each month counted by the share of its days that the arrivals cover; and their sum, the
        ``total_cost``.

    Examples
    --------
    10 kWh at 200 per MWh, and 5 kW for one day of a month of 31:

    >>> from evflex_lib.control import equal_share, replay
    >>> car = pd.DataFrame({"arrival": [pd.Timestamp("2024-01-08 08:00")], "energy_kwh": 10, "power_kw": 5})
    >>> car["departure"] = pd.Timestamp("2024-01-08 17:00")
    >>> bill(replay(car, equal_share), time_of_use({"00:00": 200}, car), peak_price=31)
    {'energy_cost': 2.0, 'mean_price': 200.0, 'capacity_cost': 5.0, 'total_cost': 7.0}
    """
    check_number("The demand charge", peak_price, 0, HIGHEST_PRICE)
    check_number("The capacity charge", contract_price, 0, HIGHEST_PRICE)
    load, times = result.load, result.load.index
    mwh = load["load_kw"] * _step_hours(times) / 1000
    energy = (mwh * on_steps(prices, times)).sum()
    peaks = (load["load_kw"] + load["building_kw"]).groupby(times.tz_localize(None).to_period("M")).max()
    days = covered_days(MIDNIGHT.day(result.cars["arrival"]))
    months = pd.Series(1 / days.days_in_month, days.to_period("M")).groupby(level=0).sum()
    limit = load["limit_kw"].max(skipna=False)
    contracted = max(limit, peaks.max()) if np.isfinite(limit) else peaks.max()
    capacity = peak_price * (peaks * months).sum() + contract_price * contracted * months.sum()
    mean = energy / mwh.sum() if mwh.any() else np.nan
    costs = {"energy_cost": energy, "mean_price": mean, "capacity_cost": capacity, "total_cost": energy + capacity}
    return {name: round(float(cost), 9) for name, cost in costs.items()}
