"""Read the terms ``(1 | column)``, the groups of --by, and which terms are --sampled."""

import numpy as np

from undercount.commands.rates.identification import in_fixed_effects
from undercount.commands.rates.options import RatesOptions
from undercount.commands.rates.warning_codes import RatesWarning
from undercount.errors import Alert, InputError
from undercount.stats.blocks.model import BlockModel, is_nested
from undercount.stats.numerics.matrices import Array
from undercount.tables.formulas.levels import grouping_labels
from undercount.tables.table import Labels, Table

MOST_LEVELS = 2000


def read_groupings(
    table: Table, terms: list[str], blocks: Labels, options: RatesOptions
) -> dict[str, Array]:
    """The level of each row in each term ``(1 | column)``, other than the blocks' term."""
    groupings: dict[str, Array] = {}
    for name, labels in grouping_labels(table, terms).items():
        # Levels are numbered as they first appear, so equal groupings have equal codes.
        codes = (table.places(name) if table.has(name) else labels).codes
        if np.array_equal(codes, blocks.codes):
            table.notes.append(
                f"(1 | {name}) is the block effect, which the model always has. Its standard "
                "deviation is sigma."
            )
            continue
        for other, other_codes in groupings.items():
            if np.array_equal(codes, other_codes):
                raise InputError(
                    f"(1 | {other}) and (1 | {name}) group the rows in the same way. Drop one."
                )
        groupings[name] = codes
    if groupings and options.engine == "paper":
        raise InputError(
            f"--engine paper cannot be combined with (1 | {next(iter(groupings))}): Keller's "
            "sampler has block effects only. Use the default engine."
        )
    levels = sum(int(codes.max()) + 1 for codes in groupings.values())
    if levels > MOST_LEVELS:
        raise InputError(
            f"The terms (1 | ...) have {levels:,} levels in all, above the limit of "
            f"{MOST_LEVELS:,}. Merge levels, or give the column with the most as --block."
        )
    return groupings


def sampled_positions(
    table: Table, groupings: dict[str, Array], blocks: Labels, options: RatesOptions
) -> tuple[int, ...]:
    """The positions of the groupings that --sampled names, and of any nested within those."""
    named = [_sampled_levels(table, name, groupings, blocks) for name in options.sampled or ()]
    return tuple(
        position
        for position, codes in enumerate(groupings.values())
        if any(is_nested(codes, levels) for levels in named)
    )


def _sampled_levels(table: Table, name: str, groupings: dict[str, Array], blocks: Labels) -> Array:
    if name in groupings:
        return groupings[name]
    # In (1 | state/county), the counties' term is called state:county.
    for term, codes in groupings.items():
        if term.endswith(f":{name}"):
            return codes
    codes = table.places(name).codes
    if not any(np.array_equal(codes, other) for other in (blocks.codes, *groupings.values())):
        raise InputError(
            f"--sampled names '{name}', but the model has no effects for its levels. "
            f"Add (1 | {name}) to --formula."
        )
    return codes


def read_groups(
    table: Table, column: str, model: BlockModel, terms: list[str], sampled: tuple[int, ...]
) -> Labels:
    """The groups of --by. ``terms`` names the model's groupings."""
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

    has_term = in_fixed_effects(model.design, groups.codes)
    for position, (term, levels) in enumerate(zip(terms, model.groupings, strict=True)):
        averaged_over = not is_nested(groups.codes, levels)
        if position in sampled and not averaged_over:
            raise InputError(
                f"--sampled averages over all levels of '{term}', but each group in '{column}' "
                "lies within one of them. Leave out --sampled, or give --by larger groups."
            )
        if position not in sampled:
            has_term = has_term or is_nested(levels, groups.codes)
            if averaged_over:
                table.notes.append(
                    f"The groups' figures hold only for the {levels.max() + 1:,} levels of "
                    f"'{term}' in the table. If those are a sample of more, name '{term}' in "
                    "--sampled."
                )
    if not has_term:
        text = (
            f"The model has no term for '{column}', so the groups of --by differ only through "
            "the formula's other terms, and their intervals leave out any difference of their "
            f"own. Add (1 | {column}) to the formula."
        )
        table.warnings.append(Alert(RatesWarning.NO_TERM_FOR_GROUPS, text))
    return groups
