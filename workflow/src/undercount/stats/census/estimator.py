"""The dual system estimator: a census, two fitted samples, and the rates of each kind of person.

A *unit* is a set of people who share their rates: a poststratum, or a combination of a
regression's covariates. A *cell* is a row of the census.
"""

from dataclasses import dataclass, replace

import numpy as np

from undercount.stats.census.dual_system import ObservedRate
from undercount.stats.census.logistic import ModelledRate
from undercount.stats.census.replication import Replication, Sample, membership
from undercount.stats.numerics.matrices import Array

Rate = ObservedRate | ModelledRate


@dataclass(frozen=True)
class CensusCounts:
    """The persons in each cell, as (cells,) arrays.

    Attributes
    ----------
    in_scope : array
        Those whom the survey covers.
    data_defined : array
        The part of ``in_scope`` that has enough detail to be checked.
    out_of_scope : array
        The others, who keep the factor 1.
    """

    in_scope: Array
    data_defined: Array
    out_of_scope: Array


@dataclass(frozen=True)
class FittedSample:
    """A sample with its rates: record i has ``rate.values[rows[i]]``."""

    sample: Sample
    rows: Array
    rate: Rate


@dataclass(frozen=True)
class Estimator:
    """The rates of each unit, whose factor is ``data_defined_rate * (correct / match - bias)``.

    Attributes
    ----------
    unit : (cells,) array
        The unit of each census cell.
    usable : (units,) boolean array
        Whether a unit has an estimate. The cells of the others are left out of every sum.
    data_defined_rate : (units,) array
    correct, match : Rate
    linearised : bool
        Whether sums are taken as linear in the coefficients of modelled rates.
    bias : (units,) array or 0
        The bias that is taken from each ratio of rates.
    """

    unit: Array
    usable: Array
    data_defined_rate: Array
    correct: Rate
    match: Rate
    linearised: bool = False
    bias: Array | float = 0.0

    def ratios(self, correct_rates: Array, match_rates: Array) -> Array:
        """Divide the rates and take off the bias. A unit with no estimate gets 0."""
        ratios = correct_rates / np.where(self.usable, match_rates, 1) - self.bias
        return np.where(self.usable, ratios, 0)

    def without_bias(self, replication: Replication) -> "Estimator":
        """Take off each ratio's replicate estimate of its bias, as `Replication` defines it.

        A ratio is too large on average, because it divides by a noisy match rate.
        """
        full = self.ratios(self.correct.values, self.match.values)
        bias = np.zeros(len(full))
        for batch in replication.batches(len(full)):
            replicates = self.ratios(self.correct.replicates(batch), self.match.replicates(batch))
            bias += replication.multipliers[batch] @ (replicates - full)
        return replace(self, bias=bias)

    def is_synthetic(self, groups: Array, counted: Array) -> Array:
        """Say of each group of census cells whether it takes rates from other groups' people.

        Parameters
        ----------
        groups : (cells,) array
            Each cell's group.
        counted : (cells,) boolean array
            The cells that hold anyone whom the survey covers.
        """
        units = len(self.usable)
        cells = membership(self.unit, units, counted).T @ membership(groups)
        has_unit = (cells > 0).astype(float)
        is_shared = has_unit.sum(axis=1) > 1
        shares_a_unit = has_unit.T @ is_shared > 0
        if isinstance(self.match, ObservedRate):
            return shares_a_unit
        # A group has its own rates if the design's columns can add up to its indicator.
        design = self.match.design * (has_unit.sum(axis=1) > 0)[:, None]
        sums = has_unit.T @ design
        explained = np.sum(sums.T * np.linalg.lstsq(design.T @ design, sums.T)[0], axis=0)
        return shares_a_unit | ~np.isclose(explained, has_unit.sum(axis=0), rtol=1e-6, atol=0)
