"""t effects and links: agreement with JAGS, the options that go with them, and their refusals."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import ROOT, STATES, example
from undercount.commands.smooth import fit
from undercount.commands.smooth.ingest import ingest
from undercount.errors import InputError
from undercount.pipeline import store

FOLDER = os.environ.get("UNDERCOUNT_REFERENCE_DATA")
SHORT = {"chains": 8, "iterations": 50}
T = {"effects": "t"}


def smooth(table, **options):
    return undercount.smooth.run(table=table, method="hb", **options)


def states(correlated=False):
    """With an outlier and an unsampled area, as in tests/peers/make_effect_fits.R."""
    table = example("states_1980")[:24].assign(n=8, millions=lambda t: t.census / 1e6)
    table.loc[[2, 23], "undercount_pct"] = 12, np.nan
    table.loc[2, "n"] = 100
    if not correlated:
        return {"table": table, **STATES}
    lags = np.abs(np.subtract.outer(range(24), range(24)))
    matrix = np.outer(table.se_pct, table.se_pct) * 0.6**lags
    covariance = pd.DataFrame(matrix, table.state, table.state)
    return {"table": table, **STATES, "se": None, "covariance": covariance}


def blocks():
    table = example("synthetic_blocks")[:40].reset_index().rename(columns={"enumerated": "n"})
    y = 1 - table.correct / table.n
    table = table.assign(y=y, own=y * (1 - y) / table.n, known=0.01 / table.n)
    return {"table": table, "formula": "y ~ tenure", "id": "index"}


MODELS = {
    "t": lambda: states() | T | {"size": "millions"},
    "t_estimated": lambda: states() | T | {"sample_size": "n", "prior": "uniform"},
    "t_correlated": lambda: states(True) | T,
    "log": lambda: blocks() | {"link": "log", "variance": "known"},
    "t_logit_counts": lambda: (
        blocks() | T | {"link": "logit", "variance": "own", "sample_size": "n"}
    ),
}


def assert_agrees(result, theirs):
    """Means and standard deviations within 0.05 SD; of sigma2, whose tail is long, the mean."""
    record, estimates, rows = result.fit, result.estimates, dict(list(theirs.groupby("quantity")))
    for quantity, mean, sd in [
        ("theta", estimates.estimate, estimates.se),
        ("beta", list(record["coefficients"].values()), list(record["coefficient_se"].values())),
    ]:
        for ours, column in (mean, "value"), (sd, "se"):
            assert (abs(np.array(ours) - rows[quantity][column]) < 0.05 * rows[quantity].se).all()
    assert (abs(record["sigma2"] - rows["sigma2"].value) < 0.05 * rows["sigma2"].se).all()
    assert record["converged"]


@pytest.mark.parametrize("name", MODELS)
def test_posterior_is_that_of_jags(name):
    theirs = pd.read_csv(ROOT / "tests/peers/effect_fits.csv").query("fit == @name")
    result = smooth(**MODELS[name]())
    assert_agrees(result, theirs)
    theta = theirs[theirs.quantity == "theta"].reset_index()
    for limit in "lower", "upper":
        assert (abs(result.estimates[limit] - theta[limit]) < 0.2 * theta.se).all()


@pytest.mark.skipif(not FOLDER, reason="UNDERCOUNT_REFERENCE_DATA is not set")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("t_milk", {"formula": "y ~ 0 + C(major_area)", "id": "area", "se": "se"}),
        ("t_ncsids", {"formula": "y ~ nonwhite", "id": "id", "variance": "variance"}),
    ],
)
def test_t_effects_on_real_data(name, options):
    theirs = pd.read_csv(Path(FOLDER, name, "reference.csv"))
    result = smooth(Path(FOLDER, name, "data.csv"), **T, **options)
    assert_agrees(result, theirs)
    weights = theirs.value[theirs.quantity == "mixing_weight"]
    assert_allclose(result.estimates.mixing_weight, weights, atol=0.03)


def test_an_outlier_is_marked_and_left_near_its_estimate():
    heavy, normal = smooth(**states(), **T, **SHORT).estimates, smooth(**states()).estimates
    assert heavy.index[heavy.outlying].tolist() == [2]
    assert 0 < 12 - heavy.estimate[2] < (12 - normal.estimate[2]) * 0.6


@pytest.mark.parametrize(("areas", "correlated"), [(24, True), (408, False)])
def test_very_light_tails_give_the_normal_model_with_its_totals(areas, correlated):
    """The larger table takes the path on which no full covariance is tallied."""
    options = states(correlated) | {"totals": "census"}
    table = pd.concat([options["table"]] * (areas // 24), ignore_index=True)
    options["table"] = table if correlated else table.assign(state=table.index)
    options["difference"] = [options["table"].state[[0, 23]].tolist()]
    sampled, exact = smooth(**options, **T, tail_df=1e6, iterations=150), smooth(**options)
    for name in "totals", "differences":
        ours, theirs = getattr(sampled, name), getattr(exact, name)
        assert_allclose(ours.se, theirs.se, rtol=0.05)
        assert (abs(ours.estimate - theirs.estimate) < 0.1 * theirs.se).all()


@pytest.mark.parametrize("method", ["covariance", "ratio"])
@pytest.mark.parametrize("name", ["t_correlated", "t_logit_counts"])
def test_benchmarking_meets_the_direct_total(name, method):
    options = MODELS[name]()
    result = smooth(**options, **SHORT, benchmark="n", benchmark_method=method).estimates
    assert abs(((result.estimate - result.direct) * options["table"].n).sum()) < 1e-9


def test_the_stages_can_be_separate_jobs(tmp_path):
    problem = ingest(method="hb", **MODELS["t_logit_counts"](), **SHORT)
    variance = fit.estimate_variance(problem)
    (tmp_path / "state.npz").write_bytes(store.dumps(variance))
    stored = fit.smooth(problem, store.load(tmp_path / "state.npz")).prediction
    assert_allclose(stored.se, fit.smooth(problem, variance).prediction.se)


def test_a_run_that_is_too_short_says_so():
    result = smooth(**states(), **T, chains=2, iterations=20)
    assert not result.fit["converged"]
    assert "not-converged" in result.warning_codes


def test_zeros_with_no_variance_count_in_a_link():
    options = blocks() | SHORT | {"link": "logit", "variance": "own"}
    result, table = smooth(**options), options["table"]
    assert (table.own == 0).sum() > 10 and not result.estimates.predicted.any()
    pooled = np.average(table.y, weights=table.n)
    assert np.average(result.estimates.estimate, weights=table.n) == pytest.approx(pooled, rel=0.2)
    assert "sample-sizes-guessed" in result.warning_codes


def test_a_log_link_does_not_depend_on_the_units():
    options = MODELS["log"]() | T | SHORT
    table = options.pop("table")
    table.loc[0, "y"] = np.nan
    rescaled = table.assign(y=table.y * 1e6, known=table.known * 1e12)
    small, large = (smooth(each, **options).estimates for each in (table, rescaled))
    assert_allclose(large[["estimate", "se"]], 1e6 * small[["estimate", "se"]], rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tail_df": 3}, "needs --effects t"),
        (T | {"tail_df": 0.5}, "at least 1"),
        (T | {"tail_df": 2}, "infinite variance"),
        (T | {"engine": "paper"}, "normal effects"),
        ({"link": "log", "transform": "log"}, "scale of its own"),
        ({"link": "log", "zero_variance": "exact"}, "no logarithm"),
        ({"link": "log", "select": True}, "linear model"),
        ({"link": "logit"}, "between 0 and 1"),
        (states(True) | {"link": "log"}, "independent errors"),
        (states(True) | T | {"sample_size": "n"}, "independent errors"),
    ],
)
def test_refusals_give_their_reason(options, message):
    with pytest.raises(InputError, match=message):
        smooth(**states() | options)
