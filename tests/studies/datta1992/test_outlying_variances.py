"""The outlier step in the smoothing of sampling variances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from undercount.stats.areas.variances.outlying_variances import smooth_without_outliers
from undercount.stats.areas.variances.sampling_variances import smooth_variances

DESIGN = np.column_stack([np.ones(30), np.linspace(0, 1, 30)])


def test_the_limit_is_that_of_a_prediction_from_the_other_areas(rng):
    logs = DESIGN @ [-3, 1] + rng.normal(0, 0.3, 30)
    beta, (squares,), *_ = np.linalg.lstsq(DESIGN[1:], logs[1:])
    leverage = DESIGN[0] @ np.linalg.solve(DESIGN[1:].T @ DESIGN[1:], DESIGN[0])
    limit = stats.t.isf(0.05 / 30, 27) * np.sqrt(squares / 27 * (1 + leverage))
    for multiple, is_outlier in (0.99, False), (1.01, True), (-3, False):
        logs[0] = DESIGN[0] @ beta + multiple * limit
        assert smooth_without_outliers(np.exp(logs), DESIGN).outliers[0] == is_outlier


def test_false_alarms_come_at_the_stated_level(rng):
    draws = np.exp(rng.normal(size=(1000, 30)))
    alarms = [smooth_without_outliers(variances, DESIGN).outliers.any() for variances in draws]
    assert np.mean(alarms) == pytest.approx(0.05, abs=0.02)


def test_outliers_keep_their_variances_and_leave_the_rest_alone(rng):
    se = np.exp(rng.normal(0, 0.1, 30))
    se[[4, 20]] *= [30, 6]
    se[7] = 0
    correlation = 0.3 + 0.7 * np.eye(30)
    screened = smooth_without_outliers(correlation * np.outer(se, se), DESIGN)
    assert list(np.flatnonzero(screened.outliers)) == [4, 20]
    variances, rest = np.diag(screened.sampling), ~screened.outliers
    assert_allclose(variances[~rest], se[~rest] ** 2)
    assert_allclose(variances[rest], smooth_variances(se[rest] ** 2, DESIGN[rest]))
    assert screened.sampling[4, 5] == pytest.approx(0.3 * np.sqrt(variances[4] * variances[5]))


@pytest.mark.parametrize("variances", [np.full(30, 0.04), np.array([1.0, 2.0, 900.0])])
def test_equal_or_too_few_variances_have_no_outlier(variances):
    assert not smooth_without_outliers(variances, DESIGN[: len(variances)]).outliers.any()
