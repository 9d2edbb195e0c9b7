"""The figures of the forecasting chapter."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.dates import DateFormatter, DayLocator
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from evflex_lib import theme
from evflex_lib.forecasting.districts import RULE_R2, RULE_SESSIONS_A_WEEK
from evflex_lib.quantities import quantity, title

MODELS, KNOWLEDGE, _VARIABLES = (quantity(name, "forecasting").labels for name in ("model", "knowledge", "variable"))

#: The sets of features that are known only once the car has left.
HINDSIGHT = ("non_interaction", "true_energy", "profile", "true_stay")


@theme.themed
def definitions(curves: pd.DataFrame) -> Figure:
    """A mean day's ``load``, and its flexibility by the ``equation`` and the ``algorithm``, by hour of the day."""
    figure, (axes,) = theme.panels(height=2.8)
    axes.fill_between(curves.index, curves["load"], color=theme.PALE, lw=0, label="Load")
    axes.plot(curves["equation"], color=theme.ORANGE, label="Flexibility by Eq. 4")
    axes.plot(curves["algorithm"], color=theme.BLUE, label="Flexibility by Algorithm 1")
    axes.set(ylabel="Power (kW)", xlim=(0, 24), ylim=0)
    theme.clock_axis(axes, 3)
    theme.legend(figure)
    return figure


@theme.themed
def both_ways(scores: pd.DataFrame) -> Figure:
    """Each model's R² on a random split and a day ahead, cut off at −0.5, and its day-ahead error."""
    figure, (left, right) = theme.panels(1, 2, height=3.0, sharey=True)
    rows = np.arange(len(scores))
    r2 = scores[["r2_random_split", "r2_day_ahead"]].clip(lower=-0.5)
    left.hlines(rows, r2.iloc[:, 0], r2.iloc[:, 1], color=theme.PALE, lw=3, zorder=1)
    left.plot(r2.iloc[:, 0], rows, "o", color=theme.ORANGE, label="Random split")
    left.plot(r2.iloc[:, 1], rows, "o", color=theme.BLUE, label="Day-ahead")
    left.set_yticks(rows, [MODELS[name] for name in scores.index])
    left.set(xlabel="R²", ylim=(len(rows) - 0.5, -0.5))
    right.bar_label(right.barh(rows, scores["mae_day_ahead"].fillna(0), 0.6, color=theme.BLUE), fmt="%.1f", padding=3)
    right.set(xlabel="Day-ahead MAE (kW)", xmargin=0.15)
    theme.legend(figure)
    return figure


@theme.themed
def week(past: pd.DataFrame, paper: pd.Series) -> Figure:
    """The seven days on which a forecast's error is nearest its mean, beside the paper's model (its Fig. 2)."""
    errors = (past["point"] - past["actual"]).abs().groupby(past["day"]).mean()
    last = (errors.rolling(min(7, len(errors))).mean() - errors.mean()).abs().idxmin()
    shown = past.assign(paper=paper)[(last - past["day"]).dt.days.between(0, 6)].tz_localize(None)
    figure, (axes,) = theme.panels(height=3.0)
    _fan(axes, shown.index, shown, [(0.1, 0.9)])
    axes.plot(shown["paper"], color=theme.ORANGE, lw=0.9, label=MODELS.get(str(paper.name), MODELS["forest"]))
    axes.plot(shown["actual"], color=theme.INK, lw=0.9, label="Actual")
    axes.xaxis.set(major_locator=DayLocator(), major_formatter=DateFormatter("%a %d %b"))
    theme.legend(figure)
    return figure


@theme.themed
def tomorrow(day: pd.DataFrame) -> Figure:
    """A day's forecast with its middle 50% and 90%."""
    figure, (axes,) = theme.panels(height=2.9)
    _fan(axes, theme.hours_from_midnight(day.index), day, [(0.05, 0.95), (0.25, 0.75)])
    axes.set_title(f"{day.index[0]:%A %Y-%m-%d}")
    theme.clock_axis(axes, 3)
    theme.legend(figure)
    return figure


@theme.themed
def by_volume(table: pd.DataFrame) -> Figure:
    """Each zone's R² against its sessions a week, with the paper's rule (its Fig. 3)."""
    figure, (axes,) = theme.panels(height=3.2)
    styles = {"random_split": ("o", theme.ORANGE), "day_ahead": ("s", theme.BLUE), "shape": ("^", theme.GREEN)}
    for name, (marker, colour) in styles.items():
        r2 = table[name].clip(lower=-0.5)
        axes.plot(table["sessions_a_week"], r2, marker, color=colour, label=title(name, "forecasting"))
    axes.axvline(RULE_SESSIONS_A_WEEK, color=theme.INK, ls="--", lw=1, label="The paper's rule")
    axes.axhline(RULE_R2, color=theme.INK, ls="--", lw=1)
    axes.set(xscale="log", xlabel="Sessions a week", ylabel="R² (cut off at −0.5)", ylim=(-0.55, 1))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    theme.plain_ticks(axes.xaxis)
    theme.legend(figure)
    return figure


@theme.themed
def correlations(found: pd.Series) -> Figure:
    """The twelve strongest correlations, green for a district's descriptor (the paper's Figs. 5-6)."""
    shown = found[found.abs().nlargest(12).index]
    figure, (axes,) = theme.panels(height=0.9 + 0.22 * len(shown))
    names = (re.sub(r"[._\s]+", " ", _VARIABLES.get(name, name).removeprefix("about ")).strip() for name in shown.index)
    colours = [theme.GREEN if name.startswith("about ") else theme.BLUE for name in shown.index]
    axes.barh(range(len(shown)), shown, 0.7, color=colours)
    axes.set_yticks(range(len(shown)), [name if len(name) < 45 else f"…{name[-44:]}" for name in names])
    axes.axvline(0, color=theme.GREY, lw=0.8)
    axes.invert_yaxis()
    axes.set_xlabel("Correlation")
    axes.grid(False)
    return figure


@theme.themed
def knowledge(best_r2: Mapping[str, float]) -> Figure:
    """The R² of a session's idle time with each set of features in ``KNOWLEDGE``; orange for hindsight."""
    names = [name for name in KNOWLEDGE if name in best_r2]
    figure, (axes,) = theme.panels(height=1.2 + 0.28 * len(names))
    for late, colour, label in ((False, theme.BLUE, "Known at plug-in"), (True, theme.ORANGE, "Hindsight")):
        rows = [n for n, name in enumerate(names) if (name in HINDSIGHT) == late]
        values = np.nan_to_num([best_r2[names[n]] for n in rows])
        bars = axes.barh(rows, np.maximum(values, 0), 0.65, color=colour, label=label)
        axes.bar_label(bars, [f"{value:.2f}" for value in values], padding=3)
    axes.set_yticks(range(len(names)), [KNOWLEDGE[name] for name in names])
    axes.set(xlabel="R² of the idle time", xlim=(0, 1.08), ylim=(len(names) - 0.5, -0.5))
    axes.grid(False)
    theme.legend(figure)
    return figure


@theme.themed
def stated(stated_hours: pd.Series, real_hours: pd.Series) -> Figure:
    """A histogram of stated against actual dwell times, for the sessions that have both."""
    figure, (axes,) = theme.panels(height=3.6)
    known = stated_hours.notna()
    edges = np.linspace(0, max(12, real_hours[known].quantile(0.98)), 37)
    counts = np.histogram2d(stated_hours[known], real_hours[known], [edges, edges])[0].T
    mesh = axes.pcolormesh(edges, edges, np.ma.masked_equal(counts, 0), cmap=theme.DENSITY, norm=PowerNorm(0.5))
    axes.plot(edges, edges, color=theme.VERMILION, lw=1)
    axes.set(xlabel="Stated dwell time (h)", ylabel="Actual dwell time (h)", aspect=1)
    axes.grid(False)
    figure.colorbar(mesh, label="Sessions")
    return figure


def _fan(axes: Axes, x: pd.Index | np.ndarray, table: pd.DataFrame, bands: list[tuple[float, float]]) -> None:
    for depth, (low, high) in enumerate(bands):
        label = f"{low:.0%} to {high:.0%} quantile"
        axes.fill_between(x, table[low], table[high], color=theme.SKY, alpha=0.3 + 0.25 * depth, lw=0, label=label)
    axes.plot(x, table["point"], color=theme.BLUE, label=MODELS["ours"])
    axes.set(ylabel="Flexibility (kW)", xmargin=0, ylim=0)
    axes.autoscale(axis="y")
