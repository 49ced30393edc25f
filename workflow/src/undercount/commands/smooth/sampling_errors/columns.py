"""Sampling variances from columns of standard errors, margins, limits or the like."""

import re
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from undercount.commands.error_names import WHAT, check_level, check_name
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.sampling_errors.sample_sizes import read_sample_sizes
from undercount.commands.smooth.sampling_errors.variances import moderation_remedy
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.errors import Alert, InputError
from undercount.stats.areas.samplers.links import unit_variance
from undercount.stats.numerics.checks import rounding_zeros
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table
from undercount.tables.values.numbers import is_missing
from undercount.tables.values.symbols import is_value, split_limits


def error_columns(options: SmoothOptions) -> list[str]:
    single = options.se or options.variance or options.margin or options.cv
    return [single] if single else list(options.limits or ())


def refuse_arithmetic(table: Table, options: SmoothOptions) -> None:
    """The nearest column's name would be bad advice for ``(high - low) / 3.92``."""
    for name in error_columns(options):
        if not table.has(name) and re.search(r"[*/] ?\(?\d|sqrt\(", name):
            raise InputError(
                f"{table.source} has no column '{name}', and arithmetic is not done here. Give "
                "the columns as they are, with --limits LOW HIGH, --margin, --cv or --variance."
            )


def read_variances(
    table: Table, response: str, direct: Array, options: SmoothOptions
) -> tuple[Array, Array]:
    """The estimates, without those whose error was withheld, and a variance for every row.

    The variance is NaN in a row that has none and needs none.
    """
    if not options.error_sources:
        sizes = read_sample_sizes(table, direct, options)
        assert sizes is not None
        return direct, np.maximum(direct * (1 - direct), 0) / np.where(sizes > 0, sizes, np.nan)
    kind = options.error_sources[0]
    percent = "points" if options.cv else options.percent
    names = error_columns(options)
    both_in_one_column = len(names) > len(set(names))
    sources = _ends(table, names[0]) if both_in_one_column else [table] * len(names)
    columns = []
    for source, name in zip(sources, names, strict=True):
        values = source.numbers(name, missing_ok=True, percent=percent, is_error=kind != "limits")
        direct = _without_withheld(source, name, direct, values, options)
        columns.append(values)
    if options.margin_level:
        check_level(table, names[-1], options.margin_level)
    if options.limits:
        margins = _half_width(table, response, direct, columns, options)
        return direct, (margins / _normal_quantile(options)) ** 2
    _check_column(table, names[0], columns[0], direct, options)
    return direct, _as_variances(columns[0], direct, options)


def _check_column(
    table: Table, name: str, values: Array, direct: Array, options: SmoothOptions
) -> None:
    kind = options.error_sources[0]
    negative = values < 0
    if options.variance:
        known = ~np.isnan(values + direct)
        negative[known] &= ~rounding_zeros(values[known], direct[known])
    table.refuse(negative, name, f"{WHAT[kind]} cannot be negative. Correct it.")
    check_name(table, name, kind)
    if options.cv and 0 < np.nanmax(values, initial=0) < 1 and not table.has_percent(name):
        text = (
            f"Every value of '{name}' is below 1, but --cv is read in percent. If 0.2 means 20%, "
            "multiply the column by 100."
        )
        table.warnings.append(Alert(SmoothWarning.CV_BELOW_ONE, text))


def _as_variances(values: Array, direct: Array, options: SmoothOptions) -> Array:
    if options.variance:
        return values
    with np.errstate(over="ignore"):
        if options.cv:
            return (values * (np.abs(direct) / 100)) ** 2
        if options.margin:
            return (values * (1 / _normal_quantile(options))) ** 2
        return values**2


def _ends(table: Table, name: str) -> list[Table]:
    """A table for each end of a column of intervals, such as ``(8.1, 9.4)``."""
    cells = table.text(name)
    pairs = list(map(split_limits, cells))
    table.refuse(
        np.array([not pair and is_value(cell) for pair, cell in zip(pairs, cells, strict=True)]),
        name,
        "--limits needs two different columns, or one with both limits, as in (8.1, 9.4).",
    )
    ends = np.array([pair or (c, c) for pair, c in zip(pairs, cells, strict=True)], object).T
    # The other columns stay, since they may show the decimal mark.
    intervals = table.cells(name)
    return [
        replace(table, columns=[end if column is intervals else column for column in table.columns])
        for end in ends
    ]


def _normal_quantile(options: SmoothOptions) -> float:
    """Agencies multiply by the tabulated 1.645, 1.96 or 2.576, so these undo it exactly."""
    z = NormalDist().inv_cdf((1 + (options.margin_level or 0)) / 2)
    return round(z, 3) if options.margin_level in (0.9, 0.95, 0.99) else z


def _needs_no_error(table: Table, direct: Array, options: SmoothOptions) -> Array:
    """The rows whose sample cannot give a variance, if the options supply one."""
    has_link = options.link != "identity"
    if not options.sample_size or not (options.moderate_variances or has_link):
        return np.zeros(len(direct), bool)
    # A size that is missing or negative has a refusal of its own.
    needs_none = ~(table.numbers(options.sample_size, missing_ok=True) >= 2)
    if has_link:
        needs_none |= unit_variance(direct, options.link) == 0
    return needs_none


def _advice_on_missing_errors(direct: Array, lacking: Array, options: SmoothOptions) -> str:
    if options.moderate_variances or (options.sample_size and options.link != "identity"):
        return "Fill it in, or empty the estimate to predict it."
    are_shares = np.nanmin(direct) >= 0 and np.nanmax(direct) <= 1
    if options.link != "identity":
        remedy = "--sample-size"
    elif are_shares and np.isin(direct[lacking], [0, 1]).all():
        remedy = options.remedy("--method hb", "--link logit", "--sample-size")
    else:
        remedy = moderation_remedy(options)
    return (
        f"If the area has a single sampled unit, give {remedy}. Otherwise fill it in, or empty "
        "the estimate to predict it."
    )


def _without_withheld(
    table: Table, name: str, direct: Array, errors: Array, options: SmoothOptions
) -> Array:
    """A symbol says that the agency has no error to give. An empty cell may be a slip."""
    what = WHAT[options.error_sources[0]]
    lacking = ~np.isnan(direct) & np.isnan(errors) & ~_needs_no_error(table, direct, options)
    if not lacking.any():
        return direct
    withheld = lacking.copy()
    withheld[lacking] = [
        not is_missing(cell) or cell in table.missing for cell in table.text(name)[lacking]
    ]
    table.refuse(
        lacking & ~withheld,
        name,
        f"the direct estimate needs {what}. {_advice_on_missing_errors(direct, lacking, options)}",
    )
    problem = f"an estimate cannot be used without {what}, so it was set aside and predicted."
    table.warn(withheld, name, problem, code=SmoothWarning.SAMPLING_ERROR_WITHHELD)
    return np.where(withheld, np.nan, direct)


def _half_width(
    table: Table, response: str, direct: Array, limits: list[Array], options: SmoothOptions
) -> Array:
    low, high = limits
    names = error_columns(options)
    table.refuse(
        low > high + 1e-13 * np.abs(high),
        names[0],
        f"this is above the limit in '{names[1]}'. Give the lower one first.",
    )
    below = direct - low
    above = high - direct
    width = high - low
    table.refuse(
        np.minimum(below, above) < -0.1 * width - 1e-9 * np.abs(direct),
        response,
        "the estimate is outside its limits. Check that they belong to it, in the same units.",
    )
    table.warn(
        (np.abs(above - below) > width / 2) & (width > 1e-9 * np.abs(direct)),
        response,
        "the estimate is far from the middle of its limits, so the standard error taken from "
        "their width is rough. Use the agency's standard errors if it gives them.",
        code=SmoothWarning.LOPSIDED_LIMITS,
    )
    return width / 2
