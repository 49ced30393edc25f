"""Read a column as numbers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from undercount.errors import listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.packed import unpacked
from undercount.tables.values import numbers, symbols
from undercount.tables.values.column import Column
from undercount.tables.values.missing_codes import capped_medians, suspected_codes
from undercount.tables.warning_codes import TableWarning

ASK_FOR_MARK = (
    "the separator could mark decimals or thousands. Say which is the decimal mark "
    "with --decimal . or --decimal ,"
)
_USUAL_DELIMITER = {".": ",", ",": ";"}
# The Census Bureau's codes for no value are all below this.
LOWEST_ORDINARY_VALUE = -2e8


def read_numbers(column: Column, percent: str | None, is_error: bool) -> Array:
    """NaN where there is no value. ``is_error`` says that these are sampling errors."""
    values = plain_numbers(column)
    if values is None:
        column_without_symbols = replace(column, stored=_without_symbols(column, is_error))
        values = plain_numbers(column_without_symbols)
        if values is None:
            values = _written_numbers(column, column_without_symbols.cells, percent)
    if column.missing:
        values[_declared_missing(column, values)] = np.nan
    _replace_census_codes(column, values, is_error)
    _warn_of_codes(column, values)
    check_thousands(column, "any")
    return values


def plain_numbers(column: Column) -> Array | None:
    """The column's numbers, if Python's own reading of every cell is the right one."""
    notation = column.notation
    has_other_mark = "." in column.signs and (notation.decimal or notation.usual_mark) != "."
    if has_other_mark or "_" in column.signs or column.floats is None:
        return None
    return column.floats.copy()


def check_thousands(column: Column, expected: Literal["any", "large", "whole"]) -> None:
    """Where ``1.893`` was read as a fraction for want of evidence, it may be 1,893.

    ``expected`` is ``whole`` for counts, and ``large`` for what is often a count.
    """
    notation = column.notation
    if notation.decimal or "." not in column.signs:
        return
    for part in column.stored[:1000], column.stored:
        dotted = {cell for cell in set(unpacked(part).tolist()) if "." in cell}
        if not all(map(numbers.depends_on_mark, dotted)):
            return
    if notation.usual_mark != ".":
        return
    # Beside 1.893 and 2.485, a bare 973 is the same kind of number, below a thousand.
    smallest = min(abs(numbers.parse(cell, ".") or 0) for cell in dotted)
    bare = [int(cell) for cell in set(column.cells) if re.fullmatch(r"\s*\d{2,3}\s*", cell)]
    is_mixed = len(dotted) > 1 and max(bare, default=0) > smallest
    is_unproven = not notation.proven_marks
    # In a file with commas between its cells, the decimal mark is hardly ever a comma.
    may_be_european = is_unproven and notation.delimiter not in (",", None)
    are_many = len(dotted) > 3
    if expected == "whole":
        is_doubtful = may_be_european or is_mixed or (are_many and is_unproven)
    else:
        is_doubtful = (may_be_european and (is_mixed or expected == "large")) or (
            is_mixed and are_many
        )
    if not is_doubtful:
        return
    rows = np.array([cell in dotted for cell in column.cells])
    if may_be_european and expected == "whole":
        column.refuse(rows, ASK_FOR_MARK)
    problem = f"the point was read as a decimal mark, but {ASK_FOR_MARK}"
    column.warn(rows, TableWarning.DECIMAL_MARK, problem)


def _without_symbols(column: Column, is_error: bool) -> Array:
    """The cells with symbols turned into ``nan`` and flags taken off, each with a note."""
    codes, distinct = pd.factorize(column.cells)
    cells = np.array(distinct, object)
    absent: dict[int, str] = {}
    flags: dict[int, str] = {}
    for i, cell in enumerate(distinct):
        if cell.strip() in column.missing or numbers.is_missing(cell):
            cells[i] = "nan"
        elif cell[-1].isdigit() and cell[0].isdigit():
            continue
        elif is_error and cell.strip() == symbols.CONTROLLED:
            cells[i] = str(symbols.CONTROLLED_CODE)
        elif symbols.means_no_value(cell):
            cells[i] = "nan"
            absent[i] = cell.strip()
        elif not numbers.possible_marks(cell) and (parts := symbols.split_flag(cell)):
            cells[i], flags[i] = parts
    for marks, outcome in (absent, "read as missing"), (flags, "dropped from beside a number"):
        if marks:
            quoted = listing(f"'{mark}'" for mark in dict.fromkeys(marks.values()))
            column.note(np.isin(codes, list(marks)), f"{outcome}: {quoted}.")
    return cells[codes]


def _written_numbers(column: Column, cells: Array, percent: str | None) -> Array:
    """Read cells with decimal commas, separators of thousands or percent signs."""
    codes, distinct = pd.factorize(cells)

    def rows_with(flags: Iterable[bool]) -> Array:
        return np.fromiter(flags, bool)[codes]

    mark = _decimal_mark(column, distinct)
    if mark is None:
        column.refuse(rows_with(map(numbers.depends_on_mark, distinct)), ASK_FOR_MARK)
        mark = "."
    parsed = [numbers.parse(cell, mark) for cell in distinct]
    unread = [cell for cell, value in zip(distinct, parsed, strict=True) if value is None]
    if unread:
        with_other_mark = set(filter(numbers.possible_marks, unread))
        column.refuse(
            rows_with(cell in with_other_mark for cell in distinct),
            f"the decimal mark here is not '{mark}'. Use one throughout, or set --decimal.",
        )
        column.refuse(rows_with(v is None for v in parsed), symbols.why_unreadable(unread[0]))
    values = np.array(parsed, float)[codes]
    signed = rows_with("%" in cell for cell in distinct)
    if signed.any() and percent is None:
        column.refuse(
            ~signed & (np.nan_to_num(values) != 0) & (values > LOWEST_ORDINARY_VALUE),
            "other cells have a percent sign and this one has none. Write them all alike.",
        )
    return np.where(signed, values / 100, values) if percent == "fraction" else values


def _decimal_mark(column: Column, cells: Iterable[str]) -> str | None:
    notation = column.notation
    marks = numbers.proven_marks(cells)
    if len(marks) != 1:
        return notation.decimal or notation.usual_mark
    proven = marks.pop()
    # The option holds for all of a command's files, but may have been given for just one.
    if notation.decimal not in (None, proven) and notation.delimiter == _USUAL_DELIMITER[proven]:
        remark = f"its decimal mark can only be '{proven}', so --decimal was not applied."
        column.note(np.ones(len(column.lines), bool), remark)
        return proven
    return notation.decimal or proven


def _declared_missing(column: Column, values: Array) -> Array:
    """Where the cell is one of the user's marks. The mark -9 also covers -9.0."""
    marked = pd.Series(column.text, dtype=object).map(str.strip).isin(column.missing).to_numpy()
    unambiguous = [mark for mark in column.missing if not numbers.depends_on_mark(mark)]
    codes = [numbers.parse(mark, "," if "," in mark else ".") for mark in unambiguous]
    return marked | np.isin(values, [code for code in codes if code is not None])


def _replace_census_codes(column: Column, values: Array, is_error: bool) -> None:
    if not (values < LOWEST_ORDINARY_VALUE).any():
        return

    def holds(code: int) -> Array:
        return np.abs(values - code) < 100  # The tolerance is that of single precision.

    absent = np.any([holds(code) for code in symbols.MISSING_CODES], axis=0)
    controlled = holds(symbols.CONTROLLED_CODE)
    if is_error:
        values[controlled] = 0
        column.warn(
            controlled,
            TableWarning.CONTROLLED_ESTIMATE,
            "the Census Bureau's mark for a controlled estimate was read as no sampling error. "
            "Such estimates stay as they are only with --zero-variance exact.",
        )
    else:
        absent |= controlled
    values[absent] = np.nan
    column.note(absent, "the Census Bureau's code for no value was read as missing.")


def _warn_of_codes(column: Column, values: Array) -> None:
    suspects = suspected_codes(values)
    advice = " ".join(f"--missing {code:.15g}" for code in np.unique(values[suspects])[:4])
    column.warn(
        suspects,
        TableWarning.MISSING_VALUE_CODE,
        "this stands far from the other values and looks like a code for a missing value, "
        f"but was used as a number. If it is a code, give {advice}.",
    )
    column.warn(
        capped_medians(values),
        TableWarning.BOUND_AS_NUMBER,
        "in the Census Bureau's medians this stands for a bound, such as 250,000+ or 2,500-, but "
        "it was used as a number. If it is one, put a value in its place, or give it as --missing.",
    )
