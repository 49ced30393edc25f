"""Dual system estimates from each poststratum's own rates."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.census.replication import (
    EVERY_REPLICATE,
    Replication,
    Sample,
    Successes,
    Totals,
    membership,
)
from undercount.stats.numerics.matrices import Array


def coverage_factor(data_defined_rate: Array, correct_rate: Array, match_rate: Array) -> Array:
    """Compute the dual system estimate of the population, divided by the census count.

    The census and the survey are taken to find people independently, and to find all the people
    of a poststratum with the same probability. Then::

        factor = data_defined_rate * correct_rate / match_rate

    Parameters
    ----------
    data_defined_rate : array
        The share of census records that have enough detail to be checked.
    correct_rate : array
        The share of those that are correct enumerations, from the E sample.
    match_rate : array
        The share of the people in the P sample who match a census record.

    References
    ----------
    Keller, equations (1) and (2).
    """
    return data_defined_rate * correct_rate / match_rate


class ObservedRate:
    """The weighted share of correct, or matched, records in each of ``count`` groups.

    Attributes
    ----------
    values : (count,) array
        The rates in the full sample, and NaN for a group with no record.
    trials, successes
        The rates' denominators and numerators.
    clusters, clusters_with_successes : (count,) arrays
        How many clusters stand behind each.
    """

    def __init__(self, sample: Sample, groups: Array, count: int, replication: Replication) -> None:
        self.trials = Totals(sample, membership(groups, count), replication)
        self.successes = Successes(sample, groups, count, replication)
        self.values = share(self.successes.full, self.trials.full)
        self.clusters = count_clusters(sample, groups, count)
        self.clusters_with_successes = count_clusters(sample.scaled(sample.status), groups, count)

    def replicates(self, batch: slice) -> Array:
        """Compute the rates in a run of replicates, one row each."""
        return share(self.successes.replicates(batch), self.trials.replicates(batch))

    def total_shifts(self, persons: csr_array) -> Callable[[slice], Array]:
        """Make the function that says how ``values @ persons`` moves in a run of replicates."""
        return lambda batch: np.nan_to_num(self.replicates(batch) - self.values) @ persons


def count_clusters(sample: Sample, groups: Array, count: int) -> Array:
    """Count the clusters that have some weight in each group of records."""
    shape = sample.cluster.max() + 1, count
    return (csr_array((sample.weight, (sample.cluster, groups)), shape=shape) > 0).sum(axis=0)


def share(part: Array, whole: Array) -> Array:
    """Divide, giving NaN where the whole is not positive."""
    return part / np.where(whole > 0, whole, np.nan)


def poststratum_status(
    correct: ObservedRate, match: ObservedRate, data_defined_rate: Array, replication: Replication
) -> Array:
    """Say why each poststratum has no factor, or ``ok`` if it has one."""
    emptied = np.zeros(len(data_defined_rate), bool)
    if replication.strata is None:
        for totals in correct.trials, match.trials, match.successes:
            emptied |= (totals.replicates(EVERY_REPLICATE) <= 0).any(axis=0)
    reasons = {
        "no E sample": correct.clusters == 0,
        "no P sample": match.clusters == 0,
        "no matches": match.clusters_with_successes == 0,
        "no correct enumerations": correct.clusters_with_successes == 0,
        # Deleting that cluster would divide by zero.
        "one cluster": np.minimum(correct.clusters, match.clusters_with_successes) == 1,
        "empty in a replicate": emptied,
        "no census count": ~(data_defined_rate > 0),
    }
    return np.select(list(reasons.values()), list(reasons), "ok")
