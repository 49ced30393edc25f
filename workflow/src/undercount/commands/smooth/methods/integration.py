"""Hierarchical Bayes with a known sampling covariance, by numerical integration."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.smooth.methods.priors import (
    describe_prior,
    model_variance_prior,
    posterior_record,
)
from undercount.commands.smooth.problem import FittedModel, Problem, Variance
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert
from undercount.stats.areas.model import Decomposition, Prediction, decompose
from undercount.stats.areas.prediction.hierarchical import (
    VariancePosterior,
    check_proper,
    posterior_prediction,
    variance_posterior,
)


@dataclass(frozen=True)
class IntegratedFit(FittedModel):
    """The posterior of the model variance on a grid, and the decomposition that it was found in."""

    decomposition: Decomposition
    posterior: VariancePosterior

    def predict(self, problem: Problem) -> Prediction:
        level = problem.options.level
        return posterior_prediction(problem.model, self.decomposition, self.posterior, level)


def estimate_variance(problem: Problem) -> Variance:
    prior = model_variance_prior(problem)
    tail_index = check_proper(problem.model, prior)
    decomposition = decompose(problem.model)
    posterior = variance_posterior(decomposition, prior)
    tail = (1 - problem.options.level) / 2
    quantiles = posterior.quantile(np.array([tail, 0.5, 1 - tail]))
    record, warnings = posterior_record(prior, tail_index, posterior.mean, posterior.sd, quantiles)
    record["converged"] = posterior.converged
    record["evaluations"] = len(posterior.nodes)
    if not posterior.converged:
        text = "The integration has NOT converged. Compare with --method eblup."
        warnings.append(Alert(SmoothWarning.VARIANCE_NOT_CONVERGED, text))
    description = f"Hierarchical Bayes by numerical integration, with {describe_prior(prior)}"
    return Variance(IntegratedFit(decomposition, posterior), description, record, warnings)
