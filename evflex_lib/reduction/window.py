"""The cars that charge in the window on each business day: their participation and their flexibility (Eqs. 1-2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from evflex_lib.errors import EvflexError
from evflex_lib.reduction.days import BUSINESS, daily_energy, mean_days, peak_hour, trend
from evflex_lib.sessions import with_charging
from evflex_lib.sessions.calendar import MIDNIGHT, from_wall_clock
from evflex_lib.sessions.table import HOUR

#: The length of an interval in hours.
STEP = 0.25


@dataclass(frozen=True)
class Window:
    """The same hours of every business day, in quarter-hours. Get one from `make_window`.

    Parameters
    ----------
    start_hour : float
        The wall-clock hour at which it opens.
    days : DataFrame
        By date: the day's ``energy_kwh``, its ``growth`` (κ), the moment at which its window ``opens``, and its part
        of the last two totals below, as ``sessions`` and ``sessions_kwh``.
    cars : DataFrame
        The sessions that charge in a window: ``energy_kwh``, ``power_kw``, the position of their (last) ``day``, and
        their ``charge_end`` and ``departure`` in hours since that day's window opened.
    power : sparse array
        The mean kW of each car, with a column for each quarter-hour of each day.
    sessions : int
        The number of sessions that arrive on a business day or charge in a window.
    energy_kwh : float
        Their energy.
    """

    start_hour: float
    days: pd.DataFrame
    cars: pd.DataFrame
    power: sparse.csr_array
    sessions: int
    energy_kwh: float

    @property
    def hours(self) -> pd.Index:
        """The hour of the day at which each quarter-hour starts."""
        return pd.Index(self.start_hour + STEP * np.arange(self.load.shape[1]), name="hour")

    @cached_property
    def load(self) -> np.ndarray:
        """The site's kW, by day and quarter-hour."""
        return self.power.sum(axis=0).reshape(len(self.days), -1)

    @cached_property
    def participation(self) -> sparse.csr_array:
        """Eq. 2 times κ: the kWh that each car gives up for each kW of the schedule in each quarter-hour."""
        cells = self.power.tocoo()
        day, interval = np.divmod(cells.col, self.load.shape[1])
        share = cells.data / self.load[day, interval] * self.days["growth"].to_numpy()[day] * STEP
        return sparse.csr_array((share, (cells.row, interval)), (len(self.cars), self.load.shape[1]))

    @property
    def most_pct(self) -> float:
        """The share of the days' energy that is drawn in the window, and so the most that can be shed."""
        return float(100 * STEP * self.load.sum() / self.days["energy_kwh"].sum())

    def flexibility(self, intervals: int) -> np.ndarray:
        """Φ: what each car could still take, once both its charge and the reduction have ended.

        Parameters
        ----------
        intervals : int
            The number of quarter-hours after which the reduction ends.

        Returns
        -------
        ndarray
            kWh for each of the ``cars``.
        """
        ready = np.maximum(self.cars["charge_end"].to_numpy(), intervals * STEP)
        idle_hours = self.cars["departure"].to_numpy() - ready
        return self.cars["power_kw"].to_numpy() * np.where(idle_hours > 1e-7, idle_hours, 0)


def make_window(
    sessions: pd.DataFrame, hours: float = 4, start_hour: float | None = None, *, country: str | None = None
) -> Window:
    """Find the cars that charge in the same hours of every business day.

    Parameters
    ----------
    sessions : DataFrame
        The session table, with a charging time or a power for each session.
    hours : float, default 4
        The window's length, in whole quarter-hours up to 12 hours. The default is the paper's.
    start_hour : float, optional
        The wall-clock hour at which it opens. Without it, the window is centred on the mean business day's peak.
    country : str, optional
        Whose public holidays are no business days, such as NL.

    Returns
    -------
    Window
        With each car's share of the load in each quarter-hour, ψ = its kW / the site's kW, and each day's growth κ.

    References
    ----------
    Rauma et al. (2021), doi:10.3390/electricity2030014, Eqs. 1 and 2.

    Examples
    --------
    Two cars draw 4 kW each until 10:00. After that, one leaves and the other has seven hours to take 28 kWh in.

    >>> cars = pd.DataFrame({"arrival": pd.Timestamp("2024-01-08 08:00"), "energy_kwh": [8, 8], "power_kw": 4})
    >>> cars["departure"] = pd.to_datetime(["2024-01-08 10:00", "2024-01-08 17:00"])
    >>> window = make_window(cars, hours=1, start_hour=9)
    >>> window.load.tolist(), window.flexibility(intervals=4).tolist()
    ([[8.0, 8.0, 8.0, 8.0]], [0.0, 28.0])
    """
    sessions = with_charging(sessions)
    energy = daily_energy(sessions, country)
    if start_hour is None:
        start_hour = centred(mean_days(sessions, pd.Series(BUSINESS, energy.index))[BUSINESS], hours)
    expected = trend(energy)
    return on_days(
        sessions, pd.DataFrame({"energy_kwh": energy, "growth": expected / expected.max()}), hours, start_hour
    )


def centred(curve: pd.Series, hours: float) -> float:
    """The wall-clock hour at which a window opens that has a daily load curve's peak in its middle."""
    return (peak_hour(curve) - hours / STEP // 2 * STEP) % 24


def on_days(sessions: pd.DataFrame, days: pd.DataFrame, hours: float, start_hour: float) -> Window:
    """A window on the given ``days``, a table of ``energy_kwh`` and ``growth`` by date."""
    if not (0 < hours <= 12 and hours % STEP == 0 and 0 <= start_hour < 24):
        raise EvflexError(
            "A window lasts whole quarter-hours, up to 12 hours, and starts between hour 0 and 24; "
            f"not {hours:g} hours from hour {start_hour:g}."
        )
    count = round(hours / STEP)
    opens = from_wall_clock(
        days.index.to_series() + pd.Timedelta(minutes=round(60 * start_hour)), sessions["arrival"].dt.tz
    )
    opening, start, departure = (
        ((times - opens.iloc[0]) / HOUR).to_numpy() for times in (opens, sessions["arrival"], sessions["departure"])
    )
    end = start + sessions["charging_hours"].to_numpy()
    edges = (opening[:, None] + STEP * np.arange(count)).ravel()
    first = np.searchsorted(edges + STEP, start + 1e-7, side="right")
    cells = np.maximum(np.searchsorted(edges, end - 1e-7) - first, 0)
    rows = np.flatnonzero(cells)
    pointers = np.concatenate([[0], cells[rows].cumsum()])
    owner = np.repeat(rows, cells[rows])
    column = first[owner] + np.arange(len(owner)) - np.repeat(pointers[:-1], cells[rows])
    overlap = np.minimum(end[owner], edges[column] + STEP) - np.maximum(start[owner], edges[column])
    mean_kw = sessions["power_kw"].to_numpy()[owner] * overlap / STEP
    day = (first + cells - 1)[rows] // count
    cars = sessions[["energy_kwh", "power_kw"]].iloc[rows]
    cars = cars.assign(day=day, charge_end=end[rows] - opening[day], departure=departure[rows] - opening[day])
    power = sparse.csr_array((mean_kw, column, pointers), (len(rows), len(edges)))
    # A car counts on the day of its window, and any other session on the business day of its arrival.
    own_day = days.index.get_indexer(MIDNIGHT.day(sessions["arrival"]))
    own_day[rows] = day
    own_day, kwh = own_day[own_day >= 0], sessions["energy_kwh"].to_numpy()[own_day >= 0]
    each, each_kwh = (np.bincount(own_day, weights, len(days)) for weights in (None, kwh))
    days = days.assign(opens=opens, sessions=each, sessions_kwh=each_kwh)
    return Window(start_hour, days, cars, power, len(kwh), float(kwh.sum()))
