"""Coverage, the regression and the sex ratios. peers/make_coverage.R made the numbers from R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import EXAMPLES, ROOT, SURVEY, command
from undercount import InputError
from undercount.commands.dse import regression

FORMULA = "~ region + tenure + young_man"
RATIOS = EXAMPLES / "synthetic_sex_ratios.csv"
PEER = pd.read_csv(ROOT / "tests" / "peers" / "coverage.csv")


@pytest.fixture
def survey():
    files = {name: pd.read_csv(path) for name, path in SURVEY.items()}
    census = files["census"]
    census["data_defined"] = census["count"] - ((census["count"] > 9) & (census.block % 3 == 0))
    return files


@pytest.mark.parametrize(
    ("fit", "options"),
    [("poststrata", {}), ("formula", {"formula": FORMULA}), ("sex_ratios", {"sex_ratios": RATIOS})],
)
def test_coverage_is_that_of_survey(survey, fit, options):
    result = undercount.dse(**survey, by=["tenure", "area"], **options)
    found = result.coverage.set_index("group")
    for row in PEER[PEER.fit == fit].itertuples():
        group, column = row.name.split(".")
        own = found.loc[{"all": "(all)", "area": "5"}.get(group, group)]
        assert_allclose([own[column], own[f"{column}_se"]], [row.value, row.se], rtol=1e-6)
    assert found.index[0] == "(all)" and not result.warnings
    assert list(found.synthetic) == list(found.by == "area")
    assert_allclose(found.correct + found.erroneous + found.imputations, found.census)
    counts = result.factors.census
    assert counts @ result.covariance.to_numpy() @ counts == pytest.approx(
        found.dse_se.iloc[0] ** 2
    )


def test_coefficients_are_those_of_svyglm(survey):
    found = undercount.dse(**survey, formula=FORMULA).dse_coefficients
    theirs = PEER[PEER.fit.str.endswith("sample")]
    assert_allclose(found[["estimate", "se"]], theirs[["value", "se"]], rtol=1e-5)


@pytest.mark.parametrize("formula", ["~ poststratum", "~ region * tenure * sex * age"])
def test_a_saturated_formula_gives_the_poststrata_their_own_result(survey, formula):
    e_sample, p_sample = survey["e_sample"], survey["p_sample"]
    # Rates of exactly one, in the sample and in one replicate, have no finite logit.
    e_sample.loc[e_sample.poststratum == e_sample.poststratum[0], "correct"] = 1
    p_sample.loc[
        (p_sample.poststratum == p_sample.poststratum[0]) & (p_sample.index > 0), "matched"
    ] = 1
    p_sample.loc[0, "matched"] = 0
    own, modelled = (undercount.dse(**survey, by="area", formula=f) for f in (None, formula))
    for name in "factors", "covariance", "coverage":
        pd.testing.assert_frame_equal(own.tables[name], modelled.tables[name], rtol=1e-6, atol=1e-9)


def test_an_intercept_alone_pools_everyone():
    e_sample, p_sample = (pd.read_csv(SURVEY[name]) for name in ("e_sample", "p_sample"))
    correct = np.average(e_sample.correct, weights=e_sample.weight)
    matched = np.average(p_sample.matched, weights=p_sample.weight)
    assert_allclose(undercount.dse(**SURVEY, formula="~ 1").factors.factor, correct / matched)


def test_linearised_replicates_are_close_to_refitted_ones(survey, monkeypatch):
    refitted = undercount.dse(**survey, formula=FORMULA, by="tenure", sex_ratios=RATIOS)
    monkeypatch.setattr(regression, "MOST_REFITTED", 0)
    linear = undercount.dse(**survey, formula=FORMULA, by="tenure", sex_ratios=RATIOS)
    assert "linearised" in repr(linear)
    pd.testing.assert_frame_equal(refitted.coverage, linear.coverage, rtol=0.02)


def test_a_formula_needs_no_poststrata_if_the_records_have_its_columns(survey):
    expected = undercount.dse(**survey, formula="~ tenure").coverage
    with pytest.raises(InputError, match="E-sample DataFrame has no column 'area'"):
        undercount.dse(**survey, formula="~ C(area)")
    for name in "e_sample", "p_sample":
        survey[name]["tenure"] = survey[name].poststratum.str.split().str[1].str.upper()
    bare = {name: table.drop(columns="poststratum") for name, table in survey.items()}
    pd.testing.assert_frame_equal(undercount.dse(**bare, formula="~ tenure").coverage, expected)


def test_a_formula_that_the_samples_cannot_bear_is_named(survey):
    p_sample = survey["p_sample"]
    north = p_sample.stratum == "north"
    others = north & (p_sample.cluster != p_sample.cluster[0])
    for changed, message in [
        (p_sample[~north], r"region\[T.north\] cannot be estimated.*P-sample"),
        (p_sample.assign(matched=p_sample.matched * ~north), "match rate of north.*is zero"),
        (p_sample.assign(matched=p_sample.matched * ~others), "match rate of north.*is zero"),
    ]:
        with pytest.raises(InputError, match=message):
            undercount.dse(**survey | {"p_sample": changed}, formula="~ region")
    thin = undercount.dse(**survey | {"p_sample": p_sample[~others]}, formula="~ region")
    assert "few-clusters" in thin.warning_codes


def test_men_are_raised_to_the_ratio_and_never_lowered(survey):
    ratios = pd.DataFrame({"Age": ["18-39", "40+"], "sex_ratio": [110, 80]})
    plain, raised = (undercount.dse(**survey, sex_ratios=own) for own in (None, ratios))
    totals = raised.factors.groupby(["age", "sex"]).dse.sum()
    assert totals["18-39", "male"] / totals["18-39", "female"] == pytest.approx(1.1)
    assert list(raised.factors.factor > plain.factors.factor + 1e-9) == list(
        plain.factors.young_man == 1
    )
    assert_allclose(raised.factors.se_uncorrected, plain.factors.se)
    assert_allclose(raised.coverage.dse_uncorrected_se, plain.coverage.dse_se)
    assert "40+ already have" in repr(raised) and "Without the sex ratios" in repr(raised)


@pytest.mark.parametrize(
    ("ratios", "message"),
    [
        ({"age": ["18-40"], "ratio": 1}, "row 1.*the census has only"),
        ({"age": ["40+", "40+"], "ratio": 1}, "rows 1, 2.*several ratios"),
        ({"ratio": [1, 1.1]}, "several ratios"),
        ({"age": ["18-39", "40+"], "ratio": [1, 98]}, "row 2.*men per woman"),
        ({"young_man": [1], "ratio": 1}, "no women in this group"),
        ({"race": ["x"], "ratio": 1}, "no column 'race'"),
    ],
)
def test_unusable_ratios_are_named(survey, ratios, message):
    with pytest.raises(InputError, match=message):
        undercount.dse(**survey, sex_ratios=pd.DataFrame(ratios))


def test_poststrata_without_a_factor_are_left_out_openly(survey):
    survey["p_sample"] = survey["p_sample"].query("stratum != 'north' or matched == 0")
    result = undercount.dse(**survey, by="region")
    assert "persons-left-out" in result.warning_codes
    found = result.coverage.set_index("group")
    assert (found.census + found.census_left_out).iloc[0] == survey["census"]["count"].sum()
    assert np.isnan(found.dse["north"]) and found.dse.iloc[0] == pytest.approx(found.dse[1:].sum())
    with pytest.raises(InputError, match="no factor for north"):
        undercount.dse(**survey, sex_ratios=RATIOS)


def test_the_report_and_the_summary_label_sign_and_synthetic_figures(tmp_path):
    files = [
        word for name, path in SURVEY.items() for word in (f"--{name.replace('_', '-')}", path)
    ]
    options = ["--by", "area", "--formula", FORMULA, "--sex-ratios", RATIOS, "--xlsx"]
    done = command("dse", *files, *options, "--out", tmp_path)
    for text in done.output, (tmp_path / "dse.html").read_text():
        assert "net undercount" in text and "by area are synthetic" in text


@pytest.mark.parametrize(
    ("formula", "synthetic"),
    [("~ step", True), ("~ C(step)", False), ("~ poststratum", False), ("~ tenure", True)],
)
def test_a_group_is_synthetic_unless_the_formula_gives_it_its_own_rates(survey, formula, synthetic):
    survey["census"]["step"] = pd.factorize(survey["census"].region)[0]
    rows = undercount.dse(**survey, formula=formula, by="step").coverage
    assert list(rows.synthetic) == [False, *[synthetic] * 4]


def test_a_correction_that_adjust_would_spread_over_women_is_pointed_out(survey):
    def notes(census):
        ratios = pd.DataFrame({"ratio": [1.05]})
        return " ".join(
            undercount.dse(**survey | {"census": census}, sex_ratios=ratios).fit["notes"]
        )

    census = survey["census"]
    assert "has their average" not in notes(census)
    assert "has their average" in notes(census.assign(sex=np.where(census.block % 2, "m", "f")))


def test_errors_that_move_together_are_pointed_out():
    cluster = np.repeat(np.arange(20), 20)
    records = pd.DataFrame({"cluster": cluster, "poststratum": list("ab") * 200, "weight": 5})
    status = (np.arange(400) % 20 >= 2 * (cluster % 3)).astype(int)
    census = pd.DataFrame({"poststratum": ["a", "b"], "count": 1000})
    result = undercount.dse(records.assign(correct=0.9), records.assign(matched=status), census)
    assert any("variance is 2.0 times" in note for note in result.fit["notes"])
