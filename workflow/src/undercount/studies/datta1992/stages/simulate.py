"""Draw the surrogates of every setting."""

from functools import partial

import pandas as pd

from undercount.commands.smooth.ingest import ingest
from undercount.studies.common.measurements import printed
from undercount.studies.common.surrogates import Surrogate, setting_of_each
from undercount.studies.datta1992.assumptions import GRID
from undercount.studies.datta1992.stages.values import Data
from undercount.studies.datta1992.surrogate import COVARIATES, as_tables, draw


def simulate(claims: pd.DataFrame, *, seed: int, surrogates: int) -> Data:
    numbers = printed(claims)
    drawn = [
        Surrogate(setting, draw(numbers, GRID[setting], seed, number))
        for number, setting in enumerate(setting_of_each(GRID, surrogates))
    ]
    factors, covariance = as_tables(drawn[0].model)
    analysis = partial(
        ingest,
        table=factors,
        covariance=covariance,
        formula=f"factor ~ {' + '.join(COVARIATES)}",
        id="poststratum",
    )
    shown = {
        "synthetic_eb": analysis(estimator="ml", mse="paper"),
        "synthetic_hb": analysis(method="hb"),
    }
    return Data(drawn, shown)
