"""Turn the surveys that offices run into the E sample and P sample of one estimator."""

from dataclasses import replace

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


def procedure_c(
    sample: Sample, in_mover: Array, out_mover: Array, groups: Array, replication: Replication
) -> tuple[Sample, Array]:
    """Give the in-movers of a P sample the match rate of its out-movers.

    Let N be a group's weighted count and M its matches, for non-movers (n), out-movers (o) and
    in-movers (i). Procedure A leaves out the in-movers, and procedure B the out-movers. Procedure
    C counts the in-movers, who are the easier to count, and matches the out-movers, who are the
    easier to match::

        match_rate = (M_n + N_i M_o / N_o) / (N_n + N_i)

    A group whose out-movers are absent, in the sample or in a replicate, takes M_o / N_o from all
    the groups together. Every replicate estimates that rate afresh.

    Parameters
    ----------
    in_mover, out_mover : (n,) boolean arrays
    groups : (n,) array
        Each record's poststratum.

    Returns
    -------
    Sample
        The non-movers and the in-movers.
    (n,) boolean array
        The in-movers who take the rate of all the groups.

    References
    ----------
    National Research Council (2004), The 2000 Census: Counting Under Adversity, page 173.
    """
    stayers = sample.scaled(~out_mover)
    in_mover = in_mover & (sample.weight > 0)
    if not in_mover.any():
        return stayers, in_mover
    donors = sample.scaled(out_mover)
    pooled_rate, pooled_shifts = _replicated_rates(donors, np.zeros_like(groups), replication)
    if np.isnan(pooled_rate).any():
        raise InputError(
            "--movers c takes the in-movers' match rate from the out-movers, but too few "
            "out-movers have a status: the sample, or one of its replicates, has none. "
            "If the in-movers were matched, give --movers b."
        )
    # Only groups with both kinds of mover need a rate. The others share the last column.
    with_both = np.intersect1d(groups[in_mover], groups[donors.weight > 0])
    column = np.where(
        np.isin(groups, with_both), np.searchsorted(with_both, groups), len(with_both)
    )
    rates, shifts = _replicated_rates(donors, column, replication, len(with_both) + 1)
    is_pooled = np.isnan(rates)
    is_pooled[-1] = True
    rates[is_pooled] = pooled_rate
    shifts[:, is_pooled] = pooled_shifts

    status = np.where(in_mover, rates[column], sample.status)
    imputation = Imputation(np.where(in_mover, column, -1), shifts)
    return replace(stayers, status=status, imputation=imputation), in_mover & is_pooled[column]


def _replicated_rates(
    sample: Sample, groups: Array, replication: Replication, count: int = 1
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
