"""Laplace's approximation to the posterior of (beta, sigma), on a grid of sigma.

At each sigma, beta's posterior is taken as normal about its mode, with the covariance V. Then::

    log p(log sigma | data) = log p(data, mode | sigma) + log|V| / 2 + log prior(log sigma)

up to a constant. It only shapes a proposal, so its errors cost time and never bias the draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from undercount.stats.blocks.conditional_effects import ConditionalEffects
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.matrices import Array

CELLS_AT_ONCE = 2**15
NODE_COUNTS = (5, 7, 11, 17, 27, 45, 81, 151)
NEGLIGIBLE_DROP = 14
MOST_POINTS = 100
MOST_STEPS = 40
SMALL_DECREMENT = 0.04


@dataclass(frozen=True)
class Profile:
    """The approximation at G values of sigma, in ascending order.

    Attributes
    ----------
    log_sigma, log_density : (G,)
    beta : (G, p)
        The modes.
    root : (G, p, p)
        The Cholesky factors of V.
    """

    log_sigma: Array
    beta: Array
    root: Array
    log_density: Array

    def merged(self, other: "Profile") -> "Profile":
        log_sigma = np.concatenate([self.log_sigma, other.log_sigma])
        order = np.argsort(log_sigma)
        return Profile(
            log_sigma[order],
            np.concatenate([self.beta, other.beta])[order],
            np.concatenate([self.root, other.root])[order],
            np.concatenate([self.log_density, other.log_density])[order],
        )

    def interpolate(self, values: Array, log_sigma: Array) -> Array:
        """Linearly, from ``values`` that have one row for each point of the grid."""
        flat = values.reshape(len(values), -1).T
        between = np.array([np.interp(log_sigma, self.log_sigma, row) for row in flat])
        return between.T.reshape(len(log_sigma), *values.shape[1:])


def batches(model: BlockModel, count: int) -> Iterator[slice]:
    """Split ``count`` values of the parameters so that their arrays fit the processor's cache."""
    step = max(1, CELLS_AT_ONCE // len(model.block))
    return (slice(start, start + step) for start in range(0, count, step))


def log_prior(log_sigma: Array) -> Array:
    """The half-Cauchy prior, as a log density of log sigma."""
    return log_sigma - np.log1p(np.exp(2 * log_sigma))


def profile_at(model: BlockModel, log_sigma: Array, start: Array, nodes: int) -> Profile:
    """The approximation at these points. ``start`` has a first guess of beta at each."""
    beta = start.copy()
    root = np.zeros((*beta.shape, beta.shape[1]))
    log_density = np.zeros(len(start))
    for batch in batches(model, len(log_sigma)):
        sigma = np.exp(log_sigma[batch])
        try:
            beta[batch], root[batch], height = _newton(model, start[batch], sigma, nodes)
        except np.linalg.LinAlgError:
            beta[batch], root[batch], height = _climb(model, sigma, nodes)
        log_density[batch] = height + np.linalg.slogdet(root[batch])[1]
    return Profile(log_sigma, beta, root, log_density + log_prior(log_sigma))


def _damped_step(
    model: BlockModel, score: Array, information: Array, sigma: Array
) -> tuple[Array, Array]:
    """Newton's step, shortened where it would move a logit far, and the Newton decrement."""
    step = np.linalg.solve(information, score[..., None])[..., 0]
    reach = np.abs(step @ model.design.T).max(axis=1) / (1 + sigma) + 1e-12
    return step * (np.log1p(reach) / reach)[:, None], (step * score).sum(axis=1)


def _newton(model: BlockModel, beta: Array, sigma: Array, nodes: int) -> tuple[Array, Array, Array]:
    """Beta's mode, a root of its covariance, and the log likelihood there."""
    effect_modes = np.zeros(1)
    for _ in range(MOST_STEPS):
        effects = ConditionalEffects(model, beta.T.copy(), sigma, effect_modes)
        height, score, information = effects.derivatives_in_beta(nodes)
        step, decrement = _damped_step(model, score, information, sigma)
        beta = beta + step
        effect_modes = effects.mode
        if decrement.max() < SMALL_DECREMENT:
            return beta, np.linalg.cholesky(np.linalg.inv(information)), height
    raise np.linalg.LinAlgError("Newton's method did not converge.")


def _climb(model: BlockModel, sigma: Array, nodes: int) -> tuple[Array, Array, Array]:
    """The same as ``_newton``, by steps that only go uphill.

    With few blocks, Newton's method can saturate rows, which then give no curvature.
    """
    design = model.design[model.trials > 0]
    least_information = design.T @ design / len(design) / (20 * (1 + sigma[:, None, None])) ** 2
    beta = np.zeros((len(sigma), design.shape[1]))
    length = np.ones(len(sigma))
    for _ in range(2 * MOST_STEPS):
        effects = ConditionalEffects(model, beta.T, sigma)
        height, score, information = effects.derivatives_in_beta(nodes)
        information += least_information
        step, decrement = _damped_step(model, score, information, sigma)
        if (length * decrement).max() < SMALL_DECREMENT:
            break
        candidate = beta + length[:, None] * step
        new_height = ConditionalEffects(model, candidate.T, sigma, effects.mode).log_marginal(nodes)
        higher = new_height > height
        beta = np.where(higher[:, None], candidate, beta)
        length = np.where(higher, np.minimum(2 * length, 1), length / 4)
    return beta, np.linalg.cholesky(np.linalg.inv(information)), height


def refined_profile(model: BlockModel, pooled_beta: Array, nodes: int) -> Profile:
    """Extend a grid upward while its top matters, then split its steep or scarce cells."""

    def from_pooled_fit(log_sigma: Array) -> Profile:
        # Averaging over the effects flattens the logistic curve by about this factor.
        start = np.outer(np.sqrt(1 + 0.35 * np.exp(2 * log_sigma)), pooled_beta)
        return profile_at(model, log_sigma, start, nodes)

    profile = from_pooled_fit(np.arange(-12.0, 1.5))
    for _ in range(40):
        grid = profile.log_sigma
        density = profile.log_density
        matters = density > density.max() - NEGLIGIBLE_DROP
        if matters[-1] and grid[-1] < 6:
            profile = profile.merged(from_pooled_fit(grid[-1:] + 1))
            continue
        higher_end = np.maximum(density[:-1], density[1:]) - density.max()
        steep = np.abs(np.diff(density)) > 0.7 - higher_end / 2
        split = (higher_end > -NEGLIGIBLE_DROP) & (steep | (matters.sum() < 12))
        # Quadrature error can make cliffs that no splitting removes.
        if not split.any() or len(grid) > MOST_POINTS:
            break
        middle = (grid[:-1] + grid[1:])[split] / 2
        between = profile.interpolate(profile.beta, middle)
        profile = profile.merged(profile_at(model, middle, between, nodes))
    return profile


def enough_nodes(model: BlockModel, profile: Profile) -> tuple[int, bool]:
    """The fewest nodes that leave the posterior of sigma within 0.002 in total variation.

    The second value is false if even the most nodes do not.
    """
    relative = profile.log_density - profile.log_density.max()
    near = relative > -9
    beta = profile.beta[near].T
    sigma = np.exp(profile.log_sigma[near])
    weights = (np.exp(relative) * np.gradient(profile.log_sigma))[near]
    weights /= weights.sum()
    parts = [
        ConditionalEffects(model, beta[:, batch], sigma[batch])
        for batch in batches(model, len(sigma))
    ]
    for count in NODE_COUNTS:
        errors = [part.log_marginal(count) - part.log_marginal(2 * count) for part in parts]
        error = np.concatenate(errors)
        if weights @ np.abs(error - weights @ error) < 0.004:
            return count, True
    return count, False
