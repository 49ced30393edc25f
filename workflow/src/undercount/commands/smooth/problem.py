"""The values that pass from one stage of `smooth` to the next."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from undercount.commands.smooth.options import SmoothOptions
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.prediction.diagnostics import Diagnostics
from undercount.stats.areas.terms.kinds import Term
from undercount.stats.numerics.matrices import Array
from undercount.tables.table import Labels


@dataclass(frozen=True)
class Weighting:
    """Weights for one total a group."""

    weights: Array
    groups: Array
    names: list[str]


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
    model : on the working scale, after any smoothing of the variances.
    in_model : false for an empty area (size zero), which the model cannot hold.
    forced : the columns of the design that selection must keep.
    df : the degrees of freedom of the covariance; infinite if it is known.
    for_maps : the polygons, and each row's place among them.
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
    borrowing: Borrowing | None = None
    for_maps: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Variance:
    """The model variance, as one method has estimated it.

    Attributes
    ----------
    state : whatever that method needs in order to predict.
    record : what goes into fit.json.
    area_columns : extra columns for estimates.csv.
    columns : the columns of the design that are in use, if selection chose them.
    diagnostics : if they are not those of independent normal effects.
    tables : extra tables for the result.
    """

    state: Any
    description: str
    record: dict[str, Any]
    warnings: list[str]
    area_columns: dict[str, Array] = field(default_factory=dict)
    columns: Array | None = None
    diagnostics: Diagnostics | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class Smoothed:
    """Estimates on the original scale. ``unbenchmarked`` holds the earlier estimate and se."""

    prediction: Prediction
    unbenchmarked: Array | None = None
