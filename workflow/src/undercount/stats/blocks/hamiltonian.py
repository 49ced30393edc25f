"""Hamiltonian Monte Carlo for block models with crossed or correlated effects.

Each move draws a momentum, follows the gradient of the log posterior by leapfrog steps, and
accepts the end with the probability ``min(1, exp(-change in energy))``. The coordinates of
``posterior.py`` make the posterior nearly standard normal, so a fixed trajectory serves.

References
----------
Neal (2011), "MCMC using Hamiltonian dynamics", in the Handbook of Markov Chain Monte Carlo.
"""

import numpy as np

from undercount.stats.blocks.draws import BlockDraws, BlockRecorder, parameter_count, run_length
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.posterior import Posterior
from undercount.stats.numerics.chains import Convergence
from undercount.stats.numerics.driver import Progress, run_chains, silent
from undercount.stats.numerics.matrices import Array

# A quarter of a turn takes a standard normal to an independent draw.
TRAJECTORY = 1.7
MOST_LEAPS = 40
ACCEPTANCE = 0.8
SHORTEST_WARM_UP = 20
LONGEST_WARM_UP = 200
# A trajectory has diverged if its energy has grown by more than this, which is Stan's limit too.
DIVERGENT_ENERGY = 1000


class _Chains:
    """C chains that move together, each with a step of its own random length."""

    def __init__(self, posterior: Posterior, chains: int, rng: np.random.Generator) -> None:
        self.posterior = posterior
        self.rng = rng
        self.step = min(0.6, 1.5 * posterior.size**-0.25)
        self.position = rng.standard_normal((posterior.size, chains))
        point = posterior(self.position)
        self.gradient = point.gradient
        self.density = point.log_density()
        self.values = point.values()
        self.divergences = 0

    def move(self) -> Array:
        """Follow one trajectory, and return each chain's chance of accepting it."""
        rng = self.rng
        chains = len(self.density)
        leaps = min(int(np.ceil(TRAJECTORY / self.step)), MOST_LEAPS)
        step = min(self.step, TRAJECTORY / leaps) * rng.uniform(0.7, 1.3, chains)
        # An occasional short step frees a chain from a steep corner.
        step *= np.where(rng.random(chains) < 0.05, 0.2, 1)
        momentum = rng.standard_normal(self.position.shape)
        energy = (momentum**2).sum(axis=0) / 2 - self.density
        position = self.position.copy()
        momentum += step / 2 * self.gradient
        # A trajectory that diverges may overflow. It is counted, and rejected.
        with np.errstate(all="ignore"):
            for leap in range(leaps):
                position += step * momentum
                point = self.posterior(position)
                momentum += (step if leap < leaps - 1 else step / 2) * point.gradient
            density = point.log_density()
            values = point.values()
            energy_change = (momentum**2).sum(axis=0) / 2 - density - energy
            diverged = ~np.isfinite(energy_change) | (energy_change > DIVERGENT_ENERGY)
            chance = np.where(diverged, 0, np.exp(-np.maximum(energy_change, 0)))
        self.divergences += int(diverged.sum())
        accepted = rng.random(chains) < chance
        self.position = np.where(accepted, position, self.position)
        self.gradient = np.where(accepted, point.gradient, self.gradient)
        self.density = np.where(accepted, density, self.density)
        self.values = np.where(accepted, values, self.values)
        return chance

    def run(self, iterations: int) -> Array:
        """The draws, iterations x values x chains."""
        visited = np.empty((iterations, *self.values.shape))
        for values in visited:
            self.move()
            values[:] = self.values
        return visited

    def tune(self, iterations: int, progress: Progress) -> None:
        """Find the step that gives the wanted acceptance. Divergences on the way do not count."""
        steps = []
        for done in range(iterations):
            # The harmonic mean heeds a chain that is stuck.
            chance = 1 / np.mean(1 / (self.move() + 0.5)) - 0.5
            self.step *= np.exp(2 * (chance - ACCEPTANCE) / np.sqrt(done + 4))
            self.step = float(np.clip(self.step, 1e-4, TRAJECTORY / 2))
            steps.append(self.step)
            progress(1)
        self.step = float(np.median(steps[iterations // 2 :]))
        self.divergences = 0


class _HamiltonianSampler:
    def __init__(
        self,
        models: list[BlockModel],
        block_effects: bool,
        chains: int,
        rng: np.random.Generator,
        warm_up_length: int,
        with_rates: bool,
    ) -> None:
        self.models = models
        self.block_effects = block_effects
        self.chains = chains
        self.warm_up_length = warm_up_length
        self.with_rates = with_rates
        self.state = _Chains(Posterior(models, block_effects), chains, rng)

    def warm_up(self, progress: Progress) -> None:
        self.state.tune(self.warm_up_length, progress)
        self.recorders = [
            BlockRecorder(model, self.block_effects, self.chains, self.with_rates)
            for model in self.models
        ]

    def advance(self, iterations: int, progress: Progress) -> None:
        batch = self.recorders[0].batch
        for done in range(0, iterations, batch):
            visited = self.state.run(min(batch, iterations - done))
            self._record(visited)
            progress(len(visited))

    def _record(self, visited: Array) -> None:
        """Share out the values of ``Point.values`` among the outcomes."""
        for model, recorder in zip(self.models, self.recorders, strict=True):
            sizes = [
                parameter_count(model, self.block_effects),
                model.crossed.shape[1],
                model.block_count if self.block_effects else 0,
            ]
            parameters, level_effects, effects, visited = np.split(visited, np.cumsum(sizes), 1)
            if recorder is self.recorders[-1]:
                # What is left is the correlation, if there is one.
                parameters = np.concatenate([parameters, visited], axis=1)
            recorder.add(parameters, effects, level_effects)

    def summarise(self) -> tuple[list[BlockDraws], Convergence]:
        fits = [recorder.draws(divergences=self.state.divergences) for recorder in self.recorders]
        return fits, Convergence.worst([fit.convergence for fit in fits])


def hamiltonian_sampler(
    models: list[BlockModel],
    block_effects: bool,
    rng: np.random.Generator,
    chains: int | None = None,
    iterations: int | None = None,
    progress: Progress = silent,
    with_rates: bool = True,
) -> list[BlockDraws]:
    """Sample one model, or two jointly with correlated block effects, and give the draws of each.

    The correlation is the second model's last parameter. With no ``iterations``, the run goes on
    until it is precise. Without ``with_rates``, the block effects and rates are not recorded.
    """
    # On a small table, a step costs little more for many chains than for few.
    chains = chains or (50 if len(models[0].block) <= 1000 else 20)
    length = run_length(chains, iterations)
    warm_up_length = int(np.clip(length.first // 5, SHORTEST_WARM_UP, LONGEST_WARM_UP))
    sampler = _HamiltonianSampler(models, block_effects, chains, rng, warm_up_length, with_rates)
    return run_chains(sampler, length, progress)
