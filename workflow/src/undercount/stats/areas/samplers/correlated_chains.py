"""Markov chains for t effects when the sampling errors have a full covariance.

Every draw has a covariance of its own, which would cost O(m^3) to factorise. A normal model
with each area's usual variance is factorised instead, during the warm-up only. It guides
sigma^2 and preconditions the draw of the effects, so that a step costs O(m^2).
"""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.samplers.effect_chains import EffectChains
from undercount.stats.areas.samplers.you_dick import Priors
from undercount.stats.numerics.chains import accepts
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, row_products

# The squared error left in a draw, for each area, as a share of its variance.
TOLERANCE = 1e-6
SCALE_MOVES = 2


class CorrelatedChains(EffectChains):
    """Beta has a flat prior. The covariance may be singular."""

    def __init__(
        self, data: AreaModel, tail_df: float, priors: Priors, chains: int, rng: np.random.Generator
    ) -> None:
        super().__init__(data, tail_df, priors, chains, rng)
        self.adapt(self.eta)

    def adapt(self, recent: Array) -> None:
        sigma2, df = np.median(self.sigma2), self.tail_df
        squares = np.median((recent - self.beta.mean(axis=0) @ self.design.T) ** 2, axis=0)
        usual = (df * self.data.scale + squares / sigma2) / df
        parts = decompose(replace(self.data, design=self.design, scale=usual))
        self.basis, self.to_rotated = parts.basis, parts.basis / usual[:, None]
        self.noise, self.usual = parts.rotated.sampling, sigma2 * usual
        projection = Projection(self.noise + sigma2, parts.rotated.design)
        self.preconditioner = self.to_rotated @ projection.dense() @ self.to_rotated.T
        self.to_beta = self.to_rotated @ (parts.to_coefficients @ projection.coefficient_map).T

    def move(self) -> None:
        self._draw_effects()
        self._move_scale()

    def _draw_effects(self) -> None:
        """Draw effects and errors from their priors, and share out what they leave of the data."""
        data, variances = self.data, self.sigma2[:, None] * self.stretch
        deviates = self.rng.standard_normal((2, *variances.shape))
        effects = np.sqrt(variances) * deviates[0]
        errors = (np.sqrt(self.noise) * deviates[1]) @ self.basis.T
        gap = data.direct - self.beta @ self.design.T - effects - errors
        shares = self._project(gap, variances - self.usual)
        gap -= variances * shares + shares @ data.sampling
        change = gap @ self.to_beta
        self.beta = self.beta + change
        # What the iteration has left goes mostly to the less certain of effect and error.
        left = (gap - change @ self.design.T) / (variances + np.diag(data.sampling))
        self.eta = self.beta @ self.design.T + effects + variances * (shares + left)

    def _project(self, gap: Array, excess: Array) -> Array:
        """``P @ gap`` by conjugate gradients, when the variances are ``usual + excess``.

        ``image`` is the usual covariance times ``direction``, up to columns of the design.
        """
        solution, direction, image = np.zeros((3, *gap.shape))
        residual, previous = gap.copy(), np.full(len(gap), np.inf)
        # An error counts for more when all the variances are far below the usual ones.
        enough = TOLERANCE * gap.shape[1] * np.clip(1 + (excess / self.usual).max(axis=1), 1e-6, 1)
        for _ in range(100 + 5 * gap.shape[1]):
            guess = residual @ self.preconditioner
            size = row_products(guess, residual)
            busy = size > enough
            if not busy.any():
                break
            carried = np.where(busy, size / previous, 0)[:, None]
            direction, image = guess + carried * direction, residual + carried * image
            product = image + excess * direction
            curvature = row_products(direction, product)
            length = np.divide(size, curvature, 0 * size, where=busy & (curvature > 0))
            solution += length[:, None] * direction
            residual -= length[:, None] * product
            previous = np.maximum(size, enough)
        return solution

    def _move_scale(self) -> None:
        """With the weights integrated out. The effects keep their normal standard scores."""
        df, fitted, effects = self.tail_df, self.beta @ self.design.T, self.effects
        root = np.sqrt(self.noise)
        residuals = (self.data.direct - fitted) @ self.to_rotated / root
        weight = self.sigma2[:, None] / (self.sigma2[:, None] + self.noise)
        scores = (effects @ self.to_rotated / root - weight * residuals) / np.sqrt(weight)

        def at(log_sigma2: Array) -> tuple[Array, Array]:
            sigma2 = np.exp(log_sigma2)[:, None]
            total = sigma2 + self.noise
            own = np.sqrt(sigma2 / total) * scores
            effects = ((sigma2 / total * residuals + own) * root) @ self.basis.T
            terms = (self.noise / total * residuals - own) ** 2 + np.log(total)
            terms += (df + 1) * np.log1p(effects**2 / (df * sigma2 * self.data.scale))
            prior = self.priors.model_variance.log_density_of_log(log_sigma2)
            return prior - terms.sum(axis=1) / 2, effects

        current = np.log(self.sigma2)
        density = at(current)[0]
        for _ in range(SCALE_MOVES):
            both, correction = self.proposal.draw(current, self.rng)
            tried, tried_effects = at(both[1])
            moved = accepts(tried - density + correction[1] - correction[0], self.rng)
            current[moved], density[moved] = both[1, moved], tried[moved]
            effects[moved] = tried_effects[moved]
        self.sigma2, self.eta = np.exp(current), fitted + effects
