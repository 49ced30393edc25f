"""Smooth every surrogate by (31) at each phi of Table 3, and the real Table 4 by the EBLUP."""

from dataclasses import replace

import numpy as np

from undercount.commands.smooth import fit
from undercount.stats.areas.model import Prediction, decompose
from undercount.stats.areas.prediction.eblup import eblup
from undercount.stats.areas.prediction.estimated_covariance import compromise_prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.matrices import Array, Covariance
from undercount.studies.isaki2000.assumptions import PHIS
from undercount.studies.isaki2000.groups import AVERAGING
from undercount.studies.isaki2000.stages.values import Data, Levels, Smoothed, Surrogate, Variances


def smooth(data: Data, variances: Variances) -> Smoothed:
    predictions = [
        {phi: _predict(surrogate, variance, float(phi)) for phi in PHIS}
        for surrogate, variance in zip(data.surrogates, variances.fits, strict=True)
    ]
    table4 = data.shown["table4"].model
    of_groups = eblup(table4, decompose(table4), variances.of_groups)
    shown = {
        name: fit.smooth(problem, variances.shown[name]) for name, problem in data.shown.items()
    }
    return Smoothed(predictions, of_groups, shown)


def _predict(surrogate: Surrogate, variance: VarianceFit, phi: float) -> Levels:
    """Predict, and keep what benchmarking needs: the whole error matrices take 400 MB."""
    full = compromise_prediction(surrogate.model, variance, phi, surrogate.df, "paper")
    assert full.error_with_sampling is not None
    poststrata = replace(
        full,
        error=_compressed(full.error, surrogate.census),
        error_with_sampling=_compressed(full.error_with_sampling, surrogate.census),
    )
    groups = Prediction(
        estimate=AVERAGING @ full.estimate,
        error=_averaged(full.error),
        coefficients=full.coefficients,
        coefficient_covariance=full.coefficient_covariance,
        model_variances=AVERAGING**2 @ full.model_variances,
        error_with_sampling=_averaged(full.error_with_sampling),
    )
    return Levels(poststrata, groups)


def _averaged(covariance: Covariance) -> Covariance:
    return Covariance.of(AVERAGING @ covariance.times(AVERAGING.T))


def _compressed(covariance: Covariance, weights: Array) -> Covariance:
    """Return a diagonal plus a rank-one matrix with the same diagonal and product with ``weights``.

    The standard errors after benchmarking to these weights depend on nothing else.
    """
    diagonal = np.diag(covariance.dense())
    right = weights / (weights @ weights)
    left = (covariance.times(weights) - diagonal * weights) / (1 - right * weights)
    return Covariance(diagonal - left * right, left[:, None], right[:, None])
