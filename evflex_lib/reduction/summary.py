"""The study of one site: its request as given, and then at other hours, at other powers and in a backtest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.parallel import parallel_map
from evflex_lib.reduction.cost_curves import CURVE_PCT, over_shares, remaining_energy, share_at
from evflex_lib.reduction.days import BUSINESS, WEEKEND, day_types, mean_days, peak_hour, trend
from evflex_lib.reduction.outcome import Outcome, replay
from evflex_lib.reduction.printed import PAPERS_COST, printed_form, printed_shares
from evflex_lib.reduction.rebound import Release, rebound, release
from evflex_lib.reduction.schedules import Scheduler, checked_schedule, flat_schedule, optimal_schedule
from evflex_lib.reduction.window import STEP, Window, centred, make_window, on_days
from evflex_lib.renamed import forward_old_names
from evflex_lib.sessions import with_assumed_powers, with_charging

#: Notebooks take these from here, wherever they are defined.
__all__ = [
    "CURVE_PCT",
    "PAPERS_COST",
    "over_shares",
    "printed_form",
    "printed_shares",
    "rebound",
    "remaining_energy",
    "share_at",
]

#: In the backtest, a day's reduction is scaled by the mean energy of this many business days before it.
RECENT_DAYS = 20


@dataclass(frozen=True)
class Site:
    """A site whose window holds the request. Get one from `study`.

    ``curves`` is its mean kW on each type of day, and ``flat`` the replay of the flat schedule. The scheduler is first
    called when `schedule` is read, so that a mistake in it is never taken for a site that cannot meet the request.
    """

    sessions: pd.DataFrame
    curves: pd.DataFrame
    window: Window
    share_pct: float
    scheduler: Scheduler
    flat: Outcome

    @cached_property
    def schedule(self) -> pd.Series:
        """The scheduler's kW for the request."""
        schedule = checked_schedule(self.window, self.share_pct, self.scheduler)
        if not (self.window.load * schedule.to_numpy()).any():
            raise EvflexError("The schedule sheds nothing: it needs more than 0 kW in a quarter-hour that has load.")
        return schedule

    @cached_property
    def outcome(self) -> Outcome:
        return replay(self.window, self.schedule, self.share_pct)

    @property
    def window_hours(self) -> float:
        return len(self.window.hours) * STEP

    @property
    def metrics(self) -> dict[str, float]:
        """The outcome's figures, with the flat schedule's, and those of the mean business day."""
        business, weekend = self.curves[BUSINESS], self.curves.get(WEEKEND)
        return {
            **self.outcome.metrics,
            "cost_flat": self.flat.metrics["cost"],
            "delivered_flat_pct": self.flat.metrics["delivered_pct"],
            "sessions": self.window.sessions,
            "requested_kwh_a_day": self.outcome.requested_kwh / len(self.window.days),
            "peak_kw": business.max(),
            "peak_hour": peak_hour(business),
            "window_start_hour": self.window.start_hour,
            "weekend_energy_pct": np.nan if weekend is None else 100 * weekend.sum() / business.sum(),
        }

    def moved(self, hours: float, start_hour: float | None = None) -> Window:
        """Another window on the same days. Without ``start_hour``, its middle stays where it is."""
        if start_hour is None:
            start_hour = (self.window.start_hour + (len(self.window.hours) - hours / STEP) // 2 * STEP) % 24
        return on_days(self.sessions, self.window.days, hours, start_hour)


def study(
    sessions: pd.DataFrame,
    share_pct: float,
    hours: float,
    start_hour: float | None,
    country: str | None,
    *,
    scheduler: Scheduler = optimal_schedule,
) -> Site:
    """Make a site's window as `make_window` does, and refuse a request that it does not hold.

    Everything that is computed from the site takes its schedules from ``scheduler(window, share_pct)``.
    """
    window = make_window(sessions, hours, start_hour, country=country)
    flat = replay(window, flat_schedule(window, share_pct), share_pct)
    return Site(sessions, mean_days(sessions, day_types(sessions, country)), window, share_pct, scheduler, flat)


def releases(site: Site) -> tuple[Release, Release]:
    """The immediate and the staggered release after a site's schedule."""
    return release(site.sessions, site.outcome), release(site.sessions, site.outcome, staggered=True)


def by_hour(site: Site) -> pd.DataFrame:
    """`Outcome.metrics` by the hour at which the window opens and by share, for a few shares and the site's own."""
    shares = sorted({1, 2.5, 10, 15, 5, site.share_pct})

    def curve(start_hour: int) -> pd.DataFrame:
        return over_shares(site.moved(site.window_hours, start_hour), shares, scheduler=site.scheduler)

    curves = parallel_map(curve, range(24))
    feasible = {hour: table for hour, table in enumerate(curves) if len(table)}
    return pd.concat(feasible or {0: curves[0]}, names=["start_hour"])


def best_hour(table: pd.DataFrame, share_pct: float) -> dict[str, float]:
    """The start in `by_hour`'s table with the least cost over its delivery squared; NaN if none delivers anything."""
    at_share = table.index.get_level_values("share_pct") == share_pct
    rows = table[at_share & (table["delivered_pct"] > 0)].droplevel("share_pct")
    if rows.empty:
        return dict.fromkeys(["best_start_hour", "best_cost_per_thousand", "best_delivered_pct"], np.nan)
    hour = (rows["cost"] / rows["delivered_pct"] ** 2).round(12).idxmin()
    return {"best_start_hour": hour, **rows.loc[hour, ["cost_per_thousand", "delivered_pct"]].add_prefix("best_")}


def at_power(site: Site, power_kw: float, *, recorded_too: bool) -> float:
    """The cost per thousand sessions at another charging power, or NaN if the same window then holds too little.

    The power replaces those that were assumed. With ``recorded_too``, every slower car is raised to it instead.
    """
    sessions = site.sessions
    if recorded_too:
        hours = sessions["charging_hours"].mask(sessions["power_kw"] < power_kw, sessions["energy_kwh"] / power_kw)
        sessions = with_charging(sessions.assign(charging_hours=hours))
    else:
        sessions = with_assumed_powers(sessions, power_kw).get(power_kw, sessions)
    window = on_days(sessions, site.window.days, site.window_hours, site.window.start_hour)
    curve = over_shares(window, [site.share_pct], scheduler=site.scheduler)
    return curve["cost_per_thousand"].get(site.share_pct, np.nan)


def backtest(site: Site, start_hour: float | None) -> dict[str, float]:
    """Fit the site's schedule and the flat one on the first two thirds of the days, and replay them on the rest.

    Without ``start_hour``, the window is centred on the training period's peak. A test day's growth is known from the
    days before it. The figures are NaN if the training period is shorter than ``RECENT_DAYS`` or holds too little.
    """
    energy, hours, share_pct = site.window.days["energy_kwh"], site.window_hours, site.share_pct
    names = [
        "later_cost_per_thousand",
        "later_delivered_pct",
        "later_cost_per_thousand_flat",
        "later_delivered_pct_flat",
    ]
    train, test = np.split(energy.index, [2 * len(energy) // 3])
    if len(train) < RECENT_DAYS or not energy[train].any() or not energy[test].any():
        return dict.fromkeys(names, np.nan)
    if start_hour is None:
        start_hour = centred(mean_days(site.sessions, pd.Series(BUSINESS, train))[BUSINESS], hours)
    fitted_kwh = trend(energy[train])

    def window(expected_kwh: pd.Series) -> Window:
        days = pd.DataFrame({"energy_kwh": energy[expected_kwh.index], "growth": expected_kwh / fitted_kwh.max()})
        return on_days(site.sessions, days, hours, start_hour)

    train_window, test_window = window(fitted_kwh), window(energy.rolling(RECENT_DAYS).mean().shift()[test])
    try:
        flat = flat_schedule(train_window, share_pct)
    except EvflexError:
        return dict.fromkeys(names, np.nan)
    figures = []
    for schedule in (checked_schedule(train_window, share_pct, site.scheduler), flat):
        metrics = replay(test_window, schedule, share_pct).metrics
        figures += [metrics["cost_per_thousand"], metrics["delivered_pct"]]
    return dict(zip(names, figures, strict=True))


forward_old_names(__name__)
