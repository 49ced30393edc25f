"""What `smooth` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NotRequired

import pandas as pd

from undercount.commands.result import Layout, Record, Result
from undercount.commands.smooth.problem import MapData
from undercount.commands.smooth.record import MethodRecord, ModerationRecord


class SmoothFit(Record, MethodRecord):
    """The keys of fit.json.

    ``sigma2`` is a number, or a dict with one for each of ``variance_groups``. Likewise ``rho``
    is a number, or a dict if the model has both neighbours and time.
    """

    method: str
    description: str
    sigma2: Any
    sigma2_se: Any
    rho: NotRequired[Any]
    rho_se: NotRequired[Any]
    log_likelihood: NotRequired[float]
    aic: NotRequired[float]
    moderation: NotRequired[ModerationRecord]
    coefficients: dict[str, float]
    coefficient_se: dict[str, float]
    areas: int
    predicted: int


@dataclass(repr=False)
class SmoothResult(Result[SmoothFit]):
    """Smoothed estimates with their errors, and the model that gave them.

    Attributes
    ----------
    estimates : DataFrame
        One row for each row of the table, in its order. ``id``, ``direct`` and ``direct_se``
        are as given. ``estimate``, ``se``, ``lower`` and ``upper`` are the result. ``regression``
        is what the covariates predict, and ``weight`` is how much of its own direct estimate the
        area keeps. ``flag`` marks outliers and areas that were predicted.
    fit : dict
        The record that is saved as fit.json. It has the model variance ``sigma2``, the
        ``coefficients``, their standard errors, and whether the fit has ``converged``.
    warnings, warning_codes : list of str
        What to know before using the estimates, and the kind of each warning.
    totals : DataFrame
        Only with ``totals``: weighted totals and means, for each group and for all areas.
    differences : DataFrame
        Only with ``difference``: one row for each pair of areas.
    estimate_covariance : DataFrame
        Only with ``full_covariance``: the covariance of the estimates' errors, labelled by id.
    group_effects : DataFrame
        Only with ``(1 | group)`` or ``area``: each level's ``effect`` and its ``se``.

    Examples
    --------
    >>> import undercount
    >>> result = undercount.smooth(
    ...     "data/examples/states_1980.csv",
    ...     "undercount_pct ~ black_pct",
    ...     id="state",
    ...     se="se_pct",
    ...     totals="census",
    ... )
    >>> list(result.tables)
    ['estimates', 'totals']
    >>> result.totals[["group", "direct_mean", "mean", "mean_se"]].round(2)
       group  direct_mean  mean  mean_se
    0  (all)         0.96  0.89     0.14
    """

    _layout = Layout(
        "smooth",
        "fit.json",
        "estimates.xlsx",
        "report.html",
        "commands.smooth.page",
        ("totals", "differences", "estimate_covariance", "group_effects"),
    )

    _map_data: MapData | None = None

    # The tables are looked up in ``tables``, and are no fields of the dataclass.
    if TYPE_CHECKING:
        estimates: pd.DataFrame = field(init=False)
        totals: pd.DataFrame = field(init=False)
        differences: pd.DataFrame = field(init=False)
        estimate_covariance: pd.DataFrame = field(init=False)
        group_effects: pd.DataFrame = field(init=False)
