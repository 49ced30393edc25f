"""Keller's own Metropolis-within-Gibbs sampler, from the paper's section "Model Specifics".

Each iteration proposes every block effect from N(epsilon, sigma^2), each coefficient from
N(beta_j, 1), and sigma^2 from its law given the effects under a flat prior on sigma.
"""

from collections.abc import Iterator

import numpy as np

from undercount.stats.blocks.draws import BlockDraws, BlockRecorder
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.chains import Convergence, gelman_rubin
from undercount.stats.numerics.driver import Progress, RunLength, accepts, run_chains, silent
from undercount.stats.numerics.matrices import Array

CHECK_EVERY = 100
# The paper ends its burn-in when all scale reduction factors are "close to 1". The draws that
# follow are then judged like those of any other sampler.
CLOSE_TO_ONE = 1.02
LATEST_TAU = 30_000


class _Chains:
    """The state of C chains.

    A row's log likelihood is ``successes * logit - trials * log(1 + odds)``. The last term, summed
    within a block, is the block's ``cumulant``. A row's odds are its kind's times its block's, so
    a step takes no exponential for each row. Odds that overflow are rejected.
    """

    def __init__(
        self, model: BlockModel, block_effects: bool, chains: int, rng: np.random.Generator
    ) -> None:
        self.block_effects = block_effects
        self.rng = rng
        self.prior_precision = model.coefficient_sd**-2
        # Steps are N(0, 1), as in the paper, for a column of zeros and ones.
        self.steps = 1 / np.abs(model.design).max(axis=0)
        self.beta = rng.normal(0, 2 * self.steps[:, None], (len(self.steps), chains))
        dispersed = np.exp(rng.uniform(-2, 2, chains))
        self.sigma2 = dispersed if block_effects else np.zeros(chains)
        self.effects = rng.normal(0, np.sqrt(self.sigma2), (model.block_count, chains))
        self.column_successes = model.successes @ model.design
        self.block_successes = np.outer(model.membership @ model.successes, np.ones(chains))

        first_rows, kind = model.kinds
        used = model.trials > 0
        self.kind = kind[used]
        self.block = model.block[used]
        self.trials = model.trials[used]
        if not block_effects:
            # Rows of one kind then share their rate.
            self.kind, row = np.unique(self.kind, return_inverse=True)
            self.block = np.zeros_like(self.kind)
            self.trials = np.bincount(row, self.trials)
        self.design = model.design[first_rows]
        self.cell_trials = self.trials.repeat(chains)
        self.cells = (chains * self.block[:, None] + np.arange(chains)).ravel()
        self.kind_odds = np.exp(self.design @ self.beta).take(self.kind, axis=0)
        self.block_odds = np.exp(self.effects).take(self.block, axis=0)
        self.cumulant = self._by_block(_log_one_plus(self.kind_odds * self.block_odds))
        self.ones = np.ones(model.block_count)
        self.total_cumulant = self.ones @ self.cumulant

    def run(self, iterations: int) -> Array:
        """The draws: iterations x (beta, then sigma^2 and the effects in Model 2) x chains."""
        columns, chains = self.beta.shape
        size = columns + 1 + len(self.effects) if self.block_effects else columns
        visited = np.empty((iterations, size, chains))
        with np.errstate(over="ignore", invalid="ignore"):
            for state in visited:
                if self.block_effects:
                    self._move_effects()
                for column in range(columns):
                    self._move_coefficient(column)
                state[:columns] = self.beta
                if self.block_effects:
                    self._move_variance()
                    state[columns] = self.sigma2
                    state[columns + 1 :] = self.effects
        return visited

    def _by_block(self, logs: Array) -> Array:
        totals = np.bincount(self.cells, self.cell_trials * logs.ravel(), self.effects.size)
        return totals.reshape(self.effects.shape)

    def _move_effects(self) -> None:
        sigma = np.sqrt(self.sigma2)
        z = self.rng.standard_normal(self.effects.shape)
        jump = sigma * z
        odds = np.exp(self.effects + jump).take(self.block, axis=0)
        odds *= self.kind_odds
        cumulant = self._by_block(_log_one_plus(odds))
        log_ratio = jump * self.block_successes - z * (self.effects / sigma + 0.5 * z)
        accepted = np.flatnonzero(accepts(log_ratio + self.cumulant - cumulant, self.rng))
        self.effects.ravel()[accepted] += jump.take(accepted)
        self.cumulant.ravel()[accepted] = cumulant.take(accepted)
        self.block_odds = np.exp(self.effects).take(self.block, axis=0)
        self.total_cumulant = self.ones.dot(self.cumulant)

    def _move_coefficient(self, column: int) -> None:
        jump = self.rng.normal(0, self.steps[column], len(self.sigma2))
        beta = self.beta.copy()
        beta[column] += jump
        kind_odds = np.exp(self.design.dot(beta)).take(self.kind, axis=0)
        logs = _log_one_plus(kind_odds * self.block_odds)
        total_cumulant = self.trials.dot(logs)
        slope = self.column_successes[column]
        if self.prior_precision:
            slope = slope - (beta[column] - jump / 2) * self.prior_precision
        log_ratio = jump * slope + self.total_cumulant - total_cumulant
        # Steps this long are seldom accepted.
        for chain in accepts(log_ratio, self.rng).nonzero()[0]:
            self.beta[column, chain] = beta[column, chain]
            self.total_cumulant[chain] = total_cumulant[chain]
            if self.block_effects:
                self.kind_odds[:, chain] = kind_odds[:, chain]
                by_row = self.trials * logs[:, chain]
                self.cumulant[:, chain] = np.bincount(self.block, by_row, len(self.cumulant))

    def _move_variance(self) -> None:
        """Propose ``1 / Gamma((B - 1) / 2, rate psi)``, with psi half the effects' sum of squares.

        Only the prior is then left in the Metropolis-Hastings ratio.
        """
        gamma = self.rng.gamma((len(self.effects) - 1) / 2, 2, len(self.sigma2))
        candidate = self.ones.dot(self.effects * self.effects) / gamma
        accepted = accepts(np.log((1 + self.sigma2) / (1 + candidate)), self.rng)
        np.copyto(self.sigma2, candidate, where=accepted)


def _log_one_plus(odds: Array) -> Array:
    """``log(1 + odds)`` in place. It is faster than ``log1p``, whose accuracy is not needed."""
    odds += 1
    return np.log(odds, out=odds)


class _PaperSampler:
    """Its burn-in, which fixes tau, is over once it has been made."""

    def __init__(
        self,
        model: BlockModel,
        block_effects: bool,
        chains: int,
        rng: np.random.Generator,
        tau: int | None,
        progress: Progress,
    ) -> None:
        self.state = _Chains(model, block_effects, chains, rng)
        self.recorder = BlockRecorder(model, block_effects, chains)
        if tau is None:
            self.tau, self.settled = self._find_tau(progress)
        else:
            self.tau = sum(map(len, self._batches(tau, progress)))
            self.settled = True

    def _batches(self, iterations: int, progress: Progress) -> Iterator[Array]:
        batch = self.recorder.batch
        for done in range(0, iterations, batch):
            visited = self.state.run(min(batch, iterations - done))
            progress(len(visited))
            yield visited

    def _find_tau(self, progress: Progress) -> tuple[int, bool]:
        """Run until the second half of the draws so far passes Gelman and Rubin's check."""
        tau = 0
        # The sums and sums of squares of each chain, now and at each possible halfway point.
        moments = np.zeros(1)
        earlier_moments: dict[int, Array] = {}
        for visited in self._batches(LATEST_TAU, progress):
            tau += len(visited)
            squares = np.einsum("ijk,ijk->jk", visited, visited)
            moments = moments + np.array([visited.sum(axis=0), squares])
            if tau % (CHECK_EVERY // 2) == 0:
                earlier_moments[tau] = moments
            if tau % CHECK_EVERY == 0:
                half = tau // 2
                mean, mean_square = (moments - earlier_moments.pop(half)) / half
                variance = (mean_square - mean**2) * half / (half - 1)
                if gelman_rubin(mean.T, variance.T, half).max() < CLOSE_TO_ONE:
                    return tau, True
        return tau, False

    def warm_up(self, progress: Progress) -> None:
        """The paper tunes nothing."""

    def advance(self, iterations: int, progress: Progress) -> None:
        columns = len(self.state.beta)
        for visited in self._batches(iterations, progress):
            # Model 2 reports sigma, not its square.
            visited[:, columns : columns + 1] **= 0.5
            self.recorder.add(*np.split(visited, [self.recorder.parameter_count], axis=1))

    def summarise(self) -> tuple[BlockDraws, Convergence]:
        draws = self.recorder.draws(self.settled, self.tau)
        return draws, draws.convergence


def metropolis_within_gibbs(
    model: BlockModel,
    block_effects: bool,
    rng: np.random.Generator,
    chains: int = 10,
    iterations: int | None = None,
    progress: Progress = silent,
) -> BlockDraws:
    """Find tau by Gelman and Rubin's method, and keep iterations tau + 1 to 2 tau.

    This is the paper's "Convergence Analysis". ``iterations`` fixes tau instead.
    """
    sampler = _PaperSampler(model, block_effects, chains, rng, iterations, progress)
    return run_chains(sampler, RunLength.fixed(sampler.tau), progress)
