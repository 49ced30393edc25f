"""Draw the surrogates of every setting, and set up the analysis of the real Table 4."""

import pandas as pd

from undercount.commands.smooth.ingest import ingest
from undercount.studies.common.measurements import printed
from undercount.studies.common.surrogates import setting_of_each
from undercount.studies.isaki2000.assumptions import CALIBRATED, GRID, PREFERRED_PHI
from undercount.studies.isaki2000.calibration import calibrated_df
from undercount.studies.isaki2000.groups import COVARIATES
from undercount.studies.isaki2000.stages.values import Data, Surrogate
from undercount.studies.isaki2000.surrogate import AGES, Population, as_tables

GROUP_TERMS = " + ".join(COVARIATES)
AGE_TERMS = " + ".join(f"{age} + minority_{age}" for age in AGES)


def simulate(
    claims: pd.DataFrame, groups: pd.DataFrame, *, seed: int, covariance_df: int, surrogates: int
) -> Data:
    """The default setting has ``covariance_df``. That of each other one is calibrated afresh."""
    numbers = printed(claims)
    populations = {name: Population.of(groups, numbers, assumed) for name, assumed in GRID.items()}
    default, *others = GRID
    dfs = {name: calibrated_df(populations[name], seed, numbers[CALIBRATED]) for name in others}
    dfs[default] = covariance_df
    drawn = [
        Surrogate(
            setting,
            populations[setting].draw(seed, number, dfs[setting]),
            dfs[setting],
            populations[setting].poststrata.census.to_numpy(),
        )
        for number, setting in enumerate(setting_of_each(GRID, surrogates))
    ]
    poststrata = populations[default].poststrata
    factors, covariance = as_tables(poststrata, drawn[0].model)
    shown = {
        "table4": ingest(
            table=groups,
            formula=f"direct_pct ~ {GROUP_TERMS}",
            id="group",
            se="direct_se_pct",
            variance_groups="minority",
            estimator="moment",
        ),
        "synthetic": ingest(
            table=factors,
            covariance=covariance,
            formula=f"factor ~ {GROUP_TERMS} + {AGE_TERMS}",
            id="poststratum",
            variance_groups="minority",
            estimator="moment",
            phi=float(PREFERRED_PHI),
            covariance_df=covariance_df,
            mse="paper",
            benchmark="census",
            totals="census",
            totals_by="group",
        ),
    }
    return Data(groups, populations[default].sigma2, poststrata, drawn, shown)
