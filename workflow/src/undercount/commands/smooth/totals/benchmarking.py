"""The stage that makes the smoothed totals meet the direct ones."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth.problem import Problem, Smoothed
from undercount.errors import InputError
from undercount.stats.areas.finite_population import FinitePopulation
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction import benchmarking
from undercount.stats.areas.prediction.transforms import forward, inverse
from undercount.stats.numerics.matrices import Array, scaled


def benchmark(problem: Problem, smoothed: Smoothed) -> Smoothed:
    """Move the smoothed values so that they meet the direct totals, if that was asked for."""
    target = problem.benchmark
    model = problem.model
    before = smoothed.prediction
    if target is None:
        return smoothed
    if problem.options.transform:
        # Only the log gets here. Its sampling errors go back as they came, by the delta method.
        direct = np.exp(model.direct)
        model = replace(
            model, direct=direct, sampling=scaled(model.sampling, direct[model.sampled])
        )
        if before.error_with_sampling is not None:
            crossed = before.error_with_sampling.rescaled(
                np.ones(len(direct)), np.nan_to_num(direct)
            )
            before = replace(before, error_with_sampling=crossed)
    if problem.population:
        # Only the unseen units can change.
        unseen = problem.population.unseen_fraction[model.sampled]
        model = replace(model, sampling=model.sampling * unseen)
    in_group = target.groups[:, None] == np.arange(len(target.names))
    weights = np.where(in_group, target.weights[:, None], 0.0)
    method = problem.options.benchmark_method or "covariance"
    after = benchmarking.benchmark(model, before, weights, method, problem.direct)
    if problem.population:
        after = replace(after, limits=_limits_of_shares(problem.population, before, after))
    elif problem.options.scale and before.limits is not None:
        limits = _limits_in_range(before, after, before.limits, problem.options.scale)
        after = replace(after, limits=limits)
    return Smoothed(after, np.array([before.estimate, before.se]))


def _limits_of_shares(population: FinitePopulation, before: Prediction, after: Prediction) -> Array:
    """Extend each interval in the direction of its shift, as far as the seen units allow.

    To move it would drop a limit of exactly 0 or 1, which may well be the area's share.
    """
    lowest, highest = population.possible_shares()
    impossible = (after.estimate < lowest - 1e-12) | (after.estimate > highest + 1e-12)
    if impossible.any():
        raise InputError(
            f"Benchmarking would give {impossible.sum():,} area(s) a share that their sampled "
            "units rule out. Benchmark to fewer, larger totals."
        )
    assert before.limits is not None
    lower, upper = before.limits
    shift = after.estimate - before.estimate
    return np.clip([lower + np.minimum(shift, 0), upper + np.maximum(shift, 0)], lowest, highest)


def _limits_in_range(before: Prediction, after: Prediction, limits: Array, scale: str) -> Array:
    """Move and widen the interval on the log or logit scale, which it cannot leave."""
    outside = (after.estimate <= 0) | ((after.estimate >= 1) & (scale == "logit"))
    if outside.any():
        raise InputError(
            f"Benchmarking would take {outside.sum()} estimate(s) out of the range of the {scale} "
            "scale. Use larger groups in --benchmark-by, or smooth on the original scale."
        )
    old, old_slope = forward(before.estimate, scale)
    new, new_slope = forward(after.estimate, scale)
    old_se = before.se * old_slope
    new_se = after.se * new_slope
    widening = np.divide(new_se, old_se, out=np.ones_like(old_se), where=old_se > 0)
    with np.errstate(divide="ignore"):
        reach = forward(limits, scale)[0] - old
    return inverse(new + reach * widening, scale)
