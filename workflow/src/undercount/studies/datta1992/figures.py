"""The figures of the study. Each has the paper's plot, and then the conclusion drawn from it."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.reports.plots import label_groups
from undercount.reports.style import BLUE, GREEN, GREY, ORANGE, PINK, legend_below, new_figure
from undercount.studies.common.exhibits import figure

MARKS = {
    "raw": ("Raw", "o", GREY),
    "regression": ("Regression", "s", GREEN),
    "naive": ("Naive EB", "v", PINK),
    "EB": ("EB", "+", BLUE),
    "HB": ("HB", "x", ORANGE),
}
SE = "Standard error"


def _mark(axes: Axes, name: str, x: pd.Series, y: pd.Series) -> None:
    label, marker, colour = MARKS[name]
    axes.plot(x, y, marker, c=colour, mfc="none", ms=4.5, label=label)


def _all_marks(axes: Axes, shown: pd.DataFrame, x: str, suffix: str) -> None:
    for name in MARKS:
        if name + suffix in shown:
            _mark(axes, name, shown[x], shown[name + suffix])


def _by_poststratum(drawing: Figure, shown: pd.DataFrame) -> Figure:
    groups = shown.groupby("group", sort=False).poststratum
    labels = ["\n".join(name.rsplit(" ", 2)) for name in groups.mean().index]
    for axes in drawing.axes:
        label_groups(axes, groups, labels, fontsize=8)
    axes.set(
        xlabel="Poststratum (in each group: males, then females, by age)", xlim=(0, len(shown) + 1)
    )
    legend_below(drawing, 5)
    return drawing


@figure("Figure 1", synthetic=True)
def figure1(shown: pd.DataFrame) -> Figure:
    """Adjustment factors by poststratum. Below, conclusion (3): the paper's EB and HB estimates
    never differ by 1%, the edge of the band.
    """
    drawing, (top, below) = new_figure(6, nrows=2, sharex=True, height_ratios=[5, 2])
    _all_marks(top, shown, "poststratum", "")
    top.set(ylabel="Adjustment factor (above 1: undercount)")
    gap = 100 * (shown.EB / shown.HB - 1)
    below.axhspan(-1, 1, color=BLUE, alpha=0.1, lw=0)
    below.plot(shown.poststratum, gap, "k.")
    within = f"within 1% in {(gap.abs() < 1).sum()} of {len(shown)}"
    below.set(ylabel="EB − HB (%)", title=f"(3) EB and HB are {within} poststrata")
    return _by_poststratum(drawing, shown)


@figure("Figure 2", synthetic=True)
def figure2(shown: pd.DataFrame) -> Figure:
    """Standard errors by poststratum. Below, conclusion (2): the paper's EB is always under the
    regression's line, and its HB mostly. Then (4): HB is above the line of EB, and naive EB far
    under it.
    """
    drawing, (top, *below) = new_figure(7.8, nrows=3, sharex=True, height_ratios=[3, 2, 2])
    _all_marks(top, shown, "poststratum", "_se")
    top.set(ylabel=SE, ylim=(0, None))
    under = {}
    for axes, base, names in (
        (below[0], "regression", ("EB", "HB")),
        (below[1], "EB", ("HB", "naive")),
    ):
        axes.axhline(1, color=MARKS[base][2], lw=1.2)
        axes.set(ylabel=f"Ratio to {base}")
        for name in names:
            ratio = shown[f"{name}_se"] / shown[f"{base}_se"]
            _mark(axes, name, shown.poststratum, ratio)
            under[name, base] = (ratio < 1).sum()
    below[0].set_title(
        f"(2) EB beats the regression in {under['EB', 'regression']} of {len(shown)} "
        f"poststrata, and HB in {under['HB', 'regression']}"
    )
    below[1].set_title(
        f"(4) HB is above EB in {len(shown) - under['HB', 'EB']} of {len(shown)}; "
        f"naive EB is up to {1 - (shown.naive_se / shown.EB_se).min():.0%} too small"
    )
    return _by_poststratum(drawing, shown)


@figure("Figure 3", synthetic=True)
def figure3(shown: pd.DataFrame) -> Figure:
    """Standard errors against the raw factors. Beside it, conclusion (1): the paper's EB and HB
    are much smaller than the raw ones in every poststratum. We read "much" as by a third.
    """
    drawing, (left, right) = new_figure(ncols=2)
    _all_marks(left, shown, "raw", "_se")
    left.set(xlabel="Raw factor (above 1: undercount)", ylabel=SE, ylim=(0, None))
    for name in "EB", "HB":
        _mark(right, name, shown.raw_se, shown[f"{name}_se"] / shown.raw_se)
    for level, style, words in (1, "-", "no gain"), (2 / 3, "--", "a third smaller"):
        right.axhline(level, color=GREY, ls=style, lw=1.2)
        right.annotate(words, (1, level + 0.01), xycoords=right.get_yaxis_transform(), ha="right")
    ratio = shown[["EB_se", "HB_se"]].max(axis=1) / shown.raw_se
    title = f"(1) Both below raw in {(ratio < 1).sum()} of {len(shown)};\n"
    title += f"{1 - ratio.median():.0%} smaller at the median"
    right.set(xlabel=f"Raw {SE.lower()}", ylabel="Ratio to raw", ylim=(0, 1.1), title=title)
    legend_below(drawing, 5)
    return drawing
