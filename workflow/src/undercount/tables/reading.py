"""The one reader, for every file and frame that a command takes."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any
from zipfile import is_zipfile

import numpy as np

from undercount.errors import InputError, listing, suggestion
from undercount.tables.formats.cells import UncalculatedFormula, cell_text
from undercount.tables.formats.files import Reading, read_file
from undercount.tables.formats.frames import TypedColumns, as_pandas, frame_columns
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.limits import check_shape
from undercount.tables.layout.extent import find_table
from undercount.tables.layout.headers import Header, likeliest_header
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Table
from undercount.tables.values.labels import fold_header, tidy
from undercount.tables.values.symbols import RECALCULATE


def read_table(
    source: Any,
    wanted: Iterable[str],
    options: ReadingOptions,
    role: str = "table",
    *,
    known_ids: Collection[str] = (),
    most_columns: int | None = None,
) -> Table:
    """Read the table in a file or a frame.

    Parameters
    ----------
    source : a path, a pandas or polars frame, or an Arrow table.
    wanted : the columns that the command may use. The header is the row with most of them.
    role : what messages call a frame, as in "The census DataFrame".
    known_ids : names of areas. A row that begins with one is never taken for a note.
    most_columns : a wider file is refused by its header, before its rows are read.
    """
    keys = {fold_header(name) for name in wanted}
    missing = [cell_text(mark).strip() for mark in options.missing or ()]
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        reading = _best_reading(name, read_file(name, options), keys - {""}, options.sheet)
    else:
        name = f"The {role} DataFrame"
        reading = TypedColumns(as_pandas(source, name))
    if most_columns and (width := _header(reading, keys - {""}).width) > most_columns:
        raise InputError(
            f"{name} has {width:,} columns, which is beyond the limit for a {role}. "
            "Keep only the areas of the table."
        )
    if isinstance(reading, TypedColumns):
        table = _from_typed_columns(name, reading, wants_index="" in keys)
    else:
        table = _from_grid(name, reading, keys, missing, known_ids)
    if len(table) == 0 or not table.header:
        raise InputError(f"{table.source} has no rows of data with commas, semicolons or tabs.")
    return _with_dimensions(replace(table, decimal=options.decimal, missing=missing), keys)


def _from_grid(
    source: str, grid: Grid, keys: set[str], missing: Sequence[str], known_ids: Collection[str]
) -> Table:
    extent = find_table(source, grid, keys, missing, known_ids)
    table = Table(
        source,
        extent.header,
        extent.columns,
        extent.lines,
        delimiter=grid.delimiter,
        notes=extent.notes,
        warnings=extent.warnings,
    )
    for position, name in enumerate(table.header):
        if grid.is_sheet and fold_header(name) in keys:
            column = table.column_at(position)
            lacking = [isinstance(cell, UncalculatedFormula) for cell in column.cells]
            column.refuse(np.array(lacking, bool), RECALCULATE)
    return table


def _from_typed_columns(source: str, typed: TypedColumns, wants_index: bool) -> Table:
    frame = typed.frame
    check_shape(source, len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif wants_index and "" not in frame.columns and frame.index.nlevels == 1:
        frame = frame.rename_axis(index="").reset_index()
    return Table(
        source,
        header=[tidy(cell_text(name)) for name in frame.columns],
        columns=frame_columns(frame),
        lines=np.arange(1, len(frame) + 1),
        delimiter=",",
        notes=list(typed.notes),
        label_codes=typed.label_codes,
    )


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


def _header(reading: Reading, keys: set[str]) -> Header:
    if isinstance(reading, Grid):
        return likeliest_header(reading, keys)
    names = [fold_header(cell_text(name)) for name in reading.frame.columns]
    return Header(len(keys & set(names)), len(names))


def _splits_at_spaces(reading: Reading) -> bool:
    return isinstance(reading, Grid) and reading.delimiter == " "


def _best_reading(
    source: str, readings: Sequence[Reading], keys: set[str], chosen: str | None
) -> Reading:
    """The sheet, and the delimiter, under which most of the wanted names are found."""
    sheets = list(dict.fromkeys(r.sheet for r in readings if r.sheet is not None))
    if len(sheets) > 1 and chosen:
        if chosen not in sheets:
            raise InputError(f"{source} has no sheet '{chosen}'. {suggestion(chosen, sheets)}")
        readings = [reading for reading in readings if reading.sheet == chosen]
    candidates = [(r, _header(r, keys)) for r in readings if not _splits_at_spaces(r)]
    # Any prose splits at spaces, so that reading is a last resort, and must win by its names.
    if all(header.names < 2 for _, header in candidates):
        spaced = [(r, _header(r, keys)) for r in readings if _splits_at_spaces(r)]
        candidates += [(reading, header) for reading, header in spaced if header.names > 1]
    if not any(header.width for _, header in candidates):
        raise InputError(f"{source} is empty.")
    best, best_header = max(candidates, key=lambda candidate: candidate[1].fit)
    rivals = dict.fromkeys(r.sheet for r, h in candidates if h.names == best_header.names > 0)
    if len(rivals) > 1:
        if isinstance(best, Grid):
            kind = "sheets" if best.is_sheet else "files"
        else:
            kind = "files" if is_zipfile(source) else "tables"
        raise InputError(f"{source} has several {kind} that fit: {listing(rivals)}. Give --sheet.")
    return best
