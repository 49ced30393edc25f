"""Draw the spread of the block effects, with the coefficients, from every surrogate's posterior."""

from functools import partial

import numpy as np

from undercount.commands.rates.api import rates
from undercount.commands.rates.result import RatesResult
from undercount.stats.numerics.matrices import Array
from undercount.studies.keller.assumptions import BASE, GRID
from undercount.studies.keller.draws import parameter_draws
from undercount.studies.keller.stages.values import HAS_BLOCK_EFFECTS, Data, Surrogate, Variances
from undercount.studies.keller.surrogate import DOMAINS

CHAINS = 10
# In the default setting, the Monte Carlo error of an interval widens its tolerance. In the others
# it averages out.
ITERATIONS = 60
ITERATIONS_IN_OTHER_SETTINGS = 20
ITERATIONS_IF_SHOWN = 100


def estimate_variance(data: Data) -> Variances:
    return Variances(
        parameters=[_parameters(surrogate, data.seed) for surrogate in data.surrogates],
        shown={domain: _by_the_command(data, domain) for domain in DOMAINS},
    )


def _parameters(surrogate: Surrogate, seed: int) -> dict[str, Array]:
    rng = np.random.default_rng([seed, surrogate.domain, surrogate.number, 1])
    iterations = ITERATIONS if GRID[surrogate.setting] == BASE else ITERATIONS_IN_OTHER_SETTINGS
    model = surrogate.counts.model()
    return {
        name: parameter_draws(model, block_effects, rng, CHAINS, iterations)
        for name, block_effects in HAS_BLOCK_EFFECTS.items()
    }


def _by_the_command(data: Data, domain: int) -> RatesResult:
    fit = partial(
        rates,
        data.surrogates[data.first_of(domain)].counts.frame(),
        "~ owner",
        block="block",
        successes="correct",
        trials="enumerations",
        seed=data.seed + domain,
    )
    if domain == data.cross_checked:
        return fit(engine="paper")
    return fit(chains=CHAINS, iterations=ITERATIONS_IF_SHOWN)
