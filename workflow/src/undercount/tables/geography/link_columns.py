"""Find which columns of a list of neighbours hold the areas, and which their neighbours.

With ids such as 1, 2 and 3, a weight or a row number looks like an id too. So a column is judged
by its name and its pattern as well as by the areas that it seems to name.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.link_weights import MEASURE_NAME, WEIGHT_NAME
from undercount.tables.geography.links import AreasToLink
from undercount.tables.geography.sheets import as_numbers, is_id_header, named_columns

_ROW_NAMES = re.compile(r"|x|unnamed: 0|index|row(\.?names?)?|\.\.\.1|[fo]id_?|objectid", re.I)
_COUNT_NAME = re.compile(r"count(?!y|r|ies)|^num|^n[ _]|cardinal|degree", re.I)
# Fewer areas than this could name each other by chance.
FEWEST_RECIPROCATED = 4


class NoIdColumnsError(InputError):
    """Fewer than two columns hold the ids of areas."""


@dataclass(frozen=True)
class NeighbourRows:
    """The rows under the header.

    Attributes
    ----------
    header : a name for each column, which is empty if it has none.
    cells : (rows, columns) text.
    positions : (rows, columns), the area that each cell names, or -1.
    is_empty : (rows, columns), true where a cell names no area and holds no value.
    """

    source: str
    header: list[str]
    cells: Array
    positions: Array
    is_empty: Array

    def name(self, column: int) -> str:
        return self.header[column] or f"column {column + 1}"

    def names_areas(self, column: int) -> bool:
        """Whether most of the column's values are ids. Zero often stands for no neighbour."""
        is_area = self.positions[:, column] >= 0
        others = ~is_area & ~self.is_empty[:, column] & (self.cells[:, column] != "0")
        return bool(is_area.any() and is_area.sum() >= others.sum())

    def is_reciprocated(self, column: int, area: int) -> bool:
        """Whether the areas in this column name, in their own rows, the rows that name them."""
        owners = self.positions[:, area]
        named = self.positions[:, column]
        is_link = (named >= 0) & (named != owners)
        if len(np.unique(named[is_link])) < FEWEST_RECIPROCATED:
            return False
        base = self.positions.max() + 2
        listed = owners[:, None] * base + self.positions
        return bool(np.isin(named[is_link] * base + owners[is_link], listed).all())

    def repeats(self, column: int) -> bool:
        return bool(pd.Series(self.cells[:, column]).duplicated().any())


def link_columns(rows: NeighbourRows, areas: AreasToLink) -> tuple[int, list[int]]:
    """The column of the areas, and the columns of their neighbours."""
    columns = range(len(rows.header))
    candidates = [c for c in columns if rows.names_areas(c) and not _is_measure(rows, c)]
    named = named_columns(rows.header, areas) or _named_ends(rows, candidates)
    if named:
        area, first = named
    else:
        if len(candidates) > 2 and candidates[0] == 0 and _are_row_names(rows):
            candidates = candidates[1:]
        if len(candidates) < 2:
            raise _no_two_columns(rows, areas)
        headed_id = [c for c in candidates if is_id_header(rows.header[c], areas)]
        area = (headed_id or candidates)[0]
        candidates = [area, *(c for c in candidates if c != area)]
        candidates = [c for c in candidates if not _counts_neighbours(rows, c, candidates)]
        first = candidates[1]
    others = [c for c in columns if c not in (area, first)]
    in_series = [c for c in others if c > first and _continues_series(rows, first, c)]
    further = [
        c
        for c in candidates
        if c > first and c in others and c not in in_series and not _copies(rows, c, area)
    ]
    further = [c for c in further if not _is_attribute(rows, c, first)]
    if not rows.repeats(area):
        reciprocated = [c for c in others if rows.is_reciprocated(c, area)]
        neighbours = sorted({first, *in_series, *further, *reciprocated})
        return area, neighbours + _ragged_tail(rows, neighbours)
    if further and not named:
        names = listing(rows.name(c) for c in (area, first, *further))
        raise InputError(
            f"{rows.source}: the pairs of neighbours could be in any two of {names}. Head the "
            "right ones id and neighbour, or give each area one row with all its neighbours."
        )
    return area, [first, *in_series]


def _named_ends(rows: NeighbourRows, candidates: list[int]) -> tuple[int, int] | None:
    """Beside the columns from and to, one called id numbers the links and not the areas."""
    places = {rows.header[column].casefold(): column for column in candidates}
    for start, end in ("from", "to"), ("source", "target"):
        if start in places and end in places:
            return places[start], places[end]
    return None


def _is_measure(rows: NeighbourRows, column: int) -> bool:
    """A weight, a distance or a count, which may equal an id by chance."""
    values = as_numbers(rows.cells[:, column])
    if len(rows.header) < 3 or np.isnan(values[~rows.is_empty[:, column]]).any():
        return False
    name = rows.header[column]
    if column < 2:
        are_weights = np.isin(values, (0, 1)) | (rows.positions[:, column] < 0) & (values < 1)
        return bool(are_weights.all() and name and len(values) > 2)
    is_empty = rows.is_empty[:, column]
    holds_only_ids = (is_empty | (rows.positions[:, column] >= 0)).all()
    # Only the longer lists reach this column, whereas every pair would have its weight.
    if holds_only_ids and is_empty.any() and not rows.repeats(0):
        return False
    is_numbered = [_stem(other) for other in rows.header].count(_stem(name)) > 1
    if WEIGHT_NAME.search(name) or MEASURE_NAME.search(name):
        return not (is_numbered and holds_only_ids)
    if (values[rows.positions[:, column] < 0] % 1 > 0).any():
        return True
    is_padding = (values == 0).any() and not rows.repeats(0) and (values == 1).mean() < 0.5
    return bool(np.isin(values, (0, 1)).all() and not is_padding)


def _are_row_names(rows: NeighbourRows) -> bool:
    """R and pandas write the rows' numbers in front, in a column that has no name."""
    if rows.repeats(0) or not all(cell.isdecimal() for cell in rows.cells[:, 0]):
        return False
    is_running = (np.diff(as_numbers(rows.cells[:, 0])) == 1).all()
    if is_running and rows.repeats(1) and (rows.positions[-2:, 0] < 0).all():
        return True
    if not any(rows.header) or not _ROW_NAMES.fullmatch(rows.header[0]):
        return False
    # Under n1, n2 and n3, the row names are themselves the areas.
    return not _continues_series(rows, 1, 2)


def _stem(name: str) -> str:
    return re.sub(r"[\W_]*\d+$", "", name.casefold())


def _continues_series(rows: NeighbourRows, first: int, column: int) -> bool:
    """Such as neighbour2 after neighbour, or n2 after n1."""
    name = rows.header[column]
    if not name or _stem(name) != _stem(rows.header[first]):
        return False
    # V3 after V1 and V2 is a default name, which says nothing.
    is_default = sum(_stem(other) == _stem(name) for other in rows.header[:first] if other)
    return not is_default or not (rows.repeats(first - 1) or _is_measure(rows, column))


def _count_in_rows(rows: NeighbourRows, columns: list[int]) -> Array:
    return (rows.positions[:, columns] >= 0).sum(axis=1)


def _counts_neighbours(rows: NeighbourRows, column: int, candidates: list[int]) -> bool:
    later = [c for c in candidates if c > column]
    if not later or column == candidates[0]:
        return False
    return bool((as_numbers(rows.cells[:, column]) == _count_in_rows(rows, later)).all())


def _is_attribute(rows: NeighbourRows, column: int, first: int) -> bool:
    """A full column of numbers that counts the neighbours before it, or has only a few codes."""
    values = as_numbers(rows.cells[:, column])
    if np.isnan(values).any():
        return False
    is_count = (values == _count_in_rows(rows, list(range(first, column)))).all()
    is_coded = values.min() > 0 and len(np.unique(values)) <= len(values) / 4 and values.max() < 10
    return bool(is_count or is_coded or _COUNT_NAME.search(rows.header[column]))


def _copies(rows: NeighbourRows, column: int, area: int) -> bool:
    return bool((rows.positions[:, column] == rows.positions[:, area]).all())


def _ragged_tail(rows: NeighbourRows, neighbours: list[int]) -> list[int]:
    """Last columns that only the longest rows reach. A misspelt id may be all that they hold."""
    tail: list[int] = []
    for column in range(neighbours[-1] + 1, len(rows.header)):
        is_filled = ~rows.is_empty[:, column]
        reaches = ~rows.is_empty[:, column - 1]
        is_unnamed = not rows.header[column]
        if is_filled.all() or (is_filled & ~reaches).any():
            break
        if not is_unnamed and (len(neighbours) < 2 or rows.header[column][-1].isalpha()):
            break
        tail.append(column)
    return tail


def _no_two_columns(rows: NeighbourRows, areas: AreasToLink) -> NoIdColumnsError:
    shown = listing(f"'{cell}'" for cell in rows.cells[0] if cell)
    return NoIdColumnsError(
        f"{rows.source} needs two columns that hold the table's ids, such as "
        f"'{areas.labels.names[0]}', but its first row of data has {shown}. Spell the ids alike. "
        "Neighbours can be pairs in the columns 'id' and 'neighbour', a row for each area, a "
        "square matrix, or a GAL, GWT or INLA file."
    )
