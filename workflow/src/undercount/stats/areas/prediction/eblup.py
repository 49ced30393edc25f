"""The empirical best linear unbiased predictor (EBLUP) and its relatives, for a known ``V``.

The symbols are those of :mod:`undercount.stats.areas.model`.
"""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, Decomposition, Prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, Covariance, times


def eblup(
    model: AreaModel, decomposition: Decomposition, fit: VarianceFit, mse: str = "second-order"
) -> Prediction:
    r"""Predict each area by a weighted mean of its direct estimate and its regression value.

    Parameters
    ----------
    model : AreaModel
        ``Y`` (m,), ``X`` (n, p) and ``V`` (m, m).
    decomposition : Decomposition
        The same model in coordinates where ``V`` is diagonal.
    fit : VarianceFit
        The estimate of sigma^2, with its variance and bias.
    mse : {"second-order", "paper", "naive"}
        The estimate of the mean squared error (MSE), as in the notes.

    Notes
    -----
    The predictor is (2.7) of Datta et al. (1992), with the estimate in place of sigma^2:

    .. math::

        \hat\theta = X \hat\beta + \sigma^2 \Sigma^{-1} (Y - X \hat\beta) = Y - V K Y.

    Take independent errors with variances :math:`v_i`, and write
    :math:`B_i = v_i / (v_i + \sigma^2)` for the shrinkage of area i toward the regression. Prasad
    and Rao (1990) split its MSE into three terms:

    .. math::

        g_{1i} &= \sigma^2 B_i && \text{if } \beta \text{ and } \sigma^2 \text{ were known,} \\
        g_{2i} &= B_i^2 \, x_i' (X' \Sigma^{-1} X)^{-1} x_i && \text{from estimating } \beta, \\
        g_{3i} &= B_i^2 \operatorname{Var}(\hat\sigma^2) / (v_i + \sigma^2)
            && \text{from estimating } \sigma^2.

    For a full ``V`` the same terms are found in the rotated coordinates, and turned back.

    ``naive``
        :math:`g_1` alone.
    ``second-order``
        :math:`g_1 + g_2 + 2 g_3 - B_i^2 \operatorname{bias}(\hat\sigma^2)`. The third term counts
        twice because :math:`g_1`, at the estimate, is too small by :math:`g_3` on average. The last
        term, from Datta and Lahiri (2000), is zero under REML.
    ``paper``
        (2.8) of Datta et al., :math:`V - V K V + V K^3 V \operatorname{Var}(\hat\sigma^2)`, for one
        model variance. Its first two terms are :math:`g_1 + g_2`, and it counts :math:`g_3` once.
        There, :math:`\operatorname{Var}(\hat\sigma^2) = 2 / \operatorname{tr} \Sigma^{-2}`,
        as in ``fit`` for the likelihood estimators. The moment estimator has its own variance.

    An area with no direct estimate has :math:`B_i = 1` and no :math:`g_3`.

    References
    ----------
    Prasad, N. G. N. and Rao, J. N. K. (1990). The estimation of the mean squared error of
    small-area estimators. Journal of the American Statistical Association 85, 163-171.

    Datta, G. S. and Lahiri, P. (2000). A unified measure of uncertainty of estimated best linear
    unbiased predictors in small area estimation problems. Statistica Sinica 10, 613-627.
    """
    rotated = decomposition.rotated
    unsampled = ~model.sampled
    model_variances = rotated.model_variances(fit.sigma2)
    projection = Projection(rotated.sampling + model_variances, rotated.design)
    shrinkage = rotated.sampling * projection.precision
    coefficients, coefficient_root = _coefficients(decomposition, projection)

    predicted_errors = rotated.sampling * projection.apply(rotated.direct)
    estimate = model.stack(
        model.direct[model.sampled] - times(decomposition.basis, predicted_errors),
        model.design[unsampled] @ coefficients,
    )

    def sampling_times(columns: Array) -> Array:
        """``V`` times rotated columns, with a row for every area."""
        return model.stack(times(decomposition.basis * rotated.sampling, columns), 0.0)

    def among_areas(rotated_variances: Array, sigma2: Array) -> Array:
        """Turn variances back to the areas. An unsampled area gets its whole model variance."""
        unsampled_variances = model.model_variances(sigma2)[unsampled]
        return model.embed(decomposition.to_areas(rotated_variances), unsampled_variances)

    g1 = model_variances * shrinkage
    # As a matrix, g2 is g2_root @ g2_root.T.
    g2_root = sampling_times(projection.factor)
    g2_root[unsampled] = model.design[unsampled] @ coefficient_root
    g3 = shrinkage**2 * projection.precision * np.diag(fit.covariance)[rotated.groups]

    blup_error = Covariance.of(among_areas(g1, fit.sigma2), g2_root)
    if mse == "naive":
        error = Covariance.of(blup_error.base)
    elif mse == "paper":
        # g3 has inv(Sigma)^3 where (2.8) has K^3, so take off the difference.
        left, right = _cube_remainder(projection)
        error = Covariance.of(among_areas(g1 + g3, fit.sigma2), g2_root)
        error = error.plus(-fit.covariance[0, 0] * sampling_times(left), sampling_times(right))
    else:
        bias_of_g1 = fit.bias[rotated.groups] * shrinkage**2
        second_order = np.maximum(g1 + 2 * g3 - bias_of_g1, 0)
        unbiased_sigma2 = np.maximum(fit.sigma2 - fit.bias, 0)
        error = Covariance.of(among_areas(second_order, unbiased_sigma2), g2_root)
    return Prediction(
        estimate,
        error,
        coefficients,
        coefficient_root @ coefficient_root.T,
        model.model_variances(fit.sigma2),
        error_with_sampling=error if mse == "naive" else blup_error,
    )


def _coefficients(decomposition: Decomposition, projection: Projection) -> tuple[Array, Array]:
    """Beta on the original columns, and a square root of its covariance."""
    rotated_beta = projection.coefficients(decomposition.rotated.direct)
    return (
        decomposition.offset + decomposition.to_coefficients @ rotated_beta,
        decomposition.to_coefficients @ projection.coefficient_root,
    )


def _cube_remainder(projection: Projection) -> tuple[Array, Array]:
    """Two (m, 3p) matrices with ``K^3 = inv(Sigma)^3 - left @ right.T``."""
    factor = projection.factor
    precision = projection.precision
    k_factor = projection.apply(factor)
    left = np.hstack([times(precision**2, factor), times(precision, factor), factor])
    right = np.hstack([factor, k_factor, projection.apply(k_factor)])
    return left, right


def regression_estimator(
    model: AreaModel, decomposition: Decomposition, fit: VarianceFit
) -> Prediction:
    r"""Predict each area by its regression value alone.

    The estimate is :math:`X \hat\beta`. With the (n, n) matrix
    :math:`M = X (X' \Sigma^{-1} X)^{-1} X'`, its mean squared error is

    .. math::

        W + M - M \Sigma^{-1} W - W \Sigma^{-1} M,

    as at the end of Section 2 of Datta et al. (1992). The last two terms are the covariance of the
    regression values with the area effects. The arguments are those of :func:`eblup`.
    """
    rotated = decomposition.rotated
    rotated_variances = rotated.model_variances(fit.sigma2)
    projection = Projection(rotated.sampling + rotated_variances, rotated.design)
    coefficients, coefficient_root = _coefficients(decomposition, projection)
    # M is fitted @ fitted.T, and W inv(Sigma) M is with_effects @ fitted.T.
    fitted = model.design @ coefficient_root
    with_effects = times(decomposition.basis, times(rotated_variances, projection.factor))
    with_effects = model.stack(with_effects, 0.0)
    effects = model.model_variances(fit.sigma2)
    error = Covariance(effects, fitted, fitted - with_effects).plus(-with_effects, fitted)
    return Prediction(
        model.design @ coefficients,
        error,
        coefficients,
        coefficient_root @ coefficient_root.T,
        effects,
    )


def constrain(model: AreaModel, prediction: Prediction) -> Prediction:
    r"""Shrink less than the EBLUP, so that the estimates spread as widely as the true values.

    This is the constrained empirical Bayes estimator, (3.18) of Cressie (1989), for independent
    errors. Where the EBLUP in ``prediction`` gives the direct estimate the weight
    :math:`D_i = \sigma^2 / (v_i + \sigma^2)`, it gives

    .. math::

        x_i' \hat\beta + \sqrt{D_i} \, (Y_i - x_i' \hat\beta).

    The shift from the EBLUP is uncorrelated with the EBLUP's error, so its variance adds to the
    mean squared error.
    """
    sampled = model.sampled
    design = model.design[sampled]
    model_variances = prediction.model_variances[sampled]
    total = model.sampling + model_variances
    weight = np.divide(model_variances, total, out=np.ones_like(total), where=total > 0)
    extra_weight = np.sqrt(weight) - weight
    residuals = model.direct[sampled] - design @ prediction.coefficients
    estimate = prediction.estimate + model.stack(extra_weight * residuals, 0.0)

    # The residuals have the covariance Sigma - X Var(beta) X'.
    weighted_design = times(extra_weight, design)
    through_beta = model.stack(-weighted_design @ prediction.coefficient_covariance, 0.0)
    error = prediction.error.plus_diagonal(model.stack(extra_weight**2 * total, 0.0))
    error = error.plus(through_beta, model.stack(weighted_design, 0.0))

    with_sampling = prediction.error_with_sampling
    if with_sampling is not None:
        with_sampling = with_sampling.plus_diagonal(model.stack(extra_weight * model.sampling, 0.0))
        with_sampling = with_sampling.plus(
            through_beta, model.stack(times(1 - weight, design), 0.0)
        )
    return replace(prediction, estimate=estimate, error=error, error_with_sampling=with_sampling)
