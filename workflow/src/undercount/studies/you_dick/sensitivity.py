"""Fit one surrogate under several priors, with the fast sampler."""

import numpy as np
import pandas as pd

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.hierarchical import UNIFORM, VariancePrior
from undercount.stats.areas.samplers.you_dick import Priors, collapsed_gibbs
from undercount.stats.numerics.matrices import Array
from undercount.studies.you_dick.assumptions import SHAPE

RATES = (1e-2, 1e-3, 1e-4, 1e-6, 1e-8)
CHAINS = 16
ITERATIONS = 200


def prior_sensitivity(model: AreaModel, n: Array, seed: int) -> pd.DataFrame:
    priors = [VariancePrior(SHAPE, rate) for rate in RATES]
    choices = {f"IG({prior.shape:g}, {prior.rate:g})": Priors(prior, prior) for prior in priors}
    choices["uniform on the model variance"] = Priors(UNIFORM, priors[-1])
    fits = {
        name: collapsed_gibbs(
            model, n - 1.0, choice, np.random.default_rng(seed), CHAINS, ITERATIONS
        )
        for name, choice in choices.items()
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
