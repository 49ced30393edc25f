"""Turn a text file or a workbook into rows of cells."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from undercount.errors import InputError

LARGEST_FILE = 1_000_000_000
DELIMITERS = ",;\t|"
# How gzip, old Excel and Stata files begin.
OTHER_FORMATS = (b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"<stata_dta>")
# The UTF-32 mark begins with the UTF-16 one, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or text split at one delimiter."""

    top: list[list[str]]
    rows: Iterator[list[str]]
    delimiter: str | None = None
    sheet: str | None = None


def read_grids(path: Path, encoding: str | None, notes: list[str]) -> list[Grid]:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path} is larger than the limit of 1 GB. Split it by region.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    if content.startswith(b"PK\x03\x04"):
        return _sheets(path, content)
    text = "\0" if content.startswith(OTHER_FORMATS) else _decode(path, content, encoding, notes)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text table or an xlsx file. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    return [
        Grid(_top(text, delimiter), _split(path, text, delimiter), delimiter)
        for delimiter in (declared[1] if declared else DELIMITERS)
    ]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _top(text: str, delimiter: str) -> list[list[str]]:
    try:
        return list(islice(_reader(text[:500_000], delimiter), 100))
    except csv.Error:
        return []


def _split(path: Path, text: str, delimiter: str) -> Iterator[list[str]]:
    reader, done, line, width = _reader(text, delimiter), 0, 0, 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and 0 < width - 1 <= "".join(row).count(delimiter):
                raise csv.Error("a quoted cell has swallowed the rows after it")
            yield row
            done, line, width = done + 1, reader.line_num, len(row) or width
    except csv.Error as error:
        raise InputError(f"{path}, row {done + 1}: {error}. Look for an unclosed quote.") from None


def _decode(path: Path, content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = [name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    zeros = Counter(i % 2 for i, byte in enumerate(content[:2000]) if byte == 0)
    if not marked and zeros.total() > len(content[:2000]) / 4:
        marked = ["utf-16-le" if zeros[1] > zeros[0] else "utf-16-be"]
    known = marked[0] if marked else encoding
    try:
        return content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown. Try cp1252 or utf-8.") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{path} is not valid {known}: {error}. Check --encoding.") from None
    guess = _code_page(path, content)
    text = content.decode(guess)
    example = re.search(r"\w*[^\x00-\x7f]\w*", text)
    notes.append(
        f"{path.name} is not UTF-8 and was read as {guess}. If '{example and example[0]}' is "
        "misspelt, name the file's code page with --encoding."
    )
    return text


def _code_page(path: Path, content: bytes) -> str:
    # Detection is unreliable on a few accents, and Western European is by far the likeliest.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
    best = from_bytes(content, cp_isolation=pages).best()
    if best is None:
        raise InputError(f"The encoding of {path} is not recognised. Name it with --encoding.")
    return best.encoding


def _sheets(path: Path, content: bytes) -> list[Grid]:
    from openpyxl import load_workbook

    sheets = {}
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True):
                # Some programs declare the wrong size, which would cut rows off.
                sheet.reset_dimensions()
                sheets[sheet.title] = [list(map(_shown, row)) for row in sheet.iter_rows()]
    except (BadZipFile, KeyError, OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{path} is not a readable workbook ({error}). Save it as xlsx.") from None
    for rows in sheets.values():
        width = max(map(len, rows), default=0)
        for row in rows:
            row += [""] * (width - len(row))
    return [Grid(rows[:100], iter(rows), sheet=name) for name, rows in sheets.items()]


def _shown(cell: Any) -> str:
    """A percentage keeps its sign, so that a sheet reads as its CSV export would."""
    if type(cell.value) not in (int, float):
        return "" if cell.value is None else str(cell.value)
    if "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
        return NumberText(f"{100 * cell.value:.15g}%")
    return cell_text(float(cell.value)) if abs(cell.value) < 1e15 else NumberText(cell.value)


class CategoryText(str):
    """A cell of a categorical column, which is a label even if it looks like a number."""


class NumberText(str):
    """A cell that was stored as a number, so its decimal mark is not in doubt."""


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return NumberText(int(value) if value.is_integer() and abs(value) < 1e15 else float(value))
    return str(value)
