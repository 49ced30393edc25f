"""Rates from logistic regressions, as in the US coverage surveys since 2010."""

from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.commands.census import Census, combinations, is_constant_within
from undercount.commands.dse.ingest import STATUSES, Records, Survey
from undercount.commands.dse.options import DseOptions
from undercount.errors import InputError, listing
from undercount.stats.blocks.model import expit
from undercount.stats.census.coverage import Estimator
from undercount.stats.census.logistic import (
    ModelledRate,
    effective_clusters,
    fit_logistic,
    fit_replicates,
)
from undercount.stats.numerics.checks import check_full_rank
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText, cell_text
from undercount.tables.formulas.design import Design, ModelFormula
from undercount.tables.reading import read_table
from undercount.tables.table import Table, fold_header

# Rows of the design times replicates, beyond which the replicates are linearised.
MOST_REFITTED = 100_000_000
FEW_EFFECTIVE_CLUSTERS = 3


def modelled_rates(
    survey: Survey, formula: ModelFormula, options: DseOptions
) -> tuple[Estimator, pd.DataFrame]:
    """The estimator, and the table of coefficients."""
    census, replication = survey.census, survey.replication
    stacked, (unit, *rows) = _covariates(survey, formula.variables, options)
    # The samples' text is not read again, and would double the memory that the design needs.
    for records in survey.samples:
        records.table.columns.clear()
    design = formula.design(stacked)
    refit = len(design.matrix) * len(replication.multipliers) <= MOST_REFITTED
    names, basis, (units, *own_designs) = _orthonormalise(design, survey.samples, [unit, *rows])
    del design  # It can be large.
    count, defined = np.bincount(unit, census.count), np.bincount(unit, survey.defined)
    if not refit:
        census.table.notes.append(
            "The covariates take too many values to refit every replicate, so the standard "
            "errors are those of the linearised replicates."
        )
    rates, coefficients = [], []
    for records, own_rows, own in zip(survey.samples, rows, own_designs, strict=True):
        beta, shifts = fit_replicates(records.sample, own_rows, own, replication, refit)
        rates.append(ModelledRate(units, beta, shifts))
        se = np.sqrt(replication.multipliers @ (shifts @ basis.T) ** 2)
        columns = {"term": names, "estimate": basis @ beta, "se": se}
        coefficients.append(pd.DataFrame({"model": STATUSES[records.role]} | columns))
        clusters = effective_clusters(records.sample, own_rows, own, units)
        thin = (clusters < FEW_EFFECTIVE_CLUSTERS) & (count > 0)
        if thin.any():
            records.table.warnings.append(
                f"Very few {records.role} clusters stand behind the rate of "
                f"{_describe(census, unit, thin)}, so its standard error may be far too small. "
                "Use a simpler --formula."
            )
    correct, match = rates
    _check_matches(match, survey, unit, count > 0, refit)
    defined_rate = np.ones(len(units))
    if (defined < count).any():
        defined_rate = expit(units @ fit_logistic(units, defined, count))
    estimator = Estimator(unit, count > 0, defined_rate, correct, match, linearised=not refit)
    return estimator, pd.concat(coefficients, ignore_index=True)


def _covariates(survey: Survey, names: list[str], options: DseOptions) -> tuple[Table, list[Array]]:
    """One table, so that a column means the same for the census and for both samples.

    It has the distinct rows of each file in turn. The arrays number each file's own.
    """
    census = survey.census
    sources = [dict.fromkeys(names, (census.table, np.arange(len(census.table))))]
    sources += [{name: _source(name, own, census) for name in names} for own in survey.samples]
    tables = [census.table, *(own.table for own in survey.samples)]
    rows, lines, parts = [], [], []
    for table, source in zip(tables, sources, strict=True):
        codes = [pd.factorize(own.cells(name))[0][at] + 1 for name, (own, at) in source.items()]
        row, first = combinations(codes or [np.zeros(len(table), int)])
        rows.append(row)
        lines.append(table.lines[first])
        parts.append({name: (own, at[first]) for name, (own, at) in source.items()})
    columns = {name: _stacked(name, [part[name] for part in parts]) for name in names}
    # A table needs a column, even for the formula "~ 1".
    frame = pd.DataFrame(columns or {"row": np.concatenate(lines)})
    stacked = read_table(frame, names, replace(options, decimal="."))
    return replace(stacked, source="The census or a sample", lines=np.concatenate(lines)), rows


def _source(name: str, records: Records, census: Census) -> tuple[Table, Array]:
    """The table and rows that hold a sample's covariate: its own, or else the census's."""
    if records.table.has(name):
        return records.table, np.arange(len(records.table))
    if records.poststratum is None or not is_constant_within(census, name):
        raise InputError(
            f"{records.table.source} has no column '{name}' for --formula. Add it: it can be taken "
            "from the census only if the records' poststrata determine it."
        )
    return census.table, combinations([census.poststratum.codes])[1][records.poststratum]


def _stacked(name: str, sources: list[tuple[Table, Array]]) -> Array | pd.Categorical:
    """A column's cells from the given rows of several tables, whose conventions may differ."""
    is_category, parts = fold_header(name) == "poststratum", []
    for table, rows in sources:
        codes, first = combinations([pd.factorize(table.cells(name)[rows])[0] + 1])
        parts.append((table.subset(rows[first]).portable(name), codes))
        is_category |= isinstance(table.cells(name)[0], CategoryText)
    if is_category or any(values.dtype == object for values, _ in parts):
        parts = [(np.array(list(map(cell_text, v.tolist())), object), codes) for v, codes in parts]
    cells = np.concatenate([values[codes] for values, codes in parts])
    return pd.Categorical(cells) if is_category else cells


def _orthonormalise(
    design: Design, samples: list[Records], rows: list[Array]
) -> tuple[list[str], Array, list[Array]]:
    """The columns' names, the new basis, and each file's design in it.

    Columns of like size keep the information matrix well conditioned. A design that either
    sample cannot estimate is refused.
    """
    parts = np.split(design.matrix, np.cumsum([own.max() + 1 for own in rows])[:-1])
    for records, own, matrix in zip(samples, rows[1:], parts[1:], strict=True):
        sampled = np.flatnonzero(np.bincount(own, records.sample.weight))
        triangle = np.zeros((len(design.names), len(design.names)))
        # A piece at a time, since factorising makes several copies.
        for piece in np.array_split(sampled, len(sampled) // 10_000 + 1):
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, matrix[piece]]), mode="r"))
        check_full_rank(triangle, design.names, f"{records.role} records")
    basis = np.linalg.inv(triangle)
    return design.names, basis, [matrix @ basis for matrix in parts]


def _check_matches(
    match: ModelledRate, survey: Survey, unit: Array, counted: Array, refit: bool
) -> None:
    lowest = match.values
    for part in survey.replication.parts(len(lowest)) if refit else ():
        lowest = np.minimum(lowest, match.replicates(part).min(axis=0))
    unmatched = counted & (lowest < 1e-6)
    if unmatched.any():
        raise InputError(
            f"The match rate of {_describe(survey.census, unit, unmatched)} is zero, in the sample "
            "or in a replicate, so its estimate is infinite. Use a simpler --formula."
        )


def _describe(census: Census, unit: Array, units: Array) -> str:
    cells = np.flatnonzero(units[unit])
    if census.table.has("poststratum"):
        return listing(pd.unique(census.poststratum.values[cells]))
    return census.table.where(cells)
