"""Bring a table to one row an area: keep some of its rows, and add columns from a second table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from undercount.errors import InputError, listing, suggestion
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.packed import Columns
from undercount.tables.geography.ids import find_areas
from undercount.tables.reading import read_table
from undercount.tables.repeated_ids import advice_on_repeats
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Labels, Table, fold_header, tidy


def area_ids(table: Table, name: str) -> Labels:
    """The ids of a table of areas. If they repeat, the refusal says what kind of table it is."""
    ids = table.places(name)
    if len(ids.names) < len(table):
        table.refuse_duplicates(name, ids, advice_on_repeats(table, ids))
    return ids


def where_columns(conditions: Sequence[str] | None) -> list[str]:
    """The columns that conditions such as ``year=2022`` may name."""
    return [name for condition in conditions or () for name, _ in _splits(condition)]


def keep_where(table: Table, conditions: Sequence[str] | None) -> Table:
    """The rows that meet every condition. Several values for one column are alternatives."""
    if not conditions:
        return table
    matches: dict[str, Array] = {}
    for condition in conditions:
        splits = _splits(condition)
        name, value = next((split for split in splits if table.has(split[0])), splits[0])
        key = fold_header(name)
        matches[key] = _rows_with(table, name, value) | matches.get(key, False)
    kept = np.all(list(matches.values()), axis=0)
    wording = " and ".join(conditions)
    if not kept.any():
        raise InputError(f"{table.source} has no row with {wording}. Check --where.")
    table.notes.append(f"{kept.sum():,} of the {len(table):,} rows were kept: {wording}.")
    return table.subset(kept)


def _splits(condition: str) -> list[tuple[str, str]]:
    """Either side may itself hold an equals sign."""
    signs = [position for position, character in enumerate(condition) if character == "="]
    if not signs:
        raise InputError(f"--where must be COLUMN=VALUE, such as year=2022, not '{condition}'.")
    return [(condition[:sign].strip(), condition[sign + 1 :]) for sign in signs]


def _rows_with(table: Table, name: str, value: str) -> Array:
    column = table.column(name)
    labels = Labels.of(column.text)
    # A labelled value may also be given by its code.
    by_code = {f"{code:.15g}": label for label, code in column.label_codes.items()}
    for spelling in value, by_code.get(value.strip(), value):
        position = Labels.of([spelling]).positions_in(labels)[0]
        if position >= 0:
            return labels.codes == position
    hint = suggestion(value, filter(None, labels.names))
    raise InputError(f"{table.source} has no row with '{tidy(value)}' in column '{name}'. {hint}")


def join_columns(
    table: Table,
    source: Any,
    keys: Sequence[str | None],
    wanted: Iterable[str],
    options: ReadingOptions,
) -> Table:
    """Add the columns of a second table, which has one row for each value of a key.

    Parameters
    ----------
    keys : the columns on which rows may be matched. The first that both tables have is used.
    wanted : the columns that the command uses, from either table.
    """
    names = [key for key in keys if key is not None]
    used = {fold_header(name) for name in wanted}
    sought = [*names, *(name for name in used if not table.has(name))]
    second = read_table(source, sought, options, "joined")
    key = next(filter(second.has, names), None)
    if key is None:
        raise InputError(
            f"{second.source} needs a column {' or '.join(map(repr, names))}, on which --join "
            f"matches its rows to the table's. It has {listing(filter(None, second.header))}."
        )
    second = second.subset(_matching_rows(table, second, key))
    for position, name in enumerate(second.header):
        if table.has(name) and fold_header(name) in used - {fold_header(key)}:
            _refuse_disagreement(table, second, position)
    added = [position for position, name in enumerate(second.header) if not table.has(name)]
    second = replace(
        second,
        header=[second.header[position] for position in added],
        columns=Columns([second.stored[position] for position in added]),
    )
    table.notes.extend(second.notes)
    table.warnings.extend(second.warnings)
    table.notes.append(
        f"From {Path(second.source).name}, matched on '{key}', came "
        f"{listing(filter(None, second.header)) or 'no new column'}."
    )
    return replace(
        table,
        header=[*table.header, *second.header],
        columns=Columns([*table.stored, *second.stored]),
        joined=second,
    )


def _matching_rows(table: Table, second: Table, key: str) -> Array:
    """For each row of the table, the row of the second. Its other rows may hold anything."""
    ours = table.labels(key)
    theirs = Labels.as_written(second.text(key))
    positions = ours.positions_in(theirs)
    if (positions < 0).any():
        # One of the files may have lost its leading zeros, but two areas must not share a row.
        by_code = find_areas(ours.names, theirs)
        if len(np.unique(by_code[by_code >= 0])) == np.count_nonzero(by_code >= 0):
            positions = by_code
    if (positions < 0).any():
        lacking = np.array(ours.names, object)[positions < 0]
        spare = np.array(theirs.names, object)[~np.isin(range(len(theirs.names)), positions)]
        raise InputError(
            f"{second.source} has no row for {listing(lacking)} in its column '{key}'. Only in "
            f"that file: {listing(spare) or 'none'}. Add the rows, or spell the ids alike."
        )
    repeated = positions[np.bincount(theirs.codes)[positions] > 1]
    second.refuse(
        np.isin(theirs.codes, repeated[:1]),
        key,
        "duplicate id. The file for --join needs one row for each.",
    )
    first_rows = np.unique(theirs.codes, return_index=True)[1]
    return first_rows[positions][ours.codes]


def _refuse_disagreement(table: Table, second: Table, position: int) -> None:
    theirs = second.column_at(position)
    codes = Labels.of(np.concatenate([table.text(theirs.name), theirs.text])).codes
    theirs.refuse(
        codes[: len(table)] != codes[len(table) :],
        f"{table.source} also has this column, with other values. Rename or remove one of them.",
    )
