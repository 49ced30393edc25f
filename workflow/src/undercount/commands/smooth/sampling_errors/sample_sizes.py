"""Read how many units each area has and how many were sampled, or notice a column that says so."""

import re
from collections.abc import Sequence

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.problem import SizeColumn
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table, fold_header

# A variance from no more units than this has a coefficient of variation of almost a half.
SMALL_SAMPLE = 10
MOST_SEARCHED_ROWS = 100_000
MOST_SEARCHED_COLUMNS = 50
SIZE_NAME = re.compile(
    r"(^|[\W_])(n|ni|nobs|obs|observations|counts?|freq|cases|units|respondents?|interviews)"
    r"($|[\W_\d])|samp|^size$|^length$|un?wtd|unweighted",
    re.IGNORECASE,
)


def read_sample_sizes(table: Table, direct: Array, options: SmoothOptions) -> Array | None:
    """The size of every row's sample. Rows with no direct estimate need none."""
    column = options.sample_size
    if column is None:
        return None
    sizes = table.numbers(column, missing_ok=True)
    sampled = ~np.isnan(direct)
    table.refuse_missing(
        sampled & np.isnan(sizes),
        column,
        "the direct estimate needs a sample size. Fill it in, or empty the estimate to predict it.",
    )
    table.refuse(sampled & (sizes < 0), column, "a sample size cannot be negative. Correct it.")
    table.refuse(
        sampled & (sizes == 0),
        column,
        "a sample size of zero cannot give a direct estimate. Correct one or the other.",
    )
    return sizes


def read_populations(table: Table, column: str, sizes: Array) -> Array:
    """The number of units in every area, which its sample cannot exceed."""
    populations = table.nonnegative(column, "a population")
    table.refuse(populations < 1, column, "an area needs at least one unit to have a share.")
    table.refuse(
        sizes > populations * (1 + 1e-9),
        column,
        "the sample is larger than this population. Give the number of units in the whole area, "
        "counted as --sample-size counts them.",
    )
    return populations


def find_small_sizes(
    table: Table, sampled: Array, variances: Array, used: Sequence[str], likely: Sequence[str] = ()
) -> SizeColumn | None:
    """Look for small sample sizes among the columns that are not ``used``.

    The column must hold whole numbers, a quarter or more of them small. There must also be a
    sign that they are sizes: its name says so or is among the ``likely`` ones, or the variances
    are zero wherever it is 1.
    """
    if len(table) > MOST_SEARCHED_ROWS:
        return None
    taken = set(map(fold_header, used))
    some_are_zero = not variances.all()
    candidates = []
    for position, name in enumerate(table.header[:MOST_SEARCHED_COLUMNS]):
        if not name or fold_header(name) in taken:
            continue
        has_likely_name = name in likely or SIZE_NAME.search(name)
        if not has_likely_name and not some_are_zero:
            continue
        sizes = _as_sizes(table.columns[position][sampled])
        if sizes is None or np.quantile(sizes, 0.25) > SMALL_SAMPLE:
            continue
        if has_likely_name or _ones_have_no_variance(sizes, variances):
            candidates.append(SizeColumn(name, sizes))
    # Of a sample and its population, the sample is the smaller.
    return min(candidates, key=lambda column: column.sizes.sum(), default=None)


def _as_sizes(cells: Array) -> Array | None:
    """The cells as positive whole numbers, or None. A column not in use is never refused."""
    try:
        values = cells.astype(float)
    except (TypeError, ValueError):
        return None
    are_sizes = np.isfinite(values).all() and (values >= 1).all() and (values % 1 == 0).all()
    return values if are_sizes and values.max() > 1 else None


def _ones_have_no_variance(sizes: Array, variances: Array) -> bool:
    single = sizes == 1
    has_variance = variances > 0
    if single.sum() < 2 or has_variance[single].any():
        return False
    return bool(has_variance[~single].mean() > 0.3)
