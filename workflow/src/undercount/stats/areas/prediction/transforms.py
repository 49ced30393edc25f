"""Smooth on the log or logit scale, and come back."""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import Prediction
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.quadrature import normal_rule


def forward(values: Array, transform: str) -> tuple[Array, Array]:
    """The transformed values, and the slopes that carry standard errors with them."""
    if transform == "log":
        return np.log(values), 1 / values
    return np.log(values / (1 - values)), 1 / (values * (1 - values))


def inverse(values: Array, transform: str) -> Array:
    return np.exp(values) if transform == "log" else (1 + np.tanh(values / 2)) / 2


def back_transform(
    prediction: Prediction, transform: str, level: float, already_spread: bool = False
) -> Prediction:
    """Means and variances of the back-transformed normal, not the inverse of its mean.

    The limits are transformed directly, and the correlations are kept. The sampling errors
    in ``error_with_sampling`` stay on the working scale. Values that are ``already_spread`` as
    widely as the true ones get the plain inverse: a mean would count their error twice.
    """
    centre, spread = prediction.estimate, prediction.se
    if transform == "log":
        mean = np.exp(centre + spread**2 / 2)
        variance = mean**2 * np.expm1(spread**2)
    else:
        pairs = list(zip(*normal_rule(61), strict=True))
        mean = np.asarray(sum(w * inverse(centre + z * spread, transform) for z, w in pairs))
        variance = sum(w * (inverse(centre + z * spread, transform) - mean) ** 2 for z, w in pairs)
    if already_spread:
        mean = inverse(centre, transform)
    crossed = prediction.error_with_sampling
    if crossed is not None:
        slopes = np.divide(np.sqrt(variance), spread, out=np.ones_like(spread), where=spread > 0)
        crossed = crossed.rescaled(slopes, np.ones_like(slopes))
    return replace(
        prediction,
        estimate=mean,
        error=prediction.error.with_variances(variance),
        error_with_sampling=crossed,
        limits=inverse(prediction.interval(level), transform),
    )
