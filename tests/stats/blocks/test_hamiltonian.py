"""The posterior with crossed and correlated effects, against its literal formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import binom, halfcauchy, multivariate_normal, norm

from undercount.commands.rates.sampling import draw_warnings
from undercount.stats.blocks import hamiltonian
from undercount.stats.blocks.hamiltonian import hamiltonian_sampler
from undercount.stats.blocks.model import BlockModel
from undercount.stats.blocks.posterior import Posterior

BLOCK, LEVEL = np.divmod(np.arange(24), 4)
DESIGN = np.column_stack([np.ones(24), np.linspace(5, 9, 24) % 1.7])


@pytest.fixture(params=[(1, False), (1, True), (2, True)], ids=["pooled", "crossed", "correlated"])
def case(request, rng):
    outcomes, block_effects = request.param
    models = []
    for trials in rng.poisson(20, (outcomes, 24)) * (BLOCK > 0):
        successes = rng.binomial(trials, expit(rng.normal(1, 1, 24)))
        models.append(
            BlockModel(1.0 * successes, 1.0 * trials, DESIGN, BLOCK, 3, (LEVEL, BLOCK // 2))
        )
    return models, Posterior(models, block_effects)


def slopes(function, position):
    nudges = 1e-5 * np.eye(len(position))
    return (function(position + nudges) - function(position - nudges)) / 2e-5


def literal_density(models, block_effects, values):
    total, effects, sigmas = 0, [], []
    for model in models:
        edges = np.cumsum([2, block_effects, 2, 4, 3, 6 * block_effects])
        beta, sigma, taus, first, second, own, values = np.split(values, edges)
        logits = DESIGN @ beta + first[LEVEL] + second[BLOCK // 2] + (own[BLOCK] if own.size else 0)
        total += binom.logpmf(model.successes, model.trials, expit(logits)).sum()
        total += norm.logpdf(beta, 0, 3).sum() + halfcauchy.logpdf([*sigma, *taus]).sum()
        total += norm.logpdf(first, 0, taus[0]).sum() + norm.logpdf(second, 0, taus[1]).sum()
        effects.append(own)
        sigmas += list(sigma)
    if not block_effects:
        return total
    correlations = np.where(np.eye(len(models)), 1, values.sum())
    law = multivariate_normal(cov=correlations * np.outer(sigmas, sigmas))
    return total + law.logpdf(np.transpose(effects)).sum()


def test_the_density_is_the_posterior_times_the_jacobian(case, rng):
    (models, posterior), gaps = case, []
    for position in 2 * rng.normal(size=(6, posterior.size, 1)):
        point, jacobian = posterior(position), slopes(lambda x: posterior(x).values(), position)
        literal = literal_density(models, posterior.block_effects, point.values()[:, 0])
        gaps.append(literal + np.linalg.slogdet(jacobian)[1] - point.log_density()[0])
    assert np.ptp(gaps) < 1e-5


def test_the_gradient_is_that_of_the_density(case, rng):
    posterior = case[1]
    position = rng.normal(size=(posterior.size, 1))
    expected = slopes(lambda x: posterior(x).log_density(), position)
    assert_allclose(posterior(position).gradient[:, 0], expected, atol=1e-5)


def test_divergences_are_counted_and_warned_of(case, rng, monkeypatch):
    models, posterior = case

    def run():
        return hamiltonian_sampler(models, posterior.block_effects, rng, 4, 20)[-1]

    def codes(draws):
        return [warning.code for warning in draw_warnings("The model", draws, "fast")]

    assert "divergences" not in codes(run())
    # Steps of this length cannot follow the posterior.
    monkeypatch.setattr(hamiltonian, "TRAJECTORY", 200)
    monkeypatch.setattr(hamiltonian._Chains, "tune", lambda self, *_: setattr(self, "step", 20))
    diverged = run()
    assert 60 < diverged.divergences <= 80 and "divergences" in codes(diverged)
