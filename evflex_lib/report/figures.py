"""A report's figures. They are narrow, so that a phone can show them, and vectors, so that they print."""

import base64
import io
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evflex_lib import theme
from evflex_lib.report.observed import Location
from evflex_lib.sessions.calendar import MIDNIGHT, WEEKDAYS, covered_days


@theme.themed
def figures(whole: Location, recent: pd.DataFrame, shedding: Mapping[str, Any] | None) -> dict[str, str]:
    """Each figure by name, as an address that holds it."""
    drawn = {"peaks": _peaks(whole.daily), "duration": _duration(whole.recent), "arrivals": _arrivals(recent)}
    return {name: _svg(axes) for name, axes in (drawn | ({"shedding": _shed(shedding)} if shedding else {})).items()}


def _panel(width: float = 4.4) -> Axes:
    return Figure(figsize=(width, 2.6), layout="constrained").subplots()


def _peaks(daily: pd.Series) -> Axes:
    axes, days = _panel(7), daily.asfreq("D", fill_value=0.0)
    axes.stairs(days, pd.date_range(days.index[0], periods=len(days) + 1), fill=True, color=theme.BLUE)
    axes.set(ylabel="The day's peak (kW)")
    theme.date_axis(axes)
    return axes


def _duration(load: pd.Series) -> Axes:
    axes, ranks = _panel(), np.unique(np.geomspace(1, len(load), 300).round().astype(int))
    axes.fill_between(ranks / 4, np.sort(load)[::-1][ranks - 1], color=theme.BLUE, linewidth=0)
    axes.set(xscale="log", xlabel="Hours at or above that load", ylabel="Load (kW)", ylim=0)
    axes.margins(x=0)
    theme.plain_ticks(axes.xaxis)
    return axes


def _arrivals(sessions: pd.DataFrame) -> Axes:
    axes, arrival = _panel(), sessions["arrival"].dt
    counts = np.bincount(24 * arrival.day_of_week + arrival.hour, minlength=168).reshape(7, 24)
    days = np.bincount(covered_days(MIDNIGHT.day(sessions["arrival"])).day_of_week, minlength=7)
    mesh = axes.pcolormesh(counts / np.maximum(days, 1)[:, None], cmap=theme.DENSITY, vmin=0)
    axes.set(yticks=np.arange(7) + 0.5, yticklabels=[day[:3].title() for day in WEEKDAYS], ylim=(7, 0))
    theme.clock_axis(axes)
    axes.figure.colorbar(mesh, label="Arrivals an hour").outline.set_visible(False)
    return axes


def _shed(found: Mapping[str, Any]) -> Axes:
    axes, edges = _panel(), [*found["hour"], found["hour"][-1] + 0.25]
    axes.stairs(found["uncontrolled_kw"], edges, fill=True, color=theme.PALE, label="Left alone")
    axes.stairs(found["load_kw"], edges, baseline=None, color=theme.BLUE, linewidth=1.8, label="With the cap")
    axes.set(ylabel="Mean load (kW)")
    theme.clock_axis(axes, every=2)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return axes


def _svg(axes: Axes) -> str:
    picture = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "evflex"}):
        axes.figure.savefig(picture, format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
