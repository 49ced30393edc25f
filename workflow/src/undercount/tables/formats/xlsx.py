"""Read Excel's xlsx workbooks, through openpyxl."""

import io
import re
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from undercount.tables.formats.cells import UncalculatedFormula
from undercount.tables.formats.grid import Grid
from undercount.tables.formats.libraries import reporting_damage
from undercount.tables.formats.limits import MOST_ROWS, check_shape
from undercount.tables.formats.sheets import Sheet, sheet_grid, shown_number

_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_FORMULA_WITHOUT_RESULT = re.compile(rb"</(\w+:)?f></(\w+:)?c>")
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


def xlsx_grids(source: str, content: bytes, chosen: str | None) -> list[Grid]:
    """A grid for each sheet, or for the ``chosen`` one alone."""
    from openpyxl import load_workbook

    def opened(results: bool) -> Any:
        stream = io.BytesIO(content)
        return load_workbook(stream, read_only=True, data_only=results, keep_links=False)

    with reporting_damage(source, "workbook or archive"):
        book = opened(results=True)
        names = [sheet.title for sheet in book]
        names = [chosen] if chosen is not None and chosen in names else names
        sheets = {name: _shown_cells(source, book[name]) for name in names}
        archive = ZipFile(io.BytesIO(content))
        if _any_part_has(archive, "sheet", _FORMULA):
            formulas = opened(results=False)
            never_opened = _any_part_has(archive, "workbook", _ASKS_FOR_CALCULATION)
            some_lack_results = _any_part_has(archive, "sheet", _FORMULA_WITHOUT_RESULT)
            for name, sheet in sheets.items():
                _mark_uncalculated(source, sheet, formulas[name], never_opened, some_lack_results)
    return [sheet_grid(source, name, _without_blanks(sheet)) for name, sheet in sheets.items()]


def _any_part_has(archive: ZipFile, part: str, pattern: re.Pattern[bytes]) -> bool:
    return any(pattern.search(archive.read(name)) for name in archive.namelist() if part in name)


def _cells(source: str, worksheet: Any) -> Iterator[tuple[int, int, Any]]:
    # Some programs declare the wrong size, which would cut rows off.
    worksheet.reset_dimensions()
    visited = 0
    for line, row in enumerate(worksheet.iter_rows(), 1):
        if not row and line <= MOST_ROWS:
            continue
        visited += len(row)
        check_shape(source, line, visited)
        for column, cell in enumerate(row):
            # The type "str" marks a formula's result, even if that is empty text.
            if cell.value is not None or cell.data_type == "str":
                yield line, column, cell


def _shown_cells(source: str, worksheet: Any) -> Sheet:
    sheet: Sheet = {}
    for line, column, cell in _cells(source, worksheet):
        if type(cell.value) in (int, float):
            text = shown_number(cell.value, cell.number_format)
        else:
            text = "" if cell.value is None else str(cell.value)
        sheet.setdefault(line, {})[column] = text
    return sheet


def _mark_uncalculated(
    source: str, sheet: Sheet, worksheet: Any, never_opened: bool, some_lack_results: bool
) -> None:
    """Libraries that write workbooks store no result for a formula, or 0 for every one."""
    formulas = {
        (line, column): cell.value if isinstance(cell.value, str) else "="
        for line, column, cell in _cells(source, worksheet)
        if cell.data_type == "f"
    }
    results = {(line, column): sheet.get(line, {}).get(column) for line, column in formulas}
    are_placeholders = never_opened and set(results.values()) <= {"0", "0%"}
    for (line, column), result in results.items():
        if result is None or are_placeholders or (some_lack_results and result == ""):
            sheet.setdefault(line, {})[column] = UncalculatedFormula(formulas[line, column])


def _without_blanks(sheet: Sheet) -> Sheet:
    return {
        line: {column: text for column, text in row.items() if text}
        for line, row in sheet.items()
        if any(row.values())
    }
