"""The share among an area's actual units, from the posterior of its underlying probability."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from undercount.stats.areas.model import Prediction
from undercount.stats.numerics.matrices import CELLS_AT_ONCE, Array

# A posterior is described by its quantiles at these normal scores.
SCORES = np.linspace(-3.7, 3.7, 41)
PROBABILITIES = np.array([NormalDist().cdf(score) for score in SCORES])
DRAWS = 4000


@dataclass(frozen=True)
class FinitePopulation:
    """What is known for certain about the units of m areas.

    Attributes
    ----------
    units : (m,) array
        N_i, the number of units in area i.
    seen : (m,) array
        n_i, how many of them were sampled; zero if the area has no direct estimate.
    events : (m,) array
        y_i, how many of the sampled units have the trait.
    """

    units: Array
    seen: Array
    events: Array

    @property
    def unseen(self) -> Array:
        return self.units - self.seen

    @property
    def unseen_fraction(self) -> Array:
        return self.unseen / self.units

    def possible_shares(self) -> Array:
        """The shares (2 x m) if none, and if all, of the unseen units have the trait."""
        return np.array([self.events, self.events + self.unseen]) / self.units


def actual_shares(
    probabilities: Prediction,
    quantiles: Array,
    population: FinitePopulation,
    level: float,
    rng: np.random.Generator,
) -> Prediction:
    """Predict each area's share: its sampled units as seen, and the others from the model.

    Parameters
    ----------
    probabilities : Prediction
        The posterior mean (m,) and covariance (m, m) of theta, where theta_i is the probability
        that a unit of area i has the trait.
    quantiles : (len(PROBABILITIES), m) array
        The posterior quantiles of each theta_i.
    population : FinitePopulation
        N_i, n_i and y_i.

    Notes
    -----
    Given theta, the units are independent, so the share of area i is::

        P_i = (y_i + Z_i) / N_i,    Z_i ~ Binomial(N_i - n_i, theta_i)

    With u_i = (N_i - n_i) / N_i, its posterior moments are::

        E(P_i)        = y_i / N_i + u_i E(theta_i)
        Cov(P_i, P_j) = u_i u_j Cov(theta_i, theta_j) + [i = j] u_i E(theta_i (1 - theta_i)) / N_i

    The limits are quantiles of simulated P_i. They are shares that the area could really have,
    including exactly 0 and 1, so an interval holds at least ``level`` of the posterior.

    References
    ----------
    Malec, D., Sedransk, J., Moriarity, C. L. and LeClere, F. B. (1997). Small area inference for
    binary variables in the National Health Interview Survey. Journal of the American Statistical
    Association 92, 815-826.
    """
    theta = probabilities.estimate
    fraction = population.unseen_fraction
    unit_variance = np.maximum(theta * (1 - theta) - probabilities.error.variances(), 0)
    binomial_variance = fraction * unit_variance / population.units
    unseen_limits = _limits_among_unseen(quantiles, population.unseen, level, rng)
    return replace(
        probabilities,
        estimate=population.events / population.units + fraction * theta,
        error=probabilities.error.scaled(fraction).plus_diagonal(binomial_variance),
        model_variances=fraction**2 * probabilities.model_variances + binomial_variance,
        limits=(population.events + unseen_limits) / population.units,
    )


def _limits_among_unseen(
    quantiles: Array, unseen: Array, level: float, rng: np.random.Generator
) -> Array:
    """Equal-tailed limits (2 x m) of Z_i, from values of theta_i spread evenly over its posterior.

    An effective sample size leaves a number of unseen units that is not whole. Their share is
    then drawn among the next whole number.
    """
    from scipy.special import ndtri

    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    interpolation = np.array([np.interp(scores, SCORES, row) for row in np.eye(len(SCORES))])
    trials = np.maximum(np.ceil(unseen), 1).astype(np.int64)
    in_each_tail = int(DRAWS * (1 - level) / 2)
    ranks = [in_each_tail, DRAWS - 1 - in_each_tail]
    limits = np.empty((2, len(unseen)))
    step = CELLS_AT_ONCE // DRAWS
    for start in range(0, len(unseen), step):
        areas = slice(start, start + step)
        theta = np.clip(quantiles[:, areas].T @ interpolation, 0, 1)
        counts = rng.binomial(trials[areas, None], theta)
        limits[:, areas] = np.partition(counts, ranks, axis=1)[:, ranks].T
    return limits * (unseen / trials)
