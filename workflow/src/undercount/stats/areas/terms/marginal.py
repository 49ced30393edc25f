"""The covariance ``Sigma = G + V`` of the direct estimates, at one value of the parameters."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from undercount.stats.areas.terms.kinds import Kernel
from undercount.stats.areas.terms.model import TermModel
from undercount.stats.numerics.least_squares import inverse_root
from undercount.stats.numerics.matrices import Array, row_products


class Marginal(ABC):
    """Sigma and G at fixed parameters, as operations on (n, c) columns.

    The parameters may be complex. Since ``f(x + ih) = f(x) + ih f'(x) - h^2 f''(x) / 2 + ...``,
    one evaluation then gives two derivatives of ``log_det`` and of ``variances``.

    Attributes
    ----------
    parameters : (d,)
    tilts : dict
        By term, a number t that replaces its K by ``K + t dK/drho``.
    log_det : float
        The log determinant of Sigma.
    """

    log_det: float

    def __init__(self, model: TermModel, parameters: Array, tilts: dict[int, complex]) -> None:
        self.model = model
        self.parameters = parameters
        self.tilts = tilts
        rhos = {k: np.real_if_close(parameters[j], 1e-300).item() for k, j in model.rho_of.items()}
        self.kernels = {k: Kernel(term, rhos[k]) for k, term in model.correlated.items()}

    @abstractmethod
    def solve(self, columns: Array) -> Array:
        """inv(Sigma) times the columns."""

    @property
    @abstractmethod
    def variances(self) -> Array:
        """g1, the diagonal of ``G - G inv(Sigma) G``: each row's error if beta were known."""

    @abstractmethod
    def traces(self) -> Array:
        """The (d,) derivatives of ``log_det``, which are ``tr(inv(Sigma) G_j)``."""

    @abstractmethod
    def diagonals(self) -> tuple[Array, Array]:
        """The (m,) diagonals of inv(Sigma) and of ``G inv(Sigma)``."""

    @abstractmethod
    def level_variances(self, k: int) -> Array:
        """The error variances of a shared term's (q,) predicted effects, if beta were known."""

    def level_covariance(self, k: int, columns: Array) -> Array:
        """``sigma2 K`` times columns that have a row for each level."""
        return self.parameters[k] * (
            self.kernels[k].times(columns) if k in self.kernels else columns
        )

    def term_times(self, k: int, columns: Array, slope: bool = False) -> Array:
        """``Z K Z'``, or its derivative in rho, times the columns."""
        term = self.model.terms[k]
        levels = term.incidence_transposed @ columns
        if k in self.kernels:
            levels = (self.kernels[k].slope_times if slope else self.kernels[k].times)(levels)
        return term.incidence @ levels

    def slopes(self, columns: Array) -> Array:
        """G_j times the columns for each parameter j, (d, n, c)."""
        by_variance = [self.term_times(k, columns) for k in range(len(self.model.terms))]
        by_rho = [
            self.parameters[k] * self.term_times(k, columns, slope=True) for k in self.kernels
        ]
        return np.array(by_variance + by_rho)

    def effects(self, columns: Array) -> Array:
        """G times the columns."""
        variances = self.parameters[: len(self.model.terms)]
        return np.asarray(sum(v * self.term_times(k, columns) for k, v in enumerate(variances)))

    def unexplained(self, columns: Array) -> Array:
        """``I - G inv(Sigma)`` times the columns."""
        return columns - self.effects(self.solve(columns))

    @cached_property
    def regression(self) -> "Regression":
        return Regression(self)


class Regression:
    """Generalised least squares: ``beta = inv(X' inv(Sigma) X) X' inv(Sigma) Y``.

    Attributes
    ----------
    coefficients : (p,)
    coefficient_root : (p, p)
        A square root of their covariance, ``inv(X' inv(Sigma) X)``.
    fitted_root : (n, p)
        X times that root.
    factor : (n, p)
        inv(Sigma) times ``fitted_root``, so that ``P = inv(Sigma) - factor @ factor.T``.
    residual : (n,)
        ``P Y``.
    misfit : float
        ``Y' P Y``.
    log_det_information : float
        The log determinant of ``X' inv(Sigma) X``, up to a constant.
    """

    def __init__(self, marginal: Marginal) -> None:
        working = marginal.model.working
        solved = marginal.solve(np.column_stack([working.design, working.response]))
        root, self.log_det_information = inverse_root(working.design.T @ solved[:, :-1])
        self.factor = solved[:, :-1] @ root
        self.fitted_root = working.design @ root
        scores = self.factor.T @ working.response
        self.residual = solved[:, -1] - self.factor @ scores
        self.misfit = float(working.response @ self.residual)
        self.coefficient_root = working.to_coefficients @ root
        self.coefficients = working.offset + self.coefficient_root @ scores


class SparseMarginal(Marginal):
    """Sigma for independent sampling errors, through the effects' sparse posterior precision.

    Let R be diagonal, with each row's sampling variance plus that of its own effect, if that
    effect is independent. Let Z hold the other terms side by side, each times its standard
    deviation, and let Q be block diagonal with their precisions. By Woodbury's identity::

        H = Q + Z' inv(R) Z
        inv(Sigma) = inv(R) - inv(R) Z inv(H) Z' inv(R)
        log det Sigma = log det R + log det H - log det Q

    H is sparse, and of its inverse only the entries where H is not zero are needed.
    """

    def __init__(self, model: TermModel, parameters: Array, tilts: dict[int, complex]) -> None:
        from undercount.stats.numerics.sparse_factor import SparseFactor

        super().__init__(model, parameters, tilts)
        data = model.data
        terms = model.terms
        self.layout = model.layout(tuple(tilts))
        self.row_variances = parameters[0] * terms[0].loadings ** 2
        if 0 in model.shared:
            self.row_variances = np.zeros_like(self.row_variances)
        total = data.sampling + self.row_variances[data.sampled]
        self.weights = np.zeros_like(self.row_variances)
        self.weights[data.sampled] = 1 / total
        # The derivative in a variance divides by its root, so zero is replaced by almost zero.
        self.sd = np.sqrt(np.where(parameters == 0, 1e-60 * model.units, parameters)[: len(terms)])
        self.loadings = {k: self.sd[k] * terms[k].loadings for k in model.shared}
        self.factor = SparseFactor(self.layout.fronts, self._precision())
        self._log_det_rows = float(np.log(np.abs(total)).sum())

    @cached_property
    def log_det(self) -> float:  # type: ignore[override]
        # A tilted term has Q twice in H: for its effects, and for its auxiliary variables.
        copies = {k: 2 if k in self.tilts else 1 for k in self.kernels}
        priors = sum(copies[k] * kernel.log_det for k, kernel in self.kernels.items())
        return self._log_det_rows + self.factor.log_det - priors

    def _precision(self) -> Array:
        """The entries of H.

        A tilted term has the dense precision ``Q inv(Q - t dQ/drho) Q``. That is a Schur
        complement of a sparse matrix with auxiliary variables, which takes its place.
        """
        layout = self.layout
        values = np.zeros(len(layout.keys), self.weights.dtype)
        for (j, k), places in layout.pairs.items():
            products = self.weights * self.loadings[j] * self.loadings[k]
            for side in places[:1] if j == k else places:
                np.add.at(values, side, products)
        for k, start in layout.starts.items():
            if k not in self.kernels:
                values[self._diagonal(k)] += 1
                continue
            blocks: list[tuple[Any, complex, int, int]] = [
                (self.kernels[k].precision, 1, start, start)
            ]
            if k in self.tilts:
                slope = self.kernels[k].precision_slope
                corners = (start, layout.auxiliary_starts[k])
                blocks += [(slope, self.tilts[k], a, b) for a in corners for b in corners]
                blocks.append((self.kernels[k].precision, -1, corners[1], corners[1]))
            for block, multiple, top, left in blocks:
                entries = layout.find(block.row, block.col, top, left)
                values[entries] += multiple * block.data
        return values

    def _diagonal(self, k: int) -> Array:
        levels = np.arange(self.model.terms[k].levels)
        start = self.layout.starts[k]
        return self.layout.find(levels, levels, start, start)

    def solve(self, columns: Array) -> Array:
        terms = self.model.terms
        weights = self.weights[:, None]
        weighted = weights * columns
        level_totals = [
            self.sd[k] * (terms[k].incidence_transposed @ weighted) for k in self.layout.starts
        ]
        effects = self.factor.solve(np.vstack(level_totals))
        for k, start in self.layout.starts.items():
            shared = terms[k].incidence @ (self.sd[k] * effects[start : start + terms[k].levels])
            weighted -= np.multiply(weights, shared, out=shared)
        return weighted

    @cached_property
    def _inverse(self) -> Array:
        return self.factor.inverse()

    @cached_property
    def _with_shared(self) -> dict[int, Array]:
        """By term, the posterior covariance of each row's effect with all its shared effects."""
        covariances = {k: np.zeros_like(self.weights) for k in self.layout.starts}
        for (j, k), places in self.layout.pairs.items():
            product = self._inverse[places[0]] * self.loadings[j] * self.loadings[k]
            for term in {j, k}:
                covariances[term] += product
        return covariances

    @cached_property
    def variances(self) -> Array:
        shrinkage = 1 - self.row_variances * self.weights
        return shrinkage * (self.row_variances + shrinkage * sum(self._with_shared.values()))

    def traces(self) -> Array:
        traces = [self.weights @ self._with_shared[k] / self.sd[k] ** 2 for k in self.layout.starts]
        if 0 not in self.layout.starts:
            loadings = self.model.terms[0].loadings[self.model.data.sampled]
            traces.insert(0, loadings**2 @ self.diagonals()[0])
        for k, kernel in self.kernels.items():
            slope = kernel.precision_slope
            start = self.layout.starts[k]
            inverse = self._inverse[self.layout.find(slope.row, slope.col, start, start)]
            traces.append(inverse @ slope.data - kernel.log_det_slope)
        return np.array(traces)

    def diagonals(self) -> tuple[Array, Array]:
        data = self.model.data
        precisions = self.weights - self.weights**2 * sum(self._with_shared.values())
        return precisions[data.sampled], self.variances[data.sampled] / data.sampling

    def level_variances(self, k: int) -> Array:
        return self.parameters[k] * self._inverse[self._diagonal(k)]


class DenseMarginal(Marginal):
    """Sigma for a full sampling covariance, which may be singular."""

    def __init__(self, model: TermModel, parameters: Array, tilts: dict[int, complex]) -> None:
        from scipy.linalg import lu_factor

        super().__init__(model, parameters, tilts)
        data = model.data
        identity = np.eye(len(data.direct))
        self.covariance = self.effects(identity)
        for k, tilt in tilts.items():
            self.covariance += parameters[k] * tilt * self.term_times(k, identity, slope=True)
        total = self.covariance[np.ix_(data.sampled, data.sampled)] + data.sampling
        # This lets a singular covariance meet variances of zero.
        total[np.diag_indices_from(total)] += 1e-9 * np.diag(data.sampling)
        self.factor = lu_factor(total, overwrite_a=True)
        self.log_det = float(np.log(np.abs(np.diag(self.factor[0]))).sum())

    def solve(self, columns: Array) -> Array:
        from scipy.linalg import lu_solve

        rows = self.model.data.sampled
        solved = np.zeros(columns.shape, self.factor[0].dtype)
        solved[rows] = lu_solve(self.factor, columns[rows])
        return solved

    @cached_property
    def _precision(self) -> Array:
        return self.solve(np.eye(len(self.covariance)))

    @cached_property
    def variances(self) -> Array:
        explained = row_products(self.covariance, self.solve(self.covariance).T)
        return np.diag(self.covariance) - explained

    def traces(self) -> Array:
        return np.trace(self.slopes(self._precision), axis1=1, axis2=2)

    def diagonals(self) -> tuple[Array, Array]:
        rows = self.model.data.sampled
        return np.diag(self._precision)[rows], row_products(self.covariance, self._precision)[rows]

    def level_variances(self, k: int) -> Array:
        term = self.model.terms[k]
        covariance = self.level_covariance(k, np.eye(term.levels))
        with_rows = term.incidence @ covariance
        return np.diag(covariance) - (with_rows * self.solve(with_rows)).sum(axis=0)


def marginal_at(
    model: TermModel, parameters: Array, tilts: dict[int, complex] | None = None
) -> Marginal:
    kind = SparseMarginal if model.data.sampling.ndim == 1 else DenseMarginal
    return kind(model, parameters, tilts or {})


def stepped(marginal: Marginal, step: Array, curved: int | None = None) -> Marginal:
    """Sigma after an imaginary step of (d,) in the parameters.

    The step follows the tangent of G, so that the second derivative of G plays no part. The
    term that is ``curved`` follows its own curve in rho instead.
    """
    parameters = marginal.parameters + 1j * step
    tilts = {}
    for k, j in marginal.model.rho_of.items():
        if step[j] and k != curved:
            parameters[j] = marginal.parameters[j]
            tilts[k] = 1j * step[j] * marginal.parameters[k] / parameters[k]
    return marginal_at(marginal.model, parameters, tilts)
