"""Smooth on the log or logit scale, and come back."""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import Prediction
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.quadrature import normal_rule


def forward(values: Array, transform: str) -> tuple[Array, Array]:
    """The transformed values, and the slopes that carry standard errors with them."""
    if transform == "log":
        return np.log(values), 1 / values
    return np.log(values / (1 - values)), 1 / (values * (1 - values))


def inverse(values: Array, transform: str) -> Array:
    return np.exp(values) if transform == "log" else expit(values)


def back_transform(
    prediction: Prediction, transform: str, level: float, already_spread: bool = False
) -> Prediction:
    r"""Bring a prediction back from the log or logit scale.

    If h is the inverse transform, and an area's prediction and standard error are :math:`\mu` and
    s, its new estimate and error are the mean and variance of

    .. math::

        h(\mu + s Z), \qquad Z \sim N(0, 1).

    For the logarithm these are the lognormal's, :math:`e^{\mu + s^2 / 2}` and that squared times
    :math:`e^{s^2} - 1`. For the logit they come from Gauss-Hermite quadrature. The limits are
    transformed directly, and the correlations are kept. The sampling errors in
    ``error_with_sampling`` stay on the working scale.

    Constrained estimates are ``already_spread`` as widely as the true values. They get the plain
    :math:`h(\mu)`, since a mean would count their error twice.
    """
    centre = prediction.estimate
    se = prediction.se
    if transform == "log":
        mean = np.exp(centre + se**2 / 2)
        variance = mean**2 * np.expm1(se**2)
    else:
        mean, variance = _logit_normal_moments(centre, se)
    if already_spread:
        mean = inverse(centre, transform)
    with_sampling = prediction.error_with_sampling
    if with_sampling is not None:
        slopes = np.divide(np.sqrt(variance), se, out=np.ones_like(se), where=se > 0)
        with_sampling = with_sampling.rescaled(slopes, np.ones_like(slopes))
    return replace(
        prediction,
        estimate=mean,
        error=prediction.error.with_variances(variance),
        error_with_sampling=with_sampling,
        limits=inverse(prediction.interval(level), transform),
    )


def _logit_normal_moments(centre: Array, se: Array) -> tuple[Array, Array]:
    """Node by node, so that a million areas need no (nodes, areas) array."""
    nodes, weights = normal_rule(61)
    mean = np.zeros_like(centre)
    for node, weight in zip(nodes, weights, strict=True):
        mean += weight * inverse(centre + node * se, "logit")
    variance = np.zeros_like(centre)
    for node, weight in zip(nodes, weights, strict=True):
        variance += weight * (inverse(centre + node * se, "logit") - mean) ** 2
    return mean, variance
