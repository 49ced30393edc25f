"""Quantiles of normal mixtures, one mixture an area."""

import numpy as np

from undercount.stats.numerics.matrices import Array

CELLS_AT_ONCE = 2**18


def mixture_interval(weights: Array, means: Array, variances: Array, level: float) -> Array:
    """The equal-tailed interval of each of n mixtures of K normal distributions.

    A limit x solves ``sum over k of w_k Phi((x - mean_k) / sd_k) = probability``.

    Parameters
    ----------
    weights : (K,)
    means, variances : (K, n)
    level : float

    Returns
    -------
    (2, n)
        The lower limits, then the upper ones.

    Examples
    --------
    >>> mixture_interval(np.array([0.5, 0.5]), np.array([[-9.0], [9.0]]), np.ones((2, 1)), 0.5)
    array([[-9.],
           [ 9.]])
    """
    step = max(1, CELLS_AT_ONCE // len(weights))
    parts = [slice(start, start + step) for start in range(0, means.shape[1], step)]
    return np.array(
        [
            np.concatenate([_quantile(weights, means[:, p], variances[:, p], tail) for p in parts])
            for tail in ((1 - level) / 2, (1 + level) / 2)
        ]
    )


def _quantile(weights: Array, means: Array, variances: Array, probability: float) -> Array:
    """One quantile of each mixture, by Newton's method inside a shrinking bracket."""
    from scipy.special import ndtr, ndtri

    spreads = np.sqrt(np.maximum(variances, 1e-300))
    components = means + ndtri(probability) * spreads
    low = components.min(axis=0)
    high = components.max(axis=0)
    # The search starts from a normal distribution of about the mixture's spread.
    mean = weights @ means
    typical_spread = weights @ spreads
    total_spread = np.sqrt(typical_spread**2 + weights @ (means - mean) ** 2)
    point = np.clip(mean + ndtri(probability) * total_spread, low, high)
    tolerance = 1e-7 * typical_spread
    # Newton's method squares the error, once a step is small beside every component's spread.
    newton_tolerance = np.maximum(1e-4 * spreads.min(axis=0), tolerance)
    for _ in range(100):
        z = np.clip((point - means) / spreads, -30, 30)
        excess = weights @ ndtr(z) - probability
        density = weights @ (np.exp(-z * z / 2) / spreads) / np.sqrt(2 * np.pi)
        low = np.where(excess < 0, point, low)
        high = np.where(excess > 0, point, high)
        newton = point - excess / np.maximum(density, 1e-300)
        previous = point
        inside = (newton >= low) & (newton <= high)
        point = np.where(inside, newton, (low + high) / 2)
        if (np.abs(point - previous) <= np.where(inside, newton_tolerance, tolerance)).all():
            break
    return point
