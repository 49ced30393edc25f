"""Borrow strength among the stratum variances: Section 3.4 of Cressie (1989)."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from undercount.stats.numerics.matrices import Array

# At the upper shape the variances are within 5% of each other, which is as good as equal.
SHAPES = (1.1, 400.0)
NODES = 500


def inverse_gamma_variances(mean_squares: Array, df: Array, sigma2: Array) -> Array:
    """Posterior means of the tau2, under the inverse gamma prior of greatest likelihood.

    ``mean_squares`` is the first term of (3.16), which is ``tau2 + sigma2`` times a chi-square
    with ``df`` degrees of freedom over ``df``. The paper proposes this and gives no formulas.
    """
    logs = np.linspace(np.log(mean_squares.min()) - 7, np.log(mean_squares.max()) + 5, NODES)
    totals = np.exp(logs) + sigma2[:, None]
    likelihood = -df[:, None] / 2 * (np.log(totals) + mean_squares[:, None] / totals)

    def joint(parameters: Array) -> Array:
        """Of the data and log tau2, given the logs of the prior's shape and mode."""
        prior = -np.exp(parameters[0]) * (logs + np.exp(parameters[1] - logs))
        return likelihood + prior - logsumexp(prior)

    best = minimize(
        lambda parameters: -logsumexp(joint(parameters), axis=1).sum(),
        [np.log(5), np.log(np.median(mean_squares) / 2)],
        method="Nelder-Mead",
        bounds=[np.log(SHAPES), (logs[0] + 2, logs[-1] - 4)],
        options={"xatol": 1e-6, "fatol": 1e-10},
    )
    return softmax(joint(best.x), axis=1) @ np.exp(logs)
