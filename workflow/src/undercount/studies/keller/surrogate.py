"""Blocks of owners and renters, conditioned on Tables 1.A and 1.B."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.predictive import rate_and_se
from undercount.stats.numerics.matrices import Array
from undercount.studies.keller.assumptions import Assumptions

# The width of a 90% normal interval, in standard deviations.
WIDTH = 3.29
HOUSING_UNITS = np.arange(3, 80)
DOMAINS = range(1, 9)
SIDES = ("lower", "upper")
BISECTIONS = 11


@dataclass(frozen=True)
class Targets:
    """The four figures that a domain's surrogates are given.

    They are the observed rate and its standard error, the persons that the width of Table 1.A
    implies, and the midpoint of the interval of Table 1.B.
    """

    domain: int
    rate: float
    se: float
    persons: int
    pooled_se: float

    @classmethod
    def of(cls, printed: Mapping[str, float], domain: int) -> "Targets":
        rate = printed[f"observed/rate/{domain}"]
        low, high = (printed[f"pooled/rate/{domain}/{side}"] for side in SIDES)
        # The posterior and the replica each add one binomial variance.
        persons = 2 * rate * (1 - rate) * (WIDTH / (high - low)) ** 2
        # The nearest number at which a whole count of errors gives the printed rate.
        persons = round(round(persons * (1 - rate)) / (1 - rate))
        midpoint = sum(printed[f"pooled/se/{domain}/{side}"] for side in SIDES) / 2
        return cls(domain, rate, printed[f"observed/se/{domain}"], persons, midpoint)


@dataclass(frozen=True)
class Counts:
    """Persons, and those correctly enumerated: a row a block; renters, then owners."""

    correct: Array
    trials: Array

    def model(self) -> BlockModel:
        block, owner = np.nonzero(self.trials)
        return BlockModel(
            successes=self.correct[block, owner].astype(float),
            trials=self.trials[block, owner].astype(float),
            design=np.column_stack([np.ones(len(block)), owner]),
            block=block,
        )

    def frame(self) -> pd.DataFrame:
        """Return the counts as a user would supply them."""
        block, owner = np.nonzero(self.trials)
        counts = {"correct": self.correct[block, owner], "enumerations": self.trials[block, owner]}
        return pd.DataFrame({"block": block + 1, "owner": owner, **counts})


def draw(targets: Targets, assumed: Assumptions, rng: np.random.Generator) -> Counts:
    """Rank persons on a latent logistic scale, and spread blocks until the jackknife matches."""
    trials = _blocks(targets.persons, assumed, rng)
    blocks = len(trials)
    sizes = trials.sum(axis=1)
    effects: Array = rng.standard_normal(blocks)
    if assumed.bad_share:
        effects = np.where(effects < np.quantile(effects, assumed.bad_share), -2.0, 0.0)
    homes = [np.repeat(np.arange(blocks), column) for column in trials.T]
    tenures = [(home, rng.logistic(size=len(home)), effects[home]) for home in homes]
    erroneous = _erroneous(targets, trials)

    def correct_at(sigma: float) -> Array:
        worst = [
            home[np.argpartition(latent + sigma * effect, count)[:count]]
            for (home, latent, effect), count in zip(tenures, erroneous, strict=True)
        ]
        return trials - np.column_stack([np.bincount(home, minlength=blocks) for home in worst])

    low, high = 0.0, 4.0
    tried = []
    for _ in range(BISECTIONS):
        sigma = (low + high) / 2
        correct = correct_at(sigma)
        excess = rate_and_se(correct.sum(axis=1), sizes)[1] - targets.se
        tried.append((abs(excess), correct))
        low, high = (sigma, high) if excess < 0 else (low, sigma)
    return Counts(min(tried, key=lambda pair: pair[0])[1], trials)


def _blocks(persons: int, assumed: Assumptions, rng: np.random.Generator) -> Array:
    weights = np.exp(-HOUSING_UNITS / assumed.decay)
    weights /= weights.sum()
    blocks = round(persons / (assumed.household * float(weights @ HOUSING_UNITS)))
    units = rng.choice(HOUSING_UNITS, blocks, p=weights)
    sizes = 1 + rng.multinomial(persons - blocks, units / units.sum())
    owners = rng.binomial(sizes, rng.beta(*assumed.owners, blocks))
    return np.column_stack([sizes - owners, owners])


def _erroneous(targets: Targets, trials: Array) -> tuple[int, int]:
    """Share the errors between renters and owners, so as to meet the midpoint of Table 1.B.

    Without block effects, a replica's expected squared standard error is a binomial part,
    plus the squared gap between the two rates times the jackknife variance of the owners' share.
    """
    sizes = trials.sum(axis=1)
    persons = targets.persons
    share = trials[:, 1].sum() / persons
    binomial = targets.rate * (1 - targets.rate) / persons
    share_variance = np.var(trials[:, 1] - share * sizes, ddof=1) * len(sizes) / persons**2
    squared_gap = (targets.pooled_se**2 - binomial) / share_variance
    # The estimated gap has a sampling variance of its own.
    squared_gap -= binomial / (share * (1 - share))
    errors = round(persons * (1 - targets.rate))
    owners = trials[:, 1].sum() * (1 - targets.rate - (1 - share) * np.sqrt(max(squared_gap, 0)))
    # With no erroneous owner the posterior would be improper.
    owners = max(round(owners), 3)
    return errors - owners, owners
