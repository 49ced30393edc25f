"""A table whose columns are read on request, with messages that name file, row and column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing, suggestion
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import cell_text
from undercount.tables.layout import parents
from undercount.tables.layout.sums import sum_groups, sum_rows
from undercount.tables.values import numbers, quantities, statuses
from undercount.tables.values.labels import Labels, fold, fold_header, look_rounded, shortened, tidy

__all__ = ["Labels", "Table", "fold", "fold_header", "tidy"]

_KEEP_AS_TEXT = "Go back to the original file, and keep that column as text."
_FILL_IN = "the value is missing. Fill it in."
_COUNTED_TWICE = "Totals among their parts are counted twice, so remove any such row."


@dataclass
class Table:
    """``columns`` hold text cells, or numbers if they came from a DataFrame.

    Attributes
    ----------
    lines : each row's number as the user sees it.
    decimal : the decimal mark, if the user gave it.
    notes : what was skipped or assumed in reading, for the user to see.
    warnings : what looks wrong in the columns read so far.
    missing : the user's own marks for no value.
    label_codes : for a Stata file's columns, the number behind each label.
    """

    source: str
    header: list[str]
    columns: list[Array]
    lines: Array
    decimal: str | None = None
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    missing: Sequence[str] = ()
    label_codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    _signs: dict[str, set[str]] = field(default_factory=dict, init=False, repr=False)
    _numbers: dict[tuple, Array] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def subset(self, rows: Array) -> "Table":
        return replace(self, columns=[c[rows] for c in self.columns], lines=self.lines[rows])

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.header):
            positions.setdefault(fold_header(name), []).append(position)
        return positions

    def has(self, name: str) -> bool:
        return fold_header(name) in self._positions

    def cells(self, name: str) -> Array:
        """The empty name is that of the first column without one, where R puts its row names."""
        if not self.has(name):
            hint = suggestion(name, filter(None, self.header))
            raise InputError(f"{self.source} has no column '{name}'. {hint}")
        found = self._positions[fold_header(name)]
        if len(found) > 1:
            found = [p for p in found if self.header[p] == name][: None if name else 1]
        if len(found) != 1:
            raise InputError(f"{self.source} has several columns called '{name}'. Rename one.")
        return self.columns[found[0]]

    def refuse(self, wrong: Array, name: str, problem: str) -> None:
        """Raise for the rows where ``wrong`` is true, if there are any."""
        if np.any(wrong):
            raise InputError(f"{self._cite(wrong, name)}: {problem}")

    def warn(self, odd: Array, name: str, problem: str) -> None:
        if odd.any():
            _add(self.warnings, f"{self._cite(odd, name)}: {problem}")

    def note(self, rows: Array, name: str, remark: str) -> None:
        if rows.any():
            place = self.where(np.flatnonzero(rows)).replace(self.source, Path(self.source).name, 1)
            _add(self.notes, f"{place}, column '{name}': {remark}")

    def _cite(self, mask: Array, name: str) -> str:
        rows = np.flatnonzero(mask)
        cell = self.cells(name)[rows[0]]
        shown = "" if pd.isna(cell) else tidy(cell_text(cell))[:60]
        found = f" ('{shown}'{', ...' * (rows.size > 1)})" if shown else ""
        return f"{self.where(rows)}, column '{name}'{found}"

    def where(self, rows: Array) -> str:
        return f"{self.source}, row{'s' * (len(rows) > 1)} {listing(self.lines[rows])}"

    def text(self, name: str) -> Array:
        cells = self.cells(name)
        if cells.dtype == object:
            return cells
        codes, distinct = pd.factorize(cells)
        return np.array([*map(cell_text, distinct.tolist()), ""], object)[codes]

    def labels(self, name: str) -> Labels:
        """Every cell is text here, so ``01`` keeps its zero and ``NA`` can be Namibia."""
        cells = self.cells(name)
        if cells.dtype.kind in "iu":
            codes, distinct = pd.factorize(cells)
            return Labels(codes, list(map(str, distinct.tolist())))
        labels = Labels.of(self.text(name))
        if "" in labels.names:
            blank = labels.codes == labels.names.index("")
            self.refuse(blank, name, "the cell is empty. Fill it in, or remove the row.")
        lost = shortened(labels.names)
        if lost.any():
            collide = (np.bincount(labels.codes)[lost] > 1).any()
            (self.refuse if collide else self.warn)(
                lost[labels.codes],
                name,
                "this id is in scientific notation, so its last digits are lost and different ids "
                f"can merge. {_KEEP_AS_TEXT}",
            )
        return labels

    def places(self, name: str) -> Labels:
        """Labels of areas, blocks or poststrata, among which a total would count all twice."""
        labels = self.labels(name)
        certain, possible = parents.named_as_totals(labels.names)
        if certain.any():
            raise parents.total_refusal(self._cite(certain[labels.codes], name))
        if len(labels.names) < len(self) and look_rounded(labels.names):
            problem = f"every id ends in zeros, as if a spreadsheet had rounded it. {_KEEP_AS_TEXT}"
            self.warn(np.ones(len(self), bool), name, problem)
        possible |= parents.coded_as_parents(labels.names)
        if possible.any():
            names = listing(np.array(labels.names, object)[possible])
            problem = f"going by name or code, other rows are part of {names}. {_COUNTED_TWICE}"
            self.warn(possible[labels.codes], name, problem)
        return labels

    def ids(self, name: str) -> Labels:
        labels = self.places(name)
        if len(labels.names) < len(self):
            repeated = np.bincount(labels.codes)[labels.codes] > 1
            problem = "duplicate id. Give each row an id of its own."
            if name and self.header[0] == "" and len(set(self.columns[0])) == len(self):
                problem += ' The unnamed first column has one; its name is "", as in --id "".'
            self.refuse(labels.codes == labels.codes[repeated][0], name, problem)
        return labels

    def check_totals(self, name: str, values: Array, *within: Labels, searches: int = 1) -> bool:
        """Warn of rows whose value is the sum of others, in the table or within a label."""
        groupings = [labels.codes for labels in within if 1 < len(labels.names) < len(self)]
        sums = sum_rows(values, groupings, searches)
        if not sums.any():
            sums = sum_groups(values, groupings, searches)
        self.warn(sums, name, f"this is the sum of other rows, like a subtotal. {_COUNTED_TWICE}")
        return bool(sums.any())

    def has_percent(self, name: str) -> bool:
        return "%" in self.signs(name)

    def signs(self, name: str) -> set[str]:
        """Which of the characters that decide how numbers are read occur in the column."""
        if name not in self._signs:
            self._signs[name] = quantities.signs_in(self.cells(name))
        return self._signs[name]

    def numbers(
        self,
        name: str,
        *,
        missing_ok: bool = False,
        percent: str | None = None,
        is_error: bool = False,
    ) -> Array:
        """``percent`` says whether 5% is 5 (``points``, or None) or 0.05 (``fraction``)."""
        key = name, percent, is_error
        if key not in self._numbers:
            values = quantities.read_numbers(self, *key)
            quantities.check_thousands(self, name, None)
            self._numbers[key] = values
        values = self._numbers[key].copy()
        self.refuse(np.isinf(values), name, "the value is infinite. Correct it.")
        if not missing_ok:
            self.refuse_missing(np.isnan(values), name, _FILL_IN)
        return values

    def refuse_missing(self, absent: Array, name: str, problem: str) -> None:
        """Say why a cell that is not empty counts as missing."""
        if absent.any():
            marked = not numbers.is_missing(self.text(name)[absent][0])
            cause = "this is a missing-value code or symbol, so " * marked
            self.refuse(absent, name, cause + problem)

    def declared_missing(self, name: str, values: Array | None = None) -> Array:
        """Where the cell is one of the user's marks; among numbers, -9 also marks -9.0."""
        found = pd.Series(self.text(name), dtype=object).map(str.strip).isin(self.missing)
        if values is None:
            return found.to_numpy()
        codes = [numbers.parse(mark, "," if "," in mark else ".") for mark in self.missing]
        plain = [
            c for c, m in zip(codes, self.missing, strict=True) if not numbers.depends_on_mark(m)
        ]
        return found.to_numpy() | np.isin(values, [code for code in plain if code is not None])

    def nonnegative(self, name: str, what: str, *, missing_ok: bool = False) -> Array:
        values = self.numbers(name, missing_ok=missing_ok)
        self.refuse(values < 0, name, f"{what} cannot be negative. Correct it.")
        quantities.check_thousands(self, name, "large")
        return values

    def counts(self, name: str) -> Array:
        """Counts need not be whole, but ``1.893`` is not taken for a fraction without evidence."""
        quantities.check_thousands(self, name, "whole")
        return self.nonnegative(name, "a count")

    def probabilities(self, name: str, *, missing_ok: bool = False) -> Array:
        values = statuses.from_words(self, name)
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
        written = [cell for cell in cells if not numbers.is_missing(cell)]
        if all(map(numbers.possible_marks, written)) and {".", ","} & set("".join(written)):
            return self.numbers(name, missing_ok=True)
        return Labels.of(cells).values

    @cached_property
    def sample(self) -> set[str]:
        """Cells from the top of the table that have a point or a comma."""
        tops = [column[:1000] for column in self.columns[:50] if column.dtype == object]
        return {c for top in tops for c in top if ("." in c or "," in c) and numbers.is_typed(c)}

    @cached_property
    def decimal_evidence(self) -> set[str]:
        return numbers.evidence(self.sample)

    @cached_property
    def usual_mark(self) -> str | None:
        return quantities.usual_mark(self)


def _add(messages: list[str], message: str) -> None:
    """A column may be read more than once."""
    if message not in messages:
        messages.append(message)
