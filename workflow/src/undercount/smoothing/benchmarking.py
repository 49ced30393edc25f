"""The stage that makes the smoothed totals meet the direct ones."""

from dataclasses import replace

import numpy as np

from undercount.smoothing.problem import Problem, Smoothed
from undercount.stats import benchmarking
from undercount.stats.matrices import subset


def benchmark(problem: Problem, smoothed: Smoothed) -> Smoothed:
    target, model, before = problem.benchmark, problem.model, smoothed.prediction
    if target is None:
        return smoothed
    if problem.options.transform:
        sampling = subset(problem.sampling, model.sampled[~np.isnan(problem.direct)])
        direct = np.where(model.sampled, problem.direct, np.nan)
        model = replace(model, direct=direct, sampling=sampling)
    weights = (target.groups[:, None] == np.arange(len(target.names))) * target.weights[:, None]
    method = problem.options.benchmark_method or "covariance"
    after = benchmarking.benchmark(model, before, weights, method)
    return Smoothed(after, np.array([before.estimate, before.se]))
