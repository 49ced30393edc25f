"""The factors of a regression for each combination of its columns, as `adjust` takes them."""

import numpy as np
import pandas as pd

from undercount.commands.census import (
    CELL_FACTOR_COLUMNS,
    CELL_ID,
    as_written,
    combinations,
    comparable_labels,
)
from undercount.commands.dse.areas import AreaDifferences
from undercount.commands.dse.ingest import Survey
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, listing
from undercount.stats.census.coverage import SexRatios, estimate_coverage
from undercount.stats.census.estimator import Estimator
from undercount.tables.table import fold_header

MOST_CELLS_WITH_COVARIANCE = 2500


def cell_tables(
    survey: Survey,
    columns: list[str],
    estimator: Estimator,
    sexes: SexRatios | None,
    areas: AreaDifferences | None,
) -> dict[str, pd.DataFrame]:
    """Make cell_factors.csv and cell_covariance.csv. The census's ``columns`` fix a factor."""
    table = survey.census.table
    columns = list({fold_header(name): name for name in columns}.values())
    reserved = set(map(fold_header, CELL_FACTOR_COLUMNS))
    if clashes := [name for name in columns if fold_header(name) in reserved]:
        text = (
            f"cell_factors.csv is not written, since it needs the name {listing(clashes)} itself."
        )
        table.warnings.append(Alert(DseWarning.NO_CELL_FACTORS, f"{text} Rename that column."))
        return {}
    labels = {name: comparable_labels(table, name) for name in columns}
    cell, first = combinations([np.zeros(len(table), int), *(c.codes for c in labels.values())])
    has_errors = len(first) <= MOST_CELLS_WITH_COVARIANCE
    replication = survey.design.replication
    if not has_errors:
        replication = replication.without_replicates()
        table.notes.append(
            f"The formula's columns have more than {MOST_CELLS_WITH_COVARIANCE:,} combinations, so "
            "cell_factors.csv has no errors and there is no cell_covariance.csv. For the errors of "
            "areas, give --by area."
        )
    # The covariance is that of the first grouping.
    groupings = [cell] if has_errors else [np.zeros_like(cell), cell]
    coverage = estimate_coverage(survey.counts, groupings, estimator, replication, sexes)

    rows = slice(-len(first), None)
    factor = coverage.estimate.factor[rows]
    in_scope = np.bincount(cell, survey.counts.in_scope)
    ids = np.array([f"c{number}" for number in range(1, len(first) + 1)], object)
    factors = pd.DataFrame(
        {
            CELL_ID: ids,
            **{name: column.values[first] for name, column in labels.items()},
            "census": as_written(in_scope),
            "dse": factor * in_scope,
            "factor": factor,
        }
    )
    if has_errors:
        factors["se"] = coverage.se.factor
        factors["df"] = replication.df
    if areas:
        factors["area_sd"] = areas.sd_by(cell)
    counted = in_scope > 0
    tables = {"cell_factors": factors[counted].reset_index(drop=True)}
    if has_errors:
        covariance = coverage.covariance[np.ix_(counted, counted)]
        index = pd.Index(ids[counted], name=CELL_ID)
        tables["cell_covariance"] = pd.DataFrame(covariance, index, ids[counted])
    return tables
