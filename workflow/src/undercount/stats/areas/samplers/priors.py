"""The priors of the sampled models, and the conditional law of an estimated sampling variance."""

from dataclasses import dataclass

import numpy as np

from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.numerics.matrices import Array


@dataclass(frozen=True)
class Priors:
    """Independent priors of the variances and the coefficients.

    Attributes
    ----------
    model_variance : VariancePrior
        That of sigma2.
    sampling_variance : VariancePrior
        That of each sampling variance, where those are estimated.
    coefficient_sd : float
        The standard deviation of a normal prior on each coefficient. Infinity makes it flat.
    """

    model_variance: VariancePrior
    sampling_variance: VariancePrior
    coefficient_sd: float = np.inf


def draw_sampling_variances(
    errors: Array, estimates: Array, df: Array, prior: VariancePrior, rng: np.random.Generator
) -> Array:
    """Draw each sampling variance from its full conditional (You and Dick, Section 3.1)::

        sigma_i^2 ~ IG(a + (d_i + 1) / 2,  b + (e_i^2 + d_i s_i^2) / 2)

    Parameters
    ----------
    errors : (C, m)
        The sampling errors ``e_i = y_i - theta_i``.
    estimates, df : (m,)
        The estimated variances s_i^2, and their degrees of freedom d_i.
    prior : VariancePrior
        Its shape is a, and its rate b.
    """
    rate = prior.rate + (errors**2 + df * estimates) / 2
    return rate / rng.standard_gamma(prior.shape + (df + 1) / 2, rate.shape)
