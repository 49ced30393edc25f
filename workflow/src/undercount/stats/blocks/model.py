"""Keller's logistic model for counts in blocks: ``logit p = x'beta + epsilon(block)``.

In Model 1 epsilon is zero. In Model 2 it is N(0, sigma^2), and sigma is half-Cauchy.
Each grouping, which the paper does not have, adds a normal effect with a deviation of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, hstack

from undercount.stats.numerics.chains import PRECISION, Mixing, Summary, Tally
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.logistic import expit, softplus
from undercount.stats.numerics.matrices import Array

MOST_ROUNDS = 5
CELLS_AT_ONCE = 2**17


@dataclass(frozen=True)
class BlockModel:
    """One entry a row of counts; ``block`` numbers the blocks from zero.

    Beta's prior is flat unless ``coefficient_sd`` is finite. Each of ``groupings`` numbers
    the levels of a crossed or nested effect.
    """

    successes: Array
    trials: Array
    design: Array
    block: Array
    coefficient_sd: float = np.inf
    groupings: tuple[Array, ...] = ()

    @property
    def block_count(self) -> int:
        return int(self.block.max()) + 1

    @cached_property
    def membership(self) -> Any:
        """The sparse matrix that sums rows within blocks."""
        return indicators(self.block).T.tocsr()

    @cached_property
    def crossed(self) -> Any:
        """The sparse matrix, rows x the levels of all groupings, that adds up a row's effects."""
        parts = map(indicators, self.groupings)
        return hstack([csr_array((len(self.block), 0)), *parts], format="csr")

    @cached_property
    def kinds(self) -> tuple[Array, Array]:
        """Rows of a kind differ only by block. The first row of each kind, and each row's kind."""
        kind = np.zeros(len(self.block), int)
        for column in *self.design.T, *self.groupings:
            keys = kind * len(kind) + np.unique(column, return_inverse=True)[1]
            _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        return first, kind

    def log_likelihood(self, logits: Array) -> Array:
        """Of each block, for each column of row logits."""
        terms = self.successes[:, None] * logits - self.trials[:, None] * softplus(logits)
        return self.membership @ terms

    def log_prior(self, beta: Array) -> Array:
        return -(beta**2).sum(axis=0) / (2 * self.coefficient_sd**2)


def indicators(codes: Array, levels: int | None = None) -> Any:
    """The sparse matrix, rows x levels, with a one at each row's level."""
    shape = len(codes), levels or int(codes.max()) + 1
    return csr_array((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape)


@dataclass(frozen=True)
class BlockDraws:
    """``parameters`` is chains x iterations x (beta, sigma in Model 2, the groupings' deviations).

    ``shared`` has some of the draws (rows) of beta, sigma and the groupings' effects.
    ``tau`` is where the paper's sampler began to keep draws. ``settled`` is false if it
    gave up waiting, or if the fast sampler's quadrature missed its accuracy.
    """

    parameters: Array
    effects: Summary
    rates: Summary
    shared: Array
    settled: bool
    tau: int | None = None

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing.of(self.parameters)

    @property
    def converged(self) -> bool:
        return self.settled and self.mixing.converged

    @property
    def relative_error(self) -> float:
        of_parameters = self.mixing.mcse / np.maximum(self.parameters.std(axis=(0, 1)), 1e-300)
        return max(self.effects.relative_error, self.rates.relative_error, of_parameters.max())

    @property
    def precise(self) -> bool:
        return self.mixing.precise and self.relative_error <= PRECISION


def rounds(chains: int, iterations: int | None) -> Iterator[int]:
    """The lengths of the stretches of a run. Unless it is fixed, each doubles the run."""
    first = iterations or 8000 // chains
    yield first
    if not iterations:
        yield from (first * 2**doubled for doubled in range(MOST_ROUNDS - 1))


class BlockRecorder:
    """Collects what the samplers report."""

    def __init__(self, model: BlockModel, chains: int) -> None:
        self.model = model
        self.effects = Tally(chains, model.block_count, 4000)
        self.rates = Tally(chains, len(model.block), 4000)
        self.shared = Tally(chains, model.design.shape[1] + 1 + model.crossed.shape[1], 8000)
        self.kind_design = model.design[model.kinds[0]]
        self.kind_crossed = model.crossed[model.kinds[0]]
        self.parameters: list[Array] = []

    @property
    def batch(self) -> int:
        """How many iterations to add at once: a divisor of 50 that fits the processor's cache."""
        return next((n for n in (50, 10, 5, 2) if n * self.rates.sums.size < CELLS_AT_ONCE), 1)

    def add(self, parameters: Array, effects: Array, crossed: Array | None = None) -> None:
        """Each is iterations x quantities x chains. Model 1 has no ``effects``.

        ``crossed`` has the groupings' effects.
        """
        model, columns = self.model, self.model.design.shape[1]
        kind = model.kinds[1]
        self.parameters.append(parameters.transpose(0, 2, 1).copy())
        logits = self.parameters[-1][..., :columns] @ self.kind_design.T
        if model.groupings and crossed is not None:
            by_kind = self.kind_crossed @ np.hstack(list(crossed))
            logits += by_kind.T.reshape(logits.shape)
            for shared in np.concatenate([parameters[:, : columns + 1], crossed], axis=1):
                self.shared.add(shared.T)
        if effects.size:
            effects = np.ascontiguousarray(effects.transpose(0, 2, 1))
            rates = expit(logits.take(kind, axis=2) + effects.take(model.block, axis=2))
        else:
            effects = np.zeros((*logits.shape[:2], model.block_count))
            rates = expit(logits).take(kind, axis=2)
        for own_effects, own_rates in zip(effects, rates, strict=True):
            self.effects.add(own_effects)
            self.rates.add(own_rates)

    def draws(self, settled: bool, tau: int | None = None) -> BlockDraws:
        parameters = np.concatenate(self.parameters)
        shared = parameters.reshape(-1, parameters.shape[2])[:, : self.model.design.shape[1] + 1]
        if self.model.groupings:
            shared = self.shared.summary().draws
        summaries = self.effects.summary(), self.rates.summary()
        return BlockDraws(parameters.transpose(1, 0, 2), *summaries, shared, settled, tau)


def separated_rows(model: BlockModel) -> Array:
    """Rows whose rate some direction of beta drives to 0 or 1 at no cost elsewhere.

    If there are any, a flat prior gives an improper posterior.
    """
    design = column_space(model.design) * np.sqrt(len(model.design))
    mixed = (model.successes > 0) & (model.successes < model.trials)
    pure = np.flatnonzero(~mixed & (model.trials > 0))
    values, vectors = np.linalg.eigh(design[mixed].T @ design[mixed])
    free = vectors[:, values < 1e-9]
    if free.size == 0:
        return pure[:0]
    # Most tables never need this import, which is slow.
    from scipy.optimize import linprog

    gains = np.where(model.successes[pure] > 0, 1, -1)[:, None] * design[pure] @ free
    best = linprog(-gains.sum(axis=0), A_ub=-gains, b_ub=np.zeros(len(pure)), bounds=(-1, 1))
    return pure[gains @ best.x > 1e-6]


def sigma_tail_index(model: BlockModel) -> int:
    """Posterior moments of sigma below this order exist.

    As sigma grows, each block with both outcomes costs a factor of sigma, each coefficient
    that those blocks do not fix from within gains one, and the prior costs two.
    """
    successes, trials = model.membership @ model.successes, model.membership @ model.trials
    mixed = (successes > 0) & (successes < trials)
    means = model.membership @ (model.design * model.trials[:, None])
    rows = mixed[model.block] & (model.trials > 0)
    within = model.design[rows] - means[model.block[rows]] / trials[model.block[rows], None]
    within /= np.linalg.norm(model.design, axis=0)
    fixed = np.linalg.matrix_rank(within, tol=1e-9) if rows.any() else 0
    return int(mixed.sum() + 1 - (model.design.shape[1] - fixed))
