"""One look for every figure. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, NullFormatter

ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PURPLE = "#0072B2", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#8C8C8C", "#D9D9D9"

#: For names that have no colour of their own (from Paul Tol's muted scheme).
SPARE_COLOURS = ("#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#117733")

DENSITY = sns.light_palette("#12355B", as_cmap=True)

WIDTH_INCHES = 8.0

_STYLE = {
    **sns.axes_style("ticks"),
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#ECECEC",
    "figure.labelsize": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "text.parse_math": False,  # a name with dollar signs stays a name
}

#: Decorates a function that draws or saves a figure.
themed = mpl.rc_context(_STYLE)


def panels(rows: int = 1, columns: int = 1, *, height: float = 3.2, **options: object) -> tuple[Figure, list[Axes]]:
    """A page-wide figure, ``height`` inches high, and its axes. It is unknown to pyplot, so it needs no closing."""
    figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)  # type: ignore[call-overload]


def grid(count: int, columns: int, *, row_height: float, **options: object) -> tuple[Figure, list[Axes]]:
    """A page-wide figure of ``count`` panels, in as many rows of ``row_height`` inches as they need."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, axes = panels(rows, columns, height=row_height * rows + 0.4, **options)
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def colours(names: Iterable[str], fixed: Mapping[str, str]) -> dict[str, str]:
    """The ``fixed`` colours, and ``SPARE_COLOURS`` for the other names in alphabetical order."""
    return dict(zip(sorted(set(names) - fixed.keys()), cycle(SPARE_COLOURS))) | dict(fixed)


def legend(figure: Figure, columns: int = 8) -> None:
    """Put one legend under a figure, with each label of its axes once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), list(entries), loc="outside lower center", ncols=columns, handlelength=1.4, columnspacing=1.1
    )


def clock(hour: float) -> str:
    """An hour of the day as the clock shows it.

    Examples
    --------
    >>> clock(25.5)
    '01:30'
    """
    hours, minutes = divmod(round(hour * 60) % (24 * 60), 60)
    return f"{hours:02d}:{minutes:02d}"


def clock_axis(axes: Axes, every: float = 6) -> None:
    """Label an x axis of hours since a midnight with the time of day, ``every`` so many hours."""
    axes.xaxis.set_major_locator(MultipleLocator(every))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: clock(hour)))


def date_axis(axes: Axes) -> None:
    """Label an x axis of dates sparingly."""
    ticks = AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks))


def plain_ticks(*axes: Axis) -> None:
    """Label logarithmic axes 1, 10, 100, and not with powers."""
    for axis in axes:
        axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def label(name: str) -> str:
    """A user's text cut to 28 characters. A space precedes a leading underscore, for which a legend would hide it."""
    return " " * name.startswith("_") + (name if len(name) <= 28 else f"{name[:27]}…")


def hours_from_midnight(times: Iterable[pd.Timestamp]) -> np.ndarray:
    """Wall-clock hours since the midnight before the first of the times, for `clock_axis`.

    Examples
    --------
    >>> hours_from_midnight(pd.to_datetime(["2024-01-01 23:00", "2024-01-02 01:30"])).tolist()
    [23.0, 25.5]
    """
    shown = pd.DatetimeIndex(times).tz_localize(None)
    return ((shown - shown[0].normalize()) / pd.Timedelta(hours=1)).to_numpy()
