"""The values that pass between the stages.

Each has one entry a surrogate. The first surrogate is the one in the figures. It also goes
through the stages of `undercount smooth` as ``shown``, which writes its files.
"""

from dataclasses import dataclass

from undercount.commands.smooth import problem
from undercount.stats.areas.prediction.hierarchical import VariancePosterior
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.surrogates import Surrogate


@dataclass(frozen=True)
class Data:
    surrogates: list[Surrogate]
    shown: dict[str, problem.Problem]


@dataclass(frozen=True)
class ModelVariance:
    """What one surrogate says of sigma^2.

    Attributes
    ----------
    maximum_likelihood : VarianceFit
    posterior, other_posterior : VariancePosterior
        Under the uniform prior, and under the prior 1 / sigma^2.
    chosen : ndarray of bool, shape (22,), optional
        The candidates that Cp keeps, the printed ones first, if it was tried.
    """

    maximum_likelihood: VarianceFit
    posterior: VariancePosterior
    other_posterior: VariancePosterior
    chosen: Array | None


@dataclass(frozen=True)
class SamplingVariances:
    """A trial of the 1990 smoothing of sampling variances on one surrogate.

    Attributes
    ----------
    smoothed : ndarray, shape (84,)
    has_outlier : bool
        Whether the smoothing set any variance aside, though none is truly an outlier.
    finds_planted : bool
        Whether it set aside a variance that we had made too large.
    """

    smoothed: Array
    has_outlier: bool
    finds_planted: bool


@dataclass(frozen=True)
class Variances:
    model: list[ModelVariance]
    sampling: list[SamplingVariances]
    shown: dict[str, problem.Variance]


@dataclass(frozen=True)
class Factors:
    """One surrogate's 84 factors and standard errors under each estimator.

    EB is empirical Bayes, whose ``coefficients`` are kept too, and HB is hierarchical Bayes.
    """

    regression: Array
    regression_se: Array
    eb: Array
    eb_se: Array
    naive_se: Array
    hb: Array
    hb_se: Array
    hb_other_prior: Array
    coefficients: Array


@dataclass(frozen=True)
class Smoothed:
    factors: list[Factors]
    shown: dict[str, problem.Smoothed]
