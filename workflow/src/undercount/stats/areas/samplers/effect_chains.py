"""Markov chains for area effects that are not conjugate, with independent sampling errors.

Student's t is a scale mixture: ``w_i ~ N(0, sigma2 * scale_i / lambda_i)``, with the mixing
weight ``lambda_i ~ Gamma(df / 2, df / 2)``. Arrays have one row a chain.
"""

from abc import ABC, abstractmethod

import numpy as np

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.samplers.collapsed import CollapsedRegression, ScaleProposal
from undercount.stats.areas.samplers.you_dick import Priors, sampling_variance_draws
from undercount.stats.numerics.chains import accepts
from undercount.stats.numerics.matrices import Array, diagonal

START_STEPS = 30


class EffectChains(ABC):
    """The state that all the samplers have. An infinite ``tail_df`` means normal effects.

    Attributes
    ----------
    eta : ``X beta + w`` in the sampled areas.
    beta : in the coordinates of ``design``, which is orthonormal. ``coefficients`` undoes that.
    stretch : ``scale / lambda``.
    """

    link = "identity"

    def __init__(
        self, data: AreaModel, tail_df: float, priors: Priors, chains: int, rng: np.random.Generator
    ) -> None:
        self.data, self.tail_df, self.priors, self.rng = data, tail_df, priors, rng
        self.design, triangle = np.linalg.qr(data.design)
        self.to_coefficients = np.linalg.inv(triangle)
        self.eta = np.tile(data.direct, (chains, 1))
        beta, spread, stretch = self._start()
        self.beta, self.stretch = np.tile(beta, (chains, 1)), np.tile(stretch, (chains, 1))
        self.sigma2 = spread * np.exp(rng.normal(0, 1, chains))
        self.proposal = ScaleProposal(float(np.log(spread)))

    def _start(self) -> tuple[Array, float, Array]:
        """Reweighted least squares, so that a gross outlier does not hold up the warm-up."""
        data, df, noise = self.data, self.tail_df, diagonal(self.data.sampling)
        least, total = typical_variance(noise / data.scale) / 10, data.scale
        for _ in range(START_STEPS):
            root = total**-0.5
            beta = np.linalg.lstsq(root[:, None] * self.design, root * data.direct)[0]
            squares = (data.direct - self.design @ beta) ** 2
            spread = least + float(np.median(squares / data.scale))
            stretch = (data.scale + squares / spread / df) / (1 + 1 / df)
            total = spread * stretch + noise
        return beta, spread, stretch

    @property
    def effects(self) -> Array:
        return self.eta - self.beta @ self.design.T

    @property
    def coefficients(self) -> Array:
        return self.beta @ self.to_coefficients.T

    @abstractmethod
    def move(self) -> None:
        """Update sigma^2, beta and eta."""

    @abstractmethod
    def adapt(self, recent: Array) -> None:
        """Tune the moves to recent draws of eta. Only the warm-up may do so."""

    def step(self) -> None:
        self.move()
        squares, df, rng = self.effects**2, self.tail_df, self.rng
        if np.isfinite(df):
            rates = (df * self.data.scale + squares / self.sigma2[:, None]) / 2
            self.stretch = rates / rng.standard_gamma((df + 1) / 2, rates.shape)
        # Given the effects, sigma^2 finds its range in a few steps from any start.
        total = (squares / self.stretch).sum(axis=1) / 2
        candidate = total / rng.standard_gamma(squares.shape[1] / 2, len(total))
        prior = self.priors.model_variance.log_density_of_log(np.log([self.sigma2, candidate]))
        self.sigma2 = np.where(accepts(prior[1] - prior[0], rng), candidate, self.sigma2)


class IndependentChains(EffectChains):
    """Given the weights the model is normal, so sigma^2 is drawn with beta and eta integrated out.

    With ``df``, the sampling variances are estimates, as in You and Dick's Section 2.3.
    """

    def __init__(
        self,
        data: AreaModel,
        tail_df: float,
        priors: Priors,
        chains: int,
        rng: np.random.Generator,
        df: Array | None = None,
    ) -> None:
        super().__init__(data, tail_df, priors, chains, rng)
        self.df, self.response, self.noise = df, data.direct, data.sampling
        self.prior_centre = np.zeros(self.design.shape[1])
        self._recentre()

    def _recentre(self) -> None:
        """Residuals keep the sums of squares accurate on any scale."""
        self.offset = np.median(self.beta, axis=0)
        precision = np.eye(len(self.offset)) / self.priors.coefficient_sd**2 / len(self.design)
        residuals = self.response - self.design @ self.offset
        self.regression = CollapsedRegression(
            self.design, residuals, precision, self.prior_centre - self.offset
        )

    def adapt(self, recent: Array) -> None:
        self._recentre()

    def _propose(self, reach: float = 1.0) -> tuple[Array, Array, Array]:
        """Current and proposed sigma^2, their roots, and the log ratio under the normal model."""
        both, correction = self.proposal.draw(np.log(self.sigma2), self.rng, reach)
        sigma2 = np.exp(both)
        density, roots = self.regression.log_density(sigma2[..., None] * self.stretch + self.noise)
        density += self.priors.model_variance.log_density_of_log(both) + correction
        return sigma2, roots, density[1] - density[0]

    def _conditional(self, sigma2: Array, beta: Array, noise: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of eta under the normal model."""
        prior, fitted = sigma2[:, None] * self.stretch, beta @ self.design.T
        weight = prior / (prior + noise)
        return fitted + weight * (self.response - fitted), np.sqrt(weight * noise)

    def move(self) -> None:
        rng, (sigma2, roots, gain) = self.rng, self._propose()
        chosen = accepts(gain, rng).astype(int), np.arange(len(gain))
        self.sigma2, deviates = sigma2[chosen], rng.standard_normal(self.beta.shape)
        self.beta = self.offset + self.regression.coefficients(roots[chosen], deviates)
        mean, sd = self._conditional(self.sigma2, self.beta, self.noise)
        self.eta = mean + sd * rng.standard_normal(mean.shape)
        if self.df is not None:
            self._change_sides(self.df)
            errors, prior = self.response - self.eta, self.priors.sampling_variance
            self.noise = sampling_variance_draws(errors, self.data.sampling, self.df, prior, rng)

    def _change_sides(self, df: Array) -> None:
        """An outlier is either a large effect or a large error, and both have t distributions.

        Proposing from one of them, and accepting by the other, crosses between those two modes.
        """
        rng, prior, shape = self.rng, self.priors.sampling_variance, self.eta.shape
        error_df = df + 2 * prior.shape
        error_scale = np.sqrt((df * self.data.sampling + 2 * prior.rate) / error_df)
        effect_scale = np.sqrt(self.sigma2[:, None] * self.data.scale)
        sides: list[tuple[Array, Array, Array | float]] = [(self.response, error_scale, error_df)]
        sides.insert(rng.integers(2), (self.beta @ self.design.T, effect_scale, self.tail_df))
        (centre, scale, tails), (other_centre, other_scale, other_tails) = sides
        both = np.array([self.eta, centre + scale * rng.standard_t(tails, shape)])
        logs = np.log1p(((both - other_centre) / other_scale) ** 2 / other_tails)
        self.eta = np.where(accepts((other_tails + 1) / 2 * (logs[0] - logs[1]), rng), *both[::-1])
