"""The fast forms against the literal formulas of Isaki, Tsay and Fuller, and against simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.linalg import inv, pinv
from numpy.testing import assert_allclose

from support import random_model
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.automatic_phi import choose_phi
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.eblup import eblup
from undercount.stats.areas.prediction.estimated_covariance import compromise_prediction
from undercount.stats.areas.variances.approximations import diagonal_variance, substitution_variance
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.stats.areas.variances.model_variance import VarianceFit, estimate_variance
from undercount.studies.isaki2000 import monte_carlo
from undercount.studies.isaki2000.gathering import gather

HALVES = np.arange(20) % 2
FIT = VarianceFit(np.array([2.0, 0.7]), np.array([[0.3, 0.02], [0.02, 0.1]]), np.zeros(2), 0)


def test_predictor_31_restriction_32_and_variances(rng):
    model, phi, df = random_model(rng, groups=HALVES), 0.6, 90
    X, Y, See, eye = model.design, model.direct, model.sampling, np.eye(20)
    Sww = np.diag(FIT.sigma2[HALVES])
    Szz, Sphi = Sww + See, inv(Sww + phi * np.diag(np.diag(See)) + (1 - phi) * See)
    H = eye - Sww @ Sphi
    L = inv(X.T @ Sphi @ X) @ X.T @ Sphi
    K = [np.diag(g == HALVES) for g in (0, 1)]
    gamma33 = sum(
        FIT.covariance[g, h] * H @ K[g] @ Sphi @ Szz @ Sphi @ K[h] @ H.T
        for g in (0, 1)
        for h in (0, 1)
    )
    wishart = (1 - phi) ** 2 * np.trace(Sphi @ Szz @ Sphi @ See) / df
    t = (1 - phi) * np.trace(Sphi @ See)
    Vbeta = L @ (Sww + (1 + t / (df - t)) * (1 + wishart) * See) @ L.T
    extra = H @ X @ Vbeta @ X.T @ H.T + gamma33 + wishart * (eye - H) @ See @ (eye - H).T
    prediction = compromise_prediction(model, FIT, phi, df, "paper")
    assert_allclose(prediction.estimate, Y - H @ (Y - X @ L @ Y))
    assert_allclose(prediction.error.dense(), (eye - H) @ See @ (eye - H).T + H @ Sww @ H.T + extra)

    a = rng.dirichlet(np.ones(20))
    B, T, A = eye.copy(), np.vstack([a, eye[1:]]), np.diag(np.arange(20) > 0)
    B[1:, 0] = -(Szz @ a / (a @ Szz @ a))[1:]
    R = inv(B @ T) @ A @ B @ T
    restricted = benchmark(model, prediction, a[:, None], "covariance")
    assert_allclose(restricted.estimate, Y - R @ H @ (Y - X @ L @ Y))
    fixed = (eye - R @ H) @ See @ (eye - R @ H).T + R @ H @ Sww @ H.T @ R.T
    assert_allclose(restricted.error.dense(), fixed + R @ extra @ R.T, atol=1e-12)


def test_appendix_a_with_redundant_columns(rng):
    groups = np.arange(30) % 3
    model = random_model(rng, 30, groups=groups)
    model = replace(model, design=np.column_stack([model.design, groups == 0]))
    for group, found in enumerate(group_moments(model).sigma2):
        rows, sigma2 = groups == group, 0
        X, Y, See = model.design[rows], model.direct[rows], model.sampling[np.ix_(rows, rows)]
        for _ in range(2):
            W = inv(See + sigma2 * np.eye(10))
            P = W - W @ X @ pinv(X.T @ W @ X, 1e-10) @ X.T @ W
            sigma2 = max(0, (Y @ P @ Y - np.trace(P @ See)) / np.trace(P))
        assert found == pytest.approx(sigma2)


def wishart_data(rng, model, root, df):
    truth = rng.normal(size=len(root))
    replicas = root @ rng.normal(size=(len(root), df))
    direct = truth + root @ rng.normal(size=len(root))
    return truth, replace(model, direct=direct, sampling=replicas @ replicas.T / df)


def test_standard_errors_of_the_group_variances(rng):
    model = random_model(rng, 120, groups=np.arange(120) % 2)
    root = 0.7 * np.linalg.cholesky(model.sampling)
    fits = [group_moments(wishart_data(rng, model, root, 600)[1], 600) for _ in range(400)]
    estimates = np.array([fit.sigma2 for fit in fits])
    assert_allclose(estimates.mean(axis=0), 1, atol=0.07)
    claimed = np.mean([np.diag(fit.covariance) for fit in fits], axis=0)
    assert_allclose(np.sqrt(claimed), estimates.std(axis=0), rtol=0.15)


@pytest.mark.parametrize(
    ("mse", "df"), [("paper", 180), ("second-order", 180), ("second-order", 64)]
)
def test_stated_errors_match_simulated_ones(rng, mse, df):
    model = random_model(rng, 60, 5)
    root = np.kron(np.eye(10), np.linalg.cholesky(0.5 + 0.5 * np.eye(6)))
    stated, actual, chosen = [], [], []
    for _ in range(200):
        truth, data = wishart_data(rng, model, root, df)
        phi = 0.6 if mse == "paper" else choose_phi(data, np.ones(1), df)
        fit = (
            group_moments(data, df)
            if mse == "paper"
            else estimate_variance(decompose(data.blended(phi)), "reml")
        )
        prediction = compromise_prediction(data, fit, phi, df, mse)
        stated.append(prediction.se**2)
        actual.append((prediction.estimate - truth) ** 2)
        chosen.append(phi)
    assert np.mean(stated) == pytest.approx(np.mean(actual), rel=0.1)
    assert df > 100 or min(chosen) >= 0.3


def test_our_reading_of_delta_gives_the_variance_of_beta(rng):
    """With no delta, or with it in the second term only, the ratio is 0.9 or less."""
    model, known = (
        random_model(rng, 60, 5),
        VarianceFit(np.ones(1), np.zeros((1, 1)), np.zeros(1), 0),
    )
    root = np.kron(np.eye(10), np.linalg.cholesky(0.5 + 0.5 * np.eye(6)))
    fits = [
        compromise_prediction(wishart_data(rng, model, root, 90)[1], known, 0, 90, "paper")
        for _ in range(2500)
    ]
    stated = np.mean([np.trace(fit.coefficient_covariance) for fit in fits])
    assert stated == pytest.approx(
        np.mean([fit.coefficients @ fit.coefficients for fit in fits]), rel=0.06
    )


def test_a_known_covariance_gives_the_ordinary_eblup(rng):
    model = random_model(rng)
    model = AreaModel.of(np.append(np.nan, model.direct[1:]), model.design, model.sampling[1:, 1:])
    parts = decompose(model)
    fit, weights = estimate_variance(parts, "reml"), rng.random((20, 2))
    general, plain = (
        benchmark(model, prediction, weights, "covariance")
        for prediction in (compromise_prediction(model, fit, 0.0), eblup(model, parts, fit))
    )
    assert_allclose(general.estimate, plain.estimate)
    assert_allclose(general.error.dense(), plain.error.dense(), atol=1e-10)


def test_approximations_15_and_18(rng):
    model = random_model(rng, 8, 2)
    X, See, s2, Vs, df = model.design, model.sampling, 0.4, 0.05, 13
    Szz = See + s2 * np.eye(8)
    Z, D = inv(Szz), np.diag(1 / np.diag(Szz))
    H, L, t = Z @ See, inv(X.T @ Z @ X) @ X.T @ Z, np.trace(Z @ See) / df
    Vbeta = inv(X.T @ Z @ X) + t * L @ See @ L.T
    general = s2 * See @ Z + H.T @ (X @ Vbeta @ X.T + Vs * Z) @ H + t * s2**2 * Z @ See @ Z
    assert_allclose(substitution_variance(X, See, s2, Vs, df), general)
    G, L = s2 * D, inv(X.T @ D @ X) @ X.T @ D
    H, omega = np.eye(8) - G, 2 * See**2 * (D @ Szz @ D)
    inner = s2 * np.eye(8) + X @ L @ Szz @ L.T @ X.T + Vs * D @ Szz @ D
    assert_allclose(
        diagonal_variance(X, See, s2, Vs, df), H @ inner @ H + G @ (See + omega / df) @ G
    )


def test_vectorised_replicates_follow_equations_22_to_29():
    effects, u = monte_carlo.draw(1, "chi-square", 0, 14, 30)
    J = np.ones(8)
    for w, own, found in zip(effects.T, u.T, monte_carlo.errors(effects, u).T, strict=True):
        Y = w + own @ monte_carlo.LOADINGS.T
        mean, S, A = Y.mean(axis=0), np.cov(Y.T) / 14, np.eye(8) - 1 / 8
        sigma2 = max((mean @ A @ mean - np.trace(S @ A)) / 7, 0)
        expected, means = [mean - w], [mean.mean()]
        for used in S, np.diag(np.diag(S)):
            Z = inv(used + sigma2 * np.eye(8))
            means.append(J @ Z @ mean / (J @ Z @ J))
            expected.append(mean - used @ Z @ (mean - means[-1]) - w)
        assert_allclose(found, np.concatenate([*expected, means, [sigma2]]), atol=1e-9)


def simulate(seed, replicates, shards=1):
    return gather([monte_carlo.run_shard(seed, replicates, 14, k, shards) for k in range(shards)])


def test_shards_change_nothing():
    for shards in 3, 7:
        pd.testing.assert_frame_equal(
            simulate(1, 4500), simulate(1, 4500, shards), check_exact=True
        )


def test_monte_carlo_errors_match_the_spread_between_runs():
    runs = pd.concat([simulate(seed, 2000) for seed in range(60)]).groupby("key")
    ratios = runs.value.std() / np.sqrt(runs.se.apply(lambda se: (se**2).mean()))
    assert ratios.between(0.65, 1.35).all() and ratios.mean() == pytest.approx(1, abs=0.07)
