"""Decide whether a covariate is a quantity or a set of categories, and read it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText
from undercount.tables.table import Labels, Table
from undercount.tables.values import numbers, symbols

MOST_COLUMNS = 500
MOST_CELLS = 100_000_000
# With more distinct values than this, cells such as 12E are measurements and not classes.
FEW_CLASSES = 10


def read_covariate(table: Table, name: str, declared: bool) -> Any:
    """Numbers if most cells are numbers; otherwise, or if ``declared`` by ``C()``, categories."""
    cells = table.cells(name)
    if cells.dtype != object or _mostly_numbers(cells, declared, table):
        values = _quantity(table, name)
        if not declared:
            return values
        _check_levels(name, len(np.unique(values)), len(values))
        return values.astype(int) if (values % 1 == 0).all() else values
    labels = table.labels(name).sorted()
    if not declared:
        absent = [symbols.is_unmistakably_missing(n) or n in table.missing for n in labels.names]
        table.refuse(
            np.array(absent)[labels.codes],
            name,
            f"a covariate is missing. Fill it in, or write C({name}) if this is a category.",
        )
        if not isinstance(cells[0], CategoryText):
            _check_not_measurements(table, name, labels)
    _check_levels(name, len(labels.names), len(cells))
    lone = np.array(labels.names)[np.bincount(labels.codes) == 1]
    if lone.size:
        table.notes.append(
            f"In '{name}', only one row has {listing(lone)}, so that row is fitted by itself. "
            "Check the spelling."
        )
    return pd.Categorical.from_codes(labels.codes, labels.names)


def _quantity(table: Table, name: str) -> Array:
    try:
        values = table.numbers(name, missing_ok=True)
        problem = "a covariate is missing. Fill it in, or drop the row or the term."
        table.refuse_missing(np.isnan(values), name, problem)
    except InputError as error:
        cells = table.cells(name)
        # Such as household sizes of 1, 2, 3 and 4+.
        distinct = set(cells) if cells.dtype == object else {""}
        if "" not in distinct and len(distinct) <= min(FEW_CLASSES, len(cells) / 2):
            raise InputError(f"{error} If these are categories, write C({name}).") from None
        raise
    return values


def _check_levels(name: str, levels: int, rows: int) -> None:
    if levels > MOST_COLUMNS or levels * rows > MOST_CELLS:
        raise InputError(f"'{name}' has {levels:,} categories, too many for a formula.")


def _mostly_numbers(cells: Array, declared: bool, table: Table) -> bool:
    if isinstance(cells[0], CategoryText):
        return False
    top = cells[:2000]
    sample = [c for c in top if not (numbers.is_missing(c) or c.strip() in table.missing)]
    if any(re.fullmatch(r"0\d+", cell.strip()) for cell in sample):
        return False  # Codes such as 01 are not quantities.
    count = sum(bool(numbers.possible_marks(cell)) for cell in sample)
    if declared:
        return count == len(top)
    if 2 * count >= len(sample):
        return True
    values = list(filter(symbols.is_value, sample))
    # 1A and 2nd are classes, unless there are many.
    measured = [cell for cell in values if not re.fullmatch(r"\d+[A-Za-z]*", cell.strip())]
    if not measured and len(set(values)) <= max(FEW_CLASSES, len(sample) / 3):
        return False
    return 2 * (len(values) + sum(map(symbols.means_no_value, sample))) >= len(sample)


def _check_not_measurements(table: Table, name: str, labels: Labels) -> None:
    """Numbers with a unit or an unknown flag would each get a coefficient of their own."""
    found = list(map(symbols.affixed_number, labels.names[:2000]))
    distinct = {number for number in found if number}
    if 2 * sum(map(bool, found)) <= len(found):
        return
    many = len(distinct) > max(FEW_CLASSES, len(table) / 3) or len(distinct) > MOST_COLUMNS
    fractions = sum(not number.isdigit() for number in distinct) > FEW_CLASSES / 2
    if many or fractions:
        rows = np.isin(labels.codes, [i for i, number in enumerate(found) if number])
        (table.refuse if many else table.warn)(
            rows,
            name,
            "these look like numbers with something beside them, and each would be a category. "
            f"Leave only the numbers, or write C({name}) if categories are meant.",
        )
