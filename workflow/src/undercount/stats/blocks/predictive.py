"""Keller's check of a fitted model against the overall rate and its standard error."""

import numpy as np

from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.matrices import Array


def rate_and_se(successes: Array, trials: Array) -> Array:
    """The overall rate and its delete-one-block jackknife standard error: Keller's (7)::

        rate = sum(y) / sum(n),    se^2 = (B - 1) / B * sum over b of (rate without b - rate)^2

    Parameters
    ----------
    successes : (..., B)
        The blocks' counts y.
    trials : (B,)
        Their trials n. Blocks with none are left out.

    Returns
    -------
    (2, ...)
        The rate, then its standard error.

    Examples
    --------
    >>> rate_and_se(np.array([8, 9, 10]), np.array([10, 10, 10])).round(4)
    array([0.9   , 0.0577])
    """
    successes = successes[..., trials > 0]
    trials = trials[trials > 0]
    blocks = len(trials)
    total = successes.sum(axis=-1, keepdims=True)
    rate = total / trials.sum()
    without_one = (total - successes) / (trials.sum() - trials)
    variance = (blocks - 1) / blocks * ((without_one - rate) ** 2).sum(axis=-1)
    return np.array([rate[..., 0], np.sqrt(variance)])


def predictive_check(model: BlockModel, rates: Array, rng: np.random.Generator) -> Array:
    """Compare ``rate_and_se`` of the data with its 5% and 95% points in replicas: Keller's (6).

    Parameters
    ----------
    rates : (draws, R)
        Each posterior draw gives one binomial replica, which keeps its fitted block effects.

    Returns
    -------
    (2, 3)
        The rows are the rate and its standard error. The columns are observed, 5% and 95%.
    """
    trials = model.membership @ model.trials
    replicas = rng.binomial(model.trials.astype(np.int64), rates)
    statistics = rate_and_se((model.membership @ replicas.T).T, trials)
    observed = rate_and_se(model.membership @ model.successes, trials)
    return np.column_stack([observed, np.quantile(statistics, [0.05, 0.95], axis=1).T])


def binary_outcomes(probabilities: Array, rng: np.random.Generator) -> Array:
    """Resolve each record by comparing its probability with a uniform number, as Keller does."""
    return (rng.random(len(probabilities)) < probabilities).astype(float)
