"""The limits of `--intervals per-area`, for every method."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth.problem import FittedModel, Problem
from undercount.commands.smooth.sampling_errors.working_scale import (
    link_likelihood,
    shrunk_covariance,
)
from undercount.errors import listing
from undercount.stats.areas.prediction import per_area
from undercount.stats.areas.prediction.transforms import forward, inverse
from undercount.stats.numerics.matrices import Array, diagonal, scaled, subset


def per_area_limits(
    problem: Problem,
    model_limits: Array,
    fitted: FittedModel,
) -> Array:
    """Limits (2 x areas) that hold for each area, whatever the model.

    An area with no direct estimate keeps its ``model_limits``.
    ``fitted`` is the working model, which affects only the width. The problem should have all
    the formula's columns, since an area's own estimate has a say in selecting them.
    """
    options = problem.options
    model = problem.model
    given = _errors_as_given(problem)
    df = problem.variance_df
    if np.isfinite(problem.df):
        shrunk = shrunk_covariance(replace(model, sampling=given), options, problem.df)
        model = replace(model, sampling=shrunk.covariance)
        # A smoothed variance rests on all the areas.
        df = None if options.smooth_variances else shrunk.df
    direct = model.observed().direct
    variances = diagonal(model.sampling)
    predictions = fitted.blups(replace(problem, model=model)) or per_area.blups_on_ladder(model)
    prior = per_area.priors_from_others(direct, variances, predictions)
    likelihood = link_likelihood(problem)
    if likelihood and likelihood.counts:
        limit = per_area.count_limit(likelihood)
    else:
        limit = per_area.symmetric_limit(direct, np.sqrt(diagonal(given)), df)
    sampled_limits = per_area.assisted_limits(limit, prior, np.sqrt(variances), options.level)
    if options.transform:
        sampled_limits = inverse(sampled_limits, options.transform)
    elif problem.population:
        # Binomial limits are wider than those of sampling without replacement, so they hold too.
        lowest, highest = problem.population.possible_shares()[:, model.sampled]
        sampled_limits = np.clip(sampled_limits, lowest, highest)
    elif likelihood:
        sampled_limits = np.clip(sampled_limits, 0, 1 if options.link == "logit" else None)
    limits = model_limits.copy()
    limits[:, model.sampled] = sampled_limits
    return limits


def _errors_as_given(problem: Problem) -> Array:
    """The sampling errors on the working scale. To shrink them would make coverage need a model."""
    options = problem.options
    sampled = problem.model.sampled
    if np.isinf(problem.df) or options.smooth_variances:
        return problem.model.sampling
    given = subset(problem.sampling, sampled[~np.isnan(problem.direct)])
    if options.transform:
        return scaled(given, forward(problem.direct[sampled], options.transform)[1])
    return given


def per_area_notes(problem: Problem) -> list[str]:
    predicted = problem.ids[problem.in_model & ~problem.model.sampled]
    notes = [
        "lower and upper cover each area's own value whatever the model, and need not be centred "
        "on the estimate, or even hold it. se, totals and differences rest on the model."
    ]
    if problem.moderated:
        notes.append("The limits take the moderated variances on trust, so they are approximate.")
    if len(predicted):
        notes.append(f"The limits for {listing(predicted)} can rest only on the model.")
    return notes
