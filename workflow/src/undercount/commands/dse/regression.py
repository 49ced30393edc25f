"""Rates from logistic regressions, as in the US coverage surveys since 2010."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.commands.census import Census, combinations, is_constant_within
from undercount.commands.dse.ingest import Survey
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.poststrata import FittedRates
from undercount.commands.dse.samples import Records
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.census.dual_system import share
from undercount.stats.census.estimator import Estimator, FittedSample
from undercount.stats.census.logistic import (
    ModelledRate,
    effective_clusters,
    fit_logistic,
    fit_replicates,
)
from undercount.stats.numerics.checks import check_full_rank
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText, cell_text
from undercount.tables.formulas.design import Design, ModelFormula
from undercount.tables.reading import read_table
from undercount.tables.table import Table, fold_header

# Rows of the design times replicates, beyond which the replicates are linearised.
MOST_REFITTED = 100_000_000
FEW_EFFECTIVE_CLUSTERS = 3


class _Column(NamedTuple):
    """Where the values of a covariate are: in these rows of a table."""

    table: Table
    rows: Array


def modelled_rates(survey: Survey, formula: ModelFormula, options: DseOptions) -> FittedRates:
    census = survey.census
    replication = survey.design.replication
    stacked, (unit, *sample_rows) = _covariates(survey, formula.variables, options)
    # The samples' text is not read again, and would double the memory that the design needs.
    for table in survey.tables:
        table.drop_cells()
    design = formula.design(stacked)
    names = design.names
    refit = len(design.matrix) * len(replication.multipliers) <= MOST_REFITTED
    basis, (unit_design, *sample_designs) = _orthonormalise(
        design, survey.samples, unit, sample_rows
    )
    del design  # It can be large.
    if not refit:
        census.table.notes.append(
            "The covariates take too many values to refit every replicate, so the standard "
            "errors are those of the linearised replicates."
        )
    count = np.bincount(unit, survey.counts.in_scope)
    data_defined = np.bincount(unit, survey.counts.data_defined)

    rates = []
    fitted = []
    coefficients = []
    for records, rows, matrix in zip(survey.samples, sample_rows, sample_designs, strict=True):
        rate = fit_replicates(records.sample, rows, matrix, replication, refit)
        fitted.append(FittedSample(records.sample, rows, rate))
        rates.append(replace(rate, design=unit_design))
        columns = {
            "model": records.status_name,
            "term": names,
            "estimate": basis @ rate.coefficients,
            "se": np.sqrt(replication.multipliers @ (rate.shifts @ basis.T) ** 2),
        }
        coefficients.append(pd.DataFrame(columns))
        clusters = effective_clusters(records.sample, rows, matrix, unit_design)
        thin = (clusters < FEW_EFFECTIVE_CLUSTERS) & (count > 0)
        if thin.any():
            text = (
                f"Very few {records.role} clusters stand behind the rate of "
                f"{_describe(census, unit, thin)}, so its standard error may be far too small. "
                "Use a simpler --formula."
            )
            records.table.warnings.append(Alert(DseWarning.FEW_CLUSTERS, text))
    correct, match = rates
    _check_matches(match, survey, unit, count > 0, refit)
    data_defined_rate = np.ones(len(unit_design))
    if (data_defined < count).any():
        data_defined_rate = expit(unit_design @ fit_logistic(unit_design, data_defined, count))
    estimator = Estimator(unit, count > 0, data_defined_rate, correct, match, linearised=not refit)
    return _by_poststratum(census, estimator, fitted, pd.concat(coefficients, ignore_index=True))


def _by_poststratum(
    census: Census, estimator: Estimator, fitted: list[FittedSample], coefficients: pd.DataFrame
) -> FittedRates:
    """Give each poststratum the three rates that multiply to its average factor."""
    unit = estimator.unit
    cell_defined = census.in_scope * estimator.data_defined_rate[unit]
    cell_correct = cell_defined * estimator.correct.values[unit]
    cell_dse = cell_correct / np.where(estimator.usable, estimator.match.values, 1)[unit]
    count, data_defined, correct, dse = (
        np.bincount(census.poststratum.codes, persons)
        for persons in (census.in_scope, cell_defined, cell_correct, cell_dse)
    )
    return FittedRates(
        estimator=estimator,
        samples=fitted,
        data_defined_rate=share(data_defined, count),
        correct_rate=share(correct, data_defined),
        match_rate=share(correct, dse),
        status=np.where(count > 0, "ok", "no census count"),
        coefficients=coefficients,
    )


def _covariates(survey: Survey, names: list[str], options: DseOptions) -> tuple[Table, list[Array]]:
    """Stack the covariates, so that a column means the same for the census and both samples.

    The table has the distinct rows of the census, the E sample and the P sample in turn. The three
    arrays give the distinct row of each of their own rows.
    """
    census = survey.census
    # A cell that is out of scope may have a category that the survey lacks. It needs no rates, so
    # it borrows the covariates of another cell.
    cells = np.arange(len(census.table))
    cells[census.wholly_out_of_scope] = np.argmax(census.in_scope > 0)
    sources = [(census.table, dict.fromkeys(names, _Column(census.table, cells)))]
    for records, poststrata in zip(survey.samples, survey.poststrata, strict=True):
        columns = {name: _source(name, records.table, poststrata, census) for name in names}
        sources.append((records.table, columns))

    rows = []
    lines = []
    distinct: dict[str, list[_Column]] = {name: [] for name in names}
    for table, columns in sources:
        codes = [pd.factorize(c.table.cells(name))[0][c.rows] + 1 for name, c in columns.items()]
        row, first = combinations(codes or [np.zeros(len(table), int)])
        rows.append(row)
        lines.append(table.lines[first])
        for name, column in columns.items():
            distinct[name].append(_Column(column.table, column.rows[first]))
    values = {name: _stacked(name, parts) for name, parts in distinct.items()}
    # A table needs a column, even for the formula "~ 1".
    frame = pd.DataFrame(values or {"row": np.concatenate(lines)})
    stacked = read_table(frame, names, replace(options, decimal="."))
    return replace(stacked, source="The census or a sample", lines=np.concatenate(lines)), rows


def _source(name: str, table: Table, poststrata: Array | None, census: Census) -> _Column:
    """Find a sample's covariate: in its own table, or else in the census."""
    if table.has(name):
        return _Column(table, np.arange(len(table)))
    if poststrata is None or not is_constant_within(census, name):
        raise InputError(
            f"{table.source} has no column '{name}' for --formula. Add it: it can be taken "
            "from the census only if the records' poststrata determine it."
        )
    first_cells = combinations([census.poststratum.codes])[1]
    return _Column(census.table, first_cells[poststrata])


def _stacked(name: str, sources: list[_Column]) -> Array | pd.Categorical:
    """Join a column's cells from several tables, whose conventions may differ."""
    is_category = fold_header(name) == "poststratum"
    parts = []
    for table, rows in sources:
        codes, first = combinations([pd.factorize(table.cells(name)[rows])[0] + 1])
        parts.append((table.subset(rows[first]).portable(name), codes))
        is_category |= isinstance(table.cells(name)[0], CategoryText)
    if is_category or any(values.dtype == object for values, _ in parts):
        parts = [(np.array(list(map(cell_text, v.tolist())), object), codes) for v, codes in parts]
    cells = np.concatenate([values[codes] for values, codes in parts])
    return pd.Categorical(cells) if is_category else cells


def _orthonormalise(
    design: Design, samples: list[Records], unit: Array, sample_rows: list[Array]
) -> tuple[Array, list[Array]]:
    """Find a basis for the design's columns, and the census's and each sample's design in it.

    Columns of like size keep the information matrix well conditioned. A design that either
    sample cannot estimate is refused.
    """
    sizes = [rows.max() + 1 for rows in (unit, *sample_rows)]
    parts = np.split(design.matrix, np.cumsum(sizes)[:-1])
    for records, rows, matrix in zip(samples, sample_rows, parts[1:], strict=True):
        sampled = np.flatnonzero(np.bincount(rows, records.sample.weight))
        triangle = np.zeros((len(design.names), len(design.names)))
        # A piece at a time, since factorising makes several copies.
        for piece in np.array_split(sampled, len(sampled) // 10_000 + 1):
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, matrix[piece]]), mode="r"))
        check_full_rank(triangle, design.names, f"{records.role} records")
    basis = np.linalg.inv(triangle)
    return basis, [matrix @ basis for matrix in parts]


def _check_matches(
    match: ModelledRate, survey: Survey, unit: Array, counted: Array, refit: bool
) -> None:
    lowest = match.values
    if refit:
        for batch in survey.design.replication.batches(len(lowest)):
            lowest = np.minimum(lowest, match.replicates(batch).min(axis=0))
    unmatched = counted & (lowest < 1e-6)
    if unmatched.any():
        raise InputError(
            f"The match rate of {_describe(survey.census, unit, unmatched)} is zero, in the sample "
            "or in a replicate, so its estimate is infinite. Use a simpler --formula."
        )


def _describe(census: Census, unit: Array, units: Array) -> str:
    cells = np.flatnonzero(units[unit] & ~census.wholly_out_of_scope)
    if census.table.has("poststratum"):
        return listing(pd.unique(census.poststratum.values[cells]))
    return census.table.where(cells)
