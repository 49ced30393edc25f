"""The trapezoid rule for variances, against distributions whose moments are known."""

import numpy as np
import pytest
from scipy.stats import invgamma, norm

from undercount.stats.numerics.quadrature import Accuracy, variance_rule

ACCURACY = Accuracy(0.25, 2, 1e-4, 20, (-120, 120), 0.02, 20_000)


def test_each_margin_has_the_moments_of_its_inverse_gamma():
    shapes, rates = np.array([2.5, 30]), np.array([1e-6, 40])
    rule = variance_rule(
        lambda logs: -shapes @ logs - rates @ np.exp(-logs),
        np.log(rates / shapes),
        shapes,
        ACCURACY,
    )
    assert rule.converged
    for axis in 0, 1:
        nodes, weights = rule.margin(axis)
        exact = invgamma(shapes[axis], scale=rates[axis])
        moments = [weights @ nodes, weights @ nodes**2]
        assert moments == pytest.approx([exact.moment(1), exact.moment(2)], rel=1e-5)


def test_a_second_mode_is_found_only_within_the_searched_range():
    def log_density(logs):
        return np.logaddexp(norm.logpdf(logs[0]) + np.log(3), norm.logpdf(logs[0], -25))

    for searched, share in (None, 0), ((-30, 5), 0.25):
        rule = variance_rule(log_density, np.zeros(1), np.array([np.inf]), ACCURACY, searched)
        assert rule.weights[rule.nodes[:, 0] < 1e-5].sum() == pytest.approx(share, abs=1e-6)
