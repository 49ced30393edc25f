"""Read which areas are neighbours."""

from typing import Any

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.reading import read_table
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Labels


def read_neighbours(
    source: Any, areas: Labels, id_column: str, options: ReadingOptions, notes: list[str]
) -> Array:
    """Pairs (k x 2) of positions among the areas' names. An empty neighbour cell is no link."""
    spellings = ("id", id_column), ("neighbour", "neighbor")
    table = read_table(source, [name for pair in spellings for name in pair], options, "neighbours")
    columns = [next(filter(table.has, pair), "") for pair in spellings]
    if not all(columns):
        raise InputError(
            f"{table.source} needs the columns 'id' and 'neighbour', with one row for each pair "
            f"of neighbours. It has {listing(filter(None, table.header))}."
        )
    first = table.labels(columns[0]).values
    named = Labels.of(np.concatenate([first, table.text(columns[1])]))
    positions, names = named.positions_in(areas), np.array(named.names, object)
    unknown = names[(positions < 0) & (names != "")]
    if unknown.size:
        absent = np.array(areas.names, object)[areas.positions_in(named) < 0]
        raise InputError(
            f"{table.source}: its ids do not match the table's. Only in the neighbours: "
            f"{listing(unknown)}. Only in the table: {listing(absent) or 'none'}. Spell them "
            "alike, remove those links, or give each such area a row with an empty estimate."
        )
    pairs = positions[named.codes].reshape(2, -1).T
    notes += table.notes
    if (pairs[:, 0] == pairs[:, 1]).any():
        notes.append("Links from an area to itself were left out.")
    return pairs[(pairs[:, 1] >= 0) & (pairs[:, 0] != pairs[:, 1])]
