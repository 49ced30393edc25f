"""Borrow strength among the stratum variances: Section 3.4 of Cressie (1989)."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from undercount.stats.numerics.matrices import Array

# At the upper shape the variances are within 5% of each other, which is as good as equal.
SHAPES = (1.1, 400.0)
NODES = 500


def inverse_gamma_variances(mean_squares: Array, df: Array, sigma2: Array) -> Array:
    """Estimate the model variances of J strata together, under a common inverse gamma prior.

    Parameters
    ----------
    mean_squares : (J,) array
        M_j, the first term of Cressie's (3.16).
    df : (J,) array
        d_j, its degrees of freedom.
    sigma2 : (J,) array
        The strata's known sampling variances of one unit.

    Returns
    -------
    (J,) array
        The posterior mean of each model variance tau2_j.

    Notes
    -----
    The paper proposes this and gives no formulas. Ours are::

        M_j    ~ (tau2_j + sigma2_j) * chi-square(d_j) / d_j
        tau2_j ~ inverse gamma(a, b)

    a and b maximise the marginal likelihood, with each log(tau2_j) integrated over a grid.
    """
    logs = np.linspace(np.log(mean_squares.min()) - 7, np.log(mean_squares.max()) + 5, NODES)
    totals = np.exp(logs) + sigma2[:, None]
    likelihood = -df[:, None] / 2 * (np.log(totals) + mean_squares[:, None] / totals)

    def joint(parameters: Array) -> Array:
        """The log density of M and log(tau2), given log(a) and log(b / a)."""
        prior = -np.exp(parameters[0]) * (logs + np.exp(parameters[1] - logs))
        return likelihood + prior - logsumexp(prior)

    def loss(parameters: Array) -> float:
        return float(-logsumexp(joint(parameters), axis=1).sum())

    lowest_shape, highest_shape = np.log(SHAPES)
    best = minimize(
        loss,
        np.log([5, np.median(mean_squares) / 2]),
        method="Nelder-Mead",
        bounds=[(lowest_shape, highest_shape), (logs[0] + 2, logs[-1] - 4)],
        options={"xatol": 1e-6, "fatol": 1e-10},
    )
    return softmax(joint(best.x), axis=1) @ np.exp(logs)
