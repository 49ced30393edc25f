"""The values that pass between the stages.

A list has one entry a surrogate. The first surrogate is the one in the figures. As ``shown`` it
also goes through the stages of `undercount smooth` with the paper's own sampler.
"""

from dataclasses import dataclass

import pandas as pd

from undercount.commands.smooth import problem
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.prediction.hierarchical import VariancePosterior
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Surrogate:
    """Synthetic ratios of m domains.

    Attributes
    ----------
    setting : str
    model : AreaModel
    n, census : ndarray, shape (m,)
        The sample sizes and the census counts.
    model_sd : float
        The standard deviation of the effects that were drawn.
    prior_rate : float
        The rate of the inverse gamma priors under which it is to be fitted.
    """

    setting: str
    model: AreaModel
    n: Array
    census: Array
    model_sd: float
    prior_rate: float


@dataclass(frozen=True)
class Data:
    surrogates: list[Surrogate]
    shown: dict[str, problem.Problem]
    seed: int


@dataclass(frozen=True)
class SurrogateVariances:
    """What one surrogate says of the variances.

    Attributes
    ----------
    sampling : ndarray, shape (m,)
        The variance of each sampling error, with its own variance integrated out.
    posterior : VariancePosterior
        That of the model variance.
    chosen : ndarray of bool, shape (48,), optional
        The candidates that selection keeps, the printed ones first, if it was tried.
    """

    sampling: Array
    posterior: VariancePosterior
    chosen: Array | None


@dataclass(frozen=True)
class Variances:
    """``sensitivity`` has the first surrogate's fits under other priors."""

    fits: list[SurrogateVariances]
    sensitivity: pd.DataFrame
    shown: dict[str, problem.Variance]


@dataclass(frozen=True)
class Smoothed:
    """The predictions, before or after benchmarking."""

    predictions: list[Prediction]
    shown: dict[str, problem.Smoothed]
