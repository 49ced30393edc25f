"""Read known totals, and rake the census's cells to them."""

import numpy as np

from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.warning_codes import AdjustWarning
from undercount.commands.census import Census, group_names, match_rows, shared_columns
from undercount.errors import Alert, InputError, listing
from undercount.stats.census.raking import Margin, rake
from undercount.stats.numerics.matrices import Array
from undercount.tables.reading import read_table
from undercount.tables.table import Table

LARGE_RATIO = 1.25


def read_margin_tables(options: AdjustOptions) -> list[Table]:
    sources = [file for name, file in options.files().items() if name.startswith("margins")]
    return [read_table(source, ["total"], options, "margins") for source in sources]


def match_margins(tables: list[Table], census: Census) -> list[Margin]:
    """Find each total's cells. The persons out of scope are taken off, since they do not move."""
    margins = [_match(table, census) for table in tables]
    sums = [table.counts("total").sum() for table in tables]
    if sums and np.ptp(sums) > 1e-9 * max(sums):
        each = "; ".join(f"{t.source}: {s:,.15g}" for t, s in zip(tables, sums, strict=True))
        raise InputError(
            f"The column 'total' of the --margins has different sums ({each}). No counts can meet "
            "them all, so scale them to one sum."
        )
    return margins


def _match(table: Table, census: Census) -> Margin:
    totals = table.counts("total")
    if not totals.any():
        raise InputError(f"{table.source}: every total is zero.")
    columns = shared_columns(table, census.table, ["total"])
    row = match_rows(table, census.table, columns, "totals")
    lacking = (row < 0) & (census.count > 0)
    if lacking.any():
        names = dict.fromkeys(group_names(census.table.subset(lacking), columns))
        raise InputError(
            f"{table.source} has no total for the {', '.join(columns)} {listing(names)}. A margin "
            "must cover the whole census."
        )
    # A cell with no total is empty, so it may belong to any.
    row = np.maximum(row, 0)
    in_scope = np.bincount(row, census.in_scope, len(table))
    totals = totals - np.bincount(row, census.out_of_scope, len(table))
    problem = "this is less than the group's persons out of scope, who keep their count."
    table.refuse(totals < 0, "total", problem)
    problem = "the census has nobody in this group whose count could be raised to it."
    table.refuse((totals > 0) & (in_scope == 0), "total", problem)
    return Margin(row, totals)


def raking_multipliers(cells: Array, margins: list[Margin], census: Census) -> Array:
    """Compute what raking multiplies each cell by. Remarks go to the census's table."""
    if not margins:
        return np.ones(len(cells))
    multipliers = rake(cells, margins)
    moved = multipliers[cells > 0]
    if moved.max() > LARGE_RATIO or moved.min() < 1 / LARGE_RATIO:
        text = (
            f"Raking multiplies the cells by {moved.min():.3g} to {moved.max():.3g}. Check that "
            "the --margins are in persons, and cover the same population as the census."
        )
        census.table.warnings.append(Alert(AdjustWarning.LARGE_RAKING, text))
    return multipliers
