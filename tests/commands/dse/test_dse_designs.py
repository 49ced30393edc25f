"""Surveys as agencies keep them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from support import SURVEY
from undercount import InputError

SAMPLES = "e_sample", "p_sample"


@pytest.fixture
def survey():
    return {name: pd.read_csv(path) for name, path in SURVEY.items()}


def changed(survey, change):
    return survey | {name: change(survey[name]) for name in SAMPLES}


def assert_same(one, other):
    assert_allclose(one.factors.factor, other.factors.factor)
    assert_allclose(one.covariance, other.covariance, atol=1e-12)
    assert_allclose(one.coverage.omissions_se, other.coverage.omissions_se)


def test_a_census_of_poststratum_totals(survey):
    totals = survey["census"].groupby("poststratum", sort=False, as_index=False)["count"].sum()
    assert_same(undercount.dse(**survey | {"census": totals}), undercount.dse(**survey))
    with pytest.raises(InputError, match="call that column 'block'"):
        undercount.dse(**survey | {"census": survey["census"].rename(columns={"block": "ed"})})


@pytest.mark.parametrize("words", [False, True])
def test_an_unresolved_status_gets_its_poststratums_rate(survey, words):
    p_sample = survey["p_sample"]
    known = p_sample.index % 17 > 0
    own = p_sample[known].assign(hits=lambda rows: rows.weight * rows.matched)
    sums = own.groupby("poststratum")[["hits", "weight"]].sum()
    filled = p_sample.matched.where(known, p_sample.poststratum.map(sums.hits / sums.weight))
    given = p_sample.matched.map({0: "no", 1: "yes"}) if words else p_sample.matched
    found, expected = (
        undercount.dse(**survey | {"p_sample": p_sample.assign(matched=status)})
        for status in (given.where(known), filled)
    )
    assert_allclose(found.factors.factor, expected.factors.factor)
    assert found.warning_codes == ["unresolved-statuses"]
    assert found.factors.se.mean() > expected.factors.se.mean()


def test_single_clusters_are_merged_or_certain(survey):
    first, second = survey["e_sample"].cluster.unique()[:2]

    def moved(names):
        return changed(survey, lambda s: s.assign(stratum=s.cluster.map(names).fillna(s.stratum)))

    two, one = moved({first: "a", second: "b"}), moved({first: "a"})
    pair = undercount.dse(**moved({first: "a", second: "a"}))
    assert_same(undercount.dse(**two, single_cluster="merge"), pair)
    assert_same(undercount.dse(**one, single_cluster="merge"), undercount.dse(**survey))

    # Two identical halves of a cluster make a stratum with no variance.
    def halved(sample):
        own = sample[sample.stratum == "a"].assign(weight=lambda rows: rows.weight / 2)
        return pd.concat([sample[sample.stratum != "a"], own, own.assign(cluster=-1)])

    certain = undercount.dse(**one, single_cluster="certain")
    assert_same(certain, undercount.dse(**changed(one, halved)))
    assert certain.fit["df"] == 115


def with_weights(survey, multiplier):
    """The weights of the stratified jackknife, in columns and without the clusters."""
    strata = survey["e_sample"].groupby("cluster").stratum.first()

    def replicated(sample):
        columns = {
            f"RepWt{k + 1}": sample.weight
            * np.where(sample.stratum == stratum, 1 / multiplier, 1)
            * (sample.cluster != cluster)
            for k, (cluster, stratum) in enumerate(strata.items())
        }
        return pd.concat(
            [sample.drop(columns=["cluster", "stratum"]), pd.DataFrame(columns)], axis=1
        )

    return changed(survey, replicated)


@pytest.mark.parametrize("formula", [None, "~ tenure + age"])
def test_supplied_weights_give_the_jackknife_that_made_them(survey, formula):
    supplied = with_weights(survey, 29 / 30) | {"replicate_weights": "repwt", "formula": formula}
    found = undercount.dse(**supplied, replicate_multiplier=29 / 30)
    assert_same(found, undercount.dse(**survey, formula=formula))
    assert not found.warnings
    fay = undercount.dse(**supplied, replicate_type="brr", fay=0.5)
    assert_allclose(fay.factors.se**2, found.factors.se**2 * (4 / 120) / (29 / 30))
    unstratified = undercount.dse(**supplied, replicate_type="jackknife")
    assert unstratified.warning_codes == ["replicate-type-doubtful"]


def test_unusable_replicate_weights_are_named(survey):
    options = {"replicate_weights": "w", "replicate_type": "sdr"}
    factors = changed(survey, lambda s: s.assign(w1=0.5, w2=1.5))
    with pytest.raises(InputError, match="If they are factors"):
        undercount.dse(**factors, **options)
    with pytest.raises(InputError, match="Only one of the samples has w3"):
        undercount.dse(**factors | {"p_sample": factors["p_sample"].assign(w3=1)}, **options)
    emptied = changed(survey, lambda s: s.assign(w1=s.weight, w2=s.weight * (s.stratum != "north")))
    found = undercount.dse(**emptied, **options).factors
    assert list(found.status == "empty in a replicate") == list(found.region == "north")


@pytest.mark.parametrize(
    ("file", "change", "code"),
    [
        ("p_sample", lambda s: s[s.matched == 1], "no-failures"),
        ("e_sample", lambda s: s[s.correct == 1], "no-failures"),
        ("e_sample", lambda s: s.assign(weight=100 * s.weight), "weights-exceed-census"),
        ("p_sample", lambda s: s.assign(Mover_Status="in"), "movers-not-used"),
        ("e_sample", lambda s: s.assign(repwt1=1, repwt2=1), "replicates-not-used"),
    ],
)
def test_what_looks_wrong_is_warned_of(survey, file, change, code):
    assert code in undercount.dse(**survey | {file: change(survey[file])}).warning_codes


def test_small_weights_and_a_population_size_are_noted(survey):
    p_sample = survey["p_sample"].assign(weight=lambda s: s.weight / 100, fpc=60)
    notes = " ".join(undercount.dse(**survey | {"p_sample": p_sample}).fit["notes"])
    assert "times the census" in notes and "no finite population correction" in notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "tenur"}, "Did you mean 'tenure'"),
        ({"formula": "factor ~ tenure"}, "takes no left side"),
        ({"formula": "~ tenure + (1 | region)"}, "fixed effects only"),
        ({"replicate_weights": "rep"}, "needs `replicate_type`"),
        ({"replicate_weights": "rep", "replicate_type": "sdr"}, "at least two columns"),
        ({"fay": 0.5}, "needs replicate_type='brr'"),
    ],
)
def test_unusable_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        undercount.dse(**SURVEY, **options)
