"""Read a column as ids or categories, and notice totals among them."""

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.tables.formats.packed import begin_with, unpacked
from undercount.tables.layout import nested_areas
from undercount.tables.values.column import Column
from undercount.tables.values.labels import Labels, look_rounded, shortened
from undercount.tables.warning_codes import TableWarning

COUNTED_TWICE = "Totals among their parts are counted twice, so remove any such row."
_KEEP_AS_TEXT = "Go back to the original file, and keep that column as text."


def read_labels(column: Column) -> Labels:
    """Every cell is text here, so ``01`` keeps its zero and ``NA`` can be Namibia."""
    if not column.is_text and column.cells.dtype.kind in "iu":
        codes, distinct = pd.factorize(column.cells)
        return Labels(codes, list(map(str, distinct.tolist())))
    labels = Labels.as_written(column.text)
    if not all(labels.names):
        blank = labels.codes == labels.names.index("")
        column.refuse(blank, "the cell is empty. Fill it in, or remove the row.")
    if "+" in column.signs or not column.is_text:
        _check_digits(column, labels)
    merged = labels.with_numbers_merged() if column.signs & {".", "+"} else labels
    if len(merged.names) < len(labels.names):
        first_rows = np.unique(labels.codes, return_index=True)[1]
        spellings = np.bincount(merged.codes[first_rows])
        column.warn(
            spellings[merged.codes] > 1,
            TableWarning.SIMILAR_LABELS,
            "these spell one number in different ways, and were kept apart. If they mean the "
            "same, write them alike.",
        )
    return labels


def _check_digits(column: Column, labels: Labels) -> None:
    lost = shortened(labels.names)
    if not lost.any():
        return
    problem = (
        "this id is in scientific notation, so its last digits are lost and different ids can "
        f"merge. {_KEEP_AS_TEXT}"
    )
    if (np.bincount(labels.codes)[lost] > 1).any():
        column.refuse(lost[labels.codes], problem)
    column.warn(lost[labels.codes], TableWarning.DAMAGED_IDS, problem)


def read_places(column: Column) -> Labels:
    """Labels of areas, blocks or poststrata, among which a total would count all twice."""
    labels = read_labels(column)
    certain, possible = nested_areas.named_as_totals(labels.names)
    if certain.any():
        raise _total_refusal(column.cite(certain[labels.codes]))
    if len(labels.names) < len(labels.codes) and look_rounded(labels.names):
        problem = f"every id ends in zeros, as if a spreadsheet had rounded it. {_KEEP_AS_TEXT}"
        column.warn(np.ones(len(labels.codes), bool), TableWarning.DAMAGED_IDS, problem)
    possible |= nested_areas.coded_as_containing(labels.names)
    if possible.any():
        names = listing(np.array(labels.names, object)[possible])
        problem = f"going by name or code, other rows are part of {names}. {COUNTED_TWICE}"
        column.warn(possible[labels.codes], TableWarning.TOTAL_AMONG_PARTS, problem)
    return labels


def check_row_of_totals(first: Column) -> None:
    """A row may say "Total" in the first column, although its id is in another.

    If several rows do, the word is a category, such as both sexes together.
    """
    if not first.is_text:
        return
    totals = begin_with(first.stored, "TtGgAa")
    candidates = map(str.strip, unpacked(first.stored[totals]).tolist())
    totals[totals] = list(map(bool, map(nested_areas.TOTAL.fullmatch, candidates)))
    if totals.sum() != 1 or len(totals) < 2:
        return
    others = first.cells[~totals].tolist()
    if "" in others:  # A merged cell heads a group of rows.
        return
    if len(set(others)) == len(others):
        raise _total_refusal(first.cite(totals))
    problem = f"this may be a total of other rows. {COUNTED_TWICE}"
    first.warn(totals, TableWarning.TOTAL_AMONG_PARTS, problem)


def _total_refusal(place: str) -> InputError:
    return InputError(
        f"{place} looks like a total of other rows, which would be counted twice. "
        "Remove it, or rename it if it is not one."
    )
