"""Draw the surrogates of every setting."""

from functools import partial

import pandas as pd

from undercount.commands.smooth.ingest import ingest
from undercount.studies.common.measurements import printed
from undercount.studies.common.surrogates import setting_of_each
from undercount.studies.you_dick.assumptions import GRID
from undercount.studies.you_dick.stages.values import Data, Surrogate
from undercount.studies.you_dick.surrogate import COVARIATES, Population, as_table, domains

VARIANCE_FORMULA = "~ log(n) + male_20_29 + male_30_44 + female_20_29"


def simulate(
    claims: pd.DataFrame,
    *,
    seed: int,
    surrogates: int,
    prior_rate: float,
    chains: int,
    iterations: int,
) -> Data:
    """``chains`` and ``iterations`` are those of the paper's sampler, on the first surrogate."""
    numbers = printed(claims)
    populations = {name: Population.calibrated(numbers, assumed) for name, assumed in GRID.items()}
    drawn = [
        Surrogate(
            setting=setting,
            model=populations[setting].draw(seed, number),
            n=populations[setting].n,
            census=domains(GRID[setting]).census.to_numpy(float),
            model_sd=populations[setting].model_sd,
            prior_rate=GRID[setting].prior_rate or prior_rate,
        )
        for number, setting in enumerate(setting_of_each(GRID, surrogates))
    ]
    analysis = partial(
        ingest,
        table=as_table(drawn[0].model),
        formula=f"ratio ~ {' + '.join(COVARIATES)}",
        id="domain",
        se="se",
        method="hb",
        engine="paper",
        prior="inverse-gamma",
        prior_rate=prior_rate,
        chains=chains,
        iterations=iterations,
        seed=seed,
    )
    shown = {
        "synthetic_known": analysis(smooth_variances=VARIANCE_FORMULA),
        "synthetic_estimated": analysis(
            sample_size="n", benchmark="census", benchmark_method="ratio", totals="census"
        ),
    }
    return Data(drawn, shown, seed)
