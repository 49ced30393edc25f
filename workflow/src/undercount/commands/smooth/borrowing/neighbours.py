"""Get the links between areas from a file or a map, check them, and report on them."""

import numpy as np

from undercount.commands.smooth.borrowing.places import Places
from undercount.commands.smooth.options import SmoothOptions
from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.links import AreasToLink, Links
from undercount.tables.geography.neighbours import read_neighbours
from undercount.tables.geography.warning_codes import GeographyWarning
from undercount.tables.table import Table

MOST_AREAS_WITH_NEIGHBOURS = 50_000
MOST_NEIGHBOURS_SQUARED = 20_000_000
MOST_ISLANDS_LISTED = 50
# With this share of all pairs linked, an area's neighbours are hardly its own.
NEARLY_ALL = 0.9


def read_links(table: Table, places: Places, options: SmoothOptions) -> Array:
    """The distinct links in both directions, (2, 2 x links), in order of their first area."""
    names = np.array(places.areas.names, object)
    if len(names) > MOST_AREAS_WITH_NEIGHBOURS:
        raise InputError(
            f"Neighbours are limited to {MOST_AREAS_WITH_NEIGHBOURS:,} areas, and there are "
            f"{len(names):,}. Work region by region."
        )
    if options.spatial and places.polygons:
        given = Links(places.polygons.links(), "the borders that the map's polygons share")
    else:
        areas = AreasToLink(places.areas, table, options.area or options.id or "")
        given = read_neighbours(options.neighbours, areas, options)
    table.notes.extend(given.notes)
    table.warnings.extend(given.warnings)
    to_itself = given.pairs[:, 0] == given.pairs[:, 1]
    if to_itself.any():
        table.notes.append("Links from an area to itself were left out.")
    if to_itself.all():
        hint = (
            " No two polygons of --map share a border; give --neighbours."
            if options.spatial
            else ""
        )
        raise InputError(f"No area has a neighbour, so there is nothing to borrow.{hint}")
    links = _both_ways(given.pairs[~to_itself], len(names))
    degrees = np.bincount(links[0], minlength=len(names))
    if (degrees**2).sum() > MOST_NEIGHBOURS_SQUARED:
        raise InputError(
            f"There are too many links: '{names[degrees.argmax()]}' has {degrees.max():,} "
            "neighbours. Link only areas that touch, or the nearest few."
        )
    table.notes.append(_description(given.layout, names, degrees))
    if degrees.mean() >= NEARLY_ALL * (len(names) - 1):
        text = (
            "Nearly every area is a neighbour of every other, so rho means little. Weights and "
            "distances are not used: keep only the pairs that touch, or the nearest few."
        )
        table.warnings.append(Alert(GeographyWarning.ALL_AREAS_LINKED, text))
    return links


def _both_ways(pairs: Array, count: int) -> Array:
    keys = np.unique(np.vstack([pairs, pairs[:, ::-1]]) @ np.array([count, 1]))
    return np.array(np.divmod(keys, count))


def _description(layout: str, names: Array, degrees: Array) -> str:
    links = degrees.sum() // 2
    islands = listing(names[degrees == 0], MOST_ISLANDS_LISTED)
    text = f"{links:,} {'link was' if links == 1 else 'links were'} read from {layout}. "
    text += "Each counts both ways, and all count equally. "
    if islands:
        return f"{text}These areas have no neighbours, so they borrow from none: {islands}."
    return f"{text}Every area has a neighbour."
