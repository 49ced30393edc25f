"""What a reader should know before using the smoothed values."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from undercount.commands.smooth.methods.per_area import per_area_notes
from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.sampling_errors.variances import moderation_remedy
from undercount.commands.smooth.sampling_errors.working_scale import link_likelihood
from undercount.commands.smooth.shares import shares_warning
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, listing
from undercount.stats.numerics.matrices import diagonal

USUAL_RATIOS = (0.8, 1.25)
# The coefficient of variation of a count of about ten.
FEW_EVENTS = 0.3


def notes(problem: Problem, estimates: pd.DataFrame) -> Iterator[str]:
    """Remarks on how to read the results."""
    options = problem.options
    predicted = estimates.id[estimates.predicted]
    if len(predicted):
        source = "and the rows they borrow from" if options.borrows else "alone"
        yield f"Predicted from the covariates {source}: {listing(predicted)}."
    if options.effects == "t" and estimates.outlying.any():
        outlying = listing(estimates.id[estimates.outlying])
        yield f"The heavy tails let {outlying} stay near their direct estimates."
    if options.intervals == "per-area":
        yield from per_area_notes(problem)
    if options.benchmark and estimates.direct.isna().any():
        yield (
            "Areas with no direct estimate are in no direct total, so benchmarking leaves them "
            "alone."
        )
    if options.scale:
        note = f"sigma2, coefficients and residuals are on the {options.scale} scale."
        if options.transform and options.method == "eblup":
            note += " So is aic: compare it only with other fits on that scale."
        yield note


def all_warnings(problem: Problem, from_fit: list[Alert], estimates: pd.DataFrame) -> list[str]:
    """The warnings of every stage. That of shares comes first, since its remedy mends the rest."""
    about_shares = shares_warning(problem, estimates)
    warnings = [
        about_shares,
        *problem.warnings,
        None if about_shares else _small_samples(problem),
        *from_fit,
        _outliers(problem, estimates),
        None if about_shares else _variances_follow_errors(problem, estimates),
        _biased_transform(problem, estimates),
        _large_ratios(problem, estimates),
        _pooling(problem),
    ]
    return [warning for warning in warnings if warning]


def _small_samples(problem: Problem) -> Alert | None:
    column = problem.likely_sizes
    if column is None:
        return None
    options = problem.options
    if options.link == "identity":
        remedy = moderation_remedy(options, column.name)
        if options.method == "eblup" and not options.obstacles_to("--method hb"):
            remedy += ", and --method hb"
    else:
        remedy = f"--sample-size '{column.name}'"
    return Alert(
        SmoothWarning.SMALL_SAMPLES,
        f"The column '{column.name}' looks like sample sizes, and a quarter of them are "
        f"{np.quantile(column.sizes, 0.25, method='higher'):.0f} or less. Variances from so few "
        "units are noisy and mostly too small, but were treated as known, so the intervals are "
        f"too short. If those are the sample sizes, give {remedy}.",
    )


def _outliers(problem: Problem, estimates: pd.DataFrame) -> Alert | None:
    options = problem.options
    outliers = estimates.id[estimates.flag == "outlier"]
    if outliers.empty or options.effects == "t":
        return None
    if not options.borrows:
        remedy = f"use {options.remedy('--method hb', '--effects t')}"
    elif options.intervals == "model":
        remedy = "use --intervals per-area"
    else:
        remedy = "rely on its limits alone"
    return Alert(
        SmoothWarning.OUTLIERS,
        f"The model fits badly in {listing(outliers)}. Smoothing pulls an outlier too far toward "
        "the rest, and its interval may miss. Check its data, add a covariate that explains it, "
        f"or {remedy}.",
    )


def _variances_follow_errors(problem: Problem, estimates: pd.DataFrame) -> Alert | None:
    options = problem.options
    likelihood = link_likelihood(problem)
    already_mended = (
        options.smooth_variances
        or (problem.moderated and np.median(problem.moderated.own_weights) < 0.5)
        or (options.method == "hb" and options.has("covariance_df"))
        or (likelihood and likelihood.counts)
    )
    if already_mended or not _variances_follow_residuals(problem, estimates):
        return None
    if likelihood and not options.pool_variances:
        remedy = "Give --sample-size, so that each variance follows the true value."
    elif problem.likely_sizes:
        remedy = f"Use {moderation_remedy(options, problem.likely_sizes.name)}."
    else:
        remedy = f"Use {options.remedy('--smooth-variances')}"
        could_benchmark = not options.benchmark and not options.obstacles_to("--benchmark")
        remedy += ", and --benchmark." if could_benchmark else "."
    return Alert(
        SmoothWarning.VARIANCES_FOLLOW_ERRORS,
        "The sampling variances rise or fall with the estimates' own errors, as they do when both "
        f"come from one small count. That biases the smoothed values and their totals. {remedy}",
    )


def _variances_follow_residuals(problem: Problem, estimates: pd.DataFrame) -> bool:
    """Whether their correlation is over 0.2, and over three standard errors, from zero."""
    variances = diagonal(problem.model.sampling)
    residuals = estimates.residual.to_numpy()[problem.model.sampled]
    usable = (variances > 0) & np.isfinite(residuals)
    logs = np.log(variances[usable])
    residuals = residuals[usable]
    if len(logs) < 10 or np.ptp(logs) < 1e-6 or np.ptp(residuals) == 0:
        return False
    return bool(abs(np.corrcoef(logs, residuals)[0, 1]) > max(0.2, 3 / np.sqrt(len(logs))))


def _biased_transform(problem: Problem, estimates: pd.DataFrame) -> Alert | None:
    options = problem.options
    if not options.transform or (estimates.direct_se / estimates.direct).median() <= FEW_EVENTS:
        return None
    remedy = options.remedy("--method hb", f"--link {options.transform}")
    return Alert(
        SmoothWarning.TRANSFORM_BIASED, f"With so few events, --transform is biased. Use {remedy}."
    )


def _large_ratios(problem: Problem, estimates: pd.DataFrame) -> Alert | None:
    if problem.options.benchmark_method != "ratio":
        return None
    ratios = (estimates.estimate / estimates.unbenchmarked).dropna()
    unusual = ratios[~ratios.between(*USUAL_RATIOS)]
    if unusual.empty:
        return None
    furthest = unusual.iloc[np.abs(np.log(unusual.to_numpy())).argmax()]
    return Alert(
        SmoothWarning.LARGE_BENCHMARK_RATIO,
        f"Ratio benchmarking multiplies {listing(estimates.id[unusual.index])} by as much as "
        f"{furthest:.3g}. Either the model misses the total badly, or values of both signs "
        "cancel: then use the covariance method.",
    )


def _pooling(problem: Problem) -> Alert | None:
    if not problem.options.pool_variances:
        return None
    return Alert(
        SmoothWarning.POOLING_UNDERSTATES,
        "Pooling averages standard errors, as Cressie's figures do, which gives less than the "
        "mean variance. For your own data prefer --smooth-variances '~ log(size)'.",
    )
