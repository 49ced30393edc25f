"""Keep the error of estimating sigma^2 out of the totals that do not depend on sigma^2."""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, Covariance, diagonal, times


def with_projected_errors(
    model: AreaModel, decomposition: Decomposition, prediction: Prediction
) -> Prediction:
    """The same standard errors, with correlations that are right for totals.

    For weights a in the span of ``inv(S_ee) X``, the smoothed total is the direct one at every
    sigma^2. The usual g3 of each area leaves out the correlations that make it vanish there.
    """
    known = prediction.error_with_sampling
    if known is None:
        return prediction
    extra = Covariance.of(prediction.error.base - known.base)
    if (diagonal(extra.base) < 0).any() or not extra.base.any():
        return prediction
    rotated, basis = decomposition.rotated, decomposition.basis
    weights = times(1 / rotated.sampling, rotated.design)
    weights = times(1 / basis, weights) if basis.ndim == 1 else np.linalg.solve(basis.T, weights)
    projected = _annihilating(extra, model.stack(weights, 0.0))
    error = replace(known, base=known.base + projected.base).plus(projected.left, projected.right)
    return replace(prediction, error=error)


def _annihilating(covariance: Covariance, weights: Array) -> Covariance:
    """A covariance with the same diagonal, under which the weighted sums have no variance.

    It is projected, then scaled up by what the projection took away, until the two balance.
    """
    variances = covariance.variances()
    sd, varies = np.sqrt(variances), variances > 0
    correlation = covariance.scaled(np.divide(1, sd, out=np.zeros_like(sd), where=varies))
    basis, gain = column_space(times(sd, weights)), np.ones(len(sd))
    for _ in range(50):
        scaled = correlation.scaled(gain)
        once = scaled.times(basis)
        projected = scaled.plus(
            np.hstack([-basis, basis @ (basis.T @ once) - once]), np.hstack([once, basis])
        )
        kept = projected.variances()
        # An area with a coefficient to itself is a total of this kind, and keeps nothing.
        step = np.where(kept > 1e-9, kept, 1) ** -0.5
        if np.abs(step - 1).max() < 1e-10:
            break
        gain *= step
    return projected.scaled(step * sd).plus_diagonal(np.where(kept > 1e-9, 0, variances))
