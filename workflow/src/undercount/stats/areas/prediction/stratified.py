"""Properties of the stratified estimators of Cressie (1989).

Arrays are strata x areas, and an empty subarea has a census count of zero. ``weight``
is omega in (4.1), one a stratum: D for the usual empirical Bayes estimator, sqrt(D) for
the constrained one, and 0 for the synthetic one. ``tau2`` and ``sigma2`` are the
standardised stratum and sampling variances.
"""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Accuracy:
    """An estimate with its bias and mean squared error, given the true factors."""

    estimate: Array
    bias: Array
    mse: Array


def shares(census: Array) -> Array:
    return census / census.sum(axis=1, keepdims=True)


def factor_variance(undercount: float, census: Array) -> Array:
    """Equation (2.14): var(F | C) to order 1 / C, if each person is missed with that chance."""
    return undercount / (1 - undercount) ** 2 / census


def stratum_means(factors: Array, census: Array) -> Array:
    """X_j of (3.15), weighted by the counts."""
    return np.nansum(shares(census) * factors, axis=1)


def _deviations(factors: Array, census: Array) -> Array:
    return np.where(census > 0, factors - stratum_means(factors, census)[:, None], 0.0)


def shrink(direct: Array, census: Array, weight: Array) -> Array:
    """Equation (4.1). An empty subarea gets its stratum's mean."""
    return stratum_means(direct, census)[:, None] + weight[:, None] * _deviations(direct, census)


def constrained_bayes(
    direct: Array, census: Array, prior_means: Array, tau2: Array, sigma2: Array
) -> Array:
    """Equations (3.9)-(3.11): match the posterior mean and spread of the ensemble."""
    weight = tau2 / (tau2 + sigma2)
    deviations = _deviations(direct, census)
    spread = (shares(census) * deviations**2).sum(axis=1)
    posterior_spread = ((census > 0).sum(axis=1) - 1) * weight * sigma2 / census.sum(axis=1)
    stretch = np.sqrt(weight**2 + posterior_spread / spread)
    centre = prior_means + weight * (stratum_means(direct, census) - prior_means)
    return centre[:, None] + stretch[:, None] * deviations


def factor_accuracy(factors: Array, census: Array, weight: Array, sigma2: Array) -> Accuracy:
    """Equations (4.2) and (4.3) at the given factors; NaN in empty subareas."""
    counts = np.where(census > 0, census, np.nan)
    bias = -(1 - weight[:, None]) * _deviations(factors, census)
    variance = _count_variances(census, weight, sigma2) / counts**2
    return Accuracy(factors, np.where(census > 0, bias, np.nan), bias**2 + variance)


def area_accuracy(factors: Array, census: Array, weight: Array, sigma2: Array) -> Accuracy:
    """Equation (4.4), divided through by the area's count to give a factor."""
    totals = census.sum(axis=0)
    bias = -((1 - weight[:, None]) * census * _deviations(factors, census)).sum(axis=0)
    mse = bias**2 + _count_variances(census, weight, sigma2).sum(axis=0)
    return Accuracy(adjusted_counts(factors, census) / totals, bias / totals, mse / totals**2)


def _count_variances(census: Array, weight: Array, sigma2: Array) -> Array:
    square = weight[:, None] ** 2
    return census * (square + (1 - square) * shares(census)) * sigma2[:, None]


def as_undercount(factor: Accuracy) -> Accuracy:
    """Equations (4.6)-(4.9): the undercount 1 - 1 / F, by the delta method."""
    value = factor.estimate
    bias = factor.bias / value**2 - factor.mse / value**3
    return Accuracy(1 - 1 / value, bias, factor.mse / value**4)


def adjusted_counts(factors: Array, census: Array) -> Array:
    """Equation (2.4). Sums of these aggregate as (4.10) says."""
    return np.where(census > 0, factors * census, 0.0).sum(axis=0)


def disaggregate(factors: Array, part_census: Array, parent: Array) -> Array:
    """Equation (4.11): each part of an area takes the factors of its ``parent`` area."""
    return adjusted_counts(factors[:, parent], part_census)


def adjusted_risk(census: Array, weight: Array, tau2: Array, sigma2: Array) -> Array:
    """Equation (4.5): the unconditional mean squared error of each adjusted count."""
    model_part = ((1 - weight) ** 2 * tau2)[:, None] * census * (1 - shares(census))
    return (model_part + _count_variances(census, weight, sigma2)).sum(axis=0)


def sample_needed(census: Array, tau2: Array, sigma2: Array, tolerances: Array) -> Array:
    """Section 4.1: the multiple of the sample at which (4.5) falls to each area's tolerance.

    The usual estimator is used, and the sampling variances are inverse to the sample's size.
    """
    # One column an area, as each has a sample, and so weights, of its own.
    low, high = np.full((2, len(tolerances)), [[-30.0], [30.0]])
    for _ in range(50):
        middle = (low + high) / 2
        scaled = sigma2[:, None] / np.exp(middle)
        weight = tau2[:, None] / (tau2[:, None] + scaled)
        # Equation (4.5) at its minimum.
        risk = (census * scaled * (weight + (1 - weight) * shares(census))).sum(axis=0)
        low, high = np.where(risk > tolerances, [middle, high], [low, middle])
    return np.exp(high)


def census_risk(census: Array, means: Array, tau2: Array) -> Array:
    """Equation (4.13) with f = 1: the mean squared error of the unadjusted count."""
    return ((means - 1) @ census) ** 2 + tau2 @ census


def usual_beats_census(census: Array, tau2: Array, sigma2: Array) -> Array:
    """Whether the sufficient condition (4.14) holds in each area."""
    return np.all(sigma2[:, None] * np.sqrt(shares(census)) <= tau2[:, None], axis=0)


def synthetic_beats_census(tau2: Array, sigma2: Array) -> Array:
    """Whether the sufficient condition (4.15) holds in each stratum."""
    return sigma2 <= tau2
