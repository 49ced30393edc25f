"""Take the noise out of a sampling covariance that was estimated with few degrees of freedom."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.numerics.least_squares import Projection, column_space
from undercount.stats.numerics.matrices import Array, scaled, subset

# Correlations below this are zeros of the design, up to rounding.
UNRELATED = 1e-9
PILOT_STEPS = 30


@dataclass(frozen=True)
class Steadied:
    """``df`` stands behind each variance. The shrinkages run from 0 (none) to 1, on average."""

    covariance: Array
    df: Array
    variance_shrinkage: float
    correlation_shrinkage: float


def steady(covariance: Array, df: float, covariates: Array | None) -> Steadied:
    """Shrink the correlations toward their mean, and the variances toward a regression.

    Each moves by the share of its spread that noise on its degrees of freedom would explain,
    so nothing moves as ``df`` grows. No ``covariates`` leaves the variances as they are.
    """
    varying = np.diag(covariance) > 0
    variances = np.diag(covariance)[varying]
    correlation = scaled(subset(covariance, varying), variances**-0.5)
    correlation, own_df, correlation_shrinkage = _steady_correlations(correlation, df)
    variance_shrinkage = 0.0
    if covariates is not None:
        variances, variance_shrinkage = _steady_variances(variances, own_df, covariates[varying])
    steadied, all_df = np.zeros_like(covariance), np.full(len(covariance), df)
    steadied[np.ix_(varying, varying)] = scaled(correlation, np.sqrt(variances))
    all_df[varying] = own_df
    return Steadied(steadied, all_df, variance_shrinkage, correlation_shrinkage)


def without_own_errors(data: AreaModel, steadied: Steadied, tail_df: float) -> Array:
    """The steadied covariance, with each variance moved from its estimate to its smoothed value.

    An estimate that comes out high by chance often gets a high variance from the same clusters,
    and so too little weight. The slope of the log variances on the estimates measures that. An
    error of one standard error can explain at most the log variance's own noise, sqrt(2 / df).
    """
    given, variances = np.diag(data.sampling), np.diag(steadied.covariance)
    varying, design = given > 0, column_space(data.design)
    if varying.sum() < 2 * (design.shape[1] + 1):
        return steadied.covariance
    direct = data.direct - design @ (design.T @ data.direct)
    basis = column_space(design[varying])
    residuals = direct[varying] - basis @ (basis.T @ direct[varying])
    slope = residuals @ np.log(given[varying]) / (residuals @ residuals + variances[varying].min())
    limit = np.sqrt(2 / steadied.df / np.where(varying, variances, np.inf))
    slopes, factors = np.clip(slope, -limit, limit), np.ones(len(given))
    # A rough fit will do for the errors: EM steps that leave out the correlations.
    sigma2, stretch = typical_variance(variances / data.scale), data.scale
    for _ in range(PILOT_STEPS):
        effects, noise = sigma2 * stretch, factors * variances
        projection = Projection(effects + noise, design)
        shares = projection.apply(direct)
        squares = (effects * shares) ** 2 + effects * np.maximum(
            1 - effects * projection.diagonal(), 0
        )
        sigma2 = np.sum(squares / stretch) / (len(given) - 2)
        stretch = (data.scale + squares / sigma2 / tail_df) / (1 + 1 / tail_df)
        # Half steps, since a smaller variance leaves a smaller error.
        factors = np.sqrt(factors * np.exp(np.clip(-slopes * noise * shares, -2, 2)))
    return scaled(steadied.covariance, np.sqrt(factors))


def _steady_correlations(correlation: Array, df: float) -> tuple[Array, Array, float]:
    """Blocks with no covariance between them share no clusters, so they divide up ``df``."""
    from scipy.sparse.csgraph import connected_components

    areas = len(correlation)
    blocks = connected_components(np.abs(correlation) > UNRELATED, directed=False)[1]
    sizes = np.bincount(blocks)[blocks]
    related = sizes > 1
    if not related.any():
        return correlation, np.full(areas, df), 0.0
    # An area on its own shows nothing of the design, and counts as a usual one.
    own_df = df * np.where(related, sizes, np.median(sizes[related])) / related.sum()
    pairs = (blocks[:, None] == blocks) & ~np.eye(areas, dtype=bool)
    values, pair_df = correlation[pairs], own_df[pairs.nonzero()[0]]
    mean = values.mean()
    # On d degrees of freedom, r has a variance near (1 - r^2)^2 / d.
    noise = np.mean(((1 - values**2) ** 2 + (1 - mean**2) ** 2) / 2 / pair_df) + 1e-12
    # Two imagined pairs of pure noise keep a handful of real ones from deciding the spread.
    spread = (np.sum((values - mean) ** 2) / 2 + 2 * noise) / (len(values) / 2 + 1)
    # Correlations that agree better than noise allows must rest on more than their share.
    own_df = np.clip(own_df * max(noise / spread, 1), 1, df)
    shrinkage = float(min(noise / spread, 1))
    target = np.where(pairs, np.maximum(mean, -1 / np.maximum(sizes - 1, 1)), np.eye(areas))
    return (1 - shrinkage) * correlation + shrinkage * target, own_df, shrinkage


def _steady_variances(variances: Array, df: Array, covariates: Array) -> tuple[Array, float]:
    """Posterior means, when true variances are scaled inverse chi-squares about a trend.

    The prior's degrees of freedom match the spread of the log variances beyond their noise.
    """
    from scipy.optimize import brentq
    from scipy.special import digamma, polygamma

    def log_bias(df: Array | float) -> Array:
        return digamma(df / 2) - np.log(df / 2)

    logs, ones = np.log(variances) - log_bias(df), np.ones((len(df), 1))
    basis = column_space(np.hstack([ones, covariates]))
    if 2 * basis.shape[1] > len(logs):
        basis = column_space(ones)
    trend = basis @ (basis.T @ logs)
    spread = np.sum((logs - trend) ** 2) / max(len(logs) - basis.shape[1], 1)
    excess = spread - polygamma(1, df / 2).mean()
    # The trend is itself an estimate, so it is never taken as exact.
    excess = max(excess, spread * basis.shape[1] / len(logs), 1e-9)
    prior_df = 2 * np.exp(brentq(lambda u: polygamma(1, np.exp(u)) - excess, -20, 30))
    prior, total = np.exp(trend + log_bias(prior_df)), prior_df + df
    mean = (prior_df * prior + df * variances) / np.maximum(total - 2, total / 2)
    return mean, float(np.mean(prior_df / total))
