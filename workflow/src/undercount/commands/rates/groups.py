"""The rates and correction factors of the groups of --by.

They come from models of their own, which add the blocks' size to the formula, and from random
numbers of their own. So asking for groups changes no other table.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.rates import export
from undercount.commands.rates.counts import BlockCounts
from undercount.commands.rates.sampling import draw_warnings, sample
from undercount.commands.rates.warning_codes import RatesWarning
from undercount.errors import Alert, InputError, listing
from undercount.stats.blocks.averages import (
    Outcome,
    Population,
    group_draws,
    match_persons,
    sampling_units,
)
from undercount.stats.blocks.draws import BlockDraws
from undercount.stats.blocks.model import distinct_rows
from undercount.stats.blocks.sizes import SizedModel, allow_for_size
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels

TITLES = "The groups' model", "The groups' model of matches"
# With fewer, the bootstrap understates the sampling error of a group's data-defined rate.
FEWEST_UNITS = 8


@dataclass(frozen=True)
class GroupEstimates:
    """The tables ``groups``, ``group_covariance`` and ``group_parameters``, and their checks."""

    groups: pd.DataFrame
    covariance: pd.DataFrame | None
    parameters: pd.DataFrame
    converged: bool
    divergences: int
    warnings: list[Alert]


def estimate_groups(counts: BlockCounts) -> GroupEstimates:
    """Fit the groups' models, and average their rates over the persons in each group."""
    options = counts.options
    groups = counts.groups
    if groups is None:
        raise ValueError("The counts were read without --by.")
    rng = np.random.default_rng([options.seed, 1])
    persons = _persons(counts)
    sampled = {counts.grouping_names[at]: counts.correct.groupings[at] for at in counts.sampled}
    sized = [
        allow_for_size(model, row_persons, sampled)
        for model, row_persons in zip(counts.models, persons, strict=True)
    ]
    fits = _fit(sized, counts, rng)

    outcomes = [
        Outcome(each.model, fit.shared, row_persons)
        for each, fit, row_persons in zip(sized, fits, persons, strict=True)
    ]
    population = Population(
        groups.codes, _cells(counts, groups), counts.data_defined_rate, counts.sampled
    )
    match = outcomes[1] if counts.match else None
    rates, factors = group_draws(population, outcomes[0], match, rng)
    if factors is not None:
        _check_bounded(factors, groups)

    names = [counts.coefficient_names + each.names + counts.deviation_names for each in sized]
    warnings = _size_warnings(sized) + _few_units_warnings(counts, groups)
    for title, fit in zip(TITLES, fits, strict=False):
        warnings += draw_warnings(title, fit, "fast")
    return GroupEstimates(
        groups=export.groups_table(groups.names, rates, factors, options.level),
        covariance=None if factors is None else export.covariance_table(groups.names, factors),
        parameters=export.parameters_table(names, fits, options),
        converged=all(fit.converged for fit in fits),
        divergences=sum(fit.divergences for fit in (fits[:1] if options.correlated else fits)),
        warnings=warnings,
    )


def _persons(counts: BlockCounts) -> list[Array]:
    """For each outcome, the persons that each row stands for: by its census, or else its trials."""
    if counts.census is None or counts.match is None:
        return [model.trials for model in counts.models]
    data_defined = counts.census * counts.data_defined_rate
    return [counts.census, match_persons(counts.correct, counts.match, data_defined)]


def _fit(
    sized: list[SizedModel], counts: BlockCounts, rng: np.random.Generator
) -> list[BlockDraws]:
    options = counts.options
    models = [each.model.merged() for each in sized]
    if options.correlated:
        return sample(models, True, options, rng, with_rates=False)
    return [sample([model], True, options, rng, with_rates=False)[0] for model in models]


def _cells(counts: BlockCounts, groups: Labels) -> Array:
    """Number the sets of rows that share a group, their covariates and their unsampled levels."""
    model = counts.correct
    fixed = [levels for at, levels in enumerate(model.groupings) if at not in counts.sampled]
    return distinct_rows(groups.codes, *model.design.T, *fixed)[1]


def _check_bounded(factors: Array, groups: Labels) -> None:
    unbounded = factors.max(axis=0) > 1 / export.LEAST_MATCH_RATE
    if unbounded.any():
        raise InputError(
            f"The factor of {listing(np.array(groups.names)[unbounded])} has no bound: there are "
            "too few matches to keep the match rate away from zero. Use a simpler formula."
        )


def _size_warnings(sized: list[SizedModel]) -> list[Alert]:
    if all(each.complete for each in sized):
        return []
    text = (
        "The blocks differ in size, but too few have both outcomes to show whether size affects "
        "their rates. The groups of --by assume that it does not."
    )
    return [Alert(RatesWarning.SIZE_IGNORED, text)]


def _few_units_warnings(counts: BlockCounts, groups: Labels) -> list[Alert]:
    """Warn of groups whose data-defined rate rests on few blocks, or on few sampled levels."""
    if counts.census is None or not (counts.census > 0).any():
        return []
    counted = counts.census > 0
    if np.ptp(counts.data_defined_rate[counted]) == 0:
        return []
    few = np.zeros(len(groups.names), bool)
    for units in sampling_units(counts.correct, counts.sampled):
        first_rows = distinct_rows(groups.codes[counted], units[counted])[0]
        few |= np.bincount(groups.codes[counted][first_rows], minlength=len(few)) < FEWEST_UNITS
    if not few.any():
        return []
    text = (
        f"The data-defined rate of {listing(np.array(groups.names)[few])} rests on fewer than "
        f"{FEWEST_UNITS} blocks or sampled levels, so the interval of the factor may be too "
        "short. Use larger groups, or list every census block, with zero trials if unsampled."
    )
    return [Alert(RatesWarning.FEW_BLOCKS_IN_GROUP, text)]
