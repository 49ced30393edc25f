"""Make weighted totals of the smoothed values equal those of the direct estimates.

The symbols are those of :mod:`undercount.stats.areas.model`.
"""

from dataclasses import replace

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.numerics.matrices import Array, Covariance, times


def benchmark(
    model: AreaModel,
    prediction: Prediction,
    weights: Array,
    method: str,
    direct: Array | None = None,
) -> Prediction:
    r"""Shift the predictions so that each of t weighted totals equals its direct estimate.

    Parameters
    ----------
    model : AreaModel
        The model that ``prediction`` came from.
    prediction : Prediction
        The smoothed values :math:`\hat\theta` (n,), with their errors.
    weights : (n, t) array
        A, with a column for each total, such as the census counts of one region's areas.
    method : {"covariance", "ratio"}
        How the gaps are shared out among the areas.
    direct : (n,) array, optional
        The direct estimates, including any that the model set aside for lack of a variance.

    Notes
    -----
    Both methods share out the gaps along an (n, t) direction D:

    .. math::

        \tilde\theta = \hat\theta + B A' (Y - \hat\theta), \qquad B = D (A' D)^{-1}.

    ``covariance``
        :math:`D = \Sigma A`, which is (32) of Isaki, Tsay and Fuller (2000). The error follows from
        :math:`\tilde\theta - \theta = (I - B A')(\hat\theta - \theta) + B A' e`, which expands to
        their (33). Their letters differ: the paper's :math:`C^{-1} A C` is our :math:`I - B A'`.
    ``ratio``
        D holds :math:`\hat\theta` in the areas of each total, so that they are multiplied by a
        common factor. This is (2) of You and Dick, and needs totals that share no area.

    The error of a Bayesian prediction is its posterior mean squared error: the posterior variance
    plus the squared shift. An area with no direct estimate is in no direct total, and
    does not move.
    """
    direct = model.direct if direct is None else direct
    has_direct = np.where(np.isnan(direct), 0.0, 1.0)
    weights = times(has_direct, weights)
    sampling_with_totals = times(model.embed(model.sampling), weights)
    if method == "ratio":
        _check_ratio(weights.T @ prediction.estimate, weights.T @ np.nan_to_num(direct))
        direction = times(prediction.estimate, (weights != 0).astype(float))
    elif prediction.effects:
        direction = sampling_with_totals + times(has_direct, prediction.effects.times(weights))
    else:
        direction = sampling_with_totals + times(prediction.model_variances, weights)
    allocation = _allocation(direction, weights)
    gaps = weights.T @ np.nan_to_num(direct - prediction.estimate)
    shift = allocation @ gaps

    if prediction.error_with_sampling is None:
        error = prediction.error.plus(shift[:, None], shift[:, None])
    else:
        sampled_weights = times(model.sampled.astype(float), weights)
        error = _benchmarked_error(
            prediction.error,
            weights,
            allocation,
            sampling_with_totals,
            prediction.error_with_sampling.times(sampled_weights),
        )
    benchmarked = replace(
        prediction, estimate=prediction.estimate + shift, error=error, error_with_sampling=None
    )
    if prediction.limits is None:
        return benchmarked
    # The intervals keep their shape, and widen with the standard errors.
    se = prediction.se
    widening = np.divide(benchmarked.se, se, out=np.ones_like(se), where=se > 0)
    limits = benchmarked.estimate + (prediction.limits - prediction.estimate) * widening
    return replace(benchmarked, limits=limits)


def _allocation(direction: Array, weights: Array) -> Array:
    """``B = D inv(A'D)``: how far each area moves for a unit gap in each total."""
    totals_moved = weights.T @ direction
    lengths = np.sqrt(np.abs(np.diag(totals_moved)))
    if lengths.min() == 0 or np.linalg.cond(totals_moved / np.outer(lengths, lengths)) > 1e12:
        raise InputError("The benchmark totals are not independent of each other. Use fewer.")
    return np.linalg.solve(totals_moved.T, direction.T).T


def _benchmarked_error(
    error: Covariance,
    weights: Array,
    allocation: Array,
    sampling_with_totals: Array,
    error_with_direct_totals: Array,
) -> Covariance:
    """The covariance of ``u + B g``, where u is the old error and ``g = A'(e - u)`` the gaps.

    The last two arguments are ``Cov(e, A'e)`` and ``Cov(u, A'e)``, both (n, t).
    """
    error_with_gaps = error_with_direct_totals - error.times(weights)
    gap_covariance = weights.T @ (sampling_with_totals - error_with_gaps)
    gap_covariance -= error_with_direct_totals.T @ weights
    return error.plus(
        np.hstack([error_with_gaps, allocation]),
        np.hstack([allocation, error_with_gaps + allocation @ gap_covariance]),
    )


def _check_ratio(smoothed: Array, direct: Array) -> None:
    wrong = np.flatnonzero(smoothed * direct <= 0)
    if wrong.size:
        raise InputError(
            f"Ratio benchmarking cannot scale a smoothed total of {smoothed[wrong[0]]:.6g} to a "
            f"direct total of {direct[wrong[0]]:.6g}: they must have the same sign. "
            "Use --benchmark-method covariance."
        )
