"""The one loop that runs every sampler, until its diagnostics pass or its budget is spent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from undercount.stats.numerics.chains import Convergence
from undercount.stats.numerics.matrices import Array

# Samplers call this with the number of iterations that they have just finished.
Progress = Callable[[int], object]
Draws = TypeVar("Draws", covariant=True)


def silent(iterations: int) -> None:
    """Report no progress."""


class Sampler(Protocol[Draws]):
    """Several Markov chains that move together, with a record of their draws."""

    def warm_up(self, progress: Progress) -> None:
        """Move toward the posterior, tune the moves, and start an empty record."""

    def advance(self, iterations: int, progress: Progress) -> None:
        """Add this many draws from each chain to the record."""

    def summarise(self) -> tuple[Draws, Convergence]:
        """The record so far, and its diagnostics."""


@dataclass(frozen=True)
class RunLength:
    """The draws to keep from each chain: ``first``, doubled as needed, but at most ``longest``."""

    first: int
    longest: int

    @classmethod
    def chosen(cls, iterations: int | None, first: int, longest: int) -> "RunLength":
        """Exactly ``iterations`` if the user has given them, and otherwise automatic."""
        return cls(iterations, iterations) if iterations else cls(first, longest)

    @classmethod
    def fixed(cls, iterations: int) -> "RunLength":
        return cls(iterations, iterations)


def run_chains(sampler: Sampler[Draws], length: RunLength, progress: Progress = silent) -> Draws:
    """Warm up, then double the run until it is precise or may grow no longer.

    The draws of a run that has not converged may remember the start, and its moves may be badly
    tuned. So such a run is dropped, and the longer one begins with another warm-up.
    """
    sampler.warm_up(progress)
    wanted = length.first
    kept = 0
    while True:
        sampler.advance(wanted - kept, progress)
        draws, convergence = sampler.summarise()
        if convergence.precise or 2 * wanted > length.longest:
            return draws
        if convergence.converged:
            kept = wanted
        else:
            sampler.warm_up(progress)
            kept = 0
        wanted *= 2


def accepts(log_ratio: Array, rng: np.random.Generator) -> Array:
    """The Metropolis-Hastings decision: true with probability ``min(1, exp(log_ratio))``."""
    return log_ratio > -rng.standard_exponential(log_ratio.shape)
