"""Work out a file's decimal mark from all its columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from undercount.tables.formats.packed import Cells, PackedCells, unpacked
from undercount.tables.values import numbers

_TOP_ROWS = 1000
_TOP_CELLS = 4000
_MOST_COLUMNS = 50


@dataclass(frozen=True)
class Notation:
    """``decimal`` is the mark that the user gave, and ``delimiter`` the file's own."""

    columns: Sequence[Cells]
    decimal: str | None = None
    delimiter: str | None = None

    @cached_property
    def proven_marks(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        return numbers.proven_marks(self._separated_cells)

    @cached_property
    def usual_mark(self) -> str | None:
        """The mark for a column that gives no evidence of its own, or None if it is in doubt."""
        if len(self.proven_marks) == 1:
            return next(iter(self.proven_marks))
        if self.proven_marks or self.delimiter == ";":
            return None
        with_commas = (cell for cell in self._separated_cells if "," in cell)
        if self.delimiter != "," and any(map(numbers.depends_on_mark, with_commas)):
            return None
        return "."

    @cached_property
    def _separated_cells(self) -> set[str]:
        """Cells with a point or a comma. Later rows count only if the first prove nothing."""
        columns = [
            column
            for column in self.columns[:_MOST_COLUMNS]
            if isinstance(column, PackedCells) or column.dtype == object
        ]
        top_rows = min(_TOP_ROWS, _TOP_CELLS // max(1, len(columns)))
        cells = _with_separators([column[:top_rows] for column in columns])
        if any(len(numbers.possible_marks(cell)) == 1 for cell in cells):
            return cells
        return _with_separators(columns)


def _with_separators(columns: Sequence[Cells]) -> set[str]:
    separated: set[str] = set()
    for cells in (unpacked(column).tolist() for column in columns):
        joined = "".join(cells)
        if "." in joined or "," in joined:
            written = set(filter(numbers.is_written, cells))
            separated.update(cell for cell in written if "." in cell or "," in cell)
    return separated
