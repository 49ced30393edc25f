"""Tell the notes under a table from its last rows."""

import re
from collections.abc import Sequence

from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import Row, filled
from undercount.tables.values.labels import tidy
from undercount.tables.values.symbols import is_value, means_no_value

MOST_NOTES = 2000
_WORD = r"(sources?|notes?|footnotes?|generated|exported|printed)\b."
_WORDED = re.compile(_WORD, re.IGNORECASE)
_NOTE = re.compile(rf"{_WORD}|[*†‡#©¹²³]|\(\w{{1,2}}\) |\d/? \w+ \w", re.IGNORECASE)
# A line of a legend begins with the symbol that it explains.
_SYMBOL = r"([^\w\s]{1,5}|\[\w+\]|\(\w+\)|[EFNXxbcepru])"
_LEGEND = re.compile(rf"{_SYMBOL} ([=-] \w|[a-z]{{3}}).*|\w{{1,3}} ?= ?\w.*")
_SENTENCE = re.compile(r"(\S+ ){2,}.*\b[a-z\d]{3,}\.")
# After one of these, all that has no data is a note.
_OPENING = re.compile(
    r"[-_=]{3,}|[^:]*:|(sources?|notes?|footnotes?|dataset|how to cite)( ?:.*)?"
    r"|(symbol )?legend|symbols?|key|special values?|(available|observation) flags",
    re.IGNORECASE,
)


def end_of_data(rows: Sequence[Row], lines: Array, numeric: list[int], width: int) -> int:
    """The number of rows before the notes. ``numeric`` lists the columns of numbers."""
    start = end = len(rows)
    while start > max(0, end - MOST_NOTES) and not _has_data(rows[start - 1], numeric, width):
        start -= 1
    for i in range(max(start, 1), end):
        if filled(rows[i]) == 1 and _OPENING.fullmatch(_texts(rows[i])[0]):
            end = i
            break
    # Where areas are called "#1: North", one with no data is still an area.
    marked_ids = start > 0 and bool(_NOTE.match(_texts(rows[start - 1])[0]))
    while end > start:
        row, after_gap = rows[end - 1], end > 1 and lines[end - 1] - lines[end - 2] > 1
        alike = marked_ids and _texts(row)[0][:1] == _texts(rows[start - 1])[0][:1]
        if (alike and not after_gap) or not _is_footnote(row, numeric, width, after_gap):
            break
        end -= 1
    return end


def _texts(row: Row) -> list[str]:
    return [tidy(cell[:500]) for cell in row if cell.strip()]


def _has_data(row: Row, numeric: list[int], width: int) -> bool:
    first, *rest = _texts(row)
    values = sum(map(is_value, rest))
    if _WORDED.match(first) and ": " in first:
        # An unquoted "Source: a survey, 2021" has a number too.
        return values > 1 and all(p < len(row) and is_value(row[p]) for p in numeric)
    if len(row) < width and (_NOTE.match(first) or len(first.split()) > 3):
        return False
    has_text_only = not any(numeric)
    return values > 0 or (has_text_only and len(rest) + 1 >= width > 1 and not _NOTE.match(first))


def _is_footnote(row: Row, numeric: list[int], width: int, after_gap: bool) -> bool:
    """A lone short name is an area with no data, not a footnote."""
    first, *rest = _texts(row)
    words = len(" ".join([first, *rest]).split())
    if len(rest) == 1 and re.fullmatch(_SYMBOL, first) and re.match(r"[^\W\d]{3}", rest[0]):
        return words > 2 or not first.isalpha()
    if any(p < len(row) and row[p].strip() and means_no_value(row[p]) for p in numeric if p):
        return False
    if len(row) < width and words > 3:
        return True
    if rest:
        return bool(_NOTE.match(first)) and " " in first
    marked = _NOTE.match(first) or _LEGEND.fullmatch(first) or _SENTENCE.fullmatch(first)
    return bool(marked) or ": " in first or words >= (2 if after_gap or len(row) < width else 7)
