"""`rates --by` gives the rate of all persons, with the error of having sampled the blocks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

import undercount
from undercount import InputError
from undercount.commands.rates.groups import estimate_groups
from undercount.commands.rates.ingest import ingest
from undercount.stats.blocks.averages import (
    Outcome,
    Population,
    group_draws,
    match_persons,
    population_rates,
)
from undercount.stats.blocks.model import BlockModel

OPTIONS = {"block": "block", "successes": "correct", "trials": "enumerated", "by": "nation"}
OPTIONS |= {"matches": "matched", "match_trials": "rostered", "chains": 10, "iterations": 80}
CENSUS = {"census": "census", "data_defined": "enumerated"}
COUNTIES = "~ (1 | county)"


def survey(name):
    return pd.read_csv(Path(__file__).parent / "faults" / f"{name}.csv")


def read(table, **options):
    return ingest(table=table, **OPTIONS | options)


def estimate(table, **options):
    return estimate_groups(read(table, **options))


def codes(result):
    return [warning.code for warning in result.warnings]


def jackknife(table, unit="block"):
    """The dual system factor from the table's sums, and its error from dropping each unit."""

    def factor(sums):
        return sums.correct / sums.get("census", sums.enumerated) * sums.rostered / sums.matched

    units = table.groupby(unit).sum(numeric_only=True)
    replicates = factor(units.sum() - units)
    return factor(units.sum()), replicates.std(ddof=0) * np.sqrt(len(units) - 1)


def test_large_blocks_that_match_worse_count_for_their_persons():
    table = survey("block_size")
    assert jackknife(table) == pytest.approx((1.151, 0.016), abs=5e-4)
    result = estimate(table)
    nation = result.groups.iloc[0]
    assert nation.factor == pytest.approx(1.151, abs=0.008)
    assert nation.factor_se == pytest.approx(0.016, rel=0.3)
    assert nation.factor_lower < 1.148 < nation.factor_upper
    assert nation.rate == pytest.approx(table.correct.sum() / table.enumerated.sum(), abs=0.002)
    assert "match:log_block_size" in list(result.parameters.name)


def test_the_census_gives_the_size_of_blocks_that_were_subsampled(rng):
    census = np.geomspace(30, 3000, 80).round()
    match_rate = expit(3 - 0.5 * np.log(census / 30))
    table = pd.DataFrame({"block": range(80), "nation": "all", "census": census})
    table = table.assign(enumerated=30, rostered=30, correct=rng.binomial(30, 0.97, 80))
    table["matched"] = rng.binomial(30, match_rate)
    truth = 0.97 / np.average(match_rate, weights=census)
    by_census = estimate(table, census="census").groups.iloc[0]
    assert abs(by_census.factor - truth) < 3 * by_census.factor_se
    assert estimate(table).groups.factor_upper[0] < by_census.factor_lower


def test_the_data_defined_rate_has_a_sampling_error():
    table = survey("data_defined")
    assert jackknife(table)[1] == pytest.approx(0.0091, abs=5e-5)
    nation = estimate(table, **CENSUS).groups.iloc[0]
    assert nation.factor == pytest.approx(1.0124, abs=0.002)
    assert nation.factor_se == pytest.approx(0.0091, rel=0.12)


def test_a_data_defined_rate_from_few_blocks_is_warned_of():
    table = survey("data_defined").assign(part=lambda t: np.where(t.index < 7, "few", "many"))
    options = {"formula": "~ part", "by": "part", "iterations": 20}
    [warning] = [w for w in estimate(table, **CENSUS, **options).warnings if "few-b" in w.code]
    assert "rate of few rests" in warning
    assert "few-blocks-in-group" not in codes(estimate(table, census="census", **options))


def test_sampled_counties_add_their_own_error():
    table = survey("sampled_counties")
    factor, se = jackknife(table, "county")
    assert se == pytest.approx(0.026, abs=5e-4)
    these = estimate(table, formula=COUNTIES).groups.iloc[0]
    every = estimate(table, formula=COUNTIES, sampled="county").groups.iloc[0]
    assert these.factor == pytest.approx(factor, abs=0.005) and these.factor_se < se / 2
    # Unlike the jackknife, the posterior allows for knowing the counties' spread from only ten.
    assert se < every.factor_se < 2 * se
    assert every.factor_lower < factor < every.factor_upper


def test_levels_that_are_not_declared_a_sample_get_a_note():
    table = survey("sampled_counties")
    assert "only for the 10 levels of 'county'" in read(table, formula=COUNTIES).notes[0]
    assert not read(table, formula=COUNTIES, sampled="county").notes
    assert not read(table, formula=COUNTIES, by="county").notes


def test_terms_within_a_sampled_one_are_sampled_too():
    table = survey("sampled_counties").assign(state=lambda t: t.county.str[1].astype(int) // 2)
    nested = "~ (1 | state/county)"
    assert read(table, formula=nested, sampled="state").sampled == (0, 1)
    assert read(table, formula=nested, sampled="county", by="state").sampled == (1,)
    assert read(table, formula=nested, sampled="block").sampled == ()
    assert "no-term-for-groups" not in codes(read(table, formula=COUNTIES, by="state"))
    assert "no-term-for-groups" in codes(
        read(table, formula=COUNTIES, sampled="county", by="state")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": "~ 1"}, r"Add \(1 \| county\)"),
        ({"formula": "~ county"}, r"Add \(1 \| county\)"),
        ({"sampled": "cuonty"}, "Did you mean 'county'"),
        ({"by": None}, "--sampled needs --by"),
        ({"by": "county"}, "lies within one of them"),
    ],
)
def test_what_cannot_be_sampled_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        read(survey("sampled_counties"), **{"formula": COUNTIES, "sampled": "county"} | options)


@pytest.mark.parametrize(
    "name", ["weight", "Sampling Weight", "FINALWT", "wt_2", "pw", "base_wgt", "selection_prob"]
)
def test_a_column_of_weights_is_named(name):
    [warning] = read(survey("weight_column").rename(columns={"weight": name})).warnings
    assert warning.code == "weights-ignored" and f"'{name}'" in warning and "dse" in warning


def test_other_columns_are_not_taken_for_weights():
    table = survey("weight_column")
    for name in "overweight", "birth_weight", "growth", "ward", "newton":
        assert not read(table.rename(columns={"weight": name})).warnings
    assert not read(table, census="weight").warnings
    assert not read(table, formula="~ log(weight)", by=None).warnings
    assert codes(read(table, formula="~ log(weight)")) == ["weights-ignored"]


def test_size_is_left_out_where_it_cannot_matter_or_be_estimated():
    table = survey("block_size")
    equal = table.assign(enumerated=1000, rostered=1000)
    assert not estimate(equal, iterations=20).parameters.name.str.contains("size").any()
    assert "size-ignored" in codes(estimate(table.head(5), iterations=20))
    given = estimate(table, formula="~ log(enumerated)", iterations=20)
    assert "log_block_size" not in list(given.parameters.name)
    assert "size-ignored" not in codes(given)


def test_groups_change_no_other_table_and_need_no_other_fit():
    table = survey("block_size").head(40)
    options = OPTIONS | {"iterations": 20}
    grouped = undercount.rates(table, **options)
    plain = undercount.rates(table, **options | {"by": None})
    assert_frame_equal(grouped.parameters, plain.parameters)
    alone = estimate(table, iterations=20)
    assert_frame_equal(grouped.groups, alone.groups)
    assert_frame_equal(grouped.group_covariance, alone.covariance)


@pytest.mark.parametrize(("sampled", "shift", "sd"), [((), -0.4, 0.6), ((0,), 0, 1)])
def test_population_rates_are_the_literal_integral(sampled, shift, sd):
    counts = np.ones(2)
    model = BlockModel(counts, counts, np.ones((2, 1)), np.arange(2), groupings=(np.arange(2),))
    beta, sigma, county_sd, county_effects = 2, 0.6, 0.8, [0.3, -0.4]
    shared = np.array([[beta, sigma, county_sd, *county_effects]])
    expected = quad(lambda z: expit(beta + shift + sd * z) * norm.pdf(z), -9, 9)[0]
    assert population_rates(model, shared, sampled)[1, 0] == pytest.approx(expected, abs=1e-6)


def test_the_p_sample_is_expanded_as_the_e_sample_is():
    def model(trials):
        return BlockModel(np.zeros(4), np.array(trials), np.ones((4, 1)), np.arange(4))

    persons = match_persons(model([10, 30, 0, 0]), model([12, 33, 5, 0]), np.array([10, 90, 0, 8]))
    assert_allclose(persons, [12, 3 * 33, 5 * 100 / 40, 8 * 50 / 40])


def test_the_bootstrap_gives_each_small_group_an_unbiased_variance(rng):
    ones, blocks = np.ones(18), np.arange(18)
    groups, defined = blocks // 6, rng.uniform(0.5, 1, 18)
    certain = Outcome(BlockModel(ones, ones, ones[:, None], blocks), np.zeros((10_000, 2)), ones)
    _, factors = group_draws(Population(groups, groups, defined), certain, certain, rng)
    by_group = defined.reshape(3, 6)
    assert_allclose(factors.mean(axis=0), by_group.mean(axis=1), atol=0.003)
    assert_allclose(factors.var(axis=0), by_group.var(axis=1, ddof=1) / 6, rtol=0.06)
