"""Agreement with other packages on the example data. The scripts in tests/peers ran them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import ROOT, STATES, SURVEY, example
from undercount.stats.areas.variances.moderation import prior_degrees_of_freedom

PEERS = ROOT / "tests" / "peers"
FITS = pd.read_csv(PEERS / "fits.csv")


def peer(fit, quantity):
    return FITS[(FITS.fit == fit) & (FITS.quantity == quantity)]


def assert_same_fit(result, fit):
    sigma2 = result.fit["sigma2"]
    sigma2 = list(sigma2.values()) if isinstance(sigma2, dict) else sigma2
    assert_allclose(sigma2, peer(fit, "sigma2").value, rtol=1e-5, atol=1e-9)
    assert_allclose(list(result.fit["coefficients"].values()), peer(fit, "beta").value, rtol=1e-5)
    assert_allclose(result.estimates.estimate, peer(fit, "theta").value, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize(("estimator", "fit"), [("reml", "REML"), ("ml", "ML"), ("moment", "PM")])
def test_independent_errors(estimator, fit):
    result = undercount.smooth(example("states_1980"), **STATES, estimator=estimator)
    assert_same_fit(result, fit)
    assert_allclose(list(result.fit["coefficient_se"].values()), peer(fit, "beta").se, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "method"),
    [({}, "REML"), ({"estimator": "ml"}, "ML"), ({"estimator": "moment"}, "FH")],
)
def test_the_default_mse_is_that_of_saepy_and_samplics(options, method):
    ours = undercount.smooth(example("states_1980"), **STATES, **options).estimates
    packages = pd.read_csv(PEERS / "mse.csv").query("method == @method").groupby("package")
    assert "saepy" in packages.groups
    for _, theirs in packages:
        assert_allclose(ours.estimate, theirs.estimate, rtol=1e-7)
        assert_allclose(ours.se**2, theirs.mse, rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "data", "se", "sizes"),
    [
        ("schools", "synthetic_schools", "score_se", "n"),
        ("states", "states_1980", "se_pct", "5 + (index + 1) % 20"),
        ("groups", "groups_1990", "direct_se_pct", "3 + group % 5"),
    ],
)
def test_the_prior_degrees_of_freedom_are_those_of_limma(name, data, se, sizes):
    table = example(data).dropna(subset=se)
    n = table.eval(sizes).to_numpy()
    ours = prior_degrees_of_freedom(n * table[se].to_numpy() ** 2, n - 1)
    theirs = pd.read_csv(PEERS / "moderation.csv", index_col="name").prior_df[name]
    assert ours == pytest.approx(theirs, rel=1e-7)


def test_model_variance_divided_by_size():
    assert_same_fit(undercount.smooth(example("states_1980"), **STATES, size="census"), "size")


@pytest.mark.parametrize(
    ("fit", "options"), [("full", {}), ("phi_groups", {"phi": 0.6, "variance_groups": "tenure"})]
)
def test_correlated_errors(fit, options):
    system = undercount.dse(**SURVEY)
    options = options | {"id": "poststratum", "covariance": system.covariance}
    assert_same_fit(undercount.smooth(system.factors, "factor ~ young_man", **options), fit)


@pytest.mark.parametrize(("fit", "dropped"), [("JKn", []), ("JK1", ["stratum"])])
def test_jackknife(fit, dropped):
    samples = [example(f"synthetic_{name}_sample").drop(columns=dropped) for name in "ep"]
    result = undercount.dse(*samples, example("synthetic_census"))
    assert_allclose(result.factors.factor, peer(fit, "factor").value, rtol=1e-9)
    assert_allclose(result.factors.se, peer(fit, "factor").se, rtol=1e-9)
    assert_allclose(result.covariance.iloc[0], peer(fit, "first_row").value, 1e-8, 1e-18)
    assert result.fit["df"] == peer(fit, "df").value.item()


def assert_same_posterior(theirs, mean, sd, mcse):
    theirs = theirs.reset_index()
    assert (
        abs(np.asarray(mean) - theirs.value) < 4 * np.hypot(np.asarray(mcse), theirs.mcse)
    ).all()
    assert_allclose(sd, theirs.se, rtol=0.1)


@pytest.mark.parametrize("options", [{}, {"engine": "paper", "chains": 40}])
def test_estimated_sampling_variances(options):
    table = example("groups_1990").eval("n = 3 + group % 5")
    options = options | {"id": "group", "se": "direct_se_pct", "method": "hb", "sample_size": "n"}
    result = undercount.smooth(table, "direct_pct ~ 1", **options)
    fit, areas = result.fit, result.estimates
    assert_same_posterior(peer("jags_areas", "theta"), areas.estimate, areas.se, areas.mcse)
    of_sigma2 = fit["sigma2"], fit["sigma2_se"], fit["mcse"]["sigma2"]
    assert_same_posterior(peer("jags_areas", "sigma2"), *of_sigma2)


@pytest.mark.parametrize("options", [{}, {"engine": "paper", "chains": 40, "iterations": 3000}])
def test_block_effects(options):
    columns = {"block": "block", "successes": "matched", "trials": "rostered"}
    result = undercount.rates(example("synthetic_blocks"), "~ tenure", **columns, **options)
    theirs = pd.concat([peer("jags_blocks", "beta"), peer("jags_blocks", "sigma")])
    top, blocks = result.parameters, result.blocks
    assert_same_posterior(theirs, top["mean"], top.sd, top.mcse)
    of_blocks = blocks.effect, blocks.effect_sd, blocks.effect_mcse
    assert_same_posterior(peer("jags_blocks", "effect"), *of_blocks)
