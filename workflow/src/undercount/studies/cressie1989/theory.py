"""Try the results and proposals of Sections 2 to 4 and 6 on the paper's own data."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax

from undercount.stats.areas.prediction import stratified
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.measurements import Measurements, Statement, Undecided, exceeds
from undercount.studies.cressie1989.fitted import Fitted
from undercount.studies.cressie1989.proposals import Divisions, pooled_variances
from undercount.studies.cressie1989.table1 import STRATA

LEVEL_DRAWS = 4000
# The relative error that an identity is allowed.
EXACT = 1e-8
# Shape and rate: Jeffreys's prior, a flat one, and a proper one.
GAMMA_PRIORS = [(0.5, 0), (1, 0), (5, 2)]


def theory(fitted: Fitted, constrained: Array, rng: np.random.Generator) -> Measurements:
    """``constrained`` has the factors (3.18), strata x states."""
    return {
        **_residuals(fitted, constrained),
        **_risks(fitted),
        **_levels(fitted, rng),
        "posterior_variance": _posterior_variance(fitted),
    }


def undefined_proposals(
    fitted: Fitted, conditional: pd.DataFrame, kriging: pd.DataFrame
) -> Measurements:
    """Measure what the paper proposes without a formula or a criterion."""
    return {
        "no_borrowing": _no_borrowing(fitted),
        "conditional_adjustment": _conditional_adjustment(conditional),
        "kriging": _kriging(kriging),
    }


def _all_below(values: ArrayLike, limit: float) -> Statement:
    return Statement(int(exceeds(limit, values).all()), measure=float(np.max(values)))


def _residuals(fitted: Fitted, constrained: Array) -> Measurements:
    def spread_over_tau2(factors: Array) -> Array:
        mean_square = np.sum(fitted.residuals(factors) ** 2, axis=1) / (len(fitted.states) - 1)
        return mean_square / fitted.tau2

    sizes = np.abs(fitted.residuals(constrained)[STRATA.index("nonblack_hispanic")])
    is_new_york = fitted.states[sizes.argmax()] == "New York"
    return {
        "outlier": Statement(int(is_new_york), measure=sizes.max()),
        "constrained_spread": _all_below(np.abs(spread_over_tau2(constrained) - 1), EXACT),
        "usual_spread": _all_below(spread_over_tau2(fitted.usual), 1),
    }


def _risks(fitted: Fitted) -> Measurements:
    def risk(weight: Array) -> Array:
        return stratified.adjusted_risk(fitted.census, weight, fitted.tau2, fitted.sigma2)

    usual = risk(fitted.weight)
    nearby = np.minimum(risk(0.99 * fitted.weight), risk(1.01 * fitted.weight))
    census = stratified.census_risk(fitted.census, fitted.means, fitted.tau2)
    return {
        "risk": _all_below(usual / census, 1),
        "beats_synthetic": _all_below(usual / risk(np.zeros_like(fitted.weight)), 1),
        "least_risk": _all_below(usual / nearby, 1),
    }


def _levels(fitted: Fitted, rng: np.random.Generator) -> Measurements:
    divisions = Divisions.of(fitted)
    # Draws from (2.6) and (2.7), in standard units, merged into divisions.
    factors = rng.standard_normal((LEVEL_DRAWS, *fitted.census.shape)) / np.sqrt(fitted.census)
    variances = np.mean(divisions.merged(factors) ** 2 * divisions.census, axis=0)
    division_counts = stratified.adjusted_counts(divisions.usual, divisions.census)

    def adds_up(state_counts: Array) -> Statement:
        return _all_below(np.abs(state_counts @ divisions.members / division_counts - 1), EXACT)

    return {
        "level_consistent": _all_below(np.abs(variances - 1), 5 * np.sqrt(2 / LEVEL_DRAWS)),
        "aggregates": adds_up(stratified.adjusted_counts(fitted.usual, fitted.census)),
        "disaggregates": adds_up(divisions.carried()),
    }


def _posterior_variance(fitted: Fitted) -> Statement:
    """Compare (2.14) with the exact binomial posterior, at the smallest counts of blacks."""
    undercount = 1 - 1 / fitted.means[0]
    errors = []
    for census in np.sort(fitted.census[0])[:10].round():
        true = census + np.arange(census)
        likelihood = gammaln(true + 1) - gammaln(true - census + 1) + true * np.log(undercount)
        z = true * (1 - undercount) / census
        for shape, rate in GAMMA_PRIORS:
            weights = softmax(likelihood + (shape - 1) * np.log(z) - rate * z)
            exact = np.cov(true / census, aweights=weights, ddof=0)
            errors.append(census * abs(exact / stratified.factor_variance(undercount, census) - 1))
    return _all_below(errors, 10)


def _no_borrowing(fitted: Fitted) -> Undecided:
    separate = fitted.state_undercounts(fitted.usual)
    pooled = fitted.state_undercounts(fitted.usual_at(pooled_variances(fitted)))
    _, of_states = fitted.accuracy()
    shifts = np.abs(pooled - separate) / 100 / np.sqrt(of_states.mse)
    return Undecided(
        shifts.max(),
        f"Pooling them under an inverse gamma prior moves {fitted.states[shifts.argmax()]} most, "
        f"by {shifts.max():.2f} of its root mean squared error, and the median state by "
        f"{np.median(shifts):.2f}.",
    )


def _conditional_adjustment(conditional: pd.DataFrame) -> Undecided:
    usual = conditional[conditional.estimator == "usual"]
    constrained = conditional[conditional.estimator == "constrained"]

    def miscount(rows: pd.DataFrame) -> float:
        return float((rows.adjusted_in_draws - rows.truly_above).abs().mean())

    loss_ratio = constrained.loss.sum() / usual.loss.sum()
    return Undecided(
        miscount(constrained),
        f"In draws from the fitted model, at {len(usual)} thresholds, the mean number of states "
        f"adjusted is off by {miscount(constrained):.1f} with the constrained estimates and by "
        f"{miscount(usual):.1f} with the usual ones. The constrained estimates' loss (3.14) is "
        f"{loss_ratio:.2f} times that of the usual ones.",
    )


def _kriging(kriging: pd.DataFrame) -> Undecided:
    ratios = kriging.error_ratio
    return Undecided(
        ratios.mean(),
        f"When each state is left out in turn, kriging has {ratios.min():.2f} to "
        f"{ratios.max():.2f} times the squared error of the stratum's mean, by stratum.",
    )
