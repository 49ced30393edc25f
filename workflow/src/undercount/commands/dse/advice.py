"""What looks wrong in a sample, or in the estimates."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from undercount.commands.census import implausible_factors
from undercount.commands.dse.options import DseOptions
from undercount.commands.dse.samples import Records
from undercount.commands.dse.warning_codes import DseWarning
from undercount.errors import Alert, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table, fold_header

FEW_CLUSTERS = 10
NOTABLE_VARIANCE_RATIO = 1.2
_MOVER_HEADER = re.compile(r"mover|\bmoved\b|\bmove status")
_MOVER_VALUE = re.compile(r"\b(in|out|non)[-_ ]?movers?\b|\bmoved[-_ ](in|out)\b", re.IGNORECASE)
_POPULATION_SIZE = re.compile(r"fpc|finite pop|sampling (fraction|rate)")
_REPLICATE = re.compile(r"(.*(rep|wt|wgt|weight|jk|brr|boot|bs).*?|r?w[ .]?)\d+", re.IGNORECASE)


def check_sample(records: Records, census_total: float) -> None:
    """Remark on a sample with no failure, or whose weights do not fit the census."""
    table = records.table
    weight = records.sample.weight
    if records.status_columns and (records.sample.status[weight > 0] == 1).all():
        is_p_sample = records.status_name == "matched"
        meaning = "nobody was missed" if is_p_sample else "no enumeration was erroneous"
        text = (
            f"{table.source}: every record is {records.status_name}, which would mean that "
            f"{meaning}. If the file was filtered, or an empty cell means 0, the estimates are "
            "wrong."
        )
        table.warnings.append(Alert(DseWarning.NO_FAILURES, text))
    ratio = weight.sum() / census_total if census_total else 1
    text = (
        f"{table.source}: the weights of the {records.role} add up to {ratio:.3g} times the "
        "census. Their scale does not alter the estimates, but check that the census is in "
        "persons, and that it covers the same population as the survey."
    )
    if ratio > 2:
        table.warnings.append(Alert(DseWarning.WEIGHTS_EXCEED_CENSUS, text))
    elif ratio < 0.5 and table.has("weight"):
        table.notes.append(text)


def check_unused(table: Table, used: list[str], options: DseOptions) -> None:
    """Name every column of a sample that is not used, and warn of those that seem to matter."""
    known = set(map(fold_header, [*used, ""]))
    unused = {name: at for at, name in enumerate(table.header) if fold_header(name) not in known}
    prefixes = {name: match[1] for name in unused if (match := _REPLICATE.fullmatch(name))}
    if prefixes and not options.replicate_weights:
        prefix, count = Counter(prefixes.values()).most_common(1)[0]
        text = (
            f"{table.source}: what is named {prefix} and a number ({count} in all) looks like "
            "replicate weights, but the errors come from the clusters. To use them, give "
            f"--replicate-weights {prefix} and --replicate-type."
        )
        table.warnings.append(Alert(DseWarning.REPLICATES_NOT_USED, text))
        unused = {name: at for name, at in unused.items() if prefixes.get(name) != prefix}
    if unused:
        table.notes.append(f"{table.source}: these columns are not used: {', '.join(unused)}.")

    movers = [
        name for name, at in unused.items() if _tells_of_movers(name, table.column_at(at).cells)
    ]
    if movers and not options.movers:
        text = (
            f"{table.source}: {listing(movers)} is not used, and movers count like everyone else. "
            "To apply procedure A, B or C, give --movers, with a column 'mover' in the P sample "
            "that holds non-mover, in-mover or out-mover."
        )
        table.warnings.append(Alert(DseWarning.MOVERS_NOT_USED, text))
    if sizes := [name for name in unused if _POPULATION_SIZE.search(fold_header(name))]:
        table.notes.append(
            f"{table.source}: {listing(sizes)} is not used. With no finite population correction, "
            "the standard errors are on the high side."
        )


def _tells_of_movers(name: str, cells: Array) -> bool:
    if _MOVER_HEADER.search(fold_header(name)):
        return True
    return cells.dtype == object and bool(_MOVER_VALUE.search("|".join(pd.unique(cells))))


def shared_errors(census: Array, covariance: Array) -> list[str]:
    """Make a note if the factors' standard errors alone would misjudge the nation's."""
    variance = census @ covariance @ census
    if_independent = census**2 @ np.diag(covariance)
    if not variance > NOTABLE_VARIANCE_RATIO * if_independent > 0:
        return []
    return [
        "The factors' errors move together, so the nation's variance is "
        f"{variance / if_independent:.1f} times what their standard errors imply. Give smooth "
        "covariance.csv: with standard errors alone, adjust is too ready to say that adjusting "
        "helps."
    ]


def check_factors(factors: pd.DataFrame, options: DseOptions) -> list[str]:
    lacking = factors[factors.status != "ok"]
    warnings: list[str] = []
    for status, group in lacking.groupby("status"):
        text = (
            f"No factor for {listing(group.poststratum)} ({status!s}). Smoothing will predict it."
        )
        warnings.append(Alert(DseWarning.NO_FACTOR, text))
    if left_out := lacking.census.sum():
        text = (
            f"The coverage figures leave out the {left_out:,.0f} persons "
            f"({100 * left_out / factors.census.sum():.2g}%) counted in poststrata with no factor. "
            "To include them, merge poststrata or give --formula. If the survey did not cover "
            "them, put their number in a census column 'out_of_scope'."
        )
        warnings.append(Alert(DseWarning.PERSONS_LEFT_OUT, text))
    warnings += implausible_factors(factors.poststratum.to_numpy(), factors.factor.to_numpy())
    thin = factors.poststratum[(factors.status == "ok") & (factors.clusters < FEW_CLUSTERS)]
    if len(thin) and not options.formula:
        text = (
            f"Fewer than {FEW_CLUSTERS} clusters stand behind {listing(thin)}, so their standard "
            "errors are unsteady. Consider smooth --smooth-variances."
        )
        warnings.append(Alert(DseWarning.FEW_CLUSTERS, text))
    return warnings


def check_bias(bias: float, se: float) -> list[str]:
    """Warn if the bias of the national estimate is over half its standard error."""
    if not abs(bias) > se / 2 > 0:
        return []
    text = (
        f"The replicates put the bias of the national estimate at {bias:+,.0f} persons, or "
        f"{abs(bias) / se:.1f} standard errors, because each factor divides by a noisy match rate. "
        "Give --correct-bias, or use fewer poststrata."
    )
    return [Alert(DseWarning.RATIO_BIAS, text)]


def check_omissions(coverage: pd.DataFrame) -> list[str]:
    """Warn of the groups whose omissions were left empty for being negative."""
    emptied = coverage[coverage.omissions.isna() & coverage.dse.notna()]
    if emptied.empty:
        return []
    text = (
        f"The omissions of {listing(emptied.by + ' ' + emptied.group)} would be negative, and are "
        "left empty. That happens when a group's data-defined rate is far above that of its "
        "poststrata, which its estimate takes. Give it poststrata of its own, or a term of "
        "--formula."
    )
    return [Alert(DseWarning.NEGATIVE_OMISSIONS, text)]
