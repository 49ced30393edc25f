"""Estimate from a coverage survey how far areas differ from their poststrata.

An area's *factor* is its true population over its synthetic one, which gives its people the rates
of their poststrata. Shapes are written with m for areas and n for records.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.census.dual_system import ObservedRate, count_clusters, share
from undercount.stats.census.estimator import CensusCounts, Estimator, FittedSample
from undercount.stats.census.replication import Replication, Successes, Totals, membership
from undercount.stats.numerics.matrices import Array

# The posterior mean of the variance exists from five areas, but is too unsteady below eight.
FEWEST_SAMPLED_AREAS = 8


@dataclass(frozen=True)
class DirectAreaFactors:
    """Each area's factor from its own sample, as (m,) arrays.

    Attributes
    ----------
    factor, variance : arrays
        They are NaN for an area that has no match or no correct record.
    clusters : array
        How many the area has in the smaller of its two samples.
    """

    factor: Array
    variance: Array
    clusters: Array


@dataclass(frozen=True)
class AreaEffects:
    """The posterior of the areas' factors.

    Attributes
    ----------
    variance : float
        The posterior mean of the variance between areas.
    factor, se : (m,) arrays
        Each factor's posterior mean and standard deviation.
    """

    variance: float
    factor: Array
    se: Array


def direct_area_factors(
    counts: CensusCounts,
    cell_area: Array,
    is_synthetic: Array,
    samples: list[FittedSample],
    record_areas: list[Array],
    estimator: Estimator,
    replication: Replication,
) -> DirectAreaFactors:
    """Compare each area's own records with what the poststrata's rates predict for them.

    Each of three ratios is the area's observed total over the total that the rates predict for the
    same records: of data-defined records in the census, of correct ones in the E sample, and of
    matches in the P sample. Then::

        factor = data_defined_ratio * correct_ratio / match_ratio

    The replicates give each factor a variance v, which is unsteady in an area with few clusters,
    and zero with one. So the variances are pooled. With n the weighted sizes of an area's
    clusters::

        k        = sum(n^2) / sum(n)^2
        variance = k * (the mean over areas of v / k, weighted by 1 / k - 1)

    Parameters
    ----------
    cell_area : (cells,) array
        The number of each census cell's area.
    is_synthetic : (m,) boolean array
        The areas that take rates from others. The rest get no factor, as it would be 1.
    samples : list of FittedSample
        The E sample and the P sample.
    record_areas : list of (n,) arrays
        The number of each of their records' area, or m for a record that takes no part.
    """
    areas = cell_area.max() + 1
    correct, match = (
        _AreaRatio(fitted, area, areas, replication)
        for fitted, area in zip(samples, record_areas, strict=True)
    )
    factor = _data_defined_ratio(counts, cell_area, estimator) * correct.ratio / match.ratio
    factor[~is_synthetic] = np.nan

    cluster_sizes = _cluster_sizes(samples, record_areas, areas)
    concentration = share((cluster_sizes**2).sum(axis=0), cluster_sizes.sum(axis=0) ** 2)
    concentration[np.isnan(factor)] = np.nan

    # A factor is near 1, so its variance is that of its logarithm.
    deletes_one = replication.strata is not None
    variance = np.zeros(areas)
    size_variance = np.zeros(areas)
    for batch in replication.batches(max(areas, correct.width)):
        shifts = correct.log_shifts(batch, deletes_one) - match.log_shifts(batch, deletes_one)
        variance += replication.multipliers[batch] @ shifts**2
        size_variance += replication.multipliers[batch] @ (match.kept(batch)[:, :-1] - 1) ** 2
    if not deletes_one:
        # Centring on the area's own ratio takes this share of the variance: k if the area is part
        # of a larger stratum, and nothing if it is a stratum, whose size the replicates hold.
        variance = share(variance, 1 - np.minimum(size_variance, concentration))

    df = 1 / concentration - 1
    total_df = np.nansum(df)
    pooled = np.nansum(df * variance / concentration) / total_df if total_df >= 1 else np.nan
    clusters = np.minimum(correct.clusters, match.clusters)
    return DirectAreaFactors(factor, pooled * concentration, clusters)


def _data_defined_ratio(counts: CensusCounts, cell_area: Array, estimator: Estimator) -> Array:
    has_estimate = estimator.usable[estimator.unit]
    rate = np.where(has_estimate, estimator.data_defined_rate[estimator.unit], 0)
    observed = np.bincount(cell_area, counts.data_defined * has_estimate)
    ratio = share(observed, np.bincount(cell_area, counts.in_scope * rate))
    return np.where(ratio > 0, ratio, np.nan)


def _cluster_sizes(samples: list[FittedSample], record_areas: list[Array], areas: int) -> csr_array:
    """Total both samples' weights in a sparse (clusters, m) matrix."""
    weight = np.concatenate([fitted.sample.weight for fitted in samples])
    cluster = np.concatenate([fitted.sample.cluster for fitted in samples])
    places = cluster, np.concatenate(record_areas)
    return csr_array((weight, places), shape=(cluster.max() + 1, areas + 1))[:, :areas]


class _AreaRatio:
    """One sample's successes in each area, over the number that its rates predict."""

    def __init__(
        self, fitted: FittedSample, area: Array, areas: int, replication: Replication
    ) -> None:
        sample = fitted.sample
        rates = np.nan_to_num(fitted.rate.values)
        # Modelled rates move by their coefficients, and need no row of rates for each replicate.
        self.width = len(rates) if isinstance(fitted.rate, ObservedRate) else 0
        # The last column holds the records that take no part.
        self._observed = Successes(sample, area, areas + 1, replication)
        self._predicted = Totals(
            sample, membership(area, areas + 1, rates[fitted.rows]), replication
        )
        persons = csr_array((sample.weight, (fitted.rows, area)), shape=(len(rates), areas + 1))
        self._prediction_shifts = fitted.rate.total_shifts(persons)
        ratio = share(self._observed.full, self._predicted.full)[:-1]
        self.ratio = np.where(ratio > 0, ratio, np.nan)
        self.clusters = count_clusters(sample, area, areas + 1)[:-1]

    def kept(self, batch: slice) -> Array:
        """Compute each area's size in a run of replicates, over its size in the full sample."""
        return share(self._predicted.replicates(batch), self._predicted.full)

    def log_shifts(self, batch: slice, deletes_one: bool) -> Array:
        """Compute how the logarithm of each ratio moves in a run of replicates, to first order.

        If each replicate deletes one cluster, an area's own term is divided by the root of the
        share of it that is kept. Otherwise an area with c clusters in a larger stratum would have
        its variance understated by (c - 1) / c. This is the correction of Bell and McCaffrey
        (2002).
        """
        kept = self.kept(batch)
        own_term = share(self._observed.replicates(batch), self._observed.full) - kept
        if deletes_one:
            own_term /= np.sqrt(np.where(kept > 1e-9, kept, np.inf))
        rates_term = share(self._prediction_shifts(batch), self._predicted.full)
        return (own_term - rates_term)[:, :-1]


def fit_area_effects(direct: Array, sampling_variance: Array) -> AreaEffects:
    """Fit a Fay-Herriot model with mean 1, integrating over its variance.

    The model is::

        direct_a ~ Normal(factor_a, v_a),   factor_a ~ Normal(1, A),   A ~ Uniform(0, infinity)

    Given A, with the weight w_a = A / (A + v_a), an area's factor is normal with the mean
    1 + w_a (direct_a - 1) and the variance (1 - w_a) A. An unsampled area has w_a = 0. These are
    averaged over the posterior of A, since plugging in an estimate of it gives intervals that are
    too short.

    Parameters
    ----------
    direct : (m,) array
        NaN for an unsampled area. At least `FEWEST_SAMPLED_AREAS` must be sampled.
    sampling_variance : (m,) array
        v, which must be positive.

    References
    ----------
    Fay and Herriot (1979), Journal of the American Statistical Association 74, 269-277.
    """
    sampled = ~np.isnan(direct)
    departure = direct[sampled] - 1
    variances = sampling_variance[sampled]
    grid, probability = _variance_posterior(departure, variances)
    between = float(probability @ grid)

    weight = grid[:, None] / (grid[:, None] + variances)
    mean_weight = probability @ weight
    weight_variance = probability @ (weight - mean_weight) ** 2
    factor = np.ones(len(direct))
    factor[sampled] += mean_weight * departure
    error_variance = np.full(len(direct), between)
    error_variance[sampled] = mean_weight * variances + weight_variance * departure**2
    return AreaEffects(between, factor, np.sqrt(error_variance))


def _variance_posterior(departure: Array, variances: Array) -> tuple[Array, Array]:
    """Tabulate the posterior of A at values that are evenly spaced in log A."""
    lowest = 1e-7 * variances.min() / np.sqrt(len(variances))
    highest = 1e4 * (np.mean(departure**2) + variances.max())
    # The posterior of log A has a standard deviation of at least sqrt(2 / m).
    step = min(np.sqrt(2 / len(variances)), 0.2)
    grid = np.exp(np.arange(np.log(lowest), np.log(highest), step))
    total = grid[:, None] + variances
    log_density = np.log(grid) - np.sum(np.log(total) + departure**2 / total, axis=1) / 2
    density = np.exp(log_density - log_density.max())
    return grid, density / density.sum()
