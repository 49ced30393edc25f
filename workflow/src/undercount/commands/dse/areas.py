"""Measure synthetic error: how far the areas differ from their poststrata."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from undercount.commands.census import combinations
from undercount.commands.dse.ingest import Survey
from undercount.commands.dse.poststrata import FittedRates
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, listing
from undercount.stats.census.area_effects import (
    FEWEST_SAMPLED_AREAS,
    direct_area_factors,
    fit_area_effects,
)
from undercount.stats.census.estimator import FittedSample
from undercount.stats.numerics.matrices import Array

LARGEST_PLAUSIBLE_SD = 10


@dataclass(frozen=True)
class AreaDifferences:
    """What the survey shows of its areas.

    Attributes
    ----------
    table : DataFrame
        area_factors.csv.
    sd : float
        The standard deviation of the areas' factors, in percentage points.
    borrows : (cells,) boolean array
        The counted cells of the areas that take rates from other areas' people.
    """

    table: pd.DataFrame
    sd: float
    borrows: Array

    def sd_by(self, groups: Array) -> Array:
        """Give each group of cells the standard deviation, or 0 if none of them borrows."""
        return np.where(np.bincount(groups, self.borrows) > 0, self.sd, 0.0)


def measure_areas(survey: Survey, rates: FittedRates) -> AreaDifferences | None:
    """Estimate the areas' factors, if the survey allows it. Remarks go to the census's table."""
    census = survey.census
    if survey.areas is None:
        return None
    estimator = rates.estimator
    is_synthetic = estimator.is_synthetic(census.area.codes, census.in_scope > 0)
    # An area that counted nobody has no rates of its own either.
    is_synthetic |= np.bincount(census.area.codes, census.count) == 0
    record_areas = [
        np.where(_has_factor(fitted, rates), area, len(is_synthetic))
        for fitted, area in zip(rates.samples, survey.areas, strict=True)
    ]
    samples = (
        rates.samples if survey.design.has_clusters else _with_inferred_clusters(rates.samples)
    )
    direct = direct_area_factors(
        survey.counts,
        census.area.codes,
        is_synthetic,
        samples,
        record_areas,
        estimator,
        survey.design.replication,
    )
    sampled = ~np.isnan(direct.factor)
    factor = np.ones(len(is_synthetic))
    se = np.zeros(len(is_synthetic))
    sd = 0.0
    if is_synthetic.any():
        if obstacle := _obstacle(sampled, direct.variance):
            census.table.notes.append(f"The areas' synthetic error is not estimated: {obstacle}.")
            return None
        effects = fit_area_effects(direct.factor[is_synthetic], direct.variance[is_synthetic])
        factor[is_synthetic] = effects.factor
        se[is_synthetic] = effects.se
        sd = 100 * float(np.sqrt(effects.variance))

    if sd and not survey.design.has_clusters:
        text = (
            "The samples have no column 'cluster', so to estimate synthetic error, records that "
            "the same replicates weight down count as one cluster. Add that column if you have it."
        )
        census.table.warnings.append(Alert(DseWarning.CLUSTERS_INFERRED, text))
    if sd > LARGEST_PLAUSIBLE_SD:
        text = (
            f"The areas seem to differ from their poststrata by {sd:.0f} points, which makes their "
            "intervals very wide. Their samples may be too small to tell. If you know better, give "
            "adjust --area-sd."
        )
        census.table.warnings.append(Alert(DseWarning.LARGE_AREA_SD, text))

    names = np.array(census.area.names, object)
    if not is_synthetic.all():
        census.table.notes.append(
            f"The areas {listing(names[~is_synthetic])} take no rates from other areas, so they "
            "have no synthetic error."
        )
    if (unusable := is_synthetic & ~sampled & (direct.clusters > 0)).any():
        census.table.notes.append(
            f"The areas {listing(names[unusable])} have no match or no correct record, and count "
            "as unsampled."
        )
    columns = {
        "area": names,
        "factor": factor,
        "se": se,
        "clusters": direct.clusters if survey.design.has_clusters else np.nan,
        "direct": direct.factor,
        "direct_se": np.sqrt(direct.variance),
    }
    borrows = is_synthetic[census.area.codes]
    return AreaDifferences(pd.DataFrame(columns), sd, borrows)


def _with_inferred_clusters(samples: list[FittedSample]) -> list[FittedSample]:
    """Take as one cluster the records that the same replicates weight down."""
    records = [fitted.sample for fitted in samples]
    # The margin allows for the calibration of each replicate.
    lowered = [
        (r.replicate_weights < 0.85 * r.sampling_weight).T
        for r in records
        if r.replicate_weights is not None
    ]
    patterns = np.packbits(np.concatenate(lowered), axis=1)
    cluster = combinations(list(patterns.T.astype(int)))[0]
    parts = np.split(cluster, [len(records[0].cluster)])
    return [
        replace(fitted, sample=replace(fitted.sample, cluster=part))
        for fitted, part in zip(samples, parts, strict=True)
    ]


def _has_factor(fitted: FittedSample, rates: FittedRates) -> Array:
    """Say which records have rates. A regression gives them to all."""
    if rates.coefficients is None:
        return rates.estimator.usable[fitted.rows]
    return np.ones(len(fitted.rows), bool)


def _obstacle(sampled: Array, variance: Array) -> str | None:
    if sampled.sum() < FEWEST_SAMPLED_AREAS:
        return (
            f"that needs a sample in {FEWEST_SAMPLED_AREAS} areas that share rates, and there are "
            f"{sampled.sum()}"
        )
    if not (variance[sampled] > 0).all():
        return "no area has several clusters that differ, so sampling error cannot be told from it"
    return None
