"""Lay polygons out on a page: equal in area, with far-off groups brought near."""

import numpy as np
import shapely

from undercount.stats.numerics.matrices import Array

# Groups further apart than twice this share of the map's diagonal are drawn apart.
GAP = 0.03
MOST_INSETS = 6


def laid_out(shapes: Array) -> tuple[Array, bool]:
    """Return the shapes in page coordinates, and whether any were moved.

    Coordinates that cannot be degrees are taken to be projected already.
    """
    west, south, east, north = shapely.total_bounds(shapes)
    if not (west >= -360 and east <= 360 and south >= -90 and north <= 90):
        return shapes, False
    flat = _equal_area(shapes)
    groups = _groups(flat)
    if not 1 < len(groups) <= MOST_INSETS + 1 or len(groups[0]) < 0.6 * sum(map(len, groups)):
        return flat, False
    flat[groups[0]] = _equal_area(shapes[groups[0]])
    left, bottom, right, top = shapely.total_bounds(flat[groups[0]])
    room = np.array([(right - left) / max(len(groups) - 1, 3), (top - bottom) / 4])
    for place, rows in enumerate(groups[1:]):
        inset = _equal_area(shapes[rows])
        low, high = shapely.total_bounds(inset).reshape(2, 2)
        scale = min(1, *(0.9 * room / (high - low)))
        shift = [left + (place + 0.5) * room[0], bottom - room[1] / 2] - scale * (low + high) / 2
        points = shapely.get_coordinates(inset)
        flat[rows] = shapely.set_coordinates(inset, scale * points + shift)
    return flat, True


def _groups(flat: Array) -> list[Array]:
    """The rows of each cluster of shapes, the most numerous first."""
    low, high = shapely.total_bounds(flat).reshape(2, 2)
    grown = shapely.buffer(
        shapely.envelope(flat), GAP * np.hypot(*(high - low)), join_style="mitre"
    )
    clusters = shapely.get_parts(shapely.union_all(grown))
    groups = [np.flatnonzero(shapely.intersects(cluster, flat)) for cluster in clusters]
    return sorted(groups, key=len, reverse=True)


def _equal_area(shapes: Array) -> Array:
    """Project by Lambert's azimuthal rule about the middle, or by Mollweide's for the globe."""
    longitude, latitude = np.radians(shapely.get_coordinates(shapes)).T
    points = np.array(
        [
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        ]
    )
    middle = points.mean(axis=1) / np.linalg.norm(points.mean(axis=1))
    if np.quantile(middle @ points, 0.05) < 0:
        from matplotlib.projections.geo import MollweideAxes

        projected = MollweideAxes.MollweideTransform(1).transform(np.c_[longitude, latitude])
    else:
        meridian = np.arctan2(middle[1], middle[0])
        eastward = np.array([-np.sin(meridian), np.cos(meridian), 0])
        northward = np.cross(middle, eastward)
        # A matrix product may round the two ends of a ring differently, and so leave it open.
        east, north, up = (
            (direction[:, None] * points).sum(axis=0) for direction in (eastward, northward, middle)
        )
        stretch = np.sqrt(2 / np.maximum(1 + up, 1e-9))
        projected = (stretch * [east, north]).T
    return shapely.set_coordinates(shapes.copy(), projected)
