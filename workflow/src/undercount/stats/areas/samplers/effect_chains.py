"""Markov chains for t effects, and their moves when the sampling errors are independent.

The model is::

    y = eta + e,    eta = X beta + w,    w_i = sqrt(sigma2 * scale_i) * t(nu)

with y, eta, w and the normal sampling errors e of shape (m,), and X of shape (m, p). Student's t
on nu = ``tail_df`` degrees of freedom is a scale mixture of normals::

    w_i ~ N(0, sigma2 * scale_i / lambda_i),    lambda_i ~ Gamma(nu / 2, rate nu / 2)

Given the mixing weights lambda the model is normal, so each step updates sigma2, beta and eta as
in the normal model, and then lambda. An infinite nu gives normal effects.

References
----------
Datta and Lahiri (1995), "Robust hierarchical Bayes estimation of small area characteristics in
the presence of covariates and outliers", Journal of Multivariate Analysis 54.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel, typical_variance
from undercount.stats.areas.samplers.collapsed import (
    CURRENT,
    PROPOSED,
    CollapsedRegression,
    ScaleProposal,
    conditional_moments,
)
from undercount.stats.areas.samplers.priors import Priors, draw_sampling_variances
from undercount.stats.numerics.driver import Progress, accepts, silent
from undercount.stats.numerics.matrices import Array, diagonal

START_STEPS = 30
WARM_UP_WINDOWS = (6, 10, 16, 28)


class EffectChains(ABC):
    """The state of C chains, and the moves that do not depend on the kind of sampling error.

    Attributes
    ----------
    eta : (C, m)
        ``X beta + w`` in the sampled areas.
    beta : (C, p)
        In the coordinates of ``design``, which is orthonormal. ``coefficients`` undoes that.
    sigma2 : (C,)
    mixed_scale : (C, m)
        ``scale / lambda``, so that the effects have the variances ``sigma2 * mixed_scale``.
    """

    link = "identity"

    def __init__(
        self, data: AreaModel, tail_df: float, priors: Priors, chains: int, rng: np.random.Generator
    ) -> None:
        self.data = data
        self.tail_df = tail_df
        self.priors = priors
        self.rng = rng
        self.design, triangle = np.linalg.qr(data.design)
        self.to_coefficients = np.linalg.inv(triangle)
        beta, sigma2, mixed_scale = self._start()
        self.eta = np.tile(data.direct, (chains, 1))
        self.beta = np.tile(beta, (chains, 1))
        self.mixed_scale = np.tile(mixed_scale, (chains, 1))
        self.sigma2 = sigma2 * np.exp(rng.normal(0, 1, chains))
        self.proposal = ScaleProposal(float(np.log(sigma2)))

    def _start(self) -> tuple[Array, float, Array]:
        """Reweighted least squares, so that a gross outlier does not hold up the warm-up."""
        data = self.data
        sampling = diagonal(data.sampling)
        least_sigma2 = typical_variance(sampling / data.scale) / 10
        variances = data.scale
        for _ in range(START_STEPS):
            weights = variances**-0.5
            beta = np.linalg.lstsq(weights[:, None] * self.design, weights * data.direct)[0]
            squares = (data.direct - self.design @ beta) ** 2
            sigma2 = least_sigma2 + float(np.median(squares / data.scale))
            mixed_scale = (data.scale + squares / sigma2 / self.tail_df) / (1 + 1 / self.tail_df)
            variances = sigma2 * mixed_scale + sampling
        return beta, sigma2, mixed_scale

    @property
    def fitted(self) -> Array:
        return self.beta @ self.design.T

    @property
    def effects(self) -> Array:
        return self.eta - self.fitted

    @property
    def coefficients(self) -> Array:
        return self.beta @ self.to_coefficients.T

    @property
    def model_variances(self) -> Array:
        """The variances of the effects given the mixing weights, (C, m)."""
        return self.sigma2[:, None] * self.mixed_scale

    @abstractmethod
    def move(self) -> None:
        """Update sigma2, beta and eta."""

    @abstractmethod
    def adapt(self, recent: Array) -> None:
        """Tune the moves to recent draws (rows) of eta. Only the warm-up may do so."""

    def step(self) -> None:
        """Update every unknown once."""
        self.move()
        squares = self.effects**2
        if np.isfinite(self.tail_df):
            self._draw_mixing_weights(squares)
        self._move_sigma2_given_effects(squares)

    def warm_up(
        self, windows: tuple[int, ...] = WARM_UP_WINDOWS, progress: Progress = silent
    ) -> Array:
        """Tune the moves after each window of steps, and return the last draws of eta."""
        for length in windows:
            log_sigma2s = []
            etas = []
            for _ in range(length):
                self.step()
                log_sigma2s.append(np.log(self.sigma2))
                etas.append(self.eta.copy())
                progress(1)
            recent = np.concatenate(etas[length // 3 :])
            self.proposal = ScaleProposal.like(log_sigma2s[length // 3 :])
            self.adapt(recent)
        return recent

    def _draw_mixing_weights(self, squares: Array) -> None:
        """``lambda_i ~ Gamma((nu + 1) / 2, rate (nu + w_i^2 / (sigma2 * scale_i)) / 2)``."""
        rates = (self.tail_df * self.data.scale + squares / self.sigma2[:, None]) / 2
        self.mixed_scale = rates / self.rng.standard_gamma((self.tail_df + 1) / 2, rates.shape)

    def _move_sigma2_given_effects(self, squares: Array) -> None:
        """Propose from the likelihood and accept by the prior. This finds the range of sigma2."""
        chains, areas = squares.shape
        rate = (squares / self.mixed_scale).sum(axis=1) / 2
        candidate = rate / self.rng.standard_gamma(areas / 2, chains)
        prior = self.priors.model_variance.log_density_of_log(np.log([self.sigma2, candidate]))
        accepted = accepts(prior[PROPOSED] - prior[CURRENT], self.rng)
        self.sigma2 = np.where(accepted, candidate, self.sigma2)


@dataclass(frozen=True)
class _StudentT:
    centre: Array
    scale: Array
    df: Array | float

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
        return self.centre + self.scale * rng.standard_t(self.df, shape)

    def log_density(self, values: Array) -> Array:
        """Up to a constant."""
        return -(self.df + 1) / 2 * np.log1p(((values - self.centre) / self.scale) ** 2 / self.df)


class IndependentChains(EffectChains):
    """Moves by the collapsed update of the normal model, given the mixing weights.

    With ``df``, of shape (m,), the sampling variances are estimates on those degrees of freedom,
    as in You and Dick's Section 2.3.

    Attributes
    ----------
    response, sampling : (m,)
        The normal model's estimates and sampling variances. The variances are (C, m) once they
        have been drawn.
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
        self.df = df
        self.response = data.direct
        self.sampling = data.sampling
        self.prior_centre = np.zeros(self.design.shape[1])
        self._recentre()

    def _recentre(self) -> None:
        """Regress residuals, which keeps the sums of squares accurate on any scale."""
        self.offset = np.median(self.beta, axis=0)
        precision = np.eye(len(self.offset)) / self.priors.coefficient_sd**2 / len(self.design)
        self.regression = CollapsedRegression(
            self.design,
            self.response - self.design @ self.offset,
            precision,
            self.prior_centre - self.offset,
            self.priors.model_variance,
        )

    def adapt(self, recent: Array) -> None:
        self._recentre()

    def _conditional(self, sigma2: Array, beta: Array, sampling: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of eta under the normal model."""
        model_variances = sigma2[:, None] * self.mixed_scale
        fitted = beta @ self.design.T
        mean, variance = conditional_moments(self.response, fitted, model_variances, sampling)
        return mean, np.sqrt(variance)

    def move(self) -> None:
        self.sigma2, change = self.regression.update(
            self.sigma2, self.mixed_scale, self.sampling, self.proposal, self.rng
        )
        self.beta = self.offset + change
        mean, sd = self._conditional(self.sigma2, self.beta, self.sampling)
        self.eta = mean + sd * self.rng.standard_normal(mean.shape)
        if self.df is not None:
            self._jump_between_modes(self.df)
            errors = self.response - self.eta
            self.sampling = draw_sampling_variances(
                errors, self.data.sampling, self.df, self.priors.sampling_variance, self.rng
            )

    def _jump_between_modes(self, df: Array) -> None:
        """Let an outlier change from a large effect to a large sampling error, or back.

        With their variances integrated out, both have t distributions. Proposing eta from one of
        them and accepting it by the other crosses between the two modes.
        """
        prior = self.priors.sampling_variance
        error_df = df + 2 * prior.shape
        error_scale = np.sqrt((df * self.data.sampling + 2 * prior.rate) / error_df)
        effect_scale = np.sqrt(self.sigma2[:, None] * self.data.scale)
        by_error = _StudentT(self.response, error_scale, error_df)
        by_effect = _StudentT(self.fitted, effect_scale, self.tail_df)
        proposer, judge = (by_error, by_effect) if self.rng.integers(2) else (by_effect, by_error)
        candidate = proposer.draw(self.eta.shape, self.rng)
        accepted = accepts(judge.log_density(candidate) - judge.log_density(self.eta), self.rng)
        self.eta = np.where(accepted, candidate, self.eta)
