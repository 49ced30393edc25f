"""The one surrogate that goes through the workflow's analyses."""

from dataclasses import dataclass

import pandas as pd

from undercount.commands.smooth.problem import Problem, Variance
from undercount.commands.smooth.result import SmoothResult
from undercount.stats.areas.prediction.eblup import eblup, regression_estimator


@dataclass(frozen=True)
class Factors:
    """A row a poststratum, with each estimate and its standard error."""

    rows: pd.DataFrame

    @classmethod
    def of(
        cls,
        eb: SmoothResult,
        hb: SmoothResult,
        variance: Variance,
        problem: Problem,
        poststrata: pd.DataFrame,
    ) -> "Factors":
        fitted = problem.model, variance.state.decomposition, variance.state.fit
        regression = regression_estimator(*fitted)
        rows = poststrata[["poststratum", "group", "sex", "age"]].assign(
            raw=eb.estimates.direct,
            regression=regression.estimate,
            EB=eb.estimates.estimate,
            HB=hb.estimates.estimate,
            raw_se=eb.estimates.direct_se,
            regression_se=regression.se,
            naive_se=eblup(*fitted, "naive").se,
            EB_se=eb.estimates.se,
            HB_se=hb.estimates.se,
        )
        return cls(rows)
