"""Simulation-based calibration of each sampler, and its behaviour at the extremes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import chisquare

from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.you_dick import Priors, collapsed_gibbs, gibbs
from undercount.stats.blocks.conditional_effects import ConditionalEffects
from undercount.stats.blocks.marginal import marginal_sampler
from undercount.stats.blocks.metropolis import metropolis_within_gibbs
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.moments import RunningMoments

# With one draw from each of 19 chains, a true value's rank is uniform on 0, ..., 19.
CHAINS, FITS = 19, 150


def assert_uniform(ranks):
    for own in np.transpose(ranks):
        assert chisquare(np.bincount(own // 4, minlength=5)).pvalue > 0.001


@pytest.mark.parametrize(("sampler", "iterations"), [(gibbs, 150), (collapsed_gibbs, 4)])
def test_calibration_with_estimated_variances(rng, sampler, iterations):
    priors = Priors(VariancePrior(2, 1), VariancePrior(3, 2), coefficient_sd=1)
    design, df, ranks = np.column_stack([np.ones(8), np.linspace(0, 2, 8)]), np.full(8, 2.0), []
    for _ in range(FITS):
        beta, sigma2, sampling = rng.normal(size=2), 1 / rng.gamma(2), 2 / rng.gamma(3, size=8)
        theta = rng.normal(design @ beta, np.sqrt(sigma2))
        model = AreaModel.of(
            rng.normal(theta, np.sqrt(sampling)), design, sampling * rng.chisquare(df) / df
        )
        draws = sampler(model, df, priors, rng, CHAINS, iterations)
        first = rng.normal(
            draws.means.draws[-CHAINS:, 0], np.sqrt(draws.variances.draws[-CHAINS:, 0])
        )
        last = np.column_stack([draws.parameters[:, -1], first])
        ranks.append((last < [*beta, sigma2, theta[0]]).sum(axis=0))
    assert_uniform(ranks)


def block_data(rng, blocks, trials, beta, sigma, **prior):
    block = np.arange(blocks).repeat(2)
    design = np.column_stack([np.ones(2 * blocks), np.arange(2 * blocks) % 2])
    effects = rng.normal(0, sigma, blocks)
    successes = rng.binomial(trials, expit(design @ beta + effects[block]))
    return BlockModel(
        1.0 * successes, np.full(2 * blocks, 1.0 * trials), design, block, **prior
    ), effects


@pytest.mark.parametrize(
    ("sampler", "iterations"), [(metropolis_within_gibbs, 150), (marginal_sampler, 5)]
)
def test_calibration_with_block_effects(rng, sampler, iterations):
    ranks = []
    for _ in range(FITS):
        beta, sigma = rng.normal(size=2), abs(rng.standard_cauchy())
        model, effects = block_data(rng, 5, 4, beta, sigma, coefficient_sd=1)
        draws = sampler(model, True, rng, CHAINS, iterations)
        last = np.column_stack([draws.parameters[:, -1], draws.effects.draws[-CHAINS:, 0]])
        ranks.append((last < [*beta, sigma, effects[0]]).sum(axis=0))
    assert_uniform(ranks)


@pytest.mark.parametrize(("blocks", "trials", "sigma"), [(10, 30, 0.0), (40, 1, 1.5), (10, 4, 2.0)])
def test_the_fast_sampler_against_brute_force(rng, blocks, trials, sigma):
    model, _ = block_data(rng, blocks, trials, [0.5, 0], sigma)
    model = BlockModel(model.successes, model.trials, model.design[:, :1], model.block)
    z, mus = np.linspace(-7, 7, 201), np.linspace(-9, 12, 281)
    sigmas = np.exp(np.linspace(-8, 3.5, 70))
    successes = (model.membership @ model.successes)[:, None, None]
    logs = []
    for value in sigmas:
        logits = mus[:, None] + value * z
        terms = successes * logits - 2 * trials * np.logaddexp(0, logits) - z**2 / 2
        logs.append(logsumexp(terms, axis=2).sum(axis=0) + np.log(value / (1 + value**2)))
    weights = np.exp(logs - logsumexp(logs))
    draws = marginal_sampler(model, True, rng)
    assert draws.converged and draws.convergence.relative_error <= 0.02
    exact = [weights.sum(axis=0) @ mus, weights.sum(axis=1) @ sigmas]
    assert (abs(draws.parameters.mean(axis=(0, 1)) - exact) < 4 * draws.mixing.mcse).all()


def test_ten_thousand_blocks(rng):
    model, _ = block_data(rng, 10_000, 10, [2, 0.5], 0.7)
    draws = marginal_sampler(model, True, rng, chains=4, iterations=50).parameters
    assert (abs(draws.mean(axis=(0, 1)) - [2, 0.5, 0.7]) < 4 * draws.std(axis=(0, 1))).all()
    assert (np.diff(draws[..., -1]) != 0).mean() > 0.6


def test_block_effects_are_drawn_exactly(rng):
    model = BlockModel(np.array([6.0]), np.array([6.0]), np.ones((1, 1)), np.zeros(1, int))
    drawn = ConditionalEffects(model, np.ones((1, 40_000)), np.full(40_000, 4.0)).draw(rng)
    grid = np.linspace(-10, 25, 7001)
    cumulative = np.cumsum(expit(1 + grid) ** 6 * np.exp(-(grid**2) / 32))
    levels = np.array([0.02, 0.25, 0.5, 0.75, 0.98])
    assert_allclose(
        np.interp(np.quantile(drawn, levels), grid, cumulative / cumulative[-1]), levels, atol=0.01
    )


def test_an_effect_between_two_walls_is_drawn(rng):
    model = BlockModel(np.array([1.0, 0]), np.ones(2), np.array([[1.0], [-1]]), np.zeros(2, int))
    drawn = ConditionalEffects(model, np.full((1, 2000), 60.0), np.full(2000, 300.0)).draw(rng)
    assert_allclose(np.quantile(drawn, [0.02, 0.25, 0.75, 0.98]), [-57.6, -30, 30, 57.6], atol=4)


def test_running_moments_count_every_iteration(rng):
    values, moments = 1e6 + rng.normal(size=(3000, 4, 2)), RunningMoments(4, 2, most_kept=400)
    for iteration in values:
        moments.add(iteration)
    summary = moments.summary()
    assert_allclose([summary.mean, summary.sd], [values.mean((0, 1)), values.std((0, 1))])
    assert 400 <= len(summary.draws) <= 800
