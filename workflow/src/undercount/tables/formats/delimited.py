"""Split text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from undercount.errors import InputError
from undercount.tables.formats.cells import Row
from undercount.tables.formats.encodings import decode
from undercount.tables.formats.grid import TOP_ROWS, Grid, Rows
from undercount.tables.formats.limits import LARGEST_FILE, check_shape

DELIMITERS = ",;\t| "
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
    # A cell may hold a whole polygon.
    csv.field_size_limit(max(csv.field_size_limit(), LARGEST_FILE))
    return [
        Grid(
            top=_top(text, delimiter),
            load=partial(_split, source, text, delimiter),
            delimiter=delimiter,
            quoted=text.startswith('"'),
            notes=notes,
        )
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]


def _top(text: str, delimiter: str) -> list[Row]:
    stream = io.StringIO(text[:_TOP_CHARACTERS], newline="")
    return list(islice(csv.reader(stream, delimiter=delimiter, skipinitialspace=True), TOP_ROWS))


def _split(source: str, text: str, delimiter: str) -> Rows:
    line_ends = text.count("\n") or text.count("\r")
    check_shape(source, line_ends - TOP_ROWS, text.count(delimiter))
    if '"' in text or delimiter + " " in text or delimiter == " " or not delimiter.isascii():
        return Rows.from_rows(_quoted_rows(source, text, delimiter))
    return _unquoted_rows(text, delimiter)


def _unquoted_rows(text: str, delimiter: str) -> Rows:
    """Split all lines at once, which is several times as fast as one by one."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\n")
    characters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    separators = characters[(characters == ord(delimiter)) | (characters == ord("\n"))]
    last_cells = np.append(np.flatnonzero(separators == ord("\n")), len(separators))
    widths = np.diff(last_cells, prepend=-1)
    return Rows.from_cells(text.replace("\n", delimiter).split(delimiter), widths)


def _quoted_rows(source: str, text: str, delimiter: str) -> Iterator[Row]:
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
