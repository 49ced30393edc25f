"""The figures of the validation: one panel a scenario, with two Monte Carlo errors each way."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.reports.style import BLUE, GREY, ORANGE, legend_below, new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.validation.tables import harm, intervals

LEVELS = {"poststratum": (-0.15, "o", BLUE), "area": (0.15, "s", ORANGE)}


def _panels(
    table: pd.DataFrame, measure: str, label: str, mark: float, log: bool = False
) -> Figure:
    table = table.dropna(subset=measure)
    methods = pd.Index(table.method.unique())
    drawing, grid = new_figure(7, 10.5, nrows=2, ncols=4, sharex=True, sharey=True)
    for axes, (title, rows) in zip(grid.flat, table.groupby("scenario", sort=False), strict=True):
        for level, (offset, marker, colour) in LEVELS.items():
            shown = rows[rows.level == level]
            place = methods.get_indexer(pd.Index(shown.method))
            error = 2 * shown[f"{measure}_se"]
            axes.errorbar(
                shown[measure],
                place + offset,
                xerr=error,
                fmt=marker,
                c=colour,
                label=f"By {level}",
            )
        axes.axvline(mark, color=GREY, lw=1)
        axes.set(title=title, xscale="log" if log else "linear", ylim=(len(methods) - 0.5, -0.5))
        axes.set_yticks(range(len(methods)), methods)
    drawing.suptitle(label, fontsize=11)
    legend_below(drawing)
    return drawing


@figure("Losses", synthetic=True)
def losses(surveys: list[pd.DataFrame]) -> Figure:
    """Loss (3.14) relative to the census."""
    return _panels(
        harm(surveys), "counts", "Loss relative to the census (above 1: harm)", 1, log=True
    )


@figure("Coverage", synthetic=True)
def coverage(surveys: list[pd.DataFrame]) -> Figure:
    """Coverage of 95% intervals."""
    return _panels(intervals(surveys), "coverage_pct", "Coverage of 95% intervals (%)", 95)


@figure("Coverage where the undercount is greatest", synthetic=True)
def top_three(surveys: list[pd.DataFrame]) -> Figure:
    """Coverage of 95% intervals in the three poststrata, or areas, that are missed most."""
    return _panels(intervals(surveys), "top_three_pct", "Coverage in the top three (%)", 95)


@figure("Bias", synthetic=True)
def bias(surveys: list[pd.DataFrame]) -> Figure:
    """Mean relative error of the counts."""
    return _panels(
        intervals(surveys), "bias_pct", "Bias (% of true count; negative: undercount)", 0
    )


@figure("Width", synthetic=True)
def width(surveys: list[pd.DataFrame]) -> Figure:
    """Mean width of 95% intervals."""
    return _panels(intervals(surveys), "width_pct", "Width of 95% intervals (% of true count)", 0)
