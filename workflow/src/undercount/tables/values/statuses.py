"""Read a status, such as matched or not, that is written in words."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from undercount.errors import listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.values import numbers, symbols
from undercount.tables.values.labels import fold, fold_header

if TYPE_CHECKING:
    from undercount.tables.table import Table


def from_words(table: "Table", name: str) -> Array | None:
    """Yes and no, or the numbers behind Stata's labels. None if the column holds numbers."""
    cells = table.cells(name)
    if cells.dtype != object:
        return None
    codes, distinct = pd.factorize(cells)
    given = [c for c in distinct if not (numbers.is_missing(c) or c.strip() in table.missing)]
    labelled = {fold_header(column): own for column, own in table.label_codes.items()}
    behind = labelled.get(fold_header(name))
    if given and all(fold(cell) in numbers.TRUTH for cell in given):
        meanings = {cell: numbers.TRUTH[fold(cell)] for cell in given}
    elif behind:
        meanings = {cell: behind[cell] if cell in behind else float(cell) for cell in given}
        read = listing(f"'{cell}' as {behind[cell]:g}" for cell in given if cell in behind)
        table.note(np.isin(cells, list(behind)), name, f"labels were read by their codes: {read}.")
        odd = np.isin(cells, [cell for cell in behind if not 0 <= meanings.get(cell, 0) <= 1])
        problem = "the code of this label is not 0 or 1. Recode it, or give the label as --missing."
        table.refuse(odd, name, problem)
    else:
        words = [c for c in given if not (symbols.means_no_value(c) or fold(c) in numbers.TRUTH)]
        if words and not any(map(symbols.is_value, words)):
            problem = "a status must be 1 or 0, yes or no, or a probability. Recode it, or if it "
            table.refuse(np.isin(cells, words), name, problem + "means unknown, give --missing.")
        return None
    return np.array([meanings.get(cell, np.nan) for cell in distinct])[codes]
