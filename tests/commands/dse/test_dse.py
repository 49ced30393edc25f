import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import SURVEY, command
from undercount import InputError, UndercountWarning


@pytest.fixture
def survey():
    return {name: pd.read_csv(path) for name, path in SURVEY.items()}


def test_equation_1_with_fractional_statuses():
    records = pd.DataFrame({"cluster": [1, 1, 2], "poststratum": "a", "weight": [10, 30, 60]})
    census = pd.DataFrame({"block": [1, 2], "poststratum": "a", "count": 500, "Data Defined": 490})
    e_sample, p_sample = records.assign(correct=[0.5, 1, 1]), records.assign(matched=[1, 0.5, 0.9])
    row = undercount.dse(e_sample, p_sample, census).factors.loc[0]
    assert row.dse == pytest.approx(980 * 0.95 / 0.79)
    replicates = 0.98 * 1 / 0.9, 0.98 * (35 / 40) / (25 / 40)
    assert row.se**2 == pytest.approx(sum((r - row.factor) ** 2 for r in replicates) / 2)


def test_poststrata_without_a_factor_go_through_the_whole_chain(survey, tmp_path):
    names = list(survey["census"].poststratum[:3])
    e_sample, p_sample = survey["e_sample"], survey["p_sample"]
    p_sample.loc[p_sample.poststratum == names[0], "matched"] = 0
    survey["e_sample"] = e_sample[e_sample.poststratum != names[1]]
    own = p_sample[p_sample.poststratum == names[2]]
    survey["p_sample"] = p_sample.drop(own.index[own.cluster != own.cluster.iloc[0]])
    with pytest.warns(UndercountWarning) as caught:
        undercount.dse(**survey).save(tmp_path)
    assert all(name in str([str(warning.message) for warning in caught]) for name in names)
    factors = pd.read_csv(tmp_path / "factors.csv")
    assert list(factors.status[:4]) == ["no matches", "no E sample", "one cluster", "ok"]
    smoothing = ["--formula", "factor ~ tenure", "--id", "poststratum", "--no-report"]
    smoothing += ["--covariance", tmp_path / "covariance.csv", "--out", tmp_path]
    assert command("smooth", tmp_path / "factors.csv", *smoothing).exit_code == 0
    estimates = pd.read_csv(tmp_path / "estimates.csv")
    assert estimates.predicted[:3].all()
    adjusting = ["adjust", "--census", SURVEY["census"], "--out", tmp_path, "--factors"]
    refused = command(*adjusting, tmp_path / "factors.csv")
    assert refused.exit_code == 2 and names[0] in refused.output
    assert command(*adjusting, tmp_path / "estimates.csv").exit_code == 0
    adjusted = pd.read_csv(tmp_path / "adjusted.csv").adjusted.sum()
    assert_allclose(adjusted, estimates.estimate @ factors.census, atol=12)


@pytest.mark.parametrize(
    ("file", "column", "value", "message"),
    [
        ("e_sample", "correct", 1.2, "row 4, column 'correct'.*from 0 to 1"),
        ("p_sample", "weight", -1, "row 4, column 'weight'.*negative"),
        ("p_sample", "poststratum", "nowhere", "row 4.*census has no poststratum nowhere"),
        ("e_sample", "stratum", "alone", "Only one of the samples has the stratum alone"),
        ("census", "poststratum", "north owner male 0-17", "rows 1, 4.*duplicate"),
    ],
)
def test_bad_records_are_named(survey, file, column, value, message):
    survey[file] = survey[file].astype(object)
    survey[file].loc[3, column] = value
    with pytest.raises(InputError, match=message):
        undercount.dse(**survey)


def test_a_stratum_of_one_cluster_is_named(survey):
    for sample in survey["e_sample"], survey["p_sample"]:
        sample.loc[sample.cluster == sample.cluster[0], "stratum"] = "alone"
    with pytest.raises(InputError, match="only one cluster in alone"):
        undercount.dse(**survey)


def test_clusters_spelt_differently_in_the_samples_are_pointed_out(survey):
    survey["p_sample"]["cluster"] = survey["p_sample"].cluster.map("{:03}".format)
    assert "clusters-in-one-sample" in undercount.dse(**survey).warning_codes


def test_a_data_defined_rate_is_not_taken_for_a_count(survey):
    survey["census"] = survey["census"].query("count > 0").assign(data_defined=0.98)
    with pytest.raises(InputError, match="not a rate"):
        undercount.dse(**survey)
