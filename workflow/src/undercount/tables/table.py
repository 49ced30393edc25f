"""A table whose columns are read on request, with messages that name file, row and column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from undercount.errors import InputError, suggestion
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.packed import Cells, Columns
from undercount.tables.ids import COUNTED_TWICE, check_row_of_totals, read_labels, read_places
from undercount.tables.layout.subtotals import sum_groups, sum_rows
from undercount.tables.values import numbers, quantities, statuses
from undercount.tables.values.column import Column, cite_rows
from undercount.tables.values.labels import Labels, fold, fold_header, tidy
from undercount.tables.values.notation import Notation
from undercount.tables.warning_codes import TableWarning

__all__ = ["Labels", "Table", "fold", "fold_header", "tidy"]

_FILL_IN = "the value is missing. Fill it in."


@dataclass
class Table:
    """The rows of data in a file or a frame.

    Attributes
    ----------
    source : the file's name, for messages.
    columns : for each name in ``header``, text cells, or numbers if they were stored as such.
    lines : each row's number as the user sees it.
    decimal : the decimal mark, if the user gave it.
    notes : what was skipped or assumed in reading, for the user to see.
    warnings : what looks wrong in the columns read so far.
    missing : the user's own marks for no value.
    label_codes : for each column with labelled values, the number behind each label.
    joined : the second file, row for row, from which the last of the columns were added.
    """

    source: str
    header: list[str]
    columns: Sequence[Array]
    lines: Array
    decimal: str | None = None
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: Sequence[str] = ()
    label_codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    joined: "Table | None" = None
    _columns: dict[str, Column] = field(default_factory=dict, init=False, repr=False)
    _numbers: dict[tuple[str, str | None, bool], Array] = field(
        default_factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.lines)

    def subset(self, rows: Array) -> "Table":
        """Some of the rows. Notes and warnings still go to the same lists."""
        return replace(
            self,
            columns=Columns([cells[rows] for cells in self.stored]),
            lines=self.lines[rows],
            joined=None if self.joined is None else self.joined.subset(rows),
        )

    @property
    def stored(self) -> Sequence[Cells]:
        """The columns as they are kept, which in a text file is not yet as strings."""
        return self.columns.stored if isinstance(self.columns, Columns) else self.columns

    def drop_cells(self) -> None:
        """Free the memory of a table that has been read. Messages can still name its rows."""
        self.columns = []
        self._columns.clear()
        self._numbers.clear()
        vars(self).pop("notation", None)

    def has(self, name: str) -> bool:
        return fold_header(name) in self._positions

    def column(self, name: str) -> Column:
        """The empty name is that of the first column without one, where R puts its row names."""
        if name not in self._columns:
            self._columns[name] = self.column_at(self._position(name), name)
        return self._columns[name]

    def column_at(self, position: int, name: str | None = None) -> Column:
        """A column by its position, which works even if its name is not unique."""
        file = self.joined if self.joined and position >= self._own_width else self
        return Column(
            source=file.source,
            name=self.header[position] if name is None else name,
            stored=self.stored[position],
            lines=file.lines,
            notation=file.notation,
            notes=self.notes,
            warnings=self.warnings,
            missing=self.missing,
            label_codes=file.label_codes.get(self.header[position], {}),
        )

    def cells(self, name: str) -> Array:
        return self.columns[self._position(name)]

    def text(self, name: str) -> Array:
        return self.column(name).text

    def refuse(self, wrong: Array, name: str, problem: str) -> None:
        """Raise for the rows where ``wrong`` is true, if there are any."""
        if np.any(wrong):
            self.column(name).refuse(wrong, problem)

    def refuse_missing(self, absent: Array, name: str, problem: str) -> None:
        self.column(name).refuse_missing(absent, problem)

    def warn(
        self, odd: Array, name: str, problem: str, code: str = TableWarning.SUSPECT_CELLS
    ) -> None:
        if odd.any():
            self.column(name).warn(odd, code, problem)

    def note(self, rows: Array, name: str, remark: str) -> None:
        if rows.any():
            self.column(name).note(rows, remark)

    def where(self, rows: Array) -> str:
        """The file and the numbers of the rows at these positions, for a message."""
        return cite_rows(self.source, self.lines[rows])

    def labels(self, name: str) -> Labels:
        """A column of categories, with no empty cell."""
        return read_labels(self.column(name))

    def places(self, name: str) -> Labels:
        """A column of areas, blocks or poststrata, with no total among them."""
        places = read_places(self.column(name))
        if self._position(name) > 0:
            check_row_of_totals(self.column_at(0))
        return places

    def ids(self, name: str) -> Labels:
        """A column of places in which each row has its own."""
        places = self.places(name)
        self.refuse_duplicates(name, places)
        return places

    def refuse_duplicates(self, name: str, ids: Labels, advice: str | None = None) -> None:
        if len(ids.names) == len(self):
            return
        if advice is None:
            advice = "Give each row an id of its own."
            if name and self.header[0] == "" and len(set(self.columns[0])) == len(self):
                advice += ' The unnamed first column has one; its name is "", as in --id "".'
        repeated = np.bincount(ids.codes)[ids.codes] > 1
        self.refuse(ids.codes == ids.codes[repeated][0], name, f"duplicate id. {advice}")

    def check_totals(self, name: str, values: Array, *within: Labels, searches: int = 1) -> bool:
        """Warn of rows whose value is the sum of others, in the table or within a label.

        ``searches`` is the number of columns that are checked, which share the false alarms.
        """
        groupings = [labels.codes for labels in within if 1 < len(labels.names) < len(self)]
        totals = sum_rows(values, groupings, searches)
        if not totals.any():
            totals = sum_groups(values, groupings, searches)
        problem = f"this is the sum of other rows, like a subtotal. {COUNTED_TWICE}"
        self.warn(totals, name, problem, TableWarning.TOTAL_AMONG_PARTS)
        return bool(totals.any())

    def has_percent(self, name: str) -> bool:
        return "%" in self.column(name).signs

    def numbers(
        self,
        name: str,
        *,
        missing_ok: bool = False,
        percent: str | None = None,
        is_error: bool = False,
    ) -> Array:
        """A column of finite numbers, with NaN for a missing one if that is allowed.

        ``percent`` says whether 5% is 5 (``points``, or None) or 0.05 (``fraction``), and
        ``is_error`` that these are sampling errors, for which agencies have marks of their own.
        """
        column = self.column(name)
        key = name, percent, is_error
        if key not in self._numbers:
            self._numbers[key] = quantities.read_numbers(column, percent, is_error)
        values = self._numbers[key].copy()
        column.refuse(np.isinf(values), "the value is infinite. Correct it.")
        if not missing_ok:
            column.refuse_missing(np.isnan(values), _FILL_IN)
        return values

    def nonnegative(self, name: str, what: str, *, missing_ok: bool = False) -> Array:
        """``what`` is one such number in words, as in "a weight"."""
        values = self.numbers(name, missing_ok=missing_ok)
        self.refuse(values < 0, name, f"{what} cannot be negative. Correct it.")
        quantities.check_thousands(self.column(name), "large")
        return values

    def counts(self, name: str) -> Array:
        """Counts need not be whole, but ``1.893`` is not taken for a fraction without evidence."""
        quantities.check_thousands(self.column(name), "whole")
        return self.nonnegative(name, "a count")

    def probabilities(self, name: str, *, missing_ok: bool = False) -> Array:
        """A column of statuses or probabilities, from 0 to 1."""
        values = statuses.from_words(self.column(name))
        if values is None:
            values = self.numbers(name, missing_ok=True, percent="fraction")
        if not missing_ok:
            self.refuse_missing(np.isnan(values), name, _FILL_IN)
        self.refuse((values < 0) | (values > 1), name, "it must be from 0 to 1. Correct it.")
        return values

    def portable(self, name: str) -> Array:
        """The column for copying to another file: numbers lose this file's decimal mark."""
        cells = self.cells(name)
        if cells.dtype != object:
            return cells
        written = [cell for cell in set(cells.tolist()) if not numbers.is_missing(cell)]
        if all(map(numbers.possible_marks, written)) and {".", ","} & set("".join(written)):
            return self.numbers(name, missing_ok=True)
        return Labels.as_written(cells).values

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.stored[: self._own_width], self.decimal, self.delimiter)

    @property
    def _own_width(self) -> int:
        return len(self.header) - (0 if self.joined is None else len(self.joined.header))

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.header):
            positions.setdefault(fold_header(name), []).append(position)
        return positions

    def _position(self, name: str) -> int:
        if not self.has(name):
            hint = suggestion(name, filter(None, self.header))
            joined = "" if self.joined is None else f", nor has {self.joined.source}"
            raise InputError(f"{self.source} has no column '{name}'{joined}. {hint}")
        positions = self._positions[fold_header(name)]
        if len(positions) > 1:
            positions = [position for position in positions if self.header[position] == name]
        if not positions or (name and len(positions) > 1):
            raise InputError(f"{self.source} has several columns called '{name}'. Rename one.")
        return positions[0]
