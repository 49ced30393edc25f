"""Read a covariance file, and match it to the areas by id."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.packed import Columns, stacked
from undercount.tables.reading import read_table
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Labels, Table
from undercount.tables.values.quantities import LOWEST_ORDINARY_VALUE, plain_numbers

MOST_CORRELATED_AREAS = 5000
# A matrix has a column of ids, and may have a few of remarks.
_MOST_OTHER_COLUMNS = 20
_FIRST = "(first)"


def check_matrix_size(areas: int) -> None:
    if areas > MOST_CORRELATED_AREAS:
        raise InputError(
            f"A full covariance is limited to {MOST_CORRELATED_AREAS:,} areas, and there are "
            f"{areas:,}. Work region by region, or with standard errors alone."
        )


def read_covariance(
    source: Any, ids: Labels, sampled: Array, options: ReadingOptions
) -> tuple[Array, list[str]]:
    """The matrix among the sampled areas, and the reader's notes.

    A row that the reader skipped in error cannot go unnoticed, since every id must have one.
    """
    check_matrix_size(len(ids.names))
    if isinstance(source, pd.DataFrame) and source.shape[0] == source.shape[1]:
        source = source.rename_axis(index="(id)").reset_index()
    table = read_table(
        source,
        spellings(ids),
        options,
        "covariance",
        known_ids=ids.names,
        most_columns=MOST_CORRELATED_AREAS + _MOST_OTHER_COLUMNS,
    )
    table = _ids_first(table, ids)
    row_ids = table.ids(_FIRST)
    _check_match(table, "header", Labels.as_written(table.header[1:]), ids, sampled)
    _check_match(table, "first column", row_ids, ids, sampled)
    order = ids.positions_in(row_ids)[sampled]
    names = np.array(ids.names, object)[sampled]
    matrix = _plain_matrix(table, names)
    if matrix is not None and (np.abs(matrix[order]) < -LOWEST_ORDINARY_VALUE).all():
        return matrix[order], table.notes
    needed = np.isin(np.arange(len(table)), order)
    matrix = np.empty((len(names), len(names)))
    for position, name in enumerate(names):
        values = table.numbers(name, missing_ok=True)
        absent = np.isnan(values) & needed
        table.refuse(absent, name, "the value is missing. Give the whole matrix, zeros included.")
        matrix[:, position] = values[order]
    return matrix, table.notes


def _plain_matrix(table: Table, names: Array) -> Array | None:
    """The columns in one piece, if they hold nothing but numbers with a decimal point."""
    if table.missing or len({table.column(name).is_text for name in names}) > 1:
        return None
    cells = stacked([table.column(name).stored for name in names])
    values = plain_numbers(replace(table.column(names[0]), stored=cells))
    return None if values is None else values.reshape(len(table), len(names))


def _ids_first(table: Table, ids: Labels) -> Table:
    """The table with the rows' ids in front, and the other columns headed as the ids are spelt."""
    header = as_ids(table.header, ids)
    known = set(ids.names)
    others = [position for position, name in enumerate(header) if name not in known]
    if not others and len(header) == len(table):
        table.notes.append("The covariance's rows have no ids, so they follow its header's order.")
        columns = Columns([np.array(header, object), *table.stored])
        return replace(table, header=[_FIRST, *header], columns=columns)
    # The corner cell may be blank, or even equal an id.
    first = others[0] if others and header.count(header[0]) == 1 else 0
    # Beside a whole matrix, further columns are remarks.
    remarks = set(others) - {first} if len(header) - len(others) == len(table) else set()
    if remarks:
        names = listing(header[position] for position in sorted(remarks))
        table.notes.append(f"These columns of the covariance are not ids: {names}.")
    kept = [p for p in range(len(header)) if p != first and p not in remarks]
    return replace(
        table,
        header=[_FIRST, *(header[position] for position in kept)],
        columns=Columns([table.stored[position] for position in (first, *kept)]),
    )


def _r_name(name: str) -> str:
    """R makes 01001 into X01001, and New York into New.York, when it heads a column."""
    return re.sub(r"[^\w.]", ".", name if name[:1].isalpha() else f"X{name}")


def spellings(ids: Labels) -> list[str]:
    """What a header made of these ids may hold."""
    return [*ids.names, *map(_r_name, ids.names), *(f"{name}.0" for name in ids.names)]


def as_ids(header: list[str], ids: Labels) -> list[str]:
    """The header, with each id spelt as the table spells it."""
    labels = Labels.as_written(header)
    from_r = {_r_name(name): name for name in ids.names}
    if len(from_r) < len(ids.names):
        from_r = {}
    positions = labels.positions_in(ids)[labels.codes]
    return [
        ids.names[position] if position >= 0 else from_r.get(name, name)
        for name, position in zip(header, positions, strict=True)
    ]


def _check_match(table: Table, side: str, stated: Labels, ids: Labels, sampled: Array) -> None:
    lacking = np.array(ids.names, object)[sampled & (ids.positions_in(stated) < 0)]
    extra = np.array(stated.names, object)[stated.positions_in(ids) < 0]
    if lacking.size or extra.size:
        raise InputError(
            f"{table.source}: the ids in its {side} do not match the table's. Only in the table: "
            f"{listing(lacking) or 'none'}. Only in the covariance: {listing(extra) or 'none'}. "
            "It needs the ids as its header and as its first column."
        )
