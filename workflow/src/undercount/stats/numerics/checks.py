"""Refuse covariances and designs that no model can use, naming the culprit."""

from collections.abc import Sequence

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array, scaled

# Relative size of the damage that printing a matrix to six digits can do.
ROUNDING = 1e-5


def rounding_zeros(variances: Array, estimates: Array) -> Array:
    """Which variances are zero but for rounding, on any scale.

    Deviations that cancel leave a standard error of about 1e-16 of the estimate. Sums of squares
    that cancel leave 1e-8, which a precise estimate may truly have, so that counts as zero only
    if it is also a millionth of the other standard errors.
    """
    spread = np.sqrt(np.abs(variances))
    size = np.abs(estimates)
    slight = spread <= 1e-7 * np.maximum(size, size.mean() if size.size else 0)
    usual = np.median(spread[~slight]) if slight.any() and not slight.all() else 0
    return (spread <= 1e-13 * size) | (slight & (spread <= 1e-6 * usual))


def checked_covariance(
    covariance: Array, ids: Sequence[str], estimates: Array | None = None
) -> tuple[Array, int]:
    """Refuse a matrix that is no covariance; otherwise clear its rounding error and give its rank.

    ``ids`` name the rows in messages, and ``estimates`` set the scale of ``rounding_zeros``.
    """
    variances = np.diag(covariance)
    zero = rounding_zeros(variances, np.sqrt(np.abs(variances)) if estimates is None else estimates)
    if variances[zero].any():
        variances = np.where(zero, 0, variances)
        covariance = covariance.copy()
        np.fill_diagonal(covariance, variances)
    if (variances < 0).any():
        negative = [ids[i] for i in np.flatnonzero(variances < 0).tolist()]
        raise InputError(f"The covariance has a negative variance for {listing(negative)}.")
    spread = np.sqrt(np.where(variances > 0, variances, variances.max() or 1))
    correlation = scaled(covariance, 1 / spread)
    gap = np.abs(correlation - correlation.T)
    if gap.max() > ROUNDING:
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise InputError(
            f"The covariance is not symmetric: row {ids[i]}, column {ids[j]} holds "
            f"{covariance[i, j]:.6g}, but row {ids[j]}, column {ids[i]} holds "
            f"{covariance[j, i]:.6g}. Give the whole matrix, not one triangle."
        )
    correlation = (correlation + correlation.T) / 2
    if is_well_conditioned(correlation):
        return (covariance + covariance.T) / 2, len(covariance)
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -ROUNDING * values[-1]:
        loadings = np.abs(vectors[:, 0])
        culprits = [ids[i] for i in np.argsort(-loadings) if loadings[i] > loadings.max() / 3]
        raise InputError(
            "The covariance is not positive semidefinite: its correlation matrix has the "
            f"eigenvalue {values[0]:.3g}, so some combination of {listing(culprits)} would have "
            "a negative variance. Check those entries, or give the matrix with more digits."
        )
    kept = values > max(1e-12 * values[-1], -2 * values[0])
    factor = np.sqrt(variances)[:, None] * vectors[:, kept] * np.sqrt(values[kept])
    return factor @ factor.T, int(kept.sum())


def is_well_conditioned(covariance: Array) -> bool:
    """Whether every variable keeps some variance given those before it."""
    try:
        pivots = np.diag(np.linalg.cholesky(covariance))
    except np.linalg.LinAlgError:
        return False
    return bool((pivots**2 > 1e-8 * np.diag(covariance)).all())


def check_full_rank(design: Array, names: Sequence[str], rows: str) -> None:
    """Name the first column that the others determine; ``rows`` says what the rows are."""
    products = design.T @ design
    lengths = np.sqrt(np.diag(products))
    if (lengths == 0).any():
        empty = [names[j] for j in np.flatnonzero(lengths == 0).tolist()]
        raise InputError(
            f"The effect of {listing(empty)} cannot be estimated: it is zero in all {rows}. "
            "Merge that category with another, or drop the term."
        )
    # The cross products clear most designs, at a fraction of the cost.
    if np.isfinite(products).all() and np.linalg.eigvalsh(scaled(products, 1 / lengths))[0] > 1e-8:
        return
    triangle = np.asarray(np.linalg.qr(design / lengths, mode="r"))
    aliased = np.flatnonzero(np.abs(np.diag(triangle)) < 1e-9)
    if aliased.size:
        j = aliased[0]
        weights = np.linalg.solve(triangle[:j, :j], triangle[:j, j])
        partners = [names[k] for k in np.flatnonzero(np.abs(weights) > 1e-7).tolist()]
        raise InputError(
            f"The covariates are collinear in the {rows}: {names[j]} is a linear combination "
            f"of {listing(partners)}. Drop one of them from the formula, or centre one that "
            "barely varies."
        )


def check_enough_areas(areas: int, coefficients: int, spare: int, purpose: str) -> None:
    """Refuse a model with fewer than ``spare`` areas beyond its coefficients."""
    if areas < coefficients + spare:
        raise InputError(
            f"Too few areas: {purpose} needs at least {coefficients + spare} areas with a direct "
            f"estimate for {coefficients} coefficient(s), and there are {areas}. "
            "Use a smaller formula."
        )
