"""Each method as a user would run it, on the factors or the blocks of one survey."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from scipy.special import ndtri

from undercount.commands.rates.groups import estimate_groups
from undercount.commands.rates.ingest import ingest
from undercount.commands.smooth import fit
from undercount.commands.smooth.api import smooth
from undercount.commands.smooth.export import export
from undercount.commands.smooth.ingest import read_problem
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.result import SmoothResult
from undercount.commands.smooth.totals.benchmarking import benchmark
from undercount.errors import UndercountWarning

TERMS = "region + tenure + young_man"
# Short chains: their error is small beside that of the simulation.
AREA_CHAINS = 16
BLOCK_CHAINS = 8
ITERATIONS = 60

# Every method is benchmarked to the direct national total.
_smooth = partial(
    smooth, formula=f"factor ~ {TERMS}", id="poststratum", benchmark="census", full_covariance=True
)
_sample = partial(_smooth, method="hb", chains=AREA_CHAINS, iterations=ITERATIONS)
_recipe = partial(_sample, effects="t", covariance_df="df")


@dataclass(frozen=True)
class Factors:
    """What `adjust` takes. ``table`` has at least id, estimate, lower and upper."""

    table: pd.DataFrame
    covariance: pd.DataFrame

    @classmethod
    def smoothed(cls, result: SmoothResult) -> "Factors":
        return cls(result.estimates, result.estimate_covariance)


@contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UndercountWarning)
        yield


def direct(factors: pd.DataFrame, covariance: pd.DataFrame) -> Factors:
    """Take the factors as they are. A poststratum with no factor is left unadjusted."""
    names = factors.poststratum
    estimate = factors.factor.fillna(1)
    half_width = factors.se.fillna(0) * float(ndtri(0.975))
    table = {
        "id": names,
        "estimate": estimate,
        "lower": estimate - half_width,
        "upper": estimate + half_width,
    }
    whole_covariance = covariance.reindex(index=names, columns=names, fill_value=0)
    return Factors(pd.DataFrame(table), whole_covariance)


def recipe(factors: pd.DataFrame, covariance: pd.DataFrame, seed: int) -> Factors:
    """Smooth the factors as the tutorial does."""
    return Factors.smoothed(_recipe(factors, covariance=covariance, seed=seed))


def area_level(factors: pd.DataFrame, covariance: pd.DataFrame, seed: int) -> dict[str, Factors]:
    """Smooth the factors by each method."""
    results = {
        "Default": _smooth(factors, se="se"),
        "Cressie": _smooth(
            factors, se="se", size="census", smooth_variances="~ log(census) + tenure"
        ),
        "Datta EB": _smooth(factors, covariance=covariance),
        "Datta HB": _smooth(factors, covariance=covariance, method="hb"),
        "Isaki": _smooth(factors, covariance=covariance, covariance_df="df"),
        "You-Dick": _sample(factors, se="se", sample_size="clusters", seed=seed),
    }
    results["Heavy tails"], results["Heavy tails, per-area"] = _recipe_with_both_intervals(
        factors, covariance, seed
    )
    return {name: Factors.smoothed(result) for name, result in results.items()}


def _recipe_with_both_intervals(
    factors: pd.DataFrame, covariance: pd.DataFrame, seed: int
) -> tuple[SmoothResult, SmoothResult]:
    """Run the stages of `smooth` once, since the kind of interval matters only to the last."""
    given = {**_recipe.keywords, "table": factors, "covariance": covariance, "seed": seed}
    problem = read_problem(SmoothOptions.parse(given))
    variance = fit.estimate_variance(problem)
    smoothed = benchmark(problem, fit.smooth(problem, variance))
    per_area = replace(problem, options=replace(problem.options, intervals="per-area"))
    return export(problem, variance, smoothed), export(per_area, variance, smoothed)


def block_level(survey: pd.DataFrame, seed: int) -> dict[str, Factors]:
    """Fit Keller's (2) with the same covariates, and average the rates over each poststratum.

    This is the part of `rates --by` that makes the groups, without its other tables and checks.
    """
    factors = {}
    for name, effects in ("Keller", ""), ("Keller, crossed", " + (1 | poststratum)"):
        counts = ingest(
            table=survey,
            formula=f"~ {TERMS}{effects}",
            block="cluster",
            successes="correct",
            trials="enumerated",
            matches="matched",
            match_trials="rostered",
            by="poststratum",
            seed=seed,
            chains=BLOCK_CHAINS,
            iterations=ITERATIONS,
        )
        estimates = estimate_groups(counts)
        assert estimates.covariance is not None
        table = estimates.groups[["group", "factor", "factor_lower", "factor_upper"]]
        table = table.set_axis(["id", "estimate", "lower", "upper"], axis=1)
        factors[name] = Factors(table, estimates.covariance)
    return factors
