"""Each method as a user would run it, through the public functions."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from undercount.commands.rates.api import rates
from undercount.commands.smooth.api import smooth
from undercount.errors import UndercountWarning
from undercount.stats.areas.model import normal_reach

TERMS = "region + tenure + young_man"
# Short chains: their error is small beside that of the simulation.
SHORT_RUN: dict[str, Any] = {"chains": 16, "iterations": 60}
SHORT_BLOCK_RUN: dict[str, Any] = {"chains": 8, "iterations": 60}


@dataclass(frozen=True)
class Factors:
    """What `adjust` takes. ``table`` also has ``id, estimate, lower, upper``."""

    table: pd.DataFrame
    covariance: pd.DataFrame


@contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UndercountWarning)
        yield


def direct(factors: pd.DataFrame, covariance: pd.DataFrame) -> Factors:
    """A poststratum with no factor is left unadjusted."""
    names, estimate = factors.poststratum, factors.factor.fillna(1)
    reach = normal_reach(0.95) * factors.se.fillna(0)
    table = {
        "id": names,
        "estimate": estimate,
        "lower": estimate - reach,
        "upper": estimate + reach,
    }
    return Factors(
        pd.DataFrame(table), covariance.reindex(index=names, columns=names, fill_value=0)
    )


def recipe(factors: pd.DataFrame, covariance: pd.DataFrame, seed: int) -> Factors:
    """Smooth the factors as the tutorial does."""
    result = smooth(
        factors,
        f"factor ~ {TERMS}",
        id="poststratum",
        benchmark="census",
        full_covariance=True,
        covariance=covariance,
        covariance_df="df",
        method="hb",
        effects="t",
        seed=seed,
        **SHORT_RUN,
    )
    return Factors(result.estimates, result.estimate_covariance)


def area_level(factors: pd.DataFrame, covariance: pd.DataFrame, seed: int) -> dict[str, Factors]:
    """Each is benchmarked to the direct national total."""
    full, sampled = {"covariance": covariance}, SHORT_RUN | {"method": "hb", "seed": seed}
    heavy = full | sampled | {"effects": "t", "covariance_df": "df"}
    choices: dict[str, dict[str, Any]] = {
        "Default": {"se": "se"},
        "Cressie": {"se": "se", "size": "census", "smooth_variances": "~ log(census) + tenure"},
        "Datta EB": full,
        "Datta HB": full | {"method": "hb"},
        "Isaki": full | {"covariance_df": "df"},
        "You-Dick": sampled | {"se": "se", "sample_size": "clusters"},
        "Heavy tails": heavy,
        "Heavy tails, per-area": heavy | {"intervals": "per-area"},
    }
    found = {}
    for name, options in choices.items():
        result = smooth(
            factors,
            f"factor ~ {TERMS}",
            id="poststratum",
            benchmark="census",
            full_covariance=True,
            **options,
        )
        found[name] = Factors(result.estimates, result.estimate_covariance)
    return found


def block_level(survey: pd.DataFrame, seed: int) -> dict[str, Factors]:
    """Keller's (2), with the same covariates, and each rate averaged over the block effects."""
    found = {}
    for name, effects in ("Keller", ""), ("Keller, crossed", " + (1 | poststratum)"):
        result = rates(
            survey,
            f"~ {TERMS}{effects}",
            block="cluster",
            successes="correct",
            trials="enumerated",
            matches="matched",
            match_trials="rostered",
            by="poststratum",
            seed=seed,
            **SHORT_BLOCK_RUN,
        )
        table = result.groups[["group", "factor", "factor_lower", "factor_upper"]]
        table = table.set_axis(["id", "estimate", "lower", "upper"], axis=1)
        found[name] = Factors(table, result.group_covariance)
    return found
