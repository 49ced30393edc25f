"""Read polygons, match them to the areas by id, and find which share a border."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing, suggestion
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, fold

LARGEST_MAP = 500_000_000
# Borders that miss each other by this share of the map's width are taken to meet.
SNAP = 1e-6
Layer = tuple[Array, dict[str, list[Any]]]


@dataclass(frozen=True)
class Polygons:
    """One multipolygon an area, as shapely's ragged arrays; empty if the map lacks the area.

    ``mismatch`` says which those are, if there are any.
    """

    coordinates: Array
    offsets: list[Array]
    mismatch: str = ""

    def shapes(self) -> Array:
        import shapely

        kind = shapely.GeometryType.MULTIPOLYGON
        return shapely.from_ragged_array(kind, self.coordinates, tuple(self.offsets))

    def links(self) -> Array:
        """The pairs that share a stretch of border. Meeting at a corner does not count."""
        import shapely

        if self.mismatch:
            raise InputError(f"--spatial needs a polygon for every area. {self.mismatch}")
        shapes, reach = self.shapes(), SNAP * np.ptp(self.coordinates, axis=0).max()
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", reach).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        first, second = shapes[pairs.T]
        shared = shapely.length(shapely.intersection(first, second)) > 10 * reach
        near = shapely.buffer(second[~shared], reach, quad_segs=1)
        along = shapely.intersection(shapely.boundary(first[~shared]), near)
        shared[~shared] = shapely.length(along) > 20 * reach
        return pairs[shared]


def read_polygons(source: Any, labels: Labels, map_id: str | None, notes: list[str]) -> Polygons:
    """Features with the same id are parts of one area."""
    import shapely

    name = source if isinstance(source, str) else "The map"
    layers = [
        layer for layer in _layers(source, name) if (shapely.get_dimensions(layer[0]) == 2).any()
    ]
    if not layers:
        raise InputError(f"{name} has no polygons. Points and lines cannot be mapped.")
    shapes, key, ids, owner = _best_match(name, layers, labels, map_id)
    if map_id is None:
        notes.append(f"Polygons were matched to the areas by their property '{key}'.")
    drawn = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)
    areas = np.full(len(labels.names), shapely.MultiPolygon(), object)
    for area, rows in pd.Series(owner).groupby(np.where(drawn, owner, -1)).indices.items():
        if area >= 0:
            areas[area] = _as_multipolygon(shapes[rows])
    lacking = np.array(labels.names, object)[shapely.is_empty(areas)]
    if len(lacking) == len(areas):
        raise InputError(f"{name}: the features that match the areas have no polygons.")
    unmatched = (
        f"Only in the table: {listing(lacking) or 'none'}. "
        f"Only in the map: {listing(ids[drawn & (owner < 0)]) or 'none'}."
    )
    if lacking.size or (drawn & (owner < 0)).any():
        notes.append(f"Some ids are not drawn. {unmatched}")
    _, coordinates, offsets = shapely.to_ragged_array(areas, include_z=False)
    return Polygons(coordinates, list(offsets), unmatched if lacking.size else "")


def _as_multipolygon(shapes: Array) -> Any:
    """Published boundaries often cross themselves, which set operations refuse."""
    import shapely

    valid = shapely.make_valid(shapely.force_2d(shapes), method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.union_all(valid) if len(valid) > 1 else valid)
    return shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))


def _best_match(
    name: str, layers: list[Layer], labels: Labels, map_id: str | None
) -> tuple[Array, str, Array, Array]:
    """The shapes, the property that holds the ids, its values, and each feature's area or -1."""
    keys = {key for _, properties in layers for key in properties}
    if map_id is not None and fold(map_id) not in map(fold, keys):
        raise InputError(f"{name} has no property '{map_id}'. {suggestion(map_id, sorted(keys))}")
    matches = []
    for shapes, properties in layers:
        for key, values in properties.items():
            if map_id is None or fold(key) == fold(map_id):
                ids = np.array([_as_id(value) for value in values], object)
                matches.append((shapes, key, ids, _owners(ids, labels)))
    counts = [len(set(match[3]) - {-1}) for match in matches]
    if not any(counts):
        examples = listing(f"{key} = {ids[0]}" for _, key, ids, _ in matches) or "no properties"
        raise InputError(
            f"{name}: no polygon has the id of an area, such as '{labels.names[0]}'. The first "
            f"has {examples}. Name the property with --map-id, and spell the ids alike."
        )
    best = [match for match, count in zip(matches, counts, strict=True) if count == max(counts)]
    if not all(np.array_equal(match[3], best[0][3]) for match in best):
        raise InputError(
            f"{name}: the ids could be in {listing(match[1] for match in best)}. Choose with "
            "--map-id, or keep only one layer."
        )
    return best[0]


def _as_id(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _owners(ids: Array, labels: Labels) -> Array:
    """A code stored as a number has lost its leading zeros, on either side."""
    found = Labels.of(ids)
    exact = found.positions_in(labels)
    bare = [
        Labels.of([n.lstrip("0") if n.isdecimal() else n for n in own.names])
        for own in (found, labels)
    ]
    if [len(own.names) for own in bare] == [len(found.names), len(labels.names)]:
        exact = np.where(exact < 0, bare[0].positions_in(bare[1]), exact)
    return np.where(ids == "", -1, exact[found.codes])


def _layers(source: Any, name: str) -> list[Layer]:
    if hasattr(source, "__geo_interface__"):
        return [_features(source.__geo_interface__, name)]
    if not isinstance(source, str):
        raise InputError("--map must be a path, or a GeoDataFrame.")
    try:
        if Path(source).stat().st_size > LARGEST_MAP:
            raise InputError(f"{name} is larger than the limit of 500 MB. Simplify its borders.")
        if Path(source).suffix.lower() in (".shp", ".zip", ".gpkg"):
            return _gis_layers(source)
        return [_features(json.loads(Path(source).read_bytes()), name)]
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not GeoJSON in UTF-8 ({error}). A shapefile must end in .shp or .zip, "
            "and a GeoPackage in .gpkg."
        ) from None


def _features(collection: Any, name: str) -> Layer:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    if not isinstance(collection, dict) or collection.get("type") != "FeatureCollection":
        raise InputError(f"{name} is not a GeoJSON FeatureCollection. Convert it to one.")
    try:
        features = collection["features"]
        shapes = np.array([f["geometry"] and shape(f["geometry"]) for f in features], object)
        rows = [{"id": f.get("id")} | (f.get("properties") or {}) for f in features]
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name} has a damaged feature ({error!r}). Export it again.") from None
    keys = dict.fromkeys(key for row in rows for key, value in row.items() if value is not None)
    return shapes, {key: [row.get(key) for row in rows] for key in keys}


def _gis_layers(path: str) -> list[Layer]:
    import shapely

    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{path} needs an optional library: pip install 'undercount[gis]'. GeoJSON needs none."
        ) from None
    layers = []
    try:
        for layer, kind in pyogrio.list_layers(path):
            if kind is not None:
                about, _, shapes, fields = pyogrio.raw.read(path, layer=layer, force_2d=True)
                properties = dict(zip(about["fields"], (f.tolist() for f in fields), strict=True))
                layers.append((shapely.from_wkb(shapes, on_invalid="fix"), properties))
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read as a map: {error}") from None
    return layers
