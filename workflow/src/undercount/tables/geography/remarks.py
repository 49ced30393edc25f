"""Find the titles and footnotes in a file of neighbours, by the rule that all readers share."""

import numpy as np

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.grid import TOP_ROWS
from undercount.tables.geography.links import AreasToLink, LeftOut
from undercount.tables.geography.sheets import Sheet, as_numbers, named_columns
from undercount.tables.layout.guessing import is_note
from undercount.tables.layout.id_forms import IdForms
from undercount.tables.layout.wording import YEAR, is_labelled_note, prose_words
from undercount.tables.warning_codes import TableWarning


def find_remarks(sheet: Sheet, areas: AreasToLink) -> LeftOut:
    """A row that names an area is never a remark, wherever it stands."""
    cells = sheet.cells
    is_number = ~np.isnan(as_numbers(cells))
    is_data = is_number[:, 3:].any(axis=1) | (is_number.sum(axis=1) > 1)
    is_data[~is_data] = (areas.find(cells[~is_data]) >= 0).any(axis=1)
    skipped = np.zeros(len(cells), bool)
    if not is_data.any():
        # No id matches, which the reader will say. It need only be shown the header.
        skipped[: _header_row(cells[:TOP_ROWS], areas) or 0] = True
        return LeftOut(skipped)
    header = _header_row(cells[: is_data.argmax()], areas)
    forms = IdForms(areas.labels.names)
    for row in np.flatnonzero(~is_data):
        is_title = header is not None and row < header
        skipped[row] = row != header and (is_title or _is_remark(cells[row].tolist(), forms))
    if skipped.all():
        raise InputError(f"{sheet.source} has no rows of data.")
    if not skipped.any():
        return LeftOut(skipped)
    texts = listing((f"'{' '.join(row).strip()[:60]}'" for row in cells[skipped]), 4)
    text = f"{sheet.source}{sheet.place(skipped)}: text that names no area was skipped: {texts}."
    is_pair = (cells != "").sum(axis=1) > 1
    if (skipped & is_pair)[header or 0 :].any():
        return LeftOut(skipped, warnings=[Alert(TableWarning.SKIPPED_ROW, text)])
    return LeftOut(skipped, notes=[text])


def _is_remark(row: list[str], forms: IdForms) -> bool:
    """Here the values are names. So two cells are a link, unless they are worded as a note."""
    first, *rest = filter(None, row)
    is_worded = is_labelled_note(first) or bool(prose_words(" ".join([first, *rest])))
    return (is_worded or not rest) and is_note(row, forms)


def _header_row(top: Array, areas: AreasToLink) -> int | None:
    """Among the rows above the data: that with the usual names, or else the first of short ones.

    Not the last, since a link between ids that the table lacks must be refused.
    """
    named = next((row for row, cells in enumerate(top) if named_columns(cells, areas)), None)
    if named is not None:
        return named
    split = np.flatnonzero((top != "").sum(axis=1) > 1).tolist()
    return next((row for row in split if not _is_title(top[row])), split[-1] if split else None)


def _is_title(row: Array) -> bool:
    """A title that was cut at a comma has a long cell, a year or a label."""
    has_long_cell = any(len(cell.split()) > 3 for cell in row)
    return has_long_cell or is_labelled_note(row[0]) or any(map(YEAR.fullmatch, row))
