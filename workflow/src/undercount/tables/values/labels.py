"""Ids and categories, and when two spellings are the same."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array

_SCIENTIFIC = re.compile(r"(\d(?:[.,]\d+)?)([eE])\+(\d{1,3})")


def tidy(text: str) -> str:
    """Drop stray and invisible spaces."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def fold(text: str) -> str:
    """The form in which headers, ids and categories are compared."""
    return _key(tidy(text))


def _key(tidied: str) -> str:
    return unicodedata.normalize("NFKC", tidied).casefold()


def fold_header(text: str) -> str:
    """In a header, ``Data Defined`` is also ``data_defined``."""
    return fold(text).replace("_", " ").replace("-", " ")


def _keys(names: list[str]) -> list[str]:
    return list(map(str.lower if "".join(names).isascii() else _key, names))


def _has_floats(joined: str) -> bool:
    return ".0|" in joined or ".00|" in joined or "e+" in joined


def _as_integer(key: str) -> str:
    """Programs that hold an id as a float write 1 as ``1.0``, and 100000 as ``1e+05``."""
    if re.fullmatch(r"-?\d+\.00?", key):
        return key.partition(".")[0]
    return f"{float(key):.15g}" if re.fullmatch(r"\d(\.\d+)?e\+(0\d|1[0-4])", key) else key


def _matching_keys(names: list[str]) -> Array:
    keys = _keys(names)
    return np.array(
        list(map(_as_integer, keys)) if _has_floats("|".join(keys) + "|") else keys, "O"
    )


@dataclass(frozen=True)
class Labels:
    """A column of ids or categories. ``names`` are in order of first appearance."""

    codes: Array
    names: list[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Labels":
        """Spellings that differ in case or spacing are one label, named by the commonest."""
        spelling, spellings = pd.factorize(np.asarray(cells, dtype=object))
        names = spellings.tolist()
        # One look at all the text spares a million calls on clean ids.
        joined = "|".join(["", *names, ""])
        plain = joined.isascii() and joined.isprintable() and "  " not in joined
        untidy = (not plain and tidy(joined) != joined) or "| " in joined or " |" in joined
        if not untidy and _key(joined) == joined and not _has_floats(joined):
            return cls(spelling, names)
        names = list(map(tidy, names)) if untidy else names
        label, distinct = pd.factorize(_matching_keys(names))
        if len(distinct) < len(names):
            by_use = np.argsort(-np.bincount(spelling), kind="stable")
            names = [names[i] for i in by_use[np.unique(label[by_use], return_index=True)[1]]]
        return cls(label[spelling], names)

    @property
    def keys(self) -> list[str]:
        return _keys(self.names)

    @property
    def values(self) -> Array:
        return np.array(self.names, object)[self.codes]

    def sorted(self) -> "Labels":
        order = np.argsort(np.array(self.keys, object))
        return Labels(np.argsort(order)[self.codes], [self.names[i] for i in order])

    def positions_in(self, other: "Labels") -> Array:
        """For each of our names, its number among the other's, or -1."""
        ours, theirs = (pd.Index(_matching_keys(own.names), dtype=object) for own in (self, other))
        return theirs.get_indexer(ours)


def look_rounded(names: list[str]) -> bool:
    """Whether all are long numbers with six digits and then zeros, as a spreadsheet leaves them."""
    return all(re.fullmatch(r"\d{6}0{6,}", name) for name in names)


def shortened(names: list[str]) -> Array:
    """Which names are long numbers whose last digits scientific notation has dropped."""
    if "+" not in "".join(names):
        return np.zeros(len(names), bool)
    found = list(map(_SCIENTIFIC.fullmatch, names))
    # R writes a round number as 1e+05 and loses nothing, but then few of its ids look so.
    most = 2 * sum(map(bool, found)) > len(names)

    def has_lost_digits(parts: re.Match[str]) -> bool:
        digits, exponent = len(parts[1].replace(",", "").replace(".", "")), int(parts[3])
        return exponent >= 15 or (exponent >= max(7, digits) and (most or parts[2] == "E"))

    return np.array([bool(parts and has_lost_digits(parts)) for parts in found])
