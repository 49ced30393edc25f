"""The iterative solver behind correlated t effects, against dense algebra."""

import numpy as np
import pytest

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.samplers.correlated_chains import _ReferenceModel

AREAS = 60


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
@pytest.mark.parametrize("sigma2", [0.001, 0.1, 10])
@pytest.mark.parametrize(("rank", "precision"), [(AREAS // 2, np.float64), (3 * AREAS, np.float32)])
def test_predictions_are_those_of_generalised_least_squares(rng, unit, sigma2, rank, precision):
    root = unit * rng.lognormal(-1, 0.5, (AREAS, 1)) * rng.normal(size=(AREAS, rank)) / rank**0.5
    sampling = root @ root.T
    design = np.linalg.qr(rng.normal(size=(AREAS, 3)))[0]
    usual = 1 + rng.standard_t(4, AREAS) ** 2 / 4
    variances = unit**2 * sigma2 * usual / rng.gamma(2, 1 / 2, AREAS)
    effects = np.sqrt(variances) * rng.normal(size=(50, AREAS))
    data = effects + rng.normal(size=(50, rank)) @ root.T

    inverse = np.linalg.inv(sampling + np.diag(variances))
    fitted = data @ np.linalg.solve(design.T @ inverse @ design, design.T @ inverse).T @ design.T
    exact = fitted + variances * ((data - fitted) @ inverse)

    model = AreaModel.of(data[0], design, sampling, size=1 / usual)
    reference = _ReferenceModel(model, unit**2 * sigma2)
    shares, beta, remainder = reference.solve(data, np.tile(variances, (50, 1)))
    shares += remainder / (variances + np.diag(sampling))
    errors = (beta @ design.T + variances * shares - exact) / (exact - effects).std(axis=0)
    assert np.sqrt(np.mean(errors**2)) < 0.01
    assert reference.rotate.matrix.dtype == precision
