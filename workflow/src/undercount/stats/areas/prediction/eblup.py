"""The EBLUP and its relatives when the sampling covariance is known."""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, Covariance, times


def eblup(
    model: AreaModel, decomposition: Decomposition, fit: VarianceFit, mse: str = "second-order"
) -> Prediction:
    """The predictor (2.7) of Datta et al. (1992).

    ``mse`` is ``naive`` (g1), ``paper`` (their (2.8), for one model variance), or
    ``second-order``: g1 + g2 + 2 g3, less the effect of the bias in sigma^2 on g1.
    """
    rotated, unsampled = decomposition.rotated, ~model.sampled
    variances = rotated.model_variances(fit.sigma2)
    projection = Projection(rotated.sampling + variances, rotated.design)
    shrinkage = rotated.sampling * projection.precision
    coefficients, root = _coefficients(decomposition, projection)
    correction = times(decomposition.basis, rotated.sampling * projection.apply(rotated.direct))
    estimate = model.stack(
        model.direct[model.sampled] - correction, model.design[unsampled] @ coefficients
    )

    noise_to_areas = decomposition.basis * rotated.sampling

    def to_areas(columns: Array) -> Array:
        return model.stack(times(noise_to_areas, columns), 0.0)

    def independent_part(sampled: Array, sigma2: Array) -> Array:
        outside = model.model_variances(sigma2)[unsampled]
        return model.embed(decomposition.to_areas(sampled), outside)

    g1 = variances * shrinkage
    g2_factor = to_areas(projection.factor)
    g2_factor[unsampled] = model.design[unsampled] @ root
    g3 = shrinkage**2 * projection.precision * np.diag(fit.covariance)[rotated.groups]
    known_variance = Covariance.of(independent_part(g1, fit.sigma2), g2_factor)
    if mse == "naive":
        error = Covariance.of(known_variance.base)
    elif mse == "paper":
        left, right = _cube_remainder(projection)
        error = Covariance.of(independent_part(g1 + g3, fit.sigma2), g2_factor).plus(
            -fit.covariance[0, 0] * to_areas(left), to_areas(right)
        )
    else:
        second_order = np.maximum(g1 + 2 * g3 - fit.bias[rotated.groups] * shrinkage**2, 0)
        unbiased = np.maximum(fit.sigma2 - fit.bias, 0)
        error = Covariance.of(independent_part(second_order, unbiased), g2_factor)
    return Prediction(
        estimate,
        error,
        coefficients,
        root @ root.T,
        model.model_variances(fit.sigma2),
        error_with_sampling=error if mse == "naive" else known_variance,
    )


def _coefficients(decomposition: Decomposition, projection: Projection) -> tuple[Array, Array]:
    """Beta on the original columns, and a square root of its covariance."""
    rotated_beta = projection.coefficients(decomposition.rotated.direct)
    return (
        decomposition.offset + decomposition.to_coefficients @ rotated_beta,
        decomposition.to_coefficients @ projection.coefficient_root,
    )


def _cube_remainder(projection: Projection) -> tuple[Array, Array]:
    """Thin matrices with ``K^3 = precision^3 - left @ right.T``."""
    factor, precision = projection.factor, projection.precision
    once = projection.apply(factor)
    left = np.hstack([times(precision**2, factor), times(precision, factor), factor])
    return left, np.hstack([factor, once, projection.apply(once)])


def regression_estimator(
    model: AreaModel, decomposition: Decomposition, fit: VarianceFit
) -> Prediction:
    """``X beta`` with the mean squared error at the end of Section 2 of Datta et al."""
    rotated = decomposition.rotated
    variances = rotated.model_variances(fit.sigma2)
    projection = Projection(rotated.sampling + variances, rotated.design)
    coefficients, root = _coefficients(decomposition, projection)
    fitted = model.design @ root
    with_effects = model.stack(times(decomposition.basis, times(variances, projection.factor)), 0.0)
    effects = model.model_variances(fit.sigma2)
    error = Covariance(effects, fitted, fitted - with_effects).plus(-with_effects, fitted)
    return Prediction(model.design @ coefficients, error, coefficients, root @ root.T, effects)


def constrain(model: AreaModel, prediction: Prediction) -> Prediction:
    """Constrained empirical Bayes, (3.18) of Cressie (1989), for independent errors.

    The weight on the direct estimate is sqrt(D) instead of D. The shift is uncorrelated
    with the error of the EBLUP, so its variance adds to the mean squared error.
    """
    rows = model.sampled
    effects = prediction.model_variances[rows]
    total = model.sampling + effects
    weight = np.divide(effects, total, out=np.ones_like(total), where=total > 0)
    extra = np.sqrt(weight) - weight
    residual = model.direct[rows] - model.design[rows] @ prediction.coefficients
    fitted = times(extra, model.design[rows])
    error = prediction.error.plus_diagonal(model.stack(extra**2 * total, 0.0)).plus(
        model.stack(-fitted @ prediction.coefficient_covariance, 0.0), model.stack(fitted, 0.0)
    )
    estimate = prediction.estimate + model.stack(extra * residual, 0.0)
    crossed = prediction.error_with_sampling
    if crossed is not None:
        through_beta = model.stack(times(1 - weight, model.design[rows]), 0.0)
        crossed = crossed.plus_diagonal(model.stack(extra * model.sampling, 0.0)).plus(
            model.stack(-fitted @ prediction.coefficient_covariance, 0.0), through_beta
        )
    return replace(prediction, estimate=estimate, error=error, error_with_sampling=crossed)
