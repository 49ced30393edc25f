"""Decide whether a covariate is a quantity or a set of categories, and read it."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText, PaddedNumber
from undercount.tables.table import Labels, Table
from undercount.tables.values import numbers, symbols
from undercount.tables.values.column import Column
from undercount.tables.values.quantities import plain_numbers
from undercount.tables.warning_codes import TableWarning

MOST_COLUMNS = 500
MOST_CELLS = 100_000_000
# With more distinct values than this, cells such as 12E are measurements and not classes.
FEW_CLASSES = 10
# Leading zeros in fewer cells than this share are slips, and do not make a column of codes.
_RAREST_CODES = 1 / 2000
_LEADING_ZERO = re.compile(rb"\n0\d+(?=\n)")


def read_covariate(table: Table, name: str, declared: bool) -> "Array | pd.Categorical[str]":
    """Numbers if most cells are numbers; otherwise, or if ``declared`` by ``C()``, categories."""
    column = table.column(name)
    if not _holds_numbers(table, column, declared):
        return _categories(table, column, declared)
    values = _quantity(table, column)
    if not declared:
        return values
    _check_levels(name, len(np.unique(values)), len(values))
    return values.astype(int) if (values % 1 == 0).all() else values


def _quantity(table: Table, column: Column) -> Array:
    try:
        values = table.numbers(column.name, missing_ok=True)
        problem = "a covariate is missing. Fill it in, or drop the row or the term."
        column.refuse_missing(np.isnan(values), problem)
    except InputError as error:
        # Such as household sizes of 1, 2, 3 and 4+.
        distinct = set(column.text)
        if "" not in distinct and len(distinct) <= min(FEW_CLASSES, len(table) / 2):
            raise InputError(f"{error} If these are categories, write C({column.name}).") from None
        raise
    return values


def _categories(table: Table, column: Column, declared: bool) -> "pd.Categorical[str]":
    labels = table.labels(column.name).sorted()
    if not declared:
        _check_missing_categories(column, labels)
        if not isinstance(column.cells[0], CategoryText):
            _check_not_measurements(column, labels)
    _check_levels(column.name, len(labels.names), len(table))
    lone = np.array(labels.names)[np.bincount(labels.codes) == 1]
    if lone.size:
        table.notes.append(
            f"In '{column.name}', only one row has {listing(lone)}, so that row is fitted by "
            "itself. Check the spelling."
        )
    return pd.Categorical.from_codes(labels.codes, pd.Index(labels.names))


def _check_levels(name: str, levels: int, rows: int) -> None:
    if levels > MOST_COLUMNS or levels * rows > MOST_CELLS:
        raise InputError(f"'{name}' has {levels:,} categories, too many for a formula.")


def _holds_numbers(table: Table, column: Column, declared: bool) -> bool:
    if not column.is_text:
        return True
    classes = column.cell_classes
    if CategoryText in classes:
        return False
    if PaddedNumber in classes:
        if declared or _begins_other_codes(table, column):
            return False
        problem = (
            "the workbook shows these numbers with leading zeros, but they were used as a "
            f"quantity. If they are codes, write C({column.name})."
        )
        column.warn(np.ones(len(table), bool), TableWarning.COVARIATE_KIND, problem)
        unpadded = [c.unpadded if isinstance(c, PaddedNumber) else c for c in column.cells]
        column = replace(column, stored=np.array(unpadded, object))
    codes = _LEADING_ZERO.findall(b"\n" + column.joined_text.replace(b" ", b""))
    if len(codes) >= _RAREST_CODES * len(table):
        return False
    plain = plain_numbers(column)
    if plain is not None and np.isfinite(plain).all():
        return True
    uses = Counter(column.cells.tolist())
    if declared:
        return all(map(numbers.possible_marks, uses))
    absent = [cell for cell in uses if numbers.is_missing(cell) or cell.strip() in column.missing]
    for cell in absent:
        del uses[cell]
    return _are_mostly_numbers(uses)


def _are_mostly_numbers(uses: Counter[str]) -> bool:
    """``uses`` counts the rows that have each cell."""
    rows = uses.total()
    if 2 * sum(uses[cell] for cell in filter(numbers.possible_marks, uses)) >= rows:
        return True
    values = list(filter(symbols.is_value, uses))
    # 1A and 2nd are classes, unless there are many. So are 3* and $10, if each recurs.
    are_few = len(values) <= max(FEW_CLASSES, min(rows, 2000) / 3)
    are_grades = all(re.fullmatch(r"\d+[A-Za-z]*", cell.strip()) for cell in values)
    rows_with_values = sum(uses[cell] for cell in values)
    if (are_few and are_grades) or len(values) <= min(FEW_CLASSES, rows_with_values / 2):
        return False
    rows_with_marks = sum(uses[cell] for cell in filter(symbols.means_no_value, uses))
    return 2 * (rows_with_values + rows_with_marks) >= rows


def _begins_other_codes(table: Table, column: Column) -> bool:
    """Whether each cell begins a longer code in its row, as a state's begins its counties'."""
    return any(
        cells.dtype == object
        and all(
            len(code) > len(start) and code.startswith(start)
            for start, code in zip(column.cells, cells, strict=True)
        )
        for cells in table.columns
    )


def _check_missing_categories(column: Column, labels: Labels) -> None:
    """An agency's mark means "missing" only in a column of numbers."""
    absent = [numbers.is_missing(name) or name in column.missing for name in labels.names]
    column.refuse(
        np.array(absent)[labels.codes],
        f"a covariate is missing. Fill it in, or write C({column.name}) if this is a category.",
    )
    column.warn(
        np.array(list(map(symbols.is_unmistakably_missing, labels.names)))[labels.codes],
        TableWarning.COVARIATE_KIND,
        "this was used as a category, although agencies write it for a missing value. If it is "
        f"a category, write C({column.name}).",
    )


def _check_not_measurements(column: Column, labels: Labels) -> None:
    """Numbers with a unit or a flag would each get a coefficient of their own."""
    names = labels.names[:2000]
    affixed = list(map(symbols.affixed_number, names))
    positions = [position for position, number in enumerate(affixed) if number]
    if 2 * len(positions) <= len(names):
        return
    distinct = set(filter(None, affixed))
    rows = np.isin(labels.codes, positions)
    problem = (
        "these look like numbers with something beside them, and each would be a category. "
        f"Leave only the numbers, or write C({column.name}) if categories are meant."
    )
    if len(distinct) > min(max(FEW_CLASSES, len(column.cells) / 3), MOST_COLUMNS):
        column.refuse(rows, problem)
    fractions = [number for number in distinct if not number.isdigit()]
    are_flagged = all(symbols.split_flag(name) and not name.isalnum() for name in names)
    if are_flagged or len(fractions) > FEW_CLASSES / 2:
        column.warn(rows, TableWarning.COVARIATE_KIND, problem)
