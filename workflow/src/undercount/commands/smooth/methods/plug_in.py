"""Choose a point estimator of the model variance, and describe what it gave."""

from typing import Any

import numpy as np

from undercount.commands.smooth.combinations.hb import EBLUP_ONLY, without
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Problem, Variance
from undercount.errors import listing
from undercount.stats.areas.model import AreaModel, Decomposition, decompose, typical_variance
from undercount.stats.areas.variances.group_moments import check_groups, group_moments
from undercount.stats.areas.variances.model_variance import (
    VarianceFit,
    estimate_variance,
    maximise_over_groups,
)
from undercount.stats.numerics.checks import check_enough_areas
from undercount.stats.numerics.matrices import Array, diagonal

ESTIMATORS = {
    "reml": "REML",
    "ml": "maximum likelihood (ML)",
    "moment": "the method of moments",
    "adjusted": "adjusted REML",
}
# Above this ratio of standard error to estimate, plug-in intervals fall short.
POORLY_KNOWN = 0.7
UNUSABLE = (
    "The standard errors are NOT usable: a few nearly exact estimates make that zero look certain."
)


def check_estimator(problem: Problem) -> None:
    model = problem.model
    if problem.options.variance_groups:
        check_groups(model, problem.group_names)
    if problem.options.estimator == "adjusted":
        spare = 2 * model.group_count + 1
        check_enough_areas(int(model.sampled.sum()), model.design.shape[1], spare, "adjusted REML")


def fit_variances(
    model: AreaModel, options: SmoothOptions, decomposition: Decomposition | None = None
) -> VarianceFit:
    estimator = options.estimator or "reml"
    if not options.variance_groups:
        return estimate_variance(decomposition or decompose(model), estimator)
    moments = group_moments(model)
    if estimator == "moment":
        return moments
    pooled = np.full(model.group_count, moments.sigma2.mean())
    return maximise_over_groups(model.observed(), estimator, [moments.sigma2, pooled, 0 * pooled])


def too_certain(model: AreaModel, se: Array) -> Array:
    """Whether a zero sigma^2 has far less error than if every area were the typical one."""
    data = model.observed()
    usual = typical_variance(diagonal(data.sampling) / data.scale) * np.sqrt(2 / len(data.scale))
    return se < usual / 5


def describe(problem: Problem, fit: VarianceFit, state: Any, name: str) -> Variance:
    options, names = problem.options, np.array(problem.group_names)
    estimator, se = options.estimator or "reml", np.sqrt(np.diag(fit.covariance))

    def by_group(values: np.ndarray) -> Any:
        values = values.tolist()
        return (
            dict(zip(names.tolist(), values, strict=True)) if options.variance_groups else values[0]
        )

    def groups(which: np.ndarray) -> str:
        return f" in {listing(names[which])}" if options.variance_groups else ""

    zero, vague = fit.sigma2 == 0, (fit.sigma2 > 0) & (se > POORLY_KNOWN * fit.sigma2)
    hb = f"--method hb{without(options, *EBLUP_ONLY)}"
    remedy = f"Use {hb}, which allows for that, or --estimator adjusted."
    if options.variance_groups or isinstance(options.phi, float):
        remedy = "Use --estimator adjusted."
    warnings = []
    if zero.any():
        warnings.append(
            f"The model variance sigma2 is estimated as zero{groups(zero)}. The estimates are then "
            "wholly synthetic: they are the regression's values, and their intervals may be too "
            f"short. {remedy}"
        )
    if zero.any() and (zero & too_certain(problem.model, se)).any():
        warnings.append(f"{UNUSABLE} {remedy} Or try --smooth-variances.")
    if vague.any() and estimator != "adjusted":
        warnings.append(
            f"The model variance is poorly determined{groups(vague)}: its standard error is "
            f"{np.max(se[vague] / fit.sigma2[vague]):.0%} of its value. Intervals may be too "
            f"short. {remedy}"
        )
    if not fit.converged:
        warnings.append("The search for the model variances has NOT converged. Merge some groups.")
    mse = options.mse or "second-order"
    record = {
        "estimator": estimator,
        "mse": mse,
        "sigma2": by_group(fit.sigma2),
        "sigma2_se": by_group(se),
        "sigma2_covariance": fit.covariance.tolist(),
        "variance_parameters": len(fit.sigma2),
        "boundary": bool(zero.any()),
        "converged": fit.converged,
        "evaluations": fit.evaluations,
    }
    description = f"{name}, with the model variance by {ESTIMATORS[estimator]} and {mse} MSE"
    return Variance(state, description, record, warnings)
