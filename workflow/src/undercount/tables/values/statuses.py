"""Read a status, such as matched or not, that is written in words."""

import numpy as np
import pandas as pd

from undercount.errors import listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.values import numbers, symbols
from undercount.tables.values.column import Column
from undercount.tables.values.labels import fold


def from_words(column: Column) -> Array | None:
    """Yes and no, or the numbers behind labelled values. None if the column holds numbers."""
    if not column.is_text:
        return None
    codes, distinct = pd.factorize(column.cells)
    given = [c for c in distinct if not (numbers.is_missing(c) or c.strip() in column.missing)]
    if given and all(fold(cell) in numbers.TRUTH for cell in given):
        meanings = {cell: numbers.TRUTH[fold(cell)] for cell in given}
    elif column.label_codes:
        meanings = _by_label_codes(column, given)
    else:
        _refuse_other_words(column, given)
        return None
    return np.array([meanings.get(cell, np.nan) for cell in distinct])[codes]


def _by_label_codes(column: Column, given: list[str]) -> dict[str, float]:
    coded = {cell: column.label_codes[cell] for cell in given if cell in column.label_codes}
    readings = listing(f"'{label}' as {code:g}" for label, code in coded.items())
    column.note(np.isin(column.cells, list(coded)), f"labels were read by their codes: {readings}.")
    column.refuse(
        np.isin(column.cells, [label for label, code in coded.items() if not 0 <= code <= 1]),
        "the code of this label is not 0 or 1. Recode it, or give the label as --missing.",
    )
    return {cell: float(cell) for cell in given if cell not in coded} | coded


def _refuse_other_words(column: Column, given: list[str]) -> None:
    words = [c for c in given if not (symbols.means_no_value(c) or fold(c) in numbers.TRUTH)]
    if words and not any(map(symbols.is_value, words)):
        column.refuse(
            np.isin(column.cells, words),
            "a status must be 1 or 0, yes or no, or a probability. Recode it, or if it means "
            "unknown, give --missing.",
        )
