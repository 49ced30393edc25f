"""Run the chains for t effects or a link, and summarise the posterior of every area."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.samplers.effect_chains import EffectChains
from undercount.stats.areas.samplers.links import true_values
from undercount.stats.numerics.chains import SMALLEST_ESS, Convergence, Mixing
from undercount.stats.numerics.driver import Progress, RunLength, run_chains, silent
from undercount.stats.numerics.histograms import Histograms
from undercount.stats.numerics.matrices import Array, Covariance, row_products, square_root
from undercount.stats.numerics.moments import RunningMoments, Summary

# With more independent areas, their errors are taken to be related only through beta and sigma.
MOST_RELATED_IN_FULL = 300
MOST_GROWTH = 16
# No doubling takes a run beyond this many draws x areas.
MOST_CELLS = 70_000_000
# Draws wait until they fill this many cells, since counting them together is faster.
CELLS_AT_ONCE = 2**18
# In scales of the effects: see ``_EffectSampler._theta``.
LEAST_CAP = 4


@dataclass(frozen=True)
class EffectPosterior:
    """The posterior of the parameters, and of theta in all n areas.

    Attributes
    ----------
    parameters : (chains, iterations, p + 1)
        The draws of beta, then sigma2.
    mixing : Mixing
        Their diagnostics.
    mean, mcse : (n,)
        The posterior means of theta, and their Monte Carlo errors.
    error : Covariance
        The posterior covariance of theta.
    quantiles : (probabilities, n)
    mixing_weights : (m,)
        The posterior means of lambda in the sampled areas.
    """

    parameters: Array
    mixing: Mixing
    mean: Array
    mcse: Array
    error: Covariance
    quantiles: Array
    mixing_weights: Array

    @property
    def convergence(self) -> Convergence:
        sd = np.sqrt(self.error.variances())
        # An exact estimate varies by rounding alone.
        floor = 1e-3 * np.median(sd) + 1e-12 * np.abs(self.mean) + 1e-300
        area_errors = self.mcse / (sd + floor)
        # An outlier can have two modes, and chains that are stuck in different ones may still
        # agree on the parameters. So each area too must have enough effective draws.
        settled = bool(area_errors.max() <= SMALLEST_ESS**-0.5)
        error = max(area_errors.max(), self.mixing.relative_error)
        return Convergence.of(self.mixing, error, settled)


def usual_chains(areas: int) -> int:
    """Enough chains to keep the arrays long, but few enough that each chain is long too."""
    return int(np.clip(6400 // areas, 16, 64))


def sample_effects(
    model: AreaModel,
    state: EffectChains,
    probabilities: Array,
    iterations: int | None = None,
    progress: Progress = silent,
) -> EffectPosterior:
    """Run the chains in ``state``, and give each area's quantiles at ``probabilities``.

    An area with no direct estimate gets ``link(theta) = x'beta + w``, with a fresh effect w in
    each draw. With no ``iterations``, the run goes on until it is precise.
    """
    chains = len(state.eta)
    areas = len(model.direct)
    # Roughly what a draw costs, in independent areas.
    cost = areas if model.sampling.ndim == 1 else areas * (4 + areas / 200)
    first_draws = int(np.clip(2_500_000 / cost, 6400, 25_600))
    first = max(first_draws // chains, 100)
    longest = min(MOST_GROWTH * first, int(MOST_CELLS / (chains * cost)))
    length = RunLength.chosen(iterations, first, longest)
    return run_chains(_EffectSampler(model, state, probabilities), length, progress)


class _EffectSampler:
    """Steps the chains, and keeps running summaries of their draws."""

    def __init__(self, model: AreaModel, state: EffectChains, probabilities: Array) -> None:
        self.model = model
        self.state = state
        self.probabilities = probabilities
        self.unsampled_design = model.design[~model.sampled]
        self.unsampled_scale = model.scale[~model.sampled]
        self.in_full = model.sampling.ndim == 2 or len(model.direct) <= MOST_RELATED_IN_FULL

    def warm_up(self, progress: Progress) -> None:
        pilot = self.state.warm_up(progress=progress)
        chains = len(self.state.eta)
        unsampled = [np.add(*self._draw_unsampled()) for _ in range(len(pilot) // chains)]
        self.histograms = Histograms(self._joined(pilot, np.concatenate(unsampled)))
        self.moments = RunningMoments(chains, len(self.model.direct), most_kept=0)
        self.parameters: list[Array] = []
        self.cross_products: Array | float = 0.0
        self.total_precision = np.zeros(len(self.state.design))

    def advance(self, iterations: int, progress: Progress) -> None:
        batch = max(1, CELLS_AT_ONCE // self.moments.chain_sums.size)
        for done in range(0, iterations, batch):
            steps = min(batch, iterations - done)
            etas, thetas = zip(*(self._step(progress) for _ in range(steps)), strict=True)
            self.histograms.add(np.concatenate(etas))
            centred = np.concatenate(thetas) - self.moments.origin
            if self.in_full:
                self.cross_products += centred.T @ centred
            else:
                parameters = np.concatenate(self.parameters[-steps:])
                self.cross_products += centred.T @ self._common_causes(parameters)

    def _step(self, progress: Progress) -> tuple[Array, Array]:
        """Record one more draw, and return its eta and theta in all the areas."""
        state = self.state
        state.step()
        progress(1)
        sampled = state.eta.copy()
        fitted, effects = self._draw_unsampled()
        theta = self._theta(sampled, fitted, effects)
        self.moments.add(theta)
        self.parameters.append(np.column_stack([state.coefficients, state.sigma2]))
        self.total_precision += (1 / state.mixed_scale).mean(axis=0)
        return self._joined(sampled, fitted + effects), theta

    def _joined(self, sampled: Array, unsampled: Array) -> Array:
        return self.model.stack(sampled.T, unsampled.T).T

    def _draw_unsampled(self) -> tuple[Array, Array]:
        """The regression's values in the unsampled areas, and fresh effects for them."""
        state = self.state
        spread = np.sqrt(np.outer(state.sigma2, self.unsampled_scale))
        if np.isfinite(state.tail_df):
            deviates = state.rng.standard_t(state.tail_df, spread.shape)
        else:
            deviates = state.rng.standard_normal(spread.shape)
        return state.coefficients @ self.unsampled_design.T, spread * deviates

    def _theta(self, sampled: Array, fitted: Array, effects: Array) -> Array:
        """The values whose moments are kept, from eta in the sampled areas and its parts elsewhere.

        With no link, the variance of an unsampled area's effect is added exactly, at the end.
        """
        state = self.state
        if state.link == "identity":
            return self._joined(sampled, fitted)
        if state.link == "log" and effects.size:
            # The exponential of a t has no mean. So for the moments, though not for the limits,
            # an unsampled area is at most as outlying as the most outlying sampled one.
            largest = np.max(state.effects**2 / state.data.scale, axis=1)
            cap = np.maximum(largest, LEAST_CAP**2 * state.sigma2)
            effects = np.minimum(effects, np.sqrt(np.outer(cap, self.unsampled_scale)))
        return true_values(self._joined(sampled, fitted + effects), state.link)

    def _common_causes(self, parameters: Array) -> Array:
        """Draws (rows) of beta and sigma, less the first draw."""
        first = self.parameters[0][0]
        shifted = parameters - first
        shifted[:, -1] = np.sqrt(parameters[:, -1]) - np.sqrt(first[-1])
        return shifted

    def _covariance(self, summary: Summary, parameters: Array) -> Covariance:
        """That of the recorded values: in full, or through their regression on beta and sigma."""
        products = self.cross_products / len(parameters)
        shift = summary.mean - self.moments.origin
        if self.in_full:
            return Covariance.of(products - np.outer(shift, shift))
        causes = self._common_causes(parameters)
        crossed = (products - np.outer(shift, causes.mean(axis=0))) / causes.std(axis=0)
        factor = crossed @ square_root(np.linalg.pinv(np.corrcoef(causes.T), hermitian=True))
        return Covariance.of(np.maximum(summary.sd**2 - row_products(factor, factor), 0), factor)

    def summarise(self) -> tuple[EffectPosterior, Convergence]:
        state = self.state
        summary = self.moments.summary()
        draws = np.concatenate(self.parameters)
        error = self._covariance(summary, draws)
        quantiles = self.histograms.quantiles(self.probabilities)
        if state.link != "identity":
            quantiles = true_values(quantiles, state.link)
        elif self.unsampled_scale.any():
            effect_variance = draws[:, -1].mean() / (1 - 2 / state.tail_df)
            unsampled_scale = np.where(self.model.sampled, 0, self.model.scale)
            error = error.plus_diagonal(effect_variance * unsampled_scale)
        parameters = np.stack(self.parameters, axis=1)
        posterior = EffectPosterior(
            parameters=parameters,
            mixing=Mixing.of(parameters),
            mean=summary.mean,
            mcse=summary.mcse,
            error=error,
            quantiles=quantiles,
            mixing_weights=state.data.scale * self.total_precision / len(self.parameters),
        )
        return posterior, posterior.convergence
