"""Ids and categories, and when two spellings are the same."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import PaddedNumber

_HASHED_BYTES = 64
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_SCIENTIFIC = re.compile(r"(\d(?:[.,]\d+)?)([eE])\+(\d{1,3})")


def tidy(text: str) -> str:
    """Drop stray and invisible spaces."""
    tidied = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    # A cell that needs no tidying keeps its class.
    return text if tidied == text else tidied


def fold(text: str) -> str:
    """The form in which headers, ids and categories are compared."""
    return _key(tidy(text))


@lru_cache(maxsize=1024)
def fold_header(text: str) -> str:
    """Fold a column's name, in which ``Data Defined`` is also ``data_defined``."""
    return fold(text).replace("_", " ").replace("-", " ")


def _key(tidied: str) -> str:
    return unicodedata.normalize("NFKC", tidied).casefold()


def _keys(names: list[str]) -> list[str]:
    return list(map(str.lower if "".join(names).isascii() else _key, names))


def _are_tidy(joined: str) -> bool:
    """One look at names joined by bars spares a million calls to ``tidy``."""
    if not joined.isascii():
        return tidy(joined) == joined and "| " not in joined and " |" not in joined
    characters = np.frombuffer(f"|{joined}|".encode(), np.uint8)
    is_space = characters == ord(" ")
    is_gap = is_space | (characters == ord("|"))
    stray_spaces = (is_space[1:] & is_gap[:-1]) | (is_space[:-1] & is_gap[1:])
    return not stray_spaces.any() and characters.min() >= ord(" ")


def _are_distinct_and_tidy(names: list[str]) -> bool:
    """Sorting hashes is much quicker than filling a set. Equal hashes only cost the slow way."""
    joined = "|".join(names)
    if not _are_tidy(joined):
        return False
    folded = joined.encode().lower() if joined.isascii() else _key(joined).encode(errors="replace")
    hashes = np.sort(_hashes(folded))
    return len(hashes) == len(names) and not (hashes[1:] == hashes[:-1]).any()


def _hashes(joined: bytes) -> Array:
    """A hash of the first 64 bytes of each of the names between bars, taken eight at a time."""
    padded = joined + b"|" + bytes(_HASHED_BYTES + 8)
    ends = np.flatnonzero(np.frombuffer(padded, np.uint8) == ord("|"))
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    words: Array = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    masks = np.array([256**count - 1 for count in range(9)], np.uint64)
    hashes = np.zeros(len(ends), np.uint64)
    for offset in range(0, min(lengths.max(), _HASHED_BYTES), 8):
        hashes ^= hashes >> 29
        hashes += words[offset:][starts] & masks.take(lengths - offset, mode="clip")
        hashes *= _ODD_MULTIPLIER
    return hashes


def _may_respell_numbers(names: list[str]) -> bool:
    joined = "|".join(names) + "|"
    has_floats = ".0|" in joined or ".00|" in joined or "e+" in joined or "E+" in joined
    return has_floats or PaddedNumber in set(map(type, names))


def _plain_spelling(name: str) -> str:
    """Programs write the id 1 as ``1.0`` or show it as ``01``, and write 100000 as ``1e+05``."""
    key = name.unpadded if isinstance(name, PaddedNumber) else _key(name)
    if re.fullmatch(r"-?\d+\.00?", key):
        return key.partition(".")[0]
    return f"{float(key):.15g}" if re.fullmatch(r"\d(\.\d+)?e\+(0\d|1[0-4])", key) else key


@dataclass(frozen=True)
class Labels:
    """A column of ids or categories.

    Attributes
    ----------
    codes : for each row, the position of its label in ``names``.
    names : the distinct labels, in order of first appearance.
    """

    codes: Array
    names: list[str]

    @classmethod
    def as_written(cls, cells: Iterable[str]) -> Self:
        """Spellings that differ in case or spacing are one label, named by the commonest."""
        column = np.asarray(cells, dtype=object)
        if _are_distinct_and_tidy(column[:1000].tolist()):
            names = column.tolist()
            if _are_distinct_and_tidy(names):
                return cls(np.arange(len(names)), names)
        codes, distinct = pd.factorize(column)
        names = distinct.tolist()
        if not _are_tidy("|".join(names)):
            names = list(map(tidy, names))
        return cls(codes, names)._merged(_keys(names))

    @classmethod
    def of(cls, cells: Iterable[str]) -> Self:
        """For cells from several files, where ``1``, ``1.0`` and a padded ``01`` are one label."""
        return cls.as_written(cells).with_numbers_merged()

    def with_numbers_merged(self) -> Self:
        if not _may_respell_numbers(self.names):
            return self
        return self._merged(list(map(_plain_spelling, self.names)))

    def _merged(self, keys: list[str]) -> Self:
        if len(set(keys)) == len(keys):
            return self
        label = pd.factorize(np.array(keys, object))[0]
        by_use = np.argsort(-np.bincount(self.codes), kind="stable")
        commonest = by_use[np.unique(label[by_use], return_index=True)[1]]
        return type(self)(label[self.codes], [self.names[i] for i in commonest])

    @property
    def keys(self) -> list[str]:
        """The names as they are compared."""
        return _keys(self.names)

    @property
    def values(self) -> Array:
        """The label of each row."""
        return np.array(self.names, object)[self.codes]

    def sorted(self) -> "Labels":
        order = np.argsort(np.array(self.keys, object))
        return Labels(np.argsort(order)[self.codes], [self.names[i] for i in order])

    def unpadded_as_in(self, other: "Labels") -> "Labels":
        """Drop the zeros that a workbook only shows, where the other file does without them."""
        theirs = set(other.names)
        names = [
            name.unpadded
            if isinstance(name, PaddedNumber) and name not in theirs and name.unpadded in theirs
            else name
            for name in self.names
        ]
        return Labels(self.codes, names)

    def positions_in(self, other: "Labels") -> Array:
        """For each of our names, its position among the other's, or -1.

        A name that the other lacks may match another spelling of its number, if that is free.
        """
        positions = _positions(self.keys, other.keys)
        unmatched = np.flatnonzero(positions < 0)
        if unmatched.size and _may_respell_numbers([*self.names, *other.names]):
            free = np.setdiff1d(np.arange(len(other.names)), positions)
            ours = [_plain_spelling(self.names[i]) for i in unmatched.tolist()]
            theirs = [_plain_spelling(other.names[i]) for i in free.tolist()]
            positions[unmatched] = np.append(free, -1)[_positions(ours, theirs)]
        return positions


def _positions(keys: list[str], among: list[str]) -> Array:
    """The position of each key, or -1 if it does not occur exactly once."""
    index = pd.Index(among, dtype=object)
    unique = np.flatnonzero(~index.duplicated(keep=False))
    return np.append(unique, -1)[index[unique].get_indexer(pd.Index(keys, dtype=object))]


def look_rounded(names: list[str]) -> bool:
    """Whether all are long numbers with six digits and then zeros, as a spreadsheet leaves them."""
    return all(re.fullmatch(r"\d{6}0{6,}", name) for name in names)


def shortened(names: list[str]) -> Array:
    """Which names are long numbers whose last digits scientific notation has dropped."""
    if "+" not in "".join(names):
        return np.zeros(len(names), bool)
    matches = list(map(_SCIENTIFIC.fullmatch, names))
    # R writes a round number as 1e+05 and loses nothing, but then few of its ids look so.
    most = 2 * len(list(filter(None, matches))) > len(names)

    def has_lost_digits(parts: re.Match[str]) -> bool:
        digits = len(parts[1].replace(",", "").replace(".", ""))
        exponent = int(parts[3])
        return exponent >= 15 or (exponent >= max(7, digits) and (most or parts[2] == "E"))

    return np.array([bool(parts and has_lost_digits(parts)) for parts in matches])
