"""The figures of the load-reduction chapter. Each takes its data by site name, for up to ``MAX_SITES`` sites."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from evflex_lib import quantities, theme
from evflex_lib.reduction.cost_curves import feasible_schedules
from evflex_lib.reduction.days import BUSINESS, HOLIDAY, WEEKEND, peak_hour
from evflex_lib.reduction.rebound import Release
from evflex_lib.reduction.summary import Site
from evflex_lib.reduction.window import STEP

_COST = "Cost per 1,000 sessions"
_PALETTE = (theme.BLUE, theme.ORANGE, theme.GREEN, theme.VERMILION, theme.PURPLE, theme.SKY)

#: The most sites that a figure shows.
MAX_SITES = len(_PALETTE)


@theme.themed
def day_types(sites: Mapping[str, Site]) -> Figure:
    """Draw the mean load on each type of day, with the window shaded (the paper's Fig. 1)."""
    figure, panels = _by_site(sites, "Mean load (kW)")
    styles = {BUSINESS: "-", WEEKEND: "--", HOLIDAY: ":"}
    for (panel, colour), site in zip(panels, sites.values(), strict=True):
        for name in site.curves:
            panel.plot(site.curves[name], styles[name], color=colour)
        for shift in (0, -24):
            _shade_window(panel, site, shift)
        panel.set(xlim=(0, 24), ylim=0)
        theme.clock_axis(panel)
    for name, style in styles.items():
        panels[0][0].plot([], [], style, color=theme.INK, label=name)
    theme.legend(figure)
    return figure


@theme.themed
def overview(sites: Mapping[str, Site], curves: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw when each site's load peaks, and how the cost grows with the share (the paper's Figs. 2 and 7)."""
    figure, (left, right) = theme.panels(1, 2, height=3.3)
    for (name, site), colour in zip(sites.items(), _PALETTE, strict=False):
        load = site.curves[BUSINESS]
        left.plot(100 * load / load.max(), color=colour, label=theme.label(name))
        right.plot(curves[name]["cost_per_thousand"], color=colour)
    left.set(title="Load on a mean business day", ylabel="Share of the peak (%)", xlim=(0, 24))
    right.set(title="Cost to drivers", xlabel="Requested share of daily energy (%)", ylabel=_COST, xlim=0)
    theme.clock_axis(left)
    theme.legend(figure, 4)
    return figure


@theme.themed
def growth(sites: Mapping[str, Site]) -> Figure:
    """Draw each business day's energy, and the curve that scales its reduction."""
    figure, panels = _by_site(sites, "Daily energy (kWh)", 1.7)
    for (panel, colour), site in zip(panels, sites.values(), strict=True):
        days = site.window.days
        panel.plot(days["energy_kwh"], ".", color=colour, markersize=3)
        panel.plot(days["growth"] * days["energy_kwh"].sum() / days["growth"].sum(), color=theme.INK)
        panel.set_ylim(0)
        theme.date_axis(panel)
    return figure


@theme.themed
def schedules(sites: Mapping[str, Site]) -> Figure:
    """Draw the schedules for the request and twice that, in four and in two hours (the paper's Fig. 4)."""
    figure, axes = theme.grid(2 * len(sites), 2, row_height=1.6, sharey="row", width_ratios=[3, 2])
    for row, ((name, site), colour) in enumerate(zip(sites.items(), _PALETTE, strict=False)):
        for panel, hours in zip(axes[2 * row :], (4, 2), strict=False):
            window = site.moved(hours)
            plans = feasible_schedules(window, [site.share_pct, 2 * site.share_pct], site.scheduler)
            edges = np.append(window.hours, window.hours[-1] + STEP)
            for (_, plan), filled in zip(plans.iterrows(), (True, False), strict=False):
                panel.stairs(plan, edges, fill=filled, color=colour, lw=1.2)
            peak = edges[0] + (peak_hour(site.curves[BUSINESS]) - edges[0]) % 24
            panel.axvline(peak, color=theme.INK, lw=1, ls="--")
            note = ", infeasible" if plans.empty else ""
            panel.set(title=f"{theme.label(name)}, {hours} hours{note}", xlim=(edges[0], edges[-1]))
            theme.clock_axis(panel, 1)
    figure.supylabel("Reduction (kW)")
    return figure


@theme.themed
def one_day(sites: Mapping[str, Site], releases: Mapping[str, tuple[Release, Release]]) -> Figure:
    """Draw the day on which nine in ten rebounds are lower, without and with the reduction (the paper's Fig. 5)."""
    figure, panels = _by_site(sites, "Load (kW)")
    for (panel, colour), (name, site) in zip(panels, sites.items(), strict=True):
        at_once, staggered = releases[name]
        day = at_once.rebound_pct.sort_values(kind="stable").index[int(0.9 * len(at_once.rebound_pct))]
        before, first = at_once.before.loc[day], site.window.start_hour
        panel.fill_between(before.index, before, step="post", color=theme.PALE, lw=0, label="Uncontrolled")
        panel.step(before.index, at_once.after.loc[day], where="post", color=colour)
        panel.step(
            before.index,
            staggered.after.loc[day],
            ":",
            where="post",
            color=theme.INK,
            lw=1.2,
            label="Staggered release",
        )
        _shade_window(panel, site)
        panel.set(title=f"{theme.label(name)}, {day:%Y-%m-%d}", xlim=(first - 2, site.window.hours[-1] + 5), ylim=0)
        theme.clock_axis(panel, 3)
    panels[0][0].plot([], [], color=theme.GREY, label="Immediate release")
    theme.legend(figure)
    return figure


@theme.themed
def remaining(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw how many sessions keep less than each share of their energy (the paper's Fig. 6)."""
    figure, panels = _by_site(tables, "Sessions that keep less (%)", sharex=True, sharey=True)
    for (panel, _), table in zip(panels, tables.values(), strict=True):
        for share in table:
            panel.plot(table[share], color=theme.DENSITY(share / 20 + 0.1), label=f"{share:g}% requested")
        panel.set(xlim=(30, 100))
    panels[-1][0].set_xlabel("Energy kept (%)")
    theme.legend(figure, 3)
    return figure


@theme.themed
def harm_map(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the cost by the window's start and the share, with a dot where under 80% is delivered."""
    figure, panels = _by_site(tables, "Requested share (%)", 1.9)
    shares = sorted({share for table in tables.values() for _, share in table.index})
    norm = LogNorm(0.01, 100, clip=True)
    for (panel, _), table in zip(panels, tables.values(), strict=True):
        cost, delivered = (
            table[name].unstack("start_hour").reindex(index=shares, columns=range(24))
            for name in ("cost_per_thousand", "delivered_pct")
        )
        mesh = panel.pcolormesh(range(24), range(len(shares)), cost.clip(lower=0.01), norm=norm, cmap="viridis_r")
        row, hour = np.nonzero(delivered.to_numpy() < 80)
        panel.plot(hour, row, ".", color="white", markeredgecolor=theme.INK, markeredgewidth=0.4)
        panel.set_yticks(range(len(shares)), [f"{share:g}" for share in shares])
        panel.grid(False)
        theme.clock_axis(panel)
    panels[-1][0].set_xlabel("Start of the window")
    figure.colorbar(mesh, ax=[panel for panel, _ in panels], label=_COST, format="%g")
    return figure


@theme.themed
def order(costs: pd.DataFrame, intervals: Mapping[str, Sequence[float]]) -> Figure:
    """Draw the sites' costs side by side, with a panel for each measure and the intervals of ``costs.*``."""
    figure, axes = theme.panels(1, costs.shape[1], height=1.1 + 0.3 * len(costs), sharey=True)
    for panel, measure in zip(axes, costs, strict=True):
        for row, (site, cost) in enumerate(costs[measure].items()):
            panel.hlines(row, *intervals.get(f"costs.{measure}.{site}", (cost, cost)), color=_PALETTE[row])
            panel.plot(cost, row, "o", color=_PALETTE[row], clip_on=False)
        title = quantities.quantity("measure", "reduction").labels[measure]
        panel.set(title=title.replace(", ", ",\n"), xlim=0, ylim=(len(costs) - 0.5, -0.5))
    axes[0].set_yticks(range(len(costs)), [theme.label(site) for site in costs.index])
    figure.supxlabel("Cost (per 1,000 sessions, except for the total)")
    return figure


def _by_site(
    names: Mapping[str, object], ylabel: str, row_height: float = 2.2, **options: bool
) -> tuple[Figure, list[tuple[Axes, str]]]:
    """A titled panel for each site, with the site's colour."""
    figure, axes = theme.grid(len(names), 2, row_height=max(row_height, 2.6 * (len(names) < 3)), **options)
    for panel, name in zip(axes, names, strict=True):
        panel.set_title(theme.label(name))
    figure.supylabel(ylabel)
    return figure, list(zip(axes, _PALETTE, strict=False))


def _shade_window(axes: Axes, site: Site, shift: float = 0) -> None:
    """Shade a site's window, moved by some hours."""
    hours = site.window.hours + shift
    axes.axvspan(hours[0], hours[-1] + STEP, color=theme.YELLOW, alpha=0.2, lw=0, zorder=0, label="Window")
