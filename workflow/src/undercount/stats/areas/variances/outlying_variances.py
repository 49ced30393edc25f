"""Smooth sampling variances by regression, after setting aside those that are far too large."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from undercount.stats.areas.variances.sampling_variances import smooth_variances
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, diagonal, scaled


@dataclass(frozen=True)
class ScreenedVariances:
    """A smoothed sampling covariance, and which of the m variances were left as they were."""

    sampling: Array
    outliers: Array


def smooth_without_outliers(
    sampling: Array, design: Array, level: float = 0.05
) -> ScreenedVariances:
    """Smooth the sampling variances, but let each outlier keep its own.

    Smoothing would cut a variance that is truly large, and so give a wild estimate too much
    weight. The model is ``log v = Z gamma + u``, with u independent and normal. The largest
    studentised residual::

        t_i = u_i / (s_(i) sqrt(1 - h_i))

    marks an outlier if it passes the ``1 - level / n`` quantile of Student's t on n - q - 1
    degrees of freedom. Here h_i is the leverage, s_(i) the residual standard deviation without
    area i, n the number of variances still in the fit, and q the rank of their rows of Z. The
    outlier is set aside and the test repeated. Correlations are kept.

    Parameters
    ----------
    sampling : ndarray, shape (m,) or (m, m)
        The estimated sampling variances v, or their covariance matrix.
    design : ndarray, shape (m, q)
        Z, the covariates of the log variances.
    level : float
        The chance of marking any outlier when the model holds.

    References
    ----------
    Datta et al. (1992), at the end of Section 3, say that the 1990 census detected outliers when
    it smoothed variances. They give no rule. This one is the usual Bonferroni test for an outlier
    in regression, on the high side only.
    """
    variances = diagonal(sampling)
    outliers = np.zeros(len(variances), bool)
    while True:
        in_fit = np.flatnonzero((variances > 0) & ~outliers)
        worst = _high_outlier(np.log(variances[in_fit]), design[in_fit], level)
        if worst is None:
            break
        outliers[in_fit[worst]] = True
    # A variance of zero takes no part in the regression.
    fitted = smooth_variances(np.where(outliers, 0.0, variances), design)
    smoothed = np.where(outliers, variances, fitted)
    if sampling.ndim == 1:
        return ScreenedVariances(smoothed, outliers)
    covariance = scaled(sampling, np.sqrt(smoothed / np.where(variances > 0, variances, np.inf)))
    np.fill_diagonal(covariance, smoothed)
    return ScreenedVariances(covariance, outliers)


def _high_outlier(response: Array, design: Array, level: float) -> int | None:
    """Return the row with the largest studentised residual, if that is significant."""
    basis = column_space(design)
    df = len(response) - basis.shape[1] - 1
    if df < 1:
        return None
    residuals = response - basis @ (basis.T @ response)
    # The floors are for a row that fits itself, and for rows that all fit exactly.
    standardised = residuals / np.sqrt(np.maximum(1 - np.sum(basis**2, axis=1), 1e-9))
    variance_without = np.maximum((residuals @ residuals - standardised**2) / df, 1e-12)
    studentised = standardised / np.sqrt(variance_without)
    worst = int(studentised.argmax())
    return worst if studentised[worst] > stdtrit(df, 1 - level / len(response)) else None
