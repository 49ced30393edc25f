"""Find the table's areas among the ids that another program has written."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels

# The Census Bureau's long code of a place, such as 0500000US01001, ends with the short one.
_LONG_GEOID = re.compile(r"^\d{7}US(?=\d)")


def bare_code(name: str) -> str:
    """A code without the leading zeros that it loses when it is stored as a number."""
    code = _LONG_GEOID.sub("", name).removesuffix(".0")
    return code.lstrip("0") or "0" if code.isdecimal() else name


def r_name(name: str) -> str:
    """R makes 01001 into X01001, and New York into New.York, when it heads a column."""
    return re.sub(r"[^\w.]", ".", name if name[:1].isalpha() else f"X{name}")


def find_areas(cells: Array | Sequence[str], areas: Labels) -> Array:
    """For each cell, the position of the area that it names, or -1. The shape is kept."""
    texts = np.asarray(cells, object)
    codes, distinct = pd.factorize(texts.ravel())
    positions = _find_distinct(distinct.tolist(), areas)
    unmatched = np.flatnonzero(positions < 0)
    bare = [bare_code(name.strip()) for name in distinct[unmatched]]
    if any(map(str.isdecimal, bare)) and any(name[:1].isdigit() for name in areas.names):
        positions[unmatched] = find_respelt(bare, areas, bare_code)
    return positions[codes].reshape(texts.shape)


def find_respelt(names: Sequence[str], areas: Labels, respell: Callable[[str], str]) -> Array:
    """Match with another spelling of the ids, unless two areas would then share one."""
    respelt = Labels.of([respell(name) for name in areas.names])
    if len(respelt.names) < len(areas.names):
        return np.full(len(names), -1)
    return _find_distinct(names, respelt)


def _find_distinct(names: Sequence[str], areas: Labels) -> Array:
    labels = Labels.of(names)
    return labels.positions_in(areas)[labels.codes]
