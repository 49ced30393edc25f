"""Outliers and influence in the area-level model."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, diagonal, plus_diagonal, row_products


@dataclass(frozen=True)
class Diagnostics:
    """One value an area; NaN where there is no direct estimate.

    Attributes
    ----------
    weight : the weight on the area's own direct estimate, given beta.
    residual : the standardised error in predicting the area from all the others.
    cooks_distance : how far beta moves when the area is left out.
    log_likelihood : one number, for the whole model at these variances, if it is normal.
    """

    weight: Array
    residual: Array
    leverage: Array
    cooks_distance: Array
    log_likelihood: float | None = None

    def outliers(self) -> Array:
        """Residuals that are significant at 5% after Bonferroni's correction."""
        tested = np.isfinite(self.residual)
        limit = NormalDist().inv_cdf(1 - 0.025 / max(tested.sum(), 1))
        return np.abs(np.nan_to_num(self.residual)) > limit


def diagnose(model: AreaModel, model_variances: Array) -> Diagnostics:
    """Deletion diagnostics, holding the model variances fixed."""
    data, effects = model.observed(), model_variances[model.sampled]
    total = plus_diagonal(data.sampling, effects)
    if total.ndim == 1:
        total = np.maximum(total, 1e-9 * np.median(total[total > 0]))
    projection = Projection(total, data.design)
    precision, coefficients = diagonal(projection.precision), projection.coefficients(data.direct)
    departures = data.direct - data.design @ coefficients
    weighted, fitted_root = projection.apply(departures), data.design @ projection.coefficient_root
    found = deletion_diagnostics(
        model, effects * precision, precision, weighted, fitted_root, projection.factor
    )
    deviance = projection.log_det + departures @ weighted + len(total) * np.log(2 * np.pi)
    return replace(found, log_likelihood=-float(deviance) / 2)


def deletion_diagnostics(
    model: AreaModel,
    weight: Array,
    precision: Array,
    weighted: Array,
    fitted_root: Array,
    factor: Array,
) -> Diagnostics:
    """From the sampled areas' diagonal of inv(V), P Y, X F and inv(V) X F, where FF' = Var beta."""
    through_beta = row_products(factor, factor)
    # An area with a coefficient to itself cannot be predicted from the others.
    own = np.where(precision - through_beta > 1e-8 * precision, precision - through_beta, np.nan)
    residual = weighted / np.sqrt(own)
    cooks = residual**2 * through_beta / own / factor.shape[1]
    columns = weight, residual, row_products(fitted_root, factor), cooks
    first, second, third, fourth = (model.stack(column, np.nan) for column in columns)
    return Diagnostics(first, second, third, fourth)
