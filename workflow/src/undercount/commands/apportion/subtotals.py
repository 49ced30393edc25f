"""Find rows, such as regions, that are sums of other rows and would take their seats.

The search covers the excluded rows too, since a region is the sum of all its states, whether or
not they get seats.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.layout.subtotals import FALSE_ALARMS, sum_rows
from undercount.tables.table import Table

# Every set of this many of the largest rows is tried as a layer of regions.
LARGEST_TRIED = 14
MOST_GROUPING_COLUMNS = 8
MOST_OUTSIDERS = 5
MOST_ROWS_SEARCHED_AGAIN = 5000


def subtotal_rows(table: Table, column: str, kept: Array) -> Array:
    """A mask of the rows that are ``kept``, but are sums of other rows."""
    values = _all_values(table, column, kept)
    groupings = _groupings(table, column)
    subtotals = sum_rows(values, groupings) | _upper_summary_levels(table, kept)
    if (kept & ~subtotals).sum() < len(values):
        subtotals[kept] |= sum_rows(values[kept], [codes[kept] for codes in groupings])
    subtotals |= _sums_without_an_outsider(values, kept)
    while (layer := _layer_of_regions(values, subtotals, kept)).any():
        subtotals |= layer
    return subtotals & kept


def _sums_without_an_outsider(values: Array, kept: Array) -> Array:
    """Search again without a row that may be in no region: the last, or an excluded one."""
    is_sum = np.zeros(len(values), bool)
    if len(values) > MOST_ROWS_SEARCHED_AGAIN:
        return is_sum
    outsiders = {len(values) - 1, *np.flatnonzero(~kept)[-MOST_OUTSIDERS:].tolist()}
    for outsider in outsiders:
        others = np.where(np.arange(len(values)) == outsider, 0, values)
        is_sum |= sum_rows(others, searches=10 * len(outsiders))
    return is_sum


def _all_values(table: Table, column: str, kept: Array) -> Array:
    """An excluded row need not hold a number, and then counts as zero."""
    quiet = replace(table, notes=[], warnings=[])
    try:
        return np.maximum(np.nan_to_num(quiet.numbers(column, missing_ok=True)), 0)
    except InputError:
        values = np.zeros(len(table))
        values[kept] = quiet.subset(kept).numbers(column)
        return values


def _groupings(table: Table, column: str) -> list[Array]:
    """Columns with a few values, one of which may say what region a row is in."""
    groupings = []
    for cells in table.columns[: 4 * MOST_GROUPING_COLUMNS]:
        codes, levels = pd.factorize(cells, use_na_sentinel=False)
        if 1 < len(levels) <= len(table) / 3 and cells is not table.cells(column):
            groupings.append(codes)
    return groupings[:MOST_GROUPING_COLUMNS]


def _upper_summary_levels(table: Table, kept: Array) -> Array:
    """The Census Bureau codes the nation, regions, divisions and states as 10, 20, 30 and 40."""
    if not table.has("SUMLEV"):
        return np.zeros(len(table), bool)
    levels = pd.to_numeric(pd.Series(table.text("SUMLEV")), errors="coerce").to_numpy(float)
    return (levels <= 40) & (levels < np.nan_to_num(levels[kept]).max())


def _layer_of_regions(values: Array, known: Array, kept: Array) -> Array:
    """A few large rows that add up to the same as the smaller rows, wherever they stand.

    One row may be in no region, as Puerto Rico is, and so may all the excluded rows.
    """
    layer = np.zeros(len(values), bool)
    rest = np.flatnonzero(~known & (values > 0))
    rest = rest[np.argsort(-values[rest], kind="stable")]
    if len(rest) < 6 or (values[rest] % 1).any():
        return layer
    nations = values[known]
    # A nation that nothing has pointed out is the largest row, with about a third of the total.
    if not nations.size and values[rest[0]] > 0.2 * values[rest].sum():
        nations = values[rest[:1]]
    largest = rest[:LARGEST_TRIED]
    members = (np.arange(2 ** len(largest))[:, None] >> np.arange(len(largest))) % 2 == 1
    sizes = members.sum(axis=1)
    members = members[(sizes >= 2) & (sizes <= len(rest) / 3)]
    sums = members @ values[largest]
    total = values[rest].sum()
    unit = float(np.gcd.reduce(values[rest].astype(np.int64)))
    excluded = values[rest][~kept[rest]]
    searches = [
        np.append(nations[nations < 0.55 * total], total / 2),
        (total - np.append(excluded, excluded.sum())) / 2,
        (total - values[rest[-100:]]) / 2,
    ]
    # A further layer, such as divisions within regions, must cover about as many people.
    covered = _people_covered(values[known])
    for targets in (candidates[candidates > 0.9 * covered] for candidates in searches):
        # A match by luck is rarer among few rows, so those are tried first.
        for most in 5, 8, LARGEST_TRIED:
            tried = ~members[:, most:].any(axis=1)
            matches = np.flatnonzero(tried & np.isin(sums, targets))
            luck = _expected_matches(sums[tried], targets, unit)
            if matches.size and luck <= FALSE_ALARMS:
                layer[largest[members[matches[0]]]] = True
                return layer
    return layer


def _people_covered(subtotals: Array) -> float:
    """The nation if it is among these subtotals, and otherwise their sum."""
    largest = subtotals.max(initial=0)
    return float(largest if largest > 0.45 * subtotals.sum() else subtotals.sum())


def _expected_matches(sums: Array, targets: Array, unit: float) -> float:
    """How many of the sums would hit a target by chance, going by how many come near it."""
    distinct = np.unique(targets[targets > 0])[:, None]
    near = (np.abs(sums - distinct) <= 0.1 * distinct).sum(axis=1, keepdims=True)
    return float((near * unit / (0.2 * distinct)).sum())
