"""Rows of cells, as text files and workbooks give them to the reader."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row
from undercount.tables.formats.packed import Cells, PackedCells, unpacked

# The header is sought among this many rows.
TOP_ROWS = 100
_BATCH = 1000


@dataclass(frozen=True)
class SplitText:
    """All the cells of a text, end to end. Cell i lies between separators i and i + 1.

    ``has_quotes`` says that some cells stand in quotes, which are not part of them.
    """

    content: bytes
    separators: Array
    has_quotes: bool

    def __getitem__(self, cells: Array) -> PackedCells:
        starts = self.separators[:-1][cells] + 1
        ends = self.separators[1:][cells]
        if self.has_quotes:
            is_quoted = np.frombuffer(self.content, np.uint8)[starts] == ord('"')
            starts[is_quoted] += 1
            ends[is_quoted] -= 1
        return PackedCells(self.content, starts, ends)


@dataclass(frozen=True)
class Rows:
    """Rows that may differ in length, kept end to end so that a column is cheap to take.

    Attributes
    ----------
    cells : the cells of all rows.
    starts : for each row, the position of its first cell.
    widths : for each row, its number of cells.
    lines : for each row, its number as the user sees it.
    """

    cells: Array | SplitText
    starts: Array
    widths: Array
    lines: Array
    _columns: dict[int, Cells] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_rows(cls, rows: Iterable[Row], lines: Array | None = None) -> Self:
        cells: list[str] = []
        lengths = []
        for row in rows:
            cells += row
            lengths.append(len(row))
        widths = np.array(lengths, int)
        if lines is None:
            lines = np.arange(1, len(widths) + 1)
        return cls(
            np.fromiter(cells, object, len(cells)), np.cumsum(widths) - widths, widths, lines
        )

    def __len__(self) -> int:
        return len(self.widths)

    def __iter__(self) -> Iterator[Row]:
        for first in range(0, len(self), _BATCH):
            starts = self.starts[first : first + _BATCH]
            widths = self.widths[first : first + _BATCH]
            offsets = np.cumsum(widths) - widths
            positions = np.repeat(starts - offsets, widths) + np.arange(widths.sum())
            cells = tuple(unpacked(self.cells[positions]).tolist())
            for offset, width in zip(offsets.tolist(), widths.tolist(), strict=True):
                yield cells[offset : offset + width]

    def row(self, position: int) -> Row:
        positions = self.starts[position] + np.arange(self.widths[position])
        return tuple(unpacked(self.cells[positions]).tolist())

    def column(self, position: int) -> Array:
        """The cells as strings. A row that is too short gives an empty one."""
        return unpacked(self.stored_column(position))

    def stored_column(self, position: int) -> Cells:
        if position not in self._columns:
            self._columns[position] = self._taken(position)
        return self._columns[position]

    def _taken(self, position: int) -> Cells:
        reaches = self.widths > position
        if reaches.all():
            return self.cells[self.starts + position]
        cells = self.cells[(self.starts + position) * reaches]
        if isinstance(cells, PackedCells):
            return PackedCells(
                cells.content, cells.starts, np.where(reaches, cells.ends, cells.starts)
            )
        return np.where(reaches, cells, "")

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
