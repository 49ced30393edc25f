"""Factor a sparse symmetric matrix, and find the entries of its inverse on its own pattern.

scipy's sparse solvers cannot give those entries, which are the variances of predictions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.linalg import get_lapack_funcs

from undercount.stats.numerics.elimination import Front
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True, slots=True)
class _Step:
    """One front's elimination: the LU factors of A, with their pivots, and ``inv(A) B``."""

    triangles: Array
    pivots: Array
    coupling: Array


def _lapack(name: str, values: Array) -> Callable[..., tuple[Array, ...]]:
    """LAPACK's routine for real or complex numbers, as ``values`` are."""
    return cast(Callable[..., tuple[Array, ...]], get_lapack_funcs(name, [values]))


class SparseFactor:
    """A multifrontal block LDL'. The matrix may be complex (not Hermitian) or quasi-definite.

    Each front is a dense matrix ``[A B; B' C]``, where A belongs to the variables that it
    eliminates. It passes the Schur complement ``C - B' inv(A) B`` on to its parent.

    Parameters
    ----------
    fronts : list of Front
        From ``elimination.plan_fronts``.
    values : (entries,)
        The matrix's entries, in the order of the pattern that was planned.
    """

    def __init__(self, fronts: list[Front], values: Array) -> None:
        self.fronts = fronts
        self.values = values
        factorise = _lapack("getrf", values)
        self._solve = _lapack("getrs", values)
        self._invert = _lapack("getri", values)
        self.steps: list[_Step] = []
        waiting: dict[int, Array] = {}

        def block_of(number: int) -> Array:
            if number not in waiting:
                waiting[number] = np.zeros((fronts[number].size,) * 2, values.dtype)
            return waiting[number]

        for number, front in enumerate(fronts):
            block = block_of(number)
            del waiting[number]
            block.ravel()[front.cells] += values[front.entries]
            count = len(front.eliminated)
            triangles, pivots, _ = factorise(block[:count, :count])
            coupling = np.empty((count, 0))
            if front.parent >= 0:
                coupling = self._solve(triangles, pivots, block[:count, count:])[0]
                complement = block[count:, count:] - block[count:, :count] @ coupling
                block_of(front.parent)[front.places[:, None], front.places] += complement
            self.steps.append(_Step(triangles, pivots, coupling))

    @property
    def log_det(self) -> float:
        """The log of the determinant's modulus."""
        diagonal = np.concatenate([step.triangles.diagonal() for step in self.steps])
        return float(np.log(np.abs(diagonal)).sum())

    def solve(self, columns: Array) -> Array:
        """The inverse of the matrix times ``columns``."""
        solution = columns.copy()
        pairs = list(zip(self.fronts, self.steps, strict=True))
        for front, step in pairs:
            if front.parent >= 0:
                solution[front.later] -= step.coupling.T @ solution[front.eliminated]
        for front, step in reversed(pairs):
            part = self._solve(step.triangles, step.pivots, solution[front.eliminated])[0]
            if step.coupling.size:
                part = part - step.coupling @ solution[front.later]
            solution[front.eliminated] = part
        return solution

    def inverse(self) -> Array:
        """The entries of the inverse on the matrix's pattern, in the order of ``values``.

        Takahashi's equations go from the root down. With Z the inverse's block for a front's
        later variables and ``K = inv(A) B``, the front's is ``[inv(A) + K Z K', -K Z; -Z K', Z]``.
        """
        entries = np.empty_like(self.values)
        ancestors: list[tuple[int, Array]] = []
        for number in reversed(range(len(self.fronts))):
            front = self.fronts[number]
            step = self.steps[number]
            block = self._invert(step.triangles, step.pivots, lwork=64 * len(front.eliminated))[0]
            while ancestors and ancestors[-1][0] != front.parent:
                ancestors.pop()
            if ancestors:
                later = ancestors[-1][1][front.places[:, None], front.places]
                between = -step.coupling @ later
                block = np.block([[block - between @ step.coupling.T, between], [between.T, later]])
            entries[front.entries] = block.ravel()[front.cells]
            ancestors.append((number, block))
        return entries
