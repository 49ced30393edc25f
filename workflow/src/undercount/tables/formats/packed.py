"""Cells that stay in their file's bytes until they are needed as text.

Making a string of every cell is most of the cost of reading a large file, and a column of plain
numbers never needs it.
"""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array

# A longer cell is copied by itself. The bytes must end with this many spare ones.
LONGEST_SHORT_CELL = 63
# Cells are copied in batches that fit the processor's cache.
_BATCH = 32_768
# Below this, calling pandas costs more than it saves.
FEWEST_CELLS_FOR_PANDAS = 2000
_OF_PLAIN_NUMBERS = b"0123456789+-.eE\n"
# Before version 3.1, pandas rounded the last digit correctly only on request.
_ROUNDS_CORRECTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_PRECISION: dict[str, Any] = {} if _ROUNDS_CORRECTLY else {"float_precision": "round_trip"}


@dataclass(frozen=True)
class PackedCells:
    """Cell i is ``content[starts[i]:ends[i]]``, in UTF-8. None holds a line break or a NUL."""

    content: bytes
    starts: Array
    ends: Array

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Array | slice) -> "PackedCells":
        return PackedCells(self.content, self.starts[rows], self.ends[rows])

    @cached_property
    def lines(self) -> bytes:
        """The cells, each followed by a line break."""
        batches = range(0, len(self), _BATCH)
        return b"".join(self[first : first + _BATCH]._copied() for first in batches)

    @cached_property
    def strings(self) -> Array:
        return np.fromiter(self.lines.decode().split("\n"), object, len(self))

    @cached_property
    def initials(self) -> Array:
        codes = np.frombuffer(self.content, np.uint8).take(self.starts)
        return np.minimum(codes, 128) * (self.ends > self.starts)

    def _copied(self) -> bytes:
        lengths = (self.ends - self.starts).astype(np.intp)
        width = int(lengths.max()) + 1
        if width > LONGEST_SHORT_CELL or len(self) < 50:
            bounds = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
            return b"".join(self.content[start:end] + b"\n" for start, end in bounds)
        # Copy `width` bytes from each start, blank those past the cell's end, and drop the blanks.
        kind = np.dtype((np.void, width))
        windows: Array = np.ndarray(len(self.content) - width + 1, kind, self.content, strides=(1,))
        copies = windows[self.starts].view(np.uint8)
        masks = np.tri(width, k=-1, dtype=np.uint8).view(kind).ravel()
        copies *= masks.take(lengths).view(np.uint8)
        copies[width - 1 :: width] = ord("\n")
        return copies.tobytes().translate(None, b"\0")


# A column as it is stored: packed, as an array of strings, or as an array of numbers.
Cells = Array | PackedCells


def unpacked(cells: Cells) -> Array:
    return cells.strings if isinstance(cells, PackedCells) else cells


def initials(cells: Cells) -> Array:
    """The code of each text cell's first character: 0 if it is empty, and 128 if not in ASCII."""
    if isinstance(cells, PackedCells):
        return cells.initials
    return np.minimum(cells.astype("U1").view(np.uint32), 128)


def begin_with(cells: Cells, characters: str) -> Array:
    """Which text cells begin with one of these ASCII characters."""
    is_sought = np.zeros(129, bool)
    is_sought[list(characters.encode())] = True
    return is_sought.take(initials(cells))


def stacked(columns: Sequence[Cells]) -> Cells:
    """The cells of all the columns, row by row."""
    packed = [cells for cells in columns if isinstance(cells, PackedCells)]
    if len(packed) < len(columns) or any(c.content is not packed[0].content for c in packed):
        return np.column_stack(list(map(unpacked, columns))).ravel()
    starts = np.array([cells.starts for cells in packed]).T.ravel()
    ends = np.array([cells.ends for cells in packed]).T.ravel()
    return PackedCells(packed[0].content, starts, ends)


def as_floats(cells: Cells) -> Array | None:
    """What Python's ``float`` makes of the cells, or None if it cannot read them all.

    An empty cell and R's ``NA`` are NaN.
    """
    if isinstance(cells, PackedCells) and len(cells) >= FEWEST_CELLS_FOR_PANDAS:
        other_characters = cells.lines.translate(None, _OF_PLAIN_NUMBERS)
        if not other_characters.replace(b"NA", b""):
            with suppress(ValueError):
                return _parsed_by_pandas(cells.lines)
    values = unpacked(cells)
    with suppress(ValueError):
        return values.astype(float)
    with suppress(ValueError):
        return np.where((values == "") | (values == "NA"), np.nan, values).astype(float)
    return None


def _parsed_by_pandas(lines: bytes) -> Array:
    frame = pd.read_csv(
        io.BytesIO(b"value\n" + lines),
        dtype=float,
        na_values=["", "NA"],
        keep_default_na=False,
        skip_blank_lines=False,
        **_PRECISION,
    )
    return frame["value"].to_numpy()


class Columns(Sequence[Array]):
    """Columns as arrays, each of which is unpacked when it is first asked for."""

    def __init__(self, stored: Sequence[Cells]) -> None:
        self.stored = list(stored)

    def __len__(self) -> int:
        return len(self.stored)

    @overload
    def __getitem__(self, position: int) -> Array: ...

    @overload
    def __getitem__(self, position: slice) -> "Columns": ...

    def __getitem__(self, position: int | slice) -> "Array | Columns":
        if isinstance(position, slice):
            return Columns(self.stored[position])
        return unpacked(self.stored[position])
