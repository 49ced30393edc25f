"""Draw every surrogate's rates by block, and the intervals (6) that they give."""

import numpy as np

from undercount.commands.rates import fit
from undercount.stats.blocks.marginal import rate_draws
from undercount.stats.blocks.predictive import predictive_check
from undercount.stats.numerics.matrices import Array
from undercount.studies.keller.stages.values import Data, Rates, Smoothed, Surrogate, Variances


def smooth(data: Data, variances: Variances) -> Smoothed:
    pairs = zip(data.surrogates, variances.parameters, strict=True)
    rates = [_rates(surrogate, parameters, data.seed) for surrogate, parameters in pairs]
    shown = {
        domain: fit.smooth(counts, variances.shown[domain]) for domain, counts in data.shown.items()
    }
    return Smoothed(rates, shown)


def _rates(surrogate: Surrogate, parameters: dict[str, Array], seed: int) -> dict[str, Rates]:
    rng = np.random.default_rng([seed, surrogate.domain, surrogate.number, 2])
    model = surrogate.counts.model()
    by_model = {}
    for name, draws in parameters.items():
        rates = rate_draws(model, draws, rng)
        by_model[name] = Rates(rates.mean(axis=0), predictive_check(model, rates, rng))
    return by_model
