"""Kriging: the best linear unbiased predictor when the areas' effects are correlated."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Kriged:
    """Predictions of the true values of m areas.

    Attributes
    ----------
    estimate : ndarray, shape (m,)
        From the direct estimates of all areas.
    left_out : ndarray, shape (m,)
        For each area, from those of the others alone, as if it had not been sampled.
    log_likelihood : float
        The restricted log likelihood, less a constant. It compares covariances.
    """

    estimate: Array
    left_out: Array
    log_likelihood: float


def krige(direct: Array, design: Array, effects: Array, sampling: Array) -> Kriged:
    """Predict each area's true value, with and without its own direct estimate.

    The model is ``Y = X beta + w + e``, where w has covariance G and the sampling errors e are
    independent with variances v. With ``S = G + diag(v)`` and its residual form
    ``P = inv(S) - inv(S) X inv(X' inv(S) X) X' inv(S)``::

        estimate_i = Y_i - v_i (P Y)_i
        left_out_i = Y_i - (P Y)_i / P_ii

    Parameters
    ----------
    direct : ndarray, shape (m,)
        Y.
    design : ndarray, shape (m, p)
        X. It must keep its rank when any one row is left out.
    effects : ndarray, shape (m, m)
        G. With ``diag(tau2 / C)`` for census counts C, and v in proportion to ``1 / C``, the
        estimate is (3.17) of Cressie (1989).
    sampling : ndarray, shape (m,)
        v.

    References
    ----------
    Cressie (1989), Section 6, proposes kriging without formulas. The two above are the
    standard ones of the linear mixed model.
    """
    projection = Projection(effects + np.diag(sampling), design)
    weighted_residuals = projection.apply(direct)
    deviance = projection.log_det + projection.log_det_information + direct @ weighted_residuals
    return Kriged(
        estimate=direct - sampling * weighted_residuals,
        left_out=direct - weighted_residuals / projection.diagonal(),
        log_likelihood=float(-deviance / 2),
    )


def border_correlation(borders: Array, dependence: float) -> Array:
    """Return the correlation matrix of a conditional autoregression on shared borders.

    It is ``inv(D - rho A)``, scaled to a unit diagonal. A (m, m) is ``borders``, with a one for
    each pair of neighbours, D is the diagonal of its row sums, and rho is ``dependence``, from
    zero to below one. An area with no neighbour is independent of the rest.
    """
    neighbour_counts = np.maximum(borders.sum(axis=1), 1)
    covariance = np.linalg.inv(np.diag(neighbour_counts) - dependence * borders)
    sd = np.sqrt(np.diag(covariance))
    return covariance / np.outer(sd, sd)
