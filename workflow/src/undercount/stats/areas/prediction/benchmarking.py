"""Make weighted totals of the smoothed values equal those of the direct estimates."""

from dataclasses import replace

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.numerics.matrices import Array, times


def benchmark(
    model: AreaModel,
    prediction: Prediction,
    weights: Array,
    method: str,
    direct: Array | None = None,
) -> Prediction:
    """Meet the direct total ``a'Y`` for each column a of ``weights`` (n x totals).

    Both methods add ``b a'(Y - prediction)``. ``covariance`` takes
    ``b = S_zz a inv(a' S_zz a)``, which is (32) of Isaki, Tsay and Fuller (2000);
    ``ratio`` takes b in proportion to the prediction, (2) of You and Dick, and needs
    totals that share no area. Areas with no direct estimate are in no direct total and do
    not move. ``direct`` also has the estimates that the model set aside for lack of a variance.
    """
    direct = model.direct if direct is None else direct
    weights = times(1.0 - np.isnan(direct), weights)
    with_noise = times(model.embed(model.sampling), weights)
    if method == "covariance":
        direction = with_noise + times(prediction.model_variances, weights)
        if prediction.effects:
            direction = with_noise + times(
                1.0 - np.isnan(direct), prediction.effects.times(weights)
            )
    else:
        direction = times(prediction.estimate, (weights != 0).astype(float))
        _check_ratio(weights.T @ prediction.estimate, weights.T @ np.nan_to_num(direct))
    response = weights.T @ direction
    lengths = np.sqrt(np.abs(np.diag(response)))
    if lengths.min() == 0 or np.linalg.cond(response / np.outer(lengths, lengths)) > 1e12:
        raise InputError("The benchmark totals are not independent of each other. Use fewer.")
    spread = np.linalg.solve(response.T, direction.T).T
    gaps = weights.T @ np.nan_to_num(direct - prediction.estimate)
    shift = spread @ gaps

    if prediction.error_with_sampling is None:
        # Posterior mean squared error: the variance plus the squared shift.
        error = prediction.error.plus(shift[:, None], shift[:, None])
    else:
        # The new error is (I - b a') times the old, plus b a'e; this expands to (33).
        own = prediction.error.times(weights)
        crossed = prediction.error_with_sampling.times(times(1.0 * model.sampled, weights))
        inner = weights.T @ (own + with_noise - crossed) - crossed.T @ weights
        change = crossed - own
        error = prediction.error.plus(
            np.hstack([change, spread]), np.hstack([spread, change + spread @ inner])
        )
    result = replace(
        prediction, estimate=prediction.estimate + shift, error=error, error_with_sampling=None
    )
    if prediction.limits is None:
        return result
    se = prediction.se
    widening = np.divide(result.se, se, out=np.ones_like(se), where=se > 0)
    limits = result.estimate + (prediction.limits - prediction.estimate) * widening
    return replace(result, limits=limits)


def _check_ratio(smoothed: Array, direct: Array) -> None:
    wrong = np.flatnonzero(smoothed * direct <= 0)
    if wrong.size:
        raise InputError(
            f"Ratio benchmarking cannot scale a smoothed total of {smoothed[wrong[0]]:.6g} to a "
            f"direct total of {direct[wrong[0]]:.6g}: they must have the same sign. "
            "Use --benchmark-method covariance."
        )
