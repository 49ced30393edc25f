"""The error variances of two predictors that use an estimated covariance, at known parameters.

The model is ``Y = X beta + w + e``, with ``V(w) = sigma2 I``, ``V(e) = S_ee`` and
``S_zz = sigma2 I + S_ee``. The estimate of S_ee is a multiple of a Wishart matrix.

Both functions take the same arguments, and return an (m, m) matrix:

- ``design`` is X, (m, p);
- ``sampling`` is S_ee, (m, m), and ``df`` is d_e, the degrees of freedom of its estimate;
- ``sigma2_variance`` is V_sigma, the variance of the estimator of sigma2.

The source is Isaki, C. T., Tsay, J. H. and Fuller, W. A. (2000). Estimation of census adjustment
factors. Survey Methodology 26, 31-42.
"""

import numpy as np

from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array


def substitution_variance(
    design: Array, sampling: Array, sigma2: float, sigma2_variance: float, df: float
) -> Array:
    """The error variance when the estimate takes the place of S_ee: equation (15).

    With ``H' = S_ee inv(S_zz)``, ``t = tr(H) / d_e``, and L the (p, m) matrix that gives the
    generalised least-squares coefficients::

        V = sigma2 H'                                      if all parameters were known
          + H' X (inv(X' inv(S_zz) X) + t L S_ee L') X' H  from estimating beta
          + V_sigma H' inv(S_zz) H                         from estimating sigma2
          + t sigma2^2 inv(S_zz) S_ee inv(S_zz)            from estimating S_ee
    """
    projection = Projection(sampling + sigma2 * np.eye(len(sampling)), design)
    precision = projection.precision
    to_beta = projection.coefficient_map
    shrinkage = sampling @ precision
    wishart = np.trace(shrinkage) / df
    beta_covariance = projection.coefficient_covariance + wishart * to_beta @ sampling @ to_beta.T
    regression = design @ beta_covariance @ design.T
    return (
        sigma2 * shrinkage
        + shrinkage @ (regression + sigma2_variance * precision) @ shrinkage.T
        + wishart * sigma2**2 * precision @ shrinkage
    )


def diagonal_variance(
    design: Array, sampling: Array, sigma2: float, sigma2_variance: float, df: float
) -> Array:
    """The error variance when only the estimate's diagonal is used: equations (18)-(20).

    Let D be the diagonal of S_zz, ``g_i = sigma2 / D_i`` the weight on the direct estimate, L the
    (p, m) matrix of least squares weighted by inv(D), and ``A = inv(D) S_zz inv(D)``. Then::

        V_ij = (1 - g_i) (1 - g_j) (sigma2 I + X L S_zz L' X' + V_sigma A)_ij
             + g_i g_j (S_ee_ij + 2 S_ee_ij^2 A_ij / d_e)
    """
    total = sampling + sigma2 * np.eye(len(sampling))
    precision = 1 / np.diag(total)
    weight = sigma2 * precision
    hat = design @ Projection(np.diag(total), design).coefficient_map
    sandwich = total * np.outer(precision, precision)
    of_model = sigma2 * np.eye(len(total)) + hat @ total @ hat.T + sigma2_variance * sandwich
    of_sampling = sampling + 2 * sampling**2 * sandwich / df
    return np.outer(1 - weight, 1 - weight) * of_model + np.outer(weight, weight) * of_sampling
