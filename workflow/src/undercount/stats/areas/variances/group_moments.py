"""Moment estimates of a model variance for each group."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.checks import is_well_conditioned
from undercount.stats.numerics.least_squares import Projection, column_space
from undercount.stats.numerics.matrices import Array, diagonal, plus_diagonal, subset


def check_groups(model: AreaModel, names: Sequence[str]) -> None:
    """Refuse a group whose direct estimates the regression would fit exactly."""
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
    """Estimate each group's model variance from its own residual sum of squares.

    Parameters
    ----------
    model : AreaModel
        Group g has m_g direct estimates Y (m_g,), with design X (m_g, p), sampling covariance
        S_ee (m_g, m_g), and effects whose covariance is sigma2_g K, for a known diagonal K.
    df : float
        d_e, the degrees of freedom of the sampling covariance; infinite if that is known.

    Notes
    -----
    For any weights W, let ``P = W - W X inv(X' W X) X' W``. Then Y'PY has the expectation
    ``tr(P S_ee) + sigma2_g tr(P K)``, which gives::

        sigma2_g = max(0, (Y'PY - tr(P S_ee)) / tr(P K))

    The first step takes W = inv(S_ee). The second takes W = inv(S_zz), where S_zz is
    ``S_ee + sigma2_g K`` at the first step's estimate. The covariance of the estimates is::

        2 (tr(S_zz P_g S_zz P_h) + tr(S_ee P_g S_ee P_h) / d_e) / (tr(P_g K) tr(P_h K))

    References
    ----------
    Isaki, Tsay and Fuller (2000), Appendix A, where K is the identity. With sampling variances
    proportional to K, the estimator reduces to (3.16) of Cressie (1989).
    """
    data = model.observed()
    members = [np.flatnonzero(data.groups == group) for group in range(model.group_count)]
    initial = np.array([_step(data, rows, 0.0).sigma2 for rows in members])
    steps = [_step(data, rows, sigma2) for rows, sigma2 in zip(members, initial, strict=True)]
    forms = [step.projection for step in steps]
    divisors = [step.divisor for step in steps]
    if data.sampling.ndim == 1:
        # P S P = P, so the trace of (S P)^2 is the residual degrees of freedom.
        traces = np.diag([np.subtract(*form.factor.shape) for form in forms]).astype(float)
    else:
        total = plus_diagonal(data.sampling, data.model_variances(initial))
        blocks = [form.dense() for form in forms]
        traces = _traces(total, members, blocks) + _traces(data.sampling, members, blocks) / df
    covariance = 2 * traces / np.outer(divisors, divisors)
    final = np.array([step.sigma2 for step in steps])
    return VarianceFit(final, covariance, np.zeros(len(members)), evaluations=2)


@dataclass(frozen=True)
class _Step:
    """One group's estimate, with the P and tr(P K) that gave it."""

    sigma2: float
    projection: Projection
    divisor: float


def _step(data: AreaModel, rows: Array, sigma2: float) -> _Step:
    sampling = subset(data.sampling, rows)
    scale = data.scale[rows]
    direct = data.direct[rows]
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
    excess = residual @ projection.apply(residual) - noise
    return _Step(max(0.0, excess / divisor), projection, divisor)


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
