"""Cressie's formulas against simulation with known truth, and against the general model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import random_model
from undercount.stats.areas.model import decompose
from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.eblup import constrain, eblup
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.census.losses import power_divergence_loss, weighted_squared_loss

CENSUS = np.array([[4e4, 1e4, 0, 9e4, 2e4, 3e4], [2e5, 5e5, 1e5, 3e4, 8e4, 6e4]])
MEANS, TAU2, SIGMA2 = np.array([1.06, 1.0]), np.array([60.0, 20.0]), np.array([40.0, 25.0])
D, FILLED = TAU2 / (TAU2 + SIGMA2), CENSUS > 0


def around(rng, centre, variance):
    return centre + rng.normal(0, np.sqrt(variance[:, None] / np.where(FILLED, CENSUS, 1e30)))


@pytest.mark.parametrize("weight", [0 * D, D, np.sqrt(D)])
def test_biases_and_mean_squared_errors(rng, weight):
    truth = around(rng, MEANS[:, None], TAU2)
    draws = np.array(
        [stratified.shrink(around(rng, truth, SIGMA2), CENSUS, weight) for _ in range(6000)]
    )
    for accuracy, estimates in (
        (stratified.factor_accuracy, draws),
        (stratified.area_accuracy, (draws * CENSUS).sum(axis=1) / CENSUS.sum(axis=0)),
    ):
        factor = accuracy(truth, CENSUS, weight, SIGMA2)
        known = np.isfinite(factor.mse)
        errors = (estimates - factor.estimate)[:, known]
        assert (abs(errors.mean(0) - factor.bias[known]) < 4 * errors.std(0) / np.sqrt(6000)).all()
        assert_allclose((errors**2).mean(axis=0), factor.mse[known], rtol=0.08)
        rate = stratified.as_undercount(factor)
        errors = (1 - 1 / estimates - rate.estimate)[:, known]
        assert_allclose(errors.mean(axis=0), rate.bias[known], atol=0.002)
        assert_allclose((errors**2).mean(axis=0), rate.mse[known], rtol=0.25)


def test_risks_and_their_conditions(rng):
    adjusted, unadjusted = [], []
    for _ in range(6000):
        truth = around(rng, MEANS[:, None], TAU2)
        estimate = stratified.shrink(around(rng, truth, SIGMA2), CENSUS, D)
        adjusted.append(stratified.adjusted_counts(estimate - truth, CENSUS))
        unadjusted.append(stratified.adjusted_counts(1 - truth, CENSUS))
    risk = stratified.adjusted_risk(CENSUS, D, TAU2, SIGMA2)
    assert_allclose(np.mean(np.square(adjusted), axis=0), risk, rtol=0.08)
    census_risk = stratified.census_risk(CENSUS, MEANS, TAU2)
    assert_allclose(np.mean(np.square(unadjusted), axis=0), census_risk, rtol=0.08)
    assert (risk <= stratified.adjusted_risk(CENSUS, 0 * D, TAU2, SIGMA2)).all()
    assert list(stratified.synthetic_beats_census(TAU2, SIGMA2)) == [True, False]
    holds = stratified.usual_beats_census(CENSUS, TAU2, 2 * SIGMA2)
    assert list(holds) == [False, False, True, True, True, True]


def test_constrained_bayes_matches_the_posterior_ensemble(rng):
    direct, shares = around(rng, MEANS[:, None], TAU2 + SIGMA2), stratified.shares(CENSUS)

    def moments(factors):
        mean = (shares * factors).sum(axis=1)
        return mean, (shares * (factors - mean[:, None]) ** 2).sum(axis=1)

    centre = MEANS[:, None] + D[:, None] * (direct - MEANS[:, None])
    posterior = np.mean([moments(around(rng, centre, D * SIGMA2)) for _ in range(6000)], axis=0)
    mean, spread = moments(stratified.constrained_bayes(direct, CENSUS, MEANS, TAU2, SIGMA2))
    assert_allclose(mean, posterior[0], atol=6e-4)
    assert_allclose(spread, posterior[1], rtol=0.04)


def test_constrained_errors_are_those_of_the_linear_map_also_when_benchmarked(rng):
    model, a, eye = random_model(rng, full=False), rng.random(20), np.eye(20)
    X, total = model.design, 1 + model.sampling
    hat = X @ np.linalg.solve(X.T / total @ X, X.T / total)
    before = hat + (eye - hat) / np.sqrt(total)[:, None]
    after = before + np.outer(total * a / (total @ a**2), a) @ (eye - before)
    known = VarianceFit(np.ones(1), np.zeros((1, 1)), np.zeros(1), 0)
    plain = constrain(model, eblup(model, decompose(model), known))
    for found, m in (plain, before), (benchmark(model, plain, a[:, None], "covariance"), after):
        assert_allclose(found.estimate, m @ model.direct)
        assert_allclose(found.error.dense(), (m - eye) @ (m - eye).T + m * model.sampling @ m.T)


def test_parts_of_an_area_add_up_to_it(rng):
    factors, share = around(rng, MEANS[:, None], TAU2), rng.random(CENSUS.shape)
    parts = np.hstack([CENSUS * share, CENSUS * (1 - share)])
    counts = stratified.disaggregate(factors, parts, np.tile(np.arange(6), 2))
    assert_allclose(counts[:6] + counts[6:], stratified.adjusted_counts(factors, CENSUS))


def test_the_loss_family(rng):
    estimate, truth = rng.uniform(90, 110, (2, 9))
    pearson = weighted_squared_loss(estimate, truth, 1 / truth)
    assert power_divergence_loss(estimate, truth, 1) == pytest.approx(pearson)
    for limit in 0, -1:
        near = power_divergence_loss(estimate, truth, limit + 1e-6)
        assert power_divergence_loss(estimate, truth, limit) == pytest.approx(near, rel=1e-5)


@pytest.fixture
def table(rng):
    direct = np.where(FILLED, around(rng, MEANS[:, None], 9 * TAU2), np.nan)
    frame = pd.DataFrame({"y": direct.ravel(), "C": CENSUS.ravel(), "j": np.repeat(["a", "b"], 6)})
    return frame.assign(i=frame.index, v=SIGMA2.repeat(6) / frame.C.where(frame.C > 0))


def smooth(table, formula="y ~ 0 + j", **options):
    return undercount.smooth(
        table, formula, id="i", variance="v", size="C", estimator="moment", **options
    )


@pytest.mark.parametrize("constrained", [False, True])
def test_smooth_gives_3_15_to_3_18_with_an_empty_subarea(table, constrained):
    direct = table.y.to_numpy().reshape(2, 6)
    means = np.nansum(CENSUS * direct, axis=1) / CENSUS.sum(axis=1)
    tau2 = np.nansum(CENSUS * (direct - means[:, None]) ** 2, axis=1) / [4, 5] - SIGMA2
    weight = (tau2 / (tau2 + SIGMA2)) ** (0.5 if constrained else 1)
    result = smooth(table, variance_groups="j", constrained=constrained)
    assert_allclose(list(result.fit["sigma2"].values()), tau2)
    assert_allclose(result.estimates.estimate, stratified.shrink(direct, CENSUS, weight).ravel())
    assert result.estimates.flag[2] == "empty area" and np.isnan(result.estimates.se[2])


def test_pooling_strata_averages_their_variances(table):
    table["v"], table["all"] = 30 / table.C.where(table.C > 0), "all"
    apart = smooth(table, variance_groups="j").fit["sigma2"]
    pooled = smooth(table, variance_groups="all").fit["sigma2"]["all"]
    assert pooled == pytest.approx((4 * apart["a"] + 5 * apart["b"]) / 9)


def test_unequal_variances_in_the_regression_form(table, rng):
    table = table.dropna().assign(x=rng.normal(size=11), v=lambda t: t.v * rng.uniform(0.5, 2, 11))
    result = smooth(table, "y ~ x")
    tau2 = result.fit["sigma2"]
    weights = table.C / (tau2 + table.C * table.v)
    fitted = np.polyval(np.polyfit(table.x, table.y, 1, w=np.sqrt(weights)), table.x)
    assert_allclose(
        result.estimates.estimate, fitted + tau2 * weights / table.C * (table.y - fitted)
    )
