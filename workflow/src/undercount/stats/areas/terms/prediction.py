"""The best linear predictor under a sum of terms, and its mean squared error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.areas.model import Prediction, typical_variance
from undercount.stats.areas.prediction.diagnostics import Diagnostics, deletion_diagnostics
from undercount.stats.areas.terms.kinds import RHO_BOUND, Spatial
from undercount.stats.areas.terms.likelihood import TermFit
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
    """G."""

    def times(self, columns: Array) -> Array:
        return self.marginal.effects(columns)


@dataclass(frozen=True)
class Errors(AtParameters):
    """``g1 + 2 g3`` as a matrix: ``B G + 2 sum of B G_d inv(V) G_d B'``, with B = I - G inv(V).

    The directions d are the columns of ``root``.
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
    """The predictor at known parameters, and a factor of g2, the error that beta adds."""
    regression = marginal.regression
    shared = marginal.effects(np.column_stack([regression.residual, regression.factor]))
    fitted = marginal.model.data.design @ regression.coefficients
    return fitted + shared[:, 0], regression.fitted_root - shared[:, 1:]


def predict_terms(model: TermModel, fit: TermFit, mse: str = "second-order") -> Prediction:
    """``mse`` is ``naive`` (g1) or ``second-order``: g1 + g2 + 2 g3, less the bias of g1."""
    first_order = Errors(model, fit.parameters, fit.root[:, :0])
    marginal = first_order.marginal
    estimate, g2_factor = blup(marginal)
    g1 = np.maximum(marginal.variances, 0)
    error = known = Covariance.implied(first_order, g1)
    if mse != "naive":
        g3, bias = _second_order(marginal, fit, g1)
        # These terms come from an expansion, which fails when the parameters are poorly known.
        # The plain model's g1 + 2 g3 cannot pass five sampling variances.
        data = model.data
        outside = np.maximum(g1[~data.sampled], typical_variance(data.sampling))
        ceiling = 5 * data.stack(diagonal(data.sampling), outside)
        corrected = np.minimum(np.maximum(g1 + 2 * g3 - bias, (g1 + 2 * g3) / 2), ceiling)
        second_order = Covariance.implied(Errors(model, fit.parameters, fit.root), g1 + 2 * g3)
        error = second_order.with_variances(corrected).plus(g2_factor, g2_factor)
        known = known.plus(g2_factor, g2_factor)
    root = marginal.regression.coefficient_root
    return Prediction(
        estimate,
        error,
        marginal.regression.coefficients,
        root @ root.T,
        fit.parameters[0] * model.data.scale,
        error_with_sampling=known,
        effects=Effects(model, fit.parameters),
    )


def _second_order(marginal: Marginal, fit: TermFit, g1: Array) -> tuple[Array, Array]:
    """g3, and the part of the bias of g1 that comes from the bias of G.

    Along a tangent of G the second derivative of g1 is -2 g3. The bias has g4 of Singh et al.,
    for the curve that a spatial rho gives G; and under ML, a part for the parameters' own bias.
    Over time there is no g4, as in Rao and Yu. That of the areas' lasting effects cancels in a
    change, so taking it off each row would understate the change's error.
    """
    model, factor = marginal.model, marginal.regression.factor
    g3, g4, bias = np.zeros((3, len(g1)))
    lost = np.tensordot(marginal.slopes(factor), factor) * (fit.estimator == "ml")
    j = model.rho_of[0] if isinstance(model.terms[0], Spatial) else None
    for direction in fit.root.T:
        moved = stepped(marginal, STEP * direction).variances
        bend = (moved.real - marginal.variances) / STEP**2
        g3 += bend
        bias -= moved.imag / STEP * (direction @ lost) / 2
        if j is not None and direction[j] and abs(fit.parameters[j]) < RHO_BOUND:
            step = STEP * min(1, (1 - abs(fit.parameters[j])) / abs(direction[j]))
            moved = stepped(marginal, step * direction, curved=0).variances
            g4 += bend - (moved.real - marginal.variances) / step**2
    g3 = np.maximum(g3, 0)
    return g3, bias + np.maximum(g4, -(g1 + 2 * g3))


def level_effects(marginal: Marginal, k: int) -> tuple[Array, Array]:
    """A shared term's predicted effects, and their errors' variances with beta estimated."""
    regression = marginal.regression
    columns = np.column_stack([regression.residual, regression.factor])
    sums = marginal.level_covariance(k, marginal.model.terms[k].collector @ columns)
    through_beta = row_products(sums[:, 1:], sums[:, 1:])
    return sums[:, 0], np.maximum(marginal.level_variances(k), 0) + through_beta


def diagnose_terms(marginal: Marginal) -> Diagnostics:
    data, regression = marginal.model.data, marginal.regression
    precision, weight = marginal.diagonals()
    parts = regression.residual, regression.fitted_root, regression.factor
    return deletion_diagnostics(data, weight, precision, *(part[data.sampled] for part in parts))
