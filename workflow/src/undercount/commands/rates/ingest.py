"""Read and check the counts that `rates` models."""

import re

import numpy as np
import pandas as pd

from undercount.commands.census import data_defined_counts
from undercount.commands.rates import identification
from undercount.commands.rates.counts import BlockCounts, deviation_names
from undercount.commands.rates.groupings import read_groupings, read_groups, sampled_positions
from undercount.commands.rates.options import RatesOptions
from undercount.commands.rates.warning_codes import RatesWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.predictive import binary_outcomes
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.formulas.groupings import has_other_bar, split_groupings
from undercount.tables.formulas.levels import grouping_columns
from undercount.tables.reading import read_table
from undercount.tables.table import Labels, Table

FEWEST_HOUSING_UNITS = 3
MOST_HOUSING_UNITS = 79
MOST_BLOCKS = 50_000
MOST_CELLS = 200_000
# As surveys name their weights and chances of selection, in lower case with words set apart.
WEIGHT_NAME = re.compile(
    r"weight|wgh?t|wts?\d*\b|\bwt|\bp?w\d*\b|\bipw\b|expansion|\bfexp|\bpeso|\bpoids|\bponder"
    r"|gewicht|(sampl|select|inclu)\w* ?(prob|rate|frac)|\bprob\w* (of )?(sampl|select|inclu)"
)
BODY_WEIGHT_NAME = re.compile(r"(over|under|birth|body) ?(weight|wt)")


def ingest(**given: object) -> BlockCounts:
    """The first stage of `rates`, from the keywords of the public function."""
    return read_counts(RatesOptions.parse(given))


def read_counts(options: RatesOptions) -> BlockCounts:
    formula, terms = _split_formula(options.formula)
    wanted = [*formula.variables, *terms, *grouping_columns(terms), *options.columns()]
    table = read_table(options.table, wanted, options)
    _warn_of_weights(table, options, formula.variables)
    categories = [
        column
        for term in terms
        for column in ([term] if table.has(term) else grouping_columns([term]))
    ]
    if options.by:
        categories.append(options.by)
    if options.housing_units:
        table = _within_size_limits(table, options.block, options.housing_units)

    person_records = len(table) if options.probability else 0
    if options.probability:
        table, successes, trials = _from_persons(table, options, formula.variables + categories)
    else:
        successes, trials = _counts(table, str(options.successes), str(options.trials))
    blocks = _blocks(table, options, trials)
    design = formula.design(table)
    groupings = read_groupings(table, terms, blocks, options)
    _check_names(design.names, list(groupings), options)

    levels = tuple(groupings.values())
    correct = BlockModel(successes, trials, design.matrix, blocks.codes, groupings=levels)
    match = None
    if options.matches:
        match_counts = _counts(table, options.matches, str(options.match_trials))
        match = BlockModel(*match_counts, design.matrix, blocks.codes, groupings=levels)
    models = [correct, match] if match else [correct]
    for model in models:
        identification.check_proper(model, table, design.names, list(groupings))
    table.warnings += identification.heavy_tail_warnings(models, list(groupings))

    sampled = sampled_positions(table, groupings, blocks, options)
    groups = (
        read_groups(table, options.by, correct, list(groupings), sampled) if options.by else None
    )
    census, data_defined_rate = _census(table, options)
    cells = pd.DataFrame({"block": blocks.values, "row": table.lines})
    cells = cells.assign(**{n: table.portable(n) for n in formula.variables if n not in cells})
    cells = cells.assign(**{n: table.labels(n).values for n in categories if n not in cells})
    return BlockCounts(
        options=options,
        cells=cells,
        blocks=blocks.names,
        coefficient_names=design.names,
        grouping_names=list(groupings),
        correct=correct,
        match=match,
        census=census,
        data_defined_rate=data_defined_rate,
        groups=groups,
        sampled=sampled,
        random_numbers_used=person_records,
        notes=table.notes,
        warnings=list(table.warnings),
    )


def _split_formula(text: str) -> tuple[ModelFormula, list[str]]:
    """The fixed effects, and what follows the bar in each term ``(1 | column)``."""
    fixed, terms = split_groupings(text)
    if has_other_bar(text):
        raise InputError(
            f"The formula '{text}' may have a '|' only in terms like (1 | column), "
            "added with '+'. Slopes cannot vary by group."
        )
    return ModelFormula(fixed, with_response=False), terms


def _warn_of_weights(table: Table, options: RatesOptions, covariates: list[str]) -> None:
    # As a covariate a weight does serve the blocks' rates, but not the averages over blocks.
    used = options.columns() + ([] if options.by else covariates)
    used_words = {_words(name) for name in used}
    weights = [
        f"'{name}'"
        for name in table.header
        if _words(name) not in used_words
        and WEIGHT_NAME.search(_words(name))
        and not BODY_WEIGHT_NAME.search(_words(name))
    ]
    if weights:
        subject = "column looks" if len(weights) == 1 else "columns look"
        text = (
            f"{listing(weights)}: the {subject} like sampling weights, which are NOT used here. "
            "If blocks had unequal chances of selection, the overall rate and those of --by "
            "describe the sample, and not the population. The command dse takes weights."
        )
        table.warnings.append(Alert(RatesWarning.WEIGHTS_IGNORED, text))


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def _blocks(table: Table, options: RatesOptions, trials: Array) -> Labels:
    blocks = table.places(options.block)
    if options.trials:
        table.check_totals(options.trials, trials, blocks)
    if len(blocks.names) > MOST_BLOCKS or len(table) > MOST_CELLS:
        raise InputError(
            f"{table.source} is above the limit of {MOST_BLOCKS:,} blocks or {MOST_CELLS:,} rows "
            "of counts. Fit one region at a time."
        )
    return blocks


def _check_names(coefficients: list[str], groupings: list[str], options: RatesOptions) -> None:
    reserved = deviation_names(groupings) + (["correlation"] if options.correlated else [])
    for name in reserved:
        if name in coefficients:
            raise InputError(
                f"A covariate cannot be called '{name}', which the model uses. Rename it."
            )


def _census(table: Table, options: RatesOptions) -> tuple[Array | None, Array]:
    """The census counts if there are any, and the share of each that is data-defined."""
    rate = np.ones(len(table))
    if not options.census:
        return None, rate
    census = table.counts(options.census)
    if options.data_defined:
        defined = data_defined_counts(table, options.data_defined, census)
        np.divide(defined, census, out=rate, where=census > 0)
    return census, rate


def _within_size_limits(table: Table, block: str, column: str) -> Table:
    units = table.nonnegative(column, "a number of housing units")
    blocks = table.labels(block)
    first_rows = np.unique(blocks.codes, return_index=True)[1]
    table.refuse(
        units != units[first_rows][blocks.codes], column, "each row of a block must give its total."
    )
    kept = (units >= FEWEST_HOUSING_UNITS) & (units <= MOST_HOUSING_UNITS)
    limits = f"{FEWEST_HOUSING_UNITS} to {MOST_HOUSING_UNITS} housing units"
    if not kept.any():
        raise InputError(f"{table.source}: no block has {limits} in '{column}'.")
    if not kept.all():
        outside = np.array(blocks.names)[~kept[first_rows]]
        table.notes.append(f"Left out, for not having {limits}: {listing(outside)}.")
    return table.subset(kept)


def _counts(table: Table, successes_column: str, trials_column: str) -> tuple[Array, Array]:
    successes = table.counts(successes_column)
    trials = table.counts(trials_column)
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
    table: Table, options: RatesOptions, covariates: list[str]
) -> tuple[Table, Array, Array]:
    """Draw each person's outcome, and count successes and trials within block and covariates."""
    probabilities = table.probabilities(str(options.probability))
    outcomes = binary_outcomes(probabilities, np.random.default_rng(options.seed))
    keys = [table.labels(name).codes for name in (options.block, *covariates)]
    cell = pd.MultiIndex.from_arrays(keys).factorize()[0]
    first_rows = np.unique(cell, return_index=True)[1]
    return table.subset(first_rows), np.bincount(cell, outcomes), np.bincount(cell).astype(float)
