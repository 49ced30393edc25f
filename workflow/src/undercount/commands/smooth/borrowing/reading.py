"""Read the groups, neighbours and periods that the rows borrow from, and check them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Borrowing
from undercount.errors import InputError, listing
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.terms.kinds import Serial, Spatial, Term
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.levels import grouping_labels
from undercount.tables.geography.geometry import Polygons, read_polygons
from undercount.tables.geography.neighbours import read_neighbours
from undercount.tables.table import Labels, Table
from undercount.tables.values.periods import read_periods

MOST_ROWS_IN_GROUPS = 1_000_000
MOST_ROWS_OVER_TIME = 200_000
MOST_AREAS_WITH_NEIGHBOURS = 50_000
MOST_NEIGHBOURS_SQUARED = 20_000_000
MOST_CORRELATED_ROWS = 2000
# For hb, by the number of groupings: with independent sampling errors, and with a covariance.
MOST_INTEGRATED_ROWS = {1: (100_000, 1500), 2: (10_000, 400), 3: (2000, 150)}


@dataclass(frozen=True)
class Places:
    """Where and when each row is."""

    areas: Labels
    periods: Array | None
    polygons: Polygons | None

    def for_maps(self) -> dict[str, object]:
        if self.polygons is None:
            return {}
        return {"polygons": self.polygons, "area_codes": self.areas.codes, "periods": self.periods}


def check_rows(options: SmoothOptions, rows: int) -> None:
    limits = {
        "Groups are": (options.groupings, MOST_ROWS_IN_GROUPS),
        "--time is": (options.time, MOST_ROWS_OVER_TIME),
        "Neighbours are": (options.has_neighbours and not options.time, MOST_AREAS_WITH_NEIGHBOURS),
        "With a full covariance, groups, neighbours and time are": (
            options.borrows and options.correlated,
            MOST_CORRELATED_ROWS,
        ),
    }
    for subject, (applies, most) in limits.items():
        if applies and rows > most:
            raise InputError(
                f"{subject} limited to {most:,} rows, and there are {rows:,}. "
                "Work region by region."
            )


def read_places(table: Table, ids: Labels, options: SmoothOptions) -> Places:
    areas = table.places(options.area) if options.area else ids
    periods = read_periods(table, options.time) if options.time else None
    polygons = None
    if options.has("map"):
        polygons = read_polygons(options.map, areas, options.map_id, table.notes)
    return Places(areas, periods, polygons)


def read_borrowing(
    table: Table, places: Places, model: AreaModel, options: SmoothOptions
) -> Borrowing:
    rows, areas = len(table), places.areas
    ones, spread = np.ones(rows), np.sqrt(model.scale)
    groups = grouping_labels(table, options.groupings)
    terms: list[Term] = [Term(labels.codes, ones) for labels in groups.values()]
    links = _links(table, places, options) if options.has_neighbours else None

    def of_areas(loadings: Array) -> Term:
        plain = Term(areas.codes, loadings)
        return plain if links is None else Spatial(areas.codes, loadings, links)

    period = None
    if options.area and places.periods is not None:
        if options.area in groups and links is None:
            raise InputError(
                f"--area already gives each area an effect. Drop (1 | {options.area})."
            )
        own, period = _series(table, places.periods, areas, model, options)
        name = f"{options.area} (spatial)" if options.area in groups else options.area
        terms, groups = [own, *terms, of_areas(ones)], groups | {name: areas}
    else:
        terms = [of_areas(spread), *terms]
    ranks = _check_groupings(terms, list(groups), model)
    if options.method == "hb":
        _check_integration(len(groups), rows, options)
    return Borrowing(terms, groups, ranks, period)


def _links(table: Table, places: Places, options: SmoothOptions) -> Array:
    areas = places.areas
    if len(areas.names) > MOST_AREAS_WITH_NEIGHBOURS:
        raise InputError(
            f"Neighbours are limited to {MOST_AREAS_WITH_NEIGHBOURS:,} areas, and there are "
            f"{len(areas.names):,}. Work region by region."
        )
    if options.spatial and places.polygons:
        pairs = places.polygons.links()
    else:
        column = options.area or options.id
        pairs = read_neighbours(options.neighbours, areas, column, options, table.notes)
    if not len(pairs):
        hint = " No two polygons of --map share a border; give --neighbours." * options.spatial
        raise InputError(f"No area has a neighbour, so there is nothing to borrow.{hint}")
    count = len(areas.names)
    keys = np.unique(np.vstack([pairs, pairs[:, ::-1]]) @ np.array([count, 1]))
    links = np.array(np.divmod(keys, count))
    counts = np.bincount(links[0], minlength=count)
    if (counts**2).sum() > MOST_NEIGHBOURS_SQUARED:
        raise InputError(
            f"There are too many links: '{areas.names[counts.argmax()]}' has {counts.max():,} "
            "neighbours. Link only areas that touch, or the nearest few."
        )
    if (counts == 0).any():
        islands = listing(np.array(areas.names, object)[counts == 0])
        table.notes.append(f"These areas have no neighbours, so they borrow from none: {islands}.")
    return links


def _series(
    table: Table, times: Array, areas: Labels, model: AreaModel, options: SmoothOptions
) -> tuple[Term, float | None]:
    """Each row's own effect over time, and the length of the period that rho refers to."""
    order = np.lexsort([times, areas.codes])
    follows = np.diff(areas.codes[order], prepend=-1) == 0
    gaps, codes = np.diff(times[order], prepend=0) * follows, np.argsort(order)
    table.refuse(
        (follows & (gaps == 0))[codes],
        str(options.time),
        f"this '{options.area}' already has a row for that period. Keep one.",
    )
    seen = order[model.sampled[order]]
    within = np.diff(areas.codes[seen]) == 0
    if not within.any():
        raise InputError(
            f"No '{options.area}' has direct estimates for two periods, so there is nothing to "
            "borrow over time. Check --area, or drop it and --time."
        )
    spacing = np.diff(times[seen])[within]
    if not (within[1:] & within[:-1]).any() and np.ptp(spacing) < 1e-9 * spacing.max():
        table.notes.append(
            "With two periods an area, rho cannot be told from the areas' own effects, which "
            "carry all that the periods share. It is taken as zero."
        )
        return Term(np.arange(len(times)), np.sqrt(model.scale)), None
    period = _period(gaps[follows])
    lags = gaps / period
    lags = np.where(np.isclose(lags, lags.round(), 1e-6, 0), lags.round(), lags)
    # A negative rho has no meaning for part of a period, and even gaps cannot show its sign.
    signed = not (lags % 1).any() and ((spacing / period).round() % 2).any()
    return Serial(codes, np.sqrt(model.scale), lags, bool(signed)), period


def _period(gaps: Array) -> float:
    """The longest step that divides every gap; if there is no such step of use, the usual gap."""
    for parts in range(1, 13):
        steps = gaps * parts / gaps.min()
        if np.allclose(steps, steps.round(), 0, 1e-6) and np.median(steps) <= 50:
            return float(f"{gaps.min() / parts:.10g}")
    return float(np.median(gaps))


def _check_groupings(terms: list[Term], names: list[str], model: AreaModel) -> Array:
    """Refuse a variance that cannot be estimated, and return each one's degrees of freedom."""
    rows = model.sampled
    design, ranks = column_space(model.design[rows]), []
    codes = [np.unique(term.codes[rows], return_inverse=True)[1] for term in terms]
    for term, own, name in zip(terms[1:], codes[1:], names, strict=True):
        counts = np.bincount(own)
        means = np.column_stack([np.bincount(own, column) / counts for column in design.T])
        absorbed = (np.linalg.svd(design - means[own], compute_uv=False) < 1e-8).sum()
        ranks.append(len(counts) - absorbed)
        if len(counts) == 1:
            raise InputError(f"'{name}' has one level among the direct estimates. It needs more.")
        if ranks[-1] == 0:
            raise InputError(
                f"The covariates already fit each level of '{name}' exactly, which leaves no "
                "variance to estimate. Have it as a covariate or as a grouping, not as both."
            )
        if counts.max() == 1 and type(terms[0]) is type(term) and np.ptp(model.scale[rows]) == 0:
            raise InputError(
                f"No level of '{name}' has two direct estimates, so its effects cannot be told "
                "from the rows' own, which every model has. Drop it, or use larger groups."
            )
    for j, k in combinations(range(1, len(terms)), 2):
        cells = len(np.unique(codes[j] * len(rows) + codes[k]))
        if cells == codes[j].max() + 1 == codes[k].max() + 1 and type(terms[j]) is type(terms[k]):
            raise InputError(
                f"'{names[j - 1]}' and '{names[k - 1]}' form the same groups. Drop one."
            )
    return np.array([rows.sum() - design.shape[1], *ranks])


def _check_integration(groupings: int, rows: int, options: SmoothOptions) -> None:
    if groupings not in MOST_INTEGRATED_ROWS:
        raise InputError(
            f"--method hb takes at most {len(MOST_INTEGRATED_ROWS)} groupings, as each adds a "
            "dimension to its integral. Use --method eblup, which takes any number."
        )
    most = MOST_INTEGRATED_ROWS[groupings][options.correlated]
    if rows > most:
        raise InputError(
            f"With {groupings} grouping(s){' and a full covariance' * options.correlated}, "
            f"--method hb is limited to {most:,} rows, and there are {rows:,}. Use --method eblup."
        )
