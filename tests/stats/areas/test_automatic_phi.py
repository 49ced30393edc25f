"""The quick risk of each phi, against the smoother written out in full."""

import numpy as np
import pytest

from support import random_model
from undercount.stats.areas.prediction.automatic_phi import RiskCurve


@pytest.mark.parametrize("phi", [0.0, 0.3, 1.0])
def test_the_risk_is_that_of_the_literal_smoother(rng, phi):
    model = random_model(rng, groups=np.arange(20) % 2)
    sigma2, true_sigma2, df = np.array([0.0, 1.2]), np.array([0.4, 2.0]), 60
    x, v = model.design, model.sampling
    w = np.diag(model.model_variances(sigma2))
    precision = np.linalg.inv(phi * np.diag(np.diag(v)) + (1 - phi) * v + w)
    regression = x @ np.linalg.solve(x.T @ precision @ x, x.T @ precision)
    k = precision @ (np.eye(20) - regression)
    smoother = regression + w @ k
    missed = smoother - np.eye(20)
    share = (1 - phi) * np.trace(k @ v) / df
    total = np.trace(missed @ np.diag(model.model_variances(true_sigma2)) @ missed.T)
    total += np.trace(smoother @ v @ smoother.T) / (1 - share) ** 2

    risk = RiskCurve(model, sigma2, true_sigma2).at(phi, df)
    assert (risk.total, risk.share_of_df) == pytest.approx((total, share))
