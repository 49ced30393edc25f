"""Samplers for the Fay-Herriot model with estimated sampling variances.

The model is that of You and Dick's Section 2.3. For area i of m::

    y_i       ~ N(theta_i, sigma_i^2)                the direct estimate
    d_i s_i^2 ~ sigma_i^2 * chi-square(d_i)          its estimated variance
    theta_i   ~ N(x_i'beta, sigma2 * scale_i)        the true value

The p coefficients beta have a flat prior, and the variances have inverse gamma priors. The paper
writes sigma_v^2 for sigma2, and has every ``scale_i = 1``.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.areas.model import AreaModel, Prediction, typical_variance
from undercount.stats.areas.samplers.collapsed import (
    CollapsedRegression,
    ScaleProposal,
    conditional_moments,
)
from undercount.stats.areas.samplers.priors import Priors, draw_sampling_variances
from undercount.stats.numerics.chains import Convergence, Mixing
from undercount.stats.numerics.driver import Progress, RunLength, run_chains, silent
from undercount.stats.numerics.matrices import Array, Covariance
from undercount.stats.numerics.mixtures import mixture_interval
from undercount.stats.numerics.moments import RunningMoments, Summary

# The draws from all chains together with which an automatic run begins, and how far it may grow.
FIRST_DRAWS = 12_800
MOST_GROWTH = 64
KEPT_DRAWS = 1000
# The warm-up tunes the proposal after each window, from all but its first few steps.
WINDOWS = 6
WINDOW_LENGTH = 16
SETTLING_STEPS = 6


@dataclass(frozen=True)
class AreaDraws:
    """The posterior of the parameters, and of all n areas.

    Attributes
    ----------
    parameters : (chains, iterations, p + 1)
        The draws of beta, then sigma2.
    means, variances : Summary
        Of the mean and the variance of each theta_i given each draw. Averaging these, and not
        theta_i itself, is the paper's equation (1).
    """

    parameters: Array
    means: Summary
    variances: Summary

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing.of(self.parameters)

    @property
    def sd(self) -> Array:
        """The posterior standard deviations: the mean variance plus the variance of the means."""
        return np.sqrt(self.variances.mean + self.means.sd**2)

    @property
    def convergence(self) -> Convergence:
        area_errors = self.means.mcse / np.where(self.sd > 0, self.sd, np.inf)
        return Convergence.of(self.mixing, max(area_errors.max(), self.mixing.relative_error))


class _Chains(ABC):
    """The state and the record that both samplers have. No ``df`` means known variances.

    The design is made orthonormal and the response is the least-squares residual, which keeps
    sums of squares accurate on any scale. ``(beta + offset) @ to_beta.T`` undoes both.
    """

    def __init__(
        self,
        model: AreaModel,
        df: Array | None,
        priors: Priors,
        chains: int,
        rng: np.random.Generator,
    ) -> None:
        self.model = model
        self.df = df
        self.priors = priors
        self.rng = rng
        self.data = data = model.observed()
        root_scale = np.sqrt(data.scale)
        orthonormal, triangle = np.linalg.qr(data.design / root_scale[:, None])
        self.to_beta = np.linalg.inv(triangle)
        self.design = orthonormal * root_scale[:, None]
        self.offset = orthonormal.T @ (data.direct / root_scale)
        self.response = data.direct - self.design @ self.offset
        self.prior_precision = self.to_beta.T @ self.to_beta / priors.coefficient_sd**2

        spread = np.mean(self.response**2 / data.scale)
        spread += typical_variance(data.sampling / data.scale) / 10
        self.sigma2 = spread * np.exp(rng.normal(-1, 1, chains))
        self.sampling = np.tile(data.sampling, (chains, 1))
        self.beta = rng.normal(0, np.sqrt(spread), (chains, len(triangle)))

    @abstractmethod
    def step(self, keep: bool) -> None:
        """Update every unknown once, and record the draw if it is to be kept."""

    def advance(self, iterations: int, progress: Progress) -> None:
        for _ in range(iterations):
            self.step(keep=True)
            progress(1)

    def summarise(self) -> tuple[AreaDraws, Convergence]:
        parameters = np.stack(self.parameters, axis=1)
        draws = AreaDraws(parameters, self.means.summary(), self.variances.summary())
        return draws, draws.convergence

    def _draw_theta(self, keep: bool) -> Array:
        fitted = self.beta @ self.design.T
        model_variances = self.sigma2[:, None] * self.data.scale
        mean, variance = conditional_moments(self.response, fitted, model_variances, self.sampling)
        if keep:
            self._record(mean, variance)
        return mean + np.sqrt(variance) * self.rng.standard_normal(mean.shape)

    def _draw_sampling_variances(self, theta: Array) -> None:
        if self.df is not None:
            errors = self.response - theta
            self.sampling = draw_sampling_variances(
                errors, self.data.sampling, self.df, self.priors.sampling_variance, self.rng
            )

    def _start_record(self) -> None:
        shape = len(self.sigma2), len(self.model.direct)
        self.means = RunningMoments(*shape, KEPT_DRAWS)
        self.variances = RunningMoments(*shape, KEPT_DRAWS)
        self.parameters: list[Array] = []

    def _record(self, mean: Array, variance: Array) -> None:
        model = self.model
        beta = (self.beta + self.offset) @ self.to_beta.T
        self.parameters.append(np.column_stack([beta, self.sigma2]))
        mean = mean + (self.data.direct - self.response)
        if model is not self.data:
            unsampled = ~model.sampled
            mean = model.stack(mean.T, model.design[unsampled] @ beta.T).T
            variance = model.stack(variance.T, np.outer(model.scale[unsampled], self.sigma2)).T
        self.means.add(mean)
        self.variances.add(variance)


class _PaperChains(_Chains):
    """Cycles through the four full conditionals of Section 3.1."""

    def __init__(
        self,
        model: AreaModel,
        df: Array | None,
        priors: Priors,
        chains: int,
        rng: np.random.Generator,
        burn_in: int,
    ) -> None:
        super().__init__(model, df, priors, chains, rng)
        self.burn_in = burn_in
        self.prior_score = -self.prior_precision @ self.offset
        # In these coordinates the prior and X'X are both diagonal.
        self.prior_precisions, self.rotation = np.linalg.eigh(self.prior_precision)

    def warm_up(self, progress: Progress) -> None:
        for _ in range(self.burn_in):
            self.step(keep=False)
            progress(1)
        self._start_record()

    def step(self, keep: bool) -> None:
        theta = self._draw_theta(keep)
        self._draw_beta(theta)
        self._draw_sampling_variances(theta)
        self._draw_model_variance(theta)

    def _draw_beta(self, theta: Array) -> None:
        precision = 1 / self.sigma2[:, None] + self.prior_precisions
        score = (theta / self.data.scale) @ self.design / self.sigma2[:, None] + self.prior_score
        mean = score @ self.rotation / precision
        noise = self.rng.standard_normal(mean.shape) / np.sqrt(precision)
        self.beta = (mean + noise) @ self.rotation.T

    def _draw_model_variance(self, theta: Array) -> None:
        prior = self.priors.model_variance
        squares = (theta - self.beta @ self.design.T) ** 2 @ (1 / self.data.scale)
        shape = prior.shape + len(self.data.scale) / 2
        self.sigma2 = (prior.rate + squares / 2) / self.rng.standard_gamma(shape, len(squares))


class _CollapsedChains(_Chains):
    """Alternates the collapsed update with the draw of the sampling variances."""

    def __init__(
        self, model: AreaModel, df: Array, priors: Priors, chains: int, rng: np.random.Generator
    ) -> None:
        super().__init__(model, df, priors, chains, rng)
        self.regression = CollapsedRegression(
            self.design, self.response, self.prior_precision, -self.offset, priors.model_variance
        )
        self.proposal = ScaleProposal(float(np.log(self.sigma2).mean()))

    def warm_up(self, progress: Progress) -> None:
        for _ in range(WINDOWS):
            visited = []
            for _ in range(WINDOW_LENGTH):
                self.step(keep=False)
                visited.append(np.log(self.sigma2))
            progress(WINDOW_LENGTH)
            self.proposal = ScaleProposal.like(visited[SETTLING_STEPS:])
        self._start_record()

    def step(self, keep: bool) -> None:
        self.sigma2, self.beta = self.regression.update(
            self.sigma2, self.data.scale, self.sampling, self.proposal, self.rng
        )
        self._draw_sampling_variances(self._draw_theta(keep))


def gibbs(
    model: AreaModel,
    df: Array | None,
    priors: Priors,
    rng: np.random.Generator,
    chains: int = 10,
    iterations: int = 2000,
    progress: Progress = silent,
) -> AreaDraws:
    """Run the paper's Gibbs sampler (Section 3.1), and drop the first half of each chain.

    Parameters
    ----------
    model : AreaModel
        Its ``sampling`` holds the (m,) estimated variances s_i^2.
    df : (m,) or None
        Their degrees of freedom d_i. None takes the variances as known (Section 2.2).
    """
    burn_in = iterations // 2
    sampler = _PaperChains(model, df, priors, chains, rng, burn_in)
    return run_chains(sampler, RunLength.fixed(iterations - burn_in), progress)


def collapsed_gibbs(
    model: AreaModel,
    df: Array,
    priors: Priors,
    rng: np.random.Generator,
    chains: int = 32,
    iterations: int | None = None,
    progress: Progress = silent,
) -> AreaDraws:
    """Sample the same posterior as ``gibbs``, without its slow mixing near sigma2 = 0.

    With no ``iterations``, the run goes on until it is precise.
    """
    first = FIRST_DRAWS // chains
    length = RunLength.chosen(iterations, first, MOST_GROWTH * first)
    return run_chains(_CollapsedChains(model, df, priors, chains, rng), length, progress)


def sampled_prediction(model: AreaModel, draws: AreaDraws, level: float | None) -> Prediction:
    """The Rao-Blackwellised posterior of the areas: equation (1) and the variance below it::

        estimate_i = mean over draws of (gamma_i y_i + (1 - gamma_i) x_i'beta)
        variance_i = mean of (gamma_i sigma_i^2) + variance over draws of the same expression

    Here ``gamma_i = A_i / (A_i + sigma_i^2)`` and ``A_i = sigma2 * scale_i``. The correlations
    and the limits are those of the mixture of normals that the thinned draws give.
    """
    variances = draws.variances.draws
    centred = draws.means.draws - draws.means.draws.mean(axis=0)
    kept = len(centred)
    error = Covariance.of(draws.variances.mean, centred.T / np.sqrt(kept))
    limits = None
    if level is not None:
        weights = np.full(kept, 1 / kept)
        limits = draws.means.mean + mixture_interval(weights, centred, variances, level)
    parameters = np.concatenate(draws.parameters)
    beta = parameters[:, :-1]
    return Prediction(
        draws.means.mean,
        error.with_variances(draws.sd**2),
        beta.mean(axis=0),
        np.atleast_2d(np.cov(beta.T)),
        model.scale * np.median(parameters[:, -1]),
        limits=limits,
    )
