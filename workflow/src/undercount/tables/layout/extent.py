"""Cut the table out of a grid of cells, between its title and its footnotes."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import MOST_ROWS, Grid, Row, check_shape, filled
from undercount.tables.layout import headers
from undercount.tables.layout.footnotes import end_of_data
from undercount.tables.layout.parents import TOTAL, total_refusal
from undercount.tables.table import Table
from undercount.tables.values.labels import fold_header, tidy

SAMPLED_ROWS = 30


def table_in(source: str, grid: Grid, keys: set[str], missing: Sequence[str]) -> Table:
    wants_row_names, keys = "" in keys, keys - {""}
    start = headers.header_position(grid, keys)[1]
    *above, header = islice(grid.rows, start + 1)
    rows, lines = _filled_rows(source, grid, start + 1)
    notes = list(grid.notes)

    def skipped(what: str, left_out: Sequence[Row]) -> None:
        texts = [f"'{tidy(' '.join(row))[:60]}'" for row in left_out if filled(row)]
        if texts:
            notes.append(f"{Path(source).name}: {what}: {listing(texts, 4)}.")

    if _has_row_names(grid, header, rows[:SAMPLED_ROWS], wants_row_names):
        header = ("", *header)
        notes.append(f"{Path(source).name}: the first column was taken for R's row names.")
    # A short table may have more notes than rows, but notes seldom fill two cells.
    body = [row for row in rows[:SAMPLED_ROWS] if filled(row) > 1]
    numeric = headers.numeric_columns(body[len(body) > 1 :], len(header))
    labels = 0
    while labels < min(headers.MOST_LINES, len(rows) - 1) and headers.is_label_row(
        rows[labels], header, numeric, keys, missing
    ):
        labels += 1
    upper: list[Row] = []
    for row in above[: -headers.MOST_LINES : -1]:
        if not headers.is_upper_line(row, keys):
            break
        upper.insert(0, row)
    names = headers.column_names([*upper, header, *rows[:labels]], len(upper), keys)
    if grid.lines is None:  # In text, what stands above cannot make the table wider.
        names = names[: max(map(len, [header, *rows[: labels + 1]]))]
    while names and not names[-1]:
        names.pop()
    if not names:
        raise InputError(f"{source} is empty.")
    end = max(labels, end_of_data(rows, lines, numeric, len(names)))
    skipped("text above the header was skipped", above)
    skipped("labels or units under the header were not read as data", rows[:labels])
    skipped("text below the data was skipped", rows[end:])
    rows, lines = rows[labels:end], lines[labels:end]
    if grid.lines is not None:
        skipped("text beside the table was skipped", [row[len(names) :] for row in rows])
        within = [bool(filled(row[: len(names)])) for row in rows]
        rows = [row[: len(names)] for row, kept in zip(rows, within, strict=True) if kept]
        lines = lines[np.array(within, bool)]
    cells = _rectangle(source, rows, len(names), lines)
    if fold_header(names[0]) == "notes":  # CDC WONDER marks the totals that it adds.
        totals = cells[:, 0] == "Total"
        skipped("rows that it marks as totals were skipped", cells[totals].tolist())
        cells, lines = cells[~totals], lines[~totals]
    if len(cells) and TOTAL.fullmatch(next(filter(None, map(tidy, cells[-1])), "")):
        raise total_refusal(f"{source}, row {lines[-1]}")
    table = Table(source, names, list(cells.T), lines, delimiter=grid.delimiter, notes=notes)
    if len(cells) > 1 and headers.numbers_the_columns(cells[0].tolist(), cells[1].tolist()):
        table.warnings.append(
            f"{source}, row {lines[0]} seems to number the columns, but was read as data. "
            "If it does, remove it."
        )
    return table


def _filled_rows(source: str, grid: Grid, done: int) -> tuple[list[Row], Array]:
    rows = list(islice(grid.rows, MOST_ROWS + 1))
    check_shape(source, len(rows))
    lines = np.array(grid.lines[done:], int) if grid.lines else np.arange(len(rows)) + done + 1
    empty = [
        i for i, row in enumerate(rows) if not (row and row[0].strip()) and not "".join(row).strip()
    ]
    if not empty:
        return rows, lines
    kept = np.delete(np.arange(len(rows)), empty)
    return [rows[i] for i in kept.tolist()], lines[kept]


def _has_row_names(grid: Grid, header: Row, rows: Sequence[Row], wanted: bool) -> bool:
    """R's write.table gives them no cell in the header. A decimal comma also adds a cell."""
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    first = [row[0] for row in rows]
    if len(set(first)) < len(first) or not any(row[-1].strip() for row in rows):
        return False
    numbered = all(map(str.isdigit, first))
    if wanted or first == list(header[: len(first)]) or (numbered and grid.delimiter != ","):
        return True
    return grid.quoted and (
        grid.delimiter != "," or not all(row[-1].isdigit() for row in rows) or numbered
    )


def _rectangle(source: str, rows: list[Row], width: int, lines: Array) -> Array:
    if set(map(len, rows)) != {width}:
        for i, row in enumerate(rows):
            if len(row) < width or filled(row[width:]):
                hint = ' If the first column holds R\'s row names, head it too, or give --id "".'
                hint *= i == 0 and len(row) == width + 1
                raise InputError(
                    f"{source}, row {lines[i]} has {len(row)} cell(s), but the header has {width}. "
                    f"Add or remove a separator, and put quotes round text that has one.{hint}"
                )
            rows[i] = row[:width]
    return np.fromiter(chain.from_iterable(rows), object, len(rows) * width).reshape(-1, width)
