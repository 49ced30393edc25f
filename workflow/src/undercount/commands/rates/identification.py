"""Refuse counts that leave the posterior improper, and say what they barely determine."""

from dataclasses import replace

import numpy as np

from undercount.commands.rates.warning_codes import RatesWarning
from undercount.errors import Alert, InputError
from undercount.stats.blocks.model import BlockModel, indicators
from undercount.stats.blocks.propriety import separated_rows, sigma_tail_index
from undercount.stats.numerics.checks import check_full_rank
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Table


def check_proper(model: BlockModel, table: Table, names: list[str], groupings: list[str]) -> None:
    observed = np.flatnonzero(model.trials > 0)
    if len(np.unique(model.block[observed])) < 2:
        raise InputError(
            f"{table.where(observed if observed.size else np.arange(len(table)))}: the trials are "
            "all in a single block. Variation between blocks needs several."
        )
    if len(observed) < len(names):
        raise InputError(f"{table.source} has fewer rows with trials than the formula has columns.")
    check_full_rank(model.design[observed], names, "rows with trials")
    separated = separated_rows(model)
    if separated.size:
        raise InputError(
            f"{table.where(separated)}: separation. These rows are all successes or all failures, "
            "and the formula can fit them exactly, so the posterior is improper. Merge their "
            "category with another, or drop the term."
        )
    if sigma_tail_index(model) <= 0:
        successes = model.membership @ model.successes
        trials = model.membership @ model.trials
        pure = ((successes == 0) | (successes == trials))[model.block]
        raise InputError(
            f"{table.where(np.flatnonzero(pure))}: these blocks are all successes or all failures, "
            "and too few others are left to bound the variation between blocks: the posterior is "
            "improper. Use larger blocks or a smaller formula."
        )
    for name, codes in zip(groupings, model.groupings, strict=True):
        if in_fixed_effects(model.design[observed], codes[observed]):
            raise InputError(
                f"The variation between levels of '{name}' cannot be estimated: in the rows with "
                "trials it has a single level, or the fixed effects already give each level its "
                f"own rate. Drop (1 | {name}), or those fixed effects."
            )
        if sigma_tail_index(replace(model, block=codes)) <= 0:
            raise InputError(
                f"Too few levels of '{name}' have both successes and failures to bound the "
                f"variation between them: the posterior is improper. Drop (1 | {name}), or merge "
                "its levels."
            )


def heavy_tail_warnings(models: list[BlockModel], groupings: list[str]) -> list[Alert]:
    warnings = []
    subjects = [("blocks", "sigma", models[0].block)]
    for name, codes in zip(groupings, models[0].groupings, strict=True):
        subjects.append((f"levels of '{name}'", f"sigma_{name}", codes))
    for units, parameter, codes in subjects:
        if min(sigma_tail_index(replace(model, block=codes)) for model in models) <= 2:
            text = (
                f"So few {units} have both outcomes that the posterior of {parameter} has no "
                "finite variance. Read the medians and intervals of the parameters, not their "
                "means and sd."
            )
            warnings.append(Alert(RatesWarning.NO_FINITE_VARIANCE, text))
    return warnings


def in_fixed_effects(design: Array, codes: Array) -> bool:
    """Whether the design can give each level a rate of its own."""
    explained = ((indicators(codes).T @ column_space(design)) ** 2).sum(axis=1)
    return bool(np.allclose(explained, np.bincount(codes), rtol=1e-9))
