"""Add up dual system estimates over groups of census cells, with their replicate errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.census.dual_system import share
from undercount.stats.census.estimator import CensusCounts, Estimator
from undercount.stats.census.logistic import ModelledRate
from undercount.stats.census.replication import Replication, membership
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class SexRatios:
    """Known men per woman in each of G groups, such as age groups.

    Attributes
    ----------
    ratio : (G,) array
    men, women : (cells,) arrays
        A cell has the number of its group under its sex, and otherwise -1.
    """

    ratio: Array
    men: Array
    women: Array

    @classmethod
    def none(cls, cells: int) -> "SexRatios":
        return cls(np.empty(0), np.full(cells, -1), np.full(cells, -1))


class Quantities(NamedTuple):
    """What is estimated for each group, and for each known sex ratio.

    ``factor`` is that of the persons in scope. ``sex_ratio`` is the estimated number of men per
    woman, before the men are multiplied by ``multiplier``.
    """

    dse: Array
    factor: Array
    undercount_pct: Array
    correct: Array
    omissions: Array
    sex_ratio: Array
    multiplier: Array


@dataclass(frozen=True)
class Coverage:
    """The results for the groups of all the groupings in turn.

    Attributes
    ----------
    estimate, se : Quantities
    dse_bias : array
        The replicates' estimate of the bias of ``estimate.dse``.
    covariance : array
        That of the factors of the first grouping.
    census : array
        The counted persons who have an estimate or are out of scope.
    imputations, out_of_scope : arrays
        The parts of ``census`` that are not data-defined, and not covered by the survey.
    left_out : array
        The counted persons who have no estimate.
    """

    estimate: Quantities
    se: Quantities
    dse_bias: Array
    covariance: Array
    census: Array
    imputations: Array
    out_of_scope: Array
    left_out: Array


def estimate_coverage(
    counts: CensusCounts,
    groupings: Sequence[Array],
    estimator: Estimator,
    replication: Replication,
    sexes: SexRatios | None = None,
) -> Coverage:
    """Estimate the population and the components of coverage for groups of census cells.

    With f the factor of a cell's unit and c its correct rate, a group has::

        dse            = sum(in_scope * f * multiplier + out_of_scope)
        correct        = sum(data_defined * c + out_of_scope)
        omissions      = dse - correct
        undercount_pct = 100 (dse - census) / dse

    The multiplier is 1 except for the men of a group with a known sex ratio. There it is the
    number that brings the estimated men per woman to that ratio, and at least 1. Every replicate
    repeats all of this.

    Parameters
    ----------
    groupings : sequence of (cells,) arrays
        Each gives the number of every cell's group.

    References
    ----------
    Keller, equation (1), for the estimate. Bell (1993), Journal of the American Statistical
    Association 88, 1106-1118, for the use of sex ratios.
    """

    def by_group(persons: Array) -> Array:
        return np.concatenate([np.bincount(groups, persons) for groups in groupings])

    has_estimate = estimator.usable[estimator.unit]
    in_scope = counts.in_scope * has_estimate
    data_defined = counts.data_defined * has_estimate
    group_in_scope = by_group(in_scope)
    out_of_scope = by_group(counts.out_of_scope)

    pieces = _Pieces(groupings, sexes or SexRatios.none(len(in_scope)), counts.out_of_scope)
    fitted_defined = np.where(has_estimate, estimator.data_defined_rate[estimator.unit], 0)
    full_sums, replicate_sums = _piece_sums(
        estimator,
        pieces.by_unit(in_scope * fitted_defined, estimator),
        pieces.by_unit(data_defined, estimator),
    )

    def quantities(piece_dse: Array, piece_correct: Array) -> Quantities:
        sex_ratio, multiplier = pieces.sex_correction(piece_dse)
        dse = pieces.totals(pieces.raised(piece_dse, multiplier))
        correct = pieces.totals(piece_correct)
        return Quantities(
            dse=dse + out_of_scope,
            factor=share(dse, group_in_scope),
            undercount_pct=100 * share(dse - group_in_scope, dse + out_of_scope),
            correct=correct + out_of_scope,
            omissions=dse - correct,
            sex_ratio=sex_ratio,
            multiplier=multiplier,
        )

    estimate = Quantities._make(values[0] for values in quantities(*full_sums))
    variances = [np.zeros(len(values)) for values in estimate]
    dse_bias = np.zeros(len(estimate.dse))
    first_groups = groupings[0].max() + 1
    factor_deviations = np.empty((len(replication.multipliers), first_groups))
    width = pieces.count if estimator.linearised else max(pieces.count, len(estimator.usable))
    for batch in replication.batches(width):
        pairs = zip(quantities(*replicate_sums(batch)), estimate, strict=True)
        deviations = Quantities._make(replication.deviations(*pair, batch) for pair in pairs)
        for variance, deviation in zip(variances, deviations, strict=True):
            variance += np.einsum("ij,ij->j", deviation, deviation)
        dse_bias += np.sqrt(replication.multipliers[batch]) @ deviations.dse
        factor_deviations[batch] = deviations.factor[:, :first_groups]
    return Coverage(
        estimate=estimate,
        se=Quantities._make(map(np.sqrt, variances)),
        dse_bias=dse_bias,
        covariance=factor_deviations.T @ factor_deviations,
        census=group_in_scope + out_of_scope,
        imputations=by_group(in_scope - data_defined),
        out_of_scope=out_of_scope,
        left_out=by_group(counts.in_scope - in_scope),
    )


class _Pieces:
    """The groups, each cut into pieces whose cells get the same multiplier.

    Sums over pieces have a row for each replicate. After the caller's groups come those that the
    sex ratios need: the men of each known ratio, its women, and everyone else.
    """

    def __init__(self, groupings: Sequence[Array], sexes: SexRatios, out_of_scope: Array) -> None:
        self._ratio = sexes.ratio
        ratios = len(sexes.ratio)
        starts = np.cumsum([0, *(groups.max() + 1 for groups in groupings)])
        self._groups = starts[-1]
        # A cell's multiplier is numbered from 1, and 0 stands for none.
        keys = [
            (start + groups) * (ratios + 1) + sexes.men + 1
            for start, groups in zip(starts[:-1], groupings, strict=True)
        ]
        is_man = sexes.men >= 0
        is_woman = sexes.women >= 0
        by_sex = np.select([is_man, is_woman], [sexes.men, ratios + sexes.women], 2 * ratios)
        keys.append((self._groups + by_sex) * (ratios + 1))

        distinct, self._piece = np.unique(np.concatenate(keys), return_inverse=True)
        self.count = len(distinct)
        group, self._multiplier_number = np.divmod(distinct, ratios + 1)
        members = membership(group, self._groups + 2 * ratios + 1)
        self._in_group = members[:, : self._groups]
        self._of_sex = members[:, self._groups : -1]
        self._out_of_scope = np.bincount(by_sex, out_of_scope, 2 * ratios + 1)[:-1]

    def by_unit(self, persons: Array, estimator: Estimator) -> csr_array:
        """Total the cells' persons in a sparse (units, pieces) matrix."""
        copies = len(self._piece) // len(persons)
        places = np.tile(estimator.unit, copies), self._piece
        shape = len(estimator.usable), self.count
        return csr_array((np.tile(persons, copies), places), shape=shape)

    def totals(self, sums: Array) -> Array:
        return sums @ self._in_group

    def sex_correction(self, dse: Array) -> tuple[Array, Array]:
        """Compute the men per woman, and the multipliers of the men who are in scope."""
        if not len(self._ratio):
            return dse[:, :0], dse[:, :0]
        in_scope = dse @ self._of_sex
        men, women = np.split(in_scope + self._out_of_scope, 2, axis=1)
        lacking = np.maximum(self._ratio * women - men, 0)
        return share(men, women), 1 + share(lacking, in_scope[:, : len(self._ratio)])

    def raised(self, dse: Array, multipliers: Array) -> Array:
        if not len(self._ratio):
            return dse
        return dse * np.insert(multipliers, 0, 1, axis=1)[:, self._multiplier_number]


def _piece_sums(
    estimator: Estimator, fitted_defined: csr_array, data_defined: csr_array
) -> tuple[tuple[Array, Array], Callable[[slice], tuple[Array, Array]]]:
    """Sum the pieces' estimates and correct enumerations, in the full sample and in replicates.

    The two (units, pieces) matrices count the data-defined records: by the units' rates, and as
    the census has them.
    """
    correct = estimator.correct
    match = estimator.match

    def sums(correct_rates: Array, match_rates: Array) -> tuple[Array, Array]:
        dse = estimator.ratios(correct_rates, match_rates) @ fitted_defined
        return dse, np.where(estimator.usable, correct_rates, 0) @ data_defined

    full_dse, full_correct = sums(correct.values[None], match.values[None])
    if not estimator.linearised:
        return (full_dse, full_correct), lambda batch: sums(
            correct.replicates(batch), match.replicates(batch)
        )

    assert isinstance(correct, ModelledRate) and isinstance(match, ModelledRate)
    # The derivatives of c / m are 1 / m and -c / m^2.
    by_correct = correct.total_shifts(fitted_defined * (1 / match.values)[:, None])
    by_match = match.total_shifts(fitted_defined * (correct.values / match.values**2)[:, None])
    of_correct = correct.total_shifts(data_defined)
    return (full_dse, full_correct), lambda batch: (
        full_dse + by_correct(batch) - by_match(batch),
        full_correct + of_correct(batch),
    )
