"""Known margins, factors with standard errors alone, and the factors of a regression."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import ROOT, command
from undercount import InputError
from undercount.commands.dse import cells

CASES = ROOT / "tests" / "commands" / "survey_cases"


def read(folder, *names):
    return [pd.read_csv(CASES / folder / f"{name}.csv") for name in names]


def unrounded(result):
    return result.adjusted["count"] * result.adjusted.factor


@pytest.fixture
def known():
    return read("known_margins", "census", "factors", "by_area", "by_sex")


def test_raking_is_that_of_r(known):
    census, factors, by_area, by_sex = known
    result = undercount.adjust(census, factors, margins=[by_area, by_sex])
    peer = census.merge(pd.read_csv(ROOT / "tests" / "peers" / "raking.csv"))
    assert_allclose(unrounded(result), peer.raked, rtol=1e-9)
    assert_allclose(unrounded(result)[:4], [4493.1, 2928.4, 7260.1, 2179.3], atol=0.05)
    assert dict(result.areas[["area", "adjusted"]].values) == dict(by_area.values)


def test_errors_after_raking_are_those_of_raking_disturbed_cells(known):
    census, factors, by_area, by_sex = known
    factors["se"] = [0.01, 0.02, 0.015, 0.03]
    result = undercount.adjust(census, factors, se="se", area_sd=1.5, margins=by_sex)
    assert "as exact" in repr(result)

    def totals(relative_change):
        moved = census["count"] * census.poststratum.map(dict(factors.values[:, :2]))
        moved *= 1 + relative_change
        moved *= census.sex.map(dict(by_sex.values)) / moved.groupby(census.sex).transform("sum")
        return moved.groupby(census.area, sort=False).sum().to_numpy(float)

    errors = [(census.poststratum == r.poststratum) * r.se / r.factor for r in factors.itertuples()]
    errors += [(census.area == area) * 0.015 for area in by_area.area]
    slopes = np.array([(totals(1e-3 * error) - totals(-1e-3 * error)) / 2e-3 for error in errors])
    assert_allclose(result.area_covariance, slopes.T @ slopes, rtol=1e-5)
    assert_allclose(result.areas.se**2, np.diag(result.area_covariance))

    fixed = undercount.adjust(census, factors, se="se", area_sd=1.5, margins=[by_area, by_sex])
    assert not fixed.areas.se.any()


def test_margins_may_cut_across_poststrata_and_leave_those_out_of_scope(known, rng):
    census, factors, *_ = known
    census = pd.concat([census.assign(age=age) for age in ("young", "old")], ignore_index=True)
    census["count"] = rng.integers(900, 1000, len(census))
    census["out_of_scope"] = np.where(census.index == 0, census["count"], 10)
    by_age = pd.DataFrame({"Age": ["old", "young"], "total": [12000, 12500]})
    cells = undercount.adjust(census, factors, margins=by_age).adjusted
    exact = (cells["count"] - cells.out_of_scope) * cells.factor + cells.out_of_scope
    assert_allclose(exact.groupby(cells.age).sum(), by_age.total)
    assert cells.adjusted[0] == census["count"][0] and cells.factor[0] == 1
    for by in cells.index, cells.area, [cells.area, cells.poststratum]:
        assert (cells.adjusted - exact).groupby(by).sum().abs().max() < 1
    backwards = undercount.adjust(census[::-1], factors, margins=by_age).adjusted
    assert list(backwards.adjusted) == list(cells.adjusted[::-1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.assign(total=m.total + 1), "different sums"),
        (lambda m: m[1:], "no total for the area east"),
        (lambda m: m.replace("east", "eats"), "row 1, column 'area'.*the census has only"),
        (lambda m: pd.concat([m, m[:1]]), "rows 1, 4.*several totals"),
        (lambda m: m.assign(total=-m.total), "column 'total'.*negative"),
        (lambda m: m.rename(columns={"area": "state"}), "census has no column 'state'"),
        (lambda m: m.rename(columns={"total": "n"}), "no column 'total'"),
        (lambda m: pd.DataFrame({"sex": ["f", "m"], "total": [30098, 28916]}), "No counts meet"),
    ],
)
def test_unusable_margins_are_named(known, change, message):
    census, factors, by_area, by_sex = known
    with pytest.raises(InputError, match=message):
        undercount.adjust(census, factors, margins=[change(by_area), by_sex])


def test_margins_in_other_units_are_pointed_out(known):
    census, factors, by_area, _ = known
    result = undercount.adjust(census, factors, margins=by_area.assign(total=by_area.total / 1000))
    assert result.warning_codes == ["large-raking"]


def test_factors_with_standard_errors_alone():
    census, factors = read("factors_with_se_only", "census", "factors")
    result = undercount.adjust(census, factors, se="se", area_sd=0)
    assert_allclose(result.areas.se, [62.95, 148.18, 102.50], atol=0.005)
    assert_allclose(result.areas.upper - result.areas.adjusted, 1.959964 * result.areas.se, 1e-6)
    assert result.warning_codes == ["independent-factors"]
    with pytest.raises(InputError, match="row 2, column 'se'.*missing"):
        undercount.adjust(census, factors.assign(se=factors.se.mask(factors.index == 1)), se="se")


def test_what_a_formula_accepts_adjust_accepts(tmp_path):
    folder = CASES / "formula_census"
    common = ["--census", folder / "census.csv", "--out", tmp_path, "--no-report"]
    samples = ["--e-sample", folder / "e.csv", "--p-sample", folder / "p.csv"]
    command("dse", *samples, "--formula", "~ tenure + age", "--by", "area", *common)
    files = [
        "--factors",
        tmp_path / "cell_factors.csv",
        "--covariance",
        tmp_path / "cell_covariance.csv",
    ]
    done = command("adjust", *files, "--area-sd", 0, *common)
    assert done.exit_code == 0 and "Warning" not in done.output
    areas = pd.read_csv(tmp_path / "areas.csv")
    assert_allclose(areas.adjusted, [29941.6, 28831.3], atol=1)
    assert_allclose(areas.se, pd.read_csv(tmp_path / "coverage.csv").dse_se[1:])


def test_cell_factors_follow_numbers_sex_ratios_and_empty_cells(monkeypatch):
    e_sample, p_sample, census = read("formula_census", "e", "p", "census")
    census = pd.concat([census.assign(sex=sex) for sex in "mf"], ignore_index=True)
    census.loc[len(census)] = ["east", "own", "ancient", 0, "m"]
    for table in e_sample, p_sample, census:
        table["years"] = table.pop("age").map({"young": 25.5, "old": 60.0, "ancient": 99.0})
    options = {"formula": "~ tenure + years", "sex_ratios": pd.DataFrame({"ratio": [1.05]})}
    survey = undercount.dse(e_sample, p_sample, census, by="area", **options)
    as_text = census.assign(
        years=census.years.map("{:.3f}".format), tenure=census.tenure.str.upper()
    )
    result = undercount.adjust(
        as_text,
        survey.cell_factors.assign(Remarks="x"),
        covariance=survey.cell_covariance,
        area_sd=0,
    )
    assert_allclose(result.areas.adjusted, survey.coverage.dse[1:], atol=1)
    assert_allclose(result.areas.se, survey.coverage.dse_se[1:])
    with pytest.raises(InputError, match="no factor for the census cells.*'own, 25.5, m'"):
        undercount.adjust(census, survey.cell_factors[1:])

    monkeypatch.setattr(cells, "MOST_CELLS_WITH_COVARIANCE", 3)
    many = undercount.dse(e_sample, p_sample, census, **options)
    assert "cell_covariance" not in many.tables
    assert_allclose(many.cell_factors.factor, survey.cell_factors.factor)


@pytest.mark.parametrize("name", ["status", "direct", "group"])
def test_a_covariate_may_have_the_name_of_a_factors_column(name):
    files = [
        table.rename(columns={"age": name}) for table in read("formula_census", "e", "p", "census")
    ]
    survey = undercount.dse(*files, formula=f"~ tenure + {name}")
    result = undercount.adjust(files[2], survey.cell_factors, covariance=survey.cell_covariance)
    assert_allclose(result.areas.adjusted, [29941.6, 28831.3], atol=1)
    for census in files[2], files[2].assign(poststratum=files[2].tenure):
        with pytest.raises(InputError, match="cell_factors.csv"):
            undercount.adjust(census, survey.factors)


def test_published_factors_may_be_named_by_columns_of_the_census():
    (census,) = read("formula_census", "census")
    factors = pd.DataFrame({"Tenure": ["rent", "own"], "factor": [1.1, 1.0]})
    found = undercount.adjust(census, factors).adjusted
    assert_allclose(found.factor, np.where(census.tenure == "rent", 1.1, 1))
