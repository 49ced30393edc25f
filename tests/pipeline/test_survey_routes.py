"""Surveys that skip smoothing, or have further files, give the numbers of the commands."""

import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal

import undercount
from support import EXAMPLES, replicate

pytestmark = pytest.mark.xdist_group("survey routes")
CENSUS = str(EXAMPLES / "tutorial_census.csv")
SAMPLES = {name: str(EXAMPLES / f"tutorial_{name}.csv") for name in ("e_sample", "p_sample")}
FORMULA = "~ tenure * young_man"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routes")
    census = pd.read_csv(CENSUS)
    margins = 1.03 * census.groupby("tenure")["count"].sum()
    margins.round().rename("total").to_csv(folder / "margins.csv")
    found = pd.read_csv(SAMPLES["p_sample"]).rename(columns={"matched": "in_census"})
    found = found[found.in_census.isin([0, 1])].assign(in_survey=1)
    census_only = found.iloc[::20].assign(in_census=1, in_survey=0)
    pd.concat([found, census_only]).to_csv(folder / "matches.csv", index=False)
    surveys = {
        "logistic": {**SAMPLES, "dse": {"formula": FORMULA}},
        "areas": {**SAMPLES, "adjust": {"area_factors": True}},
        "raked": {"match_list": "matches.csv", "adjust": {"margins": ["margins.csv"]}},
    }
    surveys = {name: {**keys, "census": CENSUS, "most_jobs": 1} for name, keys in surveys.items()}
    (folder / "own.yaml").write_text(yaml.safe_dump({"papers": [], "surveys": surveys}))
    replicate(folder, "--configfile", "own.yaml")
    return folder


def assert_same_counts(folder, name, expected, tmp_path):
    expected.save(tmp_path, report=False)
    for table in "adjusted.csv", "areas.csv":
        paths = folder / "results/surveys" / name / table, tmp_path / table
        assert_frame_equal(*map(pd.read_csv, paths))


def test_logistic_factors_are_applied_unsmoothed(folder, tmp_path):
    survey = undercount.dse(**SAMPLES, census=CENSUS, formula=FORMULA)
    expected = undercount.adjust(CENSUS, survey.cell_factors, covariance=survey.cell_covariance)
    assert_same_counts(folder, "logistic", expected, tmp_path)


def test_the_areas_own_factors_are_applied(folder, tmp_path):
    survey = undercount.dse(**SAMPLES, census=CENSUS)
    expected = undercount.adjust(
        CENSUS, survey.factors, covariance=survey.covariance, area_factors=survey.area_factors
    )
    assert_same_counts(folder, "areas", expected, tmp_path)


def test_a_match_list_is_raked_to_its_margins(folder, tmp_path):
    survey = undercount.dse(match_list=folder / "matches.csv", census=CENSUS)
    expected = undercount.adjust(
        CENSUS, survey.factors, covariance=survey.covariance, margins=[folder / "margins.csv"]
    )
    assert_same_counts(folder, "raked", expected, tmp_path)
