"""Refit the 1980 table with heavy tails and with neighbours."""

from functools import partial
from itertools import product
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from undercount.commands.smooth.api import smooth
from undercount.stats.numerics.matrices import Array

SHARES = "black + nonblack_hispanic"
# Whether the sampling variances are pooled.
POOLED = {"Pooled, as Cressie did": True, "As printed": False}
EFFECTS: tuple[Literal["normal", "t"], ...] = ("normal", "t")

Factor = TypeVar("Factor", float, Array)


def as_percent(factor: Factor) -> Factor:
    """Convert an adjustment factor to an undercount in percent."""
    return 100 * (1 - 1 / factor)


def with_shares(states: pd.DataFrame, subareas: pd.DataFrame) -> pd.DataFrame:
    """Return each state's total, with each stratum's share of it."""
    counts = subareas.pivot(index="state", columns="stratum", values="census")
    return states.join(counts.div(counts.sum(axis=1), axis=0), on="state")


def new_york(subareas: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Fit Cressie's model to the stratum that has his outlier, by hierarchical Bayes."""
    stratum = subareas[subareas.stratum == "nonblack_hispanic"]
    rows = []
    for (variances, pooled), effects in product(POOLED.items(), EFFECTS):
        result = smooth(
            stratum,
            "factor ~ 1",
            id="state",
            se="se",
            size="census",
            pool_variances=pooled,
            method="hb",
            effects=effects,
            seed=seed,
        )
        estimates = result.estimates.set_index("id")
        percents = {
            column: as_percent(float(estimates[column]["New York"]))
            for column in ("direct", "estimate", "lower", "upper")
        }
        rows.append(
            {
                "sampling_variances": variances,
                "effects": effects,
                **percents,
                "converged": result.fit["converged"],
            }
        )
    return pd.DataFrame(rows)


def spatial(states: pd.DataFrame, subareas: pd.DataFrame, neighbours: pd.DataFrame) -> pd.DataFrame:
    """Test the states' totals for spatial dependence, without and with the strata's shares."""
    table = with_shares(states, subareas)
    rows = []
    for covariates, terms in ("None", "1"), ("Shares of the strata", SHARES):
        fit = partial(smooth, table, f"factor ~ {terms}", id="state", se="se", estimator="ml")
        independent = fit().fit
        dependent = fit(neighbours=neighbours).fit
        test = dependent["spatial_test"]
        assert test is not None, "A fit with neighbours has Moran's test."
        rows.append(
            {
                "covariates": covariates,
                "moran": test["moran"],
                "p_value": test["p_value"],
                "rho": dependent["rho"],
                "aic_gain": independent["aic"] - dependent["aic"],
            }
        )
    return pd.DataFrame(rows)


def state_factors(
    states: pd.DataFrame, subareas: pd.DataFrame, seed: int
) -> dict[str, tuple[Array, Array]]:
    """Return each state's factor and the covariance of the errors, under three models."""
    heavy = smooth(
        with_shares(states, subareas),
        f"factor ~ {SHARES}",
        id="state",
        se="se",
        method="hb",
        effects="t",
        benchmark="census",
        full_covariance=True,
        seed=seed,
    )
    stratified = smooth(
        subareas,
        "factor ~ 0 + stratum",
        id="id",
        se="se",
        size="census",
        variance_groups="stratum",
        estimator="moment",
        pool_variances=True,
        full_covariance=True,
    )
    in_state = np.equal.outer(states.state.to_numpy(), subareas.state.to_numpy())
    shares = np.where(in_state, subareas.census, 0)
    shares /= shares.sum(axis=1, keepdims=True)
    return {
        "Heavy tails": (heavy.estimates.estimate.to_numpy(), heavy.estimate_covariance.to_numpy()),
        "Cressie's model": (
            shares @ stratified.estimates.estimate.to_numpy(),
            shares @ stratified.estimate_covariance.to_numpy() @ shares.T,
        ),
        "Direct": (states.factor.to_numpy(), np.diag(states.se**2)),
    }
