"""Build sampling variances from replicates, and steady them with a model."""

import numpy as np

from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, diagonal, scaled


def replicate_multiplier(scheme: str, replicates: int, fay: float = 0.0) -> float:
    """The constant before the sum of squares. ``sdr`` is successive differences."""
    return {
        "jackknife": (replicates - 1) / replicates,
        "brr": 1 / (replicates * (1 - fay) ** 2),
        "sdr": 4 / replicates,
        "bootstrap": 1 / replicates,
    }[scheme]


def replicate_covariance(estimates: Array, replicates: Array, multipliers: Array) -> Array:
    """Sum over replicates (rows), centred on the full-sample estimates."""
    deviations = (replicates - estimates) * np.sqrt(multipliers)[:, None]
    return deviations.T @ deviations


def smooth_variances(sampling: Array, design: Array) -> Array:
    """Regress the log variances on ``design``, keeping the correlations.

    Smearing undoes the bias of the log. A zero variance takes no part in the fit and
    receives a fitted value, uncorrelated with the rest.
    """
    variances = diagonal(sampling)
    positive = variances > 0
    logs = np.log(variances[positive])
    basis = column_space(design)
    fitted = np.exp(basis @ np.linalg.lstsq(basis[positive], logs)[0])
    fitted *= np.mean(variances[positive] / fitted[positive])
    if sampling.ndim == 1:
        return fitted
    smoothed = scaled(sampling, np.sqrt(fitted / np.where(positive, variances, np.inf)))
    np.fill_diagonal(smoothed, fitted)
    return smoothed


def pool_variances(variances: Array, size: Array, groups: Array) -> Array:
    """Variances ``sigma2_j / size``, (2.21) of Cressie (1989).

    The paper does not say how it got sigma2_j. The square of the mean of
    ``se * sqrt(size)`` reproduces its values; it is below the mean of the squares.
    A zero variance takes no part in the mean.
    """
    roots = np.bincount(groups, np.sqrt(variances * size))
    counts = np.maximum(np.bincount(groups, variances > 0), 1)
    return (roots / counts)[groups] ** 2 / size
