"""The tables of `rates`."""

import numpy as np
import pandas as pd

from undercount.commands.rates.counts import BlockCounts
from undercount.commands.rates.options import RatesOptions
from undercount.errors import InputError, listing
from undercount.stats.blocks.averages import shares
from undercount.stats.blocks.draws import BlockDraws
from undercount.stats.census.dual_system import coverage_factor
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.moments import Summary

# Below this, the variance of a factor would overflow.
LEAST_MATCH_RATE = 1e-140


def _limits(draws: Array, level: float, prefix: str = "") -> dict[str, Array]:
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return {f"{prefix}lower": lower, f"{prefix}upper": upper}


def parameters_table(
    names: list[list[str]], fits: list[BlockDraws], options: RatesOptions
) -> pd.DataFrame:
    """The parameters of the first outcome's model, then any of the match model.

    ``names`` has those of each model's coefficients and standard deviations.
    """
    labels = names[0] + [f"match:{name}" for match_names in names[1:] for name in match_names]
    if options.correlated:
        labels.append("correlation")
    parts = []
    for fit in fits:
        draws = np.concatenate(fit.parameters)
        columns = {
            "mean": draws.mean(axis=0),
            "sd": draws.std(axis=0),
            **_limits(draws, options.level),
            "median": np.median(draws, axis=0),
            "rhat": fit.mixing.rhat,
            "ess": fit.mixing.ess,
            "mcse": fit.mixing.mcse,
        }
        parts.append(pd.DataFrame(columns))
    table = pd.concat(parts, ignore_index=True)
    table.insert(0, "name", labels)
    return table


def blocks_table(counts: BlockCounts, draws: BlockDraws) -> pd.DataFrame:
    """A block's rate averages its rows' by their trials, or equally if it has none."""
    model = counts.correct
    successes = model.membership @ model.successes
    trials = model.membership @ model.trials
    weights = shares(model.block, model.trials)
    rate_draws = (model.membership @ (draws.rates.draws * weights).T).T
    return pd.DataFrame(
        {
            "block": counts.blocks,
            "successes": successes.astype(int),
            "trials": trials.astype(int),
            "observed": successes / np.where(trials > 0, trials, np.nan),
            "rate": model.membership @ (draws.rates.mean * weights),
            "sd": rate_draws.std(axis=0),
            **_limits(rate_draws, counts.options.level),
            "effect": draws.effects.mean,
            "effect_sd": draws.effects.sd,
            "effect_mcse": draws.effects.mcse,
        }
    )


def cells_table(counts: BlockCounts, rates: Summary) -> pd.DataFrame:
    columns = {
        "successes": counts.correct.successes.astype(int),
        "trials": counts.correct.trials.astype(int),
        "rate": rates.mean,
        "sd": rates.sd,
        **_limits(rates.draws, counts.options.level),
        "mcse": rates.mcse,
    }
    return _labelled(counts, columns)


def _labelled(counts: BlockCounts, columns: dict[str, Array]) -> pd.DataFrame:
    clashes = {name: f"{name}_covariate" for name in columns}
    return counts.cells.rename(columns=clashes).assign(**columns)


def dse_table(counts: BlockCounts, correct: Summary, match: Summary) -> pd.DataFrame:
    """Keller's equation (2). Draws of the two rates pair up in order, as a joint fit made them."""
    kept = min(len(correct.draws), len(match.draws))
    unbounded = match.draws[:kept].min(axis=0) < LEAST_MATCH_RATE
    if unbounded.any():
        raise InputError(
            f"The factor of row(s) {listing(counts.cells.row[unbounded])} has no bound: there are "
            "too few matches to keep the match rate away from zero. Use a simpler formula."
        )
    factors = coverage_factor(counts.data_defined_rate, correct.draws[:kept], match.draws[:kept])
    columns = {
        "correct_rate": correct.mean,
        "match_rate": match.mean,
        "factor": factors.mean(axis=0),
        "sd": factors.std(axis=0),
        **_limits(factors, counts.options.level),
    }
    if counts.census is not None:
        columns["census"] = counts.census
        columns["dse"] = counts.census * columns["factor"]
        columns["dse_lower"] = counts.census * columns["lower"]
        columns["dse_upper"] = counts.census * columns["upper"]
    return _labelled(counts, columns)


def convergence_table(fits: dict[str, BlockDraws]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "model": name,
            "chains": draws.parameters.shape[0],
            "draws_per_chain": draws.parameters.shape[1],
            "rhat": draws.convergence.rhat,
            "ess": draws.convergence.ess,
            "relative_mcse": draws.convergence.relative_error,
            "converged": draws.converged,
            "divergences": draws.divergences,
        }
        for name, draws in fits.items()
    )


def groups_table(
    names: list[str], rates: Array, factors: Array | None, level: float
) -> pd.DataFrame:
    """From draws of shape (draws, groups)."""
    columns = {"rate": rates.mean(axis=0), "se": rates.std(axis=0), **_limits(rates, level)}
    if factors is not None:
        columns["factor"] = factors.mean(axis=0)
        columns["factor_se"] = factors.std(axis=0)
        columns |= _limits(factors, level, "factor_")
    return pd.DataFrame({"group": names, **columns})


def covariance_table(names: list[str], factors: Array) -> pd.DataFrame:
    covariance = np.atleast_2d(np.cov(factors.T, ddof=0))
    return pd.DataFrame(covariance, pd.Index(names, name="group"), names)
