"""Label the smoothed values, and summarise the fit."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from undercount.commands.smooth.advice import all_warnings, notes
from undercount.commands.smooth.fit import narrowed
from undercount.commands.smooth.methods.per_area import per_area_limits
from undercount.commands.smooth.problem import Problem, Smoothed, Variance
from undercount.commands.smooth.result import SmoothFit, SmoothResult
from undercount.commands.smooth.summary import summary
from undercount.commands.smooth.totals.contrasts import differences, totals
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.diagnostics import Diagnostics, diagnose
from undercount.stats.areas.prediction.transforms import forward, inverse
from undercount.stats.numerics.matrices import Array, diagonal
from undercount.tables.writing import plain


def export(problem: Problem, variance: Variance, smoothed: Smoothed) -> SmoothResult:
    """Gather the stages' values into tables, a record and a summary."""
    options = problem.options
    prediction = smoothed.prediction
    limits = prediction.interval(options.level)
    if options.intervals == "per-area":
        limits = per_area_limits(problem, limits, variance.fitted)
    problem = narrowed(problem, variance.columns)
    diagnostics = variance.diagnostics or _diagnostics(problem, variance, prediction)
    estimates = _estimates(problem, variance, smoothed, limits, diagnostics)
    tables = {"estimates": estimates, **variance.tables}
    if problem.totals:
        tables["totals"] = totals(problem, prediction, problem.totals)
    if len(problem.differences):
        tables["differences"] = differences(problem, prediction)
    if options.full_covariance:
        matrix = prediction.error.dense()
        rows = pd.Index(problem.ids, name="id")
        tables["estimate_covariance"] = pd.DataFrame((matrix + matrix.T) / 2, rows, problem.ids)
    fit = _record(problem, variance, prediction, estimates, diagnostics)
    return SmoothResult(
        tables, plain(fit), summary(fit, estimates), problem.inputs, _map_data=problem.map_data
    )


def _diagnostics(problem: Problem, variance: Variance, prediction: Prediction) -> Diagnostics:
    phi = variance.record.get("phi")
    model = problem.model if phi is None else problem.model.blended(phi)
    return diagnose(model, prediction.model_variances)


def _record(
    problem: Problem,
    variance: Variance,
    prediction: Prediction,
    estimates: pd.DataFrame,
    diagnostics: Diagnostics,
) -> SmoothFit:
    names = problem.coefficient_names
    coefficient_se = np.sqrt(np.maximum(np.diag(prediction.coefficient_covariance), 0))
    fit: SmoothFit = {
        "method": problem.options.method,
        "description": variance.description,
        "sigma2": variance.record["sigma2"],
        "sigma2_se": variance.record["sigma2_se"],
        **variance.record,
        "coefficients": dict(zip(names, prediction.coefficients, strict=True)),
        "coefficient_se": dict(zip(names, coefficient_se, strict=True)),
        "areas": len(estimates),
        "predicted": int(estimates.predicted.sum()),
        "options": problem.options.record(),
        "notes": [*problem.notes, *notes(problem, estimates)],
        "warnings": all_warnings(problem, variance.warnings, estimates),
    }
    if problem.options.method == "eblup" and diagnostics.log_likelihood is not None:
        # From the full likelihood, even after REML, so that the covariates may differ too.
        parameters = len(names) + variance.record["variance_parameters"]
        fit["log_likelihood"] = diagnostics.log_likelihood
        fit["aic"] = 2 * (parameters - diagnostics.log_likelihood)
    if problem.moderated:
        fit["moderation"] = {
            "pooled_variance": problem.moderated.pooled,
            "prior_df": problem.moderated.prior_df,
        }
    return fit


def _estimates(
    problem: Problem,
    variance: Variance,
    smoothed: Smoothed,
    limits: Array,
    diagnostics: Diagnostics,
) -> pd.DataFrame:
    options = problem.options
    model = problem.model
    prediction = smoothed.prediction
    given = ~np.isnan(problem.direct)
    direct_se = np.full(len(given), np.nan)
    direct_se[given] = np.sqrt(diagonal(problem.sampling))
    lower, upper = limits
    regression = model.design @ prediction.coefficients

    def unless_empty(values: Array) -> Array:
        return np.where(problem.in_model, values, np.nan)

    columns = {
        "id": problem.ids,
        **problem.id_columns,
        "direct": problem.direct,
        "direct_se": direct_se,
        "estimate": prediction.estimate,
        "se": unless_empty(prediction.se),
        "lower": unless_empty(lower),
        "upper": unless_empty(upper),
        "predicted": ~model.sampled,
        "flag": _flags(problem, direct_se, diagnostics),
        "regression": inverse(regression, options.scale) if options.scale else regression,
        "weight": np.sqrt(diagnostics.weight) if options.constrained else diagnostics.weight,
        "residual": diagnostics.residual,
        "leverage": diagnostics.leverage,
        "cooks_distance": diagnostics.cooks_distance,
        **variance.area_columns,
    }
    if problem.moderated:
        columns["moderated_se"] = _moderated_se(problem)
    if problem.population:
        # The seen units have no Monte Carlo error.
        columns["mcse"] = variance.area_columns["mcse"] * problem.population.unseen_fraction
    if smoothed.unbenchmarked is not None:
        columns["unbenchmarked"] = smoothed.unbenchmarked[0]
        columns["unbenchmarked_se"] = unless_empty(smoothed.unbenchmarked[1])
    if problem.totals:
        columns["total"] = problem.totals.weights * prediction.estimate
        columns["total_se"] = problem.totals.weights * unless_empty(prediction.se)
    return pd.DataFrame(columns | problem.copied, copy=False)


def _flags(problem: Problem, direct_se: Array, diagnostics: Diagnostics) -> ExtensionArray:
    """The first flag that applies to each row."""
    # With sample sizes behind it, a zero variance is ordinary, and must not hide an outlier.
    zero_is_ordinary = problem.options.moderate_variances or problem.population is not None
    applies = {
        "empty area": ~problem.in_model,
        "no direct estimate": np.isnan(problem.direct),
        "zero variance": (direct_se == 0) & (not zero_is_ordinary),
        "outlier": diagnostics.outliers(),
    }
    positions = np.select(list(applies.values()), list(range(1, len(applies) + 1)))
    return pd.Series(["", *applies]).array.take(positions)


def _moderated_se(problem: Problem) -> Array:
    """The standard errors that the fit used, on the scale of the direct estimates."""
    se = problem.model.stack(np.sqrt(problem.model.sampling), np.nan)
    if problem.options.transform:
        se = se / forward(problem.direct, problem.options.transform)[1]
    return se
