"""The limits of `--intervals per-area`, for every method."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.sampling_errors.working_scale import link_likelihood, steadied
from undercount.errors import listing
from undercount.stats.areas.prediction import per_area
from undercount.stats.areas.prediction.transforms import forward, inverse
from undercount.stats.numerics.matrices import Array, diagonal, scaled, subset


def per_area_limits(
    problem: Problem,
    model_limits: Array,
    blups: Callable[[Problem], Iterable[per_area.Blup] | None],
) -> Array:
    """An area with no direct estimate keeps its ``model_limits``.

    ``blups`` is the working model, which affects only the width. The problem should have all
    the formula's columns, since an area's own estimate has a say in selecting them.
    """
    options, model = problem.options, problem.model
    given, df = _errors_as_given(problem), None
    if np.isfinite(problem.df):
        steady = steadied(replace(model, sampling=given), options, problem.df)
        model = replace(model, sampling=steady.covariance)
        # A smoothed variance rests on all the areas.
        df = None if options.smooth_variances else steady.df
    elif problem.sample_sizes is not None:
        df = problem.sample_sizes - 1
    direct, variances = model.observed().direct, diagonal(model.sampling)
    predictions = blups(replace(problem, model=model)) or per_area.blups_on_ladder(model)
    prior = per_area.priors_from_others(direct, variances, predictions)
    likelihood = link_likelihood(problem)
    if likelihood and likelihood.counts:
        limit = per_area.count_limit(likelihood)
    else:
        limit = per_area.symmetric_limit(direct, np.sqrt(diagonal(given)), df)
    found = per_area.assisted_limits(limit, prior, np.sqrt(variances), options.level)
    if options.transform:
        found = inverse(found, options.transform)
    elif likelihood:
        found = np.clip(found, 0, 1 if options.link == "logit" else None)
    limits = model_limits.copy()
    limits[:, model.sampled] = found
    return limits


def _errors_as_given(problem: Problem) -> Array:
    """On the working scale, but not steadied: that would bring a model into the coverage."""
    options, sampled = problem.options, problem.model.sampled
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
    if len(predicted):
        notes.append(f"The limits for {listing(predicted)} can rest only on the model.")
    return notes
