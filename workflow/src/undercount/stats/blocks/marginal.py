"""A fast sampler for Keller's models, with the block effects integrated out.

Laplace's method on a grid of sigma gives a proposal close to the posterior of (beta, sigma), and
an independence Metropolis step corrects it. The block effects are then drawn exactly, given each
draw of (beta, sigma).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from undercount.stats.blocks.conditional_effects import ConditionalEffects
from undercount.stats.blocks.draws import BlockDraws, BlockRecorder, run_length
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.profile import (
    batches,
    enough_nodes,
    log_prior,
    profile_at,
    refined_profile,
)
from undercount.stats.numerics.chains import Convergence
from undercount.stats.numerics.driver import Progress, run_chains, silent
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array

# Model 1 is Model 2 at a log sigma so low that the effects vanish.
NO_EFFECTS = -40.0
PILOT_NODES = 11
# Each chain starts from one of this many proposals, picked by their importance weights.
STARTING_PROPOSALS = 10


class _Proposal:
    """Piecewise constant in log sigma, and Student's t in beta given sigma.

    Attributes
    ----------
    nodes : int
        How many quadrature nodes integrate out a block's effect.
    accurate : bool
        Whether those are enough, and the grid of sigma reaches the end of its upper tail.
    """

    def __init__(self, model: BlockModel, block_effects: bool) -> None:
        pooled = replace(model, block=np.zeros_like(model.block)).merged()
        self.model = model if block_effects else pooled
        self.block_effects = block_effects
        coefficients = model.design.shape[1]
        self.df = 8 + 3 * coefficients
        self.profile = profile_at(pooled, np.array([NO_EFFECTS]), np.zeros((1, coefficients)), 1)
        self.nodes = 1
        self.accurate = True
        if block_effects:
            pooled_beta = self.profile.beta[0]
            self.profile = refined_profile(model, pooled_beta, PILOT_NODES)
            self.nodes, self.accurate = enough_nodes(model, self.profile)
            if self.nodes > 17:
                self.profile = refined_profile(model, pooled_beta, self.nodes)
            density = self.profile.log_density
            self.accurate &= bool(density[-1] < density.max() - 7)

    def _draw_log_sigma(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draws of log sigma, and the log of the proposal's density at each."""
        grid = self.profile.log_sigma
        edges = np.interp(np.arange(8 * len(grid) - 7) / 8, np.arange(len(grid)), grid)
        widths = np.diff(edges)
        height = np.interp(edges[:-1] + widths / 2, grid, self.profile.log_density)
        # Flattening the proposal a little guards the tails.
        height = 0.85 * (height - height.max())
        mass = np.exp(height) * widths
        cells = rng.choice(len(mass), count, p=mass / mass.sum())
        return edges[cells] + widths[cells] * rng.random(count), height[cells]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Columns of (beta, sigma), and their log importance weights."""
        profile = self.profile
        log_sigma = np.full(count, NO_EFFECTS)
        log_weights = np.zeros(count)
        if self.block_effects:
            log_sigma, height = self._draw_log_sigma(count, rng)
            log_weights = log_prior(log_sigma) - height
        root = profile.interpolate(profile.root, log_sigma)
        t = rng.standard_normal(root.shape[:2]) / np.sqrt(rng.chisquare(self.df, (count, 1)))
        beta = profile.interpolate(profile.beta, log_sigma)
        beta += np.sqrt(self.df) * np.einsum("dij,dj->di", root, t)
        log_weights += np.log(np.einsum("dii->di", root)).sum(axis=1)
        log_weights += (self.df + t.shape[1]) / 2 * np.log1p((t**2).sum(axis=1))
        parameters = np.vstack([beta.T, np.exp(log_sigma)])
        for columns, effects in _conditional_effects(self.model, parameters):
            log_weights[columns] += effects.log_marginal(self.nodes)
        return parameters, log_weights


def _conditional_effects(
    model: BlockModel, parameters: Array
) -> Iterator[tuple[Array, ConditionalEffects]]:
    """Batches of the columns of (beta, sigma), each with the law of the effects given them."""
    # In order of sigma, each batch's modes are a good start for the next. A chain repeats its
    # draws, and only a stable sort orders such ties alike on every processor.
    order = np.argsort(parameters[-1], kind="stable")
    start = np.zeros(1)
    for batch in batches(model, len(order)):
        columns = order[batch]
        effects = ConditionalEffects(
            model, parameters[:-1, columns], parameters[-1, columns], start
        )
        yield columns, effects
        start = effects.mode.mean(axis=1, keepdims=True)


def _draw_effects(model: BlockModel, parameters: Array, rng: np.random.Generator) -> Array:
    """The (B, draws) block effects, given columns of (beta, sigma)."""
    drawn = np.empty((model.block_count, parameters.shape[1]))
    for columns, effects in _conditional_effects(model, parameters):
        drawn[:, columns] = effects.draw(rng)
    return drawn


class _Chains:
    """Independence Metropolis chains for (beta, sigma)."""

    def __init__(self, proposal: _Proposal, chains: int, rng: np.random.Generator) -> None:
        self.proposal = proposal
        self.rng = rng
        # A resample of the proposals is already close to the posterior.
        pool, log_weights = proposal.draw(STARTING_PROPOSALS * chains, rng)
        keys = log_weights + rng.gumbel(size=len(log_weights))
        chosen = STARTING_PROPOSALS * np.arange(chains) + keys.reshape(chains, -1).argmax(axis=1)
        self.state = pool[:, chosen]
        self.log_weight = log_weights[chosen]

    def run(self, iterations: int) -> Array:
        """The draws, (iterations, p + 1, C)."""
        chains = len(self.log_weight)
        candidates, log_weights = self.proposal.draw(iterations * chains, self.rng)
        visited = []
        for step, margin in enumerate(self.rng.standard_exponential((iterations, chains))):
            columns = slice(step * chains, (step + 1) * chains)
            accepted = log_weights[columns] > self.log_weight - margin
            self.state = np.where(accepted, candidates[:, columns], self.state)
            self.log_weight = np.where(accepted, log_weights[columns], self.log_weight)
            visited.append(self.state)
        return np.array(visited)


class _MarginalSampler:
    def __init__(
        self,
        model: BlockModel,
        block_effects: bool,
        chains: int,
        rng: np.random.Generator,
        with_rates: bool,
    ) -> None:
        self.model = model
        self.block_effects = block_effects
        self.chains = chains
        self.rng = rng
        self.with_rates = with_rates
        self.proposal = _Proposal(model, block_effects)

    def warm_up(self, progress: Progress) -> None:
        self.state = _Chains(self.proposal, self.chains, self.rng)
        self.recorder = BlockRecorder(self.model, self.block_effects, self.chains, self.with_rates)

    def advance(self, iterations: int, progress: Progress) -> None:
        batch = int(np.clip(2**21 // (len(self.model.block) * self.chains), 4, 500))
        for done in range(0, iterations, batch):
            visited = self.state.run(min(batch, iterations - done))
            self._record(visited)
            progress(len(visited))

    def _record(self, visited: Array) -> None:
        effects = visited[:, :0]
        if self.block_effects and self.with_rates:
            drawn = _draw_effects(self.model, np.hstack(list(visited)), self.rng)
            effects = drawn.reshape(-1, len(visited), self.chains).transpose(1, 0, 2)
        parameters = visited if self.block_effects else visited[:, :-1]
        for done in range(0, len(visited), self.recorder.batch):
            batch = slice(done, done + self.recorder.batch)
            self.recorder.add(parameters[batch], effects[batch])

    def summarise(self) -> tuple[BlockDraws, Convergence]:
        draws = self.recorder.draws(settled=self.proposal.accurate)
        # A longer run would not mend the quadrature.
        return draws, replace(draws.convergence, settled=True)


def marginal_sampler(
    model: BlockModel,
    block_effects: bool,
    rng: np.random.Generator,
    chains: int = 20,
    iterations: int | None = None,
    progress: Progress = silent,
    with_rates: bool = True,
) -> BlockDraws:
    """Sample Keller's Model 2, or Model 1 if there are no ``block_effects``.

    The model must have no groupings. With no ``iterations``, the run goes on until it is precise.
    Without ``with_rates``, no block effects or rates are drawn.
    """
    sampler = _MarginalSampler(model, block_effects, chains, rng, with_rates)
    return run_chains(sampler, run_length(chains, iterations), progress)


def parameter_draws(
    model: BlockModel, block_effects: bool, rng: np.random.Generator, chains: int, iterations: int
) -> Array:
    """The first half of ``marginal_sampler``: columns of (beta, sigma), with no diagnostics."""
    visited = _Chains(_Proposal(model, block_effects), chains, rng).run(iterations)
    return np.hstack(list(visited))


def rate_draws(model: BlockModel, parameters: Array, rng: np.random.Generator) -> Array:
    """The second half: the rates, (draws, R), given columns of (beta, sigma). See equation (5)."""
    logits = model.design @ parameters[:-1]
    if parameters[-1].max() > 2 * np.exp(NO_EFFECTS):
        logits += _draw_effects(model, parameters, rng)[model.block]
    return expit(logits).T
