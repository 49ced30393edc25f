"""The validation is too long for the tests; these check that its parts measure what they say."""

import numpy as np
import pandas as pd
import pytest

import undercount
from undercount.studies.common import figure_files, table_files
from undercount.studies.validation import (
    methods,
    own_models,
    sex_ratios,
    surveys,
    synthetic_error,
    tables,
)
from undercount.studies.validation.design import OWN_MODELS, SCENARIOS
from undercount.studies.validation.population import Census, draw, samples


@pytest.mark.parametrize(
    ("scenario", "low", "high"), [("baseline", -0.003, 0.003), ("correlation", -0.04, -0.015)]
)
def test_a_full_survey_finds_the_truth_unless_misses_are_correlated(rng, scenario, low, high):
    case = SCENARIOS[scenario]
    census = Census.generate(case, 1)
    totals = census.survey(type(case)(**vars(case) | {"clusters": 6000}), rng).sum(
        numeric_only=True
    )
    assert low < totals.correct * totals.rostered / totals.matched / census.true.sum() - 1 < high


@pytest.mark.parametrize("model", ["eblup", "cressie", "datta-eb", "datta-hb", "isaki-few"])
def test_coverage_under_the_own_model(model):
    covered = own_models.run(model, 1, list(range(60))).covered
    assert abs(covered.mean() - 0.95) < 0.02 + 2 * covered.sem()


def test_every_exhibit_renders_and_shards_change_nothing():
    scores = [
        surveys.run("accurate", 1, [1]),
        surveys.run("few", 1, [0]).assign(scenario="accurate"),
    ]
    in_order, reversed_order = scores, scores[::-1]
    pd.testing.assert_frame_equal(
        tables.losses(in_order), tables.losses(reversed_order), check_exact=True
    )
    found = {
        "surveys": [pd.concat(scores).assign(scenario=name) for name in SCENARIOS],
        "sexes": [sex_ratios.run("men", 1, [0, 1])],
        "areas": [synthetic_error.run("sd2", 1, [0, 1])],
        "models": [own_models.run(name, 1, [0, 1]) for name in OWN_MODELS],
    }
    files = table_files.render("validation", **found)[0] | figure_files.render(
        "validation", **found
    )
    intervals = files["intervals.csv"].query("method != 'Census'")
    assert intervals.method.nunique() == 11 and np.isfinite(intervals.coverage_pct).all()
    areas = files["synthetic_error.csv"].set_index("method")
    assert areas.coverage_pct.iloc[0] < 60 and areas.coverage_pct.iloc[1:].min() > 85
    assert areas.share_loss.idxmin() == "With area factors" and 1.4 < areas.area_sd.iloc[0] < 2.8
    verdicts = files["seats_and_verdicts.csv"][["says_yes", "says_no", "cannot_tell"]]
    assert list(verdicts.sum(axis=1)) == [2, 2, 2]
    assert files["coverage.png"].startswith(b"\x89PNG")


def test_sex_ratios_recover_adult_men_but_not_children():
    found = tables.sex_ratios([sex_ratios.run("men", 1, list(range(12)))]).set_index("group")
    error = found[["uncorrected_pct", "corrected_pct"]].sub(found.true_pct, axis=0)
    men = error.loc[["men who own", "men who rent"]].mean()
    assert men.uncorrected_pct < -1.5 and abs(men.corrected_pct) < 0.6
    assert error.corrected_pct["children"] == pytest.approx(error.uncorrected_pct["children"])
    assert error.corrected_pct["children"] < -0.5


def test_the_short_cuts_give_what_the_commands_give():
    census, survey, seed = draw(SCENARIOS["baseline"], 1, 0)
    cells = census.cells()
    system = undercount.dse(*samples(survey), cells)
    factors = methods.area_level(system.factors, system.covariance, seed)["Heavy tails, per-area"]
    expected = methods._recipe(
        system.factors, covariance=system.covariance, seed=seed, intervals="per-area"
    )
    pd.testing.assert_frame_equal(factors.table, expected.estimates)

    scores = surveys.Scorer(cells).of_factors(factors)["area"]
    result = undercount.adjust(cells, factors.table, covariance=factors.covariance, area_sd=0)
    areas = result.areas
    truth = cells.groupby("area").true.sum().to_numpy()
    loss = np.sum((areas.adjusted - truth) ** 2 / areas.census)
    assert scores["loss_3.14"] == pytest.approx(loss, rel=0.01)
    assert scores["width_pct"] == pytest.approx(100 * np.mean((areas.upper - areas.lower) / truth))
    for name in "counts", "shares":
        assert (scores[f"helps_{name}_pct"] == 100) == result.fit["helps"][name]
