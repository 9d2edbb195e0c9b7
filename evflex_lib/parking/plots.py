"""The figures of the parking-lot chapter."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evflex_lib import quantities, theme
from evflex_lib.parking import paper
from evflex_lib.parking.fleet import density, occupancy
from evflex_lib.parking.prices import TypicalDays, ranks
from evflex_lib.parking.summary import error_kw

INSTANT, FLATTEST, ONE_WAY, V2G = "Uncontrolled", "Minimum peak", "Minimum cost", "Vehicle-to-grid"
PRINTED = "As printed"
_COLOURS = {INSTANT: theme.VERMILION, FLATTEST: theme.GREEN, ONE_WAY: theme.BLUE, V2G: theme.PURPLE}

TITLES = {name: quantities.title(name, "parking") for name in quantities.declared()["parking"]}


@theme.themed
def drivers(sample: pd.DataFrame, hour_label: str) -> Figure:
    """Draw the drivers beside their kernel estimates, as densities and as cumulative shares (Figs. 7-10)."""
    figure, axes = theme.panels(2, 2, height=4.4, sharex="col")
    top = sample["energy_kwh"].quantile(0.995) * 1.1
    for column, (name, upper, label) in enumerate([("hour", 24, hour_label), ("energy_kwh", top, "Energy (kWh)")]):
        estimate, points = density(sample[name], 24 if name == "hour" else np.inf), np.linspace(0, upper, 49)
        axes[column].hist(sample[name], points.tolist(), density=True, color=theme.PALE, label="Sample")
        axes[column].plot(estimate["pdf"], color=theme.INK, label="Kernel estimate")
        axes[column + 2].plot(points, [(sample[name] <= x).mean() for x in points], color=theme.PALE, lw=5)
        axes[column + 2].plot(estimate["cdf"], color=theme.INK)
        axes[column + 2].set(xlabel=label, xlim=(0, upper))
    axes[0].set_ylabel("Density")
    axes[2].set_ylabel("Cumulative share")
    theme.clock_axis(axes[2])
    theme.legend(figure)
    return figure


@theme.themed
def presence(fleets: Sequence[pd.DataFrame]) -> Figure:
    """Draw the vehicles present, in the first fleet and in all (Fig. 12)."""
    figure, (axes,) = theme.panels(height=2.6)
    counts = np.array([occupancy(fleet) for fleet in fleets])
    axes.stairs(counts.max(axis=0), baseline=counts.min(axis=0), fill=True, color=theme.PALE, label="All fleets")
    axes.stairs(counts[0], baseline=None, color=theme.INK, lw=1.6, label="The first fleet")
    axes.set(ylabel="Vehicles", xlim=(0, 24), ylim=0)
    theme.clock_axis(axes, 3)
    theme.legend(figure)
    return figure


@theme.themed
def price_range(days: pd.DataFrame, unit: str) -> Figure:
    """Draw each day's lowest, mean and highest price (Fig. 2)."""
    figure, (axes,) = theme.panels(height=2.6)
    axes.fill_between(days.index, days.min(axis=1), days.max(axis=1), color=theme.PALE, label="Lowest to highest")
    axes.plot(days.mean(axis=1), color=theme.INK, lw=1, label="Daily mean")
    theme.date_axis(axes)
    axes.set(ylabel=f"Price ({unit})", xmargin=0)
    theme.legend(figure)
    return figure


@theme.themed
def clusters(days: pd.DataFrame, typical: TypicalDays) -> Figure:
    """Draw each typical day's ranks, over the middle 80% of the days that it stands for (Fig. 11)."""
    figure, axes = theme.grid(len(typical.shapes), 3, row_height=2.4, sharey=True)
    ranked, edges = ranks(days), np.linspace(0, 24, days.shape[1] + 1)
    for number, (panel, (_, shape)) in enumerate(zip(axes, ranks(typical.shapes).iterrows(), strict=True)):
        low, high = ranked[typical.labels == number].quantile([0.1, 0.9]).to_numpy()
        panel.stairs(high, edges, baseline=low, fill=True, color=theme.PALE, label="80% of its days")
        panel.stairs(shape, edges, baseline=None, color=theme.INK, lw=1.6, label="Typical day")
        _day_axis(panel, f"Day {number + 1}, for {typical.sizes[number]} days")
    axes[0].set_ylabel("Rank (1 is cheapest)")
    theme.legend(figure)
    return figure


@theme.themed
def power(panels: Mapping[str, Mapping[str, pd.Series]], columns: int = 3) -> Figure:
    """Draw the lot's power through a day, from each panel's title and its lines by label (Figs. 13, 14 and 16)."""
    figure, axes = theme.grid(len(panels), columns, row_height=2.7, sharey=True)
    colours = theme.colours({str(name) for lines in panels.values() for name in lines} - {PRINTED}, _COLOURS)
    for panel, (title, lines) in zip(axes, panels.items(), strict=True):
        panel.axhline(0, color=theme.GREY, lw=0.6)
        for name, line in lines.items():
            edges, width = np.linspace(0, 24, len(line) + 1), 3.2 if name == ONE_WAY and V2G in lines else 1.7
            colour, dashes = (theme.GREY, ":") if name == PRINTED else (colours[str(name)], "-")
            panel.stairs(np.asarray(line), edges, baseline=None, label=_label(name), color=colour, lw=width, ls=dashes)
        _day_axis(panel, title)
    figure.supylabel("Power from the grid (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def durations(curves: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw load duration curves from every day and from the typical ones (Figs. 15, 17 and 18)."""
    figure, axes = theme.grid(len(curves), 3, row_height=2.3, sharex=True)
    for panel, (name, curve) in zip(axes, curves.items(), strict=True):
        panel.plot(curve["every_day"], color=theme.SKY, lw=3, label="All days")
        panel.plot(curve["typical"], color=theme.INK, lw=1.1, label="Typical days")
        panel.set_title(f"{_label(name)}\nError: {error_kw(curve):.1f} kW")
    axes[-1].set_xlabel("Hours at or above that power")
    figure.supylabel("Power from the grid (kW)")
    theme.legend(figure)
    return figure


@theme.themed
def spread(measured: pd.DataFrame) -> Figure:
    """Draw how the paper's figures vary from fleet to fleet, each with the published one."""
    figure, axes = theme.grid(len(paper.RESULTS), 4, row_height=1.8, sharey=True)
    for panel, (name, published) in zip(axes, paper.RESULTS.items(), strict=True):
        ours = measured[name].round(6)
        span = min(ours.min(), published), max(ours.max(), published)  # keeps bars visible far from the paper's value
        panel.hist(ours, 15, range=span, color=theme.SKY, label="Our fleets")
        panel.axvline(published, color=theme.INK, label="The paper's fleet")
        panel.set_xlabel(TITLES[name])
    figure.supylabel("Fleets")
    theme.legend(figure)
    return figure


@theme.themed
def by_count(table: pd.DataFrame) -> Figure:
    """Draw the silhouette and the duration curves' errors against the number of typical days."""
    figure, (left, right) = theme.panels(1, 2, height=2.8, sharex=True)
    left.plot(table["silhouette"], "o-", color=theme.INK)
    left.set(ylabel="Silhouette", xlabel="Typical days", xticks=table.index)
    errors = table.drop(columns="silhouette").rename(columns=_label)
    colours = theme.colours(errors, _COLOURS)
    for name in errors.columns[errors.max() > 1e-6]:  # a strategy that ignores prices has no error
        right.plot(errors[name], "o-", color=colours[name], label=name)
    right.set(ylabel="Mean absolute error (kW)", xlabel="Typical days", ylim=0)
    if right.lines:
        theme.legend(figure)
    return figure


@theme.themed
def against_limit(table: pd.DataFrame, currency: str) -> Figure:
    """Draw the daily cost under each limit on the connection that serves all drivers."""
    figure, (axes,) = theme.panels(height=2.8)
    served = table[table["not_served_kwh"] < table["not_served_kwh"].min() + 0.01]
    for name in ("one_way", "v2g"):
        axes.plot(served[name], "o-", color=_COLOURS[TITLES[name]], label=TITLES[name])
    axes.set(xlabel="Limit on the connection (kW)", ylabel=f"Daily cost ({currency})", xlim=0)
    theme.legend(figure)
    return figure


@theme.themed
def real_days(peaks: pd.DataFrame, mean_fleet_kw: float | pd.Series) -> Figure:
    """Draw `daily_peaks` beside the random fleets' peak: that of each strategy, or else the minimum peak alone."""
    if not isinstance(mean_fleet_kw, pd.Series):
        mean_fleet_kw = pd.Series({"peak_minimised_kw": mean_fleet_kw})
    names = peaks.columns.drop("vehicles")
    colours = theme.colours(map(_label, names), _COLOURS)
    figure, axes = theme.grid(len(names), 3, row_height=2.3, sharey=True)
    for panel, name in zip(axes, names, strict=True):
        panel.plot(peaks[name], ".", color=colours[_label(name)], ms=3)
        if name in mean_fleet_kw:
            panel.axhline(mean_fleet_kw[name], color=theme.INK, lw=1, label="Median of the random fleets")
        theme.date_axis(panel)
        panel.set_title(_label(name))
    axes[0].set_ylim(bottom=0)
    figure.supylabel("Daily peak (kW)")
    theme.legend(figure)
    return figure


def _label(name: str) -> str:
    """A strategy's label, from one of its short names or as the reader gave it."""
    columns = {"peak_instant_kw": INSTANT, "peak_minimised_kw": FLATTEST}
    return columns.get(name) or TITLES.get(name) or theme.label(str(name))


def _day_axis(axes: Axes, title: str) -> None:
    """Give a panel its title and the hours of one day."""
    theme.clock_axis(axes)
    axes.set(title=title, xlim=(0, 24), xticks=[0, 6, 12, 18])
