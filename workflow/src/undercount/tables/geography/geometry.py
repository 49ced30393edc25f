"""Give each area its polygons, and find which areas share a border."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.map_files import read_layers
from undercount.tables.geography.map_ids import best_match, repeated_id_warnings
from undercount.tables.table import Labels

# Borders that miss each other by this share of the map's width are taken to meet.
SNAP = 1e-6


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
        shapes = self.shapes()
        reach = SNAP * np.ptp(self.coordinates, axis=0).max()
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", reach).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        first, second = shapes[pairs.T]
        shared = shapely.length(shapely.intersection(first, second)) > 10 * reach
        # Borders that were rounded apart do not intersect, but one runs close along the other.
        near = shapely.buffer(second[~shared], reach, quad_segs=1)
        along = shapely.intersection(shapely.boundary(first[~shared]), near)
        shared[~shared] = shapely.length(along) > 20 * reach
        return pairs[shared]


def read_polygons(
    source: Any, areas: Labels, map_id: str | None, notes: list[str], warnings: list[str]
) -> Polygons:
    """Read a map, and join the features that have the same id into one area."""
    import shapely

    name = source if isinstance(source, str) else "The map"
    layers = [layer for layer in read_layers(source, name) if _are_drawn(layer.shapes).any()]
    if not layers:
        raise InputError(f"{name} has no polygons. Points and lines cannot be mapped.")
    match = best_match(name, layers, areas, map_id)
    if map_id is None:
        notes.append(f"Polygons were matched to the areas by their property '{match.key}'.")
    drawn = _are_drawn(match.layer.shapes)
    if not np.isfinite(shapely.get_coordinates(match.layer.shapes[drawn])).all():
        raise InputError(f"{name} has a coordinate that is not a finite number. Export it again.")
    warnings += repeated_id_warnings(name, match, drawn)
    shapes = np.full(len(areas.names), shapely.MultiPolygon(), object)
    features = np.flatnonzero(drawn & (match.areas >= 0))
    for group in pd.Series(features).groupby(match.areas[features]).indices.values():
        shapes[match.areas[features[group[0]]]] = _joined(match.layer.shapes[features[group]])
    only_in_table = np.array(areas.names, object)[shapely.is_empty(shapes)]
    only_in_map = match.ids[drawn & (match.areas < 0)]
    if len(only_in_table) == len(shapes):
        raise InputError(f"{name}: the features that match the areas have no polygons.")
    unmatched = (
        f"Only in the table: {listing(only_in_table) or 'none'}. "
        f"Only in the map: {listing(only_in_map) or 'none'}."
    )
    if only_in_table.size or only_in_map.size:
        notes.append(f"Some ids are not drawn. {unmatched}")
    _, coordinates, offsets = shapely.to_ragged_array(shapes, include_z=False)
    return Polygons(coordinates, list(offsets), unmatched if only_in_table.size else "")


def _are_drawn(shapes: Array) -> Array:
    import shapely

    return (shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes)


def _joined(shapes: Array) -> Any:
    """One valid multipolygon. Published boundaries often cross themselves."""
    import shapely

    whole = shapely.get_type_id(shapes) != shapely.GeometryType.GEOMETRYCOLLECTION
    pieces = shapely.force_2d(np.concatenate([shapes[whole], _polygons_in(shapes[~whole])]))
    valid = shapely.make_valid(pieces, method="structure", keep_collapsed=False)
    merged = np.array([shapely.union_all(valid)]) if len(valid) > 1 else valid
    return shapely.MultiPolygon(list(_polygons_in(merged)))


def _polygons_in(shapes: Array) -> Array:
    """The single polygons, at any depth of collections, without the lines and points."""
    import shapely

    kinds = shapely.GeometryType
    while (shapely.get_type_id(shapes) > kinds.POLYGON).any():
        shapes = shapely.get_parts(shapes)
    return shapes[(shapely.get_type_id(shapes) == kinds.POLYGON) & ~shapely.is_empty(shapes)]
