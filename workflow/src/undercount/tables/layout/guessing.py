"""The one rule for leaving a row out, whatever the file and the command.

A row is skipped only on evidence that it is not data. It must hold no value, its id must lack the
form of the other ids, and it must look like a note or a label. Any other row is read, and is then
used or refused by its number. A row is judged by what it holds, wherever it stands. Only what
sets it apart from all the data can add evidence: an empty line, or a heading such as "Notes".

The one exception is a sentence that was cut at a comma, as in ``Source: a survey, 2021``.
"""

import re
from collections.abc import Collection, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import filterfalse, islice

import numpy as np

from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row, UncalculatedFormula, filled
from undercount.tables.formats.grid import Rows
from undercount.tables.formats.packed import begin_with
from undercount.tables.layout import wording
from undercount.tables.layout.id_forms import IdForms
from undercount.tables.values.labels import fold_header, tidy
from undercount.tables.values.symbols import CONTROLLED, affixed_number, is_value, means_no_value

MOST_NOTES = 2000
MOST_LABEL_ROWS = 4
_SCREENED_COLUMNS = 6
_SAMPLED_ROWS = 200
_STARTS_OF_NUMBERS = "0123456789-+.$"
_THOUSANDS = re.compile(r"\(?[$£€]?(['\N{RIGHT SINGLE QUOTATION MARK}]000s?|000s)\)?")
# As in "2020 population" and "95% limit".
_NUMBERED_LABEL = re.compile(r"((19|20)\d\d\b|\d\d ?%).*[^\W\d]{2}|10+,?0* [^\W\d]{4}")
# Eurostat heads the first column on a line of its own.
_STUB = re.compile(r".* \((Labels|Codes)\)")


class Verdict(Enum):
    """What a row is. Where there is doubt, the user gets a warning."""

    DATA = auto()
    DOUBTFUL_DATA = auto()
    DOUBTFUL_SKIP = auto()
    SKIP = auto()

    @property
    def skips(self) -> bool:
        return self in (Verdict.SKIP, Verdict.DOUBTFUL_SKIP)


def is_note(row: Row, forms: IdForms) -> bool:
    """Apply the rule to one row of a list that has no columns, such as a list of neighbours."""
    texts = _texts(row)
    return not texts or _by_content(texts, forms, is_ragged=True, is_apart=True).skips


class RowJudge:
    """Applies the rule to the rows under a header.

    Parameters
    ----------
    rows : all of them but the empty ones.
    header : the names of the columns.
    keys : the folded names of the columns that the command uses.
    known_ids : names that are known, from another file, to be those of areas.
    """

    def __init__(
        self, rows: Rows, header: Row, keys: set[str], known_ids: Collection[str] = ()
    ) -> None:
        self._rows = rows
        self._header = header
        self._keys = keys
        self._known_ids = known_ids
        self._used = [i for i, name in enumerate(header) if fold_header(name) in keys]
        self._forms_by_column: dict[int, IdForms] = {}

    def labels(self, missing: Sequence[str]) -> list[Verdict]:
        """A verdict for each of the first rows that continue the header with labels or units."""
        verdicts: list[Verdict] = []
        for position in range(min(MOST_LABEL_ROWS, len(self._rows) - 1)):
            verdict = self._as_label(position, missing)
            if not verdict.skips:
                break
            verdicts.append(verdict)
        return verdicts

    def notes(self) -> dict[int, Verdict]:
        """A verdict for each row, by position, that is not plainly data."""
        unsure = np.flatnonzero(~self._has_values)
        could_be_note = map(wording.COULD_BE_NOTE.search, self._first_cells(unsure))
        suspect = np.fromiter(map(bool, could_be_note), bool, len(unsure))
        suspects = unsure[suspect | self._is_ragged[unsure]]
        verdicts = {
            position: self._as_note(position, row, is_apart=False)
            for position, row in zip(suspects.tolist(), self._rows.subset(suspects), strict=True)
        }
        verdicts |= self._under_the_data(verdicts)
        return {row: verdict for row, verdict in verdicts.items() if verdict is not Verdict.DATA}

    @cached_property
    def _is_ragged(self) -> Array:
        width = len(self._header)
        ragged = self._rows.widths < width
        wide = self._rows.widths > width
        ragged[wide] = [filled(row[width:]) > 0 for row in self._rows.subset(wide)]
        return ragged

    def _first_cells(self, positions: Array) -> list[str]:
        return self._rows.subset(positions).column(0).tolist()

    @cached_property
    def _has_values(self) -> Array:
        """The rows that are data at a glance, and from which the forms of ids are learnt."""
        columns = dict.fromkeys([*self._used, *range(len(self._header))])
        columns.pop(0, None)
        numbers = np.zeros(len(self._rows), np.int8)
        for column in list(columns)[:_SCREENED_COLUMNS]:
            numbers += begin_with(self._rows.stored_column(column), _STARTS_OF_NUMBERS)
        numbers[self._is_ragged] = 0
        has_values = numbers > 0
        may_be_labelled = begin_with(self._rows.stored_column(0), wording.INITIALS_OF_LABELS)
        lone = np.flatnonzero((numbers == 1) & may_be_labelled)
        labelled = map(wording.NOTE_LABEL.match, self._first_cells(lone))
        has_values[lone] = ~np.fromiter(map(bool, labelled), bool, len(lone))
        return has_values if has_values.any() else self._are_full_rows_of_names()

    def _are_full_rows_of_names(self) -> Array:
        """In a table without numbers, names are the values."""
        is_full = ~self._is_ragged
        for column in self._used if len(self._used) > 1 else range(len(self._header)):
            is_full &= self._rows.column(column) != ""
        first_cells = self._rows.column(0).tolist()
        is_prose = {cell: bool(wording.prose_words(cell)) for cell in set(first_cells)}
        are_names = is_full & ~np.array([is_prose[cell] for cell in first_cells], bool)
        return are_names if 2 * are_names.sum() >= is_full.sum() else is_full

    def _forms(self, column: int) -> IdForms:
        if column not in self._forms_by_column:
            ids = self._rows.column(column)[self._has_values].tolist()
            self._forms_by_column[column] = IdForms([*ids, *self._known_ids])
        return self._forms_by_column[column]

    def _as_note(self, position: int, row: Row, is_apart: bool) -> Verdict:
        texts = _texts(row)
        first, *others = [column for column, cell in enumerate(row) if cell.strip()]
        is_ragged = bool(self._is_ragged[position])
        verdict = _by_content(texts, self._forms(first), is_ragged, is_apart)
        if not verdict.skips or is_ragged or wording.NOTE_LABEL.match(texts[0]):
            return verdict
        # The id need not be in the first column.
        used = [column for column in others if column in self._used]
        if any(self._forms(column).includes(tidy(row[column])) for column in used):
            return Verdict.DATA
        return verdict

    def _under_the_data(self, verdicts: dict[int, Verdict]) -> dict[int, Verdict]:
        """Judge again the rows that an empty line or a heading sets apart from all the data."""
        rows = self._rows
        start = len(rows)
        while start > max(1, len(rows) - MOST_NOTES) and not self._has_values[start - 1]:
            is_read = not verdicts.get(start - 1, Verdict.DATA).skips
            if is_read and any(map(is_value, _texts(rows.row(start - 1))[1:])):
                break
            start -= 1
        revised = {}
        is_apart = False
        has_heading = False
        for position in range(start, len(rows)):
            is_apart |= bool(rows.lines[position] - rows.lines[position - 1] > 1)
            if self._is_heading(position):
                has_heading = True
                heads_nothing = position + 1 == len(rows) and rows.row(position)[0].isalpha()
                revised[position] = Verdict.DOUBTFUL_SKIP if heads_nothing else Verdict.SKIP
            elif has_heading:
                revised[position] = self._under_heading(position)
            elif is_apart:
                revised[position] = self._as_note(position, rows.row(position), is_apart=True)
            is_apart |= _texts(rows.row(position))[-1].endswith(":")
        return revised

    def _is_heading(self, position: int) -> bool:
        first, *rest = _texts(self._rows.row(position))
        if rest:
            return False
        if wording.NOTES_HEADING.fullmatch(first):
            is_note_itself = ":" in first.rstrip(":")
            return not is_note_itself or not self._forms(0).includes(first)
        if not wording.POSSIBLE_HEADING.fullmatch(first) or position + 1 == len(self._rows):
            return False
        following = _texts(self._rows.row(position + 1))
        if self._forms(0).includes(following[0]) or wording.NOTE_LABEL.match(following[0]):
            return False
        return _is_legend(following) or bool(wording.prose_words(following[0]))

    def _under_heading(self, position: int) -> Verdict:
        first, *rest = _texts(self._rows.row(position))
        is_explained = any(len(text.split()) > 1 or not means_no_value(text) for text in rest)
        if is_explained or self._is_ragged[position] or not self._forms(0).includes(first):
            return Verdict.SKIP
        # Any words with capitals have the form of a name, so only a number is telling.
        return Verdict.DATA if rest or re.search(r"\d", first) else Verdict.DOUBTFUL_SKIP

    @cached_property
    def numeric_columns(self) -> list[int]:
        """Those whose cells are mostly numbers, symbols apart."""
        candidates = np.flatnonzero(self._has_values)
        candidates = candidates[candidates > 0] if len(candidates) > 1 else candidates
        sample = self._rows.subset(candidates[:: len(candidates) // _SAMPLED_ROWS + 1])
        numeric = []
        for column in range(min(len(self._header), 200)):
            cells = list(islice(filterfalse(means_no_value, sample.column(column)), 15))
            if 2 * len(list(filter(is_value, cells))) > len(cells):
                numeric.append(column)
        return numeric

    def _as_label(self, position: int, missing: Sequence[str]) -> Verdict:
        row = self._rows.row(position)
        values = list(filter(is_value, row[1:_SCREENED_COLUMNS]))
        if (row[0] and len(values) > 1) or UncalculatedFormula in map(type, row):
            return Verdict.DATA
        cells = [tidy(cell) for cell in (*row, *[""] * (len(self._header) - len(row)))]
        cells = ["thousands" if _THOUSANDS.fullmatch(cell) else cell for cell in cells]
        texts = [cells[column] for column in self.numeric_columns if cells[column]]
        has_no_id = not cells[0] and filled(cells) == len(texts)
        if not self.numeric_columns or any(map(is_value, texts)):
            are_years = len(texts) > 1 and all(map(wording.YEAR.fullmatch, texts))
            return Verdict.DOUBTFUL_SKIP if has_no_id and are_years else Verdict.DATA
        if any(map(_is_worded_number, texts)):
            return Verdict.DATA
        if has_no_id:
            return Verdict.SKIP
        if any(means_no_value(text) or text in (CONTROLLED, *missing) for text in texts):
            return Verdict.DATA
        return self._label_by_its_id(position, cells, texts)

    def _label_by_its_id(self, position: int, cells: list[str], texts: list[str]) -> Verdict:
        """``texts`` stand where other rows have numbers."""
        columns = range(min(len(self._header), 200))
        stubs = [i for i in columns if cells[i] and (i == 0 or i not in self.numeric_columns)]
        below = self._rows.subset(slice(position + 1, None))
        forms = {column: IdForms(below.column(column)) for column in stubs}
        heads_the_ids = any(
            (wording.is_id_heading(cells[i]) or fold_header(cells[i]) in self._names)
            and not forms[i].lists(cells[i])
            for i in stubs
        )
        if not texts:
            uses_nothing = bool(self._used) and not any(cells[column] for column in self._used)
            is_nameless = heads_the_ids or (not cells[0] and len(self._used) > 1)
            is_label = _STUB.fullmatch(cells[0]) or (uses_nothing and is_nameless)
            return Verdict.SKIP if is_label else Verdict.DATA
        describes_each = len(texts) == len(self.numeric_columns) and len(set(texts)) > 1
        has_names = bool(self._keys & set(map(fold_header, texts)))
        has_units = [bool(wording.UNIT.search(text)) for text in texts]
        if heads_the_ids:
            is_label = describes_each or has_names or any(has_units) or not cells[0]
            return Verdict.SKIP if is_label else Verdict.DATA
        if any(forms[column].includes(cells[column]) for column in stubs):
            return Verdict.DATA
        is_label = has_names or all(has_units) or (describes_each and any(has_units))
        states_a_value = any(map(wording.STATES_A_VALUE.search, texts))
        return Verdict.DOUBTFUL_SKIP if is_label and not states_a_value else Verdict.DATA

    @cached_property
    def _names(self) -> set[str]:
        return self._keys | set(map(fold_header, self._header))


def _texts(row: Row) -> list[str]:
    return [tidy(cell[:500]) for cell in row if cell.strip()]


def _is_worded_number(text: str) -> bool:
    """Such as "1.2 million" and "<5"."""
    has_number = text[0].isdigit() or affixed_number(text) is not None
    return has_number and not _NUMBERED_LABEL.match(text.lstrip("("))


def _is_legend(texts: list[str]) -> bool:
    """A symbol and its meaning, in one cell or in two."""
    if len(texts) == 2 and wording.LEGEND_SYMBOL.fullmatch(texts[0]):
        is_worded = bool(re.match(r"[^\W\d]{3}", texts[1]))
        return is_worded and (" " in texts[1] or not texts[0].isalpha())
    return len(texts) == 1 and bool(wording.LEGEND.fullmatch(texts[0]))


def _by_content(texts: list[str], forms: IdForms, is_ragged: bool, is_apart: bool) -> Verdict:
    """``texts`` are a row's filled cells, and ``forms`` those of the first one's column."""
    first, *rest = texts
    if forms.includes(first):
        # Any words with capitals have the form of a name, and so does a signature.
        stands_alone = is_apart and not rest and not forms.lists(first)
        is_plain_name = " " in first and not re.search(r"\d", first)
        is_signature = is_plain_name and (is_ragged or wording.names_a_publisher(first))
        return Verdict.DOUBTFUL_SKIP if stands_alone and is_signature else Verdict.DATA
    if _is_legend(texts):
        return Verdict.SKIP
    values = [text for text in rest if is_value(text) or _is_worded_number(text)]
    if values or any(map(means_no_value, rest)):
        return _with_values(first, values, is_ragged)
    verdict = _without_values(texts, is_ragged, is_apart)
    is_shaped_as_data = not is_ragged and not is_apart
    if verdict.skips and is_shaped_as_data and not wording.is_announced_note(first):
        return Verdict.DOUBTFUL_DATA if forms.begins_as_an_id(first) else Verdict.DOUBTFUL_SKIP
    return verdict


def _with_values(first: str, values: list[str], is_ragged: bool) -> Verdict:
    """Such a row is data, unless it is a sentence that was cut at a comma."""
    are_years = all(wording.YEAR.match(value) and not value[4:5].isdigit() for value in values)
    if wording.NOTE_LABEL.match(first) and (is_ragged or ":" in first):
        if are_years:
            could_be_area = not is_ragged or first.isalpha()
            return Verdict.DOUBTFUL_SKIP if values and could_be_area else Verdict.SKIP
        if wording.is_labelled_note(first):
            return Verdict.DOUBTFUL_SKIP
    is_prose = bool(wording.prose_words(first))
    if not is_ragged or (wording.is_name(first) and not is_prose):
        return Verdict.DATA
    is_long = len(first.split()) > 3
    if are_years and (is_prose or is_long):
        return Verdict.SKIP if is_prose and not values else Verdict.DOUBTFUL_SKIP
    is_marked = bool(wording.MARKER.match(first))
    # A sentence goes on in words after its comma, unless that comma was in a number.
    goes_on = first[-1].isdigit() or not all(map(is_value, values))
    if is_prose and (is_marked or (is_long and goes_on)):
        return Verdict.DOUBTFUL_SKIP
    return Verdict.DATA


def _without_values(texts: list[str], is_ragged: bool, is_apart: bool) -> Verdict:
    """The row has no value and lacks the form of the ids. It must still look like a note."""
    first = texts[0]
    words = len(" ".join(texts).split()) if is_ragged else len(first.split())
    is_name = wording.is_name(first)
    is_prose = bool(wording.prose_words(first)) or wording.names_a_publisher(first)
    is_marked = bool(wording.MARKER.match(first) or wording.SENTENCE.fullmatch(first))
    has_colon = bool(re.search(r":( |$|//)", first))
    stands_out = (is_ragged or is_apart) and (words > 1 or is_marked or has_colon)
    if wording.is_labelled_note(first) or wording.NOTES_HEADING.fullmatch(first):
        return Verdict.SKIP
    if is_prose and (is_marked or has_colon or stands_out or (words > 4 and not is_name)):
        return Verdict.SKIP
    if is_marked and not is_name:
        return Verdict.SKIP
    if stands_out or (has_colon and (not is_name or first.endswith(":"))):
        return Verdict.DOUBTFUL_SKIP
    if is_marked or has_colon or (not is_name and (is_prose or words > 6)):
        return Verdict.DOUBTFUL_DATA
    return Verdict.DATA
