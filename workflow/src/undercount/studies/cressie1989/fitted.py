"""The workflow's fits, arranged as the paper arranges them: strata x states."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from undercount.commands.smooth.problem import Problem
from undercount.commands.smooth.result import SmoothResult
from undercount.stats.areas.prediction.stratified import (
    Accuracy,
    adjusted_counts,
    area_accuracy,
    as_undercount,
    factor_accuracy,
    shrink,
)
from undercount.stats.numerics.matrices import Array
from undercount.studies.cressie1989.table1 import STRATA


def by_stratum(values: ArrayLike) -> Array:
    """Arrange one value a subarea as strata x states."""
    return np.asarray(values).reshape(-1, len(STRATA)).T


@dataclass(frozen=True)
class Fitted:
    """The paper's model, fitted to J strata and I states.

    Attributes
    ----------
    states : list of str
    census, direct, usual : ndarray, shape (J, I)
        The counts C, the direct factors X, and the usual empirical Bayes factors (3.17).
    means, tau2, sigma2 : ndarray, shape (J,)
        The estimates (5.1): mean factors, and standardised stratum and sampling variances.
    """

    states: list[str]
    census: Array
    direct: Array
    means: Array
    tau2: Array
    sigma2: Array
    usual: Array

    @classmethod
    def from_fit(
        cls, subareas: pd.DataFrame, states: pd.DataFrame, problem: Problem, usual: SmoothResult
    ) -> "Fitted":
        census = by_stratum(subareas.census)
        tau2 = usual.fit["sigma2"]
        assert isinstance(tau2, dict), "The fit has a variance for each stratum."
        return cls(
            states=list(states.state),
            census=census,
            direct=by_stratum(subareas.factor),
            means=np.array([usual.fit["coefficients"][f"stratum[{name}]"] for name in STRATA]),
            tau2=np.array([tau2[name] for name in STRATA]),
            sigma2=(by_stratum(problem.model.sampling) * census)[:, 0],
            usual=by_stratum(usual.estimates.estimate),
        )

    @property
    def weight(self) -> Array:
        """D of (3.21)."""
        return self.tau2 / (self.tau2 + self.sigma2)

    @property
    def mean_squares(self) -> Array:
        """The first term of (3.16)."""
        return (self.residuals(self.direct) ** 2).sum(axis=1) / (len(self.states) - 1)

    def usual_at(self, tau2: Array) -> Array:
        """(3.17) with other stratum variances."""
        return shrink(self.direct, self.census, tau2 / (tau2 + self.sigma2))

    def accuracy(self) -> tuple[Accuracy, Accuracy]:
        """(4.8) and (4.9) for each stratum of each state, and for whole states."""
        arguments = self.direct, self.census, self.weight, self.sigma2
        return as_undercount(factor_accuracy(*arguments)), as_undercount(area_accuracy(*arguments))

    def state_undercounts(self, factors: Array) -> Array:
        return 100 * (1 - self.census.sum(axis=0) / adjusted_counts(factors, self.census))

    def residuals(self, factors: Array) -> Array:
        return np.sqrt(self.census) * (factors - self.means[:, None])

    def undercounts(self, factors: Array) -> dict[str, float]:
        """Return every percentage that Section 5 might quote, by the key of its claim."""
        adjusted = factors * self.census
        totals = self.state_undercounts(factors)
        numbers = {
            f"{state}/total": total for state, total in zip(self.states, totals, strict=True)
        }
        numbers["nation/total"] = 100 * (1 - self.census.sum() / adjusted.sum())
        for j, stratum in enumerate(STRATA):
            numbers[f"nation/{stratum}"] = 100 * (1 - self.census[j].sum() / adjusted[j].sum())
            for state, factor in zip(self.states, factors[j], strict=True):
                numbers[f"{state}/{stratum}"] = 100 * (1 - 1 / factor)
        return numbers

    def numbers(self) -> dict[str, float]:
        """Return the usual undercounts and the estimates (5.1), by the keys of their claims."""
        parameters = {"mean": self.means, "tau2": self.tau2, "sigma2": self.sigma2}
        return self.undercounts(self.usual) | {
            f"{name}/{stratum}": value
            for name, values in parameters.items()
            for stratum, value in zip(STRATA, values, strict=True)
        }
