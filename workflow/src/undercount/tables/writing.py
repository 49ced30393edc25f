"""Turn tables and records into the bytes of CSV, JSON and xlsx files."""

import io
import json
import math
import re
import tempfile
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from undercount.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_SHEET_ROWS = 1_048_575
MOST_SHEET_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 32_767
# All its strings are held at once.
LARGEST_MIRRORED_MATRIX = 2500
FORMULA_MARKS = ("=", "+", "-", "@")
# A spreadsheet shows these as they are: a negative number, or dashes alone.
_HARMLESS = re.compile(r"-+|-[\d.,]+([eE][-+]?\d+)?%?")


def is_frame(value: Any) -> bool:
    """Whether it is a DataFrame. Importing pandas would double the cost of a job with no table."""
    return type(value).__name__ == "DataFrame"


def encode(content: Any) -> bytes:
    """A frame as CSV, a dict as JSON, and text as UTF-8."""
    if is_frame(content):
        content = _csv(content)
    elif isinstance(content, dict):
        content = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    return content.encode() if isinstance(content, str) else content


def _csv(frame: "pd.DataFrame") -> str:
    has_ids = frame.index.name is not None
    is_matrix = has_ids and frame.size > 0 and all(kind == np.float64 for kind in frame.dtypes)
    if is_matrix and np.isfinite(frame.to_numpy()).all():
        # Numbers need no quotes, so pandas writes only the header and the ids.
        ids = frame.iloc[:, :0].assign(end="").to_csv(header=False, lineterminator="\n")
        if ids.count("\n") == len(frame):
            rows = zip(ids.split("\n"), _matrix_rows(frame.to_numpy()), strict=False)
            lines = [f"{start}{row}\n" for start, row in rows]
            return frame.iloc[:0].to_csv(lineterminator="\n") + "".join(lines)
    # Python prints the same digits as numpy, in half the time.
    return frame.astype(object).to_csv(index=has_ids, lineterminator="\n")


def _matrix_rows(matrix: np.ndarray) -> list[str]:
    """Printing a number is slow, so a symmetric matrix prints each only once."""
    if len(matrix) > LARGEST_MIRRORED_MATRIX or not np.array_equal(matrix, matrix.T):
        return [",".join(map(repr, row.tolist())) for row in matrix]
    cells = np.empty(matrix.shape, object)
    for i, row in enumerate(matrix):
        cells[i, i:] = cells[i:, i] = list(map(repr, row[i:].tolist()))
    return [",".join(row.tolist()) for row in cells]


def plain(value: Any) -> Any:
    """Values that JSON can hold; a number that is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def taken_for_formulas(frame: "pd.DataFrame") -> list[str]:
    """The text that a spreadsheet would run, on opening the table as CSV."""
    cells = frame.columns.tolist()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind != "O":
            continue
        column = frame.iloc[:, position]
        if dtype != "str" or column.str.startswith(FORMULA_MARKS).any():
            cells += column.unique().tolist()
    if frame.index.name is not None:
        cells += frame.index.unique().tolist()
    return [
        text
        for text in cells
        if isinstance(text, str) and text.startswith(FORMULA_MARKS)
        if not _HARMLESS.fullmatch(text)
    ]


def workbook(sheets: Mapping[str, "pd.DataFrame"]) -> bytes:
    """An xlsx file in which text stays text, even ``=1+1``."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import XlsxFileError

    buffer = io.BytesIO()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            book = Workbook(buffer, {"constant_memory": True, "tmpdir": scratch})
            for name, frame in sheets.items():
                _add_sheet(book, name, frame)
            book.close()
    except (OSError, XlsxFileError) as error:
        raise InputError(
            f"Cannot write the workbook: {error}. It is drafted in the folder for temporary "
            "files (TMPDIR), which may be full."
        ) from None
    return buffer.getvalue()


def _add_sheet(book: Any, name: str, frame: "pd.DataFrame") -> None:
    def refusal(limit: str) -> InputError:
        return InputError(f"The table '{name}' does not fit a sheet: {limit}. Save no workbook.")

    frame = frame.reset_index(drop=frame.index.name is None, allow_duplicates=True)
    if len(frame) > MOST_SHEET_ROWS or frame.shape[1] > MOST_SHEET_COLUMNS:
        raise refusal(f"one holds {MOST_SHEET_ROWS:,} rows and {MOST_SHEET_COLUMNS:,} columns")
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True})
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, frame.shape[1], 16)
    for column, title in enumerate(frame.columns):
        sheet.write_string(0, column, str(title), bold)
    for row, cells in enumerate(frame.itertuples(index=False), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                if len(cell) > MOST_CELL_CHARACTERS:
                    raise refusal(f"a cell holds {MOST_CELL_CHARACTERS:,} characters")
                sheet.write_string(row, column, cell)
            elif isinstance(cell, Real | np.bool_) and math.isfinite(cell):
                sheet.write(row, column, cell)
