"""Cells and rows, as every kind of file gives them to the reader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from undercount.errors import InputError

LARGEST_FILE = 1_000_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 200_000_000
TOP_ROWS = 100

Row = Sequence[str]


class CategoryText(str):
    """A cell of a categorical column, which is a label even if it looks like a number."""


class NumberText(str):
    """A cell that was stored as a number, so its decimal mark is not in doubt."""


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return NumberText(int(value) if value.is_integer() and abs(value) < 1e15 else float(value))
    return str(value)


def filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter.

    Attributes
    ----------
    top : the first rows, among which the header is sought.
    sheet : the name of the sheet, or of the file within an archive.
    lines : the rows' numbers, for a sheet, whose empty rows are left out.
    quoted : whether the text begins with a quote, as R's does.
    """

    top: Sequence[Row]
    rows: Iterator[Row]
    delimiter: str | None = None
    sheet: str | None = None
    lines: Sequence[int] | None = None
    quoted: bool = False
    notes: list[str] = field(default_factory=list)


def check_bytes(source: str, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{source} holds more than the limit of 1 GB. Split it by region.")


def check_shape(source: str, rows: int, cells: int = 0) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{source} has more than {MOST_ROWS:,} rows. Split it by region.")
    if cells > MOST_CELLS:
        raise InputError(f"{source} has more than {MOST_CELLS:,} cells. Drop unused columns.")
