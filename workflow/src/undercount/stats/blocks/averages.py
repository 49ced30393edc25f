"""The rates and correction factors of groups of persons, over the whole population of blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from undercount.stats.blocks.model import BlockModel, indicators, is_nested
from undercount.stats.numerics.matrices import Array
from undercount.stats.numerics.quadrature import normal_rule

MOST_DRAWS = 10_000
CELLS_AT_ONCE = 2**15
MOST_NODES = 151
SMALLEST_SHAPE = 1 / 3
# The product of two such exponentials does not overflow.
LARGEST_LOGIT = 300


@dataclass(frozen=True)
class Outcome:
    """One outcome's model, its posterior, and the persons whose rate is wanted.

    Attributes
    ----------
    model : BlockModel
    shared : (draws, columns)
        As in ``BlockDraws``, from a fit with block effects.
    persons : (R,)
        How many persons each row stands for.
    """

    model: BlockModel
    shared: Array
    persons: Array


@dataclass(frozen=True)
class Population:
    """How the R rows make up the groups.

    Attributes
    ----------
    groups : (R,)
        Numbers each row's group.
    cells : (R,)
        Numbers the poststrata within groups: sets of rows that share one match rate.
    data_defined_rate : (R,)
    sampled : tuple of int
        The positions of the groupings whose levels are a sample of all levels.
    """

    groups: Array
    cells: Array
    data_defined_rate: Array
    sampled: tuple[int, ...] = ()


def group_draws(
    population: Population, correct: Outcome, match: Outcome | None, rng: np.random.Generator
) -> tuple[Array, Array | None]:
    """Posterior draws of each group's rate and, given ``match``, of its correction factor.

    With sums over the rows r of the group, and over those of the cell k::

        rate   = sum(e_r N_r c_r) / sum(e_r N_r)
        m_k    = sum(e_r P_r m_r) / sum(e_r P_r)
        factor = sum(e_r N_r d_r c_r / m_k(r)) / sum(e_r N_r)

    Here c_r and m_r are the ``population_rates`` of correct enumeration and matching, N_r and P_r
    the persons of the two outcomes, and d_r the data-defined rate. This is Keller's equation (1)
    in each cell, with modelled rates. The weight e_r is drawn afresh for each block, or for each
    sampled level. That Bayesian bootstrap carries the error of having seen only a sample of the
    blocks' sizes, covariates and data-defined rates.

    Returns
    -------
    rates, factors : (draws, groups)

    References
    ----------
    Rubin (1981), "The Bayesian bootstrap", Annals of Statistics 9.
    """
    groups = population.groups
    cells = population.cells
    weights = shares(groups, correct.persons)
    by_group = _weighted_sums(groups, weights)
    defined_by_cell = _weighted_sums(cells, weights * population.data_defined_rate)
    match_by_cell = _weighted_sums(cells, shares(cells, (match or correct).persons))
    cells_by_group = indicators(groups[np.unique(cells, return_index=True)[1]]).T
    stages = [
        _Bootstrap(units, groups, weights)
        for units in sampling_units(correct.model, population.sampled)
    ]

    # A regular stride could fall on one chain alone. Models fitted jointly keep their pairing.
    available = min(len(correct.shared), len((match or correct).shared))
    chosen = rng.permutation(available)[:MOST_DRAWS]
    batch = max(1, CELLS_AT_ONCE // len(groups))
    rates = []
    factors = []
    for start in range(0, len(chosen), batch):
        draws = chosen[start : start + batch]
        bootstrap = np.prod([stage.draw(len(draws), rng) for stage in stages], axis=0)
        group_sizes = by_group @ bootstrap
        row_rates = population_rates(correct.model, correct.shared[draws], population.sampled)
        weighted_rates = bootstrap * row_rates
        rates.append(by_group @ weighted_rates / group_sizes)
        if match is not None:
            row_rates = population_rates(match.model, match.shared[draws], population.sampled)
            match_rates = match_by_cell @ (bootstrap * row_rates) / (match_by_cell @ bootstrap)
            estimates = defined_by_cell @ weighted_rates / match_rates
            factors.append(cells_by_group @ estimates / group_sizes)
    return np.hstack(rates).T, np.hstack(factors).T if factors else None


def population_rates(model: BlockModel, shared: Array, sampled: tuple[int, ...] = ()) -> Array:
    """Each row's rate in a block taken at random from the population, (R, draws)::

        E expit(x'beta + u + s Z),    Z ~ N(0, 1)

    The groupings at the positions ``sampled`` are averaged over as the blocks are, so s^2 is the
    sum of sigma^2 and their variances. The other groupings' effects, as drawn, add up to u.
    ``shared`` has one draw a row, as in ``BlockDraws``.
    """
    sizes = [model.design.shape[1], 1, len(model.groupings)]
    sizes += [levels.max() + 1 for levels in model.groupings]
    beta, sigma, grouping_sds, *level_effects, _ = np.split(shared.T, np.cumsum(sizes))
    first_rows, kind = model.kinds
    logits = model.design[first_rows] @ beta
    variance = sigma[0] ** 2
    for position, levels in enumerate(model.groupings):
        if position in sampled:
            variance = variance + grouping_sds[position] ** 2
        else:
            logits += level_effects[position][levels[first_rows]]

    # The nodes must stay close together on the logit scale.
    nodes, weights = normal_rule(int(min(7 + 4 * variance.max(), MOST_NODES)))
    shifts = np.outer(nodes, np.sqrt(variance)).clip(-LARGEST_LOGIT, LARGEST_LOGIT)
    # w * expit(logit + shift) = w * exp(shift) / (exp(shift) + exp(-logit))
    odds_against = np.exp(-logits.clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    rates = np.zeros_like(logits)
    for weight, odds in zip(weights, np.exp(shifts), strict=True):
        rates += weight * odds / (odds + odds_against)
    return rates.take(kind, axis=0)


def sampling_units(model: BlockModel, sampled: tuple[int, ...]) -> list[Array]:
    """The blocks and the sampled groupings, less any that are nested in another of them.

    The variation between first-stage units already holds that of the later stages.
    """
    stages = [model.block, *(model.groupings[position] for position in sampled)]
    return [
        inner
        for inner in stages
        if not any(outer is not inner and is_nested(inner, outer) for outer in stages)
    ]


class _Bootstrap:
    """Random weights for one stage of sampling units: gamma variates with a mean of one.

    Their shape is ``1 - 2 h``, where h is the unit's largest share of any group. For n equal
    units, that gives a mean its usual unbiased variance. A large unit draws its group's mean toward
    itself and so hides part of its deviation, which its more variable weight makes up for.
    """

    def __init__(self, units: Array, groups: Array, row_shares: Array) -> None:
        self.units = units
        largest_shares = csr_array((row_shares, (units, groups))).max(axis=1).toarray()
        self.shape = np.maximum(1 - 2 * largest_shares.reshape(-1, 1), SMALLEST_SHAPE)

    def draw(self, draws: int, rng: np.random.Generator) -> Array:
        """Each row's weights, (R, draws)."""
        weights = rng.standard_gamma(self.shape, (len(self.shape), draws)) / self.shape
        return weights.take(self.units, axis=0)


def shares(groups: Array, sizes: Array) -> Array:
    """Each row's share of its group's size; equal shares in a group whose size is zero."""
    sizes = np.where(np.bincount(groups, sizes)[groups] > 0, sizes, 1)
    return sizes / np.bincount(groups, sizes)[groups]


def _weighted_sums(groups: Array, row_weights: Array) -> csr_array:
    """The sparse matrix, groups x rows, that adds up weighted rows."""
    return csr_array((row_weights, (groups, np.arange(len(groups)))))


def match_persons(correct: BlockModel, match: BlockModel, data_defined: Array) -> Array:
    """How many persons each row's P sample stands for, when the rows have census counts.

    A block's P sample is taken to be the same fraction of its people as its E sample is of its
    (R,) ``data_defined`` records. A block with neither sample gets those records, times the
    ratio of the P sample to the E sample in all the others.
    """
    e_sample = correct.membership @ correct.trials
    p_sample = correct.membership @ match.trials
    records = correct.membership @ data_defined
    enumerated = e_sample > 0
    expansion = np.full(len(records), records[enumerated].sum() / e_sample.sum())
    np.divide(records, e_sample, out=expansion, where=enumerated)
    unsampled = (e_sample == 0) & (p_sample == 0)
    return np.where(
        unsampled[correct.block],
        data_defined * p_sample.sum() / e_sample.sum(),
        match.trials * expansion[correct.block],
    )
