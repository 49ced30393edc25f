"""Read the factors and their errors, and match them to the census's cells."""

from dataclasses import dataclass

import numpy as np

from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.warning_codes import AdjustWarning
from undercount.commands.census import (
    CELL_FACTOR_COLUMNS,
    CELL_ID,
    Census,
    group_names,
    implausible_factors,
    match_rows,
    other_columns,
    read_errors,
)
from undercount.errors import Alert, InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import MOST_CORRELATED_AREAS
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table, fold_header

ID_COLUMNS = "poststratum", "id", "group"
VALUE_COLUMNS = "estimate", "factor", "direct", "df", "area_sd"


@dataclass(frozen=True)
class Factors:
    """The H factors that the census uses.

    Attributes
    ----------
    of_cell : (cells,) array
        The number of each census cell's factor, or -1 for a cell that has none and needs none.
    values : (H,) array
    direct : (H,) array
        The factors before any smoothing.
    covariance : (H, H) array, optional
    df : float
        The covariance's degrees of freedom, which are infinite unless the file gives them.
    area_sd : (H,) array, optional
        How far areas differ from each factor, in percentage points.
    columns : list of str
        The census's columns that pick a cell's factor, if its poststratum does not.
    """

    of_cell: Array
    values: Array
    direct: Array
    covariance: Array | None
    df: float
    area_sd: Array | None
    columns: list[str]


def read_factor_table(options: AdjustOptions) -> Table:
    wanted = [*ID_COLUMNS, CELL_ID, *VALUE_COLUMNS, *options.columns()]
    return read_table(options.factors, wanted, options, "factors")


def is_by_poststratum(table: Table) -> bool:
    """Say whether the factors are named by poststratum, and not by other columns of the census."""
    is_from_formula = fold_header(table.header[0]) == fold_header(CELL_ID)
    return not is_from_formula and any(map(table.has, ID_COLUMNS))


def id_column(table: Table) -> str:
    return next(filter(table.has, ID_COLUMNS))


def match_factors(table: Table, census: Census, options: AdjustOptions) -> Factors:
    """Give each cell its factor. Remarks go to ``table``."""
    values = _factor_values(table)
    if is_by_poststratum(table):
        ids = table.ids(id_column(table))
        columns = []
        row = census.poststratum.positions_in(ids)[census.poststratum.codes]
    else:
        columns = _key_columns(table, census, options)
        row = match_rows(table, census.table, columns, "factors")
        ids = table.ids(CELL_ID) if table.has(CELL_ID) else Labels.of(group_names(table, columns))
    in_census = np.isin(np.arange(len(table)), row)
    names = group_names(table, columns) if columns else ids.values
    used = in_census & ~np.isnan(values)
    of_cell = np.append(np.where(used, np.cumsum(used) - 1, -1), -1)[row]
    _refuse_lacking(table, census, columns, of_cell, names[~in_census])
    if not in_census.all():
        table.notes.append(f"The census has no cell in {listing(names[~in_census])}.")
    table.warnings.extend(implausible_factors(names[used], values[used]))

    covariance = _covariance(table, ids, used, options)
    direct = values
    df = np.inf
    keys = set(map(fold_header, columns))
    if covariance is not None and table.has("direct") and "direct" not in keys:
        direct = table.numbers("direct", missing_ok=True, percent="fraction")
        direct = np.where(np.isnan(direct), values, direct)
    elif covariance is not None and table.has("df"):
        given = table.numbers("df", missing_ok=True)
        table.refuse(given <= 0, "df", "degrees of freedom must be above 0. Correct it.")
        df = float(np.fmin.reduce(given[used], initial=df))
    area_sd = _area_sd(table, used)
    return Factors(of_cell, values[used], direct[used], covariance, df, area_sd, columns)


def _factor_values(table: Table) -> Array:
    column = "factor" if table.has("factor") and not table.has("estimate") else "estimate"
    if table.has(CELL_ID) and table.has("factor"):
        column = "factor"
    if table.has("rate") and not table.has(column):
        raise InputError(f"{table.source} has rates but no factors. Run rates --matches.")
    values = table.numbers(column, missing_ok=True, percent="fraction")
    table.refuse(
        (values <= 0) | (values > 1000),
        column,
        "a factor must be above 0 and at most 1,000: it is a ratio such as 1.02, not a rate.",
    )
    return values


def _key_columns(table: Table, census: Census, options: AdjustOptions) -> list[str]:
    """List the columns that say which cells get each factor."""
    if table.has(CELL_ID):
        reserved = set(map(fold_header, [*CELL_FACTOR_COLUMNS, ""]))
        names = [name for name in table.header if fold_header(name) not in reserved]
        if skipped := [name for name in names if not census.table.has(name)]:
            table.notes.append(
                f"{table.source}: the census lacks {listing(skipped)}, so that is skipped."
            )
        return [name for name in names if name not in skipped]
    reserved = set(map(fold_header, [*CELL_FACTOR_COLUMNS, *VALUE_COLUMNS, *options.columns()]))
    candidates = ["area", "block", *other_columns(census.table)]
    columns = [
        name
        for name in candidates
        if table.has(name) and census.table.has(name) and fold_header(name) not in reserved
    ]
    if not columns:
        raise InputError(
            f"{table.source} has no column 'poststratum' or 'id', nor any other that names groups "
            f"of the census. It has: {listing(table.header)}."
        )
    table.notes.append(f"The factors were matched to the census by {listing(columns)}.")
    return columns


def _refuse_lacking(
    table: Table, census: Census, columns: list[str], of_cell: Array, unused: Array
) -> None:
    lacking = (of_cell < 0) & (census.in_scope > 0)
    if not lacking.any() and (of_cell >= 0).any():
        return
    if not lacking.any():
        lacking = of_cell < 0
    if columns:
        kind = f"cells with the {', '.join(columns)}"
        names = [f"'{name}'" for name in group_names(census.table.subset(lacking), columns)]
    else:
        kind = "poststratum"
        names = list(census.poststratum.values[lacking])
    check = f"Check the names: the census lacks {listing(unused)}. " if unused.size else ""
    remedy = "" if columns else "Smoothing predicts a factor that is missing. "
    raise InputError(
        f"{table.source} has no factor for the census {kind} {listing(dict.fromkeys(names))}. "
        f"{check}{remedy}Persons whom the survey did not cover belong in a column 'out_of_scope'."
    )


def _covariance(table: Table, ids: Labels, used: Array, options: AdjustOptions) -> Array | None:
    if options.has("covariance"):
        covariance = read_errors(options.covariance, ids, used, options, table)
        _check_belongs(table, ids, used, covariance)
        return covariance
    if options.se is None:
        return None
    se = table.numbers(options.se, missing_ok=True, percent="fraction", is_error=True)
    table.refuse_missing(np.isnan(se) & used, options.se, "the value is missing. Fill it in.")
    table.refuse(se < 0, options.se, "a standard error cannot be negative. Correct it.")
    if used.sum() > MOST_CORRELATED_AREAS:
        raise InputError(
            f"--se is limited to {MOST_CORRELATED_AREAS:,} factors, and there are {used.sum():,}. "
            "Work region by region."
        )
    text = (
        "The factors' errors are taken as independent. Poststrata share clusters, so that tends to "
        "understate the errors of totals. Give --covariance in place of --se if you have it."
    )
    table.warnings.append(Alert(AdjustWarning.INDEPENDENT_FACTORS, text))
    return np.diag(se[used] ** 2)


def _check_belongs(table: Table, ids: Labels, used: Array, covariance: Array) -> None:
    """Warn of another file's covariance, since one folder may hold two with the same ids."""
    column = "factor_se" if table.has("factor_se") else "se"
    if not table.has(column):
        return
    se = table.numbers(column, missing_ok=True, percent="fraction")[used]
    differs = np.abs(np.sqrt(np.diag(covariance)) - se) > 0.05 * se
    if differs.mean() > 0.25:
        text = (
            f"The covariance disagrees with the factors' column '{column}' for "
            f"{listing(ids.values[used][differs], 3)}, so it may belong to other factors. "
            "estimates.csv goes with estimate_covariance.csv, and factors.csv with covariance.csv."
        )
        table.warnings.append(Alert(AdjustWarning.COVARIANCE_OF_OTHER_FACTORS, text))


def _area_sd(table: Table, used: Array) -> Array | None:
    if not table.has("area_sd"):
        return None
    sd = table.numbers("area_sd", missing_ok=True)
    if np.isnan(sd[used]).all():
        return None
    table.refuse_missing(np.isnan(sd) & used, "area_sd", "the value is missing. Fill it in.")
    table.refuse(sd < 0, "area_sd", "a standard deviation cannot be negative. Correct it.")
    return sd[used]
