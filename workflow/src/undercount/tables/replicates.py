"""Read replicate estimates, with one row a replicate or one row an area."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import as_ids, spellings
from undercount.tables.reading import read_table
from undercount.tables.settings import ReadingOptions
from undercount.tables.table import Labels, Table, fold

LAYOUTS = (
    "It needs one row a replicate, and one column an area; or one row an area, with its id and "
    "numbered columns such as Var_Rep1, Var_Rep2."
)


@dataclass(frozen=True)
class Replicates:
    """``estimates`` has one row a replicate and one column a sampled area."""

    estimates: Array
    multipliers: Array | None
    table: Table


def read_replicates(
    source: Any, ids: Labels, id_column: str, direct: Array, options: ReadingOptions
) -> Replicates:
    """The replicates of the areas that have a ``direct`` estimate."""
    sampled = ~np.isnan(direct)
    names = np.array(ids.names, object)[sampled]
    # By the ids alone, a row of data could pass for the header of the layout by area.
    by_area = [id_column, *(f"{stem}{n}" for stem in ("Var_Rep", "rep") for n in range(1, 81))]
    table = read_table(source, [*spellings(ids), *filter(None, by_area)], options, "replicates")
    table = replace(table, header=as_ids(table.header, ids))
    replicates = None
    if not all(map(table.has, names)):
        by_row = read_table(source, by_area, options, "replicates", known_ids=ids.names)
        replicates = _by_area(by_row, ids, id_column, sampled)
    if replicates is None:
        replicates = _by_replicate(table, ids, names)
    if len(replicates.estimates) < 2:
        raise InputError(f"{table.source} has one replicate. It needs at least two.")
    _check_centred(table, names, direct[sampled], replicates.estimates)
    return replicates


def _by_replicate(table: Table, ids: Labels, names: Array) -> Replicates:
    known = {*ids.keys, "multiplier", ""}
    others = [name for name in table.header if fold(name) not in known]
    lacking = [name for name in names if not table.has(name)]
    if lacking:
        raise InputError(
            f"{table.source}: the ids in its header do not match the table's. Only in the table: "
            f"{listing(lacking)}. Only in the replicates: {listing(others) or 'none'}. {LAYOUTS}"
        )
    if others:
        table.notes.append(f"These columns of the replicates are not ids: {listing(others)}.")
    given = table.nonnegative("multiplier", "a multiplier") if table.has("multiplier") else None
    return Replicates(np.column_stack([table.numbers(name) for name in names]), given, table)


def _by_area(table: Table, ids: Labels, id_column: str, sampled: Array) -> Replicates | None:
    """None if no column holds the ids."""
    columns = _numbered_columns(table)
    others = [name for name in table.header if name not in columns][:20]

    def matches(name: str) -> int:
        return int((ids.positions_in(Labels.of(table.text(name))) >= 0).sum())

    column = id_column if table.has(id_column) else max(others, key=matches, default=None)
    if column is None or not (table.has(id_column) or 2 * matches(column) > sampled.sum()):
        return None
    if not columns:
        raise InputError(f"{table.source} has no numbered columns of replicates. {LAYOUTS}")
    # The Census Bureau's files begin with a title and a universe, which have no id.
    table = table.subset(np.array([bool(cell.strip()) for cell in table.text(column)]))
    row_ids = table.labels(column)
    positions = ids.positions_in(row_ids)
    lacking = np.array(ids.names, object)[sampled & (positions < 0)]
    if lacking.size:
        extra = np.array(row_ids.names, object)[row_ids.positions_in(ids) < 0]
        raise InputError(
            f"{table.source}: the ids in its column '{column}' do not match the table's. Only in "
            f"the table: {listing(lacking)}. Only in the replicates: {listing(extra) or 'none'}."
        )
    repeated = positions[sampled][np.bincount(row_ids.codes)[positions[sampled]] > 1]
    table.refuse(
        np.isin(row_ids.codes, repeated[:1]),
        column,
        "duplicate id. Keep one row for each area: the one for the line that you smooth.",
    )
    table = table.subset(np.unique(row_ids.codes, return_index=True)[1][positions[sampled]])
    table.notes.append(
        f"The replicates have one row an area, in {len(columns)} columns from {columns[0]} to "
        f"{columns[-1]}."
    )
    return Replicates(np.array([table.numbers(name) for name in columns]), None, table)


def _numbered_columns(table: Table) -> list[str]:
    """The longest series of names. Number 0 is by custom the full sample, and is left out."""
    series: dict[str, dict[int, str]] = {}
    for name in table.header:
        if (parts := re.fullmatch(r"(.*?)(\d{1,5})(\D*)", name)) and int(parts[2]):
            series.setdefault(fold(f"{parts[1]}|{parts[3]}"), {})[int(parts[2])] = name
    ranked = sorted(series.values(), key=len, reverse=True)
    if not ranked or len(ranked[0]) < 2 or 1 not in ranked[0]:
        return []
    longest = ranked[0]
    if len(ranked) > 1 and len(ranked[1]) == len(longest):
        firsts = listing(min(rival.items())[1] for rival in ranked if len(rival) == len(longest))
        raise InputError(f"{table.source} has several series of replicates: {firsts}. Keep one.")
    if max(longest) > len(longest):
        absent = listing(sorted(set(range(1, max(longest))) - longest.keys()))
        raise InputError(f"{table.source} lacks replicate {absent}. The variance needs them all.")
    return [longest[number] for number in sorted(longest)]


def _check_centred(table: Table, names: Array, direct: Array, replicates: Array) -> None:
    """Replicates in other units, or given as deviations, would inflate every variance."""
    distance = np.abs(replicates.mean(axis=0) - direct)
    far = distance > 3 * replicates.std(axis=0) + 1e-9 * np.abs(direct)
    if len(replicates) > 3 and far.mean() > 0.5:
        raise InputError(
            f"{table.source}: the replicates of {listing(names[far])} lie far to one side of "
            "their direct estimates. Give whole estimates, in the same units as the table."
        )
