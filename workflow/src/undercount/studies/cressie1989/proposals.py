"""What the paper proposes and does not carry out.

These are other levels of aggregation, pooled stratum variances, conditional adjustment and kriging.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.prediction.conditional_adjustment import adjust_if_large
from undercount.stats.areas.prediction.kriging import border_correlation, krige
from undercount.stats.areas.variances.stratum_variances import inverse_gamma_variances
from undercount.stats.numerics.matrices import Array
from undercount.studies.cressie1989.fitted import Fitted
from undercount.studies.cressie1989.table1 import STRATA

# Table 1 lists the states by census division. These open the second to the ninth.
FIRST_STATES = [
    "New York",
    "Ohio",
    "Minnesota",
    "Delaware",
    "Kentucky",
    "Arkansas",
    "Montana",
    "Washington",
]
# Undercounts in percent above which a state is adjusted. The paper names none.
THRESHOLDS = (0.0, 1.0, 2.0, 3.0)
MODEL_DRAWS = 1000
DEPENDENCES = (*np.arange(10) / 10, 0.99)


@dataclass(frozen=True)
class Divisions:
    """The states merged as in Section 4.2. ``members`` is states x divisions, of ones and zeros."""

    fitted: Fitted
    members: Array

    @classmethod
    def of(cls, fitted: Fitted) -> "Divisions":
        division = np.isin(fitted.states, FIRST_STATES).cumsum()
        return cls(fitted, np.eye(division[-1] + 1)[division])

    @property
    def census(self) -> Array:
        return self.fitted.census @ self.members

    def merged(self, factors: Array) -> Array:
        """The factors of (2.16)."""
        return factors * self.fitted.census @ self.members / self.census

    @property
    def usual(self) -> Array:
        """(3.17) from the divisions' direct factors. The model's parameters hold at any level."""
        return stratified.shrink(self.merged(self.fitted.direct), self.census, self.fitted.weight)

    def carried(self) -> Array:
        """Each state's count, from its division's factors."""
        return stratified.disaggregate(self.usual, self.fitted.census, self.members.argmax(axis=1))


def pooled_variances(fitted: Fitted) -> Array:
    df = (fitted.census > 0).sum(axis=1) - 1
    return inverse_gamma_variances(fitted.mean_squares, df, fitted.sigma2)


def conditional_adjustments(fitted: Fitted, rng: np.random.Generator) -> pd.DataFrame:
    """Count the states that each threshold would adjust, in 1980 and in draws from the model.

    The draws know the truth, so they also give the states that ought to be adjusted, and the
    loss (3.14). They take the fitted variances as known.
    """
    census = fitted.census.sum(axis=0)
    weights = {"usual": fitted.weight, "constrained": np.sqrt(fitted.weight)}
    shape = MODEL_DRAWS, *fitted.census.shape
    true_factors = rng.normal(
        fitted.means[:, None], np.sqrt(fitted.tau2[:, None] / fitted.census), shape
    )
    direct_factors = rng.normal(true_factors, np.sqrt(fitted.sigma2[:, None] / fitted.census))
    true_counts = (true_factors * fitted.census).sum(axis=1)

    def counts(direct: Array, weight: Array) -> Array:
        factors = stratified.shrink(direct, fitted.census, weight)
        return stratified.adjusted_counts(factors, fitted.census)

    def states_adjusted(estimated: Array, percent: float) -> float:
        adjusted = adjust_if_large(estimated, census, percent / 100)
        return float(np.sum(adjusted != census, axis=-1).mean())

    rows = []
    for estimator, weight in weights.items():
        simulated = np.array([counts(direct, weight) for direct in direct_factors])
        for percent in THRESHOLDS:
            errors = adjust_if_large(simulated, census, percent / 100) - true_counts
            rows.append(
                {
                    "estimator": estimator,
                    "threshold_pct": percent,
                    "adjusted_in_1980": round(
                        states_adjusted(counts(fitted.direct, weight), percent)
                    ),
                    "adjusted_in_draws": states_adjusted(simulated, percent),
                    "truly_above": states_adjusted(true_counts, percent),
                    "loss": np.sum(errors**2 / census, axis=1).mean(),
                }
            )
    return pd.DataFrame(rows)


def kriging_gains(fitted: Fitted, borders: Array) -> pd.DataFrame:
    """Predict each state from the others, by kriging and by the stratum's mean.

    The effects keep the variances ``tau2 / C`` of (2.7), and gain a correlation between
    neighbours. Its strength is the most likely of ``DEPENDENCES``. The error ratio compares
    squared errors against the direct factors, weighted by the counts.
    """
    rows = []
    intercept = np.ones((len(fitted.states), 1))
    for j, stratum in enumerate(STRATA):
        census, direct = fitted.census[j], fitted.direct[j]
        sd = np.sqrt(fitted.tau2[j] / census)
        fits = [
            krige(
                direct,
                intercept,
                effects=border_correlation(borders, dependence) * np.outer(sd, sd),
                sampling=fitted.sigma2[j] / census,
            )
            for dependence in DEPENDENCES
        ]
        best = int(np.argmax([fit.log_likelihood for fit in fits]))
        independent, kriged = fits[0], fits[best]
        squared_errors = [census @ (direct - fit.left_out) ** 2 for fit in (kriged, independent)]
        rows.append(
            {
                "stratum": stratum,
                "dependence": DEPENDENCES[best],
                "log_likelihood_gain": kriged.log_likelihood - independent.log_likelihood,
                "error_ratio": squared_errors[0] / squared_errors[1],
                "largest_shift_pct": 100 * np.abs(1 / kriged.estimate - 1 / fitted.usual[j]).max(),
            }
        )
    return pd.DataFrame(rows)
