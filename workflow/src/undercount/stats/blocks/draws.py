"""What the samplers of the block model record and return."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.chains import Convergence, Mixing
from undercount.stats.numerics.driver import RunLength
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.moments import RunningMoments, Summary

# The draws from all chains together with which an automatic run begins, and how far it may grow.
FIRST_DRAWS = 8000
MOST_GROWTH = 16
CELLS_AT_ONCE = 2**17


@dataclass(frozen=True)
class BlockDraws:
    """The posterior of one outcome's model.

    Attributes
    ----------
    parameters : (C, iterations, parameters)
        Beta, sigma in Model 2, the groupings' standard deviations, then any correlation.
    effects, rates : Summary
        Of the B block effects and the R rates. They are empty if the rates were not wanted.
    shared : (draws, columns)
        Some draws of what blocks share: beta, sigma in Model 2, the groupings' standard
        deviations, then the effects of their levels.
    settled : bool
        False if the paper's sampler gave up waiting, or if the quadrature missed its accuracy.
    tau : int or None
        The iteration at which the paper's sampler began to keep draws.
    divergences : int
        How many of the kept Hamiltonian trajectories diverged.
    """

    parameters: Array
    effects: Summary
    rates: Summary
    shared: Array
    settled: bool = True
    tau: int | None = None
    divergences: int = 0

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing.of(self.parameters)

    @property
    def convergence(self) -> Convergence:
        parameter_errors = self.mixing.mcse / np.maximum(self.parameters.std(axis=(0, 1)), 1e-300)
        errors = self.effects.relative_error, self.rates.relative_error, parameter_errors.max()
        return Convergence.of(self.mixing, max(errors), self.settled)

    @property
    def converged(self) -> bool:
        return self.convergence.converged


def run_length(chains: int, iterations: int | None) -> RunLength:
    first = FIRST_DRAWS // chains
    return RunLength.chosen(iterations, first, MOST_GROWTH * first)


class BlockRecorder:
    """Collects a sampler's draws. Without ``with_rates`` it skips those of blocks and rows."""

    def __init__(
        self, model: BlockModel, block_effects: bool, chains: int, with_rates: bool = True
    ) -> None:
        self.model = model
        self.block_effects = block_effects
        self.with_rates = with_rates
        self.effects = RunningMoments(chains, model.block_count if with_rates else 0, 4000)
        self.rates = RunningMoments(chains, len(model.block) if with_rates else 0, 4000)
        self.parameter_count = parameter_count(model, block_effects)
        self.shared = RunningMoments(chains, self.parameter_count + model.crossed.shape[1], 8000)
        first_rows = model.kinds[0]
        self.kind_design = model.design[first_rows]
        self.kind_crossed = model.crossed[first_rows]
        self.parameters: list[Array] = []

    @property
    def batch(self) -> int:
        """How many iterations to add at once: a divisor of 50 that fits the processor's cache."""
        cells = len(self.rates.chain_sums) * len(self.model.block)
        return next((count for count in (50, 10, 5, 2) if count * cells < CELLS_AT_ONCE), 1)

    def add(self, parameters: Array, effects: Array, level_effects: Array | None = None) -> None:
        """Take some iterations. Each argument is iterations x quantities x chains.

        ``effects`` are the blocks', and ``level_effects`` the groupings'.
        """
        self.parameters.append(parameters.transpose(0, 2, 1).copy())
        if level_effects is not None and self.model.groupings:
            parts = parameters[:, : self.parameter_count], level_effects
            for shared in np.concatenate(parts, axis=1):
                self.shared.add(shared.T)
        if self.with_rates:
            self._add_rates(effects, level_effects)

    def _add_rates(self, effects: Array, level_effects: Array | None) -> None:
        model = self.model
        kind = model.kinds[1]
        logits = self.parameters[-1][..., : model.design.shape[1]] @ self.kind_design.T
        if level_effects is not None and model.groupings:
            by_kind = self.kind_crossed @ np.hstack(list(level_effects))
            logits += by_kind.T.reshape(logits.shape)
        if self.block_effects:
            effects = np.ascontiguousarray(effects.transpose(0, 2, 1))
            rates = expit(logits.take(kind, axis=2) + effects.take(model.block, axis=2))
        else:
            effects = np.zeros((*logits.shape[:2], model.block_count))
            rates = expit(logits).take(kind, axis=2)
        for iteration in range(len(rates)):
            self.effects.add(effects[iteration])
            self.rates.add(rates[iteration])

    def draws(
        self, settled: bool = True, tau: int | None = None, divergences: int = 0
    ) -> BlockDraws:
        parameters = np.concatenate(self.parameters)
        if self.model.groupings:
            shared = self.shared.summary().draws
        else:
            shared = np.concatenate(parameters)[:, : self.parameter_count]
        return BlockDraws(
            parameters=parameters.transpose(1, 0, 2),
            effects=self.effects.summary() if self.with_rates else Summary.empty(),
            rates=self.rates.summary() if self.with_rates else Summary.empty(),
            shared=shared,
            settled=settled,
            tau=tau,
            divergences=divergences,
        )


def parameter_count(model: BlockModel, block_effects: bool) -> int:
    """The number of coefficients and standard deviations."""
    return model.design.shape[1] + (1 if block_effects else 0) + len(model.groupings)
