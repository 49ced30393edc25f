"""Which states were missed more than the nation, and which seats an adjustment would move."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from undercount.commands.apportion.api import apportion
from undercount.stats.census.seats import Rule, apportion_many
from undercount.stats.numerics.matrices import Array
from undercount.studies.cressie1989.table1 import DIGITS
from undercount.studies.ours1980.models import as_percent, state_factors

HOUSE = Rule("equal-proportions", 435, 1)
NO_SEATS = "District of Columbia"
ROUNDINGS = 1000


def by_state(states: pd.DataFrame, subareas: pd.DataFrame, seed: int, draws: int) -> pd.DataFrame:
    """Return a row for each model and state, with its undercount and its change of seats."""
    parts = []
    for model, (factors, covariance) in state_factors(states, subareas, seed).items():
        rows = pd.DataFrame({"model": model, "state": states.state, "census": states.census})
        rows = rows.assign(**_against_the_nation(states.census.to_numpy(), factors, covariance))
        parts.append(rows.join(_seats(states, factors, covariance, seed, draws), on="state"))
    return pd.concat(parts, ignore_index=True)


def _against_the_nation(census: Array, factors: Array, covariance: Array) -> dict[str, Array]:
    """Test each state's excess over the nation: one-sided, at 5% after Bonferroni's correction."""
    weights = census / census.sum()
    contrasts = np.eye(len(census)) - weights
    z = contrasts @ factors / np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    return {
        "undercount_pct": as_percent(factors),
        "national_pct": np.full(len(z), as_percent(float(weights @ factors))),
        "z": z,
        "surely_above": z > ndtri(1 - 0.05 / len(z)),
    }


def _seats(
    states: pd.DataFrame, factors: Array, covariance: Array, seed: int, draws: int
) -> pd.DataFrame:
    census = states.census.to_numpy()
    names = states.state.to_numpy()
    seats = apportion(
        states.assign(adjusted=census * factors),
        id="state",
        population="adjusted",
        baseline="census",
        exclude=NO_SEATS,
        seats=HOUSE.seats,
        covariance=pd.DataFrame(covariance * np.outer(census, census), names, names),
        draws=draws,
        seed=seed,
    ).seats.set_index("id")
    # The counts are known only to the last printed digit of 1000 / sqrt(count).
    column = "inv_sqrt_census_x1000"
    has_seats = names != NO_SEATS
    jitter = np.random.default_rng(seed).uniform(-0.5, 0.5, (ROUNDINGS, has_seats.sum()))
    counts = 1e6 / (states[column].to_numpy()[has_seats] + DIGITS[column] * jitter) ** 2
    changes = apportion_many(counts * factors[has_seats], HOUSE) - apportion_many(counts, HOUSE)
    seats = seats.loc[names[has_seats], ["baseline_seats", "change", "p_gain", "p_lose"]]
    return seats.assign(survives_rounding=(changes == seats.change.to_numpy()).mean(axis=0))
