"""Plots that several reports and studies share."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from undercount.reports.style import BLUE, GREY, legend_below, literal, new_figure
from undercount.stats.numerics.matrices import Array

MOST_INTERVALS = 60


def dots(axes: Axes, x: ArrayLike, y: ArrayLike, colour: str = BLUE) -> None:
    """Draw a scatter plot, with smaller and fainter dots if there are thousands."""
    if np.size(x) > 2000:
        axes.plot(x, y, ".", color=colour, alpha=0.25, ms=2)
    else:
        axes.plot(x, y, "o", color=colour, alpha=0.75, ms=4)


def label_groups(axes: Axes, positions: Any, labels: list[str], **text: Any) -> None:
    """Name each run of a grouped series of x positions, and rule a line between the runs."""
    axes.set_xticks(positions.mean(), labels, **text)
    axes.grid(False, axis="x")
    for edge in positions.max()[:-1]:
        axes.axvline(edge + 0.5, color="#cccccc", lw=0.8)


def normal_scores(count: int) -> Array:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])


def spread_of_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Sort rows by their estimate, and keep as many as a plot can label, evenly spaced."""
    rows = rows.sort_values("estimate", kind="stable")
    if len(rows) <= MOST_INTERVALS:
        return rows
    return rows.iloc[np.linspace(0, len(rows) - 1, MOST_INTERVALS).round().astype(int)]


def interval_plot(rows: pd.DataFrame, axis_label: str, names: tuple[str, str]) -> Figure:
    """Draw each estimate and its interval beside the direct one. ``names`` labels the two.

    ``rows`` has label, estimate, lower, upper, direct and reach (half the direct interval).
    """
    shown = spread_of_rows(rows)
    figure, axes = new_figure(1.5 + 0.17 * len(shown))
    place = np.arange(len(shown))
    axes.hlines(place + 0.2, shown.direct - shown.reach, shown.direct + shown.reach, GREY, lw=0.8)
    axes.plot(shown.direct, place + 0.2, "o", color=GREY, mfc="white", ms=3.5, label=names[0])
    axes.hlines(place - 0.15, shown.lower, shown.upper, BLUE, lw=1.8)
    axes.plot(shown.estimate, place - 0.15, "o", color=BLUE, label=names[1])
    axes.set_yticks(place, [literal(label) for label in shown.label], fontsize=8)
    axes.set(xlabel=literal(axis_label, 80), ylim=(-1, len(shown)))
    if len(shown) < len(rows):
        axes.set_title(f"{len(shown)} of {len(rows):,}, evenly spaced from lowest to highest")
    legend_below(figure)
    return figure
