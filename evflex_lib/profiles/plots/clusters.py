"""Start hours and dwell times, and the clusters found in them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.profiles.mixtures import Search
from evflex_lib.profiles.model import ProfileModel
from evflex_lib.profiles.naming import OTHER, in_order
from evflex_lib.profiles.paper import PROFILES

# The paper's profiles keep their colour everywhere, and the user's own share the spare ones.
_HUES = (theme.ORANGE, theme.GREEN, theme.YELLOW, theme.VERMILION, theme.BLUE, theme.SKY, theme.PURPLE, theme.GREY)
COLOURS = dict(zip([*PROFILES, OTHER], _HUES, strict=True))


@theme.themed
def density(sessions: pd.DataFrame, groups: pd.Series, order: Sequence[str], day_start_hour: float) -> Figure:
    """Figs. 2-3: for each group, how many sessions have each start hour and dwell time."""
    order = [name for name in order if (groups == name).any()]
    figure, axes = theme.grid(len(order), 4, row_height=2.2, sharex=True, sharey=True)
    for panel, name in zip(axes, order, strict=True):
        _shade(panel, sessions[groups == name], day_start_hour, 30)
        panel.set_title(f"{name.replace('_', ' ').capitalize()}\nn = {(groups == name).sum():,}")
        theme.clock_axis(panel, 12)
    figure.supxlabel("Arrival")
    figure.supylabel("Dwell time (h)")
    return figure


@theme.themed
def bic(searches: Mapping[str, Search]) -> Figure:
    """BIC against the number of components, with the lowest and the one that was kept."""
    figure, axes = theme.grid(len(searches), 4, row_height=2.6)
    for panel, (subset, search) in zip(axes, searches.items(), strict=True):
        above = search.bic - search.bic.min()
        kept = search.mixture.n_components
        panel.plot(above, color=theme.INK, marker=".")
        panel.plot(kept, above[kept], "o", color=theme.ORANGE, markersize=9, label="Kept", zorder=1)
        panel.plot(search.lowest_bic, 0, "v", color=theme.BLUE, label="Lowest BIC")
        panel.set(title=subset.replace("_", " ").capitalize(), xticks=[1, 5, 10, 15], xlabel="Components")
    figure.supylabel("BIC above its lowest")
    theme.legend(figure)
    return figure


@theme.themed
def ellipses(labelled: pd.DataFrame, model: ProfileModel) -> Figure:
    """Each cluster's numbered centre and the line around half of its probability, over the sessions."""
    centres = model.centres()
    colour = theme.colours(centres["profile"], COLOURS)
    subsets = centres["subset"].unique()
    figure, axes = theme.grid(len(subsets), 2, row_height=3.0, sharex=True)
    turn = np.linspace(0, 2 * np.pi, 100)
    circle = np.sqrt(2 * np.log(2)) * np.array([np.cos(turn), np.sin(turn)])
    for panel, subset in zip(axes, subsets, strict=True):
        own = labelled[labelled["cluster"].map(centres["subset"]) == subset]
        top = max(4.0, 1.2 * own["stay_hours"].quantile(0.99)) if len(own) else 24.0
        _shade(panel, own, model.calendar.day_start_hour, top, "Greys", 0.55)
        for cluster in (cluster for cluster in model.clusters if cluster.subset == subset):
            line = np.array(cluster.mean)[:, None] + np.linalg.cholesky(cluster.covariance) @ circle
            panel.plot(*(np.exp(line) if model.log_connection else line), color=colour[cluster.profile], lw=2)
            centre = tuple(centres.loc[cluster.name, ["start_hour", "stay_hours"]])
            box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": colour[cluster.profile]}
            panel.annotate(cluster.name.rpartition("_")[2], centre, ha="center", va="center", size=7.5, bbox=box)
        panel.set(title=subset.replace("_", " ").capitalize(), ylabel="Dwell time (h)")
        theme.clock_axis(panel)
    for profile in in_order(centres["profile"]):
        axes[0].plot([], [], color=colour[profile], lw=3, label=profile)
    theme.legend(figure)
    return figure


@theme.themed
def share_tree(labelled: pd.DataFrame, subsets: Sequence[str]) -> Figure:
    """Fig. 4: all sessions divided by cycle, by departure and by profile, each as a share of the one before."""
    colour = theme.colours(labelled["profile"], COLOURS)
    figure, (axes,) = theme.panels(height=5.2)
    rank = {name: position for position, name in enumerate([*subsets, *in_order(labelled["profile"])])}
    counts = labelled.groupby(["cycle", "subset", "profile"]).size().rename("count").reset_index()
    counts = counts.sort_values(["subset", "profile"], key=lambda names: names.map(rank))
    levels = ["cycle", "subset", "profile"]
    for depth in range(3):
        sizes = counts.groupby(levels[: depth + 1], sort=False)["count"].sum()
        parents = sizes.groupby(level=list(range(depth))).transform("sum") if depth else sizes.sum()
        names = sizes.index.get_level_values(-1)
        for name, size, end, share in zip(names, sizes, sizes.cumsum(), 100 * sizes / parents, strict=True):
            fill = colour[name] if depth == 2 else theme.PALE
            axes.bar(depth, size, 0.98, end - size, color=fill, edgecolor="white", alpha=0.75)
            if size > 0.02 * len(labelled):
                word = name if depth == 2 else (name.rpartition("_")[2] if depth else name).capitalize()
                axes.text(depth, end - size / 2, f"{word} {share:.0f}%", ha="center", va="center", size=8.5)
    axes.set(ylim=(len(labelled), 0), xlim=(-0.5, 2.5))
    axes.set_axis_off()
    return figure


def _shade(
    axes: Axes, sessions: pd.DataFrame, start: float, top: float, shades: object = theme.DENSITY, depth: float = 1
) -> None:
    edges = np.linspace(start, start + 24, 49), np.linspace(0, top, 51)
    counts = np.histogram2d(sessions["start_hour"], sessions["stay_hours"], edges)[0].T
    norm = PowerNorm(0.6, 0, max(counts.max(), 1) / depth)
    axes.pcolormesh(*edges, np.ma.masked_equal(counts, 0), cmap=shades, norm=norm)  # type: ignore[arg-type]
    axes.set(xlim=(start, start + 24), ylim=(0, top))
    axes.grid(False)
