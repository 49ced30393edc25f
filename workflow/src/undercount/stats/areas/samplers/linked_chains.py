"""Markov chains for the unmatched model of You and Dick's Section 2.1, with normal or t effects."""

from collections import deque

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.transforms import forward
from undercount.stats.areas.samplers.effect_chains import IndependentChains
from undercount.stats.areas.samplers.links import Likelihood
from undercount.stats.areas.samplers.you_dick import Priors
from undercount.stats.numerics.chains import accepts
from undercount.stats.numerics.matrices import Array

# Proposals from the prior reach the flat tail of a likelihood, which its approximation lacks.
PRIOR_PROPOSALS = 0.15


class LinkedChains(IndependentChains):
    """A normal curve stands in for each area's likelihood, and Metropolis steps correct for it.

    The prior of the regression's values is centred on ``centre``. Each orthogonal covariate with
    a root mean square of 1, the intercept too, has the standard deviation ``coefficient_sd``.
    """

    def __init__(
        self,
        data: AreaModel,
        tail_df: float,
        priors: Priors,
        chains: int,
        rng: np.random.Generator,
        likelihood: Likelihood,
        centre: float,
    ) -> None:
        self.likelihood, self.link = likelihood, likelihood.link
        start = likelihood.inside()
        eta, noise = forward(start, self.link)[0], likelihood.linearised(start)[1]
        super().__init__(
            AreaModel(eta, data.design, noise, data.scale, data.groups),
            tail_df,
            priors,
            chains,
            rng,
        )
        self.prior_centre = centre * self.design.sum(axis=0)
        self._recentre()
        self.fit = likelihood.log_density(self.eta)
        self.reach, self.walking_share = 1.0, 0.0
        self.accepted: deque[bool] = deque(maxlen=5 * max(chains, 40))

    def adapt(self, recent: Array) -> None:
        """The curve's score is the regression line of the true score on eta."""
        mean, scores = recent.mean(axis=0), self.likelihood.score(recent)
        variance = recent.var(axis=0) + 1e-4 * np.minimum(self.noise, 1)
        slope = ((recent - mean) * scores).mean(axis=0) / variance
        self.noise = 1 / np.maximum(-slope, 0.01 / variance)
        self.response = mean + self.noise * scores.mean(axis=0)
        self._recentre()
        # The worse the curves fit, the more proposals fail, and the more the other moves must do.
        rate = float(np.mean(self.accepted))
        self.reach = float(np.clip(self.reach * rate / 0.25, 0.1, 1))
        self.walking_share = float(np.clip(1.4 - 2 * rate, 0.1, 0.5))

    def move(self) -> None:
        self._move_together()
        self._move_each_area()
        self._draw_coefficients()

    def _draw_coefficients(self) -> None:
        """Given eta, which works best where sigma^2 is large and the other moves work worst."""
        variances, regression = self.sigma2[:, None] * self.stretch, self.regression
        pull = (self.eta - self.design @ self.offset) / variances @ self.design
        root = regression.root_given(variances, pull)
        deviates = self.rng.standard_normal(self.beta.shape)
        self.beta = self.offset + regression.coefficients(root, deviates)

    def _misfit(self, eta: Array, fit: Array, noise: Array) -> Array:
        """The log likelihood less that of the normal curve."""
        return fit + (eta - self.response) ** 2 / (2 * noise)

    def _move_together(self) -> None:
        """Propose sigma^2 and beta under the normal model; eta keeps its standard score."""
        rng, regression, chains = self.rng, self.regression, len(self.eta)
        sigma2, roots, gain = self._propose(self.reach)
        old = regression.deviates(roots[0], self.beta - self.offset)
        steps = rng.standard_normal(old.shape)
        deviates = np.sqrt(1 - self.reach**2) * old + self.reach * steps
        # Some chains take a random walk in beta alone, which nothing draws back from a flat tail.
        walking = rng.random(chains) < self.walking_share
        lengths = np.exp(rng.normal(1, 0.7, (chains, 1))) / np.sqrt(old.shape[1])
        deviates[walking] = (old + lengths * steps)[walking]
        sigma2[1, walking], roots[1, walking] = sigma2[0, walking], roots[0, walking]
        gain[walking] = (old**2 - deviates**2)[walking].sum(axis=1) / 2
        beta = self.offset + regression.coefficients(roots[1], deviates)
        old_mean, old_sd = self._conditional(self.sigma2, self.beta, self.noise)
        mean, sd = self._conditional(sigma2[1], beta, self.noise)
        eta = mean + sd / old_sd * (self.eta - old_mean)
        fit = self.likelihood.log_density(eta)
        change = self._misfit(eta, fit, self.noise) - self._misfit(self.eta, self.fit, self.noise)
        moved = accepts(gain + change.sum(axis=1), rng)
        self.sigma2[moved], self.beta[moved] = sigma2[1, moved], beta[moved]
        self.eta[moved], self.fit[moved] = eta[moved], fit[moved]
        self.accepted.extend(moved[~walking])

    def _move_each_area(self) -> None:
        rng = self.rng
        from_prior = rng.random((len(self.eta), 1)) < PRIOR_PROPOSALS
        noise = np.where(from_prior, 1e30, self.noise)
        mean, sd = self._conditional(self.sigma2, self.beta, noise)
        eta = mean + sd * rng.standard_normal(mean.shape)
        fit = self.likelihood.log_density(eta)
        moved = accepts(
            self._misfit(eta, fit, noise) - self._misfit(self.eta, self.fit, noise), rng
        )
        self.eta, self.fit = np.where(moved, eta, self.eta), np.where(moved, fit, self.fit)
