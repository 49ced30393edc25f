"""The surrogates meet the SDs that calibrate them, and the quadrature agrees with the sampler."""

import numpy as np
import pandas as pd
import pytest

from support import ROOT
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.you_dick import Priors, collapsed_gibbs, sampled_prediction
from undercount.studies.common.measurements import printed
from undercount.studies.you_dick.assumptions import BASE, GRID, SHAPE
from undercount.studies.you_dick.stages.estimate_variance import surrogate_variances
from undercount.studies.you_dick.stages.smooth import predict
from undercount.studies.you_dick.stages.values import Surrogate
from undercount.studies.you_dick.surrogate import (
    CALIBRATING,
    DECOYS,
    TERMS,
    Population,
    decoys,
    design_of,
    domains,
)

VALUES = printed(pd.read_csv(ROOT / "data/published/you_dick_claims.csv"))


@pytest.mark.parametrize("rate", [1e-4, 1e-3])
def test_the_quadrature_stands_in_for_the_sampler(rate):
    population, prior = Population.calibrated(VALUES, BASE), VariancePrior(SHAPE, rate)
    model, df = population.draw(7, 0), population.n - 1.0
    draws = collapsed_gibbs(model, df, Priors(prior, prior), np.random.default_rng(7), 64, 300)
    sampled = sampled_prediction(model, draws, None)
    surrogate = Surrogate("As declared", model, population.n, np.ones(len(df)), 0, rate)
    ours = predict(surrogate, surrogate_variances(surrogate))
    assert np.abs((ours.estimate - sampled.estimate) / sampled.se).max() < 0.05
    assert ours.se == pytest.approx(sampled.se, rel=0.02)
    ratio = np.diag(ours.coefficient_covariance) / np.diag(sampled.coefficient_covariance)
    assert np.sqrt(ratio) == pytest.approx(1, abs=0.02)


def test_only_the_declared_sds_go_into_the_surrogates():
    declared = [f"estimate/{term}" for term in TERMS] + [f"sd/{term}" for term in CALIBRATING]
    blind = {key: VALUES[key] for key in declared}
    ours, theirs = (Population.calibrated(values, BASE).draw(7, 0) for values in (blind, VALUES))
    assert (ours.direct == theirs.direct).all()


def test_the_48_candidates_are_independent_under_every_setting():
    for assumed in GRID.values():
        frame = domains(assumed)
        extra = decoys(frame, np.random.default_rng(7))
        design = np.column_stack([design_of(frame), extra])
        assert extra.shape[1] == DECOYS and np.linalg.matrix_rank(design) == 1 + 48
