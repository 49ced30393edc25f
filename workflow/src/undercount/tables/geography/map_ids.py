"""Find the property of a map that holds the areas' ids, and check that each names one place."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import Alert, InputError, listing, suggestion
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.ids import bare_code, find_areas
from undercount.tables.geography.map_files import Layer
from undercount.tables.geography.warning_codes import GeographyWarning
from undercount.tables.table import Labels, fold

# Properties that differ among the parts of one area: its measures, and names for its parts.
_MEASURE = re.compile(
    r"area($|[ _]?(sq|km|ha|m2))|^a(land|water)|len(g|$)|perim|hectare|acres|sq[ _]?(km|mi)"
    r"|lat(itude)?\d*$|lon(g|gitude)?\d*$|^pop",
    re.IGNORECASE,
)
_PART_NAME = re.compile(
    r"(part|piece|island|ring|poly(gon)?)s?[ _]?(id|no|nr|num\w*|name|type|index)?$"
    r"|^(ogc_)?fid|^objectid",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"([-+]?[\d.,]+(e[-+]?\d+)?|nan)?", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """One property of one layer: each feature's value as text, and its area or -1."""

    layer: Layer
    key: str
    ids: Array
    areas: Array

    @property
    def area_count(self) -> int:
        return len(set(self.areas) - {-1})


def best_match(name: str, layers: list[Layer], areas: Labels, map_id: str | None) -> Match:
    """The property that names the most areas, or the one that the user has chosen."""
    keys = {key for layer in layers for key in layer.properties}
    if map_id is not None and fold(map_id) not in map(fold, keys):
        raise InputError(f"{name} has no property '{map_id}'. {suggestion(map_id, sorted(keys))}")
    matches = []
    for layer in layers:
        for key, values in layer.properties.items():
            if map_id is None or fold(key) == fold(map_id):
                ids = _as_ids(values)
                matches.append(Match(layer, key, ids, _areas_of(ids, areas)))
    most = max((match.area_count for match in matches), default=0)
    if most == 0:
        examples = listing(f"{match.key} = {match.ids[0]}" for match in matches) or "no properties"
        raise InputError(
            f"{name}: no polygon has the id of an area, such as '{areas.names[0]}'. The first "
            f"has {examples}. Name the property with --map-id, and spell the ids alike."
        )
    best = [match for match in matches if match.area_count == most]
    if not all(np.array_equal(match.areas, best[0].areas) for match in best):
        raise InputError(
            f"{name}: the ids could be in {listing(match.key for match in best)}. Choose with "
            "--map-id, or keep only one layer."
        )
    return best[0]


def _as_ids(values: list[Any]) -> Array:
    return np.array([_as_id(value) for value in values], object)


def _as_id(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _areas_of(ids: Array, areas: Labels) -> Array:
    """If the map has both 01 and 1, its codes have not lost their zeros."""
    labels = Labels.of(ids)
    if len(set(map(bare_code, labels.names))) < len(labels.names):
        return labels.positions_in(areas)[labels.codes]
    return find_areas(ids, areas)


def repeated_id_warnings(name: str, match: Match, drawn: Array) -> list[Alert]:
    """A warning, if features that share an id have properties that tell them apart."""
    features = np.flatnonzero(drawn & (match.areas >= 0))
    areas = match.areas[features]
    if len(set(areas)) == len(areas):
        return []
    differs: dict[str, pd.Series[bool]] = {}
    is_one_place = pd.Series(False, np.unique(areas))
    for key, values in match.layer.properties.items():
        if key == match.key or _describes_parts(key, values):
            continue
        texts = pd.Series(_as_ids(values)[features], dtype=str)
        differs[key] = texts.where(texts != "").groupby(areas).nunique() > 1
        if _is_code_of_areas(texts, areas) and (texts != match.ids[features]).any():
            is_one_place |= ~differs[key]
    telling = [key for key, mask in differs.items() if (mask & ~is_one_place).any()]
    if not telling:
        return []
    doubtful = pd.concat([differs[key] for key in telling], axis=1).any(axis=1) & ~is_one_place
    ids = pd.unique(match.ids[features][doubtful[areas].to_numpy()])
    text = (
        f"{name} has several features called {listing(ids)}, which differ in {listing(telling)} "
        "and so may be different places. They were joined into one area, with the neighbours of "
        "all. If that is wrong, match on a code that is unique, or cut the map to the table's "
        "region."
    )
    return [Alert(GeographyWarning.MAP_ID_REPEATED, text)]


def _describes_parts(key: str, values: list[Any]) -> bool:
    """A measurement or a running number, which is no sign of a different place."""
    if _PART_NAME.search(key) or any(isinstance(v, float) and v % 1 > 0 for v in values):
        return True
    numbers = set(_as_ids(values))
    if _MEASURE.search(key) and all(map(_NUMBER.fullmatch, numbers)):
        return True
    if "code" in key.casefold():
        return False
    return any(numbers == set(map(str, range(first, first + len(values)))) for first in (0, 1))


def _is_code_of_areas(texts: "pd.Series[str]", areas: Array) -> bool:
    """Whether the values have digits, and no two areas share one."""
    is_unique = pd.Series(areas).groupby(texts.to_numpy()).nunique().max() == 1
    return bool(is_unique and texts.str.contains(r"\d").all())
