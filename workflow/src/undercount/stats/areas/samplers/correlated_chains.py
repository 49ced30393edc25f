"""Markov chains for t effects when the sampling errors have a full covariance S, of shape (m, m).

Given the mixing weights, the data have the covariance ``S + diag(A)``, where A holds the effects'
variances. It is new at every draw, and would cost O(m^3) to factorise. A normal *reference model*,
with each area's usual variance U in place of A, is factorised instead, in the warm-up only. It
guides sigma2 and preconditions the draw of the effects, so that a step costs O(m^2).
"""

from dataclasses import replace

import numpy as np

from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.samplers.collapsed import CURRENT, PROPOSED
from undercount.stats.areas.samplers.effect_chains import EffectChains
from undercount.stats.areas.samplers.priors import Priors
from undercount.stats.numerics.driver import accepts
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array, row_products

# The squared error left in a draw, for each area, as a share of its variance. It moves a
# posterior standard deviation by about 0.1% at most, a tenth of the Monte Carlo error.
TOLERANCE = 1e-5
SCALE_MOVES = 2
# The reference model is kept until the usual variances have changed by this share, on average.
STALE = 0.1
# Single precision halves the time of a product. Within these limits on the condition of S, its
# rounding errors are smaller than those that TOLERANCE leaves.
MOST_TOTAL_INFLATION = 1e5
WIDEST_VARIANCE_RATIO = 1e8


class _Multiplier:
    """A matrix, stored in the precision in which it is to multiply rows."""

    def __init__(self, matrix: Array, precision: type[np.floating]) -> None:
        # Without its units the matrix fits the range of single precision.
        self.unit = np.abs(matrix).max()
        self.matrix = (matrix / self.unit).astype(precision)
        # Products that underflow are slow.
        self.matrix[np.abs(self.matrix) < np.finfo(precision).eps ** 3] = 0

    def __call__(self, rows: Array) -> Array:
        """``rows @ matrix``, in double precision."""
        product = rows.astype(self.matrix.dtype, copy=False) @ self.matrix
        return np.multiply(product, self.unit, dtype=float)


class _ReferenceModel:
    """The normal model whose effects have the variances ``U = sigma2 * scale``.

    In its rotated coordinates the effects have the variance sigma2, and the sampling errors are
    independent, with the (m,) variances ``sampling``.
    """

    def __init__(self, data: AreaModel, sigma2: float) -> None:
        self.scale = data.scale
        self.design = data.design
        parts = decompose(data)
        self.sampling = parts.rotated.sampling
        to_rotated = parts.basis / data.scale[:, None]
        self.rotated_direct = data.direct @ to_rotated
        self.rotated_design = to_rotated.T @ data.design

        self.sampling_variances = np.diag(data.sampling)
        self.model_variances = sigma2 * data.scale
        projection = Projection(self.sampling + sigma2, parts.rotated.design)
        self.to_beta = to_rotated @ (parts.to_coefficients @ projection.coefficient_map).T
        precision_root = to_rotated / np.sqrt(self.sampling + sigma2)

        total_inflation = self.sampling_variances @ (to_rotated**2 @ (1 / self.sampling))
        variance_ratio = (self.sampling.max() + sigma2) / self.sampling.min()
        benign = total_inflation < MOST_TOTAL_INFLATION and variance_ratio < WIDEST_VARIANCE_RATIO
        precision = np.float32 if benign else np.float64
        self.rotate = _Multiplier(to_rotated, precision)
        self.unrotate = _Multiplier(parts.basis.T, precision)
        self.times_sampling = _Multiplier(data.sampling, precision)
        self.times_precision = _Multiplier(precision_root @ precision_root.T, precision)

    def solve(self, residuals: Array, model_variances: Array) -> tuple[Array, Array, Array]:
        """Find the shares s and the coefficients b of each chain, by conjugate gradients::

            (S + diag(A)) s + X b = residuals,    X's = 0

        The preconditioner is the reference model's precision, with each row and column rescaled
        so that the area's total variance is that of the chain. It needs about four iterations.

        Parameters
        ----------
        residuals, model_variances : (C, m)

        Returns
        -------
        shares : (C, m)
        coefficients : (C, p)
        remainder : (C, m)
            What the equations leave unexplained.
        """
        chains, areas = residuals.shape
        usual = self.sampling_variances + self.model_variances
        rescaling = np.sqrt(usual / (self.sampling_variances + model_variances))
        # An error counts for more when all the variances are far below the usual ones.
        largest_ratio = (model_variances / self.model_variances).max(axis=1)
        enough = TOLERANCE * areas * largest_ratio.clip(1e-6, 1)

        shares = np.zeros_like(residuals)
        coefficients = np.zeros((chains, self.design.shape[1]))
        remainder = residuals.copy()
        direction = np.zeros_like(residuals)
        previous_size = np.full(chains, np.inf)
        for _ in range(100 + 5 * areas):
            change = remainder @ self.to_beta
            coefficients += change
            remainder -= change @ self.design.T
            guess = rescaling * self.times_precision(rescaling * remainder)
            size = row_products(guess, remainder)
            unfinished = size > enough
            if not unfinished.any():
                break
            guess -= (guess @ self.design) @ self.to_beta.T
            direction = guess + np.where(unfinished, size / previous_size, 0)[:, None] * direction
            product = self.times_sampling(direction) + model_variances * direction
            curvature = row_products(direction, product)
            length = np.divide(
                size, curvature, np.zeros(chains), where=unfinished & (curvature > 0)
            )
            shares += length[:, None] * direction
            remainder -= length[:, None] * product
            previous_size = np.maximum(size, enough)
        return shares, coefficients, remainder


class CorrelatedChains(EffectChains):
    """The moves for correlated errors. Beta has a flat prior, and S may be singular."""

    def __init__(
        self, data: AreaModel, tail_df: float, priors: Priors, chains: int, rng: np.random.Generator
    ) -> None:
        super().__init__(data, tail_df, priors, chains, rng)
        self._factorise(self._usual_scale(self.eta))

    def _usual_scale(self, etas: Array) -> Array:
        """Each area's typical ``scale / lambda``, given draws (rows) of eta."""
        squares = np.median((etas - self.fitted.mean(axis=0)) ** 2, axis=0)
        return self.data.scale + squares / np.median(self.sigma2) / self.tail_df

    def _factorise(self, scale: Array) -> None:
        data = replace(self.data, design=self.design, scale=scale)
        self.reference = _ReferenceModel(data, float(np.median(self.sigma2)))

    def adapt(self, recent: Array) -> None:
        scale = self._usual_scale(recent)
        ratios = np.median(self.sigma2) * scale / self.reference.model_variances
        changes = np.abs(np.log(ratios))
        # The root mean square heeds a single gross outlier too.
        if np.sqrt(np.mean(changes**2)) > STALE:
            self._factorise(scale)

    def move(self) -> None:
        self._draw_effects()
        self._move_scale()

    def _draw_effects(self) -> None:
        """Draw beta and the effects together, given their variances A.

        Effects w0 and errors e0 are drawn from their priors. If s and b solve the equations of
        ``solve`` for what those leave of the data, then ``beta + b`` and ``w0 + A s`` are a draw
        from the posterior.
        """
        reference = self.reference
        variances = self.model_variances
        effect_deviates, error_deviates = self.rng.standard_normal((2, *variances.shape))
        effects = np.sqrt(variances) * effect_deviates
        errors = reference.unrotate(np.sqrt(reference.sampling) * error_deviates)
        residuals = self.data.direct - self.fitted - effects - errors
        shares, change, remainder = reference.solve(residuals, variances)
        # What the iteration has left goes mostly to the less certain of effect and error.
        shares += remainder / (variances + reference.sampling_variances)
        self.beta = self.beta + change
        self.eta = self.fitted + effects + variances * shares

    def _move_scale(self) -> None:
        """Move sigma2 by Metropolis steps, with the mixing weights integrated out.

        The effects move too: they keep their standard scores in the reference model's posterior.
        Below, residuals and effects are rotated, and in units of their sampling errors.
        """
        reference = self.reference
        sampling = reference.sampling
        sampling_sd = np.sqrt(sampling)
        residuals = reference.rotated_direct - self.beta @ reference.rotated_design.T
        residuals /= sampling_sd
        effects = self.effects
        gamma = self.sigma2[:, None] / (self.sigma2[:, None] + sampling)
        rotated = reference.rotate(effects) / sampling_sd
        scores = (rotated - gamma * residuals) / np.sqrt(gamma)

        log_sigma2 = np.log(self.sigma2)
        density = self._log_density(log_sigma2, effects, residuals - rotated)
        for _ in range(SCALE_MOVES):
            both, correction = self.proposal.draw(log_sigma2, self.rng)
            sigma2 = np.exp(both[PROPOSED])[:, None]
            gamma = sigma2 / (sigma2 + sampling)
            rotated = gamma * residuals + np.sqrt(gamma) * scores
            new_effects = reference.unrotate(rotated * sampling_sd)
            new_density = self._log_density(both[PROPOSED], new_effects, residuals - rotated)
            log_ratio = new_density - density + correction[PROPOSED] - correction[CURRENT]
            moved = accepts(log_ratio, self.rng)
            log_sigma2[moved] = both[PROPOSED, moved]
            density[moved] = new_density[moved]
            effects[moved] = new_effects[moved]
        self.sigma2 = np.exp(log_sigma2)
        self.eta = self.fitted + effects

    def _log_density(self, log_sigma2: Array, effects: Array, scaled_errors: Array) -> Array:
        """The log posterior of log sigma2 and the standard scores, with their Jacobian."""
        sigma2 = np.exp(log_sigma2)[:, None]
        nu = self.tail_df
        deviances = scaled_errors**2 + np.log(sigma2 + self.reference.sampling)
        deviances += (nu + 1) * np.log1p(effects**2 / (nu * sigma2 * self.data.scale))
        prior = self.priors.model_variance.log_density_of_log(log_sigma2)
        return prior - deviances.sum(axis=1) / 2
