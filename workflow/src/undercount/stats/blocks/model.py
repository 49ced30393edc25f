"""Keller's logistic model for counts in blocks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from undercount.stats.numerics.logistic import softplus
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class BlockModel:
    """R rows of counts in B blocks, and the model for their rates::

        successes_r ~ Binomial(trials_r, p_r)
        logit p_r = x_r'beta + epsilon[block_r] + sum over groupings g of u_g[level_gr]

    In Keller's Model 1 epsilon is zero. In his Model 2, equation (4), it is N(0, sigma^2), and
    sigma has a half-Cauchy prior of scale one. The groupings are an addition to the paper. Each
    has normal effects u_g, whose standard deviation has the same prior.

    Attributes
    ----------
    successes, trials : (R,)
    design : (R, p)
    block : (R,)
        Numbers the blocks from zero.
    coefficient_sd : float
        The standard deviation of a normal prior on each coefficient. Infinity makes it flat.
    groupings : tuple of (R,)
        Each numbers the levels of a crossed or nested effect from zero.

    References
    ----------
    Keller, "Using Markov chain Monte Carlo for modeling correct enumeration and match rate
    variability", U.S. Census Bureau.
    """

    successes: Array
    trials: Array
    design: Array
    block: Array
    coefficient_sd: float = np.inf
    groupings: tuple[Array, ...] = ()

    @property
    def block_count(self) -> int:
        return int(self.block.max()) + 1

    @cached_property
    def membership(self) -> csr_array:
        """The sparse (B, R) matrix that sums rows within blocks."""
        return indicators(self.block).T.tocsr()

    @cached_property
    def crossed(self) -> csr_array:
        """The sparse matrix, R x the levels of all groupings, that adds up a row's effects."""
        no_levels = csr_array((len(self.block), 0))
        return csr_array(hstack([no_levels, *map(indicators, self.groupings)], format="csr"))

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """The first row of each kind, and each row's kind. Rows of a kind differ only by block."""
        return distinct_rows(*self.design.T, *self.groupings)

    @cached_property
    def _design_by_block(self) -> csr_array:
        """The sparse (B p, R) matrix that has each row's covariates in the rows of its block."""
        rows, columns = self.design.shape
        places = columns * self.block[:, None] + np.arange(columns)
        parts = self.design.ravel(), places.ravel(), columns * np.arange(rows + 1)
        return csr_array(parts, (rows, columns * self.block_count)).T.tocsr()

    def block_sums_of_design(self, weights: Array) -> Array:
        """Each block's sum of ``weight * x``, (B, columns, p), for weights (R, columns)."""
        sums = self._design_by_block @ weights
        return sums.reshape(self.block_count, -1, weights.shape[1]).transpose(0, 2, 1).copy()

    def merged(self) -> "BlockModel":
        """The same likelihood in fewer rows: one for each kind within each block."""
        first, row = distinct_rows(self.block, self.kinds[1])
        return replace(
            self,
            successes=np.bincount(row, self.successes),
            trials=np.bincount(row, self.trials),
            design=self.design[first],
            block=self.block[first],
            groupings=tuple(levels[first] for levels in self.groupings),
        )

    def log_likelihood(self, logits: Array) -> Array:
        """That of each block, (B, columns), for logits of shape (R, columns)."""
        terms = self.successes[:, None] * logits - self.trials[:, None] * softplus(logits)
        return self.membership @ terms

    def log_prior(self, beta: Array) -> Array:
        """That of each column of coefficients."""
        return -(beta**2).sum(axis=0) / (2 * self.coefficient_sd**2)


def distinct_rows(*columns: Array) -> tuple[Array, Array]:
    """The first row with each distinct combination of values, and each row's combination."""
    combination = np.zeros(len(columns[0]), int)
    for column in columns:
        keys = combination * len(column) + np.unique(column, return_inverse=True)[1]
        _, first, combination = np.unique(keys, return_index=True, return_inverse=True)
    return first, combination


def indicators(codes: Array, levels: int | None = None) -> csr_array:
    """The sparse matrix, rows x levels, with a one at each row's level."""
    shape = len(codes), levels or int(codes.max()) + 1
    return csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape)


def is_nested(inner: Array, outer: Array) -> bool:
    """Whether each level of ``inner`` lies within one level of ``outer``."""
    enclosing = np.zeros(inner.max() + 1, int)
    enclosing[inner] = outer
    return bool((enclosing[inner] == outer).all())
