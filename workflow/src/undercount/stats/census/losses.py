"""The loss functions of Section 3.1 of Cressie (1989), summed over areas."""

import numpy as np

from undercount.stats.numerics.matrices import Array


def weighted_squared_loss(estimate: Array, truth: Array, weights: Array) -> float:
    """Compute the weighted squared error loss, ``sum(weights * (estimate - truth)^2)``.

    All three arguments are (m,) arrays, with an entry for each area.

    References
    ----------
    Cressie (1989), equation (3.6). Weights of 1 / census give (3.14), and 1 / truth gives (3.7).
    """
    return float(np.sum(weights * (estimate - truth) ** 2))


def power_divergence_loss(estimate: Array, truth: Array, power: float) -> float:
    """Compute the power divergence loss.

    For (m,) arrays of estimates e and true counts t, and lambda = ``power``, it is::

        2 sum(e ((e / t)^lambda - 1) + lambda (t - e)) / (lambda (lambda + 1))

    At lambda = 0 and -1 it takes its limits.

    References
    ----------
    Cressie (1989), equation (3.8).
    """
    log_ratio = np.log(estimate / truth)
    if power == 0:
        return float(2 * np.sum(estimate * log_ratio + truth - estimate))
    if power == -1:
        return float(2 * np.sum(estimate - truth - truth * log_ratio))
    terms = estimate * np.expm1(power * log_ratio) + power * (truth - estimate)
    return float(2 * terms.sum() / (power * (power + 1)))
