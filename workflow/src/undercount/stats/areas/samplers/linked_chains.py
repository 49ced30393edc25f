"""Markov chains for the unmatched model of You and Dick's Section 2.1, with normal or t effects.

The model is::

    y_i ~ likelihood(theta_i),    eta_i = link(theta_i) = x_i'beta + w_i

where the link is the log or the logit, and ``links.Likelihood`` gives the sampling model.
"""

from collections import deque

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.transforms import forward
from undercount.stats.areas.samplers.collapsed import CURRENT, PROPOSED
from undercount.stats.areas.samplers.effect_chains import IndependentChains
from undercount.stats.areas.samplers.links import Likelihood
from undercount.stats.areas.samplers.priors import Priors
from undercount.stats.numerics.driver import accepts
from undercount.stats.numerics.matrices import Array

# Proposals from the prior reach the flat tail of a likelihood, which its approximation lacks.
PRIOR_PROPOSALS = 0.15
# A sampling variance at which an estimate says nothing.
UNINFORMATIVE = 1e30


class LinkedChains(IndependentChains):
    """A normal curve stands in for each area's likelihood, and Metropolis steps correct for it.

    The curves have the centres ``response`` and the variances ``sampling``, on the link's scale.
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
        self.likelihood = likelihood
        self.link = likelihood.link
        start = likelihood.inside()
        eta = forward(start, self.link)[0]
        sampling = likelihood.linearised(start)[1]
        linearised = AreaModel(eta, data.design, sampling, data.scale, data.groups)
        super().__init__(linearised, tail_df, priors, chains, rng)
        self.prior_centre = centre * self.design.sum(axis=0)
        self._recentre()
        self.log_likelihood = likelihood.log_density(self.eta)
        # How far the joint move goes, from 0 to 1, and how often a random walk replaces it.
        self.reach = 1.0
        self.walking_share = 0.0
        self.accepted: deque[bool] = deque(maxlen=5 * max(chains, 40))

    def adapt(self, recent: Array) -> None:
        """Refit each curve, so that its score is the regression line of the true score on eta."""
        mean = recent.mean(axis=0)
        variance = recent.var(axis=0) + 1e-4 * np.minimum(self.sampling, 1)
        scores = self.likelihood.score(recent)
        slope = ((recent - mean) * scores).mean(axis=0) / variance
        self.sampling = 1 / np.maximum(-slope, 0.01 / variance)
        self.response = mean + self.sampling * scores.mean(axis=0)
        self._recentre()
        # The worse the curves fit, the more proposals fail, and the more the other moves must do.
        acceptance = float(np.mean(self.accepted))
        self.reach = float(np.clip(self.reach * acceptance / 0.25, 0.1, 1))
        self.walking_share = float(np.clip(1.4 - 2 * acceptance, 0.1, 0.5))

    def move(self) -> None:
        self._move_together()
        self._move_each_area()
        self._draw_coefficients()

    def _log_ratios(self, eta: Array, log_likelihood: Array, sampling: Array) -> Array:
        """For each area, how much more the likelihood gains by moving to eta than its curve."""
        proposed = log_likelihood + (eta - self.response) ** 2 / (2 * sampling)
        current = self.log_likelihood + (self.eta - self.response) ** 2 / (2 * sampling)
        return proposed - current

    def _move_together(self) -> None:
        """Propose sigma2 and beta under the normal model, while eta keeps its standard score."""
        sigma2, beta, log_ratio, walking = self._propose_parameters()
        old_mean, old_sd = self._conditional(self.sigma2, self.beta, self.sampling)
        mean, sd = self._conditional(sigma2, beta, self.sampling)
        eta = mean + sd / old_sd * (self.eta - old_mean)
        log_likelihood = self.likelihood.log_density(eta)
        log_ratio += self._log_ratios(eta, log_likelihood, self.sampling).sum(axis=1)
        moved = accepts(log_ratio, self.rng)
        self.sigma2[moved] = sigma2[moved]
        self.beta[moved] = beta[moved]
        self.eta[moved] = eta[moved]
        self.log_likelihood[moved] = log_likelihood[moved]
        self.accepted.extend(moved[~walking])

    def _propose_parameters(self) -> tuple[Array, Array, Array, Array]:
        """Sigma2, beta, their log ratio under the normal model, and which chains only walked."""
        rng = self.rng
        chains, coefficients = self.beta.shape
        candidates = self.regression.propose(
            self.sigma2, self.mixed_scale, self.sampling, self.proposal, rng, self.reach
        )
        old = self.regression.deviates(candidates.roots[CURRENT], self.beta - self.offset)
        steps = rng.standard_normal(old.shape)
        deviates = np.sqrt(1 - self.reach**2) * old + self.reach * steps
        # Some chains take a random walk in beta alone, which nothing draws back from a flat tail.
        walking = np.less(rng.random(chains), self.walking_share)
        lengths = np.exp(rng.normal(1, 0.7, (chains, 1))) / np.sqrt(coefficients)
        deviates[walking] = (old + lengths * steps)[walking]
        log_ratio = np.where(walking, (old**2 - deviates**2).sum(axis=1) / 2, candidates.log_ratio)
        chosen = np.where(walking, CURRENT, PROPOSED), np.arange(chains)
        beta = self.offset + self.regression.coefficients(candidates.roots[chosen], deviates)
        return candidates.sigma2[chosen], beta, log_ratio, walking

    def _move_each_area(self) -> None:
        """Propose each eta_i from its normal conditional, or now and then from its prior."""
        from_prior = self.rng.random((len(self.eta), 1)) < PRIOR_PROPOSALS
        sampling = np.where(from_prior, UNINFORMATIVE, self.sampling)
        mean, sd = self._conditional(self.sigma2, self.beta, sampling)
        eta = mean + sd * self.rng.standard_normal(mean.shape)
        log_likelihood = self.likelihood.log_density(eta)
        moved = accepts(self._log_ratios(eta, log_likelihood, sampling), self.rng)
        self.eta = np.where(moved, eta, self.eta)
        self.log_likelihood = np.where(moved, log_likelihood, self.log_likelihood)

    def _draw_coefficients(self) -> None:
        """Draw beta given eta, which works best where sigma2 is large and the other moves worst."""
        variances = self.model_variances
        score = (self.eta - self.design @ self.offset) / variances @ self.design
        root = self.regression.root_for(variances, score)
        deviates = self.rng.standard_normal(self.beta.shape)
        self.beta = self.offset + self.regression.coefficients(root, deviates)
