"""Read a column of a table as numbers."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from undercount.errors import listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.values import numbers, symbols
from undercount.tables.values.missing_codes import capped_medians, suspected_codes

if TYPE_CHECKING:
    from undercount.tables.table import Table

ASK_FOR_MARK = (
    "the separator could mark decimals or thousands. Say which is the decimal mark "
    "with --decimal . or --decimal ,"
)


def read_numbers(table: "Table", name: str, percent: str | None, is_error: bool) -> Array:
    """NaN where there is no value. ``is_error`` says that these are sampling errors."""
    cells = table.cells(name)
    values = _plain(table, cells, table.signs(name))
    if values is None:
        cells = _without_symbols(table, name, cells, is_error)
        values = _plain(table, cells, signs_in(cells))
    if values is None:
        values = _written(table, name, cells, percent)
    if table.missing:
        values[table.declared_missing(name, values)] = np.nan
    return _without_codes(table, name, values, is_error)


def signs_in(cells: Array) -> set[str]:
    joined = "".join(cells.tolist()) if cells.dtype == object else ""
    return {sign for sign in "._%" if sign in joined}


def usual_mark(table: "Table") -> str | None:
    """The mark for a column that gives no evidence of its own; None if in doubt."""
    marks = table.decimal_evidence
    if len(marks) == 1:
        return next(iter(marks))
    if marks or table.delimiter == ";":
        return None
    has_commas = any("," in cell and numbers.depends_on_mark(cell) for cell in table.sample)
    return None if has_commas and table.delimiter != "," else "."


def check_thousands(table: "Table", name: str, expected: str | None) -> None:
    """Where ``1.893`` was read as a fraction for want of evidence, it may be 1,893.

    ``expected`` is ``whole`` for counts, and ``large`` for what is often a count.
    """
    cells = table.cells(name)
    if table.decimal or "." not in table.signs(name):
        return
    for part in cells[:20], cells:
        dotted = {cell for cell in part if "." in cell}
        if not all(map(numbers.depends_on_mark, dotted)):
            return
    if table.usual_mark != ".":
        return
    # Beside 1.893 and 2.485, a bare 973 is the same kind of number, below a thousand.
    smallest = min(abs(numbers.parse(cell, ".") or 0) for cell in dotted)
    bare = [int(cell) for cell in set(cells) if re.fullmatch(r"\s*\d{2,3}\s*", cell)]
    mixed = len(dotted) > 1 and max(bare, default=0) > smallest
    unproven = table.delimiter not in (",", None) and not table.decimal_evidence
    doubted_counts = expected == "whole" and (
        mixed or (len(dotted) > 3 and not table.decimal_evidence)
    )
    rows = np.array([cell in dotted for cell in cells])
    if unproven and (mixed or expected == "whole"):
        table.refuse(rows, name, ASK_FOR_MARK)
    elif (unproven and expected) or doubted_counts or (mixed and len(dotted) > 3):
        table.warn(rows, name, f"the point was read as a decimal mark, but {ASK_FOR_MARK}")


def _plain(table: "Table", cells: Array, signs: set[str]) -> Array | None:
    """The quick way, where Python's own reading of a number is the right one."""
    if "_" in signs or ("." in signs and (table.decimal or table.usual_mark) != "."):
        return None
    try:
        return cells.astype(float)
    except ValueError:
        return None


def _without_symbols(table: "Table", name: str, cells: Array, is_error: bool) -> Array:
    """The cells with symbols turned into ``nan`` and flags taken off, each with a note."""
    codes, distinct = pd.factorize(cells)
    distinct, absent, flags = distinct.copy(), {}, {}
    for i, cell in enumerate(distinct):
        if cell in table.missing or numbers.is_missing(cell):
            distinct[i] = "nan"
        elif cell[-1].isdigit() and cell[0].isdigit():
            continue
        elif cell.strip() in table.missing:
            distinct[i] = "nan"
        elif is_error and cell.strip() == symbols.CONTROLLED:
            distinct[i] = str(symbols.CONTROLLED_CODE)
        elif symbols.means_no_value(cell):
            distinct[i], absent[i] = "nan", cell.strip()
        elif not numbers.possible_marks(cell) and (parts := symbols.split_flag(cell)):
            distinct[i], flags[i] = parts
    for found, outcome in (absent, "read as missing"), (flags, "dropped from beside a number"):
        if found:
            marks = listing(f"'{mark}'" for mark in dict.fromkeys(found.values()))
            table.note(np.isin(codes, list(found)), name, f"{outcome}: {marks}.")
    return distinct[codes]


def _without_codes(table: "Table", name: str, values: Array, is_error: bool) -> Array:
    if (values < -2e8).any():
        # The tolerance is that of single precision.
        codes = *symbols.MISSING_CODES, symbols.CONTROLLED_CODE
        *absent, controlled = (np.abs(values - code) < 100 for code in codes)
        if is_error:
            values[controlled] = 0
            table.warn(
                controlled,
                name,
                "the Census Bureau's mark for a controlled estimate was read as no sampling error. "
                "To keep such estimates as they are, give --zero-variance exact.",
            )
        coded = np.any(absent, axis=0) | (controlled & (not is_error))
        values[coded] = np.nan
        table.note(coded, name, "the Census Bureau's code for no value was read as missing.")
    suspects = suspected_codes(values)
    if suspects.any():
        advice = " ".join(f"--missing {code:.15g}" for code in np.unique(values[suspects])[:4])
        table.warn(
            suspects,
            name,
            "this stands far from the other values and looks like a code for a missing value, "
            f"but was used as a number. If it is a code, give {advice}.",
        )
    table.warn(
        capped_medians(values),
        name,
        "in the Census Bureau's medians this stands for a bound, such as 250,000+ or 2,500-, but "
        "it was used as a number. If it is one, put a value in its place, or give it as --missing.",
    )
    return values


def _written(table: "Table", name: str, cells: Array, percent: str | None) -> Array:
    codes, distinct = pd.factorize(cells)

    def where(flags: Iterable[bool]) -> Array:
        return np.fromiter(flags, bool)[codes]

    own = numbers.evidence(distinct)
    shown = own.pop() if len(own) == 1 else None
    mark = table.decimal or shown or table.usual_mark
    # The option holds for all of a command's files, but may have been given for just one.
    if shown not in (None, mark) and table.delimiter == {".": ",", ",": ";"}[str(shown)]:
        mark = shown
        remark = f"its decimal mark can only be '{mark}', so --decimal was not applied."
        table.note(np.ones(len(table), bool), name, remark)
    if mark is None:
        table.refuse(where(map(numbers.depends_on_mark, distinct)), name, ASK_FOR_MARK)
    parsed = [numbers.parse(cell, mark or ".") for cell in distinct]
    unread = [cell for cell, value in zip(distinct, parsed, strict=True) if value is None]
    if unread:
        other_mark = set(filter(numbers.possible_marks, unread))
        table.refuse(
            where(cell in other_mark for cell in distinct),
            name,
            f"the decimal mark here is not '{mark or '.'}'. Use one throughout, or set --decimal.",
        )
        table.refuse(where(v is None for v in parsed), name, symbols.why_unreadable(unread[0]))
    values = np.array(parsed, float)[codes]
    signed = where("%" in cell for cell in distinct)
    if signed.any() and percent is None:
        table.refuse(
            ~signed & (np.nan_to_num(values) != 0) & (values > -2e8),
            name,
            "other cells have a percent sign and this one has none. Write them all alike.",
        )
    return np.where(signed, values / 100, values) if percent == "fraction" else values
