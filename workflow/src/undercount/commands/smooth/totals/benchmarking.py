"""The stage that makes the smoothed totals meet the direct ones."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth.problem import Problem, Smoothed
from undercount.errors import InputError
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction import benchmarking
from undercount.stats.areas.prediction.transforms import forward, inverse
from undercount.stats.numerics.matrices import Array, scaled


def benchmark(problem: Problem, smoothed: Smoothed) -> Smoothed:
    target, model, before = problem.benchmark, problem.model, smoothed.prediction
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
    weights = (target.groups[:, None] == np.arange(len(target.names))) * target.weights[:, None]
    method = problem.options.benchmark_method or "covariance"
    after = benchmarking.benchmark(model, before, weights, method, problem.direct)
    if problem.options.scale and before.limits is not None:
        limits = _limits_in_range(before, after, before.limits, problem.options.scale)
        after = replace(after, limits=limits)
    return Smoothed(after, np.array([before.estimate, before.se]))


def _limits_in_range(before: Prediction, after: Prediction, limits: Array, scale: str) -> Array:
    """Move and widen the interval on the log or logit scale, which it cannot leave."""
    outside = (after.estimate <= 0) | ((after.estimate >= 1) & (scale == "logit"))
    if outside.any():
        raise InputError(
            f"Benchmarking would take {outside.sum()} estimate(s) out of the range of the {scale} "
            "scale. Use larger groups in --benchmark-by, or smooth on the original scale."
        )
    (old, old_slope), (new, new_slope) = (forward(p.estimate, scale) for p in (before, after))
    old_se, new_se = before.se * old_slope, after.se * new_slope
    widening = np.divide(new_se, old_se, out=np.ones_like(old_se), where=old_se > 0)
    with np.errstate(divide="ignore"):
        reach = forward(limits, scale)[0] - old
    return inverse(new + reach * widening, scale)
