"""The keys of fit.json that describe the model variance."""

from typing import TypedDict

# One number, or one for each variance group, grouping or kind of correlation.
Parameter = float | dict[str, float]
# The same, with None where the value is not defined.
OptionalParameter = float | dict[str, float | None] | None


class PriorRecord(TypedDict, total=False):
    """The prior of the model variance and, with a link, that of the coefficients."""

    shape: float
    rate: float
    taper: float
    centre: float
    coefficient_sd: float


class SelectionRecord(TypedDict):
    """What ``select`` did."""

    dropped: list[str]
    passes: int


class ModerationRecord(TypedDict):
    """The prior of ``moderate_variances``. Infinite degrees of freedom are written as None."""

    pooled_variance: float
    prior_df: float | None


class MethodRecord(TypedDict, total=False):
    """What a method reports about its fit. Each fills in the keys that apply to it."""

    converged: bool
    evaluations: int
    selection: SelectionRecord

    # The plug-in methods.
    estimator: str
    mse: str
    sigma2_covariance: list[list[float]]
    variance_parameters: int
    boundary: bool
    phi: float
    covariance_df: float

    # Hierarchical Bayes.
    prior: PriorRecord
    sigma2_median: float
    sigma2_interval: list[float]

    # The samplers.
    engine: str
    effects: str
    tail_df: float
    link: str
    likelihood: str
    chains: int
    draws_per_chain: int
    relative_mcse: float
    rhat: dict[str, float]
    ess: dict[str, float]
    mcse: dict[str, float]

    # Groups, neighbours and time.
    variances: dict[str, float]
    variances_se: dict[str, float | None]
    variances_median: dict[str, float]
    variances_interval: dict[str, list[float]]
    period: float
    spatial_test: dict[str, float] | None


class VarianceRecord(MethodRecord, total=False):
    """The same, with the parameters whose shape depends on the options."""

    sigma2: Parameter
    sigma2_se: OptionalParameter
    rho: Parameter
    rho_se: OptionalParameter
