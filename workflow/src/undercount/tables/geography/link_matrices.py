"""Read neighbours from a square matrix, in which an entry that is not zero is a link."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.ids import find_respelt, r_name
from undercount.tables.geography.links import AreasToLink, Links, by_order_note
from undercount.tables.geography.sheets import Sheet, as_numbers, has_no_value, named_columns

LAYOUT = "a matrix"
# Smaller squares cannot be told from a few pairs of ids.
SMALLEST = 4


@dataclass(frozen=True)
class Matrix:
    """``entries`` is (areas, areas), with zero for an empty cell. Labels may be absent."""

    entries: Array
    row_labels: list[str] | None
    column_labels: list[str] | None


def matrix_in(sheet: Sheet, areas: AreasToLink) -> Matrix | None:
    """The matrix that fills the sheet, or None if it is not one."""
    cells = sheet.cells
    rows, columns = cells.shape
    if min(rows, columns) < SMALLEST or named_columns(cells[0], areas):
        return None
    values = as_numbers(cells)
    is_entry = ~np.isnan(values) | has_no_value(cells)
    # The first row and column are entries too if the shape and the corner leave no room for labels.
    is_labelled = rows == columns and (sheet.is_frame or np.isnan(values[0, 0]))
    has_header = is_labelled or rows == columns + 1
    has_row_labels = is_labelled or rows == columns - 1
    inside = slice(1 if has_header else 0, None), slice(1 if has_row_labels else 0, None)
    entries = np.nan_to_num(values[inside])
    is_square = entries.shape[0] == entries.shape[1]
    are_weights = ((values[1:, 1:] >= 0) & (values[1:, 1:] <= 1)).mean() > 0.9
    if is_square and (are_weights or np.ptp(entries.diagonal()) == 0):
        if is_entry[inside].all() and not _lists_areas(cells[inside], entries, areas):
            row_labels = cells[inside[0], 0].tolist() if has_row_labels else None
            return Matrix(entries, row_labels, cells[0, inside[1]].tolist() if has_header else None)
        if are_weights:
            place = sheet.rows(inside[0]).place(np.asarray(~is_entry[inside].all(axis=1)))
            raise InputError(f"{sheet.source}{place}: an entry of the matrix is not a number.")
    if are_weights and columns > 2 * SMALLEST:
        raise InputError(
            f"{sheet.source} looks like a matrix of neighbours, but it has {rows:,} rows and "
            f"{columns:,} columns, labels included. It needs one of each for every area."
        )
    return None


def _lists_areas(cells: Array, entries: Array, areas: AreasToLink) -> bool:
    """A list of numbered neighbours may be square by chance, but it is never symmetric."""
    linked = entries != 0
    if entries.max() <= 1 or (linked == linked.T).all():
        return False
    return bool((areas.find(cells[linked]) >= 0).all())


def links_of_matrix(source: str, matrix: Matrix, areas: AreasToLink) -> Links:
    count = len(matrix.entries)
    linked = matrix.entries != 0
    if linked.sum() >= count * (count - 1):
        raise InputError(
            f"{source} is a matrix with no zero between two areas, so every area would be a "
            "neighbour of every other. If it holds distances, put 1 for the nearest few and 0 "
            "for the rest."
        )
    if (matrix.entries[linked] < 0).any():
        raise InputError(f"{source} has negative entries, so it is not a matrix of neighbours.")
    pairs = np.argwhere(linked)
    labels = [side for side in (matrix.row_labels, matrix.column_labels) if side is not None]
    named = [side for side in labels if not _are_default(side)]
    # Row numbers may be ids too, but not beside R's V1, V2 and so on.
    is_numbered_by_id = bool(labels) and all(
        not side[0].upper().startswith("V") and (_find(side, areas) >= 0).all() for side in labels
    )
    if not named and not is_numbered_by_id:
        areas.check_count(source, count)
        doubts = areas.ids_or_positions(source, "row numbers")
        return Links(pairs, LAYOUT, [by_order_note(source, areas)], doubts)
    sides = [_positions(source, side, areas) for side in named or labels]
    links = np.column_stack([sides[0][pairs[:, 0]], sides[-1][pairs[:, 1]]])
    return Links(links, LAYOUT, warnings=[] if named else areas.ids_or_positions(source, "ids"))


def _are_default(labels: Sequence[str]) -> bool:
    """Such as 1, 2, 3; V1, V2, V3; [,1], [,2], [,3]; or pandas' 0, 1, 2."""
    numbers = [re.sub(r"(?i)^(V|X|col(umn)?_?|\[,?)|(,?\]|\.0)$", "", label) for label in labels]
    return any(numbers == list(map(str, range(first, first + len(labels)))) for first in (0, 1))


def _find(labels: Sequence[str], areas: AreasToLink) -> Array:
    positions = areas.find(labels)
    positions = np.where(positions >= 0, positions, find_respelt(labels, areas.labels, r_name))
    without_x = areas.find([re.sub(r"^X(?=\d)", "", label) for label in labels])
    return np.where(positions >= 0, positions, without_x)


def _positions(source: str, labels: Sequence[str], areas: AreasToLink) -> Array:
    positions = _find(labels, areas)
    if "" in labels:
        raise InputError(f"{source}: a row or a column of the matrix has no label. Give it its id.")
    if (positions < 0).any():
        spelt = np.where(positions < 0, labels, np.array(areas.labels.names, object)[positions])
        raise areas.mismatch(source, spelt)
    repeated = np.bincount(positions)[positions] > 1
    if repeated.any():
        label = labels[int(repeated.argmax())]
        raise InputError(f"{source}: the matrix has '{label}' twice. Keep one.")
    return positions
