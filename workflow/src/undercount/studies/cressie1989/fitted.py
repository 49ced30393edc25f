"""The workflow's fits, arranged as the paper arranges them: strata x states."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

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
from undercount.studies.cressie1989.ingest import STRATA


def by_stratum(values: Any) -> Array:
    return np.asarray(values).reshape(-1, len(STRATA)).T


@dataclass(frozen=True)
class Fitted:
    """``means``, ``tau2`` and ``sigma2`` are (5.1); ``usual`` is (3.17)."""

    states: list[str]
    census: Array
    direct: Array
    means: Array
    tau2: Array
    sigma2: Array
    usual: Array

    @classmethod
    def of(
        cls, subareas: pd.DataFrame, states: pd.DataFrame, problem: Problem, usual: SmoothResult
    ) -> "Fitted":
        fit, census = usual.fit, by_stratum(subareas.census)
        return cls(
            list(states.state),
            census,
            by_stratum(subareas.factor),
            np.array([fit["coefficients"][f"stratum[{name}]"] for name in STRATA]),
            np.array([fit["sigma2"][name] for name in STRATA]),
            (by_stratum(problem.model.sampling) * census)[:, 0],
            by_stratum(usual.estimates.estimate),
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

    def numbers(self) -> dict[str, float]:
        """Everything that Section 5 might quote, by claim key."""
        adjusted = self.usual * self.census
        totals = self.state_undercounts(self.usual)
        numbers = {
            f"{state}/total": total for state, total in zip(self.states, totals, strict=True)
        }
        numbers["nation/total"] = 100 * (1 - self.census.sum() / adjusted.sum())
        for j, stratum in enumerate(STRATA):
            numbers[f"nation/{stratum}"] = 100 * (1 - self.census[j].sum() / adjusted[j].sum())
            for state, factor in zip(self.states, self.usual[j], strict=True):
                numbers[f"{state}/{stratum}"] = 100 * (1 - 1 / factor)
            for name, values in ("mean", self.means), ("tau2", self.tau2), ("sigma2", self.sigma2):
                numbers[f"{name}/{stratum}"] = values[j]
        return numbers
