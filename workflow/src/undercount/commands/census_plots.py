"""The plot that the reports of `dse` and `adjust` share."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from undercount.reports.plots import MOST_INTERVALS, spread_of_rows
from undercount.reports.style import BLUE, ORANGE, legend_below, literal, new_figure


def departures_plot(panels: dict[str, pd.DataFrame], axis_label: str) -> Figure:
    """Plot how far groups are from the census.

    Each panel has the columns label, estimate, lower and upper. A column ``inner`` is the
    half-width that the interval would have without synthetic error.
    """
    heights = [min(len(rows), MOST_INTERVALS) + 1 for rows in panels.values()]
    figure, grid = new_figure(
        0.9 + 0.3 * len(panels) + 0.19 * sum(heights),
        nrows=len(panels),
        height_ratios=heights,
        sharex=True,
        squeeze=False,
    )
    for axes, (name, rows) in zip(grid[:, 0], panels.items(), strict=True):
        shown = spread_of_rows(rows)
        title = literal(name, 60)
        if len(shown) < len(rows):
            title += f" ({MOST_INTERVALS} of {len(rows):,}, evenly spaced from lowest to highest)"
        place = np.arange(len(shown))
        axes.axvline(0, color="black", lw=0.8)
        axes.hlines(place, shown.lower, shown.upper, BLUE, lw=1.8, label="With synthetic error")
        if "inner" in shown:
            limits = shown.estimate - shown.inner, shown.estimate + shown.inner
            axes.hlines(place, *limits, ORANGE, lw=5, label="From the factors' errors alone")
            legend_below(figure)
        axes.plot(shown.estimate, place, "o", color=BLUE, zorder=3)
        axes.set_yticks(place, [literal(label) for label in shown.label], fontsize=8)
        axes.set_ylim(-1, len(shown))
        axes.set_title(title, loc="left")
    grid[-1, 0].set_xlabel(axis_label)
    return figure
