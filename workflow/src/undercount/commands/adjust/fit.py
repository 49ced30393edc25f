"""Carry correction factors down to blocks, and round under control.

The three steps are apart so that the workflow can round each area in a job of its own.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from undercount.commands.adjust.area_effects import read_area_effects
from undercount.commands.adjust.areas import Areas, area_tables, assess
from undercount.commands.adjust.factors import (
    id_column,
    is_by_poststratum,
    match_factors,
    read_factor_table,
)
from undercount.commands.adjust.margins import match_margins, raking_multipliers, read_margin_tables
from undercount.commands.adjust.options import AdjustOptions
from undercount.commands.adjust.result import AdjustFit, AdjustResult
from undercount.commands.adjust.summary import summary
from undercount.commands.census import (
    Census,
    as_written,
    combinations,
    comparable_labels,
    other_columns,
    read_census,
)
from undercount.commands.result import input_paths
from undercount.stats.census.rounding import round_controlled
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels, fold_header


@dataclass(frozen=True)
class Cells:
    """What rounding needs: the unrounded counts, and the keys that `round_controlled` takes."""

    unrounded: Array
    keys: Array
    seed: int


@dataclass(frozen=True)
class Plan:
    """Everything but the rounding.

    Attributes
    ----------
    frame : DataFrame
        adjusted.csv, without the adjusted counts.
    areas : (cells,) array
        The number of each cell's area.
    inputs : list of str
        The paths of the files that were read.
    """

    frame: pd.DataFrame
    cells: Cells
    areas: Array
    by_area: Areas
    fit: AdjustFit
    inputs: list[str]


def make_plan(options: AdjustOptions) -> Plan:
    factor_table = read_factor_table(options)
    margin_tables = read_margin_tables(options)
    margin_columns = [name for table in margin_tables for name in table.header]
    needs_poststrata = is_by_poststratum(factor_table)
    census = read_census(
        options.census, options, optional=margin_columns, needs_poststrata=needs_poststrata
    )
    if needs_poststrata:
        # A workbook may show as 01 a poststratum that the factors call 1.
        ids = factor_table.labels(id_column(factor_table))
        census = replace(census, poststratum=census.poststratum.unpadded_as_in(ids))
    factors = match_factors(factor_table, census, options)
    margins = match_margins(margin_tables, census)

    factor = np.append(factors.values, 1)[factors.of_cell]
    effects = read_area_effects(census, factors, census.in_scope * factor, options)
    factor *= effects.multipliers[census.area.codes]
    factor *= raking_multipliers(census.in_scope * factor, margins, census)
    factor[census.wholly_out_of_scope] = 1
    in_scope = census.in_scope * factor

    files = [census.table, factor_table, *margin_tables]
    fit: AdjustFit = {
        "options": options.record(),
        "notes": [note for table in files for note in table.notes],
        "warnings": [warning for table in files for warning in table.warnings],
    }
    if census.out_of_scope.any():
        fit["notes"].append(
            f"The {census.out_of_scope.sum():,.0f} persons out of scope keep the factor 1, with no "
            "error."
        )
    by_area = assess(census, in_scope, factors, effects, margins, options, fit)

    # Further columns tell cells apart only if the factors or the margins use them.
    used = set(map(fold_header, margin_columns))
    further = [
        name
        for name in other_columns(census.table)
        if fold_header(name) in used or not needs_poststrata
    ]
    keys = _rounding_keys(census, factors.columns, further)
    cells = Cells(in_scope + census.out_of_scope, keys, options.seed)
    frame = _cell_table(census, factor, further)
    return Plan(frame, cells, census.area.codes, by_area, fit, input_paths(options.files()))


def _cell_table(census: Census, factor: Array, further: list[str]) -> pd.DataFrame:
    labels = {"block": census.block, "poststratum": census.poststratum}
    columns = {name: column.values for name, column in labels.items() if census.table.has(name)}
    for name in further:
        if fold_header(name) not in ("adjusted", "factor"):
            columns[name] = comparable_labels(census.table, name).values
    columns["count"] = as_written(census.count)
    columns["factor"] = factor
    if census.table.has("area"):
        columns["area"] = census.area.values
    if census.table.has("out_of_scope"):
        columns["out_of_scope"] = as_written(census.out_of_scope)
    return pd.DataFrame(columns)


def _rounding_keys(census: Census, factor_columns: list[str], further: list[str]) -> Array:
    """Hash the labels of each area's table of blocks by poststrata.

    Where the factors go by other columns and the census has no poststrata, the combinations of
    those columns stand in for them.
    """
    poststrata = _hashes(census.poststratum)
    if factor_columns and not census.table.has("poststratum"):
        poststrata = _joint_hashes(census, factor_columns)
    keys = [_hashes(census.block), poststrata, _hashes(census.area)]
    others = np.zeros(len(census.count), np.uint64)
    if further and len(combinations([pd.factorize(key)[0] for key in keys])[1]) < len(others):
        others = _joint_hashes(census, further)
    return np.array([*keys, others])


def _hashes(labels: Labels) -> Array:
    return pd.util.hash_array(np.array(labels.keys, object))[labels.codes]


def _joint_hashes(census: Census, columns: list[str]) -> Array:
    joint = np.zeros(len(census.count), np.uint64)
    for name in sorted(columns, key=fold_header):
        joint = pd.util.hash_array(joint ^ pd.util.hash_array(census.table.text(name)))
    return joint


def round_cells(cells: Cells) -> Array:
    return round_controlled(cells.unrounded, cells.keys, cells.seed)


def finish(plan: Plan, adjusted: Array) -> AdjustResult:
    """Make the result, from the plan and the rounded counts."""
    frame = plan.frame.copy()
    frame.insert(list(frame.columns).index("factor"), "adjusted", adjusted)
    level = plan.fit["options"]["level"]
    tables = area_tables(plan.by_area, np.bincount(plan.areas, adjusted), level)
    text = summary(tables["areas"], len(frame), plan.cells.unrounded.sum(), plan.fit)
    return AdjustResult({"adjusted": frame} | tables, plan.fit, text, plan.inputs)
