"""Unbiased controlled rounding of two-way tables.

A flow or linear program also finds a rounding that keeps the totals, but an optimal one
rounds every small adjustment down, and an arbitrary one favours rows by their position.
Here each cell goes up with a probability equal to its fraction. Fractions are cleared
one binary digit at a time: the cells with that digit set form cycles, and each cycle
alternately adds and subtracts it.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from undercount.stats.numerics.matrices import Array

DIGITS = 32
ONE = 1 << DIGITS


def round_controlled(values: Array, keys: Array, seed: int) -> Array:
    """Round cells so that the totals of rows, columns and tables each move by less than one.

    Each cell has the expectation of its unrounded value.

    Parameters
    ----------
    values : (cells,) array
    keys : (4, cells) array
        64-bit hashes of the labels of each cell's row, column and table, and of whatever tells
        apart the cells that share all three. With the seed, they are the only source of
        randomness, so neither the order of the cells nor the other tables matter.

    References
    ----------
    Cox (1987), Journal of the American Statistical Association 82, 520-524, for unbiased
    controlled rounding. Doerr, Friedrich, Klein and Osbild (2006), "Unbiased matrix rounding",
    for doing it one binary digit at a time.
    """
    row_keys, column_keys, table_keys, cell_keys = keys
    tables = _mix(table_keys ^ _mix(np.array([seed], np.uint64)))
    rows = _mix(_mix(tables) ^ row_keys)
    columns = _mix(_mix(~tables) ^ column_keys)
    rounded = _round(values, rows, columns, tables, cell_keys)
    # Cutting fractions to 32 digits can, very rarely, put a whole total off by one.
    missed = np.zeros(len(values), bool)
    for line_keys in rows, columns, tables:
        line = np.unique(line_keys, return_inverse=True)[1]
        missed |= np.abs(np.bincount(line, rounded - values))[line] > 1 - 1e-7
    if missed.any():
        again = np.isin(tables, tables[missed])
        new_keys = np.array([row_keys, column_keys, tables, cell_keys])[:, again]
        rounded[again] = round_controlled(values[again], new_keys, seed)
    return rounded


def _round(values: Array, rows: Array, columns: Array, tables: Array, cell_keys: Array) -> Array:
    carried, fractions = np.divmod(np.rint(values % 1 * ONE).astype(np.int64), ONE)
    # A spare column makes every row's total whole.
    spare, first = _shortfalls(fractions, rows)
    fractions = np.append(fractions, spare)
    rows = np.append(rows, rows[first])
    columns = np.append(columns, tables[first])
    tables = np.append(tables, tables[first])
    # A spare row then does the same for every column.
    spare, first = _shortfalls(fractions, columns)
    fractions = np.append(fractions, spare)
    rows = np.append(rows, tables[first])
    columns = np.append(columns, columns[first])

    cell_keys = np.pad(cell_keys, (0, len(fractions) - len(values)))
    order = np.lexsort((columns, rows) if not cell_keys.any() else (cell_keys, columns, rows))
    lots = _mix(_mix(rows) + columns) ^ cell_keys
    fractions[order] = _clear_digits(fractions[order], columns[order], lots[order])
    return np.floor(values).astype(np.int64) + carried + (fractions[: len(values)] >> DIGITS)


def _shortfalls(fractions: Array, keys: Array) -> tuple[Array, Array]:
    """Find what each row or column lacks of a whole number, and one of its cells."""
    _, first, line = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.zeros(len(first), np.int64)
    np.add.at(totals, line, fractions)
    return -totals % ONE, first


def _clear_digits(fractions: Array, columns: Array, keys: Array) -> Array:
    """Round the fractions to 0 or `ONE`. The cells must be sorted by row.

    Every row and column has a whole total, and so an even number of cells with the lowest digit
    set. Those cells are paired within rows and within columns, which joins them into cycles.
    """
    by_column = np.argsort(columns, kind="stable")
    for digit in range(DIGITS):
        is_odd = (fractions >> digit & 1).astype(bool)
        odd = np.flatnonzero(is_odd)
        if odd.size == 0:
            continue
        index = np.arange(odd.size)
        down_columns = (np.cumsum(is_odd) - 1)[by_column[is_odd[by_column]]]
        column_partner = np.empty_like(index)
        column_partner[down_columns] = down_columns[index ^ 1]
        # Two steps along a cycle lead to a cell that moves the same way.
        links = csr_array((np.ones(odd.size), column_partner[index ^ 1], np.arange(odd.size + 1)))
        count, side = connected_components(links, directed=False)
        lots = np.zeros(count, np.uint64)
        np.add.at(lots, side, _mix(keys[odd] + np.uint64(digit)))
        fractions[odd] += np.where(lots[side] > lots[side[index ^ 1]], 1, -1) << digit
    return fractions


def _mix(keys: Array) -> Array:
    """Scramble 64-bit keys, as the generator SplitMix64 does."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)
