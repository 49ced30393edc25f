"""Read and check the counts that `rates` models."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.census import data_defined_counts
from undercount.commands.rates import identification
from undercount.commands.rates.options import RatesOptions
from undercount.errors import InputError, listing
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.predictive import binary_outcomes
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.formulas.groupings import split_groupings
from undercount.tables.formulas.levels import grouping_columns, grouping_labels
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table

HOUSING_UNITS = (3, 79)
MOST_BLOCKS = 50_000
MOST_CELLS = 200_000
MOST_LEVELS = 2000


@dataclass(frozen=True)
class BlockCounts:
    """``cells`` labels the models' rows. ``models`` has ``rate`` and, if asked for, ``match``.

    ``names`` are those of one model's parameters, and ``groups`` is the column of --by.
    """

    cells: pd.DataFrame
    blocks: list[str]
    names: list[str]
    models: dict[str, BlockModel]
    census: Array | None
    data_defined_rate: Array
    groups: Labels | None
    notes: list[str]
    warnings: list[str]


def read_counts(options: RatesOptions, rng: np.random.Generator) -> BlockCounts:
    fixed, terms = split_groupings(options.formula)
    if "|" in re.sub("`.*?`", "", fixed):
        raise InputError(
            f"The formula '{options.formula}' may have a '|' only in terms like (1 | column), "
            "added with '+'. Slopes cannot vary by group."
        )
    formula = ModelFormula(fixed, with_response=False)
    wanted = [*formula.variables, *terms, *grouping_columns(terms), *options.columns()]
    table = read_table(options.table, wanted, options)
    categories = [c for t in terms for c in ([t] if table.has(t) else grouping_columns([t]))]
    categories += [options.by] if options.by else []
    if options.housing_units:
        table = _within_size_limits(table, options.block, options.housing_units)
    if options.probability:
        table, successes, trials = _from_persons(
            table, options, formula.variables + categories, rng
        )
    else:
        successes, trials = _counts(table, str(options.successes), str(options.trials))
    blocks = table.places(options.block)
    if options.trials:
        table.check_totals(options.trials, trials, blocks)
    if len(blocks.names) > MOST_BLOCKS or len(table) > MOST_CELLS:
        raise InputError(
            f"{table.source} is above the limit of {MOST_BLOCKS:,} blocks or {MOST_CELLS:,} rows "
            "of counts. Fit one region at a time."
        )
    design = formula.design(table)
    groupings = _groupings(table, terms, blocks, options)
    own_names = ["sigma", *(f"sigma_{name}" for name in groupings)]
    for name in own_names + ["correlation"] * options.correlated:
        if name in design.names:
            raise InputError(
                f"A covariate cannot be called '{name}', which the model uses. Rename it."
            )
    counts = {"rate": (successes, trials)}
    if options.matches:
        counts["match"] = _counts(table, options.matches, str(options.match_trials))
    models = {
        key: BlockModel(*pair, design.matrix, blocks.codes, groupings=tuple(groupings.values()))
        for key, pair in counts.items()
    }
    for model in models.values():
        identification.check_proper(model, table, design.names, list(groupings))
    table.warnings += identification.heavy_tail_warnings(list(models.values()), list(groupings))
    groups = _groups(table, options.by, models["rate"]) if options.by else None
    census, defined_rate = None, np.ones(len(table))
    if options.census:
        census = table.counts(options.census)
        if options.data_defined:
            defined = data_defined_counts(table, options.data_defined, census)
            np.divide(defined, census, out=defined_rate, where=census > 0)
    cells = pd.DataFrame({"block": blocks.values, "row": table.lines})
    cells = cells.assign(**{n: table.portable(n) for n in formula.variables if n not in cells})
    cells = cells.assign(**{n: table.labels(n).values for n in categories if n not in cells})
    names, remarks = design.names + own_names, (table.notes, table.warnings)
    return BlockCounts(cells, blocks.names, names, models, census, defined_rate, groups, *remarks)


def _groupings(
    table: Table, terms: list[str], blocks: Labels, options: RatesOptions
) -> dict[str, Array]:
    """The level of each row in each term ``(1 | column)``, the blocks' own term aside."""
    found: dict[str, Array] = {}
    for name, labels in grouping_labels(table, terms).items():
        # Levels are numbered as they first appear, so equal groupings have equal codes.
        codes = (table.places(name) if table.has(name) else labels).codes
        if np.array_equal(codes, blocks.codes):
            table.notes.append(
                f"(1 | {name}) is the block effect, which the model always has. Its standard "
                "deviation is sigma."
            )
            continue
        for other, others in found.items():
            if np.array_equal(codes, others):
                raise InputError(
                    f"(1 | {other}) and (1 | {name}) group the rows in the same way. Drop one."
                )
        found[name] = codes
    if found and options.engine == "paper":
        raise InputError(
            f"--engine paper cannot be combined with (1 | {next(iter(found))}): Keller's sampler "
            "has block effects only. Use the default engine."
        )
    levels = sum(int(codes.max()) + 1 for codes in found.values())
    if levels > MOST_LEVELS:
        raise InputError(
            f"The terms (1 | ...) have {levels:,} levels in all, above the limit of "
            f"{MOST_LEVELS:,}. Merge levels, or give the column with the most as --block."
        )
    return found


def _groups(table: Table, column: str, model: BlockModel) -> Labels:
    groups = table.places(column)
    if np.array_equal(groups.codes, model.block):
        raise InputError(
            f"--by averages over blocks, but each group in '{column}' is a single block. "
            "Leave it out: the table of blocks has their rates."
        )
    if len(groups.names) > MOST_LEVELS:
        raise InputError(
            f"'{column}' has {len(groups.names):,} groups; --by takes at most {MOST_LEVELS:,}."
        )
    if not identification.tells_apart(model, groups.codes):
        table.warnings.append(
            f"The model has no term for '{column}', so the groups of --by differ only through "
            "the formula's other terms, and their intervals leave out any difference of their "
            f"own. Add (1 | {column}) to the formula."
        )
    return groups


def _within_size_limits(table: Table, block: str, column: str) -> Table:
    units, blocks = table.nonnegative(column, "a number of housing units"), table.labels(block)
    first = np.unique(blocks.codes, return_index=True)[1]
    table.refuse(
        units != units[first][blocks.codes], column, "each row of a block must give its total."
    )
    kept = (units >= HOUSING_UNITS[0]) & (units <= HOUSING_UNITS[1])
    if not kept.any():
        raise InputError(f"{table.source}: no block has 3 to 79 housing units in '{column}'.")
    if not kept.all():
        outside = np.array(blocks.names)[~kept[first]]
        table.notes.append(f"Left out, for not having 3 to 79 housing units: {listing(outside)}.")
    return table.subset(kept)


def _counts(table: Table, successes_column: str, trials_column: str) -> tuple[Array, Array]:
    successes, trials = table.counts(successes_column), table.counts(trials_column)
    for column, values in (successes_column, successes), (trials_column, trials):
        table.refuse(values > 1e9, column, "the count is above the limit of 10^9. Correct it.")
        table.refuse(
            values % 1 != 0,
            column,
            "a count must be a whole number. For person records with fractional statuses, "
            "use --probability.",
        )
    table.refuse(
        successes > trials,
        successes_column,
        f"there are more successes than trials in '{trials_column}'. Correct the counts.",
    )
    return successes, trials


def _from_persons(
    table: Table, options: RatesOptions, covariates: list[str], rng: np.random.Generator
) -> tuple[Table, Array, Array]:
    """Draw each person's outcome, and count within block and covariates."""
    outcomes = binary_outcomes(table.probabilities(str(options.probability)), rng)
    keys = [table.labels(name).codes for name in (options.block, *covariates)]
    cell = pd.MultiIndex.from_arrays(keys).factorize()[0]
    first = np.unique(cell, return_index=True)[1]
    return table.subset(first), np.bincount(cell, outcomes), np.bincount(cell).astype(float)
