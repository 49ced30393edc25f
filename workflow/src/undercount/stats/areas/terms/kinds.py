"""The kinds of term. Each adds ``sigma2 Z K Z'`` to the covariance G of the effects."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from undercount.stats.numerics.matrices import Array

if TYPE_CHECKING:
    from scipy.sparse import csc_array

RHO_BOUND = 0.999


def _sparse(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> "csc_array":
    from scipy.sparse import csc_array

    return csc_array((values, (rows, columns)), shape)


@dataclass(frozen=True)
class Term:
    """Independent effects, one for each of q levels, so that K is the identity.

    Attributes
    ----------
    codes : (n,) integers
        Each row's level.
    loadings : (n,)
        What each row's effect is multiplied by. These are the entries of Z.
    """

    codes: Array
    loadings: Array

    @cached_property
    def levels(self) -> int:
        return int(self.codes.max()) + 1

    @cached_property
    def incidence(self) -> "csc_array":
        """The sparse matrix Z, (n, q)."""
        rows = len(self.codes)
        return _sparse(self.loadings, np.arange(rows), self.codes, (rows, self.levels))

    @cached_property
    def incidence_transposed(self) -> Any:
        """The sparse matrix Z', (q, n), which sums over the rows of each level."""
        return self.incidence.T


@dataclass(frozen=True)
class Autoregression(Term):
    """Effects u for which ``A(rho) u`` is independent, so that ``K = inv(A'A)``."""

    @property
    def lowest_rho(self) -> float:
        return -RHO_BOUND

    def root(self, rho: complex) -> "csc_array":
        """The matrix A, (q, q). It is analytic, so an imaginary step in rho differentiates it."""
        raise NotImplementedError

    def _with_diagonal(self, diagonal: Array, values: Array, cells: Array) -> "csc_array":
        rows, columns = np.hstack([np.tile(np.arange(self.levels), (2, 1)), cells])
        return _sparse(np.concatenate([diagonal, values]), rows, columns, (self.levels,) * 2)


@dataclass(frozen=True)
class Spatial(Autoregression):
    r"""Effects of areas that follow a simultaneous autoregression.

    .. math::

        u = \rho W u + v, \qquad v \sim N(0, \sigma^2 I), \qquad A = I - \rho W.

    Row i of the (q, q) matrix W averages over the neighbours of area i, and is zero for an island.

    Attributes
    ----------
    links : (2, 2 x links) integers
        Each pair of neighbours, once in each direction.

    References
    ----------
    Pratesi, M. and Salvati, N. (2008). Small area estimation: the EBLUP estimator based on
    spatially correlated random area effects. Statistical Methods and Applications 17, 113-141.
    """

    links: Array

    @property
    def weights(self) -> Array:
        """The entries of W, one a link."""
        return 1 / np.bincount(self.links[0])[self.links[0]]

    def root(self, rho: complex) -> "csc_array":
        return self._with_diagonal(np.ones(self.levels), -rho * self.weights, self.links)


@dataclass(frozen=True)
class Serial(Autoregression):
    r"""Effects that follow a stationary AR(1) series within each area.

    .. math::

        u_t = \rho u_{t-1} + v_t, \qquad v_t \sim N(0, \sigma^2), \qquad
        K_{st} = \rho^{|s - t|} / (1 - \rho^2).

    After a gap of h periods, an effect has the mean :math:`c = \rho^h` times the last one, and
    the variance :math:`\sigma^2 (1 - c^2) / (1 - \rho^2)`. A standardises each effect by these
    two, and so has two diagonals.

    Attributes
    ----------
    lags : (q,)
        The gap h between each level and the one before it, or zero where a series starts.
    signed : bool
        Whether rho may be negative.

    References
    ----------
    Rao, J. N. K. and Yu, M. (1994). Small-area estimation by combining time-series and
    cross-sectional data. Canadian Journal of Statistics 22, 511-528.
    """

    lags: Array
    signed: bool

    @property
    def lowest_rho(self) -> float:
        return -RHO_BOUND if self.signed else 1 - RHO_BOUND

    def root(self, rho: complex) -> "csc_array":
        following = np.flatnonzero(self.lags)
        # A complex power of a negative number would lose the tiny imaginary step in rounding.
        sign = -1.0 if rho.real < 0 else 1.0
        correlation = np.zeros(self.levels, type(rho))
        correlation[following] = sign ** self.lags[following] * (sign * rho) ** self.lags[following]
        diagonal = np.sqrt((1 - rho**2) / (1 - correlation**2))
        cells = np.array([following, following - 1])
        return self._with_diagonal(diagonal, -(correlation * diagonal)[following], cells)


class Kernel:
    """A term's K at one value of rho, with its precision Q and their derivatives in rho.

    K is dense, so it is only ever applied, by solving with A. A name that ends in ``slope`` is a
    derivative in rho, found as Im f(rho + ih) / h for a tiny h.
    """

    TINY = 1e-30

    def __init__(self, term: Autoregression, rho: complex) -> None:
        self.term = term
        self.rho = rho
        self.root = term.root(rho)

    @cached_property
    def _stepped(self) -> "csc_array":
        return self.term.root(self.rho + self.TINY * 1j)

    @cached_property
    def _factor(self) -> Any:
        return _lu_factors(self.root)

    @cached_property
    def precision(self) -> Any:
        return (self.root.T @ self.root).tocoo()

    @cached_property
    def precision_slope(self) -> Any:
        return ((self._stepped.T @ self._stepped).imag / self.TINY).tocoo()

    @cached_property
    def log_det(self) -> float:
        """The log determinant of Q."""
        return 2 * float(np.log(np.abs(self._factor.U.diagonal())).sum())

    @property
    def log_det_slope(self) -> float:
        pivots = _lu_factors(self._stepped).U.diagonal()
        return 2 * float((pivots.imag / pivots.real).sum()) / self.TINY

    def times(self, columns: Array) -> Array:
        """K times the (q, c) columns."""
        return self._factor.solve(self._factor.solve(columns, "T"))

    def slope_times(self, columns: Array) -> Array:
        """The derivative of K, which is ``-K (dQ/drho) K``, times the columns."""
        return -self.times(self.precision_slope @ self.times(columns))


def _lu_factors(root: "csc_array") -> Any:
    from scipy.sparse.linalg import splu

    return splu(root, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
