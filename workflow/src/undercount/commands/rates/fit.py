"""The stages of `rates`: sample the variation between blocks, then give the smoothed rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.commands.rates import export
from undercount.commands.rates.counts import BlockCounts
from undercount.commands.rates.groups import GroupEstimates, estimate_groups
from undercount.commands.rates.ingest import ingest
from undercount.commands.rates.result import RatesFit, RatesResult
from undercount.commands.rates.sampling import draw_warnings, sample
from undercount.commands.rates.summary import summary
from undercount.commands.rates.warning_codes import RatesWarning
from undercount.commands.result import input_paths
from undercount.errors import Alert, listing
from undercount.stats.areas.model import normal_reach
from undercount.stats.blocks.draws import BlockDraws
from undercount.stats.blocks.predictive import predictive_check
from undercount.stats.numerics.warning_codes import SamplerWarning
from undercount.tables.writing import plain

TITLES = {
    "pooled": "The model without block effects",
    "block": "The block model",
    "match_pooled": "The match model without block effects",
    "match_block": "The block model of matches",
}
# Above this multiple of what its interval implies, a standard error comes from a few draws.
# Single rows are skewed even in good data, so they get more room than groups.
LONG_TAIL_OF_GROUP = 1.5
LONG_TAIL_OF_ROW = 4.5


@dataclass(frozen=True)
class BlockVariance:
    """What sampling has found.

    Attributes
    ----------
    fits : dict of BlockDraws
        Each model's draws, under the names in ``TITLES``.
    checks : DataFrame
        The predictive checks of those models.
    groups : GroupEstimates or None
        With ``--by``.
    """

    fits: dict[str, BlockDraws]
    checks: pd.DataFrame
    groups: GroupEstimates | None


def fit_rates(**given: object) -> RatesResult:
    """All the stages, from the keywords of the public function."""
    counts = ingest(**given)
    return smooth(counts, estimate_variance(counts))


def estimate_variance(counts: BlockCounts) -> BlockVariance:
    """Sample each outcome's model without and with block effects, and check both."""
    options = counts.options
    rng = np.random.default_rng(options.seed)
    rng.random(counts.random_numbers_used)
    joint = sample(counts.models, True, options, rng) if options.correlated else None
    fits = {}
    rows = []
    for position, (model, prefix) in enumerate(zip(counts.models, ("", "match_"), strict=False)):
        for name, block_effects in (f"{prefix}pooled", False), (f"{prefix}block", True):
            if joint and block_effects:
                fits[name] = joint[position]
            else:
                fits[name] = sample([model], block_effects, options, rng)[0]
            rate, se = predictive_check(model, fits[name].rates.draws, rng)
            rows += [(name, "rate", *rate), (name, "se", *se)]
    checks = pd.DataFrame(rows, columns=["model", "statistic", "observed", "lower", "upper"])
    checks["covered"] = checks.observed.between(checks.lower, checks.upper)
    return BlockVariance(fits, checks, estimate_groups(counts) if counts.groups else None)


def smooth(counts: BlockCounts, variance: BlockVariance) -> RatesResult:
    """Summarise the draws as the rates of blocks and rows, with any factors."""
    options = counts.options
    tables = _tables(counts, variance)
    converged = all(draws.converged for draws in variance.fits.values())
    # A joint run is listed under both of its outcomes.
    repeated = "match_block" if options.correlated else None
    divergences = sum(
        draws.divergences for name, draws in variance.fits.items() if name != repeated
    )
    warnings = [*counts.warnings, *_fit_warnings(variance, options.engine)]
    if variance.groups:
        converged = converged and variance.groups.converged
        divergences += variance.groups.divergences
        warnings += variance.groups.warnings
    fit: RatesFit = {
        "engine": options.engine,
        "converged": converged,
        "divergences": divergences,
        "blocks": len(counts.blocks),
        "options": plain(options.record()),
        "notes": list(counts.notes),
        "warnings": [*warnings, *_long_tail_warnings(tables, options.level)],
    }
    return RatesResult(tables, fit, summary(tables, options), input_paths(options.files()))


def _tables(counts: BlockCounts, variance: BlockVariance) -> dict[str, pd.DataFrame]:
    correct = variance.fits["block"]
    match = variance.fits.get("match_block")
    fits = [correct, match] if match else [correct]
    names = [counts.coefficient_names + counts.deviation_names for _ in fits]
    tables = {
        "parameters": export.parameters_table(names, fits, counts.options),
        "blocks": export.blocks_table(counts, correct),
        "cells": export.cells_table(counts, correct.rates),
        "checks": variance.checks,
        "convergence": export.convergence_table(variance.fits),
    }
    if match:
        tables["dse"] = export.dse_table(counts, correct.rates, match.rates)
    if variance.groups:
        tables["groups"] = variance.groups.groups
        if variance.groups.covariance is not None:
            tables["group_covariance"] = variance.groups.covariance
        tables["group_parameters"] = variance.groups.parameters
    return tables


def _fit_warnings(variance: BlockVariance, engine: str) -> list[Alert]:
    warnings = []
    for name, draws in variance.fits.items():
        warnings += draw_warnings(TITLES[name], draws, engine)
    checks = variance.checks
    failed = checks[~checks.covered & checks.model.str.endswith("block")]
    for name, statistic in zip(failed.model, failed.statistic, strict=True):
        what = "overall rate" if statistic == "rate" else "spread between blocks"
        text = f"{TITLES[name]} does not reproduce the observed {what}."
        warnings.append(Alert(RatesWarning.FAILED_CHECK, text))
    return warnings


def _long_tail_warnings(tables: dict[str, pd.DataFrame], level: float) -> list[Alert]:
    """A factor divides by a match rate, so without matches it may have no posterior mean."""
    if "dse" not in tables:
        return []
    width_in_se = 2 * normal_reach(level)
    rows = tables["dse"]
    unstable = rows.row[rows.sd > LONG_TAIL_OF_ROW * (rows.upper - rows.lower) / width_in_se]
    noun = "row"
    if "groups" in tables:
        groups = tables["groups"]
        implied_se = (groups.factor_upper - groups.factor_lower) / width_in_se
        unstable_groups = groups.group[groups.factor_se > LONG_TAIL_OF_GROUP * implied_se]
        if len(unstable_groups):
            unstable = unstable_groups
            noun = "group"
    if unstable.empty:
        return []
    text = (
        f"The factors of {noun}(s) {listing(unstable)}, and their standard errors, rest on a few "
        "extreme draws and will change with --seed: there are too few matches to rule out a match "
        "rate near zero. Use the intervals, or merge small levels."
    )
    return [Alert(SamplerWarning.EXTREME_DRAWS, text)]
