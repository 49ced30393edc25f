"""The values that pass from one stage of `smooth` to the next."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.record import VarianceRecord
from undercount.errors import Alert
from undercount.stats.areas.finite_population import FinitePopulation
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.prediction.diagnostics import Diagnostics
from undercount.stats.areas.prediction.per_area import Blup
from undercount.stats.areas.terms.kinds import Term
from undercount.stats.areas.variances.moderation import Moderated
from undercount.stats.numerics.matrices import Array
from undercount.tables.geography.geometry import Polygons
from undercount.tables.table import Labels


@dataclass(frozen=True)
class Weighting:
    """Weights for one total a group."""

    weights: Array
    groups: Array
    names: list[str]


@dataclass(frozen=True)
class SizeColumn:
    """A column that seems to hold sample sizes, with its values in the sampled rows."""

    name: str
    sizes: Array


@dataclass(frozen=True)
class MapData:
    """What the report's maps need.

    Attributes
    ----------
    area_codes : each row's place among the ``polygons``.
    shown : the mask of the rows to draw, which over time are those of the last ``period``.
    """

    polygons: Polygons
    area_codes: Array
    shown: Array
    period: str | None


@dataclass(frozen=True)
class Borrowing:
    """The terms of the effects: each row's own, then one for each of the ``groupings``.

    Attributes
    ----------
    df : by term, how many of its levels the covariates leave free.
    period : the time that rho refers to.
    """

    terms: list[Term]
    groupings: dict[str, Labels]
    df: Array
    period: float | None

    def has_unseen(self, term: int, sampled: Array) -> bool:
        """Whether some level of the term has no direct estimate."""
        return bool((np.bincount(self.terms[term].codes, sampled) == 0).any())


@dataclass(frozen=True)
class Problem:
    """A checked analysis, with one entry a row of the user's table.

    Attributes
    ----------
    direct, sampling : the estimates as given, and the covariance among those that are there.
        A variance is NaN where the table has none, as for a sample of one unit.
    model : on the working scale, after any smoothing of the variances.
    in_model : false for an empty area (size zero), which the model cannot hold.
    forced : the columns of the design that selection must keep.
    df : the degrees of freedom of the covariance; infinite if it is known.
    sample_sizes : of the sampled areas, if the model is to treat their variances as estimates.
    variance_df : the degrees of freedom of each variance of the model, if they are given.
    moderated : with ``--moderate-variances`` and no link, the variances of one unit.
    population : with ``--population``, the units of each area and those that were seen.
    likely_sizes : an unused column that looks like small sample sizes.
    share_scale : 1 or 100, if the estimates look like shares and some are at a bound.
    copied : columns of the table that go into the result unchanged.
    id_columns : without ``--id``, the area and the period from which the ids were made.
    """

    options: SmoothOptions
    inputs: list[str]
    ids: Array
    direct: Array
    sampling: Array
    model: AreaModel
    in_model: Array
    coefficient_names: list[str]
    forced: Array
    group_names: list[str]
    df: float
    sample_sizes: Array | None
    benchmark: Weighting | None
    totals: Weighting | None
    differences: Array
    notes: list[str]
    warnings: list[str]
    variance_df: Array | None = None
    moderated: Moderated | None = None
    population: FinitePopulation | None = None
    likely_sizes: SizeColumn | None = None
    share_scale: float | None = None
    copied: dict[str, Array] = field(default_factory=dict)
    borrowing: Borrowing | None = None
    map_data: MapData | None = None
    id_columns: dict[str, Array] = field(default_factory=dict)


class FittedModel(ABC):
    """What a method keeps from estimating the model variance, in order to predict.

    Each method subclasses this with a frozen dataclass, which the workflow can store.
    """

    @abstractmethod
    def predict(self, problem: Problem) -> Prediction:
        """Smooth every area, on the working scale."""

    def blups(self, problem: Problem) -> Iterable[Blup] | None:
        """The predictions at several model variances that shape per-area intervals.

        None stands for those of independent normal effects.
        """
        return None


@dataclass(frozen=True)
class Variance:
    """The model variance, as one method has estimated it.

    Attributes
    ----------
    fitted : the method's own estimates, which make the prediction.
    description : the method in words, for the summary.
    record : what goes into fit.json.
    area_columns : extra columns for estimates.csv.
    columns : the columns of the design that are in use, if selection chose them.
    diagnostics : if they are not those of independent normal effects.
    tables : extra tables for the result.
    quantiles : with ``--population``, the posterior quantiles of each area's probability, at
        ``finite_population.PROBABILITIES`` (probabilities x areas).
    """

    fitted: FittedModel
    description: str
    record: VarianceRecord
    warnings: list[Alert]
    area_columns: dict[str, Array] = field(default_factory=dict)
    columns: Array | None = None
    diagnostics: Diagnostics | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    quantiles: Array | None = None


@dataclass(frozen=True)
class Smoothed:
    """Estimates on the original scale. ``unbenchmarked`` holds the earlier estimate and se."""

    prediction: Prediction
    unbenchmarked: Array | None = None
