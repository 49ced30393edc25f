"""The one reader, for every file and frame that a command takes."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing, suggestion
from undercount.tables.formats.cells import Grid, cell_text, check_shape
from undercount.tables.formats.files import read_file
from undercount.tables.formats.frames import LABELLED, as_pandas, frame_columns
from undercount.tables.layout.extent import table_in
from undercount.tables.layout.headers import header_position
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Table
from undercount.tables.values.labels import fold_header, tidy


def read_table(
    source: Any, wanted: Iterable[str], options: ReadingOptions, role: str = "table"
) -> Table:
    """Read a path or a frame. The header is the row that has most of the ``wanted`` names."""
    keys = {fold_header(name) for name in wanted}
    missing = [cell_text(mark).strip() for mark in options.missing or ()]
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        found = read_file(name, options)
    else:
        name = f"The {role} DataFrame"
        found = as_pandas(source, name)
    if isinstance(found, pd.DataFrame):
        table = _from_frame(found, name, wants_index="" in keys)
    else:
        table = table_in(name, _best_grid(name, found, keys - {""}, options.sheet), keys, missing)
    if len(table) == 0 or not table.header:
        raise InputError(f"{table.source} has no rows of data with commas, semicolons or tabs.")
    table.decimal, table.missing = options.decimal, missing
    return _with_dimensions(table, keys)


def _with_dimensions(table: Table, keys: set[str]) -> Table:
    r"""Eurostat packs several columns in the first, and heads it ``unit,geo\TIME_PERIOD``."""
    packed, backslash, _ = table.header[0].partition("\\")
    names = packed.split(",")
    wanted = [name for name in names if fold_header(name) in keys and not table.has(name)]
    if not (backslash and wanted):
        return table
    parts = [cell.split(",") for cell in table.text(table.header[0])]
    uneven = np.array([len(row) != len(names) for row in parts])
    table.refuse(uneven, table.header[0], f"it must hold {len(names)} codes. Correct it.")
    added = [np.array([row[names.index(name)] for row in parts], object) for name in wanted]
    return replace(table, header=[*table.header, *wanted], columns=[*table.columns, *added])


def _from_frame(frame: pd.DataFrame, source: str, wants_index: bool) -> Table:
    check_shape(source, len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif wants_index and "" not in frame.columns and frame.index.nlevels == 1:
        frame = frame.rename_axis(index="").reset_index()
    columns = frame_columns(frame)
    header = [tidy(cell_text(name)) for name in frame.columns]
    lines, codes = np.arange(1, len(frame) + 1), frame.attrs.get(LABELLED, {})
    return Table(source, header, columns, lines, delimiter=",", label_codes=codes)


def _best_grid(source: str, grids: list[Grid], keys: set[str], chosen: str | None) -> Grid:
    sheets = list(dict.fromkeys(grid.sheet for grid in grids if grid.sheet is not None))
    if len(sheets) > 1 and chosen:
        if chosen not in sheets:
            raise InputError(f"{source} has no sheet '{chosen}'. {suggestion(chosen, sheets)}")
        grids = [grid for grid in grids if grid.sheet == chosen]
    spaced = [grid for grid in grids if grid.delimiter == " "]
    grids = [grid for grid in grids if grid.delimiter != " "]
    fits = [header_position(grid, keys)[0] for grid in grids]
    # Any prose splits at spaces, so that reading is a last resort, and must win by its names.
    for grid in spaced if max(fits, default=(0, 0))[0] < 2 else ():
        if (fit := header_position(grid, keys)[0])[0] > 1:
            grids, fits = [*grids, grid], [*fits, fit]
    best = max(fits, default=(0, 0))
    if best[1] == 0:
        raise InputError(f"{source} is empty.")
    rivals = {grid.sheet: 0 for grid, fit in zip(grids, fits, strict=True) if fit[0] == best[0] > 0}
    if len(rivals) > 1:
        kind = "sheets" if grids[0].lines is not None else "files"
        raise InputError(f"{source} has several {kind} that fit: {listing(rivals)}. Give --sheet.")
    return grids[fits.index(best)]
