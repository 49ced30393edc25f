"""The area-level model with several terms, and how its effects are laid out for elimination."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.terms.kinds import Autoregression, Term
from undercount.stats.numerics.elimination import Front, Tree, elimination_tree, plan_fronts
from undercount.stats.numerics.matrices import Array, diagonal


@dataclass(frozen=True)
class Layout:
    """The entries of the effects' posterior precision, each known by ``row * size + column``.

    Attributes
    ----------
    size : int
        The number of effects and auxiliary variables.
    keys : (entries,) integers
        The entries that may differ from zero, in ascending order.
    starts, auxiliary_starts : dict
        By term, where its effects begin, and where its auxiliary variables do, if it has any.
    pairs : dict of (2, n) integers
        For terms j <= k, the entry at which each row's two effects meet, and its mirror image.
    tree, fronts
        The order of elimination.
    """

    size: int
    keys: Array
    starts: dict[int, int]
    auxiliary_starts: dict[int, int]
    pairs: dict[tuple[int, int], Array]
    tree: Tree
    fronts: list[Front]

    def find(self, rows: Array, columns: Array, top: int, left: int) -> Array:
        """The entries of a block whose corner is at row ``top`` and column ``left``."""
        return np.searchsorted(self.keys, _keys(rows, columns, top, left, self.size))


def _keys(rows: Array, columns: Array, top: int, left: int, size: int) -> Array:
    return (rows.astype(np.int64) + top) * size + columns + left


@dataclass(frozen=True)
class WorkingColumns:
    """X made orthonormal and Y made its residual, which keeps sums of squares accurate.

    Attributes
    ----------
    design : (n, p)
    response : (n,)
        Zero in the rows that have no direct estimate.
    offset, to_coefficients : (p,), (p, p)
        With these, ``beta = offset + to_coefficients @ working beta``.
    """

    design: Array
    response: Array
    offset: Array
    to_coefficients: Array


@dataclass(frozen=True)
class TermModel:
    """The model ``Y = X beta + sum of Z_k u_k + e``.

    A vector of parameters has the terms' variances, then a rho for each that is ``correlated``.

    Attributes
    ----------
    data : AreaModel
        Y, X and V.
    terms : list of Term
        The first is each row's own effect.
    """

    data: AreaModel
    terms: list[Term]

    @cached_property
    def correlated(self) -> dict[int, Autoregression]:
        return {k: term for k, term in enumerate(self.terms) if isinstance(term, Autoregression)}

    @cached_property
    def rho_of(self) -> dict[int, int]:
        """For each correlated term, the position of its rho among the parameters."""
        return {k: len(self.terms) + j for j, k in enumerate(self.correlated)}

    @cached_property
    def shared(self) -> list[int]:
        """The terms that link rows. An independent own effect just adds to the sampling error."""
        first = 0 if 0 in self.correlated else 1
        return list(range(first, len(self.terms)))

    @cached_property
    def working(self) -> WorkingColumns:
        data = self.data
        triangle = np.asarray(np.linalg.qr(data.design[data.sampled], mode="r"))
        to_coefficients = np.linalg.inv(triangle)
        design = data.design @ to_coefficients
        fitted = design.T @ np.nan_to_num(data.direct)
        response = np.nan_to_num(data.direct - design @ fitted)
        return WorkingColumns(design, response, to_coefficients @ fitted, to_coefficients)

    @cached_property
    def units(self) -> Array:
        """A natural size for each parameter: for a variance, the noise in one level's mean."""
        rows = self.data.sampled
        noise = diagonal(self.data.sampling)
        precisions = [np.bincount(t.codes[rows], t.loadings[rows] ** 2 / noise) for t in self.terms]
        return np.array([1 / typical_variance(p) for p in precisions] + [1.0] * len(self.rho_of))

    @cached_property
    def components(self) -> Array:
        """Labels for the rows, such that given beta, rows with different labels are independent."""
        if self.data.sampling.ndim == 2:
            return np.zeros(len(self.data.direct), int)
        layout = self.layout()
        first = self.shared[0]
        graph = sparse.coo_array((np.ones(len(layout.keys)), np.divmod(layout.keys, layout.size)))
        return connected_components(graph)[1][layout.starts[first] + self.terms[first].codes]

    def layout(self, doubled: tuple[int, ...] = ()) -> Layout:
        """The layout in which each ``doubled`` term has an auxiliary variable for every effect."""
        if doubled not in self._layouts:
            self._layouts[doubled] = self._lay_out(doubled)
        return self._layouts[doubled]

    @cached_property
    def _layouts(self) -> dict[tuple[int, ...], Layout]:
        return {}

    def _lay_out(self, doubled: tuple[int, ...]) -> Layout:
        terms = self.terms
        *edges, size = np.cumsum([0, *(terms[k].levels for k in (*self.shared, *doubled))]).tolist()
        starts = dict(zip(self.shared, edges, strict=False))
        auxiliary_starts = dict(zip(doubled, edges[len(starts) :], strict=True))

        def meeting(j: int, k: int) -> Array:
            return _keys(terms[j].codes, terms[k].codes, starts[j], starts[k], size)

        pairs = [(j, k) for j in starts for k in starts if j <= k]
        meetings = [np.array([meeting(j, k), meeting(k, j)]) for j, k in pairs]
        entries = [keys.ravel() for keys in meetings]
        for k, term in self.correlated.items():
            root: Any = abs(term.root(0.999))
            root.data[:] = 1
            pattern = (root.T @ root).tocoo()
            corners = {starts[k], auxiliary_starts.get(k, starts[k])}
            entries += [
                _keys(pattern.row, pattern.col, a, b, size) for a in corners for b in corners
            ]
        keys = np.sort(np.concatenate(entries))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        rows, columns = np.divmod(keys, size)
        if doubled:
            tree = self.layout().tree
            beside = [tree.blocks[starts[k] : starts[k] + terms[k].levels] for k in doubled]
            tree = Tree(np.concatenate([tree.blocks, *beside]), tree.parents)
        else:
            tree = elimination_tree(rows, columns, size)
        places = {pair: np.searchsorted(keys, m) for pair, m in zip(pairs, meetings, strict=True)}
        return Layout(
            size, keys, starts, auxiliary_starts, places, tree, plan_fronts(tree, rows, columns)
        )
