"""Per-area intervals: their defining test, and the independence that makes them hold."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import undercount
from support import as_frames, random_model
from undercount.stats.areas.prediction import per_area
from undercount.stats.areas.samplers.links import Likelihood, count_variances
from undercount.stats.numerics.matrices import dense, diagonal


def priors(model):
    blups = per_area.blups_on_ladder(model)
    return per_area.priors_from_others(model.direct, diagonal(model.sampling), blups)


def test_limits_solve_the_equation_of_burris_and_hoff(rng):
    y, se, mean, variance = rng.normal(size=30), rng.uniform(0.5, 1, 30), 0.2, 9.0
    prior = np.tile([[mean], [variance]], 30)
    theta = per_area.assisted_limits(per_area.symmetric_limit(y, se), prior, se, 0.9)
    z, b = (y - theta) / se, 2 * se * (mean - theta) / variance
    assert_allclose(1 - abs(stats.norm.cdf(z + b) - stats.norm.cdf(-z)), 0.1, atol=1e-4)


@pytest.mark.parametrize("theta", [0, 1.5, 30])
@pytest.mark.parametrize("df", [None, 4])
def test_coverage_is_exact_however_wrong_the_prior(theta, df):
    errors = (stats.t(df) if df else stats.norm).ppf((np.arange(2000) + 0.5) / 2000)
    se, prior = np.ones(2000), np.tile([[0], [0.3]], 2000)
    limit = per_area.symmetric_limit(theta + errors, se, df)
    lower, upper = per_area.assisted_limits(limit, prior, se, 0.95)
    assert np.mean((lower <= theta) & (theta <= upper)) == pytest.approx(0.95, abs=0.001)


@pytest.mark.parametrize(("link", "law"), [("log", stats.poisson), ("logit", stats.binom)])
def test_counts_are_covered_even_when_most_are_zero(link, law):
    events = np.arange(41)
    y = events / 40
    variances = count_variances(y, (y if link == "log" else y * (1 - y)) / 40, link, np.ones(41))
    limit = per_area.count_limit(Likelihood(y, variances, link, True))
    prior = np.tile([[0.1], [0.001]], 41)
    lower, upper = per_area.assisted_limits(limit, prior, np.sqrt(variances), 0.95)
    for theta in np.geomspace(0.002, 0.5, 25):
        chances = law.pmf(events, *([40 * theta] if link == "log" else [40, theta]))
        assert chances @ ((lower <= theta) & (theta <= upper)) >= 0.95


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("shift", [2, -40])
def test_a_prior_ignores_its_own_sampling_error(rng, full, shift):
    """That error also moves the other estimates, by their regression on it."""
    model = random_model(rng, full=full)
    column = dense(model.sampling)[0]
    moved = replace(model, direct=model.direct + shift * column / column[0])
    assert_allclose(priors(moved)[:, 0], priors(model)[:, 0], rtol=2e-3)
    assert abs(priors(moved)[1, 1:] / priors(model)[1, 1:] - 1).max() > 0.02


def test_a_prior_is_the_prediction_from_the_other_areas(rng):
    model = random_model(rng, areas=400, full=False)
    table = as_frames(model)[0]
    table.loc[0, "y"] = np.nan
    theirs = undercount.smooth(table, "y ~ x1 + x2", id="id", se="se").estimates.loc[0]
    mean, variance = priors(model)[:, 0]
    assert mean == pytest.approx(theirs.estimate, abs=0.02)
    assert variance == pytest.approx(theirs.se**2, rel=0.25)


@pytest.mark.parametrize(
    "options", [{}, {"covariance_df": 200}, {"method": "hb", "covariance_df": 200}]
)
def test_intervals_are_shorter_than_direct_ones_and_bounded_for_an_outlier(rng, options):
    table, covariance = as_frames(random_model(rng, areas=80, sigma2=0.2))
    table.loc[0, "y"] += 7
    options = options | {"covariance": covariance, "intervals": "per-area"}
    found = undercount.smooth.run(table=table, formula="y ~ x1 + x2", id="id", **options).estimates
    widths = (found.upper - found.lower) / (2 * 1.96 * table.se)
    assert widths.mean() < 0.95 and widths.max() < 1.3
    assert ((found.lower < table.y) & (table.y < found.upper)).all()
