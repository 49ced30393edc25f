"""What the commands that handle census counts share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from undercount.commands.options import Options, Source
from undercount.commands.warning_codes import CensusWarning
from undercount.errors import Alert, InputError, listing, suggestion
from undercount.stats.numerics.checks import checked_covariance
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import read_covariance
from undercount.tables.formats.cells import cell_text
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table, fold_header

COLUMNS = ("block", "poststratum", "count")
OPTIONAL_COLUMNS = ("area", "data_defined", "out_of_scope")
EVERYONE = "(all)"

# The columns of cell_factors.csv. The others in that file say which cells get each factor.
CELL_ID = "cell_id"
CELL_FACTOR_COLUMNS = (CELL_ID, "census", "dse", "factor", "se", "df", "area_sd")
FORMULA_ADVICE = (
    "To go by other columns, use dse --formula, and give adjust its cell_factors.csv and "
    "cell_covariance.csv."
)


@dataclass(frozen=True)
class Census:
    """The census, with an entry for each row, or *cell*.

    Where a column of labels is absent, all cells have the same label. ``out_of_scope`` is the part
    of ``count`` that the survey does not cover.
    """

    table: Table
    area: Labels
    block: Labels
    poststratum: Labels
    count: Array
    out_of_scope: Array

    @property
    def in_scope(self) -> Array:
        return self.count - self.out_of_scope

    @property
    def wholly_out_of_scope(self) -> Array:
        return (self.out_of_scope > 0) & (self.in_scope == 0)


def read_census(
    source: Source,
    options: Options,
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    *,
    needs_poststrata: bool = True,
) -> Census:
    """Read a census, and refuse one that has a cell twice.

    ``required`` and ``optional`` name further columns that may tell one cell from another. In a
    census that needs no poststrata, any column may.
    """
    table = read_table(source, [*COLUMNS, *OPTIONAL_COLUMNS, *required], options, "census")
    alike = np.zeros(len(table), int)
    area = table.places("area") if table.has("area") else Labels(alike, [""])
    block = table.places("block") if table.has("block") else Labels(alike, [""])
    if needs_poststrata and not table.has("poststratum"):
        hint = suggestion("poststratum", filter(None, table.header))
        raise InputError(f"{table.source} has no column 'poststratum'. {hint} {FORMULA_ADVICE}")
    if table.has("poststratum"):
        poststratum = table.places("poststratum")
    else:
        poststratum = Labels(alike, [EVERYONE])
    given = set(map(fold_header, optional))
    further = [n for n in other_columns(table) if fold_header(n) in given or not needs_poststrata]
    others = [pd.factorize(table.cells(name))[0] + 1 for name in [*required, *further]]
    _refuse_duplicates(
        table, combinations([area.codes, block.codes, poststratum.codes, *others])[0]
    )

    count = table.counts("count")
    table.refuse(count > 1e12, "count", "the count is above the limit of 10^12. Correct it.")
    table.check_totals("count", count, block, poststratum, area)
    out_of_scope = np.zeros(len(table))
    if table.has("out_of_scope"):
        out_of_scope = table.counts("out_of_scope")
        problem = "this is more than the count, of which it is a part. Correct it."
        table.refuse(out_of_scope > count, "out_of_scope", problem)
        if out_of_scope.max() <= 1 and ((out_of_scope > 0) & (count > 100)).any():
            remark = "this was read as a number of persons, not as a flag or a share."
            table.warn(out_of_scope > 0, "out_of_scope", remark, code=CensusWarning.SCOPE_AS_FLAG)
    return Census(table, area, block, poststratum, count, out_of_scope)


def other_columns(table: Table) -> list[str]:
    """List the columns of a census that have no fixed meaning, such as ``sex``."""
    known = set(map(fold_header, [*COLUMNS, *OPTIONAL_COLUMNS, ""]))
    return [name for name in table.header if fold_header(name) not in known]


def _refuse_duplicates(table: Table, cell: Array) -> None:
    repeated = np.bincount(cell)[cell] > 1
    if not repeated.any():
        return
    problem = "duplicate rows for one block and poststratum. Add them up, or remove the copy."
    column = "block"
    if not table.has("block"):
        problem = "duplicate rows. If they are different blocks, call that column 'block'."
        column = "poststratum" if table.has("poststratum") else "count"
    copies = cell == cell[repeated][0]
    differing = [name for name in other_columns(table) if len(set(table.text(name)[copies])) > 1]
    if differing:
        problem += (
            f" They differ in {listing(differing)}, which counts only if dse --by or "
            f"adjust --margins names it. {FORMULA_ADVICE}"
        )
    table.refuse(copies, column, problem)


def combinations(codes: Sequence[Array]) -> tuple[Array, Array]:
    """Number the distinct combinations of several codes, and find the first row of each."""
    joint = np.zeros(len(codes[0]), np.int64)
    for code in codes:
        joint = pd.factorize(joint * (code.max() + 1) + code)[0]
    return joint, np.flatnonzero(np.diff(np.maximum.accumulate(joint), prepend=-1))


def is_constant_within(census: Census, column: str) -> bool:
    """Say whether a cell's poststratum determines its value in the column."""
    poststrata = census.poststratum.codes
    codes = Labels.of(census.table.text(column)).codes
    first_cells = combinations([poststrata])[1]
    return bool((codes == codes[first_cells][poststrata]).all())


def comparable_labels(table: Table, column: str) -> Labels:
    """Read a column for matching with another file, in which 0,50 may be written 0.5."""
    codes, first = combinations([pd.factorize(table.cells(column))[0] + 1])
    values = table.subset(first).portable(column)
    distinct = Labels.of([cell_text(value) for value in values.tolist()])
    return Labels(distinct.codes[codes], distinct.names)


def match_rows(table: Table, census: Table, columns: Sequence[str], entry: str) -> Array:
    """Find the row of ``table`` that agrees with each census cell in the columns, or else -1.

    ``entry`` says what the rows hold, such as "totals", for the refusal of a repeated one.
    """
    rows = len(table)
    codes = [np.zeros(rows + len(census), int)]
    for name in columns:
        ours = comparable_labels(table, name)
        theirs = comparable_labels(census, name)
        positions = ours.positions_in(theirs)
        # Values that the census lacks get numbers of their own.
        positions = np.where(
            positions < 0, len(theirs.names) + np.arange(len(positions)), positions
        )
        codes.append(np.concatenate([positions[ours.codes], theirs.codes]))
    of_row, of_cell = np.split(combinations(codes)[0], [rows])
    repeated = np.flatnonzero(np.bincount(of_row)[of_row] > 1)
    if repeated.size:
        named = f" by {listing(columns)}" if columns else ""
        raise InputError(
            f"{table.where(repeated)}: one group{named} has several {entry}. Keep one, or tell "
            "them apart by a column that the census has too."
        )
    return np.where(of_cell < rows, of_cell, -1)


def _quoted(names: list[str]) -> str:
    return listing(f"'{name}'" for name in names)


def shared_columns(table: Table, census: Table, values: Sequence[str]) -> list[str]:
    """List the columns by which a table names groups of the census, and warn of any others.

    ``values`` are the table's columns of numbers. A group that the census lacks is refused.
    """
    taken = set(map(fold_header, [*values, "count", "data_defined", "out_of_scope", ""]))
    names = [name for name in table.header if fold_header(name) not in taken]
    if ignored := [name for name in names if not census.has(name)]:
        problem = f"the census has no column {_quoted(ignored)}"
        if len(ignored) == len(names):
            raise InputError(
                f"{table.source} must name its groups by census columns, but {problem}."
            )
        text = f"{table.source}: {problem}, so that is skipped. Rename it if it names groups."
        table.warnings.append(Alert(CensusWarning.COLUMN_NOT_IN_CENSUS, text))
    shared = [name for name in names if census.has(name)]
    for name in shared:
        ours = comparable_labels(table, name)
        theirs = comparable_labels(census, name)
        unknown = ours.positions_in(theirs)[ours.codes] < 0
        table.refuse(unknown, name, f"the census has only {listing(theirs.names)}.")
    return shared


def group_names(table: Table, columns: Sequence[str]) -> Array:
    """Name each row by its values in the columns, as in "renter, 18-39"."""
    values = [comparable_labels(table, name).values for name in columns]
    names = [", ".join(row) for row in zip(*values, strict=True)]
    return np.array(names or [EVERYONE] * len(table), object)


def read_errors(source: Any, ids: Labels, kept: Array, options: Options, table: Table) -> Array:
    """Read the covariance among the ``kept`` ids. ``table`` receives the reader's notes."""
    matrix, notes = read_covariance(source, ids, kept, options)
    table.notes.extend(notes)
    try:
        return checked_covariance(matrix, np.array(ids.names)[kept].tolist())[0]
    except InputError as error:
        raise InputError(f"{options.record()['covariance']}: {error}") from None


def as_written(counts: Array) -> Array:
    """Make whole counts integers, so that they are written without a decimal point."""
    return counts.astype(np.int64) if (counts % 1 == 0).all() else counts


def data_defined_counts(table: Table, column: str, count: Array) -> Array:
    defined = table.counts(column)
    problem = "there are more data-defined records than the count"
    if table.has("out_of_scope"):
        problem += " less those out of scope"
    table.refuse(defined > count, column, f"{problem}.")
    # A rate in this column would silently shrink every factor toward zero.
    if defined.max() <= 1 and defined.sum() < count.sum() / 2:
        table.refuse(defined > 0, column, "this must be a number of records, not a rate.")
    return defined


def implausible_factors(names: Array, factors: Array) -> list[str]:
    """Make the warning about factors that are far from 1, if there are any."""
    odd = names[(factors < 0.5) | (factors > 2)]
    if not odd.size:
        return []
    text = (
        f"The factor of {listing(odd)} would halve or double the count, or more. Check that "
        "statuses are 1 for correct or matched, and that factors are not rates or percentages."
    )
    return [Alert(CensusWarning.IMPLAUSIBLE_FACTOR, text)]
