"""The figures of the study. The paper itself has none."""

import pandas as pd
from matplotlib.figure import Figure

from undercount.reports.plots import label_groups
from undercount.reports.style import BLUE, GREY, ORANGE, legend_below, new_figure
from undercount.studies.common.exhibits import figure
from undercount.studies.common.scores import Scores
from undercount.studies.common.verdicts import MISSES
from undercount.studies.isaki2000.monte_carlo import AREAS, DISTRIBUTIONS, PREDICTORS
from undercount.studies.isaki2000.tables import table1

# The pattern of the claims' keys, and the marker, for each kind of printed number.
KINDS = {
    "Variances": (r".*variance$|known/", "o"),
    "Variance ratios": (r"(normal|chi-square)/.*/ratio$", "s"),
    "Biases": (r"chi-square/.*/bias$", "^"),
}


@figure("The Monte Carlo study, printed against ours")
def monte_carlo(scores: Scores) -> Figure:
    """Every number that the paper prints from its simulation, against ours from a rerun. A point
    on the line is reproduced exactly. The labelled ones are further off than chance allows.
    """
    drawing, axes = new_figure(4.2, 7)
    axes.axline((0, 0), slope=1, color=GREY, lw=1)
    for kind, (pattern, marker) in KINDS.items():
        rows = scores.matching(pattern)
        rows = rows[rows.verdict == "reproduced"]
        label = f"{kind} ({len(rows)})"
        printed = rows.published.astype(float)
        axes.plot(printed, rows.computed, marker, c=BLUE, mfc="none", ms=6, label=label)
    simulated = scores.matching("normal/|chi-square/|known/")
    missed = simulated[simulated.verdict.isin(MISSES)]
    label = f"Not reproduced ({len(missed)})"
    axes.plot(missed.published.astype(float), missed.computed, "X", c=ORANGE, ms=8, label=label)
    for row in missed.to_dict("records"):
        reason = "unexplained" if pd.isna(row["misprint"]) else f"misprint for {row['misprint']}?"
        is_far_above = row["computed"] > float(row["published"]) + 0.1
        axes.annotate(
            f"{row['published']}: {reason}",
            (float(row["published"]), row["computed"]),
            xytext=(-28, 0) if is_far_above else (28, -14),
            textcoords="offset points",
            ha="right" if is_far_above else "left",
            fontsize=9,
            arrowprops={"arrowstyle": "-", "color": GREY, "lw": 0.7},
        )
    axes.set(xlabel="Printed in the paper", ylabel="Ours", xlim=(-0.45, 2.4))
    axes.legend(loc="lower right")
    return drawing


@figure("Table 1 as a picture")
def ratios(monte_carlo: pd.DataFrame, scores: Scores, r: int) -> Figure:
    """Each predictor's error variance over that of the sample mean, printed and recomputed. The
    general predictor uses the whole estimated covariance, and the diagonal one only its variances.
    """
    table = table1(monte_carlo, scores, r).data
    drawing, panels = new_figure(ncols=2, sharey=True)
    for axes, errors in zip(panels, DISTRIBUTIONS, strict=True):
        for name, colour, marker in zip(PREDICTORS, (ORANGE, BLUE), "so", strict=True):
            rows = table[(table.errors == errors) & (table.predictor == name)]
            axes.plot(
                rows.i, rows.printed, marker, c=colour, mfc="none", ms=9, label=f"{name}, printed"
            )
            axes.plot(rows.i, rows.computed, marker, c=colour, label=f"{name}, ours")
        axes.axhline(1, color=GREY, lw=1)
        axes.set(title=f"{errors.capitalize()} errors", xlabel="Area i", xticks=range(1, AREAS + 1))
    panels[0].set(ylabel="Variance relative to the sample mean\n(below 1: smoothing helps)")
    legend_below(drawing)
    return drawing


@figure("Table 4 as a picture")
def resmoothed(from_groups: pd.DataFrame) -> Figure:
    """The real direct values, the printed smoothed ones, and ours from printed inputs alone."""
    groups = from_groups
    drawing, axes = new_figure(4.6)
    direct = groups.group, groups.direct_pct, groups.direct_se_pct
    axes.errorbar(*direct, fmt="o", c=GREY, mfc="white", lw=0.7, label="Direct, $\\pm$ 1 s.e.")
    axes.plot(groups.group, groups.smoothed_pct, "s", c=ORANGE, label="Smoothed, printed")
    axes.plot(groups.group, groups.ours, "x", c=BLUE, ms=6, label="Smoothed here")
    blocks = groups.groupby(["race", "tenure"], sort=False).group
    labels = [
        f"{race.split('_')[-1].capitalize()}\n{tenure}" for race, tenure in blocks.mean().index
    ]
    label_groups(axes, blocks, labels)
    axes.set(xlabel="Poststratum group", ylabel="Net undercount (% of census)\nnegative: overcount")
    legend_below(drawing)
    return drawing
