"""The figures of the study. Each has the paper's plot, and under it the change that it is about."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from undercount.reports.style import BLUE, GREY, ORANGE, legend_below, new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.you_dick.surrogate import quarters

MARKS = {
    "direct": ("Direct", "o", GREY),
    "HB": ("Hierarchical Bayes (HB)", "+", BLUE),
    "benchmarked": ("Benchmarked", "s", ORANGE),
}
# A coefficient of variation grows without limit as the estimate nears zero.
LARGEST_CV = 1.0


def _cv(shown: pd.DataFrame, name: str) -> pd.Series:
    return (shown[f"{name}_se"] / shown[name]).abs()


def _compare(shown: pd.DataFrame, names: tuple[str, str], as_cv: bool) -> tuple[Figure, Axes, Axes]:
    drawing, (top, below) = new_figure(5.6, nrows=2, sharex=True, height_ratios=[3, 2])
    for name in names:
        label, marker, colour = MARKS[name]
        values = _cv(shown, name).clip(upper=LARGEST_CV) if as_cv else shown[name]
        top.plot(shown.n, 100 * values, marker, c=colour, mfc="none", ms=5.5, label=label)
    below.set(xscale="log", xlabel="Sample size of the domain (persons)")
    below.set_xticks([50, 100, 200, 500, 1000, 2000])
    below.xaxis.set_major_formatter("{x:,.0f}")
    if as_cv:
        top.set(yscale="log", ylabel="Coefficient of variation (%)\n(shown up to 100)")
        top.yaxis.set_major_formatter("{x:,.0f}")
    else:
        top.axhline(0, color="black", lw=0.8)
        top.set(ylabel="Net missed (% of census)\nnegative: overcount")
    # Minor ticks are most of the time that a logarithmic axis takes to draw.
    for axes in top, below:
        axes.minorticks_off()
    legend_below(drawing)
    return drawing, top, below


def _change(axes: Axes, n: pd.Series, change: pd.Series, no_change: float = 0) -> list[float]:
    """Plot the change against the sample size, and return its median in each quarter."""
    axes.axhline(no_change, color=GREY, lw=1)
    axes.plot(n, change, "k.", ms=3.5)
    return [float(np.median(change[rows])) for rows in quarters(n.to_numpy())]


@figure("Figure 1", synthetic=True)
def figure1(shown: pd.DataFrame) -> Figure:
    """Direct and HB estimates. In the paper, small samples are smoothed most, and no HB estimate
    is negative.
    """
    drawing, top, below = _compare(shown, ("direct", "HB"), as_cv=False)
    negative = f"{(shown.direct < 0).sum()} direct and {(shown.HB < 0).sum()} HB estimates"
    top.set_title(f"Of {len(shown)}, {negative} are negative")
    small, *_, large = _change(below, shown.n, 100 * (shown.HB - shown.direct).abs())
    title = f"Median move: {small:.2f} points in the smallest quarter, {large:.2f} in the largest"
    below.set(title=title, ylabel="Distance from direct to HB\n(percentage points)")
    return drawing


@figure("Figure 2", synthetic=True)
def figure2(shown: pd.DataFrame) -> Figure:
    """Their coefficients of variation (CV). In the paper, the gain is large in small samples and
    fades in large ones. The bars are the medians of each quarter of the domains. A CV above 100%,
    which an estimate near zero gives, is drawn at 100%.
    """
    n = shown.n
    ratio = _cv(shown, "HB") / _cv(shown, "direct")
    drawing, _, below = _compare(shown, ("direct", "HB"), as_cv=True)
    medians = _change(below, n, ratio.clip(upper=1.5), no_change=1)
    for rows, median in zip(quarters(n.to_numpy()), medians, strict=True):
        below.hlines(median, n[rows].min(), n[rows].max(), BLUE, lw=3)
    listed = ", ".join(f"{median:.2f}" for median in medians)
    below.set(title=f"Median ratio by quarter: {listed}", ylim=(0, 1.55))
    below.set(ylabel="CV of HB ÷ direct\n(shown up to 1.5)")
    return drawing


@figure("Figure 3", synthetic=True)
def figure3(shown: pd.DataFrame) -> Figure:
    """Estimates before and after benchmarking. In the paper, the change is slight."""
    drawing, _, below = _compare(shown, ("HB", "benchmarked"), as_cv=False)
    _change(below, shown.n, 100 * (shown.benchmarked - shown.HB))
    factor = shown.benchmarked.sum() / shown.HB.sum()
    below.set_title(f"Benchmarking multiplies every estimate by {factor:.4f}")
    below.set_ylabel("Benchmarked − HB\n(percentage points)")
    return drawing


@figure("Figure 4", synthetic=True)
def figure4(shown: pd.DataFrame) -> Figure:
    """Their coefficients of variation. In the paper, the benchmarked ones are slightly larger.
    Benchmarking always adds to the error, but the CV falls if the estimate grows by more. A CV
    above 100% is drawn at 100%.
    """
    drawing, _, below = _compare(shown, ("HB", "benchmarked"), as_cv=True)
    rise = 100 * (_cv(shown, "benchmarked") / _cv(shown, "HB") - 1)
    _change(below, shown.n, rise)
    title = f"The CV rises in {(rise > 0).sum()} of {len(rise)} domains"
    below.set_title(f"{title}, and changes by at most {rise.abs().max():.2f}% of itself")
    below.set_ylabel("Change in the CV\n(% of that of HB)")
    return drawing
