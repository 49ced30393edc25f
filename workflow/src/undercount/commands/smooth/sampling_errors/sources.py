"""Get the direct estimates and their sampling errors from the user's files."""

import re

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.sampling_errors.columns import (
    error_columns,
    read_variances,
    refuse_arithmetic,
)
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError
from undercount.stats.areas.variances.sampling_variances import (
    replicate_covariance,
    replicate_multiplier,
)
from undercount.stats.numerics.checks import checked_covariance, rounding_zeros
from undercount.stats.numerics.matrices import Array
from undercount.tables.covariances import read_covariance
from undercount.tables.replicates import read_replicates
from undercount.tables.table import Labels, Table, fold_header

# Columns that no option names are searched for totals only in tables up to this size.
MOST_SEARCHED_ROWS = 100_000
MOST_SEARCHED_COLUMNS = 30


def read_direct(
    table: Table, response: str, ids: Labels, options: SmoothOptions, warnings: list[str]
) -> tuple[Array, Array]:
    """The direct estimates, NaN where missing, and the covariance of those that are there."""
    direct = table.numbers(response, missing_ok=True, percent=options.percent)
    if options.link == "logit":
        # A weighted mean of ones may miss 1 by a rounding error.
        direct[np.abs(direct - 1) < 1e-12] = 1
    refuse_arithmetic(table, options)
    _check_percent(table, response, options)
    _check_totals(table, response, direct, options)
    if not options.correlated:
        direct, variances = read_variances(table, response, direct, options)
    sampled = ~np.isnan(direct)
    if not sampled.any():
        raise InputError(f"{table.source}, column '{response}': every direct estimate is missing.")
    if options.correlated:
        return direct, _read_matrix(table, direct, ids, options, warnings)
    variances = variances[sampled]
    given = ~np.isnan(variances)
    zero = rounding_zeros(variances[given], direct[sampled][given])
    variances[given] = np.where(zero, 0, variances[given])
    return direct, variances


def _check_percent(table: Table, response: str, options: SmoothOptions) -> None:
    """Percent signs on only some of the columns leave their units in doubt."""
    columns = [response, *([] if options.cv else error_columns(options))]
    signed = list(filter(table.has_percent, columns))
    if signed and options.percent is None:
        if signed != columns or options.variance or options.correlated:
            raise InputError(
                f"{table.source}, column '{signed[0]}' has percent signs, "
                "so estimates and sampling errors may be in different units. Say how to read 5%: "
                "--percent points (as 5) or --percent fraction (as 0.05)."
            )
        table.notes.append("Percent signs were dropped: the results are in percentage points.")


def _check_totals(table: Table, response: str, direct: Array, options: SmoothOptions) -> None:
    """Warn of a row that is the total of others, by looking for a column that adds up."""
    weights = options.totals, options.benchmark, options.size
    columns = {name: table.numbers(name, missing_ok=True) for name in weights if name}
    if not columns and len(table) <= MOST_SEARCHED_ROWS:
        used = {fold_header(name) for name in (response, options.id or "", *error_columns(options))}
        for position, name in enumerate(table.header[:MOST_SEARCHED_COLUMNS]):
            if fold_header(name) not in used and table.header.count(name) == 1:
                columns[name] = _as_counts(table.columns[position])
    columns = {name: values for name, values in columns.items() if len(values)}
    if not (direct < 0).any():
        columns[response] = direct
    groups = options.time, options.totals_by, options.benchmark_by
    within = [table.labels(name) for name in dict.fromkeys(groups) if name]
    for name, values in columns.items():
        if table.check_totals(name, values, *within, searches=len(columns)):
            return


def _as_counts(cells: Array) -> Array:
    """The cells as counts, or an empty array. A column that is not in use is never refused."""
    if cells.dtype != object:
        return cells.astype(float) if cells.dtype.kind in "iu" and cells.min() >= 0 else np.empty(0)
    count = re.compile(r"\s*(\d{1,15}|\d{1,3}([,. \u00a0\u202f]\d{3}){1,4})\s*")
    if 2 * sum(bool(count.fullmatch(cell)) for cell in cells[:20]) <= len(cells[:20]):
        return np.empty(0)
    return np.array([float(re.sub(r"\D", "", c)) if count.fullmatch(c) else 0 for c in cells])


def _read_matrix(
    table: Table, direct: Array, ids: Labels, options: SmoothOptions, warnings: list[str]
) -> Array:
    sampled = ~np.isnan(direct)
    if options.has("covariance"):
        matrix, notes = read_covariance(options.covariance, ids, sampled, options)
        table.notes.extend(notes)
        advice = "give its degrees of freedom with --covariance-df."
    else:
        matrix, advice = _from_replicates(table, direct, ids, options)
    try:
        checked, rank = checked_covariance(matrix, ids.values[sampled].tolist(), direct[sampled])
    except InputError as error:
        source = options.record().get("covariance") or options.record()["replicates"]
        raise InputError(f"{source}: {error}") from None
    varying = int((np.diag(checked) > 0).sum())
    singular = ""
    if rank < varying and not options.phi:
        singular = (
            f"The covariance is singular (rank {rank:,} for {varying:,} areas), so some "
            "combinations of the estimates count as exact. "
        )
    if options.covariance_df:
        return checked
    if options.has("replicates"):
        text = (
            f"{singular}A covariance from replicates is itself an estimate, but was treated as "
            f"known, so the standard errors are too small, above all those of totals: {advice}"
        )
        warnings.append(Alert(SmoothWarning.COVARIANCE_TAKEN_AS_KNOWN, text))
    elif singular:
        text = f"{singular}If it is itself an estimate, the standard errors are too small: {advice}"
        warnings.append(Alert(SmoothWarning.SINGULAR_COVARIANCE, text))
    return checked


def _from_replicates(
    table: Table, direct: Array, ids: Labels, options: SmoothOptions
) -> tuple[Array, str]:
    """The covariance, and how to allow for its noise."""
    id_column = "id" if options.id is None else options.id
    replicates = read_replicates(options.replicates, ids, id_column, direct, options)
    count = len(replicates.estimates)
    scheme = options.replicate_type
    multipliers = replicates.multipliers
    if (multipliers is None) == (scheme is None):
        raise InputError(
            f"{replicates.table.source} needs exactly one of a 'multiplier' column and "
            "--replicate-type. The covariance is the sum of multiplier x (replicate - estimate)^2."
        )
    if multipliers is None:
        multipliers = np.full(count, replicate_multiplier(str(scheme), count, options.fay or 0.0))
    table.notes.extend(replicates.table.notes)
    table.warnings.extend(replicates.table.warnings[:5])
    estimates = direct[~np.isnan(direct)]
    # Replicates that never vary differ from their estimate only in the digits that were printed.
    constant = np.ptp(replicates.estimates, axis=0) <= 1e-13 * np.abs(estimates)
    constant &= np.abs(replicates.estimates[0] - estimates) <= 5e-3 * np.abs(estimates)
    cleaned = np.where(constant & (count > 3), estimates, replicates.estimates)
    df = count if scheme in ("brr", "sdr") else count - 1
    advice = (
        f"with {count} replicates, give --covariance-df {df}, or the design's clusters less its "
        "strata if that is fewer."
    )
    if not options.borrows and options.effects != "t":
        advice += f" It works best with {options.remedy('--method hb', '--effects t')}."
    elif options.borrows and options.method != "hb":
        advice += " It needs --method hb here, with groups but no neighbours or time."
    return replicate_covariance(estimates, cleaned, multipliers), advice
