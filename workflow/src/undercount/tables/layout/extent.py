"""Cut the table out of a grid of cells, between its title and its footnotes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row, filled
from undercount.tables.formats.grid import Grid, Rows
from undercount.tables.formats.limits import check_shape
from undercount.tables.formats.packed import Columns, initials
from undercount.tables.layout import headers
from undercount.tables.layout.guessing import RowJudge, Verdict
from undercount.tables.layout.wording import YEAR
from undercount.tables.values.labels import fold_header, tidy
from undercount.tables.values.symbols import is_value
from undercount.tables.warning_codes import TableWarning


@dataclass(frozen=True)
class Extent:
    """The names and cells of a table, the numbers of its rows, and what was said in finding it."""

    header: list[str]
    columns: Columns
    lines: Array
    notes: list[str]
    warnings: list[str]


@dataclass
class _Remarks:
    source: str
    notes: list[str]
    warnings: list[str] = field(default_factory=list)

    def skipped(self, what: str, rows: Iterable[Row]) -> None:
        if quoted := _quoted(rows):
            self.notes.append(f"{Path(self.source).name}: {what}: {quoted}.")

    def warn(self, rows: Rows, code: TableWarning, problem: str) -> None:
        if len(rows):
            place = f"{self.source}, row{'s' if len(rows) > 1 else ''} {listing(rows.lines)}"
            self.warnings.append(Alert(code, f"{place} ({_quoted(rows)}): {problem}"))


def _quoted(rows: Iterable[Row]) -> str:
    return listing((f"'{tidy(' '.join(row))[:60]}'" for row in rows if filled(row)), 4)


def find_table(
    source: str,
    grid: Grid,
    keys: set[str],
    missing: Sequence[str],
    known_ids: Collection[str] = (),
) -> Extent:
    """``keys`` are the folded names of the columns in use. The empty one asks for R's row names."""
    names_sought = keys - {""}
    start = headers.likeliest_header(grid, names_sought).position
    check_shape(source, len(grid.rows) - start - 1)
    above = grid.rows.subset(slice(start))
    header = grid.rows.row(start)
    rows = _without_empty(grid.rows.subset(slice(start + 1, None)))
    remarks = _Remarks(source, list(grid.notes))
    if headers.has_row_names(grid, header, rows, wanted="" in keys):
        header = ("", *header)
        remarks.notes.append(f"{Path(source).name}: the first column was taken for R's row names.")
    remarks.skipped("text above the header was skipped", above)

    judge = RowJudge(rows, header, names_sought, known_ids)
    _warn_of_data_above(above, judge, remarks)
    verdicts = judge.labels(missing)
    labels = rows.subset(slice(len(verdicts)))
    remarks.skipped("labels or units under the header were not read as data", labels)
    remarks.warn(
        labels.subset(np.array([verdict is not Verdict.SKIP for verdict in verdicts], bool)),
        TableWarning.SKIPPED_ROW,
        "this was taken for a part of the header. If it is data, correct its id or its values.",
    )
    names = headers.column_names(list(above), header, list(labels), names_sought)
    if not grid.is_sheet:  # In text, what stands above cannot make the table wider.
        names = names[: max([len(header), *rows.widths[: len(labels) + 1]])]
    while names and not names[-1]:
        names.pop()
    if not names:
        raise InputError(f"{source} is empty.")

    if len(labels) or len(names) != len(header):
        rows = rows.subset(slice(len(labels), None))
        if grid.is_sheet:
            rows = _without_margin(rows, len(names), remarks)
        judge = RowJudge(rows, names, names_sought, known_ids)
    rows = _without_notes(rows, judge.notes(), remarks)
    _check_widths(source, rows, len(names))
    if fold_header(names[0]) == "notes":
        rows = _without_marked_totals(rows, remarks)
    if len(rows) > 1 and headers.numbers_the_columns(rows.row(0), rows.row(1)):
        problem = "seems to number the columns, but was read as data. If it does, remove it."
        text = f"{source}, row {rows.lines[0]} {problem}"
        remarks.warnings.append(Alert(TableWarning.DOUBTFUL_ROW, text))
    columns = Columns([rows.stored_column(position) for position in range(len(names))])
    return Extent(names, columns, rows.lines, remarks.notes, remarks.warnings)


def _without_empty(rows: Rows) -> Rows:
    empty = np.arange(len(rows))
    candidates = rows
    # A cell that begins with a visible character of ASCII settles it for its row.
    for column in range(3):
        codes = initials(candidates.stored_column(column))
        empty = empty[(codes <= ord(" ")) | (codes == 128)]
        candidates = rows.subset(empty)
    empty = empty[np.array([not "".join(row).strip() for row in candidates], bool)]
    return rows.subset(np.delete(np.arange(len(rows)), empty)) if empty.size else rows


def _without_margin(rows: Rows, width: int, remarks: _Remarks) -> Rows:
    """A sheet may have remarks to the right of its table."""
    remarks.skipped("text beside the table was skipped", (row[width:] for row in rows))
    return _without_empty(replace(rows, widths=np.minimum(rows.widths, width)))


def _warn_of_data_above(above: Rows, judge: RowJudge, remarks: _Remarks) -> None:
    def looks_like_data(row: Row) -> bool:
        cells = [row[column] if column < len(row) else "" for column in judge.numeric_columns]
        has_numbers = all(map(is_value, cells)) and not all(map(YEAR.fullmatch, cells))
        return has_numbers and bool(row[0].strip())

    remarks.warn(
        above.subset(np.array(list(map(looks_like_data, above)), bool)),
        TableWarning.SKIPPED_ROW,
        "this stands above the header and was left out. If it is data, move it under the header.",
    )


def _without_notes(rows: Rows, verdicts: dict[int, Verdict], remarks: _Remarks) -> Rows:
    if not verdicts:
        return rows
    skipped, doubtful = np.zeros((2, len(rows)), bool)
    for position, verdict in verdicts.items():
        skipped[position] = verdict.skips
        doubtful[position] = verdict is not Verdict.SKIP
    among_data = np.arange(len(rows)) < np.flatnonzero(~skipped).max(initial=0)
    remarks.skipped("text below the data was skipped", rows.subset(skipped & ~among_data))
    remarks.warn(
        rows.subset(skipped & (doubtful | among_data)),
        TableWarning.SKIPPED_ROW,
        "this was taken for a note, and left out. If it is an area, give it an id like the "
        "others, and write NA in its empty cells.",
    )
    remarks.warn(
        rows.subset(doubtful & ~skipped),
        TableWarning.DOUBTFUL_ROW,
        "this was read as an area with no data. If it is a note, remove it.",
    )
    return rows.subset(~skipped)


def _without_marked_totals(rows: Rows, remarks: _Remarks) -> Rows:
    """CDC WONDER marks the totals that it adds, and leaves their id empty."""
    totals = rows.column(0) == "Total"
    totals[totals] = [filled(row) < len(row) for row in rows.subset(totals)]
    problem = "the file marks this as a total, so it was left out."
    remarks.warn(rows.subset(totals), TableWarning.SKIPPED_ROW, problem)
    return rows.subset(~totals)


def _check_widths(source: str, rows: Rows, width: int) -> None:
    uneven = np.flatnonzero(rows.widths != width)
    for position, row in zip(uneven.tolist(), rows.subset(uneven), strict=True):
        if len(row) < width or filled(row[width:]):
            advice = "Add or remove a separator, and put quotes round text that has one."
            if position == 0 and len(row) == width + 1:
                advice += ' If the first column holds R\'s row names, head it too, or give --id "".'
            raise InputError(
                f"{source}, row {rows.lines[position]} has {len(row)} cell(s), but the header has "
                f"{width}. {advice}"
            )
