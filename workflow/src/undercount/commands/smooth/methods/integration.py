"""Hierarchical Bayes with a known sampling covariance, by numerical integration."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.smooth.methods.priors import (
    describe_prior,
    model_variance_prior,
    posterior_record,
)
from undercount.commands.smooth.problem import Problem, Variance
from undercount.stats.areas.model import Decomposition, Prediction, decompose
from undercount.stats.areas.prediction.hierarchical import (
    VariancePosterior,
    check_proper,
    posterior_prediction,
    variance_posterior,
)


@dataclass(frozen=True)
class State:
    decomposition: Decomposition
    posterior: VariancePosterior


def estimate_variance(problem: Problem) -> Variance:
    prior, tail = model_variance_prior(problem), (1 - problem.options.level) / 2
    tail_index = check_proper(problem.model, prior)
    decomposition = decompose(problem.model)
    posterior = variance_posterior(decomposition, prior)
    quantiles = posterior.quantile(np.array([tail, 0.5, 1 - tail]))
    record, warnings = posterior_record(prior, tail_index, posterior.mean, posterior.sd, quantiles)
    record |= {"converged": posterior.converged, "evaluations": len(posterior.nodes)}
    if not posterior.converged:
        warnings.append("The integration has NOT converged. Compare with --method eblup.")
    description = f"Hierarchical Bayes by numerical integration, with {describe_prior(prior)}"
    return Variance(State(decomposition, posterior), description, record, warnings)


def predict(problem: Problem, variance: Variance) -> Prediction:
    state, level = variance.state, problem.options.level
    return posterior_prediction(problem.model, state.decomposition, state.posterior, level)
