"""Read OpenDocument spreadsheets.

The XML is read directly, because it has each cell as stored and as shown. Calamine and GDAL give
only the stored value, which would turn 5% into 0.05 and the code 01001 into 1001.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from undercount.errors import InputError
from undercount.tables.formats.cells import PaddedNumber, UncalculatedFormula
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.libraries import reporting_damage
from undercount.tables.formats.limits import check_shape
from undercount.tables.formats.sheets import Sheet, sheet_grid, shown_number

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_SPACES = {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}
MOST_COLUMNS = 16_384


def ods_grids(source: str, archive: ZipFile) -> list[Grid]:
    with reporting_damage(source, "OpenDocument spreadsheet"):
        if b"spreadsheet" not in archive.read("mimetype"):
            raise InputError(f"{source} is a document, not a spreadsheet. Save it as CSV or ods.")
        return [sheet_grid(source, name, sheet) for name, sheet in _sheets(source, archive)]


def _sheets(source: str, archive: ZipFile) -> Iterator[tuple[str, Sheet]]:
    sheet: Sheet = {}
    line = 1
    filled_cells = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _cells(source, element):
                    filled_cells += repeats * len(cells)
                    check_shape(source, len(sheet) + repeats, filled_cells)
                    sheet |= dict.fromkeys(range(line, line + repeats), cells)
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield element.get(f"{_TABLE}name", ""), sheet
                sheet = {}
                line = 1


def _cells(source: str, row: Element) -> dict[int, str]:
    cells: dict[int, str] = {}
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _shown(cell):
            if column + repeats > MOST_COLUMNS:
                raise InputError(f"{source} has more than {MOST_COLUMNS:,} columns.")
            cells |= dict.fromkeys(range(column, column + repeats), text)
        column += repeats
    return cells


def _shown(cell: Element) -> str:
    paragraphs = cell.findall(f"{_TEXT}p")
    text = "\n".join(map(_text, paragraphs))
    stored = cell.get(f"{_OFFICE}value")
    match cell.get(f"{_OFFICE}value-type"):
        case "percentage" if stored:
            return shown_number(float(stored), "0%")
        case "float" | "currency" if stored:
            is_padded = re.fullmatch(r"0\d+(\.\d+)?|\d+(-\d+)+", text)
            if is_padded and float(text.replace("-", "")) == float(stored):
                return PaddedNumber(text)
            return shown_number(float(stored), "General")
        case "date":
            return cell.get(f"{_OFFICE}date-value", text).replace("T", " ")
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value", text).capitalize()
    text = text or cell.get(f"{_OFFICE}string-value", "")
    formula = cell.get(f"{_TABLE}formula")
    if formula and not (text or paragraphs):
        return UncalculatedFormula(formula.removeprefix("of:"))
    return text


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
