"""What the Monte Carlo study says of each claim of Section 3."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from undercount.stats.numerics.matrices import Array
from undercount.studies.common.measurements import (
    Measurement,
    Measurements,
    Number,
    Statement,
    Unavailable,
    Undecided,
    exceeds,
)
from undercount.studies.isaki2000 import theory
from undercount.studies.isaki2000.monte_carlo import AREAS, PREDICTORS

PAPERS_REPLICATES = 10_000
PAPERS_R = 14
# A gap of this many Monte Carlo errors is not put down to chance.
ERRORS = 4


@dataclass(frozen=True)
class Simulated:
    """Monte Carlo estimates, with their standard errors."""

    value: Array
    se: Array

    @classmethod
    def at(cls, monte_carlo: pd.DataFrame, keys: list[str]) -> "Simulated":
        rows = monte_carlo.set_index("key").loc[keys]
        return cls(rows.value.to_numpy(), rows.se.to_numpy())

    def size(self) -> "Simulated":
        return Simulated(np.abs(self.value), self.se)

    def mean_size(self) -> Array:
        """Return a lower limit of the size of the mean, the size itself, and an upper limit."""
        reach = ERRORS * np.linalg.norm(self.se) / len(self.se)
        return np.maximum(abs(self.value.mean()) + reach * np.array([-1, 0, 1]), 1e-9)


def measurements(monte_carlo: pd.DataFrame, printed: Mapping[str, float], r: int) -> Measurements:
    measured = _numbers(monte_carlo) | _orders(monte_carlo) | _sizes(monte_carlo)
    measured |= _approximations(monte_carlo, printed, r)
    if r != PAPERS_R:
        reason = f"The config sets r = {r}; the paper's results are for r = {PAPERS_R}."
        measured = dict.fromkeys(measured, Unavailable(reason))
    exact = theory.known_mean_variances(PAPERS_R)
    return measured | {f"known/{name}": Number(value) for name, value in exact.items()}


def inequality(smaller: ArrayLike, larger: ArrayLike, se: ArrayLike) -> Measurement:
    """Test that an inequality holds strictly, in every element.

    A tie fails. A reversal by less than Monte Carlo error settles nothing. The measure is the
    narrowest margin, in standard errors.
    """
    holds = exceeds(larger, smaller)
    margins = np.atleast_1d(np.subtract(larger, smaller) / se)
    reversed_by_chance = exceeds(smaller, larger) & (margins > -ERRORS)
    if not holds.all() and (holds | reversed_by_chance).all():
        return Unavailable("It is reversed in this run, but by less than Monte Carlo error.")
    error = np.broadcast_to(se, margins.shape)[margins.argmin()]
    return Statement(int(holds.all()), measure=float(margins.min()), mc_error=float(error))


def clear_inequality(smaller: ArrayLike, larger: ArrayLike, se: ArrayLike) -> Measurement:
    """Test an inequality, but leave it undecided if it holds, or fails, by less than chance.

    The approximations are so near the true variances that a run of the paper's size can put
    them on either side.
    """
    pairs = np.column_stack([smaller, larger])
    margins = (pairs[:, 1] - pairs[:, 0]) / np.asarray(se)
    narrowest = margins.argmin()
    if abs(margins[narrowest]) >= ERRORS:
        return inequality(smaller, larger, se)
    first, second = pairs[narrowest]
    return Undecided(
        margins[narrowest],
        f"It needs {first:.3f} to be below {second:.3f} in this run. The gap of "
        f"{abs(margins[narrowest]):.1f} Monte Carlo errors is too small to decide it.",
    )


def _numbers(monte_carlo: pd.DataFrame) -> Measurements:
    """Allow for the difference between the paper's run and one no larger."""
    size = monte_carlo.replicates / PAPERS_REPLICATES
    allowances = ERRORS * monte_carlo.se * np.sqrt(size + np.maximum(size, 1))
    numbers = map(Number, monte_carlo.value, allowances, monte_carlo.se)
    return dict(zip(monte_carlo.key, numbers, strict=True))


def _keys(errors: str, predictor: str, statistic: str) -> list[str]:
    return [f"{errors}/{predictor}/{area}/{statistic}" for area in range(1, AREAS + 1)]


def _by_area(monte_carlo: pd.DataFrame, errors: str, statistic: str) -> list[Simulated]:
    """Return the statistic of the general predictor, and that of the diagonal one."""
    return [Simulated.at(monte_carlo, _keys(errors, name, statistic)) for name in PREDICTORS]


def _below(smaller: Simulated, larger: Simulated) -> Measurement:
    return inequality(smaller.value, larger.value, np.hypot(smaller.se, larger.se))


def _orders(monte_carlo: pd.DataFrame) -> Measurements:
    general, diagonal = _by_area(monte_carlo, "normal", "ratio")
    skewed_general, skewed_diagonal = _by_area(monte_carlo, "chi-square", "ratio")
    general_bias, diagonal_bias = _by_area(monte_carlo, "chi-square", "bias")
    losing = Simulated.at(monte_carlo, [f"normal/general/{i}/ratio" for i in (1, 2, 3, 4, 7)])
    simple_mean = Simulated.at(monte_carlo, ["normal/mu/simple/variance"])
    gls_mean = Simulated.at(monte_carlo, ["normal/mu/general/variance"])
    # The rows are the general predictor and the sample mean, whose ratio is exactly one.
    rivals = np.array([skewed_general.value, np.ones(AREAS)])
    rival_errors = np.hypot([skewed_general.se, np.zeros(AREAS)], skewed_diagonal.se)
    return {
        "general_above_one": inequality(1.0, losing.value, losing.se),
        "gls_loses": _below(simple_mean, gls_mean),
        "diagonal_better": _below(diagonal, general),
        "diagonal_dominates": inequality(
            np.tile(skewed_diagonal.value, 2), rivals.ravel(), rival_errors.ravel()
        ),
        "diagonal_gains": _below(skewed_diagonal, diagonal),
        "general_loses": _below(general, skewed_general),
        "general_more_biased": _below(diagonal_bias.size(), general_bias.size()),
    }


def _sizes(monte_carlo: pd.DataFrame) -> Measurements:
    """Test statements of the form "between this and that", read as averages over the areas."""

    def mean_sizes(errors: str, statistic: str) -> Array:
        return np.array([row.mean_size() for row in _by_area(monte_carlo, errors, statistic)])

    def overlaps(limits: Array, low: float, high: float) -> Statement:
        return Statement(int(limits.min() < high and limits.max() > low), measure=limits[1])

    biases = mean_sizes("chi-square", "bias")
    variances = mean_sizes("chi-square", "ratio")
    general, diagonal = mean_sizes("normal", "ratio")
    normal_biases = _by_area(monte_carlo, "normal", "bias")
    largest_bias = max(np.abs(bias.value / bias.se).max() for bias in normal_biases)
    # A ratio's lower limit takes the upper limit of its denominator, so those are reversed.
    return {
        "bias_excess": overlaps(biases[0] / biases[1, ::-1] - 1, 0.2, 0.5),
        "mse_excess": overlaps((biases**2 / variances[:, ::-1]).mean(axis=0), 0.04, 0.1),
        "thirty_percent": overlaps(1 - diagonal / general[::-1], 0.2, 0.4),
        "unbiased": Statement(int(largest_bias < ERRORS), measure=largest_bias),
    }


def _approximations(
    monte_carlo: pd.DataFrame, printed: Mapping[str, float], r: int
) -> Measurements:
    measured: Measurements = {}
    by_area = theory.approximations(monte_carlo, r)
    element8 = theory.element8(monte_carlo, printed, r).set_index("predictor").to_dict("index")
    for name in PREDICTORS:
        first_seven = by_area[(by_area.predictor == name) & (by_area.i < AREAS)]
        measured[f"approximation/{name}"] = clear_inequality(
            first_seven.approximation, first_seven.monte_carlo, first_seven.se
        )
        row = element8[name]
        measured[f"approximation/exception/{name}"] = clear_inequality(
            row["printed"], row["approximation"], row["approximation_se"]
        )
    row = element8["diagonal"]
    measured["approximation/exception/ours"] = clear_inequality(
        row["monte_carlo"], row["approximation"], np.hypot(row["se"], row["approximation_se"])
    )
    return measured
