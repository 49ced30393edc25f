"""Sampling variances from columns of standard errors, margins, limits or the like."""

import re
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from undercount.commands.error_names import WHAT, check_level, check_name
from undercount.commands.smooth.options import SmoothOptions
from undercount.errors import InputError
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
    """The estimates, without those whose error was withheld, and a variance for every row."""
    kind = next(filter(options.has, WHAT))
    percent = "points" if options.cv else options.percent
    columns = []
    names = error_columns(options)
    packed = len(names) > len(set(names))
    for own, name in zip(_ends(table, names[0]) if packed else [table] * 2, names, strict=False):
        values = own.numbers(name, missing_ok=True, percent=percent, is_error=kind != "limits")
        direct = _without_withheld(own, name, direct, values, WHAT[kind])
        columns.append(values)
    if options.margin_level:
        check_level(table, name, options.margin_level)
    if options.limits:
        return direct, (_half_width(table, response, direct, columns, options) / _z(options)) ** 2
    negative = values < 0
    if options.variance:
        known = ~np.isnan(values + direct)
        negative[known] &= ~rounding_zeros(values[known], direct[known])
    table.refuse(negative, name, f"{WHAT[kind]} cannot be negative. Correct it.")
    check_name(table, name, kind)
    if options.cv and 0 < np.nanmax(values, initial=0) < 1 and not table.has_percent(name):
        table.warnings.append(
            f"Every value of '{name}' is below 1, but --cv is read in percent. If 0.2 means 20%, "
            "multiply the column by 100."
        )
    if options.variance:
        return direct, values
    scale = np.abs(direct) / 100 if options.cv else 1 / _z(options) if options.margin else 1
    with np.errstate(over="ignore"):
        return direct, (values * scale) ** 2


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
    own = table.cells(name)
    return [replace(table, columns=[end if c is own else c for c in table.columns]) for end in ends]


def _z(options: SmoothOptions) -> float:
    """Agencies multiply by the tabulated 1.645, 1.96 or 2.576, so these undo it exactly."""
    z = NormalDist().inv_cdf((1 + (options.margin_level or 0)) / 2)
    return round(z, 3) if options.margin_level in (0.9, 0.95, 0.99) else z


def _without_withheld(table: Table, name: str, direct: Array, errors: Array, what: str) -> Array:
    """A symbol says that the agency has no error to give. An empty cell may be a slip."""
    lacking = ~np.isnan(direct) & np.isnan(errors)
    if not lacking.any():
        return direct
    withheld = lacking.copy()
    withheld[lacking] = [
        not is_missing(cell) or cell in table.missing for cell in table.text(name)[lacking]
    ]
    table.refuse(
        lacking & ~withheld,
        name,
        f"the direct estimate needs {what}. Fill it in, or empty the estimate to predict it.",
    )
    problem = f"an estimate cannot be used without {what}, so it was set aside and predicted."
    table.warn(withheld, name, problem)
    return np.where(withheld, np.nan, direct)


def _half_width(
    table: Table, response: str, direct: Array, limits: list[Array], options: SmoothOptions
) -> Array:
    (low, high), names = limits, error_columns(options)
    table.refuse(
        low > high + 1e-13 * np.abs(high),
        names[0],
        f"this is above the limit in '{names[1]}'. Give the lower one first.",
    )
    below, above, width = direct - low, high - direct, high - low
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
    )
    return width / 2
