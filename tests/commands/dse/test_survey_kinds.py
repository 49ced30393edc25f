"""The designs that offices use. peers/make_designs.R made the numbers from R's survey package."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import ROOT, command
from undercount import InputError
from undercount.commands.dse import regression

CASES = ROOT / "tests" / "commands" / "survey_cases"
PEER = pd.read_csv(ROOT / "tests" / "peers" / "designs.csv", index_col="name")
OPTIONS = {"e": "e_sample", "p": "p_sample", "list": "match_list", "ratios": "sex_ratios"}
BOOTSTRAP = {"replicate_weights": "rw", "replicate_type": "bootstrap"}
SDR = {"replicate_weights": "rw", "replicate_type": "sdr"}
# Each design's folder and options, and the warnings that it must give.
DESIGNS = {
    "count_column": ("count_column", {}, []),
    "no_weight_column": ("no_weight_column", {}, ["no-weights", "no-weights"]),
    "out_of_scope": ("out_of_scope", {}, []),
    "bootstrap_weights": ("bootstrap_weights", BOOTSTRAP, []),
    "negative_replicate_weight": ("negative_replicate_weight", SDR, []),
    "match_list": ("match_list", {}, ["all-taken-as-correct"]),
    "times_counted": ("times_counted", {}, []),
    **{f"movers_{kind}": ("movers", {"movers": kind}, []) for kind in "abc"},
}


def case(folder):
    paths = (CASES / folder).glob("*.csv")
    return {OPTIONS.get(path.stem, path.stem): pd.read_csv(path) for path in paths}


def undercount_and_se(result):
    return list(result.coverage.loc[0, ["undercount_pct", "undercount_pct_se"]])


def notes(result):
    return " ".join(result.fit["notes"])


@pytest.mark.parametrize("formula", [None, "~ poststratum"])
@pytest.mark.parametrize("name", DESIGNS)
def test_each_design_gives_the_result_of_r(name, formula):
    folder, options, warnings = DESIGNS[name]
    result = undercount.dse(**case(folder), **options, formula=formula)
    assert_allclose(undercount_and_se(result), PEER.loc[name], rtol=1e-6)
    assert [code for code in result.warning_codes if code != "few-clusters"] == warnings
    assert "not used" not in notes(result)


def test_counts_multiply_replicate_weights_too():
    files = case("bootstrap_weights")
    p_sample = files["p_sample"].assign(count=lambda rows: 1 + rows.index % 3)
    repeated = p_sample.loc[p_sample.index.repeat(p_sample["count"])].drop(columns="count")
    counted, single = (
        undercount.dse(**files | {"p_sample": sample}, **BOOTSTRAP)
        for sample in (p_sample, repeated)
    )
    assert_allclose(counted.covariance, single.covariance)
    assert "stands for 'count' persons" in notes(counted)


def test_the_wrong_scheme_of_replicates_is_pointed_out():
    as_jackknife = BOOTSTRAP | {"replicate_type": "jackknife"}
    for folder, options in (
        ("bootstrap_weights", as_jackknife),
        ("negative_replicate_weight", BOOTSTRAP),
    ):
        assert "replicate-type-doubtful" in undercount.dse(**case(folder), **options).warning_codes


@pytest.mark.parametrize(
    ("folder", "file", "column", "value", "options", "message"),
    [
        ("negative_replicate_weight", "e_sample", "weight", -12, SDR, "cannot be negative"),
        ("negative_replicate_weight", "e_sample", "rw2", -20000, SDR, "far below zero"),
        ("count_column", "e_sample", "count", -1, {}, "cannot be negative"),
        ("match_list", "match_list", "in_census", 0.5, {}, "1 or 0"),
        ("match_list", "match_list", "in_survey", np.nan, {}, "missing"),
        ("times_counted", "p_sample", "times_counted", -1, {}, "cannot be negative"),
        ("times_counted", "p_sample", "times_counted", 99, {}, "code for unknown"),
        ("times_counted", "p_sample", "resident", 2, {}, "from 0 to 1"),
        ("movers", "p_sample", "mover", 2, {"movers": "c"}, "non-mover, in-mover and out-mover"),
        ("movers", "p_sample", "mover", "", {"movers": "a"}, "non-mover, in-mover and out-mover"),
        ("out_of_scope", "census", "out_of_scope", 20001, {}, "more than the count"),
    ],
)
def test_bad_values_are_named_by_row_and_column(folder, file, column, value, options, message):
    files = case(folder)
    files[file] = files[file].astype(object)
    files[file].loc[1, column] = value
    with pytest.raises(InputError, match=f"row 2, column '{column}'.*{message}"):
        undercount.dse(**files, **options)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["p_sample", "census"], "e_sample.*times_counted"),
        (["e_sample", "census"], "p_sample.*match_list"),
        (["e_sample", "p_sample"], "Missing option: `census`"),
    ],
)
def test_a_missing_file_is_named(given, message):
    files = case("count_column")
    with pytest.raises(InputError, match=message):
        undercount.dse(**{name: files[name] for name in given})


def test_a_match_list_may_say_which_records_are_correct():
    files = case("match_list")
    people = files["match_list"]
    people["correct"] = np.where(people.in_census == 1, people.index % 25 > 0, np.nan)
    listed = undercount.dse(**files)
    e_sample = people.query("in_census == 1")
    p_sample = people.query("in_survey == 1").rename(columns={"in_census": "matched"})
    assert_allclose(
        listed.covariance, undercount.dse(e_sample, p_sample, files["census"]).covariance
    )
    assert not listed.warnings
    people.loc[3, ["in_census", "in_survey"]] = 0
    with pytest.raises(InputError, match="row 4.*neither count"):
        undercount.dse(**files)


def test_one_file_as_both_samples_is_pointed_out(tmp_path):
    folder = CASES / "one_file_as_both"
    samples = ["--e-sample", folder / "list.csv", "--p-sample", folder / "list.csv"]
    done = command(
        "dse", *samples, "--census", folder / "census.csv", "--out", tmp_path, "--no-report"
    )
    assert done.exit_code == 0 and "14.41%" in done.output and "--match-list" in done.output


def test_unused_columns_are_named_and_movers_among_them_recognised():
    assert "movers-not-used" in undercount.dse(**case("movers_as_text")).warning_codes
    files = case("movers_as_codes")
    extra = {f"question_{letter}": 1 for letter in "abcdefghijk"}
    files["e_sample"] = files["e_sample"].assign(**extra)
    assert all(name in notes(undercount.dse(**files)) for name in ["res_code", *extra])


@pytest.mark.parametrize(("kind", "unused"), [("a", "in"), ("b", "out"), ("c", "in")])
def test_a_status_that_a_procedure_does_not_use_may_be_empty(kind, unused):
    files = case("movers")
    p_sample = files["p_sample"]
    p_sample["matched"] = p_sample.matched.mask(p_sample.mover == f"{unused}-mover")
    p_sample["mover"] = p_sample.mover.str.title().str.replace("-", " ")
    result = undercount.dse(**files, movers=kind)
    assert_allclose(undercount_and_se(result), PEER.loc[f"movers_{kind}"], rtol=1e-6)
    assert not result.warnings


@pytest.mark.parametrize("clusters_kept", [0, 1])
def test_procedure_c_pools_out_movers_who_are_absent_or_vanish(clusters_kept):
    files = case("movers")
    p_sample = files["p_sample"]
    leavers = p_sample.query("poststratum == 'own' and mover == 'out-mover'")
    kept = leavers.cluster.isin(leavers.cluster.unique()[:clusters_kept])
    files["p_sample"] = p_sample = p_sample.drop(leavers.index[~kept])
    result = undercount.dse(**files, movers="c")
    assert "pooled-movers" in result.warning_codes

    def factor(without=None):
        e, p = (rows[rows.cluster != without] for rows in (files["e_sample"], p_sample))
        e = e[e.poststratum == "own"]
        out = p[p.mover == "out-mover"]
        stayers = p.query("poststratum == 'own' and mover != 'out-mover'")
        pooled = np.average(out.matched, weights=out.weight)
        status = stayers.matched.where(stayers.mover == "non-mover", pooled)
        return np.average(e.correct, weights=e.weight) / np.average(status, weights=stayers.weight)

    replicates = np.array([factor(cluster) for cluster in p_sample.cluster.unique()])
    se = np.sqrt((1 - 1 / len(replicates)) * np.sum((replicates - factor()) ** 2))
    assert_allclose(result.factors.loc[0, ["factor", "se"]].astype(float), [factor(), se])

    files["p_sample"] = p_sample[p_sample.mover != "out-mover"]
    with pytest.raises(InputError, match="too few out-movers"):
        undercount.dse(**files, movers="c")
    assert "no-movers-of-kind" in undercount.dse(**files, movers="a").warning_codes


@pytest.mark.parametrize("kind", "abc")
def test_unresolved_people_take_the_rate_of_their_kind_of_mover(kind):
    files = case("movers")
    p_sample = files["p_sample"]
    given = p_sample.matched.where(p_sample.index % 4 > 0)
    weight = p_sample.weight.where(given.notna())
    cells = [p_sample.poststratum, p_sample.mover]
    rate = (weight * given).groupby(cells).transform("sum") / weight.groupby(cells).transform("sum")
    found, expected = (
        undercount.dse(**files | {"p_sample": p_sample.assign(matched=status)}, movers=kind)
        for status in (given, given.fillna(rate))
    )
    assert_allclose(found.factors.factor, expected.factors.factor)
    assert found.coverage.dse_se[0] > expected.coverage.dse_se[0]
    assert found.warning_codes == ["unresolved-statuses"]


def test_strata_that_replicate_weights_replace_are_named():
    files = case("bootstrap_weights")
    files |= {name: files[name].assign(stratum=1) for name in ("e_sample", "p_sample")}
    assert "not used: stratum" in notes(undercount.dse(**files, **BOOTSTRAP))


def test_linearised_replicates_repeat_procedure_c(monkeypatch):
    monkeypatch.setattr(regression, "MOST_REFITTED", 0)
    result = undercount.dse(**case("movers"), movers="c", formula="~ poststratum")
    assert_allclose(undercount_and_se(result), PEER.loc["movers_c"], rtol=0.08)
    with pytest.raises(InputError, match="every replicate refitted"):
        undercount.dse(**case("movers"), formula="~ poststratum", correct_bias=True)


@pytest.mark.parametrize("formula", [None, "~ poststratum"])
def test_persons_out_of_scope_keep_their_count(formula):
    files = case("out_of_scope")
    result = undercount.dse(**files, by="poststratum", formula=formula)
    coverage = result.coverage.set_index("group")
    assert coverage.dse.iloc[0] == pytest.approx(55198.2, abs=0.05)
    assert list(coverage.loc["barracks", ["census", "dse", "dse_se"]]) == [1500, 1500, 0]
    assert_allclose(coverage.correct + coverage.erroneous + coverage.imputations, coverage.census)
    assert_allclose(result.factors.dse, result.factors.census * result.factors.factor)
    assert not coverage.synthetic.any()

    adjusted = undercount.adjust(files["census"], result.factors, covariance=result.covariance)
    assert adjusted.adjusted.adjusted.iloc[2] == 1500
    assert adjusted.areas.adjusted[0] == pytest.approx(55198.2, abs=1)
    assert adjusted.areas.se[0] == pytest.approx(coverage.dse_se.iloc[0])


def test_data_defined_records_are_among_those_in_scope():
    files = case("out_of_scope")
    plain = undercount.dse(**files).factors.factor
    files["census"]["data_defined"] = [30000, 8750, 0]
    assert_allclose(undercount.dse(**files).factors.factor, plain * [1, 0.5])
    files["census"]["data_defined"] = files["census"]["count"]
    with pytest.raises(InputError, match="rows 2, 3.*less those out of scope"):
        undercount.dse(**files)


def test_doubtful_counts_out_of_scope_are_pointed_out():
    files = case("out_of_scope")
    for counts, code in ([0, 0, 1], "scope-as-flag"), ([0, 20000, 1500], "sampled-out-of-scope"):
        files["census"]["out_of_scope"] = counts
        assert code in undercount.dse(**files).warning_codes


def test_negative_omissions_are_left_empty():
    result = undercount.dse(**case("negative_omissions"), by="area")
    empty = result.coverage.set_index("group")[["omissions", "omissions_se"]].isna().all(axis=1)
    assert list(empty.index[empty]) == ["east"]
    assert result.warning_codes == ["negative-omissions"]


def test_the_bias_of_small_poststrata_is_pointed_out_and_corrected():
    files = case("ratio_bias")
    plain, corrected = (undercount.dse(**files, correct_bias=flag) for flag in (False, True))
    assert plain.coverage.undercount_pct[0] == pytest.approx(1.47, abs=0.005)
    assert corrected.coverage.undercount_pct[0] == pytest.approx(-0.17, abs=0.005)
    assert "ratio-bias" in plain.warning_codes and "ratio-bias" not in corrected.warning_codes
    assert_allclose(corrected.covariance, plain.covariance, atol=1e-12)


def test_the_bias_is_that_of_the_stratified_jackknife():
    files = case("movers")
    e_sample, p_sample = (
        files[name]
        .assign(stratum=lambda rows: rows.cluster <= 4)
        .query("poststratum == 'rent'")
        .dropna()
        for name in ("e_sample", "p_sample")
    )

    def factor(stratum=None, cluster=None, size=2):
        rates = []
        for sample, status in (e_sample, "correct"), (p_sample, "matched"):
            scale = np.where(sample.stratum == stratum, size / (size - 1), 1)
            weights = sample.weight * scale * (sample.cluster != cluster)
            rates.append(np.average(sample[status], weights=weights))
        return rates[0] / rates[1]

    bias = 0
    for stratum, clusters in p_sample.groupby("stratum").cluster.unique().items():
        replicates = [factor(stratum, cluster, len(clusters)) for cluster in clusters]
        bias += (len(clusters) - 1) * (np.mean(replicates) - factor())
    result = undercount.dse(e_sample, p_sample, files["census"][1:], correct_bias=True)
    assert result.factors.factor[0] == pytest.approx(factor() - bias, rel=1e-10)


def test_replicates_that_cannot_show_a_bias_are_not_asked_to():
    files = case("count_column")
    for name in "e_sample", "p_sample":
        sample = files[name]
        pair, member = np.divmod(sample.cluster - 1, 2)
        for k in pair.unique():
            sample[f"rw{k + 1}"] = sample.weight * np.where(pair == k, 2 * member, 1)
    paired = {"replicate_weights": "rw", "replicate_multiplier": 1}
    assert "ratio-bias" not in undercount.dse(**files, **paired).warning_codes
    with pytest.raises(InputError, match="paired jackknife"):
        undercount.dse(**files, **paired, correct_bias=True)


def test_smoothing_keeps_sex_ratios_or_warns():
    survey = undercount.dse(**case("smoothing_moves_sex_ratio"))
    factors = survey.factors
    assert factors.sex_group.nunique() == 4
    options = {"id": "poststratum", "covariance": survey.covariance, "covariance_df": "df"}
    free, kept = (
        undercount.smooth(
            factors, "factor ~ sex + age", benchmark="census", benchmark_by=by, **options
        )
        for by in (None, "sex_group")
    )
    assert set(free.warning_codes) - set(kept.warning_codes) == {"sex-ratios-undone"}
    totals = (kept.estimates.estimate * factors.census).groupby([factors.age, factors.sex]).sum()
    assert totals["young", "m"] / totals["young", "f"] == pytest.approx(1.02)


def test_sex_ratios_count_those_out_of_scope_and_skip_remarks():
    files = case("smoothing_moves_sex_ratio")
    census = files["census"]
    census["out_of_scope"] = np.where(census.sex == "m", 500, 100)
    files["sex_ratios"]["Remarks"] = "revised"
    census["kind"] = census.age + census.sex
    result = undercount.dse(**files, by="kind")
    totals = result.coverage.set_index("group").dse
    assert totals["youngm"] / totals["youngf"] == pytest.approx(1.02)
    assert "column-not-in-census" in result.warning_codes
