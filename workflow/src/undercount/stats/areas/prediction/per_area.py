"""Intervals that cover each area's own value, whatever the model (Burris and Hoff, 2020).

An interval is the set of values theta that a test of the area's direct estimate does not reject.
The other areas decide only how each test splits its error rate between its two tails. So a bad
model costs width, and never coverage.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.samplers.links import Likelihood
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, diagonal, row_products, times

# Each tail keeps this share of the error rate, which bounds the width where the model is wrong.
LEAST_SHARE = 0.01
BISECTIONS = 16
# Weights that have fallen by this much on the log scale are negligible.
NEGLIGIBLE = 12

# At fixed model variances: their log posterior density, the BLUP, and its MSE g1 + g2.
Blup = tuple[float, Array, Array]
# The one-sided confidence limit on a side (-1 or 1) that is wrong with the given probabilities.
Limit = Callable[[int, Array], Array]


def blups_on_ladder(model: AreaModel) -> Iterator[Blup]:
    """For independent normal effects, at variances that double and depend on no estimate."""
    parts, data = decompose(model), model.observed()
    noise, residuals, design = parts.rotated.sampling, parts.rotated.direct, parts.rotated.design
    own = diagonal(data.sampling) / data.scale
    typical, sigma2 = np.median(own[own > 0]), np.quantile(own[own > 0], 0.1) / 64
    squared_basis, peak = parts.basis**2, -np.inf
    while True:
        projection = Projection(noise + sigma2, design)
        shares = projection.apply(residuals)
        density = -(projection.log_det + projection.log_det_information + residuals @ shares) / 2
        # A uniform prior on the typical area's weight, which is proper however few the areas.
        density += np.log(sigma2) - 2 * np.log(sigma2 + typical)
        regression = times(parts.basis, times(noise, projection.factor))
        mse = times(squared_basis, noise * sigma2 / (noise + sigma2))
        mse += row_products(regression, regression)
        yield density, data.direct - times(parts.basis, noise * shares), mse
        peak = max(peak, density)
        if sigma2 > 4 * np.mean(residuals**2) and not density > peak - NEGLIGIBLE:
            return
        sigma2 *= 2


def priors_from_others(direct: Array, variances: Array, blups: Iterable[Blup]) -> Array:
    """Each area's prior mean and variance (2 x m), free of its own sampling error.

    The data are y_i and the other estimates less their regression on y_i. That remainder is
    independent of e_i, so dividing the posterior by the likelihood of y_i leaves a prior that is
    too. Dividing out y_i's predictive density frees the weights on the model variances.
    """
    peak, sums = np.full(len(direct), -np.inf), np.zeros((3, len(direct)))
    variances = np.maximum(variances, 1e-300)
    for density, estimate, mse in blups:
        # An area with a coefficient to itself borrows nothing: its prior is all but flat.
        borrowed = np.clip(1 - mse / variances, 1e-12, 1 - 1e-9)
        gap = np.where(borrowed > 1e-12, direct - estimate, 0) / borrowed
        log_weight = density + (gap**2 * borrowed / variances - np.log(borrowed)) / 2
        higher = np.maximum(peak, log_weight)
        terms = np.array([np.ones_like(gap), gap, np.log(1 / borrowed - 1)])
        sums, peak = sums * np.exp(peak - higher) + terms * np.exp(log_weight - higher), higher
    return np.array([direct - sums[1] / sums[0], variances * np.exp(sums[2] / sums[0])])


def symmetric_limit(direct: Array, se: Array, df: Array | None = None) -> Limit:
    """For normal errors, with standard errors that are known or have ``df`` degrees of freedom."""
    from scipy.special import ndtri, stdtrit

    return lambda side, miss: (
        direct - side * se * (ndtri(miss) if df is None else stdtrit(df, miss))
    )


def count_limit(likelihood: Likelihood) -> Limit:
    """The exact Poisson or binomial limit, at the effective sample size."""
    from scipy.special import betaincinv, gammaincinv

    sizes = likelihood.effective_sizes
    events = likelihood.direct * sizes

    def limit(side: int, miss: Array) -> Array:
        shape, probability = (events + 1, 1 - miss) if side > 0 else (events, miss)
        if likelihood.link == "log":
            found = gammaincinv(shape, probability) / sizes
        else:
            found = betaincinv(shape, sizes - events + (side < 0), probability)
        # No event has no lower limit but zero, and likewise at the top.
        return np.where(np.isnan(found), side > 0, found)

    return limit


def assisted_limits(limit: Limit, prior: Array, se: Array, level: float) -> Array:
    """The limits (2 x m) that are shortest on average if the prior is right.

    The best test of theta has normal critical values that differ by
    ``2 se (theta - mean) / variance``. Each limit is where that split and theta agree.
    """
    from scipy.special import expit, logit, ndtri

    (mean, variance), alpha, found = prior, 1 - level, []
    for side in (-1, 1):
        split, step = np.zeros(len(mean)), logit(1 - LEAST_SHARE)
        for _ in range(BISECTIONS):
            miss, step = alpha * expit(split), step / 2
            wanted = 2 * se * side * (limit(side, miss) - mean) / variance
            split += np.where(ndtri(miss) - ndtri(alpha - miss) < wanted, step, -step)
        found.append(limit(side, alpha * expit(split)))
    return np.array(found)
