"""The values that pass between the stages.

A list has one entry a surrogate. The first surrogate, and the real Table 4, also go through the
stages of `undercount smooth` as ``shown``, which writes their files.
"""

from dataclasses import dataclass

import pandas as pd

from undercount.commands.smooth import problem
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Surrogate:
    """336 synthetic factors, their covariance's degrees of freedom, and their census counts."""

    setting: str
    model: AreaModel
    df: int
    census: Array


@dataclass(frozen=True)
class Data:
    """The paper's real and synthetic data.

    Attributes
    ----------
    groups : DataFrame
        The printed Table 4.
    printed_sigma2 : ndarray, shape (2,)
        The printed model variances of the minority and the nonminority poststrata.
    poststrata : DataFrame
        The covariates and counts of the default surrogates.
    surrogates : list of Surrogate
    shown : dict of str to Problem
    """

    groups: pd.DataFrame
    printed_sigma2: Array
    poststrata: pd.DataFrame
    surrogates: list[Surrogate]
    shown: dict[str, problem.Problem]


@dataclass(frozen=True)
class Variances:
    """``of_groups`` has the printed variances, converted to those of Table 4's percentages."""

    fits: list[VarianceFit]
    of_groups: VarianceFit
    shown: dict[str, problem.Variance]


@dataclass(frozen=True)
class Levels:
    """One predictor of one surrogate, for the 336 poststrata and for their 48 groups."""

    poststrata: Prediction
    groups: Prediction


@dataclass(frozen=True)
class Smoothed:
    """``predictions`` is by phi. ``of_groups`` smooths the real Table 4, in percent."""

    predictions: list[dict[str, Levels]]
    of_groups: Prediction
    shown: dict[str, problem.Smoothed]


@dataclass(frozen=True)
class BenchmarkedErrors:
    """One predictor of one surrogate after (32): the groups' factors, and the errors (33)."""

    group_factors: Array
    group_se: Array
    poststratum_se: Array


@dataclass(frozen=True)
class Benchmarked:
    """``predictions`` is by phi."""

    predictions: list[dict[str, BenchmarkedErrors]]
    shown: dict[str, problem.Smoothed]
