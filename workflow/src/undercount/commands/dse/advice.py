"""What looks wrong in a sample, or in the factors."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from undercount.commands.census import implausible_factors
from undercount.commands.dse.options import DseOptions
from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table, fold_header

FEW_CLUSTERS = 10
NOTABLE_VARIANCE_RATIO = 1.2
_MOVERS = re.compile(r"mover|\bmoved\b|\bmove status")
_POPULATION_SIZE = re.compile(r"fpc|finite pop|sampling (fraction|rate)")
_REPLICATE = re.compile(r"(.*(rep|wt|wgt|weight|jk|brr|boot|bs).*?|r?w[ .]?)\d+", re.IGNORECASE)


def check_sample(
    table: Table, column: str, weight: Array, status: Array, census: float, options: DseOptions
) -> None:
    """Remarks go to the table. ``status`` is NaN where it is unresolved."""
    source, unresolved = table.source, np.isnan(status)
    if not weight[~unresolved].any():
        raise InputError(f"{source} has no record with both a weight and a value of '{column}'.")
    if unresolved.any():
        table.warnings.append(
            f"{table.where(np.flatnonzero(unresolved))}: '{column}' is missing, for "
            f"{100 * weight[unresolved].sum() / weight.sum():.2g}% of the weight. These count as "
            "unresolved, and get the rate of the resolved records like them. If they are harder "
            "cases, give each a probability of your own."
        )
    if (status[~unresolved & (weight > 0)] == 1).all():
        lacking = "nobody was missed" if column == "matched" else "no enumeration was erroneous"
        table.warnings.append(
            f"{source}: every record is {column}, which would mean that {lacking}. If the file "
            "was filtered, or an empty cell means 0, the estimates are wrong."
        )
    ratio = weight.sum() / census if census else 1
    if not 0.5 <= ratio <= 2:
        (table.warnings if ratio > 1 else table.notes).append(
            f"{source}: the weights add up to {ratio:.3g} times the census. Their scale does not "
            "alter the estimates, but check that the census is in persons, and that it covers the "
            "same population as the survey."
        )
    _check_unused(table, options)


def _check_unused(table: Table, options: DseOptions) -> None:
    """Columns whose names suggest that the user expects them to count."""
    unused = [name for name in table.header if name not in (options.formula or "")]
    movers = [name for name in unused if _MOVERS.search(fold_header(name))]
    if movers:
        table.warnings.append(
            f"{table.source}: {listing(movers)} is not used, and movers count like everyone else. "
            "Keep either the in-movers or the out-movers, or weight them as your procedure asks."
        )
    sizes = [name for name in unused if _POPULATION_SIZE.search(fold_header(name))]
    if sizes:
        table.notes.append(
            f"{table.source}: {listing(sizes)} is not used. With no finite population correction, "
            "the standard errors are on the high side."
        )
    numbered = Counter(found[1] for name in unused if (found := _REPLICATE.fullmatch(name)))
    if numbered and not options.replicate_weights:
        prefix, count = numbered.most_common(1)[0]
        table.warnings.append(
            f"{table.source}: the {count} column(s) named {prefix} and a number look like "
            "replicate weights, but the errors come from the clusters. To use them, give "
            f"--replicate-weights {prefix} and --replicate-type."
        )


def shared_errors(census: Array, covariance: Array) -> list[str]:
    """A note, if the factors' standard errors alone would misjudge the nation's."""
    variance, if_independent = census @ covariance @ census, census**2 @ np.diag(covariance)
    if not variance > NOTABLE_VARIANCE_RATIO * if_independent > 0:
        return []
    return [
        "The factors' errors move together, so the nation's variance is "
        f"{variance / if_independent:.1f} times what their standard errors imply. Give `smooth` "
        "covariance.csv: with --se alone, `adjust` is too ready to say that adjusting helps."
    ]


def check_factors(factors: pd.DataFrame, options: DseOptions) -> list[str]:
    warnings = [
        f"No factor for {listing(group.poststratum)} ({status}). `smooth` will predict it."
        for status, group in factors[factors.status != "ok"].groupby("status")
    ]
    left_out = factors.census[factors.status != "ok"].sum()
    if left_out:
        warnings.append(
            f"The coverage figures leave out the {left_out:,.0f} persons "
            f"({100 * left_out / factors.census.sum():.2g}%) counted in poststrata with no factor. "
            "To include them, merge poststrata or give --formula."
        )
    warnings += implausible_factors(factors.poststratum.to_numpy(), factors.factor.to_numpy())
    thin = factors.poststratum[(factors.status == "ok") & (factors.clusters < FEW_CLUSTERS)]
    if len(thin) and not options.formula:
        warnings.append(
            f"Fewer than {FEW_CLUSTERS} clusters stand behind {listing(thin)}, so their standard "
            "errors are unsteady. Consider --smooth-variances in `smooth`."
        )
    return warnings
