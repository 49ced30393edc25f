"""Hierarchical Bayes by Markov chain Monte Carlo: You and Dick's model."""

from dataclasses import dataclass, replace

import numpy as np

from undercount.commands.progress import progress_bar
from undercount.commands.smooth.methods.priors import (
    describe_prior,
    inverse_gamma,
    model_variance_prior,
)
from undercount.commands.smooth.methods.sampler_record import sampled_record
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.stats.areas.model import Prediction
from undercount.stats.areas.prediction.hierarchical import check_proper
from undercount.stats.areas.samplers.priors import Priors
from undercount.stats.areas.samplers.you_dick import (
    AreaDraws,
    collapsed_gibbs,
    gibbs,
    sampled_prediction,
)

PAPER_CHAINS = 10
PAPER_ITERATIONS = 2000
COLLAPSED_CHAINS = 32


@dataclass(frozen=True)
class SampledFit(FittedModel):
    """The draws of You and Dick's model."""

    draws: AreaDraws

    def predict(self, problem: Problem) -> Prediction:
        prediction = sampled_prediction(problem.model, self.draws, problem.options.level)
        if check_proper(problem.model, model_variance_prior(problem)) > 1:
            return prediction
        unbounded = np.full_like(prediction.coefficient_covariance, np.inf)
        return replace(prediction, coefficient_covariance=unbounded)


def estimate_variance(problem: Problem) -> Variance:
    priors = Priors(model_variance_prior(problem), inverse_gamma(problem))
    check_proper(problem.model, priors.model_variance)
    draws = _sample(problem, priors)
    record, warnings = sampled_record(problem, priors.model_variance, draws)
    variances = "known" if problem.sample_sizes is None else "estimated"
    sampler = "Gibbs" if problem.options.engine == "paper" else "collapsed Gibbs"
    description = (
        f"Hierarchical Bayes with {variances} sampling variances, by {sampler} sampling, with "
        + describe_prior(priors.model_variance)
    )
    return Variance(SampledFit(draws), description, record, warnings, {"mcse": draws.means.mcse})


def _sample(problem: Problem, priors: Priors) -> AreaDraws:
    options = problem.options
    df = None if problem.sample_sizes is None else problem.sample_sizes - 1
    rng = np.random.default_rng(options.seed)
    with progress_bar("Sampling") as progress:
        if options.engine == "paper" or df is None:
            chains = options.chains or PAPER_CHAINS
            iterations = options.iterations or PAPER_ITERATIONS
            return gibbs(problem.model, df, priors, rng, chains, iterations, progress)
        chains = options.chains or COLLAPSED_CHAINS
        return collapsed_gibbs(problem.model, df, priors, rng, chains, options.iterations, progress)
