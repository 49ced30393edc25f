"""Build sampling variances from replicates, and smooth or pool them."""

import numpy as np

from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, diagonal, scaled


def replicate_multiplier(scheme: str, replicates: int, fay: float = 0.0) -> float:
    """The multiplier c of `replicate_covariance`, for a scheme with R replicates.

    ``brr`` is balanced repeated replication with Fay's coefficient ``fay``, and ``sdr`` is
    successive differences. See Wolter (2007), Introduction to Variance Estimation.
    """
    return {
        "jackknife": (replicates - 1) / replicates,
        "brr": 1 / (replicates * (1 - fay) ** 2),
        "sdr": 4 / replicates,
        "bootstrap": 1 / replicates,
    }[scheme]


def replicate_covariance(estimates: Array, replicates: Array, multipliers: Array) -> Array:
    """The (m, m) sampling covariance ``sum_r c_r (Y_r - Y) (Y_r - Y)'``.

    Y (m,) is the full-sample ``estimates``, Y_r a row of the (R, m) ``replicates``, and c_r one
    of the (R,) ``multipliers``.
    """
    deviations = (replicates - estimates) * np.sqrt(multipliers)[:, None]
    return deviations.T @ deviations


def smooth_variances(sampling: Array, design: Array) -> Array:
    """Replace the variances by a generalised variance function, keeping the correlations.

    Parameters
    ----------
    sampling : (m,) or (m, m) array
        The variances s2_i, or a covariance that has them on its diagonal.
    design : (m, q) array
        The rows z_i of the function's covariates.

    Notes
    -----
    With b the least-squares coefficients of log(s2_i) on z_i, the smoothed variance is::

        exp(z_i' b) * mean_j(s2_j / exp(z_j' b))

    The mean undoes the bias of the logarithm, if that bias is the same in all areas. A zero
    variance takes no part in the fit, and receives a fitted value, uncorrelated with the rest.

    References
    ----------
    Wolter (2007), Introduction to Variance Estimation, Chapter 7. The mean is the smearing
    estimate of Duan (1983), Journal of the American Statistical Association 78.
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
    """Make the variances of each group inversely proportional to size: (2.21) of Cressie (1989).

    All three arrays are (m,). Area i of group j, with standard error se_i and size C_i, gets::

        sigma2_j / C_i,    sigma2_j = mean(se_i * sqrt(C_i))^2 over the group

    The paper does not say how it got sigma2_j. This rule reproduces its values, though it gives
    less than the mean of the squares. A zero variance takes no part in the mean.
    """
    roots = np.bincount(groups, np.sqrt(variances * size))
    counts = np.maximum(np.bincount(groups, variances > 0), 1)
    return (roots / counts)[groups] ** 2 / size
