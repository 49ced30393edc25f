"""Split text into rows of cells."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

from undercount.errors import InputError
from undercount.tables.formats.cells import (
    LARGEST_FILE,
    TOP_ROWS,
    Grid,
    Row,
    cell_text,
    check_shape,
)
from undercount.tables.formats.encodings import decode
from undercount.tables.values.numbers import possible_marks

DELIMITERS = ",;\t| "


def text_grids(source: str, content: bytes, encoding: str | None) -> list[Grid]:
    notes: list[str] = []
    text = decode(content, source, encoding, notes).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{source} is not a text table or an xlsx file. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=([^"\r\n])"?[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    # A cell may hold a whole polygon.
    csv.field_size_limit(max(csv.field_size_limit(), LARGEST_FILE))
    quoted = text.startswith('"')
    return [
        Grid(_top(text, mark), _split(source, text, mark), mark, quoted=quoted, notes=notes)
        for mark in (declared[1] if declared else DELIMITERS)
    ]


def json_grids(source: str, content: bytes, encoding: str | None) -> list[Grid]:
    """The Census Bureau's API answers with a list of rows, of which the first is the header."""
    notes: list[str] = []
    text = decode(content, source, encoding, notes)
    check_shape(source, text.count("[") - TOP_ROWS, text.count(","))
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON ({error}). Download it again.") from None
    if not all(isinstance(row, list) for row in found):
        raise InputError(f"{source} is JSON, but not a list of rows. Save it as CSV or xlsx.")
    rows = [tuple("" if cell is None else cell_text(cell) for cell in row) for row in found]
    return [Grid(rows[:TOP_ROWS], iter(rows), ",", notes=notes)]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _top(text: str, delimiter: str) -> list[Row]:
    return list(islice(_reader(text[:500_000], delimiter), TOP_ROWS))


def _split(source: str, text: str, delimiter: str) -> Iterator[Row]:
    check_shape(source, (text.count("\n") or text.count("\r")) - TOP_ROWS, text.count(delimiter))
    # Tuples of text cost the garbage collector nothing; a million lists cost it seconds.
    if '"' not in text and delimiter + " " not in text and delimiter != " ":
        lines = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
        yield from map(tuple, map(str.split, lines, repeat(delimiter)))
        return
    reader, line, width = _reader(text, delimiter), 0, 0
    for number, row in enumerate(reader, 1):
        if reader.line_num > line + 1 and _has_swallowed_rows(row, width, delimiter):
            raise InputError(
                f"{source}, row {number}: a quoted cell has swallowed the rows after it. "
                "Look for an unclosed quote."
            )
        yield tuple(row)
        line, width = reader.line_num, len(row) or width


def _has_swallowed_rows(row: Row, width: int, delimiter: str) -> bool:
    """Whether a later line of this row is shaped like a row of its own, as a remark is not."""
    first, *later = [line.split(delimiter) for line in delimiter.join(row).splitlines() or [""]]
    has_numbers = any(map(possible_marks, first))
    return 0 < width - 1 <= "".join(row).count(delimiter) and any(
        len(cells) == width and any(map(possible_marks, cells)) >= has_numbers for cells in later
    )
