"""Hierarchical Bayes by Markov chain Monte Carlo: You and Dick's model."""

from dataclasses import replace

import numpy as np

from undercount.commands.progress import progress_bar, sampler_warnings
from undercount.commands.smooth.methods.priors import (
    describe_prior,
    inverse_gamma,
    model_variance_prior,
    sampled_record,
)
from undercount.commands.smooth.problem import Problem, Variance
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import check_proper
from undercount.stats.areas.samplers.you_dick import (
    AreaDraws,
    Priors,
    collapsed_gibbs,
    gibbs,
    sampled_prediction,
)


def estimate_variance(problem: Problem) -> Variance:
    options = problem.options
    priors = Priors(model_variance_prior(problem), inverse_gamma(problem))
    check_proper(problem.model, priors.model_variance)
    draws = _sample(problem, priors)
    mixing = draws.mixing
    error = max(draws.relative_error, max(mixing.ess.min(), 1) ** -0.5)
    record, warnings = sampled_record(
        problem, priors.model_variance, draws.parameters, mixing, error
    )
    warnings += sampler_warnings("The sampler", mixing, mixing.converged, error)
    description = (
        f"Hierarchical Bayes with {'estimated' if options.sample_size else 'known'} sampling "
        f"variances, by {'' if options.engine == 'paper' else 'collapsed '}Gibbs sampling, with "
        + describe_prior(priors.model_variance)
    )
    return Variance(draws, description, record, warnings, {"mcse": draws.means.mcse})


def _sample(problem: Problem, priors: Priors) -> AreaDraws:
    options, model, sizes = problem.options, problem.model, problem.sample_sizes
    df, rng = None if sizes is None else sizes - 1, np.random.default_rng(options.seed)
    with progress_bar("Sampling") as progress:
        if options.engine == "paper" or df is None:
            length = options.iterations or 2000
            return gibbs(model, df, priors, rng, options.chains or 10, length, progress)
        chains = options.chains or 32
        return collapsed_gibbs(model, df, priors, rng, chains, options.iterations, progress)


def predict(problem: Problem, variance: Variance) -> Prediction:
    prediction = sampled_prediction(problem.model, variance.state, problem.options.level)
    if check_proper(problem.model, model_variance_prior(problem)) > 1:
        return prediction
    unbounded = np.full_like(prediction.coefficient_covariance, np.inf)
    return replace(prediction, coefficient_covariance=unbounded)
