"""Posterior moments of quantities that are too many to store at every iteration."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.numerics.matrices import Array

# The thinned draws take about this many numbers, unless that leaves fewer than FEWEST_KEPT.
KEPT_CELLS = 10_000_000
FEWEST_KEPT = 400


@dataclass(frozen=True)
class Summary:
    """The posterior of n quantities.

    Attributes
    ----------
    mean, sd, mcse : (n,)
        The mean, the standard deviation and the Monte Carlo error of the mean, from all draws.
    draws : (kept, n)
        A thinned sample of the draws.
    """

    mean: Array
    sd: Array
    mcse: Array
    draws: Array

    @classmethod
    def empty(cls) -> "Summary":
        """That of no quantities."""
        return cls(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, 0)))

    @property
    def relative_error(self) -> float:
        """The largest Monte Carlo error, in posterior standard deviations."""
        return float(np.max(self.mcse / np.maximum(self.sd, 1e-300), initial=0))


class RunningMoments:
    """Sums and sums of squares of the draws, with one to two times ``most_kept`` of the draws.

    The sums are taken about ``origin``, the first draw, so that they do not cancel.
    """

    def __init__(self, chains: int, quantities: int, most_kept: int) -> None:
        affordable = max(KEPT_CELLS // max(quantities, 1), FEWEST_KEPT)
        self.capacity = max(2, min(affordable, most_kept) // chains)
        self.chain_sums = np.zeros((chains, quantities))
        self.squares = np.zeros(quantities)
        self.origin = np.zeros(quantities)
        self.kept: list[Array] = []
        self.iterations = 0
        self.stride = 1

    def add(self, values: Array) -> None:
        """Take one iteration, of shape (chains, quantities)."""
        if self.iterations == 0:
            self.origin = values[0].copy()
        centred = values - self.origin
        self.chain_sums += centred
        self.squares += np.einsum("ci,ci->i", centred, centred)
        if self.iterations % self.stride == 0:
            self.kept.append(values.copy())
            if len(self.kept) > 2 * self.capacity:
                self.kept = self.kept[::2]
                self.stride *= 2
        self.iterations += 1

    def summary(self) -> Summary:
        """The Monte Carlo error comes from the spread of the independent chains' means."""
        chains = len(self.chain_sums)
        chain_means = self.chain_sums / self.iterations
        mean = chain_means.mean(axis=0)
        variance = np.maximum(self.squares / (chains * self.iterations) - mean**2, 0)
        # Few chains can agree by luck, but they cannot beat independent draws.
        between_chains = np.maximum(chain_means.var(axis=0, ddof=1), variance / self.iterations)
        return Summary(
            mean=self.origin + mean,
            sd=np.sqrt(variance),
            mcse=np.sqrt(between_chains / chains),
            draws=np.concatenate(self.kept),
        )
