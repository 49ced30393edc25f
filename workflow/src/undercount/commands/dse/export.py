"""The tables of factors and of coverage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.census import (
    COLUMNS,
    EVERYONE,
    as_written,
    combinations,
    is_constant_within,
)
from undercount.commands.dse.ingest import Survey
from undercount.commands.dse.poststrata import FittedRates
from undercount.stats.census.coverage import Coverage
from undercount.stats.census.dual_system import count_clusters
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, fold_header


@dataclass(frozen=True)
class Grouping:
    """A column of the census by which coverage is reported."""

    column: str
    labels: Labels
    is_synthetic: bool


def factors_table(
    survey: Survey,
    rates: FittedRates,
    coverage: Coverage,
    uncorrected: Coverage | None,
    added: dict[str, Array],
) -> pd.DataFrame:
    """Make factors.csv, with the ``added`` columns. The poststrata come first in ``coverage``."""
    census = survey.census
    poststratum = census.poststratum.codes

    def where_estimated(values: Array) -> Array:
        return np.where(rates.status == "ok", values[: len(rates.status)], np.nan)

    in_scope = np.bincount(poststratum, census.in_scope)
    out_of_scope = np.bincount(poststratum, census.out_of_scope)
    columns = {
        "poststratum": np.array(census.poststratum.names, object),
        "census": as_written(in_scope),
        "dse": where_estimated(coverage.estimate.dse - coverage.out_of_scope),
        "factor": where_estimated(coverage.estimate.factor),
        "se": where_estimated(coverage.se.factor),
        "data_defined_rate": rates.data_defined_rate,
        "correct_rate": rates.correct_rate,
        "match_rate": rates.match_rate,
        "clusters": _clusters(survey),
        "df": np.full(len(in_scope), survey.design.replication.df),
        "status": rates.status,
    }
    if uncorrected:
        columns["factor_uncorrected"] = where_estimated(uncorrected.estimate.factor)
        columns["se_uncorrected"] = where_estimated(uncorrected.se.factor)
    if census.table.has("out_of_scope"):
        columns["out_of_scope"] = as_written(out_of_scope)
    # The census's other columns that are constant in each poststratum, for `smooth`'s formula.
    first_cells = census.table.subset(combinations([poststratum])[1])
    reserved = set(map(fold_header, [*columns, *added, *COLUMNS, "data_defined", "area_sd", ""]))
    for name in first_cells.header:
        if fold_header(name) not in reserved and is_constant_within(census, name):
            columns[name] = first_cells.portable(name)
    needs_factor = (in_scope > 0) | (out_of_scope == 0)
    return pd.DataFrame(columns | added)[needs_factor].reset_index(drop=True)


def _clusters(survey: Survey) -> Array:
    """Count the clusters in the smaller of each poststratum's two samples, if that is known."""
    count = len(survey.census.poststratum.names)
    counts = []
    for records, poststrata in zip(survey.samples, survey.poststrata, strict=True):
        if poststrata is None or not survey.design.has_clusters:
            return np.full(count, np.nan)
        counts.append(count_clusters(records.sample, poststrata, count))
    return np.minimum(*counts)


def coverage_table(
    coverage: Coverage, uncorrected: Coverage | None, by: list[Grouping]
) -> pd.DataFrame:
    """Make coverage.csv. The nation and the groups of ``by`` come last in ``coverage``."""
    sizes = [1, *(len(grouping.labels.names) for grouping in by)]
    rows = slice(-sum(sizes), None)
    estimate = coverage.estimate
    se = coverage.se
    data_defined = coverage.census - coverage.imputations
    # Rounding error must not make a group with no omissions look negative.
    is_negative = estimate.omissions < -1e-9 * coverage.census
    omissions = np.where(is_negative, np.nan, np.maximum(estimate.omissions, 0))
    with_errors = {
        "dse": (estimate.dse, se.dse),
        "undercount_pct": (estimate.undercount_pct, se.undercount_pct),
        "undercount": (estimate.dse - coverage.census, se.dse),
        "correct": (estimate.correct, se.correct),
        "erroneous": (data_defined - estimate.correct, se.correct),
        "imputations": (coverage.imputations, np.zeros(len(data_defined))),
        "omissions": (omissions, se.omissions),
    }
    if uncorrected:
        with_errors["dse_uncorrected"] = (uncorrected.estimate.dse, uncorrected.se.dse)
        with_errors["undercount_pct_uncorrected"] = (
            uncorrected.estimate.undercount_pct,
            uncorrected.se.undercount_pct,
        )

    columns = {
        "by": np.repeat([EVERYONE, *(grouping.column for grouping in by)], sizes),
        "group": np.array(
            [EVERYONE, *(n for grouping in by for n in grouping.labels.names)], object
        ),
        "census": as_written(coverage.census[rows]),
    }
    has_estimate = (coverage.census > 0) | (coverage.left_out == 0)
    for name, (values, errors) in with_errors.items():
        known = np.isfinite(values) & has_estimate
        columns[name] = np.where(known, values, np.nan)[rows]
        columns[f"{name}_se"] = np.where(known, errors, np.nan)[rows]
    columns["census_left_out"] = as_written(coverage.left_out[rows])
    if coverage.out_of_scope.any():
        columns["out_of_scope"] = as_written(coverage.out_of_scope[rows])
    columns["synthetic"] = np.repeat([False, *(grouping.is_synthetic for grouping in by)], sizes)
    return pd.DataFrame(columns)
