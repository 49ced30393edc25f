"""Read the sheets of a workbook as they are shown, at a cost that follows their filled cells."""

import io
import re
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from undercount.errors import InputError
from undercount.tables.formats.cells import TOP_ROWS, Grid, NumberText, Row, cell_text, check_shape

Sheet = dict[int, dict[int, str]]
# The rectangle round scattered cells may be this many times their number, and a million more.
SPARSEST = 50


def workbook_grids(source: str, content: bytes, wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            chosen = [sheet for sheet in book if sheet.title == wanted] or list(book)
            sheets = {sheet.title: _filled_cells(book, sheet) for sheet in chosen}
    except Exception as error:  # Damage surfaces as almost any kind of error.
        raise unreadable_workbook(source, error) from None
    return [_grid(source, name, sheet) for name, sheet in sheets.items()]


def unreadable_workbook(source: str, error: Exception) -> InputError:
    cause = str(error).partition("\n")[0][:100] or type(error).__name__
    return InputError(
        f"{source} is not a readable workbook or archive ({cause}). Download or save it again."
    )


def _filled_cells(book: Any, sheet: Any) -> Sheet:
    # The public `iter_rows` makes up every empty cell before the last formatted one.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    @cache
    def number_format(style: int) -> str:
        return ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format

    rows: Sheet = {}
    with sheet._get_source() as xml:
        dates = book.epoch, book._date_formats, book._timedelta_formats
        for line, cells in WorkSheetParser(xml, sheet._shared_strings, True, *dates).parse():
            shown = {
                cell["column"]: _shown(cell["value"], number_format(cell["style_id"] or 0))
                for cell in cells
                if cell["value"] not in (None, "")
            }
            if shown:
                rows.setdefault(line, {}).update(shown)
    return rows


def _grid(source: str, name: str, sheet: Sheet) -> Grid:
    """Empty rows and columns are left out."""
    lines, columns = sorted(sheet), sorted({column for row in sheet.values() for column in row})

    def row(line: int) -> Row:
        return tuple(sheet[line].get(column, "") for column in columns)

    def rows() -> Iterator[Row]:
        cells = len(lines) * len(columns)
        check_shape(source, len(lines), cells)
        if cells > SPARSEST * sum(map(len, sheet.values())) + 1_000_000:
            raise InputError(f"{source}: the cells of '{name}' are too scattered to be a table.")
        yield from map(row, lines)

    return Grid(list(map(row, lines[:TOP_ROWS])), rows(), sheet=name, lines=lines)


def _shown(value: Any, number_format: str) -> str:
    """A percentage keeps its sign and a code its zeros, as in the sheet's CSV export."""
    if type(value) not in (int, float):
        return str(value)
    if number_format != "General":
        if "%" in re.sub(r'".*?"|\\.', "", number_format):
            return NumberText(f"{100 * value:.15g}%")
        if 0 <= value < 1e15 and (code := _as_code(value, number_format)):
            return code
    return cell_text(float(value)) if abs(value) < 1e15 else NumberText(value)


def _as_code(value: float, number_format: str) -> str | None:
    """The number under a format such as ``00000``, ``00-000`` or ``0000.00``, if none is lost."""
    if value % 1 == 0 and (literal := re.fullmatch(r'("0+"|(\\0)+)(General|#+|0)', number_format)):
        return "0" * literal[1].count("0") + str(int(value))
    template = re.sub(r'\[.*?\]|["\\]|_.|;.*', "", number_format)
    if re.fullmatch("0+#+", template):
        template = template.replace("#", "0")
    if padded := re.fullmatch(r"00+\.(0+)", template):
        text = f"{value:0{len(template)}.{len(padded[1])}f}"
        return NumberText(text) if float(text) == value else None
    if value % 1 or not re.fullmatch(r"0(-?0)+", template):
        return None
    digits = f"{int(value):0{template.count('0')}d}"
    groups = []
    for group in template.split("-")[:0:-1]:
        digits, last = digits[: -len(group)], digits[-len(group) :]
        groups.append(last)
    return "-".join([digits, *groups[::-1]])
