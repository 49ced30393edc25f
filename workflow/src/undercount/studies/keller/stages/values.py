"""The values that pass between the stages.

A list has one entry a surrogate. Each domain's first surrogate also goes through the stages
of `undercount rates` as ``shown``, which writes its files. For the smallest domain that run uses
the paper's own sampler, as a cross-check.
"""

from dataclasses import dataclass

from undercount.commands.rates.counts import BlockCounts
from undercount.commands.rates.fit import BlockVariance
from undercount.commands.rates.result import RatesResult
from undercount.stats.numerics.matrices import Array
from undercount.studies.keller.surrogate import Counts

# Keller's Model 1 has no block effects, and his Model 2 has.
HAS_BLOCK_EFFECTS = {"pooled": False, "block": True}


@dataclass(frozen=True)
class Surrogate:
    """One domain's synthetic blocks. With the seed, ``domain`` and ``number`` fix its draws."""

    domain: int
    number: int
    setting: str
    counts: Counts


@dataclass(frozen=True)
class Data:
    """``cross_checked`` is the domain on which the paper's own sampler is run."""

    surrogates: list[Surrogate]
    shown: dict[int, BlockCounts]
    cross_checked: int
    seed: int

    def first_of(self, domain: int) -> int:
        """Return the place in the list of a domain's first surrogate."""
        return [surrogate.domain for surrogate in self.surrogates].index(domain)


@dataclass(frozen=True)
class Variances:
    """By model, posterior draws of (mu, alpha, sigma), with shape (3, draws)."""

    parameters: list[dict[str, Array]]
    shown: dict[int, BlockVariance]


@dataclass(frozen=True)
class Rates:
    """One model's fit to one surrogate.

    Attributes
    ----------
    mean : ndarray
        The posterior mean rate of each block and tenure.
    checks : ndarray, shape (2, 3)
        For the overall rate and its standard error: the observed value, and the interval (6).
    """

    mean: Array
    checks: Array


@dataclass(frozen=True)
class Smoothed:
    """``rates`` is by model."""

    rates: list[dict[str, Rates]]
    shown: dict[int, RatesResult]
