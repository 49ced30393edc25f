"""The areas' totals with their errors, and the verdict on adjusting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import stdtrit

from undercount.commands.adjust.area_effects import AreaEffects
from undercount.commands.adjust.factors import Factors
from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.result import AdjustFit, Losses
from undercount.commands.adjust.warning_codes import AdjustWarning
from undercount.commands.census import EVERYONE, Census, as_written, combinations
from undercount.errors import Alert, InputError
from undercount.stats.census.areas import Comparison, FactorError, SyntheticError, compare_losses
from undercount.stats.census.raking import Margin, absorption
from undercount.stats.census.replication import membership
from undercount.stats.numerics.matrices import Array

MOST_AREAS_WITH_COVARIANCE = 1000
MOST_TOTALS_WITH_ERRORS = 4000
MOST_AREAS_TIMES_TOTALS = 50_000_000


@dataclass(frozen=True)
class AreaErrors:
    """The errors of the areas' adjusted counts.

    Attributes
    ----------
    se : (areas,) array
    synthetic_se : (areas,) array
        The part of ``se`` that is synthetic error. The two parts' squares add up.
    df : float
        The intervals' degrees of freedom.
    covariance : (areas, areas) array, optional
        It is left out if there are many areas.
    """

    se: Array
    synthetic_se: Array
    df: float
    covariance: Array | None
    has_synthetic_error: bool


@dataclass(frozen=True)
class Areas:
    """What is known of the areas before rounding."""

    names: list[str]
    census: Array
    errors: AreaErrors | None = None


def assess(
    census: Census,
    cells: Array,
    factors: Factors,
    effects: AreaEffects,
    margins: list[Margin],
    options: AdjustOptions,
    fit: AdjustFit,
) -> Areas:
    """Compute the areas' errors, and put the verdict and the remarks on them in ``fit``.

    ``cells`` has the unrounded adjusted counts of the persons in scope.
    """
    names = census.area.names if census.table.has("area") else [EVERYONE]
    totals = np.bincount(census.area.codes, census.count)
    if factors.covariance is None:
        fit["notes"].append(
            "Nothing is known about whether adjusting helps, and it makes an accurate census "
            "worse. To find out, and to get intervals, give --covariance (smooth --full-covariance "
            "writes it) or --se."
        )
        return Areas(names, totals)
    if not totals.any():
        raise InputError(f"{census.table.source}: every count is zero.")

    variances = np.zeros(len(names)) if effects.variances is None else effects.variances
    jacobian, synthetic = _propagate(census.area.codes, cells, factors, variances, margins)
    sampling = FactorError(jacobian, factors.covariance)
    adjusted = np.bincount(census.area.codes, cells + census.out_of_scope)
    unbiased = adjusted + jacobian @ (factors.direct - factors.values)
    in_counts, in_shares = compare_losses(totals, adjusted, unbiased, sampling, synthetic)
    fit["helps"] = {
        "counts": in_counts.verdict == "yes",
        "shares": in_shares.verdict == "yes",
        "losses": {"counts": _losses(in_counts), "shares": _losses(in_shares)},
        "verdicts": {"counts": in_counts.verdict, "shares": in_shares.verdict},
    }
    _remark(len(names), effects, bool(margins), options, fit)

    covariance = None
    if len(names) <= MOST_AREAS_WITH_COVARIANCE:
        covariance = sampling.area_covariance() + synthetic.area_covariance()
        covariance = (covariance + covariance.T) / 2
    synthetic_variances = synthetic.area_variances()
    se = np.sqrt(sampling.area_variances() + synthetic_variances)
    has_synthetic_error = effects.variances is not None and options.area_sd != 0
    errors = AreaErrors(
        se, np.sqrt(synthetic_variances), factors.df, covariance, has_synthetic_error
    )
    return Areas(names, totals, errors)


def _propagate(
    area: Array, cells: Array, factors: Factors, variances: Array, margins: list[Margin]
) -> tuple[Array | csr_array, SyntheticError]:
    """Work out how the errors of the factors and of the areas' effects reach the areas."""
    factor = np.maximum(factors.of_cell, 0)
    # A change in a factor is this relative change in its cells.
    relative = membership(factor, len(factors.values), 1 / factors.values[factor])
    jacobian = csr_array(membership(area, values=cells).T @ relative)
    persons = np.bincount(area, cells)
    if not margins:
        return jacobian, SyntheticError.keeping_total(variances, persons)
    if any(_fixes_every_area(margin, area, cells) for margin in margins):
        return csr_array(jacobian.shape), SyntheticError.keeping_total(0 * variances, persons)

    count = sum(len(margin.totals) for margin in margins)
    width = max(count, len(factors.values))
    if count > MOST_TOTALS_WITH_ERRORS or width * len(persons) > MOST_AREAS_TIMES_TOTALS:
        raise InputError(
            f"Intervals cannot be computed for {len(persons):,} areas with {count:,} totals in "
            "--margins. Work region by region, or leave out --covariance and --se."
        )
    spread, by_total = absorption(cells, area, margins)
    overlap = (by_total @ membership(area)).toarray()
    raked_jacobian = jacobian.toarray() - spread @ (by_total @ relative).toarray()
    # Rounding error must not pass for the error of an area whose total is fixed.
    raked_jacobian[np.abs(raked_jacobian) < 1e-10 * persons[:, None]] = 0
    return raked_jacobian, SyntheticError(variances, persons, spread, overlap)


def _fixes_every_area(margin: Margin, area: Array, cells: Array) -> bool:
    groups = margin.groups[cells > 0]
    return len(combinations([groups, area[cells > 0]])[1]) == len(np.unique(groups))


def _losses(comparison: Comparison) -> Losses:
    return {
        "census": comparison.census,
        "adjusted": comparison.adjusted,
        "gain": comparison.gain,
        "margin": comparison.margin,
    }


def _remark(
    areas: int, effects: AreaEffects, is_raked: bool, options: AdjustOptions, fit: AdjustFit
) -> None:
    """Say what the intervals and the verdict rest on."""
    bias = "any bias of the survey, such as people missed by both counts"
    if effects.variances is None or options.area_sd == 0:
        fit["notes"].append(
            "The intervals and losses allow for the factors' errors only. They leave out how an "
            f"area differs from the rest of its poststrata (synthetic error), and {bias}."
        )
    elif areas > 1:
        sd = 100 * float(np.sqrt(effects.variances.max()))
        source = "by the errors of --area-factors"
        if not options.has("area_factors"):
            fit["area_sd"] = sd
            source = f"with a standard deviation of {sd:.2f} points"
        fit["notes"].append(
            "The intervals and losses allow for the factors' errors, and for how an area differs "
            f"from the rest of its poststrata (synthetic error), {source}. They leave out {bias}."
        )
    if effects.variances is None and areas > 1:
        text = (
            "The areas' intervals are too short, because nothing is known of how far areas differ "
            "from their poststrata. Give the samples a column 'area', so that dse can estimate it "
            "from eight areas or more, or state it with --area-sd, in percentage points."
        )
        fit["warnings"].append(Alert(AdjustWarning.NO_SYNTHETIC_ERROR, text))
    if is_raked:
        fit["notes"].append(
            "The intervals and losses take the --margins as exact, so whatever those fix has no "
            "error. If the totals are themselves estimates, the intervals are too short."
        )
    if areas == 1:
        fit["notes"].append(
            "The census is one area, so it has no synthetic error, and the verdict is about its "
            "total alone. To judge smaller places, name them in a column 'area'."
        )
    if areas > MOST_AREAS_WITH_COVARIANCE:
        fit["notes"].append(
            f"area_covariance.csv is written for up to {MOST_AREAS_WITH_COVARIANCE:,} areas."
        )


def area_tables(areas: Areas, adjusted: Array, level: float) -> dict[str, pd.DataFrame]:
    """Make areas.csv and area_covariance.csv, from the areas' rounded counts."""
    columns = {
        "area": areas.names,
        "census": as_written(areas.census),
        "adjusted": as_written(adjusted),
    }
    errors = areas.errors
    if errors is None:
        return {"areas": pd.DataFrame(columns)}
    half_widths = stdtrit(errors.df, (1 + level) / 2) * errors.se
    columns["se"] = errors.se
    columns["lower"] = np.maximum(adjusted - half_widths, 0)
    columns["upper"] = adjusted + half_widths
    if errors.has_synthetic_error:
        columns["interval_omits"] = "survey bias"
        columns["synthetic_se"] = errors.synthetic_se
    else:
        columns["interval_omits"] = "synthetic error; survey bias"
    tables = {"areas": pd.DataFrame(columns)}
    if errors.covariance is not None:
        index = pd.Index(areas.names, name="area")
        tables["area_covariance"] = pd.DataFrame(errors.covariance, index, areas.names)
    return tables
