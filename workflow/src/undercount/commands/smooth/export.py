"""Label the smoothed values, and summarise the fit."""

from typing import Any

import numpy as np
import pandas as pd

from undercount.commands.smooth.advice import cautions, notes
from undercount.commands.smooth.fit import method_of, narrowed
from undercount.commands.smooth.methods.per_area import per_area_limits
from undercount.commands.smooth.problem import FittedModel, Problem, Smoothed, Variance
from undercount.commands.smooth.result import SmoothResult
from undercount.commands.smooth.totals.contrasts import differences, totals
from undercount.errors import listing
from undercount.stats.areas.prediction.diagnostics import Diagnostics, diagnose
from undercount.stats.areas.prediction.transforms import inverse
from undercount.stats.numerics.matrices import Array, diagonal
from undercount.tables.writing import plain

FLAGS = ["", "empty area", "no direct estimate", "zero variance", "outlier"]


def export(problem: Problem, variance: Variance, smoothed: Smoothed) -> SmoothResult:
    options, prediction = problem.options, smoothed.prediction
    limits = _limits(problem, variance, prediction.interval(options.level))
    problem = narrowed(problem, variance.columns)
    model, phi = problem.model, variance.record.get("phi")
    working = model if phi is None else model.blended(phi)
    checks = variance.diagnostics or diagnose(working, prediction.model_variances)
    estimates = _estimates(problem, variance, smoothed, limits, checks)
    tables = {"estimates": estimates, **variance.tables}
    if problem.totals:
        tables["totals"] = totals(problem, prediction, problem.totals)
    if len(problem.differences):
        tables["differences"] = differences(problem, prediction)
    if options.full_covariance:
        matrix, ids = prediction.error.dense(), pd.Index(problem.ids, name="id")
        tables["estimate_covariance"] = pd.DataFrame((matrix + matrix.T) / 2, ids, problem.ids)
    names = problem.coefficient_names
    coefficient_se = np.sqrt(np.maximum(np.diag(prediction.coefficient_covariance), 0))
    fit = {
        "method": options.method,
        "description": variance.description,
        **variance.record,
        **_criterion(problem, variance, checks),
        "coefficients": dict(zip(names, prediction.coefficients, strict=True)),
        "coefficient_se": dict(zip(names, coefficient_se, strict=True)),
        "areas": len(estimates),
        "predicted": int(estimates.predicted.sum()),
        "options": options.record(),
        "notes": problem.notes + notes(problem, estimates),
        "warnings": problem.warnings + variance.warnings + cautions(problem, estimates),
    }
    summary = _summary(fit, estimates)
    return SmoothResult(tables, plain(fit), summary, problem.inputs, problem.for_maps)


def _limits(problem: Problem, variance: Variance, model_limits: Array) -> Array:
    if problem.options.intervals == "model":
        return model_limits
    if isinstance(variance.fitted, FittedModel):
        return per_area_limits(problem, model_limits, variance.fitted.blups)
    if problem.borrowing is None:
        return per_area_limits(problem, model_limits, lambda _: None)
    return per_area_limits(problem, model_limits, lambda p: method_of(p).blups(p, variance))


def _criterion(problem: Problem, variance: Variance, checks: Diagnostics) -> dict[str, float]:
    """From the full likelihood, even after REML, so that the covariates may differ too."""
    if problem.options.method == "hb" or checks.log_likelihood is None:
        return {}
    count = len(problem.coefficient_names) + variance.record["variance_parameters"]
    return {"log_likelihood": checks.log_likelihood, "aic": 2 * (count - checks.log_likelihood)}


def _estimates(
    problem: Problem, variance: Variance, smoothed: Smoothed, limits: Array, checks: Diagnostics
) -> pd.DataFrame:
    model, prediction = problem.model, smoothed.prediction
    given = ~np.isnan(problem.direct)
    direct_se = np.full(len(given), np.nan)
    direct_se[given] = np.sqrt(diagonal(problem.sampling))
    lower, upper = limits
    fitted, transform = model.design @ prediction.coefficients, problem.options.scale
    flagged = [~problem.in_model, ~given, direct_se == 0, checks.outliers()]

    def unless_empty(values: Array) -> Array:
        return np.where(problem.in_model, values, np.nan)

    columns = {
        "id": problem.ids,
        "direct": problem.direct,
        "direct_se": direct_se,
        "estimate": prediction.estimate,
        "se": unless_empty(prediction.se),
        "lower": unless_empty(lower),
        "upper": unless_empty(upper),
        "predicted": ~model.sampled,
        "flag": pd.Series(FLAGS).array.take(np.select(flagged, range(1, len(FLAGS)))),
        "regression": inverse(fitted, transform) if transform else fitted,
        "weight": np.sqrt(checks.weight) if problem.options.constrained else checks.weight,
        "residual": checks.residual,
        "leverage": checks.leverage,
        "cooks_distance": checks.cooks_distance,
        **variance.area_columns,
    }
    if smoothed.unbenchmarked is not None:
        columns["unbenchmarked"] = smoothed.unbenchmarked[0]
        columns["unbenchmarked_se"] = unless_empty(smoothed.unbenchmarked[1])
    if problem.totals:
        columns["total"] = problem.totals.weights * prediction.estimate
        columns["total_se"] = problem.totals.weights * columns["se"]
    return pd.DataFrame(columns, copy=False)


def _numbers(values: float | dict[str, float]) -> str:
    if isinstance(values, dict):
        return listing(f"{name} {value:.6g}" for name, value in values.items())
    return f"{values:.6g}"


def _summary(fit: dict[str, Any], estimates: pd.DataFrame) -> str:
    options, variances = fit["options"], _numbers(fit["sigma2"])
    lines = [
        fit["description"],
        f"{options['formula']}; {fit['areas']:,} {'rows' if 'time' in options else 'areas'}",
        f"sigma2: {variances}" + (f" (divided by {options['size']})" if "size" in options else ""),
    ]
    if fit.get("variances"):
        lines.append(f"Variances of the groupings: {_numbers(fit['variances'])}")
    lines += [f"{key}: {_numbers(fit[key])}" for key in ("rho", "aic") if key in fit]
    if fit.get("spatial_test"):
        lines.append(
            "Spatial pattern in the plain model's residuals: Moran's I {moran:.2f}, "
            "p = {p_value:.2g}".format(**fit["spatial_test"])
        )
    ratio = (estimates.se / estimates.direct_se)[estimates.direct_se > 0].median()
    lines.append(f"Median standard error: {ratio:.0%} of the direct one")
    if "benchmark" in options:
        lines.append(f"Benchmarked by the {options.get('benchmark_method', 'covariance')} method")
    if "rhat" in fit:
        rhat, ess = (np.array(list(fit[key].values()), float) for key in ("rhat", "ess"))
        lines.append(f"Largest R-hat {rhat.max():.3f}; smallest effective sample {ess.min():.0f}")
    table = pd.DataFrame(
        {"estimate": fit["coefficients"], "se": fit["coefficient_se"]}, dtype=float
    )
    return "\n".join([*lines, table.to_string(float_format="{:.5g}".format, max_rows=40)])
