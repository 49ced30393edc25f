"""What every reader of neighbours is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.ids import bare_code, find_areas
from undercount.tables.geography.warning_codes import GeographyWarning
from undercount.tables.table import Labels, Table


@dataclass(frozen=True)
class AreasToLink:
    """The areas of the user's ``table``, as its ``column`` names them."""

    labels: Labels
    table: Table
    column: str

    def __len__(self) -> int:
        return len(self.labels.names)

    def find(self, cells: Array | Sequence[str]) -> Array:
        return find_areas(cells, self.labels)

    def mismatch(self, source: str, cells: Array, place: str = "") -> InputError:
        """The refusal for a file whose ``cells`` name areas that the table lacks."""
        named = pd.unique(cells[cells != ""])
        positions = self.find(named)
        absent = np.delete(np.array(self.labels.names, object), positions[positions >= 0])
        return InputError(
            f"{source}{place}: its ids do not match the table's. Only in the neighbours: "
            f"{listing(named[positions < 0])}. Only in the table: {listing(absent) or 'none'}. "
            "Spell them alike, remove those links, or give each such area a row with an empty "
            "estimate."
        )

    def check_count(self, source: str, count: int) -> None:
        """A file without ids can be matched only if it has as many areas as the table."""
        if count != len(self):
            raise InputError(
                f"{source} numbers {count:,} areas without giving their ids, and the table has "
                f"{len(self):,}, so they cannot be matched by order. Give each area a row, with "
                "an empty estimate if need be, or write the neighbours with their ids."
            )

    def ids_or_positions(self, source: str, taken_for: str) -> list[Alert]:
        """A warning if the ids are the numbers of the rows, but in another order."""
        codes = [bare_code(name) for name in self.labels.names]
        for origin in 0, 1:
            in_order = list(map(str, range(origin, origin + len(codes))))
            if codes != in_order and set(codes) == set(in_order):
                text = (
                    f"{source}: its numbers could be ids or row numbers, and the table's rows are "
                    f"not in the order of their ids. They were taken for {taken_for}. If that is "
                    "wrong, write the links as two columns of ids, headed id and neighbour."
                )
                return [Alert(GeographyWarning.IDS_OR_POSITIONS, text)]
        return []


@dataclass(frozen=True)
class Links:
    """The links of one file.

    Attributes
    ----------
    pairs : (links, 2) positions among the areas. They may repeat, or link an area to itself.
    layout : what kind of file it was, in words.
    """

    pairs: Array
    layout: str
    notes: list[str] = field(default_factory=list)
    warnings: list[Alert] = field(default_factory=list)


@dataclass(frozen=True)
class LeftOut:
    """The mask of some ``rows`` that are no links, and what the user is told about them."""

    rows: Array
    notes: list[str] = field(default_factory=list)
    warnings: list[Alert] = field(default_factory=list)


def by_order_note(source: str, areas: AreasToLink) -> str:
    first = areas.labels.names[0]
    return (
        f"{source} gives positions and no ids, so its areas were taken to be the table's rows in "
        f"order, starting with '{first}'. The table must not have been sorted since."
    )


def by_order_warning(source: str, areas: AreasToLink, origin: int, advice: str = "") -> Alert:
    """For a kind of file that may hold ids, so that positions are a guess."""
    text = (
        f"{source} has numbers that are not the table's ids. They were taken for its rows in "
        f"order, with {origin} for '{areas.labels.names[0]}'. The table must not have been sorted "
        f"since.{advice}"
    )
    return Alert(GeographyWarning.NEIGHBOURS_BY_POSITION, text)
