"""Keep the error of estimating sigma^2 out of the totals that do not depend on sigma^2."""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, Covariance, diagonal, times


def with_projected_errors(
    model: AreaModel, decomposition: Decomposition, prediction: Prediction
) -> Prediction:
    """Keep each area's standard error, but make the errors' correlations right for totals.

    For (m,) weights ``a`` in the span of ``inv(V) X``, the EBLUP's total is the direct one at every
    sigma^2, since ``a' V K Y = 0``. Estimating sigma^2 therefore adds no error to such a total. The
    usual g3 of each area leaves out the negative correlations that make it cancel, so we add them.
    """
    # This is also the error of the predictor that knows sigma^2.
    blup_error = prediction.error_with_sampling
    if blup_error is None:
        return prediction
    from_sigma2 = Covariance.of(prediction.error.base - blup_error.base)
    if (diagonal(from_sigma2.base) < 0).any() or not from_sigma2.base.any():
        return prediction

    rotated = decomposition.rotated
    basis = decomposition.basis
    weights = times(1 / rotated.sampling, rotated.design)
    weights = times(1 / basis, weights) if basis.ndim == 1 else np.linalg.solve(basis.T, weights)
    projected = _without_variance_in_totals(from_sigma2, model.stack(weights, 0.0))
    error = replace(blup_error, base=blup_error.base + projected.base)
    return replace(prediction, error=error.plus(projected.left, projected.right))


def _without_variance_in_totals(covariance: Covariance, weights: Array) -> Covariance:
    """A covariance with the same diagonal, under which the weighted totals have no variance.

    It is projected, then scaled up by what the projection took away, until the two balance.
    """
    variances = covariance.variances()
    sd = np.sqrt(variances)
    correlation = covariance.scaled(np.divide(1, sd, out=np.zeros_like(sd), where=variances > 0))
    totals = column_space(times(sd, weights))
    gain = np.ones(len(sd))
    for _ in range(50):
        scaled = correlation.scaled(gain)
        # (I - T T') C (I - T T'), for the orthonormal totals T.
        with_totals = scaled.times(totals)
        projected = scaled.plus(
            np.hstack([-totals, totals @ (totals.T @ with_totals) - with_totals]),
            np.hstack([with_totals, totals]),
        )
        kept = projected.variances()
        # An area with a coefficient to itself is a total of this kind, and keeps nothing.
        step = np.where(kept > 1e-9, kept, 1) ** -0.5
        if np.abs(step - 1).max() < 1e-10:
            break
        gain *= step
    return projected.scaled(step * sd).plus_diagonal(np.where(kept > 1e-9, 0, variances))
