"""What `adjust` returns."""

from typing import Literal, NotRequired, TypedDict

import pandas as pd

from undercount.commands.result import Layout, Record, Result


class Losses(TypedDict):
    """Estimates of Cressie's loss (3.14), what adjusting gains, and the gain that is decisive."""

    census: float
    adjusted: float
    gain: float
    margin: float


class BothLosses(TypedDict):
    counts: Losses
    shares: Losses


class Verdicts(TypedDict):
    counts: Literal["yes", "no", "cannot tell"]
    shares: Literal["yes", "no", "cannot tell"]


class Helps(TypedDict):
    """Whether adjusting helps. ``counts`` and ``shares`` are true if their verdict is yes."""

    counts: bool
    shares: bool
    losses: BothLosses
    verdicts: Verdicts


class AdjustFit(Record):
    """The keys of adjust.json."""

    helps: NotRequired[Helps]
    area_sd: NotRequired[float]


class AdjustResult(Result[AdjustFit]):
    """Adjusted whole counts, the areas' intervals, and a verdict on whether adjusting helps.

    Attributes
    ----------
    adjusted : DataFrame
        A row for each census cell, in the census's order, with its ``count``, its ``adjusted``
        count, and the ``factor`` of its persons in scope.
    areas : DataFrame
        A row for each area, with its ``census`` and ``adjusted`` counts. Given the factors' errors,
        it also has ``se``, ``lower`` and ``upper``.
    area_covariance : DataFrame
        Given the factors' errors, the covariance of the areas' adjusted counts.
    fit : dict
        Given the factors' errors, ``helps`` has the ``verdicts`` on counts and on shares ("yes",
        "no" or "cannot tell") and the ``losses`` behind them. ``area_sd`` is the standard deviation
        of the synthetic error that the intervals allow for, in percentage points.

    Examples
    --------
    >>> import pandas as pd
    >>> import undercount
    >>> census = pd.DataFrame(
    ...     {"block": [1, 1, 2], "poststratum": ["own", "rent", "rent"], "count": [50, 30, 20]}
    ... )
    >>> factors = pd.DataFrame({"poststratum": ["own", "rent"], "factor": [1.02, 1.1]})
    >>> undercount.adjust(census, factors).adjusted
      block poststratum  count  adjusted  factor
    0     1         own     50        51    1.02
    1     1        rent     30        33    1.10
    2     2        rent     20        22    1.10
    """

    _layout = Layout(
        "adjust",
        "adjust.json",
        "adjusted.xlsx",
        "adjust.html",
        "commands.adjust.page",
        ("area_covariance",),
    )

    adjusted: pd.DataFrame
    areas: pd.DataFrame
    area_covariance: pd.DataFrame
