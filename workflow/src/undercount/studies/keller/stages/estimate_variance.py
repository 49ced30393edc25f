"""Draw the spread of the block effects, with the coefficients, from every surrogate's posterior."""

import numpy as np

from undercount.commands.rates import fit
from undercount.stats.blocks.marginal import parameter_draws
from undercount.stats.numerics.matrices import Array
from undercount.studies.keller.assumptions import BASE, GRID
from undercount.studies.keller.stages.values import HAS_BLOCK_EFFECTS, Data, Surrogate, Variances

CHAINS = 10
# In the default setting, the Monte Carlo error of an interval widens its tolerance. In the others
# it averages out.
ITERATIONS = 40
ITERATIONS_IN_OTHER_SETTINGS = 20


def estimate_variance(data: Data) -> Variances:
    return Variances(
        parameters=[_parameters(surrogate, data.seed) for surrogate in data.surrogates],
        shown={domain: fit.estimate_variance(counts) for domain, counts in data.shown.items()},
    )


def _parameters(surrogate: Surrogate, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng([seed, surrogate.domain, surrogate.number, 1])
    iterations = ITERATIONS if GRID[surrogate.setting] == BASE else ITERATIONS_IN_OTHER_SETTINGS
    model = surrogate.counts.model()
    return {
        name: parameter_draws(model, block_effects, rng, CHAINS, iterations)
        for name, block_effects in HAS_BLOCK_EFFECTS.items()
    }
