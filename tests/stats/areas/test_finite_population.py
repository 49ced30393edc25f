"""With a beta posterior, the unseen units are beta-binomial, which scipy knows exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from undercount.stats.areas.finite_population import PROBABILITIES, FinitePopulation, actual_shares
from undercount.stats.areas.model import Prediction
from undercount.stats.numerics.matrices import Covariance

UNITS = np.array([20.0, 20, 45, 1000, 10**7, 6])
SEEN = np.array([3.0, 0, 15, 10, 40, 5])
EVENTS = np.array([0.0, 0, 15, 4, 9, 2])


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_beta_binomial(level):
    shapes = 1 + EVENTS, 2 + SEEN - EVENTS
    theta = stats.beta(*shapes)
    posterior = Prediction(theta.mean(), Covariance.of(theta.var()), [], [], theta.var())
    population = FinitePopulation(UNITS, SEEN, EVENTS)
    quantiles = theta.ppf(PROBABILITIES[:, None])
    shares = actual_shares(posterior, quantiles, population, level, np.random.default_rng(0))

    unseen = stats.betabinom((UNITS - SEEN).astype(int), *shapes)
    assert_allclose(shares.estimate, (EVENTS + unseen.mean()) / UNITS)
    assert_allclose(shares.se, unseen.std() / UNITS)
    tails = np.array([[1 - level], [1 + level]]) / 2
    small = UNITS < 10**6
    counts = stats.betabinom((UNITS - SEEN)[small].astype(int), *(s[small] for s in shapes))
    exact = (EVENTS[small] + counts.ppf(tails)) / UNITS[small]
    assert (abs(shares.limits[:, small] - exact) <= np.maximum(1.001 / UNITS[small], 0.005)).all()
    assert_allclose(shares.limits[:, ~small], theta.ppf(tails)[:, ~small], rtol=0.005)
    assert shares.limits[0, 0] == 0
