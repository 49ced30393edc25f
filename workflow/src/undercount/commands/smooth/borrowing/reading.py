"""Build the terms for groups, neighbours and time, and refuse those that cannot be estimated."""

from itertools import combinations

import numpy as np

from undercount.commands.smooth.borrowing.neighbours import MOST_AREAS_WITH_NEIGHBOURS, read_links
from undercount.commands.smooth.borrowing.places import Places, refuse_repeated_periods
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import Borrowing
from undercount.errors import InputError
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.terms.kinds import Serial, Spatial, Term
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.levels import grouping_labels
from undercount.tables.table import Labels, Table

MOST_ROWS_IN_GROUPS = 1_000_000
MOST_ROWS_OVER_TIME = 200_000
MOST_CORRELATED_ROWS = 2000
# For hb, by the number of groupings.
MOST_INTEGRATED_ROWS = {1: 100_000, 2: 10_000, 3: 2000}
MOST_INTEGRATED_CORRELATED_ROWS = {1: 1500, 2: 400, 3: 150}


def check_rows(options: SmoothOptions, rows: int) -> None:
    """Refuse a table that is too long for its terms."""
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


def read_borrowing(
    table: Table, places: Places, model: AreaModel, options: SmoothOptions
) -> Borrowing:
    """The first term is each row's own effect. One follows for each grouping."""
    areas = places.areas
    ones = np.ones(len(table))
    groupings = grouping_labels(table, options.groupings)
    group_terms = [Term(labels.codes, ones) for labels in groupings.values()]
    links = read_links(table, places, options) if options.has_neighbours else None

    def area_term(loadings: Array) -> Term:
        if links is None:
            return Term(areas.codes, loadings)
        return Spatial(areas.codes, loadings, links)

    period = None
    if options.area and places.periods is not None:
        if options.area in groupings and links is None:
            raise InputError(
                f"--area already gives each area an effect. Drop (1 | {options.area})."
            )
        row_term, period = _serial_term(table, places.periods.times, areas, model, options)
        terms = [row_term, *group_terms, area_term(ones)]
        name = f"{options.area} (spatial)" if options.area in groupings else options.area
        groupings[name] = areas
    else:
        terms = [area_term(np.sqrt(model.scale)), *group_terms]
    df = _degrees_of_freedom(terms, list(groupings), model)
    if options.method == "hb":
        _check_integration(len(groupings), len(table), options)
    return Borrowing(terms, groupings, df, period)


def _serial_term(
    table: Table, times: Array, areas: Labels, model: AreaModel, options: SmoothOptions
) -> tuple[Term, float | None]:
    """Each row's own effect over time, and the length of the period that rho refers to."""
    order = np.lexsort([times, areas.codes])
    rank = np.argsort(order)
    continues = np.diff(areas.codes[order], prepend=-1) == 0
    gaps = np.where(continues, np.diff(times[order], prepend=0), 0)
    refuse_repeated_periods(table, (continues & (gaps == 0))[rank], options)
    sampled = order[model.sampled[order]]
    same_area = np.diff(areas.codes[sampled]) == 0
    if not same_area.any():
        raise InputError(
            f"No '{options.area}' has direct estimates for two periods, so there is nothing to "
            "borrow over time. Check --area, or drop it and --time."
        )
    sampled_gaps = np.diff(times[sampled])[same_area]
    has_three_periods = (same_area[1:] & same_area[:-1]).any()
    if not has_three_periods and np.ptp(sampled_gaps) < 1e-9 * sampled_gaps.max():
        table.notes.append(
            "With two periods an area, rho cannot be told from the areas' own effects, which "
            "carry all that the periods share. It is taken as zero."
        )
        return Term(np.arange(len(times)), np.sqrt(model.scale)), None
    period = _period_length(gaps[continues])
    lags = gaps / period
    lags = np.where(np.isclose(lags, lags.round(), rtol=1e-6, atol=0), lags.round(), lags)
    # A negative rho has no meaning for part of a period, and even gaps cannot show its sign.
    signed = not (lags % 1).any() and ((sampled_gaps / period).round() % 2).any()
    return Serial(rank, np.sqrt(model.scale), lags, bool(signed)), period


def _period_length(gaps: Array) -> float:
    """The longest step that divides every gap; if there is no such step of use, the usual gap."""
    for parts in range(1, 13):
        steps = gaps * parts / gaps.min()
        if np.allclose(steps, steps.round(), rtol=0, atol=1e-6) and np.median(steps) <= 50:
            return float(f"{gaps.min() / parts:.10g}")
    return float(np.median(gaps))


def _degrees_of_freedom(terms: list[Term], names: list[str], model: AreaModel) -> Array:
    """For each term, the levels that the covariates leave free. There must be some."""
    sampled = model.sampled
    basis = column_space(model.design[sampled])
    levels = [np.unique(term.codes[sampled], return_inverse=True)[1] for term in terms]
    has_equal_scales = np.ptp(model.scale[sampled]) == 0
    df = [sampled.sum() - basis.shape[1]]
    for term, level, name in zip(terms[1:], levels[1:], names, strict=True):
        counts = np.bincount(level)
        means = np.column_stack([np.bincount(level, column) / counts for column in basis.T])
        # A combination of covariates that is constant within levels uses up one of them.
        absorbed = (np.linalg.svd(basis - means[level], compute_uv=False) < 1e-8).sum()
        df.append(len(counts) - absorbed)
        if len(counts) == 1:
            raise InputError(f"'{name}' has one level among the direct estimates. It needs more.")
        if df[-1] == 0:
            raise InputError(
                f"The covariates already fit each level of '{name}' exactly, which leaves no "
                "variance to estimate. Have it as a covariate or as a grouping, not as both."
            )
        if counts.max() == 1 and type(terms[0]) is type(term) and has_equal_scales:
            raise InputError(
                f"No level of '{name}' has two direct estimates, so its effects cannot be told "
                "from the rows' own, which every model has. Drop it, or use larger groups."
            )
    _check_distinct(terms[1:], levels[1:], names)
    return np.array(df)


def _check_distinct(terms: list[Term], levels: list[Array], names: list[str]) -> None:
    for j, k in combinations(range(len(terms)), 2):
        cells = len(np.unique(levels[j] * len(levels[k]) + levels[k]))
        if cells == levels[j].max() + 1 == levels[k].max() + 1 and type(terms[j]) is type(terms[k]):
            raise InputError(f"'{names[j]}' and '{names[k]}' form the same groups. Drop one.")


def _check_integration(groupings: int, rows: int, options: SmoothOptions) -> None:
    limits = MOST_INTEGRATED_CORRELATED_ROWS if options.correlated else MOST_INTEGRATED_ROWS
    if groupings not in limits:
        raise InputError(
            f"--method hb takes at most {len(limits)} groupings, as each adds a dimension to its "
            "integral. Use --method eblup, which takes any number."
        )
    if rows > limits[groupings]:
        covariance = " and a full covariance" if options.correlated else ""
        raise InputError(
            f"With {groupings} grouping(s){covariance}, --method hb is limited to "
            f"{limits[groupings]:,} rows, and there are {rows:,}. Use --method eblup."
        )
