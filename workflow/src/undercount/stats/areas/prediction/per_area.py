r"""Intervals that cover each area's own value, whatever the model.

An interval is the set of true values that a test of the area's direct estimate does not reject. For
the error rate :math:`\alpha`, the test of :math:`\theta_i` accepts when

.. math::

    z_{\alpha s} < (Y_i - \theta_i) / \mathrm{se}_i < z_{1 - \alpha (1 - s)}.

Any split s between the two tails gives the right coverage, provided that it does not depend on the
area's own sampling error. The other areas are used only to choose s, so a bad model costs width and
never coverage. The other symbols are those of :mod:`undercount.stats.areas.model`.

References
----------
Burris, K. C. and Hoff, P. D. (2020). Exact adaptive confidence intervals for small areas. Journal
of Survey Statistics and Methodology 8, 206-230.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np

from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array, diagonal, row_products, times

# Each tail keeps this share of the error rate, which bounds the width where the model is wrong.
LEAST_SHARE = 0.01
BISECTIONS = 16
# Weights that have fallen by this much on the log scale are negligible.
NEGLIGIBLE = 12

# At fixed model variances: their log posterior density, the BLUP, and its MSE g1 + g2.
Blup = tuple[float, Array, Array]
# The one-sided confidence limit on a side (-1 or 1) that is wrong with the given probabilities.
Limit = Callable[[int, Array], Array]


class Counts(Protocol):
    """Direct estimates (m,) that are counts of events over their ``effective_sizes`` (m,)."""

    @property
    def link(self) -> str: ...

    @property
    def direct(self) -> Array: ...

    @property
    def effective_sizes(self) -> Array: ...


def blups_on_ladder(model: AreaModel) -> Iterator[Blup]:
    """Fit independent normal effects at a rising series of model variances, each twice the last.

    The series starts from the sampling variances, so it does not depend on any direct estimate.
    """
    decomposition = decompose(model)
    data = model.observed()
    basis = decomposition.basis
    squared_basis = basis**2
    sampling = decomposition.rotated.sampling
    residuals = decomposition.rotated.direct
    variances = diagonal(data.sampling) / data.scale
    variances = variances[variances > 0]
    typical = np.median(variances)
    sigma2 = np.quantile(variances, 0.1) / 64
    peak = -np.inf
    while True:
        projection = Projection(sampling + sigma2, decomposition.rotated.design)
        weighted_residuals = projection.apply(residuals)
        fit = residuals @ weighted_residuals
        log_density = -(projection.log_det + projection.log_det_information + fit) / 2
        # A uniform prior on the typical area's weight, which is proper however few the areas.
        log_density += np.log(sigma2) - 2 * np.log(sigma2 + typical)
        estimate = data.direct - times(basis, sampling * weighted_residuals)
        g1 = times(squared_basis, sampling * sigma2 / (sampling + sigma2))
        g2_root = times(basis, times(sampling, projection.factor))
        yield log_density, estimate, g1 + row_products(g2_root, g2_root)
        peak = max(peak, log_density)
        if sigma2 > 4 * np.mean(residuals**2) and not log_density > peak - NEGLIGIBLE:
            return
        sigma2 *= 2


def priors_from_others(direct: Array, variances: Array, blups: Iterable[Blup]) -> Array:
    r"""Each area's prior mean and variance (2, m), free of its own sampling error.

    Split the data into :math:`Y_i` and a remainder: the other estimates less their regression on
    :math:`Y_i`. The remainder is independent of :math:`e_i`, so dividing the posterior by the
    likelihood of :math:`Y_i` leaves a prior that is too. With the sampling variance :math:`v_i`,
    the predictor :math:`\hat\theta_i` and the share of variance that it saves,
    :math:`b_i = 1 - \mathrm{MSE}_i / v_i`, that prior has

    .. math::

        \text{mean} = Y_i - (Y_i - \hat\theta_i) / b_i, \qquad
        \text{variance} = v_i (1 / b_i - 1).

    The mean and the log variance are averaged over ``blups``, whose weights are likewise divided
    by the predictive density of :math:`Y_i`.
    """
    variances = np.maximum(variances, 1e-300)
    # Running totals of the weights, the gaps and the log ratios, relative to the highest weight.
    totals = np.zeros((3, len(direct)))
    peak = np.full(len(direct), -np.inf)
    for log_density, estimate, mse in blups:
        # An area with a coefficient to itself borrows nothing: its prior is all but flat.
        borrowed = np.clip(1 - mse / variances, 1e-12, 1 - 1e-9)
        gap = np.where(borrowed > 1e-12, direct - estimate, 0) / borrowed
        log_weight = log_density + (gap**2 * borrowed / variances - np.log(borrowed)) / 2
        new_peak = np.maximum(peak, log_weight)
        terms = np.array([np.ones_like(gap), gap, np.log(1 / borrowed - 1)])
        totals = totals * np.exp(peak - new_peak) + terms * np.exp(log_weight - new_peak)
        peak = new_peak
    mean_gap, mean_log_ratio = totals[1:] / totals[0]
    return np.array([direct - mean_gap, variances * np.exp(mean_log_ratio)])


def symmetric_limit(direct: Array, se: Array, df: Array | None = None) -> Limit:
    """The normal limit, or Student's if the standard errors have ``df`` degrees of freedom."""
    from scipy.special import ndtri, stdtrit

    return lambda side, miss: (
        direct - side * se * (ndtri(miss) if df is None else stdtrit(df, miss))
    )


def count_limit(likelihood: Counts) -> Limit:
    """The exact Poisson or binomial limit, at the effective sample size."""
    from scipy.special import betaincinv, gammaincinv

    sizes = likelihood.effective_sizes
    events = likelihood.direct * sizes

    def limit(side: int, miss: Array) -> Array:
        is_upper = side > 0
        shape = events + 1 if is_upper else events
        probability = 1 - miss if is_upper else miss
        if likelihood.link == "log":
            limits = gammaincinv(shape, probability) / sizes
        else:
            failures = sizes - events if is_upper else sizes - events + 1
            limits = betaincinv(shape, failures, probability)
        # With no event the lower limit is 0, and with no failure the upper limit is 1.
        return np.where(np.isnan(limits), 1.0 if is_upper else 0.0, limits)

    return limit


def assisted_limits(limit: Limit, prior: Array, se: Array, level: float) -> Array:
    r"""The limits (2, m) that are shortest on average if the (2, m) ``prior`` is right.

    Under a prior with mean :math:`\mu` and variance :math:`\tau^2`, the best split s for testing
    :math:`\theta` solves

    .. math::

        z_{\alpha s} - z_{\alpha (1 - s)} = 2 \, \mathrm{se} \, (\theta - \mu) / \tau^2.

    Each limit is found by bisection, as the point where it and its split agree.
    """
    from scipy.special import logit, ndtri

    prior_mean, prior_variance = prior
    alpha = 1 - level
    limits = []
    for side in (-1, 1):
        logit_split = np.zeros(len(prior_mean))
        step = logit(1 - LEAST_SHARE)
        for _ in range(BISECTIONS):
            step /= 2
            miss = alpha * expit(logit_split)
            wanted = 2 * se * side * (limit(side, miss) - prior_mean) / prior_variance
            logit_split += np.where(ndtri(miss) - ndtri(alpha - miss) < wanted, step, -step)
        limits.append(limit(side, alpha * expit(logit_split)))
    return np.array(limits)
