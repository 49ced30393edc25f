"""The best linear predictor under a sum of terms, and its mean squared error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.areas.model import Prediction, typical_variance
from undercount.stats.areas.prediction.diagnostics import Diagnostics, deletion_diagnostics
from undercount.stats.areas.terms.estimation import TermFit
from undercount.stats.areas.terms.kinds import RHO_BOUND, Spatial
from undercount.stats.areas.terms.marginal import Marginal, marginal_at, stepped
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.numerics.matrices import Array, Covariance, diagonal, row_products

# Of the imaginary steps, in standard errors of the parameters.
STEP = 0.003


@dataclass(frozen=True)
class AtParameters:
    """What a stored covariance needs in order to be applied later."""

    model: TermModel
    parameters: Array

    @cached_property
    def marginal(self) -> Marginal:
        return marginal_at(self.model, self.parameters)

    @property
    def components(self) -> Array:
        return self.model.components


@dataclass(frozen=True)
class Effects(AtParameters):
    """The covariance G of the effects, as an operator."""

    def times(self, columns: Array) -> Array:
        return self.marginal.effects(columns)


@dataclass(frozen=True)
class Errors(AtParameters):
    """The matrix ``g1 + 2 g3`` of :func:`predict_terms`, as an operator.

    ``root`` is a square root of the parameters' covariance. With no columns, it gives g1 alone.
    """

    root: Array

    def times(self, columns: Array) -> Array:
        marginal = self.marginal
        inner = marginal.effects(columns)
        if self.root.size:
            slopes = marginal.slopes(columns - marginal.solve(inner))
            for direction in self.root.T:
                solved = marginal.solve(np.tensordot(direction, slopes, 1))
                inner += 2 * np.tensordot(direction, marginal.slopes(solved), 1)
        return marginal.unexplained(inner)


def blup(marginal: Marginal) -> tuple[Array, Array]:
    r"""The (n,) best linear unbiased predictor at known parameters, and an (n, p) root of g2.

    .. math::

        \hat\theta = X \hat\beta + G P Y.
    """
    regression = marginal.regression
    shared = marginal.effects(np.column_stack([regression.residual, regression.factor]))
    fitted = marginal.model.data.design @ regression.coefficients
    return fitted + shared[:, 0], regression.fitted_root - shared[:, 1:]


def predict_terms(model: TermModel, fit: TermFit, mse: str = "second-order") -> Prediction:
    r"""Predict every row by the BLUP at the estimated parameters, with its mean squared error.

    Parameters
    ----------
    model : TermModel
    fit : TermFit
        The estimate of :math:`\delta` (d,), with its covariance :math:`C` (d, d).
    mse : {"second-order", "naive"}
        ``naive`` is :math:`g_1` alone.

    Notes
    -----
    With the (n, n) matrix :math:`B = I - G \Sigma^{-1}`, the error has these parts:

    .. math::

        g_1 &= B G && \text{if } \beta \text{ and } \delta \text{ were known,} \\
        g_2 &= B X (X' \Sigma^{-1} X)^{-1} X' B' && \text{from estimating } \beta, \\
        g_3 &= \sum_{jk} C_{jk} \, B G_j \Sigma^{-1} G_k B' && \text{from estimating } \delta.

    The second-order estimate is the diagonal of :math:`g_1 + g_2 + 2 g_3` (Prasad and Rao, 1990),
    less two parts of the bias of :math:`g_1`. If the rows' own effects are spatial, G is curved in
    rho, which gives the term of Singh et al. (2005),

    .. math::

        g_4 = \tfrac12 \sum_{jk} C_{jk} \, B \frac{\partial^2 G}{\partial \delta_j
        \partial \delta_k} B'.

    Under maximum likelihood there is also :math:`b' \nabla g_1` (Datta and Lahiri, 2000), where
    the bias of the parameters is :math:`b = -C t / 2`, with
    :math:`t_j = \operatorname{tr}[(\Sigma^{-1} - P) G_j]`.

    These terms come from an expansion, which fails when the parameters are poorly known. So they
    may at most halve :math:`g_1 + 2 g_3`, and that part may not pass five times the sampling
    variance, a bound that the plain model obeys.

    References
    ----------
    Prasad, N. G. N. and Rao, J. N. K. (1990). The estimation of the mean squared error of
    small-area estimators. Journal of the American Statistical Association 85, 163-171.

    Datta, G. S. and Lahiri, P. (2000). A unified measure of uncertainty of estimated best linear
    unbiased predictors in small area estimation problems. Statistica Sinica 10, 613-627.

    Singh, B. B., Shukla, G. K. and Kundu, D. (2005). Spatio-temporal models in small area
    estimation. Survey Methodology 31, 183-195.
    """
    first_order = Errors(model, fit.parameters, fit.root[:, :0])
    marginal = first_order.marginal
    estimate, g2_factor = blup(marginal)
    g1 = np.maximum(marginal.variances, 0)
    error = blup_error = Covariance.implied(first_order, g1)
    if mse != "naive":
        g3, bias = _second_order(marginal, fit, g1)
        data = model.data
        unsampled_scale = np.maximum(g1[~data.sampled], typical_variance(data.sampling))
        ceiling = 5 * data.stack(diagonal(data.sampling), unsampled_scale)
        corrected = np.minimum(np.maximum(g1 + 2 * g3 - bias, (g1 + 2 * g3) / 2), ceiling)
        second_order = Covariance.implied(Errors(model, fit.parameters, fit.root), g1 + 2 * g3)
        error = second_order.with_variances(corrected).plus(g2_factor, g2_factor)
        blup_error = blup_error.plus(g2_factor, g2_factor)
    root = marginal.regression.coefficient_root
    return Prediction(
        estimate,
        error,
        marginal.regression.coefficients,
        root @ root.T,
        fit.parameters[0] * model.data.scale,
        error_with_sampling=blup_error,
        effects=Effects(model, fit.parameters),
    )


def _second_order(marginal: Marginal, fit: TermFit, g1: Array) -> tuple[Array, Array]:
    """g3, and the part of the bias of g1 that comes from the bias of G.

    Along a tangent of G the second derivative of g1 is -2 g3. The bias has g4 of Singh et al.,
    for the curve that a spatial rho gives G; and under ML, a part for the parameters' own bias.
    Over time there is no g4, as in Rao and Yu. That of the areas' lasting effects cancels in a
    change, so taking it off each row would understate the change's error.
    """
    model = marginal.model
    factor = marginal.regression.factor
    g3, g4, bias = np.zeros((3, len(g1)))
    ml_traces = np.zeros(len(fit.parameters))
    if fit.estimator == "ml":
        ml_traces = np.tensordot(marginal.slopes(factor), factor)
    j = model.rho_of[0] if isinstance(model.terms[0], Spatial) else None
    for direction in fit.root.T:
        moved = stepped(marginal, STEP * direction).variances
        bend = (moved.real - marginal.variances) / STEP**2
        g3 += bend
        bias -= moved.imag / STEP * (direction @ ml_traces) / 2
        if j is not None and direction[j] and abs(fit.parameters[j]) < RHO_BOUND:
            step = STEP * min(1, (1 - abs(fit.parameters[j])) / abs(direction[j]))
            moved = stepped(marginal, step * direction, curved=0).variances
            g4 += bend - (moved.real - marginal.variances) / step**2
    g3 = np.maximum(g3, 0)
    return g3, bias + np.maximum(g4, -(g1 + 2 * g3))


def level_effects(marginal: Marginal, k: int) -> tuple[Array, Array]:
    """Term k's (q,) predicted effects ``sigma2 K Z' P Y``, and their error variances.

    The variances allow for estimating beta, but not the parameters.
    """
    regression = marginal.regression
    columns = np.column_stack([regression.residual, regression.factor])
    by_level = marginal.level_covariance(k, marginal.model.terms[k].incidence_transposed @ columns)
    through_beta = row_products(by_level[:, 1:], by_level[:, 1:])
    return by_level[:, 0], np.maximum(marginal.level_variances(k), 0) + through_beta


def diagnose_terms(marginal: Marginal) -> Diagnostics:
    """Each row's weight, residual and influence, at fixed parameters."""
    data = marginal.model.data
    regression = marginal.regression
    precision, weight = marginal.diagonals()
    parts = regression.residual, regression.fitted_root, regression.factor
    return deletion_diagnostics(data, weight, precision, *(part[data.sampled] for part in parts))
