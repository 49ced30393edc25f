"""Means and shares from a few units in each area, and the advice that leads to their options."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import example
from undercount import InputError

MEANS = {"formula": "score ~ intake", "id": "school", "se": "score_se"}
SHARES = {"formula": "passed ~ intake", "id": "school", "se": "passed_se"}
MODERATED = {"sample_size": "n", "moderate_variances": True}
LINKED = {"method": "hb", "link": "logit", "sample_size": "n", "chains": 16, "iterations": 150}
ACTUAL = LINKED | {"population": "pupils"}


def smooth(table, **options):
    """As the shell runs it, so that messages name flags."""
    return undercount.smooth.run(table=table, **options)


@pytest.fixture
def schools():
    """A school with one sampled pupil has no standard error."""
    return example("synthetic_schools")


@pytest.fixture
def as_svyby(schools):
    """There it has a standard error of zero."""
    return schools.fillna({"score_se": 0, "passed_se": 0})


def warning(result, code):
    return result.warnings[result.warning_codes.index(code)]


@pytest.mark.parametrize("options", [{}, {"method": "hb"}, {"formula": "score ~ (1 | district)"}])
def test_moderation_is_a_fit_with_the_variances_of_its_formula(schools, options):
    # Unequal spreads give the prior finite degrees of freedom.
    table = schools.assign(district=schools.index // 8)
    table["score_se"] *= np.exp(np.random.default_rng(0).normal(0, 0.7, len(table)))
    result = smooth(table, **MEANS | MODERATED | options)
    prior_df = result.fit["moderation"]["prior_df"]
    assert 1 < prior_df < 20
    n = table.n.where(table.n > 0)
    variance = table.score_se.fillna(0) ** 2
    pooled = ((n - 1) * n * variance).sum() / (n - 1).sum()
    se = np.sqrt(((n - 1) * variance + prior_df * pooled / n) / (n - 1 + prior_df))
    assert_allclose(result.estimates.moderated_se, se)
    assert_allclose(result.estimates.direct_se, table.score_se)
    expected = smooth(table.assign(score_se=se), **MEANS | options).estimates
    assert_allclose(result.estimates[["estimate", "lower"]], expected[["estimate", "lower"]])
    assert list(result.estimates.predicted) == list(table.n == 0)


def test_one_unit_may_have_a_zero_or_no_standard_error(schools, as_svyby):
    options = MEANS | MODERATED | {"totals": "pupils", "totals_by": "school"}
    options["difference"] = [("S01", "S02"), ("S01", "S06")]
    blank, zero = smooth(schools, **options), smooth(as_svyby, **options)
    assert_allclose(blank.estimates.estimate, zero.estimates.estimate)
    assert list(blank.differences.direct_se.isna()) == [False, True]
    assert list(blank.totals.direct_se.isna()) == [*(schools.n < 2), True]
    assert not blank.warnings and not zero.warnings


def test_moderation_on_the_log_scale_pools_relative_errors(schools):
    result = smooth(schools, **MEANS | MODERATED, transform="log")
    assert result.fit["moderation"]["prior_df"] is None
    relative = (result.estimates.moderated_se / schools.score).dropna()
    assert_allclose(
        relative**2 * schools.n[relative.index], result.fit["moderation"]["pooled_variance"]
    )


def test_moderated_intervals_cover_where_raw_ones_do_not():
    rng = np.random.default_rng(0)
    n = rng.integers(2, 5, 3000)
    truth = rng.normal(size=len(n))
    spread = 2 * np.sqrt(10 / rng.chisquare(10, len(n)))
    table = pd.DataFrame({"id": range(len(n)), "n": n})
    table["y"] = rng.normal(truth, spread / np.sqrt(n))
    table["se"] = spread * np.sqrt(rng.chisquare(n - 1) / (n - 1) / n)

    def coverage(**options):
        limits = smooth(table, formula="y ~ 1", id="id", se="se", **options).estimates
        return np.mean((limits.lower < truth) & (truth < limits.upper))

    assert coverage() < 0.88
    assert 0.935 < coverage(**MODERATED) < 0.965
    assert 0.935 < coverage(**MODERATED, intervals="per-area") < 0.975


def test_skewed_units_do_not_bias_the_fit():
    rng = np.random.default_rng(0)
    areas = np.repeat(np.arange(2000), rng.integers(2, 9, 2000))
    truth = np.exp(rng.normal(0, 0.3, 2000))
    incomes = pd.Series(truth[areas] * rng.lognormal(-0.5, 1, len(areas)))
    table = incomes.groupby(areas).agg(y="mean", se="sem", n="size").reset_index()
    result = smooth(table, formula="y ~ 1", id="index", se="se", **MODERATED)
    assert result.fit["moderation"]["prior_df"] == 30
    estimates = result.estimates
    # Smyth's weight alone leaves the mean a quarter too low.
    assert estimates.estimate.mean() == pytest.approx(truth.mean(), rel=0.1)


def test_the_link_keeps_areas_of_one_unit(schools):
    result = smooth(schools, **SHARES | LINKED)
    assert list(result.estimates.predicted) == list(schools.n == 0)
    assert result.fit["likelihood"] == "binomial"


def test_an_actual_share_is_the_seen_units_and_the_model_for_the_rest(schools):
    schools.loc[[0, 1], "pupils"] = schools.n[[0, 1]]
    schools.loc[[0, 1], "passed_se"] = 0.0
    actual = smooth(schools, **SHARES | ACTUAL, totals="pupils")
    # With no standard errors, the likelihood has the sample sizes as they are.
    theta = smooth(schools, **SHARES | LINKED | {"se": None}).estimates
    estimates = actual.estimates
    events = (schools.n * schools.passed).fillna(0)
    unseen = schools.pupils - schools.n
    expected = (events + unseen * theta.estimate) / schools.pupils
    assert_allclose(estimates.estimate, expected, atol=0.02)
    census = estimates.iloc[:2]
    for column in "estimate", "lower", "upper":
        assert_allclose(census[column], census.direct, atol=1e-6)
    assert (census.se == 0).all()
    counts = estimates[["lower", "upper"]].mul(schools.pupils, axis=0)
    assert_allclose(counts, counts.round(), atol=1e-9)
    assert (estimates.upper == 1).sum() > 5
    assert actual.totals.estimate.item() == pytest.approx(estimates.estimate @ schools.pupils)


def test_actual_shares_cover_those_of_the_example(schools):
    estimates = smooth(schools, **SHARES | ACTUAL).estimates
    assert schools.true_passed.between(estimates.lower - 1e-6, estimates.upper + 1e-6).mean() > 0.9


def test_benchmarking_leaves_a_census_alone(schools):
    schools.loc[1, "pupils"] = schools.n[1]
    estimates = smooth(schools, **SHARES | ACTUAL, benchmark="pupils").estimates
    weights = schools.pupils.where(schools.n > 0, 0)
    assert weights @ estimates.estimate == pytest.approx((weights * schools.passed).sum())
    assert list(estimates.loc[1, ["estimate", "se", "lower", "upper"]]) == [1, 0, 1, 1]


@pytest.mark.parametrize("options", [ACTUAL, LINKED | MODERATED])
def test_a_design_effect_counts_as_a_smaller_sample(schools, options):
    schools = schools.query("n > 1")
    # Each unit is now a cluster of three that are all alike.
    clustered = schools.assign(n=3 * schools.n, pupils=3 * schools.pupils)
    clustered["passed_se"] = np.sqrt(3 * schools.passed * (1 - schools.passed) / (clustered.n - 1))
    ours = smooth(clustered, **SHARES | options)
    effective = smooth(clustered.assign(n=schools.n), **SHARES | options | {"se": None})
    assert_allclose(ours.estimates.se, effective.estimates.se, rtol=0.15)
    assert any("design effect of 3.00" in note for note in ours.fit["notes"])


def test_weighted_shares_with_raw_sizes_get_a_warning(schools):
    weighted = schools.assign(passed=schools.passed**1.4)
    quick = SHARES | ACTUAL | {"iterations": 20}
    assert "weighted-sample" in smooth(weighted, **quick).warning_codes
    assert "weighted-sample" not in smooth(weighted.eval("n = 0.9 * n"), **quick).warning_codes
    assert "weighted-sample" not in smooth(schools.round(2), **quick).warning_codes


@pytest.mark.parametrize(
    ("options", "column", "value", "message"),
    [
        (SHARES | ACTUAL, "pupils", 11, "row 1, column 'pupils'.*sample is larger"),
        (SHARES | ACTUAL, "pupils", np.nan, "row 1, column 'pupils'.*missing"),
        (SHARES | ACTUAL, "pupils", -4, "row 1, column 'pupils'.*negative"),
        (SHARES | ACTUAL, "passed", 1.01, "row 1, column 'passed'.*between 0 and 1"),
        (SHARES | ACTUAL, "passed", -0.01, "row 1, column 'passed'.*between 0 and 1"),
        (SHARES | ACTUAL, "n", np.nan, "row 1, column 'n'.*needs a sample size"),
        (MEANS | MODERATED, "n", np.nan, "row 1, column 'n'.*needs a sample size"),
        (MEANS | MODERATED, "n", -3, "row 1, column 'n'.*negative"),
        (MEANS | MODERATED, "n", 0, "row 1, column 'n'.*zero cannot give"),
        (MEANS | MODERATED, "score_se", np.nan, "row 1, column 'score_se'.*error. Fill it in"),
        (MEANS, "n", 12, "single sampled unit, give --sample-size with --moderate-variances"),
        (SHARES, "n", 12, "single sampled unit, give --method hb --link logit --sample-size"),
        (MEANS | MODERATED | {"population": "pupils"}, "n", 12, "needs --link logit"),
        (MEANS | {"moderate_variances": True}, "n", 12, "needs --sample-size"),
    ],
)
def test_bad_input(schools, options, column, value, message):
    schools[column] = [value, *schools[column][1:]]
    with pytest.raises(InputError, match=message):
        smooth(schools, **options)


def test_moderation_needs_some_variance(as_svyby):
    with pytest.raises(InputError, match="more than one unit"):
        smooth(as_svyby.assign(n=1), **MEANS | MODERATED)


@pytest.mark.parametrize(
    ("change", "options", "direction"),
    [
        ("passed", {}, "downward"),
        ("1 - passed", {}, "upward"),
        ("100 * passed", {}, "downward"),
        ("passed", {"zero_variance": "exact"}, "upward"),
        ("passed", MODERATED, "toward the middle"),
    ],
)
def test_the_first_warning_on_shares_names_the_link(as_svyby, change, options, direction):
    result = smooth(as_svyby.eval(f"passed = {change}"), **SHARES | options)
    assert result.warning_codes[0] == "shares-at-bounds"
    assert "--link logit" in result.warnings[0] and direction in result.warnings[0]
    assert ("--sample-size 'n'" in result.warnings[0]) == ("sample_size" not in options)


def test_moderated_shares_still_lead_to_the_link():
    shares = [0.0, 1.0, *[0.4, 0.5, 0.6] * 8]
    table = pd.DataFrame({"id": range(26), "share": shares, "se": [0, 0, *[0.2] * 24], "n": 6})
    result = smooth(table, formula="share ~ 1", id="id", se="se", **MODERATED)
    assert result.estimates.lower.min() > 0 and result.estimates.upper.max() < 1
    assert result.warning_codes[0] == "shares-at-bounds"


def test_scores_with_a_zero_are_not_taken_for_shares(as_svyby):
    as_svyby.loc[5, "score"] = 0
    assert "shares-at-bounds" not in smooth(as_svyby, **MEANS).warning_codes


@pytest.mark.parametrize("name", ["n", "Sample size", "n_obs", "k"])
def test_small_samples_lead_to_moderation(as_svyby, name):
    result = smooth(as_svyby.rename(columns={"n": name}), **MEANS)
    assert "--moderate-variances" in warning(result, "zero-sampling-variance")
    assert f"--sample-size '{name}' with --moderate-variances" in warning(result, "small-samples")


def test_other_columns_are_not_taken_for_small_samples(schools):
    table = schools.query("n > 1").assign(region=lambda rows: 1 + rows.index % 4)
    assert "small-samples" in smooth(table, **MEANS).warning_codes
    assert "small-samples" not in smooth(table.drop(columns="n"), **MEANS).warning_codes
    assert "small-samples" not in smooth(table.eval("n = 30 * n"), **MEANS).warning_codes


@pytest.mark.parametrize(("power", "warns"), [(0.2, True), (-1, False)])
def test_smoothed_variances_that_rise_with_the_sample_size(schools, power, warns):
    table = schools.query("n > 0").eval(f"score_se = 5 * n ** ({power} / 2)")
    result = smooth(table.rename(columns={"n": "m"}), **MEANS, smooth_variances="~ log(m)")
    assert ("variances-rise-with-size" in result.warning_codes) == warns


def test_the_refusal_of_a_transform_leads_to_the_link(as_svyby):
    with pytest.raises(InputError, match="Use --method hb --link logit") as refusal:
        smooth(as_svyby, **SHARES, transform="logit")
    assert "empty" not in str(refusal.value)


def test_a_size_of_98_and_a_score_of_888_are_values(schools):
    schools["score"] = (13 * schools.score).round()
    schools["score_se"] *= 13
    schools.loc[0, "n"] = 98
    schools.loc[1, "score"] = 888
    result = smooth(schools, **MEANS | MODERATED, method="hb")
    assert result.warnings == []
