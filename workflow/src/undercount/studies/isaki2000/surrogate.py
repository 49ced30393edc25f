"""The 336 poststrata of Section 4, conditioned on what the paper prints about its inputs.

Each surrogate has the direct estimates and direct standard errors of Table 4, and gives the two
printed model variances under Appendix A. It never sees a smoothed value.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri

from undercount.pipeline.running import Files
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.findings import printed
from undercount.studies.isaki2000.groups import CELLS_IN_GROUP, COVARIATES, VARIANCE_KEYS

# Assumed shares of the age-sex cells; the last, females of 50 and over, has no column.
AGE_SHARES = np.array([0.26, 0.095, 0.145, 0.095, 0.15, 0.11, 0.145])
AGES = [f"age{k}" for k in range(1, CELLS_IN_GROUP)]
COLUMNS = [*AGES, *COVARIATES, *(f"minority_{age}" for age in AGES)]
MOST_STEPS = 12


@dataclass(frozen=True)
class Assumptions:
    """What the paper leaves open about the sampling errors and the counts.

    Attributes
    ----------
    within, between : the correlation of two cells in one group, and in two groups.
    size_power : a cell's variance is in proportion to its share of the group, to minus this power.
    spread : the standard deviation of a further random term in the log of its standard error.
    equal_counts : whether groups are of one size, or else of sizes inverse to their variances.
    """

    within: float = 0.4
    between: float = 0.0
    size_power: float = 0.0
    spread: float = 0.0
    equal_counts: bool = False


@dataclass(frozen=True)
class Population:
    """``averaging`` turns the 336 cells into the 48 ``groups``. ``sigma2`` is as printed."""

    poststrata: pd.DataFrame
    groups: pd.DataFrame
    averaging: Array
    sigma2: Array
    assumed: Assumptions

    @classmethod
    def of(cls, groups: pd.DataFrame, claims: pd.DataFrame, assumed: Assumptions) -> "Population":
        groups = groups.drop(columns=["smoothed_pct", "smoothed_se_pct"])
        frame = groups.loc[groups.index.repeat(CELLS_IN_GROUP)].reset_index(drop=True)
        cell = frame.index % CELLS_IN_GROUP
        for k, age in enumerate(AGES):
            frame[age] = 1.0 * (cell == k)
            frame[f"minority_{age}"] = frame[age] * (frame.minority == "minority")
        counts = 1 / len(groups) if assumed.equal_counts else frame.census
        frame["poststratum"], frame["census"] = frame.index + 1, counts * AGE_SHARES[cell]
        return cls(
            frame[["poststratum", "group", "minority", "census", *COLUMNS]],
            groups,
            np.kron(np.eye(len(groups)), AGE_SHARES),
            printed(claims)[VARIANCE_KEYS].to_numpy(),
            assumed,
        )

    def draw(self, seed: int, number: int, df: float) -> tuple[AreaModel, VarianceFit]:
        """Factors with a Wishart estimate of their covariance, and Appendix A's fit to them."""
        rng, frame = np.random.default_rng([seed, len(self.poststrata), number]), self.poststrata
        kinds = (frame.minority == "nonminority").to_numpy(int)
        root = self._true_root(rng)
        total = root @ root.T + np.diag(self.sigma2[kinds])
        errors = np.sqrt(self.sigma2[kinds]) * rng.standard_normal(len(frame))
        errors += root @ rng.standard_normal(len(frame))
        centre, inside = self._given_direct_estimates(total, errors)
        estimated = self._with_printed_errors(root @ _wishart_root(rng, len(frame), df))
        design = np.column_stack([np.ones(len(frame)), frame[COLUMNS]])
        model = AreaModel.of(centre, design, estimated @ estimated.T, groups=kinds)
        return _with_variances(model, inside, self.sigma2, df)

    def _true_root(self, rng: np.random.Generator) -> Array:
        assumed, count = self.assumed, len(self.groups)
        same_group = np.kron(np.eye(count), np.ones((CELLS_IN_GROUP, CELLS_IN_GROUP))) > 0
        correlation = np.where(same_group, assumed.within, assumed.between)
        np.fill_diagonal(correlation, 1)
        se = np.tile(AGE_SHARES ** (-assumed.size_power / 2), count)
        se *= np.exp(assumed.spread * rng.standard_normal(len(se)))
        return self._with_printed_errors(se[:, None] * np.linalg.cholesky(correlation))

    def _with_printed_errors(self, root: Array) -> Array:
        """Scale the root of a covariance, group by group, to the standard errors of Table 4."""
        wanted = self.groups.direct_se_pct.to_numpy() / 100
        scale = wanted / np.linalg.norm(self.averaging @ root, axis=1)
        return np.repeat(scale, CELLS_IN_GROUP)[:, None] * root

    def _given_direct_estimates(self, total: Array, errors: Array) -> tuple[Array, Array]:
        """The factors' mean given Table 4, and the part of ``errors`` that it says nothing of."""
        direct = 1 + self.groups.direct_pct.to_numpy() / 100
        design = np.column_stack([np.ones(len(direct)), self.groups[COVARIATES]])
        crossed = total @ self.averaging.T
        projection = Projection(self.averaging @ crossed, design)
        mean = np.repeat(design @ projection.coefficients(direct), CELLS_IN_GROUP)
        explained = crossed @ projection.precision @ self.averaging @ errors
        return mean + crossed @ projection.apply(direct), errors - explained


def _wishart_root(rng: np.random.Generator, size: int, df: float) -> Array:
    """Bartlett's decomposition, which uses the same random numbers whatever ``df`` is."""
    below = np.tril(rng.standard_normal((size, size)), -1)
    return (below + np.diag(np.sqrt(chdtri(df - np.arange(size), rng.random(size))))) / np.sqrt(df)


def _with_variances(
    model: AreaModel, inside: Array, wanted: Array, df: float
) -> tuple[AreaModel, VarianceFit]:
    """Add ``inside``, stretched in each variance group until Appendix A gives ``wanted``."""

    def stretched(squares: Array) -> tuple[AreaModel, VarianceFit]:
        own = replace(model, direct=model.direct + np.sqrt(squares)[model.groups] * inside)
        return own, group_moments(own, df)

    # The estimate is all but linear in the squared stretch, until it is cut off at zero.
    squares, slope = np.full(2, 1.2), 3 * wanted
    own, fit = stretched(squares)
    for _ in range(MOST_STEPS):
        if np.allclose(fit.sigma2, wanted, rtol=5e-4, atol=0):
            break
        step = np.maximum((wanted - fit.sigma2) / slope, -squares / 2)
        squares, earlier = squares + step, fit.sigma2
        own, fit = stretched(squares)
        change = fit.sigma2 - earlier
        slope = np.divide(change, step, out=slope, where=change * step > 0)
    return own, fit


def simulate(groups: pd.DataFrame, claims: pd.DataFrame, seed: int, df: int) -> Files:
    population = Population.of(groups, claims, Assumptions())
    model, ids = population.draw(seed, 0, df)[0], population.poststrata.poststratum
    return Files(
        {
            "synthetic_factors.csv": population.poststrata.assign(factor=model.direct),
            "synthetic_covariance.csv": pd.DataFrame(model.sampling, pd.Index(ids), ids.to_numpy()),
        }
    )
