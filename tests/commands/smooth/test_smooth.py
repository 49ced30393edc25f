"""What users of other small-area packages expect, and what they trip over."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from openpyxl import load_workbook
from scipy.special import expit, logit
from scipy.stats import norm

import undercount
from support import STATES, as_frames, example, random_model
from undercount import InputError, UndercountWarning


@pytest.fixture
def frames(rng):
    return as_frames(random_model(rng, 30))


@pytest.fixture
def table(frames):
    return frames[0]


def smooth(table, formula="y ~ x1 + x2", **options):
    if not options.keys() & {"covariance", "replicates", "variance"}:
        options["se"] = "se"
    return undercount.smooth(table, formula, id="id", **options)


ROUTES = [
    {},
    {"method": "hb"},
    {"variance_groups": "half"},
    {"mse": "bootstrap", "bootstrap_replicates": 50},
]
ROUTES += [{"method": "hb", "sample_size": "count"}, {"constrained": True}]


@pytest.mark.parametrize("options", ROUTES, ids=str)
def test_a_missing_estimate_is_predicted_in_its_place(table, options):
    table.loc[7, ["y", "se"]] = np.nan
    result = smooth(table, **options)
    found = result.estimates
    assert list(found.id) == list(table.id) and list(found.index[found.predicted]) == [7]
    expected = np.dot([1, table.x1[7], table.x2[7]], list(result.fit["coefficients"].values()))
    assert found.estimate[7] == pytest.approx(expected)
    assert found.se[7] > found.se.median() and "a7" in repr(result)


def test_categories_and_interactions_are_coded_once_for_all_rows(table):
    table["kind"] = np.resize(["a", "b", "c"], 30)
    table.loc[1, "y"] = np.nan
    result = smooth(table, "y ~ kind * x1")
    beta = result.fit["coefficients"]
    slope = beta["x1"] + beta["kind[T.b]:x1"]
    assert result.estimates.estimate[1] == pytest.approx(
        beta["Intercept"] + beta["kind[T.b]"] + slope * table.x1[1]
    )


def warning(result, code):
    return result.warnings[result.warning_codes.index(code)]


def test_a_zero_model_variance_is_explained_and_can_be_avoided(table):
    table["y"] = table.x1 + 0.01 * table.x1**2
    result = smooth(table)
    assert "estimator='adjusted'" in warning(result, "zero-model-variance")
    assert result.fit["sigma2"] == 0 and result.fit["boundary"] and result.fit["converged"]
    assert result.fit["evaluations"] > 0 and "REML" in repr(result)
    assert smooth(table, estimator="adjusted").fit["sigma2"] > 0
    # Even an exact fit cannot spoil the sampler's starting values.
    assert smooth(table.assign(y=table.x1), method="hb", sample_size="count").fit["converged"]


def test_many_tiny_variances_do_not_underflow(rng):
    table, covariance = as_frames(random_model(rng, 300))
    usual = smooth(table, covariance=covariance, estimator="ml")
    tiny = smooth(table.assign(y=table.y / 1000), covariance=covariance / 1e6, estimator="ml")
    assert tiny.fit["sigma2"] == pytest.approx(usual.fit["sigma2"] / 1e6)


def test_a_zero_sampling_variance_is_never_trusted_silently(table):
    table.loc[3, "se"] = 0
    for options in {}, {"smooth_variances": "~ 1"}, {"zero_variance": "exact"}:
        result = smooth(table, **options)
        assert "a3" in warning(result, "zero-sampling-variance")
        row = result.estimates.loc[3]
        assert row.flag == "zero variance" and row.direct == table.y[3]
        assert row.predicted == (not options)
        assert (
            (row.se < 1e-3)
            == (abs(row.estimate - row.direct) < 1e-6)
            == ("zero_variance" in options)
        )


def test_smoothed_variances_keep_their_correlations(frames):
    table, covariance = frames
    fitted = np.exp(
        np.polyval(
            np.polyfit(np.log(table["count"]), np.log(table.se**2), 1), np.log(table["count"])
        )
    )
    change = np.sqrt(fitted * np.mean(table.se**2 / fitted)) / table.se
    by_hand = smooth(table, covariance=covariance * np.outer(change, change))
    found = smooth(table, covariance=covariance, smooth_variances="~ log(count)")
    assert_allclose(found.estimates[["estimate", "se"]], by_hand.estimates[["estimate", "se"]])
    assert_allclose(found.estimates.direct_se, table.se)


@pytest.mark.parametrize(
    ("name", "forward", "back"), [("log", np.log, np.exp), ("logit", logit, expit)]
)
def test_back_transformation_gives_the_mean(table, name, forward, back):
    table[["y", "se"]] /= 2
    working = smooth(table).estimates
    y = back(table.y)
    se = table.se * (y if name == "log" else y * (1 - y))
    found = smooth(table.assign(y=y, se=se), transform=name).estimates
    draws = back(
        norm.ppf((np.arange(20_000)[:, None] + 0.5) / 20_000, working.estimate, working.se)
    )
    assert_allclose([found.estimate, found.se], [draws.mean(axis=0), draws.std(axis=0)], rtol=2e-3)
    assert_allclose(forward(found[["lower", "upper"]]), working[["lower", "upper"]])
    assert ((found.lower < found.estimate) & (found.estimate < found.upper)).all()


def test_benchmarking_after_a_log_meets_the_original_total(table):
    table["y"] += 10
    found = smooth(table, transform="log", benchmark="count", benchmark_method="ratio").estimates
    assert found.estimate @ table["count"] == pytest.approx(table.y @ table["count"], 1e-10)


def test_ratio_benchmarking_adds_the_squared_shift(table):
    table["y"] += 10
    found = smooth(table, method="hb", benchmark="count", benchmark_method="ratio").estimates
    ratio = (table.y @ table["count"]) / (found.unbenchmarked @ table["count"])
    assert_allclose(found.estimate, ratio * found.unbenchmarked)
    assert_allclose(
        found.se**2, found.unbenchmarked_se**2 + (found.estimate - found.unbenchmarked) ** 2
    )


def test_totals_and_differences_use_the_full_covariance(frames):
    table, covariance = frames
    asked = {"totals": "count", "totals_by": "half", "difference": [("a1", "A2")]}
    result = smooth(table, covariance=covariance, full_covariance=True, **asked)
    weights = np.array([table.half == 0, table.half == 1, table.half >= 0]) * table["count"].values
    contrasts = np.vstack([weights, np.eye(30)[1] - np.eye(30)[2]])
    found = pd.concat([result.totals, result.differences])
    assert_allclose(found.estimate, contrasts @ result.estimates.estimate)
    for se, matrix in (found.se, result.estimate_covariance), (found.direct_se, covariance):
        assert_allclose(se**2, np.diag(contrasts @ matrix.values @ contrasts.T))


@pytest.mark.parametrize(
    "options",
    [{}, {"constrained": True}, {"transform": "log", "benchmark_method": "ratio"}],
    ids=str,
)
def test_a_benchmarked_total_has_the_direct_standard_error(table, options):
    groups = {"benchmark": "count", "benchmark_by": "half", "totals": "count", "totals_by": "half"}
    totals = smooth(table.assign(y=table.y + 10), **groups, **options).totals
    assert_allclose(totals.se, totals.direct_se)


def test_an_adjusted_variance_reaches_the_errors_of_an_estimated_covariance(frames):
    table, covariance = frames
    table["y"] = (table.x1 + 0.1 * table.x1**2).mask(table.index == 0)
    result = smooth(table, covariance=covariance, covariance_df=500, estimator="adjusted")
    assert result.estimates.se[0] ** 2 > result.fit["sigma2"] > 0


def test_doubtful_results_are_pointed_out(table, rng):
    counts = rng.binomial(100, 0.08, 200).clip(1) / 100
    shares = pd.DataFrame(
        {"id": range(200), "y": counts, "se": np.sqrt(counts * (1 - counts) / 100)}
    )
    assert "variances-follow-errors" in smooth(shares, "y ~ 1").warning_codes
    flat = table.assign(y=0.1 * np.resize([1, -1], 30), se=table.se.mask(table.index == 0, 0.001))
    assert "unusable-standard-errors" in smooth(flat, "y ~ 1").warning_codes
    scaled = smooth(
        flat.assign(y=flat.y + 0.01), "y ~ 1", benchmark="count", benchmark_method="ratio"
    )
    assert "large-benchmark-ratio" in scaled.warning_codes


def test_the_bootstrap_agrees_with_the_formula_and_follows_its_seed(frames):
    table, covariance = frames
    formula = smooth(table, covariance=covariance).estimates.se
    runs = [
        smooth(table, covariance=covariance, mse="bootstrap", seed=s).estimates.se
        for s in (1, 1, 2)
    ]
    assert_allclose(runs[0], formula, rtol=0.12)
    assert runs[0].equals(runs[1]) and not runs[0].equals(runs[2])


def test_constrained_errors_match_simulation(rng):
    table = as_frames(random_model(rng, 3000, full=False))[0]
    truth = table.x1 + rng.normal(size=3000)
    found = smooth(table.assign(y=rng.normal(truth, table.se)), constrained=True).estimates
    assert np.mean(((found.estimate - truth) / found.se) ** 2) == pytest.approx(1, abs=0.1)
    assert np.var(found.estimate - table.x1) == pytest.approx(1, abs=0.15)


def test_selection_drops_noise_and_keeps_what_is_forced(table):
    table["y"] = 3 * table.x1 + np.resize([1.0, -1.0], 30)
    assert list(smooth(table, select=True).fit["coefficients"]) == ["Intercept", "x1"]
    assert smooth(table, select=True, keep="x2").fit["selection"]["dropped"] == []


def test_a_category_of_one_row_is_pointed_out(table):
    table["kind"] = ["a."] + ["a"] * 29
    assert "only one row has a." in repr(smooth(table, "y ~ kind"))


@pytest.mark.parametrize(
    ("terms", "columns"),
    [
        ("poly(x1, 2)", 3),
        ("scale(x1) + sqrt(count)", 3),
        ("`pct.b` + I(`pct.b`**2)", 3),
        ("pct.b", 2),
        ("code", 3),
        ("(x1 + x2)**2", 4),
        ("C(half, Sum)", 2),
    ],
)
def test_formulas(table, terms, columns):
    table["pct.b"], table["code"] = table.x2, pd.Categorical(table.index % 3)
    assert len(smooth(table, f"y ~ {terms}").fit["coefficients"]) == columns


def test_an_outlier_is_named(table):
    table.loc[9, "y"] += 25
    result = smooth(table)
    assert "a9" in warning(result, "outliers")
    assert result.estimates.cooks_distance.idxmax() == 9


@pytest.mark.parametrize(
    ("options", "multiplier"),
    [
        ({"replicate_type": "jackknife"}, 39 / 40),
        ({"replicate_type": "brr"}, 1 / 40),
        ({"replicate_type": "brr", "fay": 0.5}, 1 / 10),
        ({"replicate_type": "sdr"}, 4 / 40),
    ],
)
def test_replicates(table, rng, options, multiplier):
    noise = rng.normal(0, 0.3, (40, 30))
    replicates = pd.DataFrame(table.y.values + noise, columns=table.id)
    covariance = pd.DataFrame(multiplier * noise.T @ noise, table.id, table.id)
    expected = smooth(table, covariance=covariance).estimates.se
    assert_allclose(smooth(table, replicates=replicates, **options).estimates.se, expected)
    assert_allclose(
        smooth(table, replicates=replicates.assign(multiplier=multiplier)).estimates.se, expected
    )


@pytest.mark.parametrize("options", [{}, {"method": "hb"}, {"variance_groups": "half"}], ids=str)
def test_a_singular_covariance_is_the_limit_of_regular_ones(table, rng, options):
    root = rng.normal(0, 0.3, (30, 12))
    singular = pd.DataFrame(root @ root.T, table.id.values, table.id.values)
    result = smooth(table, covariance=singular, **options)
    assert "rank 12" in warning(result, "singular-covariance")
    found = result.estimates
    nearby = smooth(table, covariance=singular + 1e-7 * np.eye(30), **options).estimates
    assert_allclose(found[["estimate", "se"]], nearby[["estimate", "se"]], atol=1e-4)


def test_an_unconverged_run_says_so(table, tmp_path):
    options = {
        "method": "hb",
        "sample_size": "count",
        "engine": "paper",
        "chains": 2,
        "iterations": 20,
    }
    with pytest.warns(UndercountWarning, match="NOT converged"):
        smooth(table, **options).save(tmp_path)
    assert json.loads((tmp_path / "fit.json").read_text())["converged"] is False
    assert "NOT converged" in (tmp_path / "report.html").read_text()


def test_users_text_stays_text(tmp_path):
    table = example("states_1980").rename(columns={"black_pct": "a & $b$"})
    table.loc[:3, "state"] = ["<b>bold</b>", "$\\nonsense{$", "=1+1", "東京"]
    options = STATES | {"formula": "undercount_pct ~ `a & $b$`"}
    out = tmp_path / "a folder"
    undercount.smooth(table, **options).save(out, xlsx=True)
    page = (out / "report.html").read_text()
    assert "&lt;b&gt;bold" in page and "<b>" not in page and "http" not in page.split("base64")[0]
    cells = load_workbook(out / "estimates.xlsx")["estimates"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in table.state]


def test_the_report_stays_small_with_many_areas(rng, tmp_path):
    table = pd.DataFrame({"id": range(100_000), "y": rng.normal(0, 2, 100_000), "se": 1.0})
    smooth(table, "y ~ 1").save(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 1_000_000
    assert "first 500 of 100,000" in (tmp_path / "report.html").read_text()


def test_a_new_run_leaves_no_stale_file_and_spares_its_input(table, tmp_path):
    smooth(table, totals="count").save(tmp_path, xlsx=True)
    smooth(table).save(tmp_path, report=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["estimates.csv", "fit.json"]
    (tmp_path / "totals.csv").write_text("mine")
    smooth(table).save(tmp_path, report=False)
    assert (tmp_path / "totals.csv").read_text() == "mine"
    table.to_csv(tmp_path / "estimates.csv")
    with pytest.raises(InputError, match="would replace an input"):
        smooth(tmp_path / "estimates.csv").save(tmp_path)


def test_the_columns_that_dse_writes(table):
    table = table.assign(area_sd=table.index / 10, sex_group=table.half.map({0: "men", 1: "rest"}))
    result = smooth(table)
    assert list(result.estimates.area_sd) == list(table.area_sd)
    assert "sex-ratios-undone" in result.warning_codes
    kept = smooth(table, "y ~ area_sd", benchmark="count", benchmark_by="sex_group")
    assert "area_sd" not in kept.estimates and "sex-ratios-undone" not in kept.warning_codes
