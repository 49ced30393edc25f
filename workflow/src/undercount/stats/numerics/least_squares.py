"""Generalised least squares at one value of the covariance."""

import numpy as np

from undercount.stats.numerics.checks import is_well_conditioned
from undercount.stats.numerics.matrices import Array, dense, diagonal, row_products, times


class Projection:
    """Generalised least squares for m observations with the covariance S and the design X::

        beta = inv(X' inv(S) X) X' inv(S) Y
        P = inv(S) - inv(S) X inv(X' inv(S) X) X' inv(S)

    so that ``P Y = inv(S) (Y - X beta)``. P is F in (2.3) and K in (2.9) of Datta et al. (1992).
    It is held as ``precision - factor @ factor.T``, so a diagonal S costs O(m p^2).

    Parameters
    ----------
    covariance : (m, m), or (m,) if diagonal
    design : (m, p)

    Attributes
    ----------
    precision : (m, m) or (m,)
        ``inv(S)``.
    coefficient_root : (p, p)
        A root R of beta's covariance, ``R R' = inv(X' inv(S) X)``.
    factor : (m, p)
        ``inv(S) X R``.
    log_det, log_det_information : float
        The log determinants of S and of ``X' inv(S) X``.

    Examples
    --------
    A mean, weighted by precision:

    >>> Projection(np.array([1.0, 3.0]), np.ones((2, 1))).coefficients(np.array([0.0, 4.0]))
    array([1.])
    """

    def __init__(self, covariance: Array, design: Array) -> None:
        if covariance.ndim == 1:
            self.precision = 1 / covariance
            self.log_det = float(np.log(covariance).sum())
        else:
            self.precision, self.log_det = _invert(covariance)
        weighted = times(self.precision, design)
        self.coefficient_root, self.log_det_information = inverse_root(design.T @ weighted)
        self.factor = (self.coefficient_root.T @ weighted.T).T

    @property
    def coefficient_covariance(self) -> Array:
        return self.coefficient_root @ self.coefficient_root.T

    @property
    def coefficient_map(self) -> Array:
        """The matrix L with ``beta = L @ Y``."""
        return self.coefficient_root @ self.factor.T

    def coefficients(self, response: Array) -> Array:
        return self.coefficient_root @ (self.factor.T @ response)

    def apply(self, response: Array) -> Array:
        """``P @ response``."""
        return times(self.precision, response) - self.factor @ (self.factor.T @ response)

    def leverage_term(self) -> Array:
        """What estimating beta takes off the diagonal of the precision."""
        return row_products(self.factor, self.factor)

    def diagonal(self) -> Array:
        """The diagonal of P."""
        return diagonal(self.precision) - self.leverage_term()

    def dense(self) -> Array:
        """P in full."""
        return dense(self.precision) - self.factor @ self.factor.T


def inverse_root(information: Array) -> tuple[Array, float]:
    """A matrix F with ``F @ F.T == inv(information)``, and the information's log determinant."""
    lengths = np.sqrt(np.diag(information))
    root = np.linalg.cholesky(information / np.outer(lengths, lengths))
    log_det = 2 * float(np.log(np.diag(root) * lengths).sum())
    return np.linalg.inv(root).T / lengths[:, None], log_det


def _invert(covariance: Array) -> tuple[Array, float]:
    """The inverse of a full covariance, and its log determinant."""
    from scipy.linalg import lapack

    if not is_well_conditioned(covariance):
        # A singular sampling covariance has met a model variance of zero.
        variances = np.diag(covariance)
        covariance = covariance + np.diag(
            1e-8 * np.where(variances > 0, variances, variances.max())
        )
    root = np.linalg.cholesky(covariance)
    lower, _ = lapack.dpotri(root, lower=True)
    return lower + np.tril(lower, -1).T, 2 * float(np.log(np.diag(root)).sum())


def column_space(design: Array) -> Array:
    """An orthonormal basis of the columns, however many of them are redundant."""
    lengths = np.linalg.norm(design, axis=0)
    vectors, values, _ = np.linalg.svd(design / np.where(lengths > 0, lengths, 1), False)
    return vectors[:, values > 1e-9]
