"""Turn the surveys that offices run into the E sample and P sample of one estimator."""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from undercount.errors import InputError
from undercount.stats.census.dual_system import ObservedRate, share
from undercount.stats.census.replication import Imputation, Replication, Sample
from undercount.stats.numerics.matrices import Array


def from_times_counted(
    records: Sample, times_counted: Array, resident: Array
) -> tuple[Sample, Sample]:
    """Make both samples from a survey that finds how often the census counted each person.

    A person counted t times stands for t census records, of which one is correct if the person
    should have been counted. A resident is matched if t is at least 1. With weights w, the ratio
    of the two samples' rates is then::

        correct_rate / match_rate = sum(w * resident) / sum(w * t)

    Parameters
    ----------
    records : Sample
        The surveyed persons. Their statuses are not used.
    times_counted : (n,) array
        t.
    resident : (n,) array
        The probability that the person should have been counted.

    References
    ----------
    Australian Bureau of Statistics (2016), paper 2940.0.55.002, "Estimation". This is the simple
    ratio behind its calibrated estimator.
    """
    counted = np.minimum(times_counted, 1)
    e_sample = replace(records, status=resident / np.maximum(times_counted, 1))
    p_sample = replace(records, status=counted)
    return e_sample.scaled(times_counted), p_sample.scaled(resident)


class Mover(IntEnum):
    NON = 0
    IN = 1
    OUT = 2


def settle_movers(
    sample: Sample, kind: Array, procedure: str, groups: Array, replication: Replication
) -> tuple[Sample, Array]:
    """Apply procedure A, B or C to a P sample.

    Let N be a group's weighted count and M its matches, for non-movers (n), out-movers (o) and
    in-movers (i). The match rates are::

        A:  (M_n + M_o) / (N_n + N_o)
        B:  (M_n + M_i) / (N_n + N_i)
        C:  (M_n + N_i M_o / N_o) / (N_n + N_i)

    So under C the in-movers take the out-movers' rate as their status. An unresolved record keeps
    its weight, and takes the rate of its own kind of mover. If a group has no such donor, in the
    sample or in a replicate, the rate is that of all the groups together. Every replicate
    estimates these rates afresh.

    Parameters
    ----------
    sample : Sample
        Its status is NaN where it is unresolved.
    kind : (n,) array of Mover
    procedure : {"a", "b", "c"}
    groups : (n,) array
        Each record's poststratum.

    Returns
    -------
    Sample
        The persons whom the procedure counts.
    (n,) boolean array
        The records that take the rate of all the groups.

    References
    ----------
    National Research Council (2004), The 2000 Census: Counting Under Adversity, page 173.
    """
    counted = sample.scaled(kind != (Mover.IN if procedure == "a" else Mover.OUT))
    lacks_status = np.isnan(sample.status)
    if procedure == "c":
        lacks_status |= kind == Mover.IN
        kind = np.where(kind == Mover.IN, Mover.OUT, kind)
    status = np.where(lacks_status, 0, sample.status)
    is_imputed = lacks_status & (counted.weight > 0)
    if not is_imputed.any():
        return replace(counted, status=status), is_imputed

    donors = replace(sample, status=status).scaled(~lacks_status)
    pooled_rates, pooled_shifts = _replicated_rates(donors, kind, replication, len(Mover))
    without_donors = kind[is_imputed & np.isnan(pooled_rates)[kind]]
    if without_donors.size:
        name = f"{Mover(without_donors[0]).name.lower()}-movers"
        raise InputError(
            f"--movers {procedure} needs a match rate for {name}, but "
            f"too few {name} have a status: the sample, or one of its "
            "replicates, has none. Give them probabilities, or use another procedure."
        )
    # Only cells with both donors and takers need a rate. The others share a column for each kind.
    cell = groups * len(Mover) + kind
    with_both = np.intersect1d(cell[is_imputed], cell[donors.weight > 0])
    has_both = np.isin(cell, with_both)
    column = np.where(has_both, len(Mover) + np.searchsorted(with_both, cell), kind)
    column_kind = np.concatenate([list(Mover), with_both % len(Mover)])
    rates, shifts = _replicated_rates(donors, column, replication, len(column_kind))
    is_pooled = np.isnan(rates)
    is_pooled[: len(Mover)] = True
    rates[is_pooled] = pooled_rates[column_kind[is_pooled]]
    shifts[:, is_pooled] = np.nan_to_num(pooled_shifts)[:, column_kind[is_pooled]]

    status = np.where(is_imputed, rates[column], status)
    imputation = Imputation(np.where(is_imputed, column, -1), shifts)
    return replace(counted, status=status, imputation=imputation), is_imputed & is_pooled[column]


def _replicated_rates(
    sample: Sample, groups: Array, replication: Replication, count: int
) -> tuple[Array, Array]:
    """Compute the groups' rates and their (R, count) shifts. A rate is NaN if any is undefined."""
    rate = ObservedRate(sample, groups, count, replication)
    shifts = np.empty((len(replication.multipliers), count))
    for batch in replication.batches(count):
        trials = rate.trials.replicates(batch)
        # Deleting a group's only cluster leaves rounding error, which must not pass for data.
        trials = np.where(trials > 1e-9 * rate.trials.full, trials, 0)
        shifts[batch] = share(rate.successes.replicates(batch), trials) - rate.values
    return np.where(np.isnan(shifts).any(axis=0), np.nan, rate.values), shifts
