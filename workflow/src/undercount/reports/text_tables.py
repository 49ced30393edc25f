"""Turn a table into the cells that people read, whatever the format that then sets them."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import pandas as pd

from undercount.reports.digits import cell_formats, holds_counts
from undercount.reports.headings import heading

MISS = "†"
_NUMBER = re.compile(r"[(+−-]?[\d.,]+\s?[%)]?|\d+/\d+|")


@dataclass(frozen=True)
class Cell:
    """One cell: its text, or a paper's printed value with ``ours`` to go with it."""

    text: str
    ours: str = ""
    missed: bool = False


@dataclass(frozen=True)
class Formatted:
    """A table as text.

    Attributes
    ----------
    header
        For each column, its headings from the top down. An empty one is left blank.
    rows
        The cells, row by row.
    numeric
        Which columns to align on the right.
    sections
        For each row, the heading that spans the table just above it, or "".
    """

    header: list[list[str]]
    rows: list[list[Cell]]
    numeric: list[bool]
    sections: list[str]

    @property
    def spans(self) -> list[list[tuple[str, int]]]:
        """Each row of headings, as its texts and the number of columns under each."""
        levels = []
        for depth in range(1, len(self.header[0])):
            runs = groupby(column[:depth] for column in self.header)
            levels.append([(headings[-1], len(list(run))) for headings, run in runs])
        return [*levels, [(column[-1], 1) for column in self.header]]

    @property
    def is_short(self) -> bool:
        """Whether to keep it on one page."""
        return len(self.rows) <= 20

    @property
    def legend(self) -> str:
        cells = [cell for row in self.rows for cell in row]
        sentences = []
        if any(cell.ours for cell in cells):
            sentences.append(
                "Of each pair, the first is as printed and the second, in italics, is ours."
            )
        if any(cell.missed for cell in cells):
            sentences.append(f"{MISS} marks a miss.")
        return " ".join(sentences)


def signed(number: str) -> str:
    """Replace hyphens by true minus signs."""
    return number.replace("-", "−")


def formatted(frame: pd.DataFrame, number_format: str | None = None) -> Formatted:
    """Turn a frame of numbers, text and `Cell` values into text.

    A column named by a tuple has grouped headings. An index of text, if it has no name, puts a
    heading over each run of rows. Without ``number_format``, each column gets its own digits.
    """
    headings = [_headings(name) for name in frame.columns]
    depth = max(map(len, headings))
    if number_format:
        formats = [[number_format] * len(frame)] * len(headings)
    else:
        formats = cell_formats(frame)
    columns = []
    numeric = []
    for (name, column), column_formats in zip(frame.items(), formats, strict=True):
        counts = holds_counts(str(name[-1] if isinstance(name, tuple) else name), column)
        pairs = zip(column.tolist(), column_formats, strict=True)
        cells = [_cell(value, cell_format, counts) for value, cell_format in pairs]
        columns.append(cells)
        numeric.append(
            column.dtype.kind in "fiu" or all(_NUMBER.fullmatch(cell.text) for cell in cells)
        )
    return Formatted(
        header=[[""] * (depth - len(levels)) + levels for levels in headings],
        rows=[list(row) for row in zip(*columns, strict=True)],
        numeric=numeric,
        sections=_sections(frame.index),
    )


def _headings(name: object) -> list[str]:
    levels = name if isinstance(name, tuple) else (name,)
    # Pandas pads a short tuple with NaN.
    return [heading(level) for level in levels if isinstance(level, str | int)]


def _sections(index: pd.Index) -> list[str]:
    labels = [label if isinstance(label, str) and not index.name else "" for label in index]
    return [label if label != above else "" for above, label in pairwise(["", *labels])]


def _cell(value: Any, number_format: str, counts: bool) -> Cell:
    if isinstance(value, Cell):
        return value
    if pd.api.types.is_bool(value):
        return Cell("yes" if value else "no")
    if pd.isna(value):
        return Cell("")
    if isinstance(value, int) and counts:
        return Cell(signed(f"{value:,}"))
    if not isinstance(value, float):
        return Cell(str(value))
    if 1e4 <= abs(value) < 1e15 and number_format.endswith("g"):
        number_format = ",.0f"
    text = signed(format(value, number_format))
    rounds_to_zero = not text.strip("−0.%")
    return Cell(text.removeprefix("−") if rounds_to_zero else text)
