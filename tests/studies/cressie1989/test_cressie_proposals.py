import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from support import ROOT
from undercount import InputError
from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.prediction.conditional_adjustment import adjust_if_large
from undercount.stats.areas.prediction.kriging import border_correlation, krige
from undercount.stats.areas.variances.stratum_variances import inverse_gamma_variances
from undercount.studies.cressie1989.table1 import read_table1


def test_a_state_that_lacks_a_row_is_named(tmp_path):
    printed = pd.read_csv(ROOT / "data" / "published" / "cressie1989_table1.csv")
    printed.drop(9).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match="Check Vermont"):
        read_table1(str(tmp_path / "t.csv"))


def test_pooling_nears_the_conjugate_answer_and_beats_each_stratum_alone(rng):
    strata, df, shape, scale = 150, 10, 6, 500
    tau2 = scale / rng.gamma(shape, size=strata)
    squares = tau2 * rng.chisquare(df, strata) / df
    pooled = inverse_gamma_variances(squares, np.full(strata, df), np.zeros(strata))
    # With no sampling variance and the true prior, the posterior is inverse gamma too.
    conjugate = (scale + df * squares / 2) / (shape + df / 2 - 1)
    assert np.median(np.abs(pooled / conjugate - 1)) < 0.06
    squares = (tau2 + 50) * rng.chisquare(df, strata) / df
    pooled = inverse_gamma_variances(squares, np.full(strata, df), np.full(strata, 50))
    assert np.mean((pooled - tau2) ** 2) < 0.6 * np.mean((np.maximum(squares - 50, 0) - tau2) ** 2)


def test_the_sample_needed_brings_the_risk_to_its_tolerance():
    census = np.array([[4e4, 0, 9e4], [2e5, 5e5, 3e4]])
    tau2, sigma2 = np.array([60.0, 20.0]), np.array([40.0, 25.0])
    tolerances = np.array([1e6, 5e7, 2e5])
    for area, multiple in enumerate(stratified.sample_needed(census, tau2, sigma2, tolerances)):
        own = sigma2 / multiple
        risk = stratified.adjusted_risk(census, tau2 / (tau2 + own), tau2, own)
        assert_allclose(risk[area], tolerances[area])


def test_an_area_is_adjusted_only_if_its_undercount_passes_the_threshold():
    census = np.array([97.0, 98.01, 98.0, 103.0])
    # The undercount is a share of the true count, so the second is 1.99% and not 2.03%.
    assert list(adjust_if_large(np.full(4, 100.0), census, 0.02)) == [100, 98.01, 98, 103]


def test_kriging_against_its_literal_equations(rng):
    areas = 9
    borders = np.eye(areas, k=1) + np.eye(areas, k=-1)
    borders[-1] = borders[:, -1] = 0
    effects = 2 * border_correlation(borders, 0.8)
    assert_allclose(np.diag(effects), 2)
    assert effects[0, 1] > effects[0, 2] > effects[0, -1] == 0
    direct, sampling = rng.normal(size=areas), rng.uniform(0.5, 2, areas)
    design = np.column_stack([np.ones(areas), rng.normal(size=areas)])

    def predicted(area, used):
        """Solve for the weights and their Lagrange multipliers."""
        covariance = (effects + np.diag(sampling))[np.ix_(used, used)]
        system = np.block([[covariance, design[used]], [design[used].T, np.zeros((2, 2))]])
        weights = np.linalg.solve(system, np.append(effects[area, used], design[area]))
        return weights[:-2] @ direct[used]

    kriged, everywhere = krige(direct, design, effects, sampling), np.arange(areas)
    assert_allclose(kriged.estimate, [predicted(i, everywhere) for i in everywhere])
    assert_allclose(kriged.left_out, [predicted(i, np.delete(everywhere, i)) for i in everywhere])


def test_kriging_without_correlation_is_the_usual_estimator(rng):
    census, direct = rng.uniform(1e3, 1e6, 12), rng.normal(1, 0.05, 12)
    kriged = krige(direct, np.ones((12, 1)), np.diag(300 / census), 100 / census)
    mean = np.average(direct, weights=census)
    assert_allclose(kriged.estimate, mean + 0.75 * (direct - mean))


def test_the_likelihood_finds_the_dependence(rng):
    borders = np.eye(300, k=1) + np.eye(300, k=-1)
    correlations = [border_correlation(borders, dependence) for dependence in (0, 0.9, 0.999)]
    direct = rng.multivariate_normal(np.ones(300), correlations[1] + 0.1 * np.eye(300))
    fits = [krige(direct, np.ones((300, 1)), each, np.full(300, 0.1)) for each in correlations]
    assert np.argmax([fit.log_likelihood for fit in fits]) == 1
