"""The Monte Carlo study of Section 3, with replicates on the last axis of every array.

Replicates come in fixed blocks, each with a random stream of its own, so the result
does not depend on how the blocks are shared out.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from undercount.stats.numerics.matrices import Array

BLOCK = 1000
AREAS = 8
MODEL_VARIANCE = 0.36
ERROR_VARIANCE = 2.0
DISTRIBUTIONS = ("normal", "chi-square")
PREDICTORS = ("general", "diagonal")
# Row i gives e_i in terms of the independent u.
LOADINGS = np.array(
    [
        [1.3, 0, 0, 0, 0, 0, 0, 0],
        [1.5, 0.4, 0, 0, 0, 0, 0, 0],
        [0.9, 0, 0.9, 0, 0, 0, 0, 0],
        [0, 0, 0.9, 1.6, 0, 0, 0, 0],
        [0, 0, 0, 1.6, 0.6, 0, 0, 0],
        [0, 0, 0, 1.0, 0, 1.6, 0, 0],
        [0, 0, 0, 0, 0, 0, 1.0, 0],
        [0, 0, 0, 0, 0, 0, 0, 2.83],
    ]
)
QUANTITIES = [f"{name}/{i + 1}" for name in ("mean", *PREDICTORS) for i in range(AREAS)]
QUANTITIES += ["mu/simple", "mu/general", "mu/diagonal", "sigma2"]
# Each area's errors are compared with those of its sample mean.
REFERENCE = np.arange(len(QUANTITIES)) % AREAS


@dataclass(frozen=True)
class Shard:
    """One job's blocks. Their `block_sums` are blocks x distributions x quantities x 5 x 5."""

    blocks: Array
    sums: Array


def draw(seed: int, distribution: str, block: int, r: int, count: int) -> tuple[Array, Array]:
    """Draw the area effects w, (8, count), and the errors u of r samples, (8, r, count)."""
    rng = np.random.default_rng([seed, DISTRIBUTIONS.index(distribution), block])
    effects = np.sqrt(MODEL_VARIANCE) * rng.standard_normal((AREAS, count))
    u = rng.standard_normal((AREAS, r, count))
    return effects, np.sqrt(ERROR_VARIANCE) * u if distribution == "normal" else u * u - 1


def errors(effects: Array, u: Array) -> Array:
    """Compute every replicate's errors by (22)-(29), with one row for each of ``QUANTITIES``.

    Area i has the true value w_i and r observations of it, whose mean is ``mean``. Their sample
    covariance over r estimates the sampling covariance S, and ``sigma2`` is the moment estimate
    of the variance of w. Each predictor is::

        mu + sigma2 inv(S + sigma2 I) (mean - mu)

    with mu the generalised least squares mean. The general predictor uses all of S, and the
    diagonal one only its diagonal.
    """
    r = u.shape[1]
    areas = np.arange(AREAS)
    e = (LOADINGS @ u.reshape(AREAS, -1)).reshape(u.shape)
    noise = e.mean(axis=1)
    e -= noise[:, None]
    covariance = np.einsum("irn,jrn->ijn", e, e) / (r * (r - 1))
    variances = covariance[areas, areas]
    mean = effects + noise
    simple = mean.mean(axis=0)
    trace = variances.sum(axis=0) - covariance.sum(axis=(0, 1)) / AREAS
    sigma2 = np.maximum((((mean - simple) ** 2).sum(axis=0) - trace) / (AREAS - 1), 0)

    weights = 1 / (variances + sigma2)
    mu_diagonal = (weights * mean).sum(axis=0) / weights.sum(axis=0)
    diagonal = mu_diagonal + sigma2 * weights * (mean - mu_diagonal)
    covariance[areas, areas] += sigma2
    to_mean, to_ones = _solve(covariance, np.stack([mean, np.ones_like(mean)], axis=1))
    mu_general = to_mean.sum(axis=0) / to_ones.sum(axis=0)
    general = mu_general + sigma2 * (to_mean - mu_general * to_ones)
    rows = [noise, general - effects, diagonal - effects, simple, mu_general, mu_diagonal, sigma2]
    return np.vstack(rows)


def _solve(matrices: Array, sides: Array) -> Array:
    """Solve all replicates at once by Gauss-Jordan elimination; LAPACK is slower at this size."""
    system = np.concatenate([matrices, sides], axis=1)
    for k in range(AREAS):
        pivot_row = system[k, k + 1 :] / system[k, k]
        system[:, k + 1 :] -= system[:, k, None] * pivot_row
        system[k, k + 1 :] = pivot_row
    return system[:, AREAS:].swapaxes(0, 1)


def block_sums(values: Array) -> Array:
    """Sum the products of (1, x, x^2, y, y^2), for each quantity x and its reference y."""
    reference = values[REFERENCE]
    powers = np.stack([np.ones_like(values), values, values**2, reference, reference**2], axis=1)
    return powers @ powers.swapaxes(1, 2)


def run_shard(seed: int, replicates: int, r: int, shard: int, shards: int) -> Shard:
    """Simulate one job's share of the blocks of replicates."""
    blocks = np.arange(ceil(replicates / BLOCK))[shard::shards]
    sums = np.empty((len(blocks), len(DISTRIBUTIONS), len(QUANTITIES), 5, 5))
    for row, block in enumerate(blocks.tolist()):
        count = min(BLOCK, replicates - BLOCK * block)
        for column, distribution in enumerate(DISTRIBUTIONS):
            sums[row, column] = block_sums(errors(*draw(seed, distribution, block, r, count)))
    return Shard(blocks, sums)
