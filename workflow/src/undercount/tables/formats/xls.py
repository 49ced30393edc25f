"""Read Excel's older xls workbooks, through xlrd, which also gives their number formats."""

import io
from typing import Any

from undercount.errors import InputError
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.libraries import reporting_damage
from undercount.tables.formats.sheets import Sheet, sheet_grid, shown_number

XLS_START = b"\xd0\xcf\x11\xe0"


def xls_grids(source: str, content: bytes) -> list[Grid]:
    import xlrd

    # A protected xlsx workbook is wrapped in the same container as an xls one.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(f"{source} is protected by a password. Save a copy without one.")
    with reporting_damage(source, "xls workbook", xlrd.XLRDError, xlrd.compdoc.CompDocError):
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return [sheet_grid(source, sheet.name, _cells(book, sheet)) for sheet in book.sheets()]


def _cells(book: Any, worksheet: Any) -> Sheet:
    sheet: Sheet = {}
    for line, row in enumerate(worksheet.get_rows(), 1):
        cells = {column: _shown(book, cell) for column, cell in enumerate(row) if cell.value != ""}
        if cells:
            sheet[line] = cells
    return sheet


def _shown(book: Any, cell: Any) -> str:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return shown_number(cell.value, getattr(number_format, "format_str", None) or "General")
        case xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
    return str(cell.value)
