"""Tell, from its shape, why a table that should have one row an area repeats its ids."""

import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.errors import listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, Table
from undercount.tables.values.symbols import is_value

MOST_COLUMNS = 100
MOST_DIMENSIONS = 4
RECORDS_ADVICE = (
    "This looks like respondents' records, with {rows:,} rows in {areas:,} areas, but `smooth` "
    "needs one row an area, with a direct estimate and its sampling error. Compute those first "
    "with survey software, such as svyby in R's survey package."
)


@dataclass(frozen=True)
class _Dimension:
    """A column whose values recur from area to area, such as the year or the statistic."""

    name: str
    codes: Array
    values: list[str]

    @property
    def is_numeric(self) -> bool:
        return all(map(is_value, self.values[:50]))


def advice_on_repeats(table: Table, ids: Labels) -> str | None:
    """What to do with a long table or with respondents' records. None for a stray duplicate."""
    rows_of_id = np.bincount(ids.codes)
    if 2 * np.count_nonzero(rows_of_id > 1) < len(rows_of_id):
        return None
    dimensions = _telling_apart(table, ids)
    if dimensions:
        return _long_table_advice(dimensions)
    if len(table) > 2.5 * len(ids.names) and not _are_copies(table, ids):
        return RECORDS_ADVICE.format(rows=len(table), areas=len(ids.names))
    return None


def _are_copies(table: Table, ids: Labels) -> bool:
    """Whether each area's rows are all alike, as after a careless merge."""
    first_rows = np.unique(ids.codes, return_index=True)[1][ids.codes]
    columns = (table.column_at(place).text for place in range(len(table.header[:MOST_COLUMNS])))
    return all((cells == cells[first_rows]).all() for cells in columns)


def _telling_apart(table: Table, ids: Labels) -> list[_Dimension]:
    """The fewest columns that, with the id, name each row, and that most areas have in full."""
    candidates = []
    for position, name in enumerate(table.header[:MOST_COLUMNS]):
        codes, values = pd.factorize(table.column_at(position).text)
        if name and 1 < len(values) <= np.bincount(ids.codes).max():
            candidates.append(_Dimension(name, codes, values.tolist()))
    chosen: list[_Dimension] = []
    cells = ids.codes
    while candidates and len(chosen) < MOST_DIMENSIONS and cells.max() + 1 < len(table):
        splits = [_crossed(cells, dimension.codes) for dimension in candidates]
        # Among columns that split the rows alike, words make better advice than codes.
        merits = [
            (split.max(), not dimension.is_numeric, -len(dimension.values))
            for split, dimension in zip(splits, candidates, strict=True)
        ]
        best = merits.index(max(merits))
        if splits[best].max() == cells.max():
            break
        cells = splits[best]
        chosen.append(candidates.pop(best))
    if cells.max() + 1 < len(table):
        return []
    combinations = np.zeros(len(table), int)
    for dimension in chosen:
        combinations = _crossed(combinations, dimension.codes)
    share_present = len(table) / (len(ids.names) * (combinations.max() + 1))
    return chosen if share_present > 0.5 and not _numbers_respondents(chosen, ids) else []


def _crossed(first: Array, second: Array) -> Array:
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _numbers_respondents(dimensions: list[_Dimension], ids: Labels) -> bool:
    """Whether a column just counts 1, 2, 3 within each area.

    Months or waves do too, but they end by 12, and most areas have them all.
    """
    rows_of_id = np.bincount(ids.codes)
    are_uneven = np.mean(rows_of_id == rows_of_id.max()) < 0.5
    return any(
        (len(dimension.values) > 12 or are_uneven)
        and set(dimension.values) == set(map(str, range(1, len(dimension.values) + 1)))
        for dimension in dimensions
    )


def _long_table_advice(dimensions: list[_Dimension]) -> str:
    described = " and ".join(f"'{d.name}' ({listing(map(repr, d.values), 4)})" for d in dimensions)
    conditions = " ".join(f"--where {shlex.quote(f'{d.name}={d.values[0]}')}" for d in dimensions)
    return (
        f"The table has several rows an area, which differ in {described}. Keep one row an area, "
        f"as with {conditions}. If the sampling errors or limits are in rows of their own, first "
        "move them into columns beside the estimate. If the rows are periods to be fitted "
        "together, give --area and --time in place of --id."
    )
