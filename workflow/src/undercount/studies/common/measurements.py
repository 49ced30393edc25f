"""What a study computes for each claim, before the claim is judged."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Alternative:
    """A claim's value under another setting of the assumptions.

    ``beyond_chance`` says whether it differs by more than Monte Carlo error from a setting that
    it would contradict.
    """

    value: float
    beyond_chance: bool


@dataclass(frozen=True)
class Baseline:
    """What a rule with no model gives for a printed number."""

    name: str
    value: float


@dataclass(frozen=True)
class Number:
    """Our value of a printed number.

    Attributes
    ----------
    value : float
    allowance : float
        Added to half the last printed digit to give the tolerance.
    mc_error : float
        The Monte Carlo standard error of the value, if it is simulated.
    alternatives : mapping of str to Alternative
        The value under each other setting of the assumptions that meets its calibration.
    baseline : Baseline, optional
    """

    value: float
    allowance: float = 0.0
    mc_error: float = np.nan
    alternatives: Mapping[str, Alternative] = field(default_factory=dict)
    baseline: Baseline | None = None


@dataclass(frozen=True)
class Statement:
    """The number of data sets in which a statement holds. Real data are one data set.

    ``measure`` is the quantity that decides the statement. It is pinned, since a yes or no
    would hide drift. The other attributes are as in `Number`.
    """

    holds: int
    cases: int = 1
    measure: float = np.nan
    mc_error: float = np.nan
    alternatives: Mapping[str, Alternative] = field(default_factory=dict)

    @property
    def value(self) -> float:
        return self.holds / self.cases


@dataclass(frozen=True)
class Undecided:
    """A measure that bears on a claim without deciding it, and a sentence that explains it."""

    measure: float
    explanation: str


@dataclass(frozen=True)
class Unavailable:
    """The reason why a claim cannot be checked in this run."""

    reason: str


Measurement = Number | Statement | Undecided | Unavailable
# By the key of the claim.
Measurements = dict[str, Measurement]


def printed(claims: pd.DataFrame) -> dict[str, float]:
    """Return the printed numbers by key. A statement has none."""
    numbers = pd.to_numeric(claims.set_index("key").published, errors="coerce").dropna()
    return {str(key): float(number) for key, number in numbers.items()}


def exceeds(larger: ArrayLike, smaller: ArrayLike) -> Array:
    """Test a strict inequality, under which numbers that differ only by rounding are equal."""
    return np.greater(larger, smaller) & ~np.isclose(larger, smaller, rtol=1e-9, atol=0)


def root_mean_square(errors: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))
