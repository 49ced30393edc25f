"""The poststrata of Section 3, with an assumed covariance and factors that give the printed fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from undercount.stats.areas.model import AreaModel
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.surrogates import conditioned, normal_errors
from undercount.studies.datta1992.assumptions import BASE, Assumptions


@dataclass(frozen=True)
class Group:
    """Twelve poststrata of sex by age. ``se`` is their assumed typical standard error."""

    name: str
    in_st_louis: bool
    is_other_race: bool
    se: float


GROUPS = [
    Group("St. Louis white renter", in_st_louis=True, is_other_race=False, se=0.04),
    Group("St. Louis other renter", in_st_louis=True, is_other_race=True, se=0.06),
    Group("St. Louis white owner", in_st_louis=True, is_other_race=False, se=0.03),
    Group("St. Louis other owner", in_st_louis=True, is_other_race=True, se=0.05),
    Group("East Central white TAR", in_st_louis=False, is_other_race=False, se=0.04),
    Group("East Central white non-TAR", in_st_louis=False, is_other_race=False, se=0.03),
    Group("East Central other", in_st_louis=False, is_other_race=True, se=0.06),
]
AGES = ["0-9", "10-19", "20-29", "30-44", "45-64", "65+"]
WORKING_AGES = AGES[2:5]
COVARIATES = [f"x{column}" for column in range(2, 11)]
COEFFICIENTS = ["x1", *COVARIATES]
# The paper had 22 candidates.
DECOYS = 22 - len(COVARIATES)

# Each of these has one entry a poststratum.
GROUP = np.repeat(np.arange(len(GROUPS)), 2 * len(AGES))
IN_ST_LOUIS = np.array([group.in_st_louis for group in GROUPS])[GROUP]
IS_OTHER_RACE = np.array([group.is_other_race for group in GROUPS])[GROUP]
TYPICAL_SE = np.array([group.se for group in GROUPS])[GROUP]


@cache
def poststrata(assumed: Assumptions) -> pd.DataFrame:
    """Return the 84 poststrata with the paper's covariates, x2 to x10."""
    cells = product((group.name for group in GROUPS), ("male", "female"), AGES)
    frame = pd.DataFrame(cells, columns=["group", "sex", "age"])
    frame.insert(0, "poststratum", frame.index + 1)
    renters = np.array([1, 1, 0, 0, *assumed.renters])[GROUP]
    is_working_man = (frame.sex == "male") & frame.age.isin(WORKING_AGES)
    covariates: list[ArrayLike] = [
        IN_ST_LOUIS,
        renters,
        *(frame.age == age for age in AGES[:4]),
        np.where(is_working_man, renters, 0),
        is_working_man & IS_OTHER_RACE,
        IN_ST_LOUIS & IS_OTHER_RACE,
    ]
    return frame.join(pd.DataFrame(np.column_stack(covariates), columns=COVARIATES, dtype=float))


@cache
def decoys(assumed: Assumptions) -> Array:
    """Return candidate columns that the paper might have had. They have no effect."""
    frame = poststrata(assumed)
    renters = frame.x3.to_numpy()
    male = frame.sex == "male"
    child = frame.age.isin(AGES[:2])
    young = frame.age == "20-29"
    columns: list[ArrayLike] = [
        male,
        IS_OTHER_RACE,
        frame.age == "45-64",
        frame.group == "East Central white TAR",
        male & frame.age.isin(WORKING_AGES),
        male & young,
        male & IN_ST_LOUIS,
        np.where(child, renters, 0),
        child & IS_OTHER_RACE,
        np.where(young, renters, 0),
        young & IS_OTHER_RACE,
        np.where(IS_OTHER_RACE & IN_ST_LOUIS, renters, 0),
        child & IN_ST_LOUIS,
    ]
    return np.column_stack(columns).astype(float)


def draw(printed: Mapping[str, float], assumed: Assumptions, seed: int, number: int) -> AreaModel:
    """Draw factors whose maximum likelihood estimates are the printed beta and sigma^2."""
    rng = np.random.default_rng([seed, number])
    count = len(GROUP)
    design = np.column_stack([np.ones(count), poststrata(assumed)[COVARIATES]])
    same_group = np.equal.outer(GROUP, GROUP)
    same_site = np.equal.outer(IN_ST_LOUIS, IN_ST_LOUIS)
    correlation = np.select(
        [np.eye(count, dtype=bool), same_group, same_site],
        [1, assumed.correlation, min(assumed.correlation, assumed.across_groups)],
    )
    se = assumed.scale * TYPICAL_SE * np.exp(rng.normal(0, assumed.spread, count))
    covariance = correlation * np.outer(se, se)
    beta = np.array([printed[key] for key in COEFFICIENTS])
    errors = normal_errors(covariance, printed["sigma2"], rng)
    direct = conditioned(design, covariance, beta, printed["sigma2"], errors)
    return AreaModel.of(direct, design, covariance)


def as_tables(model: AreaModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a default surrogate's factors and their covariance, as a user would supply them."""
    factors = poststrata(BASE).assign(factor=model.direct)
    ids = factors.poststratum
    return factors, pd.DataFrame(model.sampling, pd.Index(ids), ids.to_numpy())
