"""Take the noise out of a sampling covariance that was estimated with few degrees of freedom."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.variances.moderation import df_for_log_variance, log_chi_square_mean
from undercount.stats.numerics.least_squares import Projection, column_space
from undercount.stats.numerics.matrices import Array, scaled, subset

# Correlations below this are zeros of the design, up to rounding.
UNRELATED = 1e-9
PILOT_STEPS = 30


@dataclass(frozen=True)
class ShrunkCovariance:
    """An estimated covariance after shrinkage.

    Attributes
    ----------
    covariance : (m, m) array
    df : (m,) array
        The degrees of freedom behind each of the given variances.
    variance_shrinkage, correlation_shrinkage : float
        How far they moved toward their targets, on average: from 0 (not at all) to 1.
    """

    covariance: Array
    df: Array
    variance_shrinkage: float
    correlation_shrinkage: float


def shrink_covariance(covariance: Array, df: float, covariates: Array | None) -> ShrunkCovariance:
    """Shrink the correlations toward their mean, and the variances toward a regression.

    Parameters
    ----------
    covariance : (m, m) array
        The estimate, with variances s2_i and correlations r_ij.
    df : float
        Its degrees of freedom.
    covariates : (m, p) array or None
        For the regression of the log variances. None leaves the variances as they are.

    Notes
    -----
    Each part moves by the share of its spread that sampling noise would explain, so nothing
    moves as ``df`` grows. With d_i the degrees of freedom of area i::

        r*_ij = (1 - lambda) r_ij + lambda mean(r),    lambda = noise / var(r), at most 1
        s2*_i = (d_0 t_i + d_i s2_i) / (d_0 + d_i - 2)

    The noise is the mean of (1 - r^2)^2 / d_i. The second line is the posterior mean when the
    true variances are scaled inverse chi-squares on d_0 degrees of freedom about a trend t_i.
    Both d_0 and t_i come from the moments of log(s2_i).

    The first line adapts Schafer and Strimmer (2005), and the second Smyth (2004). To use them
    together on a survey's covariance is this project's choice, and not in any of the five papers.

    References
    ----------
    Schafer, J. and Strimmer, K. (2005). A shrinkage approach to large-scale covariance matrix
    estimation and implications for functional genomics. Statistical Applications in Genetics and
    Molecular Biology 4(1), Article 32.

    Smyth, G. K. (2004), as in `undercount.stats.areas.variances.moderation.moderate`.
    """
    varying = np.diag(covariance) > 0
    variances = np.diag(covariance)[varying]
    correlation = scaled(subset(covariance, varying), variances**-0.5)
    correlation, area_df, correlation_shrinkage = _shrink_correlations(correlation, df)
    variance_shrinkage = 0.0
    if covariates is not None:
        variances, variance_shrinkage = _shrink_variances(variances, area_df, covariates[varying])
    shrunk = np.zeros_like(covariance)
    shrunk[np.ix_(varying, varying)] = scaled(correlation, np.sqrt(variances))
    all_df = np.full(len(covariance), df)
    all_df[varying] = area_df
    return ShrunkCovariance(shrunk, all_df, variance_shrinkage, correlation_shrinkage)


def without_own_errors(data: AreaModel, shrunk: ShrunkCovariance, tail_df: float) -> Array:
    """Remove from each variance the part that follows its own estimate's sampling error.

    An estimate that comes out high by chance often gets a high variance from the same clusters,
    and so too little weight. The (m, m) result keeps the correlations, and has the variances::

        s2*_i exp(-b_i e_i)

    Here s2*_i is the shrunk variance, and e_i the sampling error as a rough fit predicts it, with
    effects that have ``tail_df`` degrees of freedom. b_i is the slope of the log variances on the
    residuals, limited so that an error of one standard error explains at most the log variance's
    own noise, sqrt(2 / d_i). The correction is this project's own.
    """
    given = np.diag(data.sampling)
    variances = np.diag(shrunk.covariance)
    varying = given > 0
    design = column_space(data.design)
    if varying.sum() < 2 * (design.shape[1] + 1):
        return shrunk.covariance
    direct = data.direct - design @ (design.T @ data.direct)
    basis = column_space(design[varying])
    residuals = direct[varying] - basis @ (basis.T @ direct[varying])
    slope = residuals @ np.log(given[varying]) / (residuals @ residuals + variances[varying].min())
    limit = np.sqrt(2 / shrunk.df / np.where(varying, variances, np.inf))
    slopes = np.clip(slope, -limit, limit)

    # A rough fit will do for the errors: EM steps that leave out the correlations.
    factors = np.ones(len(given))
    sigma2 = typical_variance(variances / data.scale)
    effect_scale = data.scale
    for _ in range(PILOT_STEPS):
        model_variances = sigma2 * effect_scale
        noise = factors * variances
        projection = Projection(model_variances + noise, design)
        weighted_residuals = projection.apply(direct)
        unexplained = np.maximum(1 - model_variances * projection.diagonal(), 0)
        squared_effects = (model_variances * weighted_residuals) ** 2
        squared_effects += model_variances * unexplained
        sigma2 = np.sum(squared_effects / effect_scale) / (len(given) - 2)
        effect_scale = (data.scale + squared_effects / sigma2 / tail_df) / (1 + 1 / tail_df)
        log_factors = np.clip(-slopes * noise * weighted_residuals, -2, 2)
        # Half steps, since a smaller variance leaves a smaller error.
        factors = np.sqrt(factors * np.exp(log_factors))
    return scaled(shrunk.covariance, np.sqrt(factors))


def _shrink_correlations(correlation: Array, df: float) -> tuple[Array, Array, float]:
    """The shrunk correlations, each area's degrees of freedom, and lambda.

    Blocks with no covariance between them share no clusters, so they divide up ``df``.
    """
    from scipy.sparse.csgraph import connected_components

    areas = len(correlation)
    blocks = connected_components(np.abs(correlation) > UNRELATED, directed=False)[1]
    sizes = np.bincount(blocks)[blocks]
    related = sizes > 1
    if not related.any():
        return correlation, np.full(areas, df), 0.0
    # An area on its own shows nothing of the design, and counts as a usual one.
    area_df = df * np.where(related, sizes, np.median(sizes[related])) / related.sum()
    pairs = (blocks[:, None] == blocks) & ~np.eye(areas, dtype=bool)
    values = correlation[pairs]
    pair_df = area_df[pairs.nonzero()[0]]
    mean = values.mean()
    # On d degrees of freedom, r has a variance near (1 - r^2)^2 / d.
    noise = np.mean(((1 - values**2) ** 2 + (1 - mean**2) ** 2) / 2 / pair_df) + 1e-12
    # Two imagined pairs of pure noise keep a handful of real ones from deciding the spread.
    spread = (np.sum((values - mean) ** 2) / 2 + 2 * noise) / (len(values) / 2 + 1)
    # Correlations that agree better than noise allows must rest on more than their share.
    area_df = np.clip(area_df * max(noise / spread, 1), 1, df)
    shrinkage = float(min(noise / spread, 1))
    target = np.where(pairs, np.maximum(mean, -1 / np.maximum(sizes - 1, 1)), np.eye(areas))
    return (1 - shrinkage) * correlation + shrinkage * target, area_df, shrinkage


def _shrink_variances(variances: Array, df: Array, covariates: Array) -> tuple[Array, float]:
    """The posterior means of the variances, and the prior's mean weight in them."""
    from scipy.special import polygamma

    logs = np.log(variances) - log_chi_square_mean(df)
    intercept = np.ones((len(df), 1))
    basis = column_space(np.hstack([intercept, covariates]))
    if 2 * basis.shape[1] > len(logs):
        basis = column_space(intercept)
    trend = basis @ (basis.T @ logs)
    spread = np.sum((logs - trend) ** 2) / max(len(logs) - basis.shape[1], 1)
    excess = spread - polygamma(1, df / 2).mean()
    # The trend is itself an estimate, so it is never taken as exact.
    excess = max(excess, spread * basis.shape[1] / len(logs), 1e-9)
    prior_df = df_for_log_variance(excess)
    prior = np.exp(trend + log_chi_square_mean(prior_df))
    total_df = prior_df + df
    mean = (prior_df * prior + df * variances) / np.maximum(total_df - 2, total_df / 2)
    return mean, float(np.mean(prior_df / total_df))
