"""Recompute Section 5 from Table 1, and try the results of Sections 2 to 4 on it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax

from undercount.commands.smooth.result import SmoothResult
from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.variances.sampling_variances import pool_variances
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.findings import Findings, Number, Statement, Unavailable, exceeds
from undercount.studies.cressie1989.fitted import Fitted, by_stratum
from undercount.studies.cressie1989.ingest import DIGITS, STRATA, implied
from undercount.studies.cressie1989.proposals import Divisions, pooled_variances

ROUNDING_DRAWS, LEVEL_DRAWS = 400, 4000
# The relative error that an identity is allowed.
EXACT = 1e-8
# Shape and rate: Jeffreys's prior, a flat one, and a proper one.
GAMMA_PRIORS = [(0.5, 0), (1, 0), (5, 2)]
HIGHEST = ["South Carolina", "District of Columbia", "California", "Louisiana"]
LOWEST = ["Tennessee", "New Hampshire", "Kentucky", "Vermont"]


def findings(
    fitted: Fitted,
    subareas: pd.DataFrame,
    states: pd.DataFrame,
    constrained: SmoothResult,
    seed: int,
) -> Findings:
    rng = np.random.default_rng(seed)
    draws = [_unrounded(subareas, fitted.states, rng) for _ in range(ROUNDING_DRAWS)]
    spread = pd.DataFrame([draw.numbers() for draw in draws]).std()
    numbers = {key: Number(value, 4 * spread[key]) for key, value in fitted.numbers().items()}
    ranked = [fitted.states[i] for i in np.argsort(fitted.state_undercounts(fitted.usual))]
    statements = {
        "adds_up": _adds_up(states, fitted, draws),
        "no_empty": (fitted.census > 0).all() and len(ranked) == 51,
        "highest": ranked[::-1][:4] == HIGHEST,
        "lowest": ranked[:4] == LOWEST,
        "condition": stratified.usual_beats_census(fitted.census, fitted.tau2, fitted.sigma2).all(),
    }
    return {
        **numbers,
        **{key: Statement(int(holds)) for key, holds in statements.items()},
        **_residuals(fitted, by_stratum(constrained.estimates.estimate)),
        **_risks(fitted),
        **_levels(fitted, rng),
        "posterior_variance": _posterior_variance(fitted),
        "no_borrowing": _no_borrowing(fitted),
    }


def _below(values: ArrayLike, limit: float) -> Statement:
    return Statement(int(exceeds(limit, values).all()), measure=float(np.max(values)))


def _residuals(fitted: Fitted, constrained: Array) -> Findings:
    wide, narrow = fitted.residuals(constrained), fitted.residuals(fitted.usual)
    sizes = np.abs(wide[STRATA.index("nonblack_hispanic")])
    spread, usual = ((own**2).sum(axis=1) / (len(sizes) - 1) for own in (wide, narrow))
    is_new_york = fitted.states[sizes.argmax()] == "New York"
    return {
        "outlier": Statement(int(is_new_york), measure=sizes.max()),
        "constrained_spread": _below(np.abs(spread / fitted.tau2 - 1), EXACT),
        "usual_spread": _below(usual / fitted.tau2, 1),
    }


def _risks(fitted: Fitted) -> Findings:
    usual, synthetic, lower, higher = (
        stratified.adjusted_risk(fitted.census, times * fitted.weight, fitted.tau2, fitted.sigma2)
        for times in (1, 0, 0.99, 1.01)
    )
    return {
        "risk": _below(usual / stratified.census_risk(fitted.census, fitted.means, fitted.tau2), 1),
        "beats_synthetic": _below(usual / synthetic, 1),
        "least_risk": _below(usual / np.minimum(lower, higher), 1),
    }


def _levels(fitted: Fitted, rng: np.random.Generator) -> Findings:
    divisions = Divisions.of(fitted)
    # Draws from (2.6) and (2.7), in standard units, merged into divisions.
    factors = rng.standard_normal((LEVEL_DRAWS, *fitted.census.shape)) / np.sqrt(fitted.census)
    squares = divisions.merged(factors) ** 2 * divisions.census
    counts = stratified.adjusted_counts(divisions.usual, divisions.census)
    of_states = stratified.adjusted_counts(fitted.usual, fitted.census)
    return {
        "level_consistent": _below(np.abs(squares.mean(axis=0) - 1), 5 * np.sqrt(2 / LEVEL_DRAWS)),
        "aggregates": _below(np.abs(of_states @ divisions.members / counts - 1), EXACT),
        "disaggregates": _below(
            np.abs(divisions.carried() @ divisions.members / counts - 1), EXACT
        ),
    }


def _posterior_variance(fitted: Fitted) -> Statement:
    """(2.14) beside the exact binomial posterior, at the smallest counts of blacks in Table 1."""
    undercount, errors = 1 - 1 / fitted.means[0], []
    for census in np.sort(fitted.census[0])[:10].round():
        true = census + np.arange(census)
        likelihood = gammaln(true + 1) - gammaln(true - census + 1) + true * np.log(undercount)
        z = true * (1 - undercount) / census
        for shape, rate in GAMMA_PRIORS:
            weights = softmax(likelihood + (shape - 1) * np.log(z) - rate * z)
            exact = np.cov(true / census, aweights=weights, ddof=0)
            errors.append(census * abs(exact / stratified.factor_variance(undercount, census) - 1))
    return _below(errors, 10)


def _no_borrowing(fitted: Fitted) -> Unavailable:
    own, pooled = (
        fitted.state_undercounts(factors)
        for factors in (fitted.usual, fitted.usual_at(pooled_variances(fitted)))
    )
    shifts = np.abs(pooled - own) / 100 / np.sqrt(fitted.accuracy()[1].mse)
    state = fitted.states[shifts.argmax()]
    return Unavailable(
        f"The paper gives no criterion. Inverse gamma pooling moves {state} by {shifts.max():.2f} "
        "of its root MSE. A limit of a half, our first choice, fails the claim; one of a whole "
        "passes it."
    )


def _unrounded(subareas: pd.DataFrame, states: list[str], rng: np.random.Generator) -> Fitted:
    """The estimates (3.15)-(3.17) from one table that would round to the printed one."""
    jittered = {
        name: subareas[name].to_numpy() + digit * rng.uniform(-0.5, 0.5, len(subareas))
        for name, digit in DIGITS.items()
    }
    columns = implied(jittered)
    census, direct = by_stratum(columns["census"]), by_stratum(columns["factor"])
    strata = np.arange(len(subareas)) % len(census)
    pooled = pool_variances(columns["se"] ** 2, columns["census"], strata)
    sigma2, means = (by_stratum(pooled) * census)[:, 0], stratified.stratum_means(direct, census)
    squares = (census * (direct - means[:, None]) ** 2).sum(axis=1)
    tau2 = np.maximum(squares / (len(states) - 1) - sigma2, 0)
    usual = stratified.shrink(direct, census, tau2 / (tau2 + sigma2))
    return Fitted(states, census, direct, means, tau2, sigma2, usual)


def _adds_up(states: pd.DataFrame, fitted: Fitted, draws: list[Fitted]) -> bool:
    """Whether the strata give each state's printed total, as far as rounding allows."""

    def totals(table: Fitted) -> np.ndarray:
        return np.array(
            [table.state_undercounts(table.direct), 1000 / np.sqrt(table.census.sum(0))]
        )

    columns = ["undercount_pct", "inv_sqrt_census_x1000"]
    allowed = np.array([[DIGITS[name] / 2] for name in columns])
    allowed = allowed + 4 * np.std([totals(draw) for draw in draws], axis=0)
    return bool((np.abs(totals(fitted) - states[columns].to_numpy().T) <= allowed).all())
