"""Totals, limits and errors where samples are small and events few."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import undercount
from support import as_frames, random_model


def smooth(table, formula="y ~ 1", **options):
    return undercount.smooth(table, formula, id="id", **({"se": "se"} | options))


def table_of(y, se):
    return pd.DataFrame({"id": range(len(y)), "y": y, "se": se, "one": 1.0})


@pytest.mark.parametrize("options", [{}, {"benchmark_method": "ratio"}, {"method": "hb"}], ids=str)
def test_areas_with_no_events_are_in_the_direct_total(rng, options):
    shares = rng.binomial(50, rng.beta(6, 194, 2000)) / 50
    table = table_of(shares, np.sqrt(shares * (1 - shares) / 49))
    totals = smooth(table, benchmark="one", totals="one", **options).totals.iloc[0]
    assert (shares == 0).mean() > 0.2
    assert [totals.direct_mean, totals["mean"]] == pytest.approx([shares.mean()] * 2)
    assert totals.direct_se == pytest.approx(np.sqrt((table.se**2).sum()))
    if "method" not in options:
        assert totals.se == pytest.approx(totals.direct_se)


@pytest.mark.parametrize("transform", ["log", "logit"])
def test_constrained_values_keep_the_share_above_a_threshold(rng, transform):
    back = np.exp if transform == "log" else expit
    y = back(rng.normal(-2, 0.5, 40_000) + rng.normal(0, 0.7, 40_000))
    table = table_of(y, 0.7 * y * (1 if transform == "log" else 1 - y))
    found = smooth(table, transform=transform, constrained=True).estimates.estimate
    assert (found > back(-2 + 0.5 * 1.2816)).mean() == pytest.approx(0.1, abs=0.007)


def test_the_bootstrap_is_never_below_the_second_order_formula(rng):
    ratios = []
    for _ in range(6):
        table = table_of(rng.normal(0, 1.5**0.5, 20), 1.0)
        bootstrap = smooth(table, mse="bootstrap", bootstrap_replicates=60).estimates.se
        ratios.append(bootstrap / smooth(table).estimates.se)
    assert np.min(ratios) >= 1 - 1e-12 and 1 < np.max(ratios) < 1.15


def test_ratio_benchmarking_keeps_logged_limits_positive(rng):
    for _ in range(40):
        y = rng.lognormal(0, 1.5, 8)
        table = table_of(y, y * rng.uniform(0.3, 2, 8))
        found = smooth(table, transform="log", benchmark="one", benchmark_method="ratio").estimates
        assert ((found.lower > 0) & (found.lower < found.upper)).all()


@pytest.mark.parametrize("estimator", ["reml", "ml"])
@pytest.mark.parametrize("full", [False, True])
def test_a_total_that_smoothing_leaves_alone_keeps_its_error(rng, full, estimator):
    table, covariance = as_frames(random_model(rng, 15, full=full))
    weights = np.linalg.solve(covariance, np.ones(15))
    options = {"se": None, "covariance": covariance} if full else {}
    plain = smooth(table, "y ~ x1", estimator=estimator, **options)
    joint = smooth(table, "y ~ x1", estimator=estimator, full_covariance=True, **options)
    errors = joint.estimate_covariance.to_numpy()
    assert weights @ joint.estimates.estimate == pytest.approx(weights @ table.y)
    assert weights @ errors @ weights == pytest.approx(weights @ covariance.values @ weights)
    assert_allclose(np.diag(errors), plain.estimates.se**2)
    assert np.linalg.eigvalsh(errors).min() > 0


@pytest.mark.parametrize(
    "options",
    [{}, {"variance_groups": "half"}, {"mse": "bootstrap", "bootstrap_replicates": 50}],
    ids=str,
)
def test_equal_areas_have_the_direct_total_and_its_error(rng, options):
    table = table_of(rng.normal(0, 1.3, 12), 1.0).assign(half=[0, 1] * 6)
    totals = smooth(table, "y ~ C(half)", totals="one", totals_by="half", **options).totals
    assert_allclose(totals[["estimate", "se"]], totals[["direct", "direct_se"]])
