"""Moment estimates of a model variance for each group.

This is Appendix A of Isaki, Tsay and Fuller (2000). With sampling variances
proportional to 1 / size it reduces to (3.16) of Cressie (1989).
"""

from collections.abc import Sequence

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.checks import is_well_conditioned
from undercount.stats.numerics.least_squares import Projection, column_space
from undercount.stats.numerics.matrices import Array, diagonal, plus_diagonal, subset


def check_groups(model: AreaModel, names: Sequence[str]) -> None:
    data = model.observed()
    for group, name in enumerate(names):
        design = data.design[data.groups == group]
        if len(design) == 0 or len(design) <= column_space(design).shape[1]:
            raise InputError(
                f"Too few areas in variance group {name}: its {len(design)} direct estimate(s) "
                "leave nothing to estimate a variance from once the regression is fitted. "
                "Merge it with another group."
            )


def group_moments(model: AreaModel, df: float = np.inf) -> VarianceFit:
    """Two steps of ``max(0, (Y'PY - tr(P S_ee)) / tr(P K))`` within each group.

    P is the residual form of that step and K the diagonal of scales. ``df`` is d_e,
    the degrees of freedom of the sampling covariance.
    """
    data = model.observed()
    members = [np.flatnonzero(data.groups == group) for group in range(model.group_count)]
    initial, final, forms, divisors = [], [], [], []
    for rows in members:
        first = _step(data, rows, 0.0)[0]
        sigma2, projection, divisor = _step(data, rows, first)
        initial.append(first)
        final.append(sigma2)
        forms.append(projection)
        divisors.append(divisor)
    if data.sampling.ndim == 1:
        # P S P = P, so the trace of (S P)^2 is the residual degrees of freedom.
        traces = np.diag([np.subtract(*form.factor.shape) for form in forms]).astype(float)
    else:
        total = plus_diagonal(data.sampling, data.model_variances(np.array(initial)))
        blocks = [form.dense() for form in forms]
        traces = _traces(total, members, blocks) + _traces(data.sampling, members, blocks) / df
    covariance = 2 * traces / np.outer(divisors, divisors)
    return VarianceFit(np.array(final), covariance, np.zeros(len(members)), evaluations=2)


def _step(data: AreaModel, rows: Array, sigma2: float) -> tuple[float, Projection, float]:
    sampling, scale, direct = subset(data.sampling, rows), data.scale[rows], data.direct[rows]
    weighting = plus_diagonal(sampling, sigma2 * scale)
    if weighting.ndim == 1 or not is_well_conditioned(weighting):
        # Any weights give a valid moment equation; a singular matrix gives none.
        weighting = diagonal(weighting)
        weighting = np.where(weighting > 0, weighting, typical_variance(data.sampling))
    basis = column_space(data.design[rows])
    residual = direct - basis @ (basis.T @ direct)
    projection = Projection(weighting, basis)
    if sampling.ndim == 1:
        noise = projection.diagonal() @ sampling
    else:
        noise = np.sum(projection.dense() * sampling)
    divisor = float(projection.diagonal() @ scale)
    return max(0.0, (residual @ projection.apply(residual) - noise) / divisor), projection, divisor


def _traces(covariance: Array, members: list[Array], forms: list[Array]) -> Array:
    """``tr(S P_g S P_h)`` for each pair of groups."""
    products = [covariance[:, rows] @ form for rows, form in zip(members, forms, strict=True)]
    groups = range(len(members))
    return np.array(
        [
            [np.sum(products[g][members[h]] * products[h][members[g]].T) for h in groups]
            for g in groups
        ]
    )
