"""Move variances that rest on a few units each toward their pooled value (Smyth, 2004)."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array

# A variance below this fraction of the median comes from tied values, and counts as zero.
NEGLIGIBLE = 1e-5
# The spread of fewer variances than this says nothing of how the true ones differ.
FEWEST_VARIANCES = 3
# With skewed units, an area needs a sample this large before its own variance counts for half.
SKEWED_PRIOR_DF = 30.0


@dataclass(frozen=True)
class Moderated:
    """Moderated variances, and the prior that they were moved toward.

    Attributes
    ----------
    variances : (m,) array
    pooled : float
        The mean of the given variances, weighted by their degrees of freedom.
    prior_df : float
        The weight of ``pooled``. It is infinite if the variances differ only by chance.
    own_weights : (m,) array
        The share of each moderated variance that comes from the area's own.
    skewed : bool
        Whether ``prior_df`` was raised because the variances follow the residuals.
    """

    variances: Array
    pooled: float
    prior_df: float
    own_weights: Array
    skewed: bool


def moderate(variances: Array, df: Array, residuals: Array | None = None) -> Moderated:
    """Average each variance with the pooled one, by their degrees of freedom.

    Parameters
    ----------
    variances : (m,) array
        s2_i, the estimated variance of one unit in area i.
    df : (m,) array
        d_i, its degrees of freedom. Zero means that the area has no estimate. Some area must
        have both a variance and degrees of freedom above zero.
    residuals : (m,) array, optional
        Those of the areas' means from a regression, to test for skewness.

    Notes
    -----
    The true variances are taken to vary as scaled inverse chi-squares on d_0 degrees of
    freedom, and each s2_i about its true value as a scaled chi-square on d_i. Then::

        moderated_i = (d_0 * pooled + d_i * s2_i) / (d_0 + d_i)
        pooled      = sum(d_i * s2_i) / sum(d_i)

    The estimate of d_0 is Smyth's: see `prior_degrees_of_freedom`. He also takes the prior's
    scale from the logarithms of the s2_i. We use the pooled mean, because it stays unbiased when
    the units are far from normal, and when ties make some of the s2_i zero.

    Smyth's units are normal, so that a sample's variance is independent of its mean. If they are
    skewed to the right, a sample that misses the high values has both a low mean and a low
    variance, and would get too much weight. So we add a safeguard: if the correlation of
    log(s2_i) with the residuals is over two standard errors from zero, d_0 is at least 30.

    References
    ----------
    Smyth, G. K. (2004). Linear models and empirical Bayes methods for assessing differential
    expression in microarray experiments. Statistical Applications in Genetics and Molecular
    Biology 3(1), Article 3.
    """
    pooled = float(np.average(variances, weights=df))
    prior_df = prior_degrees_of_freedom(variances, df)
    skewed = (
        residuals is not None
        and prior_df < SKEWED_PRIOR_DF
        and _follow_residuals(variances, df, residuals)
    )
    if skewed:
        prior_df = SKEWED_PRIOR_DF
    own_weights = df / (df + prior_df)
    moderated = own_weights * variances + (1 - own_weights) * pooled
    return Moderated(moderated, pooled, prior_df, own_weights, skewed)


def prior_degrees_of_freedom(variances: Array, df: Array) -> float:
    """Estimate d_0 from how much the log variances spread beyond their sampling noise.

    With the symbols of `moderate`, Smyth (2004) matches the variance of::

        e_i = log(s2_i) - digamma(d_i / 2) + log(d_i / 2)

    to its expectation::

        trigamma(d_0 / 2) = var(e) - mean(trigamma(d_i / 2))

    If the right side is not positive, d_0 is infinite. A zero has no logarithm, and takes no part.
    """
    from scipy.special import polygamma

    usable = _have_logarithms(variances, df)
    if usable.sum() < FEWEST_VARIANCES:
        return np.inf
    unbiased_logs = np.log(variances[usable]) - log_chi_square_mean(df[usable])
    excess = unbiased_logs.var(ddof=1) - polygamma(1, df[usable] / 2).mean()
    return df_for_log_variance(excess) if excess > 1e-9 else np.inf


def _have_logarithms(variances: Array, df: Array) -> Array:
    positive = (df > 0) & (variances > 0)
    return positive & (variances > NEGLIGIBLE * np.median(variances[positive]))


def _follow_residuals(variances: Array, df: Array, residuals: Array) -> bool:
    usable = _have_logarithms(variances, df)
    if np.ptp(residuals[usable]) == 0:
        return False
    unbiased_logs = np.log(variances[usable]) - log_chi_square_mean(df[usable])
    correlation = np.corrcoef(unbiased_logs, residuals[usable])[0, 1]
    return bool(abs(correlation) > 2 / np.sqrt(usable.sum()))


def log_chi_square_mean(df: Array | float) -> Array:
    """The mean of ``log(X / df)``, where X is a chi-square on ``df`` degrees of freedom."""
    from scipy.special import digamma

    return digamma(df / 2) - np.log(df / 2)


def df_for_log_variance(variance: float) -> float:
    """The degrees of freedom at which the logarithm of a chi-square has this variance."""
    from scipy.optimize import brentq
    from scipy.special import polygamma

    log_half_df = brentq(lambda u: polygamma(1, np.exp(u)) - variance, -20, 30)
    return float(2 * np.exp(log_half_df))
