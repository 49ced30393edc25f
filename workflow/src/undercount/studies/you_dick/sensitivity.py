"""Fit one surrogate under several priors, with the fast sampler."""

import numpy as np
import pandas as pd

from undercount.stats.areas.prediction.hierarchical import UNIFORM, VariancePrior
from undercount.stats.areas.samplers.you_dick import Priors, collapsed_gibbs
from undercount.studies.you_dick.assumptions import SHAPE
from undercount.studies.you_dick.surrogate import area_model

RATES = (1e-2, 1e-3, 1e-4, 1e-6, 1e-8)
CHAINS, ITERATIONS = 16, 200


def run(domains: pd.DataFrame, seed: int) -> pd.DataFrame:
    model = area_model(domains)
    priors, df = [VariancePrior(SHAPE, rate) for rate in RATES], domains.n.to_numpy() - 1.0
    choices = {f"IG({prior.shape:g}, {prior.rate:g})": Priors(prior, prior) for prior in priors}
    choices["uniform on the model variance"] = Priors(UNIFORM, priors[-1])
    fits = {
        name: collapsed_gibbs(model, df, own, np.random.default_rng(seed), CHAINS, ITERATIONS)
        for name, own in choices.items()
    }
    uniform = list(fits.values())[-1]
    return pd.DataFrame(
        {
            "prior": name,
            "median_sigma_v": np.sqrt(np.median(draws.parameters[..., -1])),
            "mean_posterior_sd": draws.sd.mean(),
            "largest_shift_from_uniform": np.abs(draws.means.mean - uniform.means.mean).max(),
            "negative_estimates": int((draws.means.mean < 0).sum()),
            "rhat": draws.mixing.rhat.max(),
        }
        for name, draws in fits.items()
    )
