"""Read neighbours from a row for each pair, or from a row for each area."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.link_columns import NeighbourRows, NoIdColumnsError, link_columns
from undercount.tables.geography.link_weights import zero_weights
from undercount.tables.geography.links import AreasToLink, Links, by_order_warning
from undercount.tables.geography.sheets import Sheet, has_no_value, named_columns
from undercount.tables.table import Labels

# Numbers are taken for positions only if they cover this share of the areas.
MOSTLY = 0.8
# Such as "A; B", "['A', 'B']" or "c(2, 5)".
_WRAPPED = re.compile(r"(?:c?\(|\[|\{)(.*)[)\]}]")


def read_link_list(sheet: Sheet, areas: AreasToLink) -> Links:
    """Go by the ids. Failing those, spdep and PySAL write the positions of the areas."""
    try:
        return _read_by_id(sheet, areas)
    except NoIdColumnsError:
        for origin in 1, 0:
            positions = Labels.of([str(origin + row) for row in range(len(areas))])
            with suppress(InputError):
                links = _read_by_id(sheet, replace(areas, labels=positions))
                if len(np.unique(links.pairs)) >= MOSTLY * len(areas):
                    doubt = by_order_warning(sheet.source, areas, origin)
                    return replace(links, warnings=[doubt, *links.warnings])
        raise


def _read_by_id(sheet: Sheet, areas: AreasToLink) -> Links:
    header, sheet = _split_header(sheet, areas)
    header, sheet = _spread_lists(header, sheet, areas)
    positions = areas.find(sheet.cells)
    is_empty = has_no_value(sheet.cells) & (positions < 0)
    rows = NeighbourRows(sheet.source, header, sheet.cells, positions, is_empty)
    area, neighbours = link_columns(rows, areas)
    _check_ids(sheet, rows, [area, *neighbours], areas)
    pairs = np.column_stack(
        [np.repeat(positions[:, area], len(neighbours)), positions[:, neighbours].ravel()]
    )
    others = {c: rows.name(c) for c in range(len(header)) if c not in (area, *neighbours)}
    if len(neighbours) > 1:
        _check_padding(sheet, rows, neighbours)
        unused = [name for column, name in others.items() if not is_empty[:, column].all()]
        notes = [f"{sheet.source}: these columns hold no neighbours: {listing(unused)}."]
        return Links(pairs[pairs[:, 1] >= 0], "a row for each area", notes if unused else [])
    is_row_number = area > 0 and not header[0]
    zero = zero_weights(sheet, {c: n for c, n in others.items() if c or not is_row_number}, pairs)
    layout = f"pairs in '{rows.name(area)}' and '{rows.name(neighbours[0])}'"
    return Links(pairs[(pairs[:, 1] >= 0) & ~zero.rows], layout, zero.notes, zero.warnings)


def _split_header(sheet: Sheet, areas: AreasToLink) -> tuple[list[str], Sheet]:
    """The first row is a header unless it names an area."""
    first = sheet.cells[0].tolist()
    is_area = (areas.find(first) >= 0) & ~_are_short_headings(sheet, areas)
    is_numbered = [cell for cell in first if cell] == list(map(str, range(np.count_nonzero(first))))
    has_words = any(
        cell[:1].isalpha() for cell, known in zip(first, is_area, strict=True) if not known
    )
    is_header = (
        sheet.is_frame
        or named_columns(first, areas) is not None
        or (is_numbered and (not first[0] or not is_area.all()))
        or (has_words and not is_area[:2].any() and not _resembles_next_row(sheet))
        or (has_words and not is_area[0] and _is_numbered_after(first))
    )
    if not is_header:
        return [""] * len(first), sheet
    if len(sheet.cells) == 1:
        raise InputError(f"{sheet.source} has no rows of data under its header.")
    return first, sheet.rows(slice(1, None))


def _are_short_headings(sheet: Sheet, areas: AreasToLink) -> Array:
    """Such as i, id or to, which match the codes I, ID and TO only because case is ignored."""
    first = sheet.cells[0]
    is_short = np.array([len(cell) <= 2 and cell.isalpha() for cell in first])
    if not is_short.any():
        return is_short
    below = set(sheet.cells[1:].ravel())
    ids = set(areas.labels.names)
    is_spelt_otherwise = np.array([cell not in ids and cell not in below for cell in first])
    return is_short & is_spelt_otherwise & bool(below & ids)


def _is_numbered_after(header: list[str]) -> bool:
    """Such as id, 1, 2, 3, as a pivot table heads its columns."""
    rest = header[1:]
    return any(rest == list(map(str, range(first, first + len(rest)))) for first in (0, 1))


def _resembles_next_row(sheet: Sheet) -> bool:
    """A first row of ids that the table lacks, such as E01, is no header."""
    forms = [[re.sub(r"\d", "0", cell) for cell in row[:2]] for row in sheet.cells[:2]]
    return len(forms) == 2 and forms[0] == forms[1]


def _spread_lists(header: list[str], sheet: Sheet, areas: AreasToLink) -> tuple[list[str], Sheet]:
    """Give each neighbour a column, where one cell lists them all."""
    known = (areas.find(sheet.cells) >= 0) | has_no_value(sheet.cells)
    named = named_columns(header, areas)
    complete = np.asarray(known.all(axis=0) & ~has_no_value(sheet.cells).all(axis=0))
    if complete[named[1]] if named else complete.sum() > 1:
        return header, sheet
    for column in [named[1]] if named else np.flatnonzero(~complete):
        for separator in "[;|]", ",", r"\s+":
            lists = [
                [cell] if is_known else _items(cell, separator)
                for cell, is_known in zip(sheet.cells[:, column], known[:, column], strict=True)
            ]
            spread = np.array(list(zip_longest(*lists, fillvalue="")), object).T
            items = spread[~known[:, column]]
            items = items[items != ""]
            if spread.shape[1] > 1 and items.size and (areas.find(items) >= 0).mean() > 0.8:
                name = header[column] or "neighbour"
                cells = np.hstack([sheet.cells[:, :column], spread, sheet.cells[:, column + 1 :]])
                names = [*header[:column], *[name] * spread.shape[1], *header[column + 1 :]]
                return names, replace(sheet, cells=cells)
    return header, sheet


def _items(cell: str, separator: str) -> list[str]:
    wrapped = _WRAPPED.fullmatch(cell)
    return [item.strip(" '\"") for item in re.split(separator, wrapped[1] if wrapped else cell)]


def _check_ids(sheet: Sheet, rows: NeighbourRows, columns: list[int], areas: AreasToLink) -> None:
    """Every row names an area, and every neighbour is one."""
    cells = np.where(rows.is_empty, "", rows.cells)[:, columns]
    unknown = (rows.positions[:, columns] < 0) & (cells != "")
    # spdep writes 0 for an area with no neighbours, and others fill short rows with it.
    is_filler = unknown & (cells == "0")
    is_filler[:, 0] = False
    unknown &= ~is_filler
    if unknown.any():
        place = sheet.place(unknown.any(axis=1))
        raise areas.mismatch(sheet.source, cells[~is_filler], place)
    # A row with nothing in any of these columns, such as one of units, is no link.
    unnamed = (cells[:, 0] == "") & (cells != "").any(axis=1)
    if unnamed.any():
        raise InputError(
            f"{sheet.source}{sheet.place(unnamed)}, column '{rows.name(columns[0])}': the cell is "
            "empty. Fill it in, or remove the row."
        )


def _check_padding(sheet: Sheet, rows: NeighbourRows, neighbours: list[int]) -> None:
    """NA may be Namibia, and 0 the first area, but no area is a neighbour twice over."""
    cells: Array = rows.cells[:, neighbours]
    is_doubtful = (rows.positions[:, neighbours] >= 0) & (has_no_value(cells) | (cells == "0"))
    twice = is_doubtful.sum(axis=1) > 1
    if twice.any():
        raise InputError(
            f"{sheet.source}{sheet.place(twice)}: '{cells[is_doubtful][0]}' is an area's id, but "
            "also seems to fill up short rows. Leave those cells empty."
        )
