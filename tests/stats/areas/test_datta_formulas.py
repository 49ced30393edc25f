"""The fast forms against the literal matrix formulas of Datta et al. (1992)."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.linalg import inv, slogdet
from numpy.testing import assert_allclose
from scipy.stats import norm

from support import random_model
from undercount import InputError
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.diagnostics import diagnose
from undercount.stats.areas.prediction.eblup import eblup, regression_estimator
from undercount.stats.areas.prediction.hierarchical import posterior_prediction, variance_posterior
from undercount.stats.areas.prediction.selection import best_subset
from undercount.stats.areas.variances.model_variance import estimate_variance
from undercount.stats.numerics.matrices import dense


class Literal:
    def __init__(self, model, sigma2):
        X, self.y, self.V = model.design, model.direct, dense(model.sampling)
        self.S = inv(self.V + sigma2 * np.eye(len(X)))
        self.M = X @ inv(X.T @ self.S @ X) @ X.T
        self.K = self.S - self.S @ self.M @ self.S
        self.G = self.V - self.V @ self.K @ self.V
        self.theta = self.G @ inv(self.V) @ self.y
        ml = (slogdet(self.S)[1] - self.y @ self.K @ self.y) / 2
        reml = ml - slogdet(X.T @ self.S @ X)[1] / 2
        self.objective = {"ml": ml, "reml": reml, "adjusted": reml + np.log(sigma2 + 1e-300)}


@pytest.mark.parametrize("full", [True, False])
def test_eblup_and_each_mean_squared_error(rng, full):
    model = random_model(rng, full=full)
    parts = decompose(model)
    fit = estimate_variance(parts, "ml")
    sigma2 = fit.sigma2[0]
    paper = Literal(model, sigma2)
    V, S, K, M = paper.V, paper.S, paper.K, paper.M
    spread = 2 / np.trace(S @ S)
    bias = -np.trace(S @ M @ S) * spread / 2
    expected = {
        "naive": V - V @ S @ V,
        "paper": paper.G + spread * V @ K @ K @ K @ V,
        "second-order": paper.G + 2 * spread * V @ S @ S @ S @ V - bias * V @ S @ S @ V,
    }
    for mse, matrix in expected.items():
        prediction = eblup(model, parts, fit, mse)
        assert_allclose(prediction.estimate, paper.theta)
        assert_allclose(prediction.error.dense(), matrix, atol=1e-10)
    regression = regression_estimator(model, parts, fit)
    assert_allclose(regression.estimate, M @ S @ model.direct)
    assert_allclose(regression.error.dense(), M - sigma2 * (M @ S + S @ M - np.eye(20)), atol=1e-10)


@pytest.mark.parametrize("estimator", ["ml", "reml", "adjusted"])
def test_the_optimum_is_global(rng, estimator):
    grid, several_peaks = np.append(0, np.geomspace(1e-5, 1e4, 120)), 0
    for _ in range(25):
        # Precise areas that agree and noisy ones that do not give two peaks.
        direct = np.append(rng.normal(0, 0.05, 6), rng.normal(0, 9, 4))
        model = AreaModel.of(direct, np.ones((10, 1)), np.repeat([1e-3, 4.0], [6, 4]))
        heights = np.array([Literal(model, value).objective[estimator] for value in grid])
        several_peaks += (np.diff(np.sign(np.diff(heights))) < 0).sum() > 1
        found = estimate_variance(decompose(model), estimator).sigma2[0]
        assert Literal(model, found).objective[estimator] >= heights.max() - 1e-9
    assert several_peaks


@pytest.mark.parametrize(("areas", "full"), [(6, True), (8, False), (30, True)])
def test_hierarchical_bayes_against_a_fine_grid(rng, areas, full):
    model = random_model(rng, areas, full=full)
    grid = np.exp(np.arange(-25, 32 if areas < 9 else 9, 0.05))
    papers = [Literal(model, sigma2) for sigma2 in grid]
    weights = np.exp([paper.objective["reml"] for paper in papers]) * grid
    weights /= weights.sum()
    means = np.array([paper.theta for paper in papers])
    centred = means - weights @ means
    covariance = (
        np.tensordot(weights, [paper.G for paper in papers], 1) + centred.T * weights @ centred
    )
    parts = decompose(model)
    posterior = variance_posterior(parts)
    prediction = posterior_prediction(model, parts, posterior)
    assert_allclose(prediction.estimate, weights @ means, atol=1e-5)
    assert_allclose(prediction.error.dense(), covariance, atol=1e-5)
    spreads = np.sqrt([np.diag(paper.G) for paper in papers])
    for limit, tail in zip(prediction.limits, (0.025, 0.975), strict=True):
        assert_allclose(weights @ norm.cdf(limit, means, spreads), tail, atol=1e-5)
    assert posterior.mean == (pytest.approx(weights @ grid, 1e-4) if areas > 7 else np.inf)


def test_an_improper_posterior_is_refused(rng):
    with pytest.raises(InputError, match=r"improper.*p \+ 3 = 6"):
        variance_posterior(decompose(random_model(rng, 5)))


@pytest.mark.parametrize("method", ["eblup", "hb"])
def test_an_unsampled_area_is_one_with_a_vast_variance(rng, method):
    model = random_model(rng, full=False)
    vast = replace(model, sampling=np.append(1e9, model.sampling[1:]))
    absent = AreaModel.of(np.append(np.nan, model.direct[1:]), model.design, model.sampling[1:])

    def predict(own):
        parts = decompose(own)
        if method == "hb":
            return posterior_prediction(own, parts, variance_posterior(parts))
        return eblup(own, parts, estimate_variance(parts, "reml"))

    assert_allclose(predict(absent).estimate, predict(vast).estimate, atol=1e-5)
    assert_allclose(predict(absent).error.dense(), predict(vast).error.dense(), atol=1e-5)


def test_best_subset_is_that_of_enumeration(rng):
    forced = np.arange(10) < 2
    masks = [np.array([True, True, *rest]) for rest in product([False, True], repeat=8)]
    for _ in range(15):
        design = rng.normal(size=(30, 10)) + rng.normal(size=(30, 1))
        response = design @ rng.normal(0, 0.3, 10) + rng.normal(size=30)
        squares = np.array([np.linalg.lstsq(design[:, mask], response)[1][0] for mask in masks])
        cp = squares / (squares[-1] / 20) + 2 * np.sum(masks, axis=1)
        assert (best_subset(design, response, forced) == masks[cp.argmin()]).all()


def test_diagnostics_are_those_of_leaving_an_area_out(rng):
    model = random_model(rng)
    X, y, total = model.design, model.direct, model.sampling + np.eye(20)

    def fit(design):
        covariance = inv(design.T @ inv(total) @ design)
        return covariance @ design.T @ inv(total) @ y, covariance

    beta, covariance = fit(X)
    shifted, wider = fit(np.column_stack([X, np.arange(20) == 4]))
    checks, move = diagnose(model, np.ones(20)), beta - shifted[:3]
    assert checks.residual[4] == pytest.approx(shifted[3] / np.sqrt(wider[3, 3]))
    assert checks.cooks_distance[4] == pytest.approx(move @ inv(covariance) @ move / 3)
    assert checks.leverage.sum() == pytest.approx(3)
