"""The figures of the study."""

from types import SimpleNamespace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from undercount.reports.plots import label_groups
from undercount.reports.style import BLUE, GREEN, GREY, ORANGE, PINK, legend_below, new_figure
from undercount.studies.datta1992.tables import factors

FACTOR = "Adjustment factor (above 1: undercount)"
MARKS = {
    "raw": ("Raw", "o", GREY),
    "regression": ("Regression", "_", GREEN),
    "naive": ("Naive EB", ".", PINK),
    "EB": ("EB", "+", BLUE),
    "HB": ("HB", "x", ORANGE),
}


def _plot(frame: pd.DataFrame, x: str, suffix: str, ylabel: str) -> tuple[Figure, Any]:
    figure, axes = new_figure(4.6)
    for name, (label, marker, colour) in MARKS.items():
        if name + suffix in frame:
            axes.plot(
                frame[x], frame[name + suffix], marker, c=colour, mfc="none", ms=5, label=label
            )
    axes.set(ylabel=ylabel, ylim=(0 if suffix else None, None))
    legend_below(figure, 5)
    return figure, axes


def _by_poststratum(found: SimpleNamespace, suffix: str, ylabel: str) -> Figure:
    frame = factors(found)
    figure, axes = _plot(frame, "poststratum", suffix, ylabel)
    groups = frame.groupby("group", sort=False).poststratum
    labels = ["\n".join(name.rsplit(" ", 2)) for name in groups.mean().index]
    label_groups(axes, groups, labels, fontsize=8)
    axes.set(
        xlabel="Poststratum (in each group: males, then females, by age)", xlim=(0, len(frame) + 1)
    )
    return figure


def figure1(found: SimpleNamespace) -> Figure:
    return _by_poststratum(found, "", FACTOR)


def figure2(found: SimpleNamespace) -> Figure:
    return _by_poststratum(found, "_se", "Standard error of the factor")


def figure3(found: SimpleNamespace) -> Figure:
    figure, axes = _plot(factors(found), "raw", "_se", "Standard error of the factor")
    axes.set(xlabel=f"Raw {FACTOR.lower()}")
    return figure
