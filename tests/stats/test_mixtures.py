"""Quantiles of normal mixtures, against their distribution function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from undercount.stats.numerics.mixtures import mixture_interval


@pytest.mark.parametrize(("apart", "unequal"), [(0.3, 0.3), (30, 0.3), (1, 4)])
def test_the_limits_leave_the_right_tails(rng, apart, unequal):
    weights = rng.dirichlet(np.full(20, 0.5))
    means = rng.normal(0, apart, (20, 100))
    sds = rng.lognormal(0, unequal, (20, 100))
    limits = mixture_interval(weights, means, sds**2, 0.9)
    for limit, probability in zip(limits, (0.05, 0.95), strict=True):
        assert_allclose(weights @ norm.cdf(limit, means, sds), probability, atol=1e-7)
