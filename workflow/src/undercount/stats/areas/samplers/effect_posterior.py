"""Run the chains for effects that are not conjugate, and summarise every area."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.samplers.collapsed import ScaleProposal
from undercount.stats.areas.samplers.effect_chains import EffectChains
from undercount.stats.areas.samplers.links import true_values
from undercount.stats.numerics.chains import PRECISION, Mixing, Progress, Tally, silent
from undercount.stats.numerics.histograms import Histograms
from undercount.stats.numerics.matrices import Array, Covariance, row_products, square_root

WARM_UP = (6, 10, 16, 28)
# With more independent areas, their errors are taken to be related only through beta and sigma.
MOST_RELATED_IN_FULL = 300
MOST_DOUBLINGS = 4
# No doubling takes a run beyond this many draws x areas.
MOST_CELLS = 70_000_000
# In scales of the effects: see ``_Recorder._values``.
LEAST_CAP = 4


@dataclass(frozen=True)
class EffectPosterior:
    """Of all n areas, on the original scale.

    ``parameters`` is chains x iterations x (beta, sigma^2).
    ``mixing_weights`` are the posterior means of lambda, in the sampled areas.
    """

    parameters: Array
    mixing: Mixing
    mean: Array
    error: Covariance
    limits: Array
    mcse: Array
    mixing_weights: Array

    @property
    def relative_error(self) -> float:
        """The largest Monte Carlo error of any mean, in posterior standard deviations."""
        sd = np.sqrt(self.error.variances())
        # An exact estimate varies by rounding alone.
        by_area = self.mcse / (sd + 1e-3 * np.median(sd) + 1e-12 * np.abs(self.mean) + 1e-300)
        return float(max(by_area.max(), max(self.mixing.ess.min(), 1) ** -0.5))

    @property
    def converged(self) -> bool:
        return self.mixing.converged and self.relative_error <= 0.1


def usual_chains(areas: int) -> int:
    """Enough to keep the arrays long, but few enough that each chain is long too."""
    return int(np.clip(6400 // areas, 16, 64))


def sample_effects(
    model: AreaModel,
    state: EffectChains,
    level: float = 0.95,
    iterations: int | None = None,
    progress: Progress = silent,
) -> EffectPosterior:
    """With no ``iterations``, the run doubles until the Monte Carlo error is small enough."""
    chains, areas = len(state.eta), len(model.direct)
    # Roughly what a draw costs, in independent areas.
    cost = areas if model.sampling.ndim == 1 else areas * (4 + areas / 200)
    length = iterations or max(int(np.clip(2_500_000 / cost, 6400, 25_600)) // chains, 100)
    recorder, done = _Recorder(model, state, warm_up(state, WARM_UP, progress)), 0
    for doublings in range(MOST_DOUBLINGS + 1):
        for _ in range(length - done):
            state.step()
            recorder.add()
            progress(1)
        posterior = recorder.posterior(level)
        enough = posterior.converged and posterior.relative_error <= PRECISION
        if iterations or enough or 2 * length * chains * cost > MOST_CELLS:
            break
        done, length = length, 2 * length
        if not posterior.converged and doublings < MOST_DOUBLINGS:
            # The draws so far may remember the start, and the moves may be badly tuned.
            recorder, done = _Recorder(model, state, warm_up(state, WARM_UP, progress)), 0
    return posterior


def warm_up(state: EffectChains, windows: tuple[int, ...], progress: Progress = silent) -> Array:
    """Tune the moves after each window, and return the last draws of eta."""
    for length in windows:
        scales, etas = [], []
        for _ in range(length):
            state.step()
            scales.append(np.log(state.sigma2))
            etas.append(state.eta.copy())
            progress(1)
        recent = np.concatenate(etas[length // 3 :])
        state.proposal = ScaleProposal.like(scales[length // 3 :])
        state.adapt(recent)
    return recent


class _Recorder:
    def __init__(self, model: AreaModel, state: EffectChains, pilot: Array) -> None:
        self.model, self.state, self.outside = model, state, ~model.sampled
        self.outside_design = model.design[self.outside]
        self.outside_scale = model.scale[self.outside]
        chains, areas = len(state.eta), len(model.direct)
        unsampled = [sum(self._unsampled()) for _ in range(len(pilot) // chains)]
        self.histograms = Histograms(self._joined(pilot, np.concatenate(unsampled)))
        self.tally = Tally(chains, areas, 0)
        self.in_full = model.sampling.ndim == 2 or areas <= MOST_RELATED_IN_FULL
        self.parameters: list[Array] = []
        self.products: Array | float = 0.0
        self.weight_sums = np.zeros(len(state.design))

    def _joined(self, sampled: Array, unsampled: Array) -> Array:
        return self.model.stack(sampled.T, unsampled.T).T

    def _unsampled(self) -> tuple[Array, Array]:
        """The regression's values, and fresh effects."""
        state, df = self.state, self.state.tail_df
        spread = np.sqrt(np.outer(state.sigma2, self.outside_scale))
        rng, shape = state.rng, spread.shape
        deviates = rng.standard_t(df, shape) if np.isfinite(df) else rng.standard_normal(shape)
        return state.coefficients @ self.outside_design.T, spread * deviates

    def _values(self, fitted: Array, effects: Array) -> Array:
        """What goes into the moments. With no link, an unsampled area's effect is added exactly."""
        state = self.state
        if state.link == "identity":
            return self._joined(state.eta, fitted)
        if state.link == "log" and effects.size:
            # The exponential of a t has no mean. So for the moments, though not for the limits,
            # an unsampled area is at most as outlying as the most outlying sampled one.
            largest = np.max(state.effects**2 / state.data.scale, axis=1)
            cap = np.maximum(largest, LEAST_CAP**2 * state.sigma2)
            effects = np.minimum(effects, np.sqrt(np.outer(cap, self.outside_scale)))
        return true_values(self._joined(state.eta, fitted + effects), state.link)

    def add(self) -> None:
        state, (fitted, effects) = self.state, self._unsampled()
        self.histograms.add(self._joined(state.eta, fitted + effects))
        values = self._values(fitted, effects)
        self.tally.add(values)
        self.parameters.append(np.column_stack([state.coefficients, state.sigma2]))
        self.weight_sums += (1 / state.stretch).mean(axis=0)
        centred = values - self.tally.origin
        shared = centred if self.in_full else self._features(self.parameters[-1])
        self.products += centred.T @ shared

    def _features(self, parameters: Array) -> Array:
        shifted = parameters - self.parameters[0][0]
        shifted[:, -1] = np.sqrt(parameters[:, -1]) - np.sqrt(self.parameters[0][0, -1])
        return shifted

    def _error(self, mean: Array, sd: Array, draws: Array) -> Covariance:
        """The covariance of the tallied values; ``draws`` are those of the parameters."""
        products, shift = self.products / len(draws), mean - self.tally.origin
        if self.in_full:
            spread = np.where(sd > 0, sd, 1)
            correlation = (products - np.outer(shift, shift)) / np.outer(spread, spread)
            return Covariance.of(0 * sd, sd[:, None] * square_root(correlation))
        features = self._features(draws)
        crossed = (products - np.outer(shift, features.mean(axis=0))) / features.std(axis=0)
        factor = crossed @ square_root(np.linalg.pinv(np.corrcoef(features.T), hermitian=True))
        return Covariance.of(np.maximum(sd**2 - row_products(factor, factor), 0), factor)

    def posterior(self, level: float) -> EffectPosterior:
        state, summary = self.state, self.tally.summary()
        parameters, draws = np.stack(self.parameters, axis=1), np.concatenate(self.parameters)
        error = self._error(summary.mean, summary.sd, draws)
        limits = np.array([self.histograms.quantile((1 + side * level) / 2) for side in (-1, 1)])
        if state.link != "identity":
            limits = true_values(limits, state.link)
        elif self.outside_scale.any():
            variance = draws[:, -1].mean() / (1 - 2 / state.tail_df)
            error = error.plus_diagonal(self.outside * self.model.scale * variance)
        weights = state.data.scale * self.weight_sums / len(self.parameters)
        return EffectPosterior(
            parameters, Mixing.of(parameters), summary.mean, error, limits, summary.mcse, weights
        )
