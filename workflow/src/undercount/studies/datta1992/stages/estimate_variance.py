"""Estimate the model variance of every surrogate, and try the 1990 smoothing of variances."""

import numpy as np

from undercount.commands.smooth import fit
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.hierarchical import (
    UNIFORM,
    VariancePrior,
    variance_posterior,
)
from undercount.stats.areas.prediction.selection import select_columns
from undercount.stats.areas.variances import model_variance
from undercount.stats.areas.variances.outlying_variances import smooth_without_outliers
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.surrogates import Surrogate, tries_selection
from undercount.studies.datta1992.assumptions import GRID, PLANTED_SE_MULTIPLE
from undercount.studies.datta1992.stages.values import (
    Data,
    ModelVariance,
    SamplingVariances,
    Variances,
)
from undercount.studies.datta1992.surrogate import GROUP, GROUPS, decoys


def estimate_variance(data: Data) -> Variances:
    selecting = tries_selection([surrogate.setting for surrogate in data.surrogates])
    return Variances(
        model=list(map(_model_variance, data.surrogates, selecting)),
        sampling=[
            _sampling_variances(np.diag(surrogate.model.sampling), planted=number % len(GROUP))
            for number, surrogate in enumerate(data.surrogates)
        ],
        shown={name: fit.estimate_variance(problem) for name, problem in data.shown.items()},
    )


def _model_variance(surrogate: Surrogate, selecting: bool) -> ModelVariance:
    assumed = GRID[surrogate.setting]
    decomposition = decompose(surrogate.model)
    return ModelVariance(
        maximum_likelihood=model_variance.estimate_variance(decomposition, "ml"),
        posterior=variance_posterior(decomposition, UNIFORM),
        other_posterior=variance_posterior(decomposition, VariancePrior(0, assumed.cutoff)),
        chosen=_chosen_by_cp(surrogate.model, decoys(assumed)) if selecting else None,
    )


def _chosen_by_cp(model: AreaModel, decoy_columns: Array) -> Array:
    # Along the covariance's eigenvectors the errors are independent, so each pass is cheap.
    variances, vectors = np.linalg.eigh(model.sampling)
    design = vectors.T @ np.column_stack([model.design, decoy_columns])
    is_intercept = np.arange(design.shape[1]) == 0
    selection = select_columns(
        AreaModel.of(vectors.T @ model.direct, design, variances),
        is_intercept,
        lambda candidate: model_variance.estimate_variance(decompose(candidate), "ml").sigma2,
    )
    return selection.columns[~is_intercept]


def _sampling_variances(variances: Array, planted: int) -> SamplingVariances:
    """Smooth the variances by group: as they are, and with an outlier in row ``planted``."""
    design = np.eye(len(GROUPS))[GROUP]
    screened = smooth_without_outliers(variances, design)
    with_outlier = variances.copy()
    with_outlier[planted] *= PLANTED_SE_MULTIPLE**2
    return SamplingVariances(
        smoothed=screened.sampling,
        has_outlier=bool(screened.outliers.any()),
        finds_planted=bool(smooth_without_outliers(with_outlier, design).outliers[planted]),
    )
