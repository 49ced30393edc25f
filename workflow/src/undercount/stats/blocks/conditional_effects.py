"""Integrate out, or draw, the block effects given beta and sigma.

Arrays have one column for each of D values of (beta, sigma). The effects are standardised,
``z = epsilon / sigma``, so that nothing degenerates as sigma nears zero. Up to a constant, the
log density of a block's z is::

    h(z) = sum over its rows of (successes * logit - trials * log(1 + exp(logit))) - z^2 / 2

where ``logit = x'beta + sigma * z``. It is concave.
"""

from functools import cache

import numpy as np

from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.logistic import expit, softplus
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.quadrature import normal_rule

MOST_NEWTON_STEPS = 200
MOST_REJECTIONS = 50


@cache
def _rule_with_kernel(count: int) -> tuple[Array, Array]:
    """The nodes of ``normal_rule``, and log weights for an integrand that has the normal kernel."""
    nodes, weights = normal_rule(count)
    return nodes, np.log(weights) + nodes**2 / 2


class ConditionalEffects:
    """The density of each block's z, located by its mode and curvature.

    Parameters
    ----------
    beta, sigma : (p, D) and (D,)
    start : (B, 1), (B, D) or float
        Where the search for the modes begins.

    Attributes
    ----------
    mode, width : (B, D)
        The mode of h, and ``1 / sqrt(-h'')`` there.
    """

    def __init__(
        self, model: BlockModel, beta: Array, sigma: Array, start: Array | float = 0.0
    ) -> None:
        self.model = model
        self.beta = beta
        self.sigma = sigma
        self.fixed = model.design @ beta
        self.mode = np.zeros((model.block_count, len(sigma))) + start
        for _ in range(MOST_NEWTON_STEPS):
            slope, curvature = self._derivatives(self.mode)
            step = slope / curvature
            reach = np.abs(step) * sigma + 1e-12
            # Damping on the logit scale keeps Newton's method from overshooting.
            self.mode += step * np.log1p(reach) / reach
            if reach.max() < 0.1 and (step * slope).max() < 0.1:
                break
        self.width = curvature**-0.5

    def _logits(self, z: Array) -> Array:
        return self.fixed + (self.sigma * z).take(self.model.block, axis=0)

    def _log_density(self, z: Array) -> Array:
        return self.model.log_likelihood(self._logits(z)) - z**2 / 2

    def _derivatives(self, z: Array) -> tuple[Array, Array]:
        """``h'`` and ``-h''``."""
        model = self.model
        rates = expit(self._logits(z))
        expected = model.trials[:, None] * rates
        slope = self.sigma * (model.membership @ (model.successes[:, None] - expected)) - z
        curvature = 1 + self.sigma**2 * (model.membership @ (expected * (1 - rates)))
        return slope, curvature

    def _integrate(self, count: int) -> tuple[Array, Array]:
        """The log marginal likelihood, and each node's share of its block's integral."""
        nodes, log_weights = _rule_with_kernel(count)
        terms = np.array([self._log_density(self.mode + self.width * node) for node in nodes])
        terms += log_weights[:, None, None]
        peak = terms.max(axis=0)
        terms = np.exp(terms - peak)
        total = terms.sum(axis=0)
        return (peak + np.log(total * self.width)).sum(axis=0), terms / total

    def log_marginal(self, count: int) -> Array:
        """The log of beta's prior times the likelihood with the effects integrated out, (D,).

        Each block's integral of ``exp(h)`` is by adaptive Gauss-Hermite quadrature, at ``count``
        points ``mode + width * node``.
        """
        return self._integrate(count)[0] + self.model.log_prior(self.beta)

    def derivatives_in_beta(self, count: int) -> tuple[Array, Array, Array]:
        """``log_marginal``, its (D, p) score in beta, and its (D, p, p) information.

        By Louis's identity, the information is its mean given the effects less the variance of
        the score given the effects.
        """
        model = self.model
        design = model.design
        shape = model.block_count, len(self.sigma), design.shape[1]
        log_likelihood, shares = self._integrate(count)
        mean_score = np.zeros(shape)
        row_information = np.zeros_like(self.fixed)
        information = np.tile(np.eye(shape[2]) / model.coefficient_sd**2, (shape[1], 1, 1))
        for node, share in zip(_rule_with_kernel(count)[0], shares, strict=True):
            rates = expit(self._logits(self.mode + self.width * node))
            expected = model.trials[:, None] * rates
            block_score = model.block_sums_of_design(model.successes[:, None] - expected)
            weighted = share[..., None] * block_score
            mean_score += weighted
            information -= _gram(weighted, block_score)
            row_information += share.take(model.block, axis=0) * expected * (1 - rates)
        complete = (design.T * row_information.T[:, None, :]) @ design
        information += _gram(mean_score, mean_score) + complete
        # Quadrature error can make the difference indefinite; it only shapes a proposal.
        definite = np.linalg.eigvalsh(information)[:, :1, None] > 0
        score = mean_score.sum(axis=0) - self.beta.T / model.coefficient_sd**2
        height = log_likelihood + model.log_prior(self.beta)
        return height, score, np.where(definite, information, complete)

    def draw(self, rng: np.random.Generator) -> Array:
        """Exact draws of epsilon, (B, D), by rejection under a tangent on each side of the mode."""
        left = self.mode - self.width
        right = self.mode + self.width
        rise = self._derivatives(left)[0]
        fall = -self._derivatives(right)[0]
        at_left = self._log_density(left)
        apex = (self._log_density(right) - at_left + rise * left + fall * right) / (rise + fall)
        height = at_left + rise * (apex - left)
        z = np.empty_like(apex)
        waiting = np.arange(z.size)
        for _ in range(MOST_REJECTIONS):
            up = rise.take(waiting)
            down = fall.take(waiting)
            drop, margin = rng.standard_exponential((2, waiting.size))
            leftward = rng.random(waiting.size) * (up + down) < down
            candidates = apex.take(waiting) + drop / np.where(leftward, -up, down)
            z.flat[waiting] = candidates
            envelope = height.take(waiting) - drop
            if waiting.size == z.size:
                density = self._log_density(z).ravel()
            else:
                density = self._log_density_of_cells(waiting, candidates)
            waiting = waiting[density < envelope - margin]
            if not waiting.size:
                return self.sigma * z
        z.flat[waiting] = self._draw_on_grid(waiting, rng)
        return self.sigma * z

    def _draw_on_grid(self, cells: Array, rng: np.random.Generator) -> Array:
        """For a flat density between two walls, whose tangents meet far above it."""
        low = self.mode.take(cells) - 8
        high = self.mode.take(cells) + 8
        for _ in range(3):
            grid, spacing = np.linspace(low, high, 257, retstep=True)
            logs = self._log_density_of_cells(np.tile(cells, len(grid)), grid.ravel())
            logs = logs.reshape(grid.shape)
            matters = np.where(logs > logs.max(axis=0) - 15, grid, np.nan)
            low = np.nanmin(matters, axis=0) - spacing
            high = np.nanmax(matters, axis=0) + spacing
        chosen = (logs + rng.gumbel(size=logs.shape)).argmax(axis=0)
        return grid[0] + spacing * (chosen + rng.uniform(-0.5, 0.5, len(cells)))

    def _log_density_of_cells(self, cells: Array, z: Array) -> Array:
        """``h`` at some cells of the flattened (B, D) array."""
        model = self.model
        blocks, columns = np.divmod(cells, len(self.sigma))
        members = model.membership[blocks]
        rows = members.indices
        cell = np.repeat(np.arange(len(cells)), np.diff(members.indptr))
        logits = self.fixed[rows, columns[cell]] + (self.sigma[columns] * z)[cell]
        terms = model.successes[rows] * logits - model.trials[rows] * softplus(logits)
        return np.bincount(cell, terms, len(cells)) - z**2 / 2


def _gram(left: Array, right: Array) -> Array:
    """Sum outer products over blocks, the first axis."""
    return left.transpose(1, 2, 0) @ right.transpose(1, 0, 2)
