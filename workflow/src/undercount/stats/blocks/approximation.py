"""A normal approximation to one outcome's posterior, as a chain of conditional laws.

The order is: each grouping's effects, then beta, then the block effects. It only shapes the
coordinates of the sampler, so its errors cost time and never bias the draws.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, hstack

from undercount.stats.blocks.model import BlockModel, indicators
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array

MOST_STEPS = 60


@dataclass(frozen=True)
class Stage:
    """What the data say of some effects, along ``axes`` on which it is uncorrelated.

    The log likelihood of a coordinate v is ``pull * v - information * v^2 / 2``, once
    ``coupling`` times the effects of the earlier stages has been taken from ``pull``.
    """

    columns: slice
    axes: Array
    information: Array
    pull: Array
    coupling: Any


class Approximation:
    """``shared`` unknowns are the groupings' effects, fewest levels first, then beta.

    Beta is held on an orthogonal basis; ``to_beta`` maps it back. ``sds`` are typical values of
    the standard deviations, in the order of ``stages`` and then the blocks'.
    """

    def __init__(self, model: BlockModel, block_effects: bool) -> None:
        self.block_effects = block_effects
        self.order = np.argsort([codes.max() for codes in model.groupings], kind="stable")
        first, kind = model.kinds
        basis = np.linalg.qr(model.design[model.trials > 0], mode="r")
        self.to_beta = np.linalg.inv(basis) * np.sqrt(len(model.design))
        parts = [indicators(model.groupings[g])[first] for g in self.order]
        parts.append(csr_array(model.design[first] @ self.to_beta))
        edges = np.cumsum([0, *(part.shape[1] for part in parts)])
        *self.slices, self.beta_columns = map(slice, edges[:-1], edges[1:])
        self.design = _compact(hstack(parts, format="csr"))
        self.beta_prior = self.to_beta.T @ self.to_beta / model.coefficient_sd**2

        # Rows that the model cannot tell apart are added up.
        used = model.trials > 0
        keys = kind[used] + len(first) * model.block[used] * block_effects
        keys, row = np.unique(keys, return_inverse=True)
        self.block, self.kind = np.divmod(keys, len(first))
        self.successes = np.bincount(row, model.successes[used])
        self.trials = np.bincount(row, model.trials[used])
        self.by_kind = indicators(self.kind, len(first)).T.tocsr()
        self.by_block = indicators(self.block, model.block_count).T.tocsr()

        self.sds = np.append(np.full(len(self.slices), 0.5), 0.5 * block_effects)
        self._find_centre()
        self._factor()

    def _expand(self, logits: Array) -> None:
        """Take the log likelihood as quadratic about these logits; integrate out the blocks."""
        rates, design = expit(logits), self.design
        weights = self.trials * np.maximum(rates * expit(-logits), 1e-14)
        pull = self.successes - self.trials * rates + weights * logits
        shape = self.by_block.shape[0], design.shape[0]
        coupling = _compact(csr_array((weights, (self.block, self.kind)), shape) @ design)
        information, block_pull = self.by_block @ weights, self.by_block @ pull
        self.blocks = Stage(
            slice(0), np.eye(0), information[:, None], block_pull[:, None], coupling
        )
        self.block_variance = self.sds[-1] ** 2 / (1 + self.sds[-1] ** 2 * information)
        self.unblocked = _gram(design, self.by_kind @ weights)
        self.unblocked[self.beta_columns, self.beta_columns] += self.beta_prior
        self.precision = self.unblocked - _gram(coupling, self.block_variance)
        self.pull = design.T @ (self.by_kind @ pull)
        self.pull -= coupling.T @ (self.block_variance * block_pull)

    def _find_centre(self) -> None:
        """Newton's method for the effects, with fixed-point steps for their log sd."""
        logits = np.log((self.successes + 0.5) / (self.trials - self.successes + 0.5))
        for step in range(MOST_STEPS):
            self._expand(logits)
            prior = np.zeros(len(self.pull))
            for columns, sd in zip(self.slices, self.sds, strict=False):
                prior[columns] = sd**-2
            covariance = np.linalg.inv(self.precision + np.diag(prior))
            shared, blocks = covariance @ self.pull, self.blocks
            effects = self.block_variance * (blocks.pull[:, 0] - blocks.coupling @ shared)
            self.block_modes = effects
            move = (self.design @ shared)[self.kind] + effects[self.block] - logits
            reach = np.abs(move).max() + 1e-12
            # Damping on the logit scale keeps Newton's method from overshooting.
            logits = logits + move * (np.log1p(reach) / reach if step else 1)

            freedom = 1 - prior * np.diag(covariance)
            sums = [((shared[own] ** 2).sum(), freedom[own].sum()) for own in self.slices]
            if self.block_effects:
                lost = _gram(blocks.coupling, (self.block_variance / self.sds[-1]) ** 2)
                free = self.block_variance @ blocks.information[:, 0] - (covariance * lost).sum()
                sums.append((effects @ effects, free))
            squares, free = np.maximum(np.reshape(sums, (-1, 2)).T, 0)
            old = self.sds[: len(sums)] ** 2
            # The terms in ``old`` are the half-Cauchy prior's.
            change = np.clip((squares / old + 1) / (free + 2 * old / (1 + old)), 0.1, 10)
            if reach < 0.05 and np.abs(np.log(change)).max(initial=0) < 0.03:
                break
            if step < MOST_STEPS - 10:
                self.sds[: len(sums)] = np.sqrt(np.minimum(old * change, 100))

    def _factor(self) -> None:
        """Integrate out the shared unknowns, from the last to the first."""
        precision, pull = self.precision.copy(), self.pull.copy()
        self.stages: list[Stage] = []
        own = self.beta_columns
        # ``kept`` is the share of the information on beta that the block effects leave.
        kept, axes = eigh(precision[own, own], self.unblocked[own, own])
        self.kept = np.clip(kept, 1e-14, 1)[:, None]
        for position in range(len(self.slices), -1, -1):
            if position == len(self.slices):
                axes, information, prior = axes / np.sqrt(self.kept.T), np.ones(len(kept)), 0.0
            else:
                own, prior = self.slices[position], self.sds[position] ** -2
                information, axes = np.linalg.eigh(precision[own, own])
                information = np.maximum(information, 0)
            earlier = slice(own.start)
            coupling, own_pull = axes.T @ precision[own, earlier], axes.T @ pull[own]
            stage = Stage(own, axes, information[:, None], own_pull[:, None], coupling)
            self.stages.insert(0, stage)
            precision[earlier, earlier] -= _gram(coupling, 1 / (information + prior))
            pull[earlier] -= coupling.T @ (own_pull / (information + prior))
        self.coefficients = self.stages.pop()


def _compact(matrix: Any) -> Any:
    """Dense, unless it is large and mostly zeros."""
    if isinstance(matrix, np.ndarray):
        return matrix
    cells = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if cells < 20_000 + 5 * matrix.nnz else matrix


def _gram(matrix: Any, weights: Array) -> Array:
    product = (matrix.T * weights) @ matrix
    return product if isinstance(product, np.ndarray) else product.toarray()
