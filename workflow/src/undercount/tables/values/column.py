"""One column of a table, with messages that name its file and rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import cell_text
from undercount.tables.formats.packed import Cells, PackedCells, as_floats, unpacked
from undercount.tables.values import numbers
from undercount.tables.values.labels import tidy
from undercount.tables.values.notation import Notation


def cite_rows(source: str, lines: Array) -> str:
    return f"{source}, row{'s' if len(lines) > 1 else ''} {listing(lines)}"


def add_once(messages: list[str], message: str) -> None:
    """A column may be read more than once."""
    if message not in messages:
        messages.append(message)


@dataclass(frozen=True)
class Column:
    """A column holds text, or numbers if its file stored all of it as such.

    Attributes
    ----------
    lines : each row's number as the user sees it.
    notation : how its file writes numbers.
    notes, warnings : those of its table, which it adds to.
    missing : the user's own marks for no value.
    label_codes : the number behind each label, in a file of Stata or SPSS.
    """

    source: str
    name: str
    stored: Cells
    lines: Array
    notation: Notation
    notes: list[str]
    warnings: list[str]
    missing: Sequence[str] = ()
    label_codes: Mapping[str, float] = field(default_factory=dict)

    @property
    def cells(self) -> Array:
        return unpacked(self.stored)

    @property
    def is_text(self) -> bool:
        return isinstance(self.stored, PackedCells) or self.stored.dtype == object

    @property
    def cell_classes(self) -> set[type]:
        """The classes of a text column's cells, which say how they were stored."""
        return {str} if isinstance(self.stored, PackedCells) else set(map(type, self.stored))

    @cached_property
    def joined_text(self) -> bytes:
        """All the text, with a line break after each cell, for searching at once."""
        if isinstance(self.stored, PackedCells):
            return self.stored.lines
        cells = self.stored.tolist() if self.is_text else []
        return "\n".join([*cells, ""]).encode(errors="replace")

    @property
    def text(self) -> Array:
        if self.is_text:
            return self.cells
        codes, distinct = pd.factorize(self.cells)
        return np.array([*map(cell_text, distinct.tolist()), ""], object)[codes]

    @cached_property
    def signs(self) -> set[str]:
        """Which of the characters that decide how cells are read occur in the column."""
        return {sign for sign in "._%+" if sign.encode() in self.joined_text}

    @cached_property
    def floats(self) -> Array | None:
        """What Python makes of the cells, or None if it cannot read them all."""
        return as_floats(self.stored)

    def cite(self, mask: Array) -> str:
        """The file, the rows, the column and the first of the cells."""
        rows = np.flatnonzero(mask)
        place = f"{cite_rows(self.source, self.lines[rows])}, column '{self.name}'"
        cell = unpacked(self.stored[rows[:1]])[0]
        shown = "" if pd.isna(cell) else tidy(cell_text(cell))[:60]
        if not shown:
            return place
        return f"{place} ('{shown}', ...)" if rows.size > 1 else f"{place} ('{shown}')"

    def refuse(self, wrong: Array, problem: str) -> None:
        """Raise for the rows where ``wrong`` is true, if there are any."""
        if np.any(wrong):
            raise InputError(f"{self.cite(wrong)}: {problem}")

    def refuse_missing(self, absent: Array, problem: str) -> None:
        """Also say why a cell that is not empty counts as missing."""
        if absent.any() and not numbers.is_missing(self.text[absent][0]):
            problem = f"this is a missing-value code or symbol, so {problem}"
        self.refuse(absent, problem)

    def warn(self, odd: Array, code: str, problem: str) -> None:
        if odd.any():
            add_once(self.warnings, Alert(code, f"{self.cite(odd)}: {problem}"))

    def note(self, rows: Array, remark: str) -> None:
        if rows.any():
            place = cite_rows(Path(self.source).name, self.lines[np.flatnonzero(rows)])
            add_once(self.notes, f"{place}, column '{self.name}': {remark}")
