"""Find the header of a table, which may take several lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from undercount.tables.formats.cells import PaddedNumber, Row, filled
from undercount.tables.formats.grid import Grid, Rows
from undercount.tables.values.labels import fold_header, tidy

MOST_UPPER_LINES = 3
# With more of the wanted names than this, as over a covariance, the search is over.
_PLAINLY_A_HEADER = 100
_SAMPLED_ROWS = 30


class Header(NamedTuple):
    """A row that may be the header, with its numbers of wanted ``names`` and of filled cells."""

    names: int
    width: int
    position: int = 0

    @property
    def fit(self) -> tuple[int, int]:
        return self.names, self.width


def likeliest_header(grid: Grid, keys: set[str]) -> Header:
    """The first row with the most of the wanted names, or else the first of the usual width."""
    names = []
    for row in grid.top:
        unpadded = [cell.unpadded for cell in row if isinstance(cell, PaddedNumber)]
        names.append(len(keys & set(map(fold_header, [*row, *unpadded]))))
        if names[-1] > _PLAINLY_A_HEADER:
            return Header(names[-1], filled(row), len(names) - 1)
    widths = list(map(filled, grid.top))
    uses = Counter(filter(None, widths))
    usual = max(uses, key=lambda width: (uses[width], width), default=0)
    candidates = [
        Header(names[position], min(width, usual), position)
        for position, width in enumerate(widths)
    ]
    return max(candidates, key=lambda header: header.fit, default=Header(0, 0))


def has_row_names(grid: Grid, header: Row, rows: Rows, wanted: bool) -> bool:
    """R's write.table gives them no cell in the header. A decimal comma also adds a cell."""
    top = rows.subset(slice(_SAMPLED_ROWS))
    if not len(top) or (top.widths != len(header) + 1).any():
        return False
    first = top.column(0).tolist()
    last = top.column(len(header)).tolist()
    if len(set(first)) < len(first) or not filled(last):
        return False
    are_numbered = all(map(str.isdigit, first))
    if wanted or first == list(header[: len(first)]):
        return True
    if grid.delimiter != ",":
        return are_numbered or grid.quoted
    return grid.quoted and (are_numbered or not all(map(str.isdigit, last)))


def numbers_the_columns(row: Row, following: Row) -> bool:
    """Whether a row is like ``1 2 3 4`` or ``A 1 2 3``, under the header of a printed table."""
    rest = [cell.strip() for cell in row[1:] if cell.strip()]
    runs = [[str(n) for n in range(first, first + len(rest))] for first in (1, 2)]
    counts_up = len(rest) > 2 and len(row[0].strip()) < 2 and rest in runs
    return counts_up and not all(re.fullmatch(r"\d?", cell) for cell in following[1:])


def column_names(
    above: Sequence[Row], header: Row, below: Sequence[Row], keys: set[str]
) -> list[str]:
    """One name for each column, from ``header`` unless another line has the wanted name.

    A name that recurs is qualified by the headings over it, as in ``Men Estimate``.
    """
    upper = _upper_lines(above, keys)
    lines = [*upper, header, *below]
    width = max(map(len, lines))
    stack = [[*map(tidy, line), *[""] * (width - len(line))] for line in lines]
    main = stack[len(upper)]
    if len(stack) == 1:
        return main
    columns = list(zip(*stack, strict=True))
    uses = Counter(cell for cells in columns for cell in set(cells))
    uses_in_main = Counter(main)
    absent = keys - set(map(fold_header, main))
    names: list[str] = []
    for name, cells, headings in zip(main, columns, _headings(columns), strict=True):
        sizes = range(2, len(headings) + 1)
        joined = [" ".join(some) for size in sizes for some in combinations(headings, size)]
        unique = [cell for cell in cells if cell and uses[cell] == 1]
        wanted = [other for other in (*unique, *joined) if fold_header(other) in absent]
        is_sole = bool(name) and uses_in_main[name] == 1
        is_blank_corner = not names and not name
        if is_sole and fold_header(name) in keys:
            names.append(name)
        elif wanted:
            names.append(wanted[0])
        else:
            names.append(name if is_sole or is_blank_corner else " ".join(headings))
    return names


def _upper_lines(above: Sequence[Row], keys: set[str]) -> list[Row]:
    """The rows just above the header that belong to it, as a title in one cell does not."""
    lines: list[Row] = []
    for row in reversed(above[-MOST_UPPER_LINES:]):
        if not filled(row[1:]) and not keys & set(map(fold_header, row)):
            break
        lines.insert(0, row)
    return lines


def _headings(columns: Sequence[Row]) -> list[list[str]]:
    """The headings over each column. A merged heading is stored in its first column only."""
    headings = []
    inherited = [""] * len(columns[0])
    for cells in columns:
        first = next((line for line, cell in enumerate(cells) if cell), 0)
        inherited = [*inherited[:first], *cells[first:]]
        headings.append(list(dict.fromkeys(filter(None, inherited))))
    return headings
