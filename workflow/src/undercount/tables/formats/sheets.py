"""What all workbooks share: cells are read as they are shown, and empty ones cost nothing."""

import re
from functools import partial

import numpy as np

from undercount.errors import InputError
from undercount.tables.formats.cells import NumberText, PaddedNumber, Row, cell_text
from undercount.tables.formats.grid import TOP_ROWS, Grid, Rows
from undercount.tables.formats.limits import check_shape

# The filled cells, by row number and then by column number.
Sheet = dict[int, dict[int, str]]
# The rectangle round scattered cells may be this many times their number, and a million more.
SPARSEST = 50


def sheet_grid(source: str, name: str, sheet: Sheet) -> Grid:
    """Empty rows and columns are left out."""
    lines = sorted(sheet)
    columns = sorted({column for row in sheet.values() for column in row})
    top = [_row(sheet[line], columns) for line in lines[:TOP_ROWS]]
    return Grid(top, partial(_rows, source, name, sheet, lines, columns), sheet=name, lines=lines)


def _row(cells: dict[int, str], columns: list[int]) -> Row:
    return [cells.get(column, "") for column in columns]


def _rows(source: str, name: str, sheet: Sheet, lines: list[int], columns: list[int]) -> Rows:
    rectangle = len(lines) * len(columns)
    check_shape(source, len(lines), rectangle)
    if rectangle > SPARSEST * sum(map(len, sheet.values())) + 1_000_000:
        raise InputError(f"{source}: the cells of '{name}' are too scattered to be a table.")
    return Rows.from_rows((_row(sheet[line], columns) for line in lines), np.array(lines, int))


def shown_number(value: float, number_format: str) -> str:
    """A percentage keeps its sign and a code its zeros, as in the sheet's CSV export."""
    if number_format != "General":
        if "%" in re.sub(r'".*?"|\\.', "", number_format):
            return NumberText(f"{100 * value:.15g}%")
        if 0 <= value < 1e15 and (code := _as_code(value, number_format)):
            return code
    return cell_text(float(value)) if abs(value) < 1e15 else NumberText(value)


def _as_code(value: float, number_format: str) -> str | None:
    """The number under a format such as ``00000``, ``00-000`` or ``0000.00``, if none is lost."""
    is_whole = value % 1 == 0
    literal_zeros = re.fullmatch(r'("0+"|(\\0)+)(General|#+|0)', number_format)
    if is_whole and literal_zeros:
        return PaddedNumber("0" * literal_zeros[1].count("0") + str(int(value)))
    template = re.sub(r'\[.*?\]|["\\]|_.|;.*', "", number_format)
    if re.fullmatch("0+#+", template):
        template = template.replace("#", "0")
    if with_decimals := re.fullmatch(r"00+\.(0+)", template):
        text = f"{value:0{len(template)}.{len(with_decimals[1])}f}"
        return PaddedNumber(text) if float(text) == value else None
    if not (is_whole and re.fullmatch(r"0(-?0)+", template)):
        return None
    digits = f"{int(value):0{template.count('0')}d}"
    groups = []
    for group in reversed(template.split("-")[1:]):
        groups.append(digits[-len(group) :])
        digits = digits[: -len(group)]
    return PaddedNumber("-".join([digits, *reversed(groups)]))
