"""Notice shares at 0 or 1 in a model that does not know them for shares."""

import re

import numpy as np
import pandas as pd

from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.sampling_errors.variances import moderation_remedy
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table

PERCENT_NAME = re.compile(r"%|pct|per ?cent|share|prop|preval", re.IGNORECASE)


def share_scale(table: Table, response: str, direct: Array) -> float | None:
    """The value that stands for all units, 1 or 100, if the estimates look like shares.

    It is None unless some estimate is exactly at a bound. Many things lie between 0 and 100, so
    percentages must show more: their signs, their name, or an estimate of exactly 100.
    """
    values = direct[~np.isnan(direct)]
    if values.min() < 0 or values.max() > 100:
        return None
    if values.max() <= 1:
        whole = 1.0
    elif table.has_percent(response) or PERCENT_NAME.search(response) or values.max() == 100:
        whole = 100.0
    else:
        return None
    return whole if np.isin(values, [0, whole]).any() else None


def shares_warning(problem: Problem, estimates: pd.DataFrame) -> Alert | None:
    """Say what harm the linear model does to the shares at the bounds, if it does any."""
    whole = problem.share_scale
    if whole is None or problem.options.link != "identity":
        return None
    at_bound = estimates.direct.isin([0, whole])
    harm = _bias(problem, estimates, at_bound, whole) or _out_of_range(estimates, whole)
    if not harm and problem.options.moderate_variances:
        harm = "A pooled variance suits them badly, since a share varies less near its bounds."
    if not harm:
        return None
    return Alert(
        SmoothWarning.SHARES_AT_BOUNDS,
        f"The estimates look like shares, and {at_bound.sum():,} of "
        f"{estimates.direct.count():,} are exactly 0 or {whole:g}. {harm} "
        f"{_remedy(problem, whole)}",
    )


def _bias(problem: Problem, estimates: pd.DataFrame, at_bound: pd.Series, whole: float) -> str:
    """Leaving out low estimates raises the fit, and trusting them too far lowers it."""
    without_variance = at_bound & (estimates.direct_se == 0)
    if problem.options.replaces_variances or not without_variance.any():
        return ""
    overall = estimates.direct.mean()
    others = estimates.direct[~without_variance].mean()
    if problem.options.zero_variance == "exact":
        direction = "downward" if others > overall else "upward"
        return f"Taking them as exact biases the fit {direction}."
    if abs(others - overall) < 1e-9 * whole:
        return "They were set aside for their zero variance, which biases the fit inward."
    direction = "upward" if others > overall else "downward"
    return (
        f"They were set aside for their zero variance, which biases the fit {direction}: the "
        f"direct estimates average {others:.3g} without them, and {overall:.3g} with them."
    )


def _out_of_range(estimates: pd.DataFrame, whole: float) -> str:
    outside = (estimates.lower < 0) | (estimates.upper > whole)
    if not outside.any():
        return ""
    return (
        "A normal model fits such estimates badly. It is biased toward the middle for the most "
        f"extreme areas, and {outside.sum():,} of its intervals leave the range of a share."
    )


def _remedy(problem: Problem, whole: float) -> str:
    options = problem.options
    column = problem.likely_sizes.name if problem.likely_sizes else None
    link = options.remedy("--method hb", "--link logit")
    remedy = f"Use {link}" if whole == 1 else f"Divide them by 100, and use {link}"
    if not options.sample_size:
        remedy += f" with --sample-size '{column}'" if column else " with --sample-size"
    remedy += ". Add --population for the share among each area's actual units."
    if options.borrows and not options.replaces_variances:
        remedy += f" To go on borrowing from other rows, give {moderation_remedy(options, column)}."
    return remedy
