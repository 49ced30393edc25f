"""The two halves of the marginal sampler."""

import numpy as np

from undercount.stats.blocks import marginal
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array


def _parameter_draws(
    model: BlockModel, block_effects: bool, rng: np.random.Generator, chains: int, iterations: int
) -> Array:
    draws = marginal.marginal_sampler(model, block_effects, rng, chains, iterations).parameters
    columns = np.vstack(list(draws)).T
    return columns if block_effects else np.vstack([columns, np.full(columns.shape[1], 1e-17)])


def _rate_draws(model: BlockModel, parameters: Array, rng: np.random.Generator) -> Array:
    effects = marginal.ConditionalEffects(model, parameters[:-1], parameters[-1]).draw(rng)
    return expit(model.design @ parameters[:-1] + effects[model.block]).T


parameter_draws = getattr(marginal, "parameter_draws", _parameter_draws)
rate_draws = getattr(marginal, "rate_draws", _rate_draws)
