"""Samplers for the Fay-Herriot model with estimated sampling variances (You and Dick).

Arrays have one row a chain. ``d_i s_i^2`` is ``sigma_i^2`` times a chi-square on d_i
degrees of freedom, beta has a flat prior, and the variances have inverse gamma priors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.areas.model import AreaModel, Prediction, typical_variance
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.collapsed import CollapsedRegression, ScaleProposal
from undercount.stats.numerics.chains import (
    PRECISION,
    Mixing,
    Progress,
    Summary,
    Tally,
    accepts,
    silent,
)
from undercount.stats.numerics.matrices import Array, Covariance
from undercount.stats.numerics.mixtures import mixture_interval

MOST_ROUNDS = 7


@dataclass(frozen=True)
class Priors:
    """For sigma_v^2 and each sigma_i^2. A finite ``coefficient_sd`` makes beta's prior proper."""

    model_variance: VariancePrior
    sampling_variance: VariancePrior
    coefficient_sd: float = np.inf


@dataclass(frozen=True)
class AreaDraws:
    """``parameters`` is chains x iterations x (beta, sigma_v^2).

    ``means`` and ``variances`` are the moments of theta given each draw, as in (1).
    """

    parameters: Array
    means: Summary
    variances: Summary

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing.of(self.parameters)

    @property
    def sd(self) -> Array:
        return np.sqrt(self.variances.mean + self.means.sd**2)

    @property
    def relative_error(self) -> float:
        return float(np.max(self.means.mcse / np.where(self.sd > 0, self.sd, np.inf)))


def sampling_variance_draws(
    errors: Array, estimates: Array, df: Array, prior: VariancePrior, rng: np.random.Generator
) -> Array:
    """The full conditional of each sigma_i^2 (Section 3.1), given s_i^2 and y_i - theta_i."""
    rate = prior.rate + (errors**2 + df * estimates) / 2
    return rate / rng.standard_gamma(prior.shape + (df + 1) / 2, rate.shape)


class _Chains:
    """The state and the full conditionals of Section 3.1. No ``df`` means known variances."""

    def __init__(
        self,
        model: AreaModel,
        df: Array | None,
        priors: Priors,
        chains: int,
        rng: np.random.Generator,
    ) -> None:
        self.model, self.df, self.priors, self.rng = model, df, priors, rng
        self.data = data = model.observed()
        # An orthonormal design and a residual response keep the sums accurate on any scale.
        root_scale = np.sqrt(data.scale)
        orthonormal, triangle = np.linalg.qr(data.design / root_scale[:, None])
        self.to_beta = np.linalg.inv(triangle)
        self.design = orthonormal * root_scale[:, None]
        self.offset = orthonormal.T @ (data.direct / root_scale)
        self.response = data.direct - self.design @ self.offset
        self.prior_precision = self.to_beta.T @ self.to_beta / priors.coefficient_sd**2
        self.prior_pull = -self.prior_precision @ self.offset

        spread = np.mean(self.response**2 / data.scale)
        spread += typical_variance(data.sampling / data.scale) / 10
        self.sigma2 = spread * np.exp(rng.normal(-1, 1, chains))
        self.sampling = np.tile(data.sampling, (chains, 1))
        self.beta = rng.normal(0, np.sqrt(spread), (chains, len(triangle)))
        self.means = Tally(chains, len(model.direct), 1000)
        self.variances = Tally(chains, len(model.direct), 1000)
        self.parameters: list[Array] = []

    def draw_theta(self, keep: bool) -> Array:
        effects = self.sigma2[:, None] * self.data.scale
        gamma = effects / (effects + self.sampling)
        fitted = self.beta @ self.design.T
        mean, variance = fitted + gamma * (self.response - fitted), gamma * self.sampling
        if keep:
            self._record(mean, variance)
        return mean + np.sqrt(variance) * self.rng.standard_normal(mean.shape)

    def draw_sampling_variances(self, theta: Array) -> None:
        if self.df is None:
            return
        prior, errors = self.priors.sampling_variance, self.response - theta
        self.sampling = sampling_variance_draws(
            errors, self.data.sampling, self.df, prior, self.rng
        )

    def _record(self, mean: Array, variance: Array) -> None:
        model, outside = self.model, ~self.model.sampled
        beta = (self.beta + self.offset) @ self.to_beta.T
        mean = mean + (self.data.direct - self.response)
        self.parameters.append(np.column_stack([beta, self.sigma2]))
        self.means.add(model.stack(mean.T, model.design[outside] @ beta.T).T)
        self.variances.add(model.stack(variance.T, np.outer(model.scale[outside], self.sigma2)).T)

    def draws(self) -> AreaDraws:
        parameters = np.stack(self.parameters, axis=1)
        return AreaDraws(parameters, self.means.summary(), self.variances.summary())


def gibbs(
    model: AreaModel,
    df: Array | None,
    priors: Priors,
    rng: np.random.Generator,
    chains: int = 10,
    iterations: int = 2000,
    progress: Progress = silent,
) -> AreaDraws:
    """The paper's sampler. The first half of each chain is dropped."""
    state = _Chains(model, df, priors, chains, rng)
    scale, prior = state.data.scale, priors.model_variance
    # In these coordinates the prior and X'X are both diagonal.
    prior_precisions, rotation = np.linalg.eigh(state.prior_precision)
    for iteration in range(iterations):
        theta = state.draw_theta(keep=iteration >= iterations // 2)
        precision = 1 / state.sigma2[:, None] + prior_precisions
        pull = (
            (theta / scale) @ state.design / state.sigma2[:, None] + state.prior_pull
        ) @ rotation
        noise = rng.standard_normal(pull.shape) / np.sqrt(precision)
        state.beta = (pull / precision + noise) @ rotation.T
        state.draw_sampling_variances(theta)
        squares = (theta - state.beta @ state.design.T) ** 2 @ (1 / scale)
        shape = prior.shape + len(scale) / 2
        state.sigma2 = (prior.rate + squares / 2) / rng.standard_gamma(shape, chains)
        progress(1)
    return state.draws()


class _CollapsedChains(_Chains):
    """Draws sigma_v^2 with theta and beta integrated out, then beta with theta integrated out."""

    def prepare(self) -> None:
        self.regression = CollapsedRegression(
            self.design, self.response, self.prior_precision, -self.offset
        )
        self.proposal = ScaleProposal(float(np.log(self.sigma2).mean()))

    def step(self, keep: bool) -> None:
        rng = self.rng
        both, correction = self.proposal.draw(np.log(self.sigma2), rng)
        total = np.exp(both)[..., None] * self.data.scale + self.sampling
        density, roots = self.regression.log_density(total)
        density += self.priors.model_variance.log_density_of_log(both) + correction
        chosen = accepts(density[1] - density[0], rng).astype(int), np.arange(both.shape[1])
        self.sigma2 = np.exp(both[chosen])
        deviates = rng.standard_normal(self.beta.shape)
        self.beta = self.regression.coefficients(roots[chosen], deviates)
        self.draw_sampling_variances(self.draw_theta(keep))

    def warm_up(self, progress: Progress) -> None:
        for _ in range(6):
            visited = []
            for _ in range(16):
                self.step(keep=False)
                visited.append(np.log(self.sigma2))
            progress(16)
            self.proposal = ScaleProposal.like(visited[6:])


def collapsed_gibbs(
    model: AreaModel,
    df: Array,
    priors: Priors,
    rng: np.random.Generator,
    chains: int = 32,
    iterations: int | None = None,
    progress: Progress = silent,
) -> AreaDraws:
    """The same posterior, without the slow mixing near sigma_v^2 = 0.

    With no ``iterations``, the run doubles until the Monte Carlo error is small enough.
    """
    state = _CollapsedChains(model, df, priors, chains, rng)
    state.prepare()
    state.warm_up(progress)
    for _ in range(MOST_ROUNDS):
        for _ in range(iterations or len(state.parameters) or 12_800 // chains):
            state.step(keep=True)
            progress(1)
        draws = state.draws()
        if iterations or (draws.mixing.precise and draws.relative_error <= PRECISION):
            break
    return draws


def sampled_prediction(model: AreaModel, draws: AreaDraws, level: float | None) -> Prediction:
    """Rao-Blackwellised means and variances. Correlations and limits use the thinned draws."""
    means, variances = draws.means.draws, draws.variances.draws
    centred = means - means.mean(axis=0)
    error = Covariance.of(draws.variances.mean, centred.T / np.sqrt(len(means)))
    limits = None
    if level is not None:
        weights = np.full(len(means), 1 / len(means))
        limits = draws.means.mean + mixture_interval(weights, centred, variances, level)
    flat = draws.parameters.reshape(-1, draws.parameters.shape[-1])
    return Prediction(
        draws.means.mean,
        error.with_variances(draws.sd**2),
        flat[:, :-1].mean(axis=0),
        np.atleast_2d(np.cov(flat[:, :-1].T)),
        model.scale * np.median(flat[:, -1]),
        limits=limits,
    )
