"""Approximations (15) and (18) of Isaki, Tsay and Fuller (2000), at known parameters.

``sampling`` is S_ee, ``df`` its degrees of freedom d_e, and ``sigma2_variance`` V_sigma.
"""

import numpy as np

from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array


def substitution_variance(
    design: Array, sampling: Array, sigma2: float, sigma2_variance: float, df: float
) -> Array:
    """Equation (15)."""
    projection = Projection(sampling + sigma2 * np.eye(len(sampling)), design)
    precision, to_beta = projection.precision, projection.coefficient_map
    shrinker = sampling @ precision
    wishart = np.trace(shrinker) / df
    beta_covariance = projection.coefficient_covariance + wishart * to_beta @ sampling @ to_beta.T
    regression = design @ beta_covariance @ design.T
    return (
        sigma2 * shrinker
        + shrinker @ (regression + sigma2_variance * precision) @ shrinker.T
        + wishart * sigma2**2 * precision @ shrinker
    )


def diagonal_variance(
    design: Array, sampling: Array, sigma2: float, sigma2_variance: float, df: float
) -> Array:
    """Equations (18)-(20)."""
    total = sampling + sigma2 * np.eye(len(sampling))
    precision = 1 / np.diag(total)
    weight = sigma2 * precision
    fitted = design @ Projection(np.diag(total), design).coefficient_map
    spread = total * np.outer(precision, precision)
    shrunk = sigma2 * np.eye(len(total)) + fitted @ total @ fitted.T + sigma2_variance * spread
    kept = sampling + 2 * sampling**2 * spread / df
    return np.outer(1 - weight, 1 - weight) * shrunk + np.outer(weight, weight) * kept
