"""What the paper proposes and does not carry out: other levels, and pooled stratum variances."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.variances.stratum_variances import inverse_gamma_variances
from undercount.stats.numerics.matrices import Array
from undercount.studies.cressie1989.fitted import Fitted

# Table 1 lists the states by census division. These open the second to the ninth.
OPENERS = [
    "New York",
    "Ohio",
    "Minnesota",
    "Delaware",
    "Kentucky",
    "Arkansas",
    "Montana",
    "Washington",
]


@dataclass(frozen=True)
class Divisions:
    """The states merged as in Section 4.2. ``members`` is states x divisions, of ones and zeros."""

    fitted: Fitted
    members: Array

    @classmethod
    def of(cls, fitted: Fitted) -> "Divisions":
        division = np.isin(fitted.states, OPENERS).cumsum()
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
