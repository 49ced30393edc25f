r"""Prediction when the sampling covariance is an estimate: Isaki, Tsay and Fuller (2000).

The symbols are those of :mod:`undercount.stats.areas.model`; the paper writes ``Sigma_ee`` for
``V`` and ``Sigma_ww`` for ``W``. ``V`` is now a Wishart estimate with ``df`` degrees of freedom,
the paper's d_e. Its correlations are noisy, so the weights come from a blend with its diagonal:

.. math::

    V_\phi = \phi \operatorname{diag}(V) + (1 - \phi) V, \qquad \Sigma_\phi = V_\phi + W.

``phi = 0`` gives the substitution predictor (11), and ``phi = 1`` the diagonal predictor (16).
"""

import numpy as np

from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import (
    Array,
    Covariance,
    dense,
    plus_diagonal,
    scaled,
    times,
)

# Keeps the inflation finite where the predictor would use up all the degrees of freedom.
LARGEST_SHARE_OF_DF = 0.95


def share_of_df(trace: float, phi: float, df: float) -> float:
    """The leverage on the fit of one of the ``df`` terms of ``V``, given ``trace = tr(K V)``."""
    return min((1 - phi) * trace / df, LARGEST_SHARE_OF_DF)


def inflation(share: float) -> float:
    """How much larger the sampling errors are than the ``V`` that chose the weights says.

    Leaving one term out of the Wishart sum divides its residual by one less its leverage,
    ``share``, as in generalised cross-validation.
    """
    return 1 / (1 - share) ** 2


class Compromise:
    r"""The compromise predictor, as a linear map of the direct estimates.

    .. math::

        \hat\theta = X \hat\beta_\phi + W \Sigma_\phi^{-1} (Y - X \hat\beta_\phi),

    where :math:`\hat\beta_\phi` is the generalised least squares estimate under
    :math:`\Sigma_\phi`. This is the paper's (31), which prints the two matrices in the other order.
    With several model variances the order matters, and ours is that of its Appendix B.

    Attributes
    ----------
    sampling : (m, m) array
        ``V``.
    blend : (m, m) or (m,) array
        ``V_phi``.
    model_variances : (m,) array
        The diagonal of ``W``.
    residual_form : (m, m) array
        ``K``, under ``Sigma_phi``.
    smoother : (n, m) array
        The prediction is ``smoother @ Y``.
    """

    def __init__(self, model: AreaModel, sigma2: Array, phi: float, df: float) -> None:
        self.model = model
        self.data = model.observed()
        self.phi = phi
        self.df = df
        self.sampling = dense(model.sampling)
        self.model_variances = self.data.model_variances(sigma2)
        self.blend = model.blended(phi).sampling
        total = plus_diagonal(self.blend, self.model_variances)
        self.projection = Projection(total, self.data.design)
        self.residual_form = self.projection.dense()
        self.smoother = model.design @ self.projection.coefficient_map
        self.smoother[model.sampled] += times(self.model_variances, self.residual_form)

    def share_of_df(self) -> float:
        return share_of_df(float(np.sum(self.residual_form * self.sampling)), self.phi, self.df)

    def inflation(self) -> float:
        return inflation(self.share_of_df())

    def unbiased_variances(self) -> Array:
        """Moment estimates of sigma^2, one a group, that blending does not bias.

        The sum of squares of ``K Y`` in each group is equated to its expectation under ``V``.
        """
        data = self.data
        loadings = times(data.scale, np.eye(data.group_count)[data.groups])
        from_sampling = np.sum(self.projection.apply(self.sampling) * self.residual_form, axis=1)
        squares = self.projection.apply(data.direct) ** 2
        excess = loadings.T @ (squares - self.inflation() * from_sampling)
        slopes = loadings.T @ self.residual_form**2 @ loadings
        return np.maximum(np.linalg.lstsq(slopes, excess)[0], 0)


def compromise_prediction(
    model: AreaModel, fit: VarianceFit, phi: float, df: float = np.inf, mse: str = "second-order"
) -> Prediction:
    r"""Predict by the compromise predictor (31), and estimate its mean squared error (MSE).

    Parameters
    ----------
    model : AreaModel
        ``Y`` (m,), ``X`` (n, p) and the estimate ``V`` (m, m).
    fit : VarianceFit
        The estimate of sigma^2 in each group, with their covariance.
    phi : float
        The weight on the diagonal of ``V``, from 0 to 1.
    df : float
        The degrees of freedom of ``V``.
    mse : {"second-order", "paper", "naive"}
        The estimate of the MSE, as in the notes.

    Notes
    -----
    Appendix B defines these (m, m) matrices. :math:`H' = V_\phi \Sigma_\phi^{-1}` shrinks toward
    the regression, :math:`G' = I - H'`, and
    :math:`\Lambda = \Sigma_\phi^{-1} (V + W) \Sigma_\phi^{-1}`. The errors from estimating ``W``
    and ``V`` are, by (B.7) and (B.6),

    .. math::

        \Gamma_{33} = H' (\Lambda \circ C) H, \qquad
        \Gamma_{44} = (1 - \phi)^2 \operatorname{tr}(\Lambda V) \, G' V G / d_e,

    where :math:`C_{ij}` is the covariance of the estimated model variances of areas i and j, and
    :math:`\circ` multiplies entry by entry.

    ``naive``
        :math:`H' W H + G' V G`, the error if all parameters were known.
    ``paper``
        (B.11), which adds :math:`H' X \operatorname{Var}(\hat\beta) X' H`, :math:`\Gamma_{33}` and
        :math:`\Gamma_{44}`. We depart from the printed :math:`\operatorname{Var}(\hat\beta)`, which
        is too small in simulation. With L the (p, m) map from ``Y`` to the coefficients, ours is
        :math:`L W L' + (1 + \delta)(1 + \omega) L V L'`. Here :math:`\omega` is the multiplier of
        :math:`G' V G` in :math:`\Gamma_{44}`, and :math:`1 / (1 + \delta)` is
        :math:`1 - (1 - \phi) \operatorname{tr}(\Sigma_\phi^{-1} V) / d_e`, but at least 0.05.
    ``second-order``
        :math:`(M - I) W (M - I)' + c \, M V M' + 2 \Gamma_{33}`, where M is the smoother and c is
        the :func:`inflation`. This is the exact error of the linear map, less the optimism of
        plugging in two estimated covariances. With ``phi = 0`` and a known ``V`` it is the EBLUP's
        :math:`g_1 + g_2 + 2 g_3`.
    """
    predictor = Compromise(model, fit.sigma2, phi, df)
    data = predictor.data
    precision = predictor.projection.precision
    shrinkage = times(predictor.blend, precision)
    effects = predictor.model_variances
    # Lambda in two parts, which also give the naive error, since G' is W inv(Sigma_phi).
    precision_sampling = times(precision, predictor.sampling)
    lambda_of_sampling = times(precision, precision_sampling.T)
    effects_root = dense(precision) * np.sqrt(effects)
    lambda_of_effects = effects_root @ effects_root.T
    lambda_matrix = lambda_of_sampling + lambda_of_effects
    variance_covariance = fit.covariance[np.ix_(data.groups, data.groups)]
    variance_covariance = variance_covariance * np.outer(data.scale, data.scale)
    gamma33 = _sandwich(shrinkage, lambda_matrix * variance_covariance)

    if mse == "second-order":
        error, with_sampling, beta_covariance = _second_order(predictor, fit, gamma33)
    else:
        from_sampling = scaled(lambda_of_sampling, effects)
        from_effects = scaled(lambda_of_effects - 2 * dense(precision), effects)
        from_effects = plus_diagonal(from_effects, effects)
        unsampled_variances = model.model_variances(fit.sigma2)[~model.sampled]
        error = model.embed(from_effects + from_sampling, unsampled_variances)
        wishart = (1 - phi) ** 2 * np.sum(lambda_matrix * predictor.sampling) / df
        beta_covariance = _paper_beta_covariance(predictor, wishart)
        if mse == "paper":
            shrunk_design = model.stack(times(shrinkage, data.design), model.design[~model.sampled])
            gamma44 = wishart * from_sampling
            error += _sandwich(shrunk_design, beta_covariance) + model.embed(gamma33 + gamma44)
        with_sampling = model.embed(times(effects, precision_sampling))
    return Prediction(
        predictor.smoother @ data.direct,
        Covariance.of(error),
        predictor.projection.coefficients(data.direct),
        beta_covariance,
        model.model_variances(fit.sigma2),
        error_with_sampling=Covariance.of(with_sampling),
    )


def _sandwich(outer: Array, symmetric: Array) -> Array:
    """``outer @ symmetric @ outer.T``, where ``outer`` may be a diagonal held as a vector."""
    return times(outer, times(outer, symmetric).T)


def _paper_beta_covariance(predictor: Compromise, wishart: float) -> Array:
    """The covariance of the coefficients in (B.11).

    As printed, the paper's delta cancels out of its L and inflates only the second term, which
    leaves the covariance too small in simulation. We read it as inflating ``V`` by ``1 + delta`` in
    both terms, with ``delta = t / (d_e - t)`` and ``t = (1 - phi) tr(inv(Sigma_phi) V)``. That is
    the printed delta at ``phi = 0``, and it vanishes for the diagonal predictor.
    """
    to_beta = predictor.projection.coefficient_map
    trace = float(np.sum(dense(predictor.projection.precision) * predictor.sampling))
    one_plus_delta = 1 / (1 - share_of_df(trace, predictor.phi, predictor.df))
    from_effects = to_beta * predictor.model_variances @ to_beta.T
    from_sampling = _sandwich(to_beta, predictor.sampling)
    return from_effects + one_plus_delta * (1 + wishart) * from_sampling


def _second_order(
    predictor: Compromise, fit: VarianceFit, gamma33: Array
) -> tuple[Array, Array, Array]:
    """The MSE, the errors' covariance with the sampling errors, and the covariance of beta."""
    model = predictor.model
    smoother = predictor.smoother
    inflated = predictor.inflation()
    if predictor.phi == 0 and np.isinf(predictor.df):
        sigma2 = np.maximum(fit.sigma2 - fit.bias, 0)
    else:
        # The unbiased estimate can be zero where the fitted one is not.
        sigma2 = np.maximum(predictor.unbiased_variances(), fit.sigma2)
    model_variances = model.model_variances(sigma2)

    missed_effects = -np.eye(len(smoother))
    missed_effects[:, model.sampled] += smoother
    missed_effects *= np.sqrt(model_variances)
    with_sampling = smoother @ predictor.sampling
    error = missed_effects @ missed_effects.T + inflated * with_sampling @ smoother.T

    total = plus_diagonal(inflated * predictor.sampling, model_variances[model.sampled])
    return (
        error + 2 * model.embed(gamma33),
        model.stack(np.sqrt(inflated) * with_sampling.T, 0.0).T,
        _sandwich(predictor.projection.coefficient_map, total),
    )
