"""Improve the sampling variances with the help of the other areas, and deal with zeros."""

import re
from dataclasses import replace

import numpy as np

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.sampling_errors.sample_sizes import find_small_sizes
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.samplers.links import zeros_are_counts
from undercount.stats.areas.variances.moderation import Moderated, moderate
from undercount.stats.areas.variances.sampling_variances import pool_variances, smooth_variances
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array, diagonal, subset
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.table import Labels, Table, fold_header

# Log variances whose slope on the log sample size is above this get a warning.
LEAST_FALL = -0.6


def with_moderated_variances(
    model: AreaModel, table: Table, sizes: Array
) -> tuple[AreaModel, Moderated]:
    """Moderate the variance of one unit, which is n times that of a mean of n."""
    df = np.maximum(sizes - 1, 0)
    if not (df * model.sampling).any():
        raise InputError(
            f"{table.source}: --moderate-variances needs an area with more than one unit and a "
            "variance above zero. Check the sample sizes."
        )
    data = model.observed()
    basis = column_space(data.design)
    residuals = data.direct - basis @ (basis.T @ data.direct)
    moderated = moderate(sizes * model.sampling, df, residuals)
    if np.isinf(moderated.prior_df):
        outcome = "They differ no more than chance explains, so each area has"
    else:
        outcome = f"With a weight of {moderated.prior_df:.3g} degrees of freedom, each moved toward"
    table.notes.append(
        f"The variances were moderated. {outcome} the pooled variance of one unit, "
        f"{moderated.pooled:.4g}, divided by its sample size."
    )
    if moderated.skewed:
        table.notes.append(
            "That weight was raised, because the variances follow the estimates' own errors, as "
            "they do when the units' values are skewed. The intervals may still be too short, "
            "above all for the areas whose units vary the most."
        )
    return replace(model, sampling=moderated.variances / sizes), moderated


def with_usable_variances(
    model: AreaModel, table: Table, ids: Labels, options: SmoothOptions
) -> AreaModel:
    """Smooth or pool the variances if asked to, and set aside the areas that still have none."""
    data = model.observed()
    zero = diagonal(model.sampling) == 0
    if zero.any():
        names = listing(ids.values[model.sampled][zero])
        text = f"The sampling variance is zero for {names}. {_fate_of_zeros(data, options)}"
        table.warnings.append(Alert(SmoothWarning.ZERO_SAMPLING_VARIANCE, text))
    if options.smooth_variances:
        model = _with_smoothed_variances(model, table, options.smooth_variances, options)
    elif options.pool_variances:
        model = replace(model, sampling=pool_variances(data.sampling, 1 / data.scale, data.groups))
    usable = diagonal(model.sampling) > 0
    if usable.all() or options.zero_variance == "exact":
        return model
    direct = model.stack(np.where(usable, data.direct, np.nan), np.nan)
    return replace(model, direct=direct, sampling=subset(model.sampling, usable))


def moderation_remedy(options: SmoothOptions, column: str | None = None) -> str:
    """The options that moderate the variances, as advice. ``column`` has the sample sizes."""
    remedy = options.remedy("--moderate-variances")
    if options.sample_size:
        return remedy
    return f"--sample-size '{column}' with {remedy}" if column else f"--sample-size with {remedy}"


def _fate_of_zeros(data: AreaModel, options: SmoothOptions) -> str:
    if options.replaces_variances:
        return "Each was given a variance from the other areas."
    if options.zero_variance == "exact":
        return "Each is taken as exact, as you asked."
    fate = "That usually means too small a sample, so each was set aside and predicted."
    if options.correlated:
        advice = "Use --smooth-variances to give it a variance."
    elif options.sample_size:
        advice = f"To keep it, add {moderation_remedy(options)}."
    else:
        advice = (
            f"To keep it, give {moderation_remedy(options)}, or --smooth-variances if the sample "
            "sizes are not known."
        )
    variances = diagonal(data.sampling)
    if options.link == "identity" and zeros_are_counts(data.direct, variances, "log"):
        log_link = options.remedy("--method hb", "--link log")
        # Shares have a warning of their own.
        advice += f" For rates of few events, use {log_link}." if data.direct.max() > 1 else ""
    could_be_shares = data.direct.min() >= 0 and data.direct.max() <= 1
    if options.link == "identity" and could_be_shares and not options.correlated:
        advice += " But if these are shares, a logit link keeps it too, and covers better."
    if not options.obstacles_to("--zero-variance exact"):
        advice += " If the area was fully counted, give --zero-variance exact."
    return f"{fate} {advice}"


def _with_smoothed_variances(
    model: AreaModel, table: Table, text: str, options: SmoothOptions
) -> AreaModel:
    formula = ModelFormula(text, with_response=False)
    design = formula.design(table.subset(model.sampled))
    smoothed = smooth_variances(model.sampling, design.matrix)
    if not options.correlated:
        _check_smoothed(model, smoothed, table, formula.variables, options)
    return replace(model, sampling=smoothed)


def _check_smoothed(
    model: AreaModel, smoothed: Array, table: Table, variables: list[str], options: SmoothOptions
) -> None:
    """A variance from two or three units is mostly too small, and its logarithm more so."""
    in_formula = set(map(fold_header, variables))
    others = [name for name in table.header if fold_header(name) not in in_formula]
    in_logs = re.findall(r"log\(\s*`?([^()`]+?)`?\s*\)", options.smooth_variances or "")
    column = find_small_sizes(table, model.sampled, model.sampling, others, in_logs)
    if column is None or np.ptp(column.sizes) == 0:
        return
    # The variance of a mean has a slope of -1.
    slope = np.polyfit(np.log(column.sizes), np.log(smoothed), 1)[0]
    if slope > LEAST_FALL:
        trend = "RISE with" if slope > 0 else "fall much more slowly than 1 /"
        text = (
            f"The smoothed variances {trend} '{column.name}'. If that is the sample size, the "
            "cause is that a variance from two or three units is mostly too small. The smallest "
            "samples then get too much weight, and their intervals are too short. Use "
            f"{moderation_remedy(options, column.name)}."
        )
        table.warnings.append(Alert(SmoothWarning.VARIANCES_RISE_WITH_SIZE, text))
