"""Let a model allow for the size of blocks, so that its averages are those of persons.

The model counts each block's effect once, however many people live there. If large blocks have
other rates than small ones, the mean over blocks is not the mean over persons. Size then has to be
a covariate, so that the effects that remain are unrelated to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.propriety import separated_rows, sigma_tail_index
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array

# A term is added only if about this many blocks, or levels, are left to show their variation.
SPARE_FOR_LOG_SIZE = 6
SPARE_FOR_SIZE = 25
# In standard errors. At worst it takes the coverage of a 95% interval to 92%.
NEGLIGIBLE_BIAS = 0.5


@dataclass(frozen=True)
class SizedModel:
    """A model whose design ends with the covariates of size that ``names`` lists.

    ``complete`` is false if the blocks' sizes vary, but the data could not bear a term for them.
    """

    model: BlockModel
    names: list[str]
    complete: bool


def allow_for_size(model: BlockModel, persons: Array, sampled: dict[str, Array]) -> SizedModel:
    """Add these covariates to the model, where they could matter and the data can bear them.

    - The log of each block's size.
    - The size itself. The fit then leaves the effects with a size-weighted mean near zero, even
      if the logit is not linear in the log of size.
    - The log of the size of each level of a grouping whose levels are a sample.

    Parameters
    ----------
    persons : (R,)
        How many persons each row stands for. A size is their sum.
    sampled : dict of (R,)
        The levels of each such grouping, by its name.
    """
    log_size = _log_sizes(model, persons, model.block)
    terms = [
        ("log_block_size", log_size, model.block, SPARE_FOR_LOG_SIZE),
        ("block_size", np.exp(log_size), model.block, SPARE_FOR_SIZE),
    ]
    for name, levels in sampled.items():
        level_sizes = _log_sizes(model, persons, levels)
        terms.append((f"log_{name}_size", level_sizes, levels, SPARE_FOR_LOG_SIZE))

    names = []
    complete = True
    for name, column, units, spare in terms:
        if _largest_bias(model, column, units) < NEGLIGIBLE_BIAS:
            continue
        larger = replace(model, design=np.column_stack([model.design, column]))
        enough_units = sigma_tail_index(replace(larger, block=units)) >= spare
        if enough_units and _keeps_variances(model, larger) and not separated_rows(larger).size:
            model = larger
            names.append(name)
        elif column is log_size:
            complete = False
    return SizedModel(model, names, complete)


def _log_sizes(model: BlockModel, persons: Array, units: Array) -> Array:
    """For each row, the log size of its unit, less the mean of that over persons.

    A unit of no size gets that mean. No size lies outside the range of the units that have
    trials, since the model knows nothing beyond it.
    """
    sizes = np.bincount(units, persons)
    has_size = sizes > 0
    informative = has_size & (np.bincount(units, model.trials) > 0)
    if not informative.any():
        return np.zeros(len(units))
    logs = np.log(sizes.clip(sizes[informative].min(), sizes[informative].max()))
    return np.where(has_size, logs - np.average(logs, weights=sizes), 0)[units]


def _largest_bias(model: BlockModel, column: Array, units: Array) -> float:
    """Roughly the most that leaving out a measure of relative size could shift the mean.

    It is in standard errors, for effects that depend on nothing but the part of the measure that
    the design leaves unexplained. The outcomes have no say, so the choice biases nothing.
    """
    observed = model.trials > 0
    basis = column_space(np.column_stack([np.ones(len(column)), model.design])[observed])
    residuals = column[observed] - basis @ (basis.T @ column[observed])
    return float(residuals.std() * np.sqrt(len(np.unique(units[observed]))))


def _keeps_variances(model: BlockModel, larger: BlockModel) -> bool:
    """Whether the larger model can still estimate the variation between each grouping's levels."""
    for levels in model.block, *model.groupings:
        before = sigma_tail_index(replace(model, block=levels))
        if sigma_tail_index(replace(larger, block=levels)) < min(before, SPARE_FOR_LOG_SIZE):
            return False
    return True
