"""Whether counts determine a proper posterior, under flat priors on the coefficients."""

import numpy as np

from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.least_squares import column_space
from undercount.stats.numerics.matrices import Array


def separated_rows(model: BlockModel) -> Array:
    """The rows whose rate some direction of beta drives to 0 or 1 at no cost elsewhere.

    If there are any, a flat prior gives an improper posterior. Such a direction must leave alone
    every row that has both outcomes, and a linear program looks for one among those that do.
    """
    design = column_space(model.design) * np.sqrt(len(model.design))
    mixed = (model.successes > 0) & (model.successes < model.trials)
    pure = np.flatnonzero(~mixed & (model.trials > 0))
    values, vectors = np.linalg.eigh(design[mixed].T @ design[mixed])
    free_directions = vectors[:, values < 1e-9]
    if free_directions.size == 0:
        return pure[:0]
    # Most tables never need this import, which is slow.
    from scipy.optimize import linprog

    signs = np.where(model.successes[pure] > 0, 1, -1)
    gains = signs[:, None] * design[pure] @ free_directions
    best = linprog(-gains.sum(axis=0), A_ub=-gains, b_ub=np.zeros(len(pure)), bounds=(-1, 1))
    return pure[gains @ best.x > 1e-6]


def sigma_tail_index(model: BlockModel) -> int:
    """The order below which the posterior moments of sigma exist. Zero or less is improper.

    As sigma grows, each block with both outcomes costs the density a factor of sigma, each
    coefficient that those blocks do not fix from within gains one, and the prior costs two.
    """
    successes = model.membership @ model.successes
    trials = model.membership @ model.trials
    mixed = (successes > 0) & (successes < trials)
    block_totals = model.membership @ (model.design * model.trials[:, None])
    rows = mixed[model.block] & (model.trials > 0)
    blocks = model.block[rows]
    within = model.design[rows] - block_totals[blocks] / trials[blocks, None]
    within /= np.linalg.norm(model.design, axis=0)
    fixed_within = np.linalg.matrix_rank(within, tol=1e-9) if rows.any() else 0
    return int(mixed.sum() + 1 - (model.design.shape[1] - fixed_within))
