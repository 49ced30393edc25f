"""Split text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row
from undercount.tables.formats.encodings import decode
from undercount.tables.formats.grid import TOP_ROWS, Grid, Rows, SplitText
from undercount.tables.formats.limits import LARGEST_FILE, check_shape
from undercount.tables.formats.packed import LONGEST_SHORT_CELL

DELIMITERS = ",;\t| "
_BATCH = 262_144
_TOP_CHARACTERS = 500_000
_NUMBER = re.compile(r"\s*[-+\N{MINUS SIGN}]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?\s*%?\s*")


def text_grids(source: str, content: bytes, encoding: str | None) -> list[Grid]:
    """A grid for each delimiter that the text might have."""
    notes: list[str] = []
    text = decode(content, source, encoding, notes).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{source} is not a text table or a workbook. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=([^"\r\n])"?[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    top = text[:_TOP_CHARACTERS]
    delimiters = [mark for mark in DELIMITERS if mark in top or mark in ", "]
    # A cell may hold a whole polygon.
    csv.field_size_limit(max(csv.field_size_limit(), LARGEST_FILE))
    return [
        Grid(
            top=_top(top, delimiter),
            load=partial(_split, source, text, delimiter),
            delimiter=delimiter,
            quoted=text.startswith('"'),
            notes=notes,
        )
        for delimiter in (declared[1] if declared else delimiters)
    ]


def _top(text: str, delimiter: str) -> list[Row]:
    stream = io.StringIO(text, newline="")
    return list(islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), TOP_ROWS))


def _split(source: str, text: str, delimiter: str) -> Rows:
    rows = _split_at_once(source, text, delimiter)
    if rows is None:
        line_ends = text.count("\n") or text.count("\r")
        check_shape(source, line_ends - TOP_ROWS, text.count(delimiter))
        rows = Rows.from_rows(_split_by_line(source, text, delimiter))
    return rows


def _split_at_once(source: str, text: str, delimiter: str) -> Rows | None:
    """Find all the separators in one pass. None if the text needs the full rules of CSV."""
    if delimiter == " " or not delimiter.isascii():
        return None
    encoded = text.encode(errors="replace")
    if b"\r" in encoded:
        encoded = encoded.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    last_break = b"" if encoded.endswith(b"\n") else b"\n"
    content = b"".join([b"\n", encoded, last_break, bytes(LONGEST_SHORT_CELL)])
    characters = np.frombuffer(content, np.uint8)
    separators = _positions_of(characters, f"{delimiter}\n")
    check_shape(source, 0, len(separators))
    has_quotes = '"' in text
    if has_quotes and not _are_quotes_needless(characters, separators):
        quotes = _positions_of(characters, '"')
        if not _enclose_whole_cells(characters, quotes, delimiter):
            return None
        is_quoted = np.logical_xor.accumulate(characters == ord('"')).take(separators)
        if (characters[separators[is_quoted]] == ord("\n")).any():
            return None
        separators = separators[~is_quoted]
    if " " in text and (characters[1:].take(separators) == ord(" ")).any():
        return None
    breaks = np.flatnonzero(characters.take(separators) == ord("\n"))
    check_shape(source, len(breaks) - TOP_ROWS)
    cells = SplitText(content, separators, has_quotes)
    return Rows(cells, breaks[:-1], np.diff(breaks), np.arange(1, len(breaks)))


def _positions_of(characters: Array, sought: str) -> Array:
    """Where one or two characters stand. Batches keep the work in the processor's cache."""
    batches = []
    for start in range(0, len(characters), _BATCH):
        batch = characters[start : start + _BATCH]
        positions = np.flatnonzero((batch == ord(sought[0])) | (batch == ord(sought[-1])))
        batches.append((positions + start).astype(np.uint32))
    return np.concatenate(batches)


def _are_quotes_needless(characters: Array, separators: Array) -> bool:
    """Whether all the quotes stand in pairs round cells that hold no separator."""
    quoted = np.flatnonzero(characters[1:].take(separators[:-1]) == ord('"'))
    if 2 * len(quoted) != np.count_nonzero(characters == ord('"')):
        return False
    openings = separators.take(quoted) + 1
    closings = separators[1:].take(quoted) - 1
    return bool((closings > openings).all() and (characters.take(closings) == ord('"')).all())


def _enclose_whole_cells(characters: Array, quotes: Array, delimiter: str) -> bool:
    outside = np.concatenate([characters[quotes[::2] - 1], characters[quotes[1::2] + 1]])
    is_separator = (outside == ord(delimiter)) | (outside == ord("\n"))
    return len(quotes) % 2 == 0 and bool(is_separator.all())


def _split_by_line(source: str, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 0
    width = 0
    for number, row in enumerate(reader, 1):
        line += 1
        if reader.line_num > line:
            line = reader.line_num
            if _has_swallowed_rows(row, width, delimiter):
                raise InputError(
                    f"{source}, row {number}: a quoted cell has swallowed the rows after it. "
                    "Look for an unclosed quote."
                )
        yield row
        width = len(row) or width


def _has_swallowed_rows(row: Row, width: int, delimiter: str) -> bool:
    """Whether a later line of this row is shaped like a row of its own, as a remark is not."""
    if not 0 < width - 1 <= "".join(row).count(delimiter):
        return False
    first, *later = [line.split(delimiter) for line in delimiter.join(row).splitlines()]
    full_lines = [cells for cells in later if len(cells) == width]
    if _has_number(first):
        return any(map(_has_number, full_lines))
    return bool(full_lines)


def _has_number(cells: Row) -> bool:
    return any(map(_NUMBER.fullmatch, cells))
