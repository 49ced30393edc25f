"""The shrunk covariance, on draws from a known one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from support import random_model
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.variances.covariance_shrinkage import (
    shrink_covariance,
    without_own_errors,
)
from undercount.stats.numerics.matrices import scaled


def wishart(rng, covariance, df):
    draws = rng.multivariate_normal(np.zeros(len(covariance)), covariance, df)
    return draws.T @ draws / df


def test_nothing_moves_with_very_many_degrees_of_freedom(rng):
    model = random_model(rng)
    result = shrink_covariance(model.sampling, 1e12, model.design)
    assert_allclose(without_own_errors(model, result, 4), model.sampling, atol=1e-5)


@pytest.mark.parametrize("df", [5, 40])
def test_strata_divide_the_degrees_of_freedom_and_the_result_is_nearer_the_truth(rng, df):
    spread = np.exp(rng.normal(0, 0.15, 40))
    block = 0.8 * np.eye(10) + 0.2
    truth = scaled(block_diag(*[block] * 4), spread)
    noisy = scaled(block_diag(*[wishart(rng, block, df) for _ in range(4)]), spread)
    result = shrink_covariance(noisy, 4 * df, np.ones((40, 1)))
    assert result.df == pytest.approx(df, rel=0.4)
    assert np.linalg.eigvalsh(result.covariance).min() > 0
    assert ((result.covariance == 0) == (truth == 0)).all()
    assert np.linalg.norm(result.covariance - truth) < 0.7 * np.linalg.norm(noisy - truth)


def test_real_differences_survive(rng):
    lags = np.abs(np.subtract.outer(range(30), range(30)))
    truth = scaled(0.8**lags, np.exp(rng.normal(0, 1, 30)))
    result = shrink_covariance(wishart(rng, truth, 200), 200, np.ones((30, 1)))
    assert result.variance_shrinkage < 0.02 and result.correlation_shrinkage < 0.1


def test_variances_from_counts_no_longer_follow_their_own_errors(rng):
    counts = rng.poisson(rng.gamma(100, 0.25, 200)).astype(float)
    model = AreaModel.of(counts, np.ones((200, 1)), np.diag(counts))
    moved = np.diag(without_own_errors(model, shrink_covariance(model.sampling, 40, None), np.inf))
    assert np.average(counts, weights=1 / counts) < counts.mean() - 1
    assert np.average(counts, weights=1 / moved) > counts.mean() - 0.6
