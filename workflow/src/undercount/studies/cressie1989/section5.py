"""Recompute Section 5 from Table 1, with tolerances for the table's rounding."""

import numpy as np
import pandas as pd

from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.variances.sampling_variances import pool_variances
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.measurements import Baseline, Measurements, Number, Statement
from undercount.studies.cressie1989.fitted import Fitted, by_stratum
from undercount.studies.cressie1989.table1 import DIGITS, implied

ROUNDING_DRAWS = 400
# A printed number may be this many standard deviations of rounding away from ours.
DEVIATIONS = 4
HIGHEST = ["South Carolina", "District of Columbia", "California", "Louisiana"]
LOWEST = ["Tennessee", "New Hampshire", "Kentucky", "Vermont"]


def section5(
    fitted: Fitted, subareas: pd.DataFrame, states: pd.DataFrame, rng: np.random.Generator
) -> Measurements:
    draws = [_unrounded(subareas, fitted.states, rng) for _ in range(ROUNDING_DRAWS)]
    rounding_sd = pd.DataFrame([draw.numbers() for draw in draws]).std()
    baselines = {
        key: Baseline("the direct estimates", percent)
        for key, percent in fitted.undercounts(fitted.direct).items()
    }
    measurements: Measurements = {
        key: Number(value, DEVIATIONS * rounding_sd[key], baseline=baselines.get(key))
        for key, value in fitted.numbers().items()
    }
    ranked = [fitted.states[i] for i in np.argsort(fitted.state_undercounts(fitted.usual))]
    statements = {
        "adds_up": _adds_up(states, fitted, draws),
        "no_empty": (fitted.census > 0).all() and len(ranked) == 51,
        "highest": ranked[::-1][:4] == HIGHEST,
        "lowest": ranked[:4] == LOWEST,
        "condition": stratified.usual_beats_census(fitted.census, fitted.tau2, fitted.sigma2).all(),
    }
    return measurements | {key: Statement(int(holds)) for key, holds in statements.items()}


def _unrounded(subareas: pd.DataFrame, states: list[str], rng: np.random.Generator) -> Fitted:
    """Compute (3.15)-(3.17) from one table that would round to the printed one.

    These fits only set the tolerances, so they use the bare formulas, which are fast.
    """
    jittered = {
        name: subareas[name].to_numpy() + digit * rng.uniform(-0.5, 0.5, len(subareas))
        for name, digit in DIGITS.items()
    }
    columns = implied(jittered)
    census = by_stratum(columns["census"])
    direct = by_stratum(columns["factor"])
    strata = np.arange(len(subareas)) % len(census)
    pooled = pool_variances(columns["se"] ** 2, columns["census"], strata)
    sigma2 = (by_stratum(pooled) * census)[:, 0]
    means = stratified.stratum_means(direct, census)
    squares = (census * (direct - means[:, None]) ** 2).sum(axis=1)
    tau2 = np.maximum(squares / (len(states) - 1) - sigma2, 0)
    usual = stratified.shrink(direct, census, tau2 / (tau2 + sigma2))
    return Fitted(states, census, direct, means, tau2, sigma2, usual)


def _adds_up(states: pd.DataFrame, fitted: Fitted, draws: list[Fitted]) -> bool:
    """Check that the strata give each state's printed total, as far as rounding allows."""

    def totals(fit: Fitted) -> Array:
        return np.array([fit.state_undercounts(fit.direct), 1000 / np.sqrt(fit.census.sum(axis=0))])

    columns = ["undercount_pct", "inv_sqrt_census_x1000"]
    half_digits = np.array([[DIGITS[name] / 2] for name in columns])
    allowed = half_digits + DEVIATIONS * np.std([totals(draw) for draw in draws], axis=0)
    return bool((np.abs(totals(fitted) - states[columns].to_numpy().T) <= allowed).all())
