"""Matrices that need not be stored in full. A one-dimensional array stands for a diagonal."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CELLS_AT_ONCE = 2**20


def diagonal(matrix: Array) -> Array:
    return matrix if matrix.ndim == 1 else np.diag(matrix)


def dense(matrix: Array) -> Array:
    return np.diag(matrix) if matrix.ndim == 1 else matrix


def times(matrix: Array, other: Array) -> Array:
    """Multiply a vector, or a block of columns, from the left."""
    if matrix.ndim == 2:
        return matrix @ other
    return matrix * other if other.ndim == 1 else matrix[:, None] * other


def plus_diagonal(matrix: Array, values: Array) -> Array:
    return matrix + (values if matrix.ndim == 1 else np.diag(values))


def scaled(covariance: Array, factors: Array) -> Array:
    """The covariance after each variable is multiplied by its factor."""
    return covariance * (factors**2 if covariance.ndim == 1 else np.outer(factors, factors))


def subset(covariance: Array, rows: Array) -> Array:
    return covariance[rows] if covariance.ndim == 1 else covariance[np.ix_(rows, rows)]


def row_products(left: Array, right: Array) -> Array:
    """The diagonal of ``left @ right.T``."""
    return np.einsum("ij,ij->i", left, right)


def square_root(covariance: Array) -> Array:
    """A factor F with ``F @ F.T == covariance``, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0))


class Operator(Protocol):
    """A symmetric matrix that is known only by what it does to columns."""

    @property
    def components(self) -> Array:
        """A label for each row. The matrix is zero between rows with different labels."""

    def times(self, columns: Array) -> Array: ...


@dataclass(frozen=True)
class Implicit:
    """The matrix ``diag(rows) @ operator @ diag(columns)``.

    ``diagonal`` is that of the operator alone. It and the two factors have the shape (n,).
    """

    operator: Operator
    diagonal: Array
    rows: Array
    columns: Array

    def times(self, columns: Array) -> Array:
        block = times(self.columns, columns).reshape(len(columns), -1)
        step = max(1, CELLS_AT_ONCE // len(block))
        for start in range(0, block.shape[1], step):
            block[:, start : start + step] = self.operator.times(block[:, start : start + step])
        return times(self.rows, block).reshape(columns.shape)

    def group_variances(self, weights: Array, groups: Array) -> Array:
        """The variance of the weighted sum over each group 0, 1, ...

        Groups in different components cannot disturb each other, so they share a column.
        """
        count = groups.max() + 1
        components = self.operator.components.astype(np.int64)
        pieces, piece = np.unique(components * count + groups, return_inverse=True)
        column = piece - np.searchsorted(pieces, components * count)
        parts = np.zeros(len(weights))
        step = max(1, CELLS_AT_ONCE // len(weights))
        for start in range(0, column.max() + 1, step):
            chosen = np.arange(start, min(start + step, column.max() + 1))
            probes = times(weights, column[:, None] == chosen)
            parts += row_products(probes, self.times(probes))
        return np.bincount(groups, parts, count)


@dataclass(frozen=True)
class Covariance:
    """The matrix ``base + left @ right.T``, plus an ``implicit`` part if there is one.

    With a diagonal base this holds the joint errors of a million areas, so that
    totals and differences get correct standard errors.

    Attributes
    ----------
    base : (n, n), or (n,) if diagonal
    left, right : (n, k)
    implicit : Implicit or None

    Examples
    --------
    Three errors, each with a variance of 1 and a shared part of variance 4:

    >>> errors = Covariance.of(np.ones(3), np.full((3, 1), 2.0))
    >>> errors.variances()
    array([5., 5., 5.])
    >>> errors.group_variances(weights=np.ones(3), groups=np.array([0, 0, 1]))
    array([18.,  5.])
    """

    base: Array
    left: Array
    right: Array
    implicit: Implicit | None = None

    @classmethod
    def of(cls, base: Array, factor: Array | None = None) -> "Covariance":
        """``base + factor @ factor.T``."""
        factor = np.zeros((len(base), 0)) if factor is None else factor
        return cls(base, factor, factor)

    @classmethod
    def implied(cls, operator: Operator, variances: Array) -> "Covariance":
        """That of an operator whose diagonal is ``variances``."""
        ones = np.ones(len(variances))
        implicit = Implicit(operator, variances, ones, ones)
        return replace(cls.of(np.zeros(len(variances))), implicit=implicit)

    def variances(self) -> Array:
        variances = diagonal(self.base) + row_products(self.left, self.right)
        if self.implicit:
            variances += self.implicit.rows * self.implicit.diagonal * self.implicit.columns
        return np.maximum(variances, 0)

    def times(self, columns: Array) -> Array:
        product = times(self.base, columns) + self.left @ (self.right.T @ columns)
        return product + self.implicit.times(columns) if self.implicit else product

    def dense(self) -> Array:
        matrix = dense(self.base) + self.left @ self.right.T
        return matrix + self.implicit.times(np.eye(len(matrix))) if self.implicit else matrix

    def plus(self, left: Array, right: Array) -> "Covariance":
        """This matrix plus ``left @ right.T``."""
        return replace(
            self, left=np.hstack([self.left, left]), right=np.hstack([self.right, right])
        )

    def plus_diagonal(self, values: Array) -> "Covariance":
        return replace(self, base=plus_diagonal(self.base, values))

    def scaled(self, factors: Array) -> "Covariance":
        """The covariance after each variable is multiplied by its factor."""
        return self.rescaled(factors, factors)

    def rescaled(self, rows: Array, columns: Array) -> "Covariance":
        """``diag(rows) @ self @ diag(columns)``, for a covariance between two vectors."""
        base = self.base * (rows * columns if self.base.ndim == 1 else np.outer(rows, columns))
        part = self.implicit
        if part:
            part = replace(part, rows=rows * part.rows, columns=columns * part.columns)
        return Covariance(base, times(rows, self.left), times(columns, self.right), part)

    def with_variances(self, variances: Array) -> "Covariance":
        """The same correlations with other variances."""
        present = self.variances()
        ratios = np.divide(variances, present, out=np.ones_like(present), where=present > 0)
        return self.scaled(np.sqrt(ratios))

    def group_variances(self, weights: Array, groups: Array) -> Array:
        """The variance of the weighted sum over each group 0, 1, ..."""
        count = groups.max() + 1
        weighted = self.scaled(weights)
        if self.base.ndim == 1:
            variances = np.bincount(groups, weighted.base, count)
        else:
            same = groups[:, None] == groups
            variances = np.bincount(groups, (weighted.base * same).sum(axis=1), count)
        for left, right in zip(weighted.left.T, weighted.right.T, strict=True):
            variances += np.bincount(groups, left, count) * np.bincount(groups, right, count)
        if self.implicit:
            variances += self.implicit.group_variances(weights, groups)
        return np.maximum(variances, 0)
