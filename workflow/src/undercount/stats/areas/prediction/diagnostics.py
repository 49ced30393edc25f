"""Outliers and influence in the area-level model.

The symbols are those of :mod:`undercount.stats.areas.model`.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, diagonal, plus_diagonal, row_products


@dataclass(frozen=True)
class Diagnostics:
    """How well the model fits each area. An area with no direct estimate has NaN.

    Attributes
    ----------
    weight : (n,) array
        The weight on the area's own direct estimate, given beta.
    residual : (n,) array
        The standardised error in predicting the area's direct estimate from all the others.
    leverage : (n,) array
        The weight of the area's direct estimate in its own regression value.
    cooks_distance : (n,) array
        How far beta moves when the area is left out.
    log_likelihood : float or None
        That of the whole model at these variances, if the model is normal.
    """

    weight: Array
    residual: Array
    leverage: Array
    cooks_distance: Array
    log_likelihood: float | None = None

    def outliers(self) -> Array:
        """Whether each residual is significant at 5% after Bonferroni's correction."""
        tested = np.isfinite(self.residual)
        limit = NormalDist().inv_cdf(1 - 0.025 / max(tested.sum(), 1))
        return np.abs(np.nan_to_num(self.residual)) > limit


def diagnose(model: AreaModel, model_variances: Array) -> Diagnostics:
    """Find what leaving out each area would change, with the (n,) model variances held fixed."""
    data = model.observed()
    model_variances = model_variances[model.sampled]
    total = plus_diagonal(data.sampling, model_variances)
    if total.ndim == 1:
        total = np.maximum(total, 1e-9 * np.median(total[total > 0]))
    projection = Projection(total, data.design)
    precision = diagonal(projection.precision)
    residuals = data.direct - data.design @ projection.coefficients(data.direct)
    weighted_residuals = projection.apply(residuals)
    diagnostics = deletion_diagnostics(
        model,
        weight=model_variances * precision,
        precision=precision,
        weighted_residuals=weighted_residuals,
        fitted_root=data.design @ projection.coefficient_root,
        factor=projection.factor,
    )
    deviance = projection.log_det + residuals @ weighted_residuals + len(total) * np.log(2 * np.pi)
    return replace(diagnostics, log_likelihood=-float(deviance) / 2)


def deletion_diagnostics(
    model: AreaModel,
    weight: Array,
    precision: Array,
    weighted_residuals: Array,
    fitted_root: Array,
    factor: Array,
) -> Diagnostics:
    r"""Find the diagnostics of generalised least squares without refitting.

    Parameters
    ----------
    model : AreaModel
        Says which areas were sampled.
    weight : (m,) array
        Passed on as it is.
    precision : (m,) array
        The diagonal of ``inv(Sigma)``.
    weighted_residuals : (m,) array
        ``K Y``.
    fitted_root, factor : (m, p) arrays
        ``X F`` and ``inv(Sigma) X F``, where ``F F'`` is the covariance of the coefficients.

    Notes
    -----
    Leaving out area i is the same as giving it a coefficient of its own. That coefficient's
    z-value is the residual :math:`r_i`, and Cook's distance :math:`C_i` follows from it:

    .. math::

        r_i = \frac{(K Y)_i}{\sqrt{K_{ii}}}, \qquad
        C_i = \frac{r_i^2}{p} \, \frac{(\Sigma^{-1})_{ii} - K_{ii}}{K_{ii}}.
    """
    through_beta = row_products(factor, factor)
    k_diagonal = precision - through_beta
    # An area with a coefficient to itself cannot be predicted from the others.
    k_diagonal = np.where(k_diagonal > 1e-8 * precision, k_diagonal, np.nan)
    residual = weighted_residuals / np.sqrt(k_diagonal)
    cooks_distance = residual**2 * through_beta / k_diagonal / factor.shape[1]
    return Diagnostics(
        weight=model.stack(weight, np.nan),
        residual=model.stack(residual, np.nan),
        leverage=model.stack(row_products(fitted_root, factor), np.nan),
        cooks_distance=model.stack(cooks_distance, np.nan),
    )
