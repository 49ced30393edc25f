"""The 336 poststrata of Section 4, conditioned on what the paper prints about its inputs.

Each surrogate has the direct estimates and direct standard errors of Table 4, and gives the two
printed model variances under Appendix A. It never sees a smoothed value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array
from undercount.studies.isaki2000.assumptions import Assumptions
from undercount.studies.isaki2000.groups import (
    AGE_SHARES,
    AVERAGING,
    CELLS_IN_GROUP,
    COVARIATES,
    GROUP_COUNT,
    VARIANCE_KEYS,
    design_of,
)

# The last cell, females of 50 and over, has no column.
AGES = [f"age{k}" for k in range(1, CELLS_IN_GROUP)]
COLUMNS = [*AGES, *COVARIATES, *(f"minority_{age}" for age in AGES)]
MOST_STEPS = 12


@dataclass(frozen=True)
class Population:
    """What one setting's surrogates are drawn from. ``sigma2`` has the two printed variances."""

    poststrata: pd.DataFrame
    groups: pd.DataFrame
    sigma2: Array
    assumed: Assumptions

    @classmethod
    def of(
        cls, groups: pd.DataFrame, printed: Mapping[str, float], assumed: Assumptions
    ) -> "Population":
        groups = groups.drop(columns=["smoothed_pct", "smoothed_se_pct"])
        frame = groups.loc[groups.index.repeat(CELLS_IN_GROUP)].reset_index(drop=True)
        cell = np.arange(len(frame)) % CELLS_IN_GROUP
        for k, age in enumerate(AGES):
            frame[age] = (cell == k).astype(float)
            frame[f"minority_{age}"] = frame[age].where(frame.minority == "minority", 0.0)
        group_counts = 1 / GROUP_COUNT if assumed.equal_counts else frame.census
        frame["census"] = group_counts * AGE_SHARES[cell]
        frame["poststratum"] = frame.index + 1
        return cls(
            frame[["poststratum", "group", "minority", "census", *COLUMNS]],
            groups,
            np.array([printed[key] for key in VARIANCE_KEYS]),
            assumed,
        )

    def draw(self, seed: int, number: int, df: float) -> AreaModel:
        """Draw factors, and a Wishart estimate of their covariance on ``df`` degrees of freedom."""
        count = len(self.poststrata)
        rng = np.random.default_rng([seed, count, number])
        variance_groups = (self.poststrata.minority == "nonminority").to_numpy(int)
        model_variances = self.sigma2[variance_groups]
        root = self._true_root(rng)
        total = root @ root.T + np.diag(model_variances)
        errors = np.sqrt(model_variances) * rng.standard_normal(count)
        errors += root @ rng.standard_normal(count)
        centre, within_groups = self._given_direct_estimates(total, errors)
        estimated_root = self._with_printed_errors(root @ _wishart_root(rng, count, df))
        design = np.column_stack([np.ones(count), self.poststrata[COLUMNS]])
        model = AreaModel.of(
            centre, design, estimated_root @ estimated_root.T, groups=variance_groups
        )
        return _with_variances(model, within_groups, self.sigma2, df)

    def _true_root(self, rng: np.random.Generator) -> Array:
        """Return a square root of the true sampling covariance."""
        same_group = np.kron(np.eye(GROUP_COUNT), np.ones((CELLS_IN_GROUP, CELLS_IN_GROUP))) > 0
        correlation = np.where(same_group, self.assumed.within, self.assumed.between)
        np.fill_diagonal(correlation, 1)
        se = np.tile(AGE_SHARES ** (-self.assumed.size_power / 2), GROUP_COUNT)
        se *= np.exp(self.assumed.spread * rng.standard_normal(len(se)))
        return self._with_printed_errors(se[:, None] * np.linalg.cholesky(correlation))

    def _with_printed_errors(self, root: Array) -> Array:
        """Scale the root of a covariance, group by group, to the standard errors of Table 4."""
        wanted = self.groups.direct_se_pct.to_numpy() / 100
        scale = wanted / np.linalg.norm(AVERAGING @ root, axis=1)
        return np.repeat(scale, CELLS_IN_GROUP)[:, None] * root

    def _given_direct_estimates(self, total: Array, errors: Array) -> tuple[Array, Array]:
        """Return the factors' mean given Table 4, and the part of ``errors`` independent of it."""
        direct = 1 + self.groups.direct_pct.to_numpy() / 100
        design = design_of(self.groups)
        with_groups = total @ AVERAGING.T
        projection = Projection(AVERAGING @ with_groups, design)
        mean = np.repeat(design @ projection.coefficients(direct), CELLS_IN_GROUP)
        explained = with_groups @ (projection.precision @ (AVERAGING @ errors))
        return mean + with_groups @ projection.apply(direct), errors - explained


def _wishart_root(rng: np.random.Generator, size: int, df: float) -> Array:
    """Draw by Bartlett's decomposition, which uses the same random numbers whatever ``df`` is."""
    below = np.tril(rng.standard_normal((size, size)), -1)
    return (below + np.diag(np.sqrt(chdtri(df - np.arange(size), rng.random(size))))) / np.sqrt(df)


def _with_variances(model: AreaModel, errors: Array, wanted: Array, df: float) -> AreaModel:
    """Add ``errors``, stretched in each variance group until Appendix A gives ``wanted``."""

    def stretched(squared_stretch: Array) -> AreaModel:
        return replace(model, direct=model.direct + np.sqrt(squared_stretch)[model.groups] * errors)

    # The estimate is all but linear in the squared stretch, so the secant method is quick.
    squared_stretch = np.full(2, 1.2)
    slope = 3 * wanted
    sigma2 = group_moments(stretched(squared_stretch), df).sigma2
    for _ in range(MOST_STEPS):
        if np.allclose(sigma2, wanted, rtol=5e-4, atol=0):
            break
        step = np.maximum((wanted - sigma2) / slope, -squared_stretch / 2)
        squared_stretch += step
        earlier = sigma2
        sigma2 = group_moments(stretched(squared_stretch), df).sigma2
        change = sigma2 - earlier
        slope = np.divide(change, step, out=slope, where=change * step > 0)
    return stretched(squared_stretch)


def as_tables(poststrata: pd.DataFrame, model: AreaModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a surrogate's factors and their covariance, as a user would supply them."""
    ids = poststrata.poststratum
    covariance = pd.DataFrame(model.sampling, pd.Index(ids), ids.to_numpy())
    return poststrata.assign(factor=model.direct), covariance
