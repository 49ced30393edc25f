"""Lay a file or a frame of neighbours out as a rectangle of text, with no row left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import cell_text
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.limits import check_shape
from undercount.tables.geography.links import AreasToLink
from undercount.tables.table import fold_header

NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", "-"})
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that are not empty.

    Attributes
    ----------
    cells : (rows, columns) text. Short rows end in empty cells.
    lines : each row's number as the user sees it.
    is_frame : whether the first row is a frame's column names, and so certainly a header.
    """

    source: str
    cells: Array
    lines: Array
    is_frame: bool = False

    def rows(self, kept: Array | slice) -> "Sheet":
        return replace(self, cells=self.cells[kept], lines=self.lines[kept])

    def trimmed(self) -> "Sheet":
        """Without the empty columns at either side."""
        used = np.flatnonzero((self.cells != "").any(axis=0))
        return replace(self, cells=self.cells[:, used[0] : used[-1] + 1])

    def place(self, rows: Array) -> str:
        """The rows of this mask, for a message."""
        numbers = self.lines[rows]
        return f", {'rows' if len(numbers) > 1 else 'row'} {listing(numbers)}"


def as_numbers(cells: Array) -> Array:
    """Numbers in the shape of ``cells``, with NaN for any other text. TRUE is 1."""
    codes, distinct = pd.factorize(cells.ravel())
    return np.array([_as_number(cell) for cell in distinct], float)[codes].reshape(cells.shape)


def _as_number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return _TRUTH.get(cell.casefold(), np.nan)


def has_no_value(cells: Array) -> Array:
    codes, distinct = pd.factorize(cells.ravel())
    absent = np.array([cell.casefold() in NO_VALUE for cell in distinct], bool)
    return absent[codes].reshape(cells.shape)


def is_id_header(name: str, areas: AreasToLink) -> bool:
    return bool(name) and fold_header(name) in ("id", fold_header(areas.column))


def named_columns(header: Sequence[str], areas: AreasToLink) -> tuple[int, int] | None:
    """The places of the columns that are headed id and neighbour, if there are both."""
    keys = [fold_header(name) for name in header]
    firsts = [key for key in ("id", fold_header(areas.column)) if key and key in keys]
    seconds = [key for key in ("neighbour", "neighbor", "neighbours", "neighbors") if key in keys]
    if not firsts or not seconds or firsts[0] == seconds[0]:
        return None
    return keys.index(firsts[0]), keys.index(seconds[0])


def sheet_of_frame(source: str, frame: pd.DataFrame) -> Sheet:
    """An index that is not the default one becomes the first column."""
    check_shape(source, len(frame), frame.size)
    if not frame.index.equals(pd.RangeIndex(len(frame))) or frame.index.name is not None:
        names = ["" if name is None else str(name) for name in frame.index.names]
        frame = frame.rename_axis(index=names).reset_index(allow_duplicates=True)
    cells = np.empty((len(frame) + 1, frame.shape[1]), object)
    cells[0] = [cell_text(name).strip() for name in frame.columns]
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        if column.dtype == object:
            column = column.map(_listed)
        codes, distinct = pd.factorize(column)
        texts = [cell_text(value).strip() for value in distinct.tolist()]
        cells[1:, position] = np.array([*texts, ""], object)[codes]
    return Sheet(source, cells, np.arange(len(cells)), is_frame=True)


def _listed(value: object) -> object:
    """A frame may hold all of an area's neighbours in one cell, as a list."""
    if isinstance(value, list | tuple | set | np.ndarray):
        return ";".join(map(cell_text, value))
    return value


def sheet_of_grid(source: str, grid: Grid) -> Sheet:
    rows = grid.rows
    width = int(rows.widths.max(initial=0))
    check_shape(source, len(rows), len(rows) * width)
    cells = np.empty((len(rows), width), object)
    for position in range(width):
        cells[:, position] = list(map(str.strip, rows.column(position)))
    is_filled = np.asarray((cells != "").any(axis=1))
    if not is_filled.any():
        raise InputError(f"{source} is empty.")
    cells = cells[is_filled]
    if _lacks_corner(cells, rows.widths[is_filled], grid):
        cells[0] = ["", *cells[0, :-1]]
    return Sheet(source, cells, rows.lines[is_filled]).trimmed()


def _lacks_corner(cells: Array, widths: Array, grid: Grid) -> bool:
    """R's write.table gives the row names no cell in the header."""
    if len(cells) < 2 or (widths[1:] != widths[0] + 1).any():
        return False
    is_numbered = cells[1:, 0].tolist() == list(map(str, range(1, len(cells))))
    return grid.quoted or len(cells) == widths[1] or (is_numbered and grid.delimiter != ",")


def best_grid(source: str, grids: list[Grid], areas: AreasToLink) -> Grid:
    """The sheet, or the delimiter, under which the file looks most like neighbours."""
    scores = [_score(grid, areas) for grid in grids]
    best = max(scores)
    rivals = {
        grid.sheet: None
        for grid, score in zip(grids, scores, strict=True)
        if score.kind == best.kind and score.kind > 0
    }
    if len(rivals) > 1:
        raise InputError(f"{source} has several sheets that fit: {listing(rivals)}. Give --sheet.")
    return grids[scores.index(best)]


@dataclass(frozen=True, order=True)
class _Score:
    """``kind`` is 2 under the usual headers, 1 where rows name several areas, and otherwise 0.
    ``share`` is that of the cells that are an id or a number."""

    kind: int
    share: float


def _score(grid: Grid, areas: AreasToLink) -> _Score:
    rows = [[cell.strip() for cell in row if cell.strip()] for row in grid.top]
    cells = np.array([cell for row in rows for cell in row], object)
    if not cells.size:
        return _Score(0, -1.0)
    is_area = areas.find(cells) >= 0
    share = float(np.mean(is_area | ~np.isnan(as_numbers(cells))))
    if any(named_columns(row, areas) for row in rows):
        return _Score(2, share)
    # Prose splits at spaces into words, of which some may be ids by chance.
    if grid.delimiter == " " and any(re.search("[;|\t]|,[^\\d]", cell) for cell in cells[-10:]):
        return _Score(0, share / 2)
    row_of_cell = np.repeat(range(len(rows)), list(map(len, rows)))
    areas_in_row = np.bincount(row_of_cell, is_area)
    links_areas = grid.delimiter is None and np.mean(areas_in_row > 1) > 0.5
    return _Score(1 if links_areas else 0, share)
