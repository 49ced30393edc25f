"""Find the posterior of every surrogate's variances, and select its variables."""

from dataclasses import replace
from functools import partial

import numpy as np

from undercount.commands.smooth import fit
from undercount.stats.areas.model import decompose
from undercount.stats.areas.prediction.hierarchical import VariancePrior, variance_posterior
from undercount.stats.areas.prediction.selection import select_columns, stepwise_subset
from undercount.stats.areas.variances import model_variance
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.surrogates import tries_selection
from undercount.studies.you_dick.assumptions import GRID, SHAPE
from undercount.studies.you_dick.sensitivity import prior_sensitivity
from undercount.studies.you_dick.stages.values import Data, Surrogate, SurrogateVariances, Variances
from undercount.studies.you_dick.surrogate import decoys, domains


def estimate_variance(data: Data) -> Variances:
    selecting = tries_selection([surrogate.setting for surrogate in data.surrogates])
    fits = []
    for number, surrogate in enumerate(data.surrogates):
        variances = surrogate_variances(surrogate)
        if selecting[number]:
            rng = np.random.default_rng([data.seed, number, 1])
            variances = replace(variances, chosen=_chosen_stepwise(surrogate, rng))
        fits.append(variances)
    first = data.surrogates[0]
    return Variances(
        fits=fits,
        sensitivity=prior_sensitivity(first.model, first.n, data.seed),
        shown={name: fit.estimate_variance(problem) for name, problem in data.shown.items()},
    )


def surrogate_variances(surrogate: Surrogate) -> SurrogateVariances:
    """Fit the model of Section 2.3 by quadrature, which has no Monte Carlo error.

    With its variance integrated out, a sampling error is Student's t. The smallest sample has
    dozens of persons, so a normal error of the same variance stands in for it. The scorecard
    compares the result with that of the paper's sampler.
    """
    df = surrogate.n - 1
    prior = VariancePrior(SHAPE, surrogate.prior_rate)
    sampling = (2 * prior.rate + df * surrogate.model.sampling) / (2 * prior.shape + df - 2)
    posterior = variance_posterior(decompose(replace(surrogate.model, sampling=sampling)), prior)
    return SurrogateVariances(sampling, posterior, chosen=None)


def _chosen_stepwise(surrogate: Surrogate, rng: np.random.Generator) -> Array:
    assumed = GRID[surrogate.setting]
    design = np.column_stack([surrogate.model.design, decoys(domains(assumed), rng)])
    is_intercept = np.arange(design.shape[1]) == 0
    selection = select_columns(
        replace(surrogate.model, design=design),
        is_intercept,
        lambda candidate: model_variance.estimate_variance(decompose(candidate), "reml").sigma2,
        partial(stepwise_subset, penalty=assumed.penalty),
    )
    return selection.columns[~is_intercept]
