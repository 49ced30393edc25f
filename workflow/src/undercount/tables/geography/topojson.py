"""Turn TopoJSON into GeoJSON features.

GDAL could do this, but it leaves out a feature that is a collection, and so loses that area.
"""

from typing import Any

import numpy as np

from undercount.stats.numerics.matrices import Array

Json = dict[str, Any]


def features_by_object(topology: Json) -> dict[str, list[Json]]:
    """The features of each named object. Points and lines get no geometry."""
    arcs = [_decoded(arc, topology.get("transform")) for arc in topology["arcs"]]
    layers = {}
    for name, layer in topology["objects"].items():
        members = layer["geometries"] if layer["type"] == "GeometryCollection" else [layer]
        layers[name] = [_feature(member, arcs) for member in members]
    return layers


def _decoded(arc: list[list[float]], transform: Json | None) -> Array:
    """A quantised arc holds steps on a grid, each from the point before."""
    points = np.array([point[:2] for point in arc], float).reshape(-1, 2)
    if not transform:
        return points
    return points.cumsum(axis=0) * transform["scale"] + transform["translate"]


def _feature(member: Json, arcs: list[Array]) -> Json:
    polygons = [[_ring(ring, arcs) for ring in polygon] for polygon in _polygons(member) if polygon]
    geometry = {"type": "MultiPolygon", "coordinates": polygons} if polygons else None
    return {"id": member.get("id"), "properties": member.get("properties"), "geometry": geometry}


def _polygons(member: Json) -> list[list[list[int]]]:
    """Each polygon's rings, as the numbers of their arcs."""
    match member.get("type"):
        case "Polygon":
            return [member["arcs"]]
        case "MultiPolygon":
            return member["arcs"]
        case "GeometryCollection":
            return [polygon for part in member["geometries"] for polygon in _polygons(part)]
    return []


def _ring(numbers: list[int], arcs: list[Array]) -> list[list[float]]:
    """The number -1 means arc 0 backwards, and -2 arc 1. Each arc starts where the last ended."""
    pieces = [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
    points = np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])]).tolist()
    # Simplifying can shrink an island below the four points that a ring needs.
    return points + [points[0]] * (4 - len(points))
