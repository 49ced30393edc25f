"""Read which areas are neighbours, telling the kind of file from its content."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from undercount.errors import InputError, listing, suggestion
from undercount.tables.formats.cells import Row
from undercount.tables.formats.files import Reading, read_file
from undercount.tables.formats.frames import TypedColumns, as_pandas
from undercount.tables.formats.grid import Grid
from undercount.tables.geography.county_adjacency import is_county_adjacency, read_county_adjacency
from undercount.tables.geography.link_lists import read_link_list
from undercount.tables.geography.link_matrices import links_of_matrix, matrix_in
from undercount.tables.geography.links import AreasToLink, Links
from undercount.tables.geography.remarks import find_remarks
from undercount.tables.geography.sheets import Sheet, best_grid, sheet_of_frame, sheet_of_grid
from undercount.tables.geography.weights_files import is_weights_file, read_weights_file
from undercount.tables.settings import ReadingOptions


def read_neighbours(source: Any, areas: AreasToLink, options: ReadingOptions) -> Links:
    """Read the links among ``areas`` from a path or a frame."""
    if not isinstance(source, str | os.PathLike):
        name = "The neighbours DataFrame"
        return _read_sheet(sheet_of_frame(name, as_pandas(source, name)), areas)
    name = os.fspath(source)
    readings = _chosen(name, read_file(name, options), options.sheet)
    if isinstance(typed := readings[0], TypedColumns):
        if len(readings) > 1:
            sheets = listing(reading.sheet for reading in readings)
            raise InputError(f"{name} holds several tables: {sheets}. Give --sheet.")
        return _read_sheet(sheet_of_frame(name, typed.frame), areas)
    grids = [reading for reading in readings if isinstance(reading, Grid)]
    if is_weights_file(list(filter(None, _words(grids[0].top))), len(areas)):
        links = read_weights_file(name, _words(grids[0].rows), areas)
        return replace(links, notes=grids[0].notes + links.notes)
    grid = best_grid(name, grids, areas)
    sheet = sheet_of_grid(name, grid)
    remarks = find_remarks(sheet, areas)
    links = _read_sheet(sheet.rows(~remarks.rows).trimmed(), areas)
    return replace(
        links,
        notes=grid.notes + remarks.notes + links.notes,
        warnings=remarks.warnings + links.warnings,
    )


def _chosen(source: str, readings: Sequence[Reading], chosen: str | None) -> Sequence[Reading]:
    if not readings:
        raise InputError(f"{source} is empty.")
    sheets = list(dict.fromkeys(r.sheet for r in readings if r.sheet is not None))
    if len(sheets) < 2 or not chosen:
        return readings
    if chosen not in sheets:
        raise InputError(f"{source} has no sheet '{chosen}'. {suggestion(chosen, sheets)}")
    return [reading for reading in readings if reading.sheet == chosen]


def _words(rows: Iterable[Row]) -> list[list[str]]:
    return [" ".join(row).split() for row in rows]


def _read_sheet(sheet: Sheet, areas: AreasToLink) -> Links:
    if is_county_adjacency(sheet):
        return read_county_adjacency(sheet, areas)
    if matrix := matrix_in(sheet, areas):
        return links_of_matrix(sheet.source, matrix, areas)
    return read_link_list(sheet, areas)
