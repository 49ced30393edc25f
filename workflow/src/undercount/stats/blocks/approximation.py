"""A normal approximation to one outcome's posterior, as a chain of conditional laws.

The order is: each grouping's effects, then beta, then the block effects. It only shapes the
coordinates of the Hamiltonian sampler, so its errors cost time and never bias the draws.

The log likelihood is taken as quadratic in the unknowns v, ``score'v - v' information v / 2``, as
in iteratively reweighted least squares. So a ``score`` here is the gradient at v = 0.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, hstack

from undercount.stats.blocks.model import BlockModel, indicators
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array

MOST_STEPS = 60
Matrix = Array | csr_array


@dataclass(frozen=True)
class Stage:
    """What the data say of k unknowns, given those of the earlier stages.

    Attributes
    ----------
    columns : slice
        Their places among the shared unknowns.
    axes : (k, k)
        The directions along which the information is uncorrelated.
    information, score : (k, 1)
        Along those axes.
    coupling : (k, earlier unknowns)
        Its product with the earlier unknowns must be taken from ``score``.
    """

    columns: slice
    axes: Array
    information: Array
    score: Array
    coupling: Matrix


class Approximation:
    """The stages of one model. Its *shared* unknowns are the groupings' effects, then beta.

    Attributes
    ----------
    order : (groupings,)
        The groupings as the stages take them, fewest levels first.
    level_columns, beta_columns : list of slice, and slice
        The places of their effects, and of beta, among the shared unknowns.
    to_beta : (p, p)
        Beta is held on an orthogonal basis, and this maps it back.
    sds : (groupings + 1,)
        Typical standard deviations of the groupings in ``order``, then of the blocks.
    groupings, coefficients, blocks : list of Stage, Stage and Stage
    retained : (p, 1)
        The share of the information on beta that the block effects leave, along each axis.
    """

    def __init__(self, model: BlockModel, block_effects: bool) -> None:
        self.block_effects = block_effects
        self.order = np.argsort([levels.max() for levels in model.groupings], kind="stable")
        triangle = np.linalg.qr(model.design[model.trials > 0], mode="r")
        self.to_beta = np.linalg.inv(triangle) * np.sqrt(len(model.design))
        self.beta_prior = self.to_beta.T @ self.to_beta / model.coefficient_sd**2
        sizes = [model.groupings[position].max() + 1 for position in self.order]
        edges = np.cumsum([0, *sizes, model.design.shape[1]])
        *self.level_columns, self.beta_columns = map(slice, edges[:-1], edges[1:])
        first_rows, kind = model.kinds
        self.design = self.shared_design(model, first_rows, model.design)

        # Rows that the model cannot tell apart are added up.
        used = model.trials > 0
        block = model.block[used] if block_effects else 0
        keys, row = np.unique(kind[used] + len(first_rows) * block, return_inverse=True)
        self.block, self.kind = np.divmod(keys, len(first_rows))
        self.successes = np.bincount(row, model.successes[used])
        self.trials = np.bincount(row, model.trials[used])
        self.by_kind = indicators(self.kind, len(first_rows)).T.tocsr()
        self.by_block = indicators(self.block, model.block_count).T.tocsr()

        self.sds = np.append(np.full(len(sizes), 0.5), 0.5 if block_effects else 0.0)
        self._find_centre()
        self._factor()

    def shared_design(self, model: BlockModel, rows: Array, covariates: Array) -> Matrix:
        """The matrix that turns the shared unknowns into the logits of these rows."""
        parts = [indicators(model.groupings[position])[rows] for position in self.order]
        parts.append(csr_array(covariates[rows] @ self.to_beta))
        return _compact(csr_array(hstack(parts, format="csr")))

    def _expand(self, logits: Array) -> None:
        """Take the log likelihood as quadratic about these logits, and integrate out the blocks."""
        design = self.design
        rates = expit(logits)
        weights = self.trials * np.maximum(rates * expit(-logits), 1e-14)
        row_score = self.successes - self.trials * rates + weights * logits
        shape = self.by_block.shape[0], design.shape[0]
        by_block_and_kind = csr_array((weights, (self.block, self.kind)), shape)
        coupling = _compact(cast(Matrix, by_block_and_kind @ design))
        block_information = self.by_block @ weights
        block_score = self.by_block @ row_score
        self.blocks = Stage(
            slice(0), np.eye(0), block_information[:, None], block_score[:, None], coupling
        )
        sigma2 = self.sds[-1] ** 2
        self.block_variance = sigma2 / (1 + sigma2 * block_information)
        self.information_given_blocks = _gram(design, self.by_kind @ weights)
        self.information_given_blocks[self.beta_columns, self.beta_columns] += self.beta_prior
        self.information = self.information_given_blocks - _gram(coupling, self.block_variance)
        self.score = design.T @ (self.by_kind @ row_score)
        self.score -= coupling.T @ (self.block_variance * block_score)

    def _find_centre(self) -> None:
        """Newton's method for the effects, with fixed-point steps for their variances."""
        logits = np.log((self.successes + 0.5) / (self.trials - self.successes + 0.5))
        for step in range(MOST_STEPS):
            self._expand(logits)
            prior_precision = np.zeros(len(self.score))
            for columns, sd in zip(self.level_columns, self.sds, strict=False):
                prior_precision[columns] = sd**-2
            covariance = np.linalg.inv(self.information + np.diag(prior_precision))
            shared = covariance @ self.score
            block_score = self.blocks.score[:, 0] - self.blocks.coupling @ shared
            self.block_modes = self.block_variance * block_score
            move = (self.design @ shared)[self.kind] + self.block_modes[self.block] - logits
            reach = np.abs(move).max() + 1e-12
            # Damping on the logit scale keeps Newton's method from overshooting.
            logits = logits + move * (np.log1p(reach) / reach if step else 1)

            ratios = self._variance_ratios(shared, covariance, prior_precision)
            if reach < 0.05 and np.abs(np.log(ratios)).max(initial=0) < 0.03:
                break
            if step < MOST_STEPS - 10:
                variances = self.sds[: len(ratios)] ** 2 * ratios
                self.sds[: len(ratios)] = np.sqrt(np.minimum(variances, 100))

    def _variance_ratios(self, shared: Array, covariance: Array, prior_precision: Array) -> Array:
        """Each variance's next value over its last: a sum of squares over degrees of freedom."""
        freedom = 1 - prior_precision * np.diag(covariance)
        squares = [(shared[columns] ** 2).sum() for columns in self.level_columns]
        df = [freedom[columns].sum() for columns in self.level_columns]
        if self.block_effects:
            lost = _gram(self.blocks.coupling, (self.block_variance / self.sds[-1]) ** 2)
            squares.append(self.block_modes @ self.block_modes)
            df.append(
                self.block_variance @ self.blocks.information[:, 0] - (covariance * lost).sum()
            )
        variances = self.sds[: len(squares)] ** 2
        # The second term of each is the half-Cauchy prior's.
        numerator = np.array(squares) / variances + 1
        denominator = np.maximum(df, 0) + 2 * variances / (1 + variances)
        return np.clip(numerator / denominator, 0.1, 10)

    def _factor(self) -> None:
        """Integrate out the shared unknowns, from the last to the first."""
        information = self.information.copy()
        score = self.score.copy()

        def eliminate(columns: slice, axes: Array, diagonal: Array, prior: float) -> Stage:
            earlier = slice(columns.start)
            coupling = axes.T @ information[columns, earlier]
            rotated_score = axes.T @ score[columns]
            information[earlier, earlier] -= _gram(coupling, 1 / (diagonal + prior))
            score[earlier] -= coupling.T @ (rotated_score / (diagonal + prior))
            return Stage(columns, axes, diagonal[:, None], rotated_score[:, None], coupling)

        beta = self.beta_columns
        retained, axes = eigh(information[beta, beta], self.information_given_blocks[beta, beta])
        self.retained = np.clip(retained, 1e-14, 1)[:, None]
        unit_axes = axes / np.sqrt(self.retained.T)
        self.coefficients = eliminate(beta, unit_axes, np.ones(len(retained)), 0.0)
        self.groupings: list[Stage] = []
        for columns, sd in reversed(list(zip(self.level_columns, self.sds, strict=False))):
            values, axes = np.linalg.eigh(information[columns, columns])
            self.groupings.insert(0, eliminate(columns, axes, np.maximum(values, 0), sd**-2))


def _compact(matrix: Matrix) -> Matrix:
    """The matrix in dense form, unless it is large and mostly zeros."""
    if isinstance(matrix, np.ndarray):
        return matrix
    cells = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if cells < 20_000 + 5 * matrix.nnz else matrix


def _gram(matrix: Matrix, weights: Array) -> Array:
    """``matrix' diag(weights) matrix``, dense."""
    product = (matrix.T * weights) @ matrix
    return product if isinstance(product, np.ndarray) else product.toarray()
