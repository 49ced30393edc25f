"""Rows of cells, as text files and workbooks give them to the reader."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row

# The header is sought among this many rows.
TOP_ROWS = 100


@dataclass(frozen=True)
class Rows:
    """Rows that may differ in length, kept in one array so that a column is cheap to take.

    Attributes
    ----------
    cells : the cells of all rows, end to end.
    starts : for each row, the position of its first cell.
    widths : for each row, its number of cells.
    lines : for each row, its number as the user sees it.
    """

    cells: Array
    starts: Array
    widths: Array
    lines: Array

    @classmethod
    def from_cells(cls, cells: list[str], widths: Array, lines: Array | None = None) -> Self:
        if lines is None:
            lines = np.arange(1, len(widths) + 1)
        return cls(
            np.fromiter(cells, object, len(cells)), np.cumsum(widths) - widths, widths, lines
        )

    @classmethod
    def from_rows(cls, rows: Iterable[Row], lines: Array | None = None) -> Self:
        cells: list[str] = []
        widths = []
        for row in rows:
            cells += row
            widths.append(len(row))
        return cls.from_cells(cells, np.array(widths, int), lines)

    def __len__(self) -> int:
        return len(self.widths)

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def row(self, position: int) -> Row:
        start = self.starts[position]
        return tuple(self.cells[start : start + self.widths[position]].tolist())

    def column(self, position: int) -> Array:
        """A row that is too short gives an empty cell."""
        reaches = self.widths > position
        if reaches.all():
            return self.cells[self.starts + position]
        column = np.full(len(self), "", object)
        column[reaches] = self.cells[self.starts[reaches] + position]
        return column

    def subset(self, rows: Array | slice) -> "Rows":
        return Rows(self.cells, self.starts[rows], self.widths[rows], self.lines[rows])


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter.

    Attributes
    ----------
    top : the first rows, among which the header is sought.
    load : reads all the rows. Only the grid that is chosen pays for that.
    sheet : the name of the sheet, or of the file within an archive.
    lines : the rows' numbers, for a sheet, whose empty rows are left out.
    quoted : whether the text begins with a quote, as R's does.
    """

    top: Sequence[Row]
    load: Callable[[], Rows]
    delimiter: str | None = None
    sheet: str | None = None
    lines: Sequence[int] | None = None
    quoted: bool = False
    notes: list[str] = field(default_factory=list)

    @cached_property
    def rows(self) -> Rows:
        return self.load()

    @property
    def is_sheet(self) -> bool:
        return self.lines is not None
