"""A sample's totals in each replicate: by the cluster jackknife, or by supplied weights.

Shapes are written with n for records, R for replicates and K for the columns being totalled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.numerics.matrices import Array

NUMBERS_AT_ONCE = 100_000
MOST_DENSE = 1_000_000
EVERY_REPLICATE = slice(None)


@dataclass(frozen=True)
class Replication:
    """A replication scheme, which turns replicate estimates into a variance and a bias.

    With the full estimate t, the replicates' estimates t_r and their multipliers m_r::

        variance = sum_r m_r (t_r - t)^2
        bias     = sum_r m_r (t_r - t)

    The stratified jackknife deletes one of a stratum's k clusters, multiplies the weights of the
    others by k / (k - 1), and has m_r = (k - 1) / k. Its bias is then the sum over strata of
    (k - 1) times (the mean of the stratum's replicates - t).

    Attributes
    ----------
    multipliers : (R,) array
        m_r.
    df : int
        The variance's degrees of freedom.
    strata : (R,) array, optional
        The sampling stratum of the cluster that each replicate deletes. It is None if replicate
        weights were supplied.

    References
    ----------
    Wolter (2007), Introduction to Variance Estimation, chapters 3 to 5.
    """

    multipliers: Array
    df: int
    strata: Array | None = None

    @classmethod
    def jackknife(cls, strata: Array) -> "Replication":
        """Make a replicate for each cluster. One that is alone in its stratum adds no variance."""
        sizes = np.bincount(strata)[strata]
        return cls((sizes - 1) / sizes, len(strata) - len(np.unique(strata)), strata)

    def without_replicates(self) -> "Replication":
        """Make a scheme that costs nothing, for estimates that need no errors."""
        return replace(self, multipliers=np.empty(0))

    def batches(self, width: int) -> Iterator[slice]:
        """Yield runs of replicates, short enough to hold ``width`` numbers for each."""
        step = max(NUMBERS_AT_ONCE // max(width, 1), 1)
        return (slice(start, start + step) for start in range(0, len(self.multipliers), step))

    def deviations(self, replicates: Array, estimate: Array, batch: slice) -> Array:
        """Compute sqrt(m_r) (t_r - t), whose squares add up to the variance."""
        shift = replicates - estimate
        # Rounding error must not pass for a tiny sampling variance.
        shift[~(np.abs(shift) > 1e-12 * np.maximum(np.abs(estimate), 1))] = 0
        shift *= np.sqrt(self.multipliers[batch, None])
        return shift


@dataclass(frozen=True)
class Imputation:
    """Statuses that were estimated from other records, and so vary between replicates.

    Attributes
    ----------
    donor_group : (n,) array
        The group whose rate each record takes as its status, or -1 if it has its own.
    shifts : (R, groups) array
        Each group's rate in a replicate, less its rate in the full sample.
    """

    donor_group: Array
    shifts: Array


@dataclass(frozen=True)
class Sample:
    """The records of an E sample or a P sample.

    Attributes
    ----------
    cluster : (n,) array
        The number of each record's cluster.
    sampling_weight : (n,) array
        The weight of each person.
    persons : (n,) array
        How many persons a record stands for. It is zero for a record that takes no part.
    status : (n,) array
        The probability of being correct, or matched.
    replicate_weights : (R, n) array, optional
        Each replicate's ``sampling_weight``, if they were supplied.
    imputation : Imputation, optional
        How the statuses vary between replicates.
    """

    cluster: Array
    sampling_weight: Array
    persons: Array
    status: Array
    replicate_weights: Array | None = None
    imputation: Imputation | None = None

    @cached_property
    def weight(self) -> Array:
        return self.sampling_weight * self.persons

    def scaled(self, multiplier: Array) -> "Sample":
        """Multiply each record's persons. A mask keeps the records where it is true."""
        return replace(self, persons=self.persons * multiplier)

    def by_cluster(self, clusters: int | None = None) -> csr_array:
        """Make the (clusters, n) matrix that takes weighted totals in each cluster."""
        return csr_array(membership(self.cluster, clusters, self.weight).T)


class Totals:
    """The weighted totals of the columns of an (n, K) matrix, which may be sparse.

    Attributes
    ----------
    full : (K,) array
        The totals in the full sample.
    """

    def __init__(self, sample: Sample, values: Array | csr_array, replication: Replication) -> None:
        self.full: Array = sample.weight @ values
        self._strata = replication.strata
        if self._strata is None:
            self._by_replicate = sample.replicate_weights @ (values * sample.persons[:, None])
            return
        # A replicate adds 1 / (k - 1) of the stratum's total and takes k / (k - 1) of a cluster's.
        by_cluster = sample.by_cluster(len(self._strata)) @ values
        sizes = np.bincount(self._strata)[self._strata]
        gain = 1 / np.maximum(sizes - 1, 1)
        added = csr_array(membership(self._strata, values=gain).T @ by_cluster)
        self._added = added.toarray() if np.prod(added.shape) <= MOST_DENSE else added
        self._taken = csr_array(by_cluster * (sizes * gain)[:, None])

    def replicates(self, batch: slice) -> Array:
        """Compute the totals in a run of replicates, one row each."""
        if self._strata is None:
            return self._by_replicate[batch]
        totals = as_dense(self._added[self._strata[batch]])
        totals -= as_dense(self._taken[batch])
        totals += self.full
        return totals


class Successes:
    """The weighted totals of the statuses in each of ``count`` groups of records.

    Each replicate imputes afresh the statuses that the sample imputes.

    Attributes
    ----------
    full : (count,) array
        The totals in the full sample.
    """

    def __init__(self, sample: Sample, groups: Array, count: int, replication: Replication) -> None:
        self._totals = Totals(sample, membership(groups, count, sample.status), replication)
        self.full = self._totals.full
        self._imputation = sample.imputation
        if self._imputation is None:
            return
        # The imputed persons are totalled for each pair of a donor group and one of our groups.
        donor_group = self._imputation.donor_group
        is_imputed = donor_group >= 0
        pairs, pair = np.unique((donor_group * count + groups) * is_imputed, return_inverse=True)
        self._pair_donors, pair_groups = np.divmod(pairs, count)
        self._pair_groups = membership(pair_groups, count)
        self._imputed = Totals(sample, membership(pair, values=is_imputed), replication)

    def replicates(self, batch: slice) -> Array:
        """Compute the totals in a run of replicates, one row each."""
        totals = self._totals.replicates(batch)
        if self._imputation is None:
            return totals
        shifts = self._imputation.shifts[batch][:, self._pair_donors]
        return totals + (self._imputed.replicates(batch) * shifts) @ self._pair_groups


def membership(groups: Array, count: int | None = None, values: Array | None = None) -> csr_array:
    """Make a sparse matrix with a row for each member: 1, or its value, in its group's column."""
    entries = np.ones(len(groups)) if values is None else np.asarray(values, float)
    shape = len(groups), count or groups.max() + 1
    return csr_array((entries, groups, np.arange(len(groups) + 1)), shape=shape)


def as_dense(matrix: Array | csr_array) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
