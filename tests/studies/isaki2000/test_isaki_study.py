import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from support import ROOT
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.estimated_covariance import compromise_prediction
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.studies.common.claims import read_claims
from undercount.studies.common.measurements import Statement, Unavailable, Undecided, printed
from undercount.studies.isaki2000 import monte_carlo, section3
from undercount.studies.isaki2000.assumptions import CALIBRATED, GRID, Assumptions
from undercount.studies.isaki2000.calibration import calibrated_df
from undercount.studies.isaki2000.gathering import gather
from undercount.studies.isaki2000.groups import AVERAGING
from undercount.studies.isaki2000.section3 import clear_inequality, inequality
from undercount.studies.isaki2000.stages.benchmark_totals import _benchmarked
from undercount.studies.isaki2000.stages.ingest import ingest
from undercount.studies.isaki2000.stages.smooth import _predict
from undercount.studies.isaki2000.stages.values import Surrogate
from undercount.studies.isaki2000.surrogate import Population

PUBLISHED = ROOT / "data" / "published"
GROUPS = ingest(str(PUBLISHED / "isaki2000_table4.csv"))
CLAIMS = read_claims(PUBLISHED / "isaki2000_claims.csv")
PRINTED = printed(CLAIMS)


@pytest.mark.parametrize(("setting", "df"), list(zip(GRID, [336, 5000, 520] * 3, strict=False)))
def test_a_surrogate_has_the_printed_inputs_and_sees_no_result(setting, df):
    groups = GROUPS.assign(smoothed_pct=np.nan, smoothed_se_pct=np.nan)
    inputs = printed(CLAIMS[CLAIMS.evidence == "input"])
    model = Population.of(groups, inputs, GRID[setting]).draw(7, 1, df)
    assert_allclose(100 * (AVERAGING @ model.direct - 1), GROUPS.direct_pct, atol=1e-9)
    assert_allclose(
        100 * np.diag(AVERAGING @ model.sampling @ AVERAGING.T) ** 0.5, GROUPS.direct_se_pct
    )
    assert_allclose(group_moments(model, df).sigma2, [0.000506, 0.000112], rtol=1e-3)


def test_the_stages_lose_nothing_by_keeping_only_part_of_the_error_matrix():
    population = Population.of(GROUPS, PRINTED, Assumptions(between=0.1, spread=0.4))
    model, census = population.draw(7, 0, 600), population.poststrata.census.to_numpy()
    surrogate, fit = Surrogate("", model, 600, census), group_moments(model, 600)
    staged = _benchmarked(surrogate, {"0.6": _predict(surrogate, fit, 0.6)})["0.6"]
    smoothed = compromise_prediction(model, fit, 0.6, 600, "paper")
    whole = benchmark(model, smoothed, census[:, None], "covariance")
    assert_allclose(staged.poststratum_se, whole.se)
    assert_allclose(staged.group_factors, AVERAGING @ whole.estimate)
    assert_allclose(staged.group_se**2, np.diag(AVERAGING @ whole.error.dense() @ AVERAGING.T))


def test_a_probable_misprint_changes_one_digit_and_comes_near_our_value():
    rows = CLAIMS.dropna(subset="misprint")
    assert len(rows) == 3
    for row in rows.itertuples():
        assert sum(a != b for a, b in zip(row.published, row.misprint, strict=True)) == 1
        gaps = [abs(float(text) - float(row.pinned)) for text in (row.misprint, row.published)]
        assert gaps[0] < gaps[1] / 5


def test_the_default_degrees_of_freedom_are_the_calibrated_ones():
    settings = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())["isaki2000"]
    population = Population.of(GROUPS, PRINTED, Assumptions())
    found = calibrated_df(population, settings["seed"], PRINTED[CALIBRATED])
    assert found == pytest.approx(settings["covariance_df"], rel=0.06)


def test_an_inequality_holds_strictly_or_not_at_all():
    assert inequality([1, 2], [1.1, 2.1], 1).holds
    assert not inequality([1, 2], [1.1, 2], 1).holds
    assert not inequality([1, 2], [1.1, 1.9], 0.01).holds
    assert isinstance(inequality([1, 2], [1.1, 1.9], 1), Unavailable)


def test_an_inequality_that_holds_by_luck_is_not_reproduced():
    assert clear_inequality([1, 2], [9, 2.5], 0.1).holds
    assert not clear_inequality([1, 2], [9, 1.5], 0.1).holds
    for larger in 1.9, 2.1:
        assert isinstance(clear_inequality([1, 2], [9, larger], 0.1), Undecided)


def test_the_diagonal_predictor_does_not_beat_itself():
    results = gather([monte_carlo.run_shard(1, 2000, 14, 0, 1)]).set_index("key")
    general = results.index[results.index.str.contains("/general/")]
    results.loc[general] = results.loc[general.str.replace("general", "diagonal")].to_numpy()
    found = section3.measurements(results.reset_index(), PRINTED, 14)
    for key in "diagonal_better", "diagonal_dominates", "general_more_biased":
        assert isinstance(found[key], Statement) and not found[key].holds
