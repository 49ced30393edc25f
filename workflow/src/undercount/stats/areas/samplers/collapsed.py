"""Two parts that the area samplers share. Arrays have one row a chain."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array

PROPOSAL_DF = 4
LOCAL_SHARE = 0.15


class CollapsedRegression:
    """``response ~ N(design @ beta, diag(total))``, with beta integrated over a normal prior."""

    def __init__(
        self, design: Array, response: Array, prior_precision: Array, prior_centre: Array
    ) -> None:
        columns = np.column_stack([design, response])
        self.pairs = np.triu_indices(columns.shape[1])
        self.products = columns[:, self.pairs[0]] * columns[:, self.pairs[1]]
        pull = prior_precision @ prior_centre
        self.prior_gram = np.zeros((columns.shape[1],) * 2)
        self.prior_gram[:-1, :-1] = prior_precision
        self.prior_gram[-1, :-1] = pull
        # The constant keeps the matrix definite when the regression fits exactly.
        self.prior_gram[-1, -1] = 1 + pull @ prior_centre

    def log_density(self, total: Array) -> tuple[Array, Array]:
        """The marginal density, and the Cholesky root of ``[X y]' W [X y]``."""
        gram = np.tile(self.prior_gram, (*total.shape[:-1], 1, 1))
        gram[..., self.pairs[1], self.pairs[0]] += (1 / total) @ self.products
        try:
            root = np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            # A far-fetched proposal can leave the weights too unequal for the arithmetic.
            root = np.linalg.cholesky(gram * (1 + 1e-10 * np.eye(gram.shape[-1])))
        pivots = np.diagonal(root, axis1=-2, axis2=-1)
        density = -(np.log(total).sum(-1) + pivots[..., -1] ** 2) / 2
        return density - np.log(pivots[..., :-1]).sum(-1), root

    def root_given(self, total: Array, pull: Array) -> Array:
        """The same root, but for other responses, of which ``pull`` is ``X' W y``."""
        root = self.log_density(total)[1]
        pull = pull + self.prior_gram[-1, :-1]
        root[:, -1, :-1] = np.linalg.solve(root[:, :-1, :-1], pull[..., None])[..., 0]
        return root

    @staticmethod
    def coefficients(root: Array, deviates: Array) -> Array:
        """Standard normal deviates give a draw from the posterior of beta."""
        target = root[:, -1, :-1] + deviates
        return np.linalg.solve(root[:, :-1, :-1].swapaxes(1, 2), target[..., None])[..., 0]

    @staticmethod
    def deviates(root: Array, coefficients: Array) -> Array:
        return np.einsum("cij,ci->cj", root[:, :-1, :-1], coefficients) - root[:, -1, :-1]


@dataclass(frozen=True)
class ScaleProposal:
    """For log sigma^2: mostly independent draws, and a few local ones to leave the far tails."""

    centre: float
    spread: float = 2.0

    @classmethod
    def like(cls, visited: list[Array]) -> "ScaleProposal":
        return cls(float(np.median(visited)), float(np.std(visited)))

    def draw(
        self, current: Array, rng: np.random.Generator, reach: float = 1.0
    ) -> tuple[Array, Array]:
        """The current and proposed values as two rows, and what to add to their log densities.

        A ``reach`` below 1 makes the local steps shorter and more frequent.
        """
        local = rng.random(len(current)) < 1 - reach * (1 - LOCAL_SHARE)
        jump = np.clip(self.spread * rng.standard_t(PROPOSAL_DF, len(current)), -60, 60)
        both = np.array([current, np.where(local, current + reach * jump, self.centre + jump)])
        distance = (both - self.centre) / self.spread
        return both, ~local * (PROPOSAL_DF + 1) / 2 * np.log1p(distance**2 / PROPOSAL_DF)
