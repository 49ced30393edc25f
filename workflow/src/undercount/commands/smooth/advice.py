"""What a reader should know before using the smoothed values."""

import numpy as np
import pandas as pd

from undercount.commands.smooth.combinations.hb import EBLUP_ONLY, without
from undercount.commands.smooth.methods.per_area import per_area_notes
from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.sampling_errors.working_scale import link_likelihood
from undercount.errors import listing
from undercount.stats.numerics.matrices import diagonal

USUAL_RATIOS = (0.8, 1.25)
# The coefficient of variation of a count of about ten.
FEW_EVENTS = 0.3


def notes(problem: Problem, estimates: pd.DataFrame) -> list[str]:
    found, options = [], problem.options
    predicted = estimates.id[estimates.predicted]
    if len(predicted):
        source = "and the rows they borrow from" if options.borrows else "alone"
        found.append(f"Predicted from the covariates {source}: {listing(predicted)}.")
    if options.effects == "t" and estimates.outlying.any():
        outlying = listing(estimates.id[estimates.outlying])
        found.append(f"The heavy tails let {outlying} stay near their direct estimates.")
    if options.intervals == "per-area":
        found += per_area_notes(problem)
    if options.benchmark and estimates.direct.isna().any():
        found.append(
            "Areas with no direct estimate are in no direct total, so benchmarking leaves them "
            "alone."
        )
    if options.scale:
        found.append(f"sigma2, coefficients and residuals are on the {options.scale} scale.")
    if options.transform and options.method == "eblup":
        found[-1] += " So is aic: compare it only with other fits on that scale."
    return found


def cautions(problem: Problem, estimates: pd.DataFrame) -> list[str]:
    found, options = [], problem.options
    outliers = estimates.id[estimates.flag == "outlier"]
    if len(outliers) and options.effects == "normal":
        remedy = f"--method hb --effects t{without(options, *EBLUP_ONLY, 'engine')}"
        if options.borrows:
            remedy = "--intervals per-area" if options.intervals == "model" else "its limits alone"
        found.append(
            f"The model fits badly in {listing(outliers)}. Smoothing pulls an outlier too far "
            "toward the rest, and its interval may miss. Check its data, add a covariate that "
            f"explains it, or use {remedy}."
        )
    steadied = options.method == "hb" and options.has("covariance_df")
    likelihood = link_likelihood(problem)
    mended = options.smooth_variances or steadied or (likelihood and likelihood.counts)
    if not mended and _variances_follow_residuals(problem, estimates):
        clashes = without(options, "sample_size", "pool_variances")
        benchmark = ", and --benchmark" * (options.transform != "logit")
        remedy = f"Use --smooth-variances{clashes}{benchmark}."
        if likelihood and not options.pool_variances:
            remedy = "Give --sample-size, so that each variance follows the true value."
        found.append(
            "The sampling variances rise or fall with the estimates' own errors, as they do when "
            "both come from one small count. That biases the smoothed values and their totals. "
            + remedy
        )
    if options.transform and (estimates.direct_se / estimates.direct).median() > FEW_EVENTS:
        clashes = without(options, "transform", *EBLUP_ONLY, "covariance", "replicates", "select")
        found.append(
            "With so few events, --transform is biased. Use --method hb with --link "
            f"{options.transform}{clashes}"
            f"{', which takes no groups, neighbours or time' * options.borrows}."
        )
    if options.benchmark_method == "ratio":
        ratios = (estimates.estimate / estimates.unbenchmarked).dropna()
        unusual = ratios[~ratios.between(*USUAL_RATIOS)]
        if len(unusual):
            found.append(
                f"Ratio benchmarking multiplies {listing(estimates.id[unusual.index])} by as much "
                f"as {unusual[np.log(unusual).abs().idxmax()]:.3g}. Either the model misses the "
                "total badly, or values of both signs cancel: then use the covariance method."
            )
    if options.pool_variances:
        found.append(
            "Pooling averages standard errors, as Cressie's figures do, which gives less than the "
            "mean variance. For your own data prefer --smooth-variances '~ log(size)'."
        )
    return found


def _variances_follow_residuals(problem: Problem, estimates: pd.DataFrame) -> bool:
    """Whether their correlation is over 0.2, and over three standard errors, from zero."""
    variances = diagonal(problem.model.sampling)
    residuals = estimates.residual.to_numpy()[problem.model.sampled]
    usable = (variances > 0) & np.isfinite(residuals)
    logs, residuals = np.log(variances[usable]), residuals[usable]
    if len(logs) < 10 or np.ptp(logs) < 1e-6 or np.ptp(residuals) == 0:
        return False
    return bool(abs(np.corrcoef(logs, residuals)[0, 1]) > max(0.2, 3 / np.sqrt(len(logs))))
