"""What can be checked on the real Table 4, with printed numbers alone."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from undercount.commands.smooth.result import SmoothResult
from undercount.stats.areas.model import Prediction
from undercount.studies.common.measurements import (
    Baseline,
    Measurements,
    Number,
    Statement,
    Undecided,
    exceeds,
    root_mean_square,
)

HALF_DIGIT = 0.005
# The standard deviation of the error in rounding to two decimals.
ROUNDING = HALF_DIGIT / np.sqrt(3)


def from_printed_inputs(groups: pd.DataFrame, prediction: Prediction) -> pd.DataFrame:
    """Add our smoothed values to Table 4, and those of a rule with no model.

    That rule takes four means, for minority status by tenure, weighted by precision.
    """
    weights = groups.direct_se_pct**-2
    classes = [groups.minority, groups.tenure]
    totals = (weights * groups.direct_pct).groupby(classes).transform("sum")
    return groups.assign(
        ours=prediction.estimate,
        ours_se=prediction.se,
        four_means=totals / weights.groupby(classes).transform("sum"),
    )


def measurements(from_groups: pd.DataFrame) -> Measurements:
    """Allow each value one printed standard error, less the half digit that every claim gets."""
    return {
        f"from_groups/{row['group']}": Number(
            row["ours"],
            allowance=row["smoothed_se_pct"] - HALF_DIGIT,
            baseline=Baseline("the direct estimates", row["direct_pct"]),
        )
        for row in from_groups.to_dict("records")
    }


def remark(from_groups: pd.DataFrame) -> str:
    of_means = root_mean_square(from_groups.four_means - from_groups.smoothed_pct)
    correlation = from_groups.ours_se.corr(from_groups.smoothed_se_pct)
    typical = (from_groups.ours_se / from_groups.smoothed_se_pct - 1).abs().median()
    return (
        f"Four weighted means, for minority status by tenure, have an error of {of_means:.2f}. Our "
        f"standard errors correlate {correlation:.2f} with the printed ones, and are a median "
        f"{typical:.0%} off."
    )


def with_estimated_variances(groups: pd.DataFrame, fit: SmoothResult) -> Undecided:
    """Describe the fit that estimates its variances from the groups, which are too few for it."""
    sigma2 = fit.fit["sigma2"]
    assert isinstance(sigma2, dict), "The fit has two model variances."
    zeros = sum(variance == 0 for variance in sigma2.values())
    error = root_mean_square(fit.estimates.estimate - groups.smoothed_pct)
    larger = (fit.estimates.se > fit.estimates.direct_se).sum()
    return Undecided(
        error,
        f"The root mean squared error is {error:.2f} points, but this does not count as agreement: "
        f"{zeros} of the 2 model variances are estimated as zero, which leaves the regression "
        f"alone, and {larger} of the {len(groups)} standard errors exceed the direct ones.",
    )


def conditioning(groups: pd.DataFrame, surrogate: pd.DataFrame) -> Measurements:
    """Check that a surrogate has the printed direct estimates and standard errors."""
    measured: Measurements = {}
    for name in "direct", "direct_se":
        gap = (surrogate[name] - groups[f"{name}_pct"]).abs().max()
        measured[f"table4/{name}"] = Statement(int(gap < HALF_DIGIT), measure=gap)
    return measured


def arithmetic(groups: pd.DataFrame, printed: Mapping[str, float]) -> Measurements:
    """Check the text against the tables, allowing four standard deviations of rounding."""
    table = groups.set_index("group")
    direct = table.direct_pct
    smoothed = table.smoothed_pct
    ratios = table.direct_se_pct / table.smoothed_se_pct
    ratio_errors = ROUNDING * np.sqrt(1 + ratios**2) / table.smoothed_se_pct
    gaps = (direct - smoothed).abs() / table.direct_se_pct
    gap_errors = ROUNDING * np.sqrt(2 + gaps**2) / table.direct_se_pct
    measured: Measurements = {
        "table4/ratio": Number(ratios.mean(), 4 * float(np.linalg.norm(ratio_errors)) / len(table)),
        "efficiency": Number(100 * (printed["poststrata/Y"] ** 2 - 1)),
    }
    for group in table.index:
        measured[f"gap/{group}"] = Number(gaps[group], 4 * gap_errors[group])
        measured[f"direct/{group}"] = Number(direct[group])
        measured[f"smoothed/{group}"] = Number(smoothed[group])
    statements = {
        "largest_gaps": set(gaps.nlargest(3).index) == {28, 31, 39},
        "mostly_within_one_se": (gaps < 1).mean() > 0.5,
        "smaller_errors": exceeds(ratios, 1).all(),
        "fewer_extremes": direct.min() < smoothed.min() and smoothed.max() < direct.max(),
    }
    return measured | {key: Statement(int(holds)) for key, holds in statements.items()}
