"""Plug in an estimate of the model variance; the sampling covariance is known."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.progress import progress_bar
from undercount.commands.smooth.methods.plug_in import check_estimator, describe, fit_variances
from undercount.commands.smooth.problem import Problem, Variance
from undercount.stats.areas.model import Decomposition, Prediction, decompose
from undercount.stats.areas.prediction.bootstrap import bootstrap_excess
from undercount.stats.areas.prediction.eblup import constrain, eblup
from undercount.stats.areas.prediction.fixed_totals import with_projected_errors
from undercount.stats.areas.variances import model_variance as variance_components


@dataclass(frozen=True)
class State:
    decomposition: Decomposition
    fit: variance_components.VarianceFit


def estimate_variance(problem: Problem) -> Variance:
    check_estimator(problem)
    decomposition = decompose(problem.model)
    fit = fit_variances(problem.model, problem.options, decomposition)
    name = "Constrained empirical Bayes" if problem.options.constrained else "EBLUP"
    return describe(problem, fit, State(decomposition, fit), name)


def predict(problem: Problem, variance: Variance) -> Prediction:
    options, state = problem.options, variance.state
    mse = options.mse if options.mse in ("paper", "naive") else "second-order"
    prediction = eblup(problem.model, state.decomposition, state.fit, mse)
    joint = options.totals or options.difference or options.full_covariance
    # Benchmarking projects the errors itself.
    if joint and mse == "second-order" and not options.benchmark:
        prediction = with_projected_errors(problem.model, state.decomposition, prediction)
    if options.constrained:
        return constrain(problem.model, prediction)
    if options.mse != "bootstrap":
        return prediction
    count, rng = options.bootstrap_replicates or 1000, np.random.default_rng(options.seed)
    with progress_bar("Bootstrap", count) as progress:

        def refit(replica: Decomposition) -> np.ndarray:
            progress(1)
            return variance_components.estimate_variance(
                replica, options.estimator or "reml"
            ).sigma2

        excess = bootstrap_excess(problem.model, state.decomposition, state.fit, refit, count, rng)
    error = prediction.error.with_variances(prediction.error.variances() + excess)
    return replace(prediction, error=error)
