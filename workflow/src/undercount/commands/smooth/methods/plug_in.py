"""Choose a point estimator of the model variance, and describe what it gave."""

from collections.abc import Iterator

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.commands.smooth.record import VarianceRecord
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, listing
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


def describe(problem: Problem, fit: VarianceFit, fitted: FittedModel, name: str) -> Variance:
    """Report a plug-in fit, whose predictor is called ``name``."""
    options = problem.options
    estimator = options.estimator or "reml"
    mse = options.mse or "second-order"
    se = np.sqrt(np.diag(fit.covariance))
    record: VarianceRecord = {"estimator": estimator, "mse": mse}
    if options.variance_groups:
        record["sigma2"] = dict(zip(problem.group_names, fit.sigma2.tolist(), strict=True))
        record["sigma2_se"] = dict(zip(problem.group_names, se.tolist(), strict=True))
    else:
        record["sigma2"] = float(fit.sigma2[0])
        record["sigma2_se"] = float(se[0])
    record |= {
        "sigma2_covariance": fit.covariance.tolist(),
        "variance_parameters": len(fit.sigma2),
        "boundary": bool((fit.sigma2 == 0).any()),
        "converged": fit.converged,
        "evaluations": fit.evaluations,
    }
    description = f"{name}, with the model variance by {ESTIMATORS[estimator]} and {mse} MSE"
    return Variance(fitted, description, record, list(_warnings(problem, fit, se)))


def _warnings(problem: Problem, fit: VarianceFit, se: Array) -> Iterator[Alert]:
    options = problem.options

    def in_groups(which: Array) -> str:
        names = np.array(problem.group_names)[which]
        return f" in {listing(names)}" if options.variance_groups else ""

    if options.variance_groups or isinstance(options.phi, float):
        remedy = "Use --estimator adjusted."
    else:
        remedy = (
            f"Use {options.remedy('--method hb')}, which allows for that, or --estimator adjusted."
        )
    zero = fit.sigma2 == 0
    if zero.any():
        yield Alert(
            SmoothWarning.ZERO_MODEL_VARIANCE,
            f"The model variance sigma2 is estimated as zero{in_groups(zero)}. The estimates are "
            "then wholly synthetic: they are the regression's values, and their intervals may be "
            f"too short. {remedy}",
        )
    if zero.any() and (zero & too_certain(problem.model, se)).any():
        other_remedy = "" if options.replaces_variances else " Or try --smooth-variances."
        yield Alert(SmoothWarning.UNUSABLE_STANDARD_ERRORS, f"{UNUSABLE} {remedy}{other_remedy}")
    vague = ~zero & (se > POORLY_KNOWN * fit.sigma2)
    if vague.any() and options.estimator != "adjusted":
        yield Alert(
            SmoothWarning.VAGUE_MODEL_VARIANCE,
            f"The model variance is poorly determined{in_groups(vague)}: its standard error is "
            f"{np.max(se[vague] / fit.sigma2[vague]):.0%} of its value. Intervals may be too "
            f"short. {remedy}",
        )
    if not fit.converged:
        yield Alert(
            SmoothWarning.VARIANCE_NOT_CONVERGED,
            "The search for the model variances has NOT converged. Merge some groups.",
        )
