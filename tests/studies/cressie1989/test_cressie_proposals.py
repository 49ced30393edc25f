import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from support import ROOT
from undercount import InputError
from undercount.stats.areas.prediction import stratified
from undercount.stats.areas.variances.stratum_variances import inverse_gamma_variances
from undercount.studies.cressie1989.ingest import ingest


def test_a_state_that_lacks_a_row_is_named(tmp_path):
    printed = pd.read_csv(ROOT / "data" / "published" / "cressie1989_table1.csv")
    printed.drop(9).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(InputError, match="Check Vermont"):
        ingest(str(tmp_path / "t.csv"))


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
