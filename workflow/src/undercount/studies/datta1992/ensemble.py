"""Try the paper's conclusions, its selection and its second prior on many surrogates."""

from functools import partial

import numpy as np
import pandas as pd

from undercount.pipeline.running import Files
from undercount.stats.areas.model import AreaModel, decompose
from undercount.stats.areas.prediction.eblup import eblup, regression_estimator
from undercount.stats.areas.prediction.hierarchical import (
    UNIFORM,
    VariancePrior,
    posterior_prediction,
    variance_posterior,
)
from undercount.stats.areas.prediction.selection import select_columns
from undercount.stats.areas.variances.model_variance import estimate_variance
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.ensembles import (
    Row,
    Trial,
    below,
    ensemble_files,
    over_grid,
    statements,
)
from undercount.studies.common.findings import exceeds, printed
from undercount.studies.datta1992.assumptions import GRID, Assumptions
from undercount.studies.datta1992.surrogate import COVARIATES, decoys, draw, of_groups, poststrata


def run(claims: pd.DataFrame, seed: int, surrogates: int) -> Files:
    grid = over_grid(GRID, surrogates, partial(_measure, printed(claims), seed))
    return ensemble_files(grid)


def _measure(values: pd.Series, seed: int, assumed: Assumptions, number: int) -> Row:
    model = draw(values, assumed, seed, number)
    decomposition = decompose(model)
    fit = estimate_variance(decomposition, "ml")
    eb, naive = (eblup(model, decomposition, fit, mse) for mse in ("paper", "naive"))
    hb, second = (
        posterior_prediction(model, decomposition, variance_posterior(decomposition, prior), None)
        for prior in (UNIFORM, VariancePrior(0, assumed.cutoff))
    )
    raw, other = np.sqrt(np.diag(model.sampling)), of_groups(1) == 1
    regression = regression_estimator(model, decomposition, fit).se
    excess = model.direct[other].mean() - model.direct[~other].mean()
    kept, lured = np.split(_chosen(model, decoys(poststrata(assumed))), [len(COVARIATES)])
    trials = conclusions(raw, regression, naive.se, eb.se, hb.se) | {
        "within_one_percent": below(np.abs(eb.estimate / hb.estimate - 1).max(), 0.01),
        "other_prior": below(np.abs(second.estimate / hb.estimate - 1).max(), 0.01),
        "others_higher": (excess, excess > 0 and exceeds(raw[other].mean(), raw[~other].mean())),
        "selection": (kept.sum(), kept.all()),
    }
    return {
        **statements(trials),
        **dict(zip(["x1", *COVARIATES], eb.coefficients, strict=True)),
        "sigma2": fit.sigma2[0],
        **{f"chosen/{key}": int(own) for key, own in zip(COVARIATES, kept, strict=True)},
        "decoys": lured.sum(),
    }


def conclusions(
    raw: Array, regression: Array, naive: Array, eb: Array, hb: Array
) -> dict[str, Trial]:
    """What the paper says of the five standard errors."""
    to_raw, hb_wins = np.maximum(eb, hb) / raw, exceeds(regression, hb).mean()
    return {
        "beats_raw": below(to_raw.max(), 1),
        "much_below_raw": below(np.median(to_raw), 2 / 3),
        "eb_beats_regression": below((eb / regression).max(), 1),
        "hb_mostly_beats_regression": below(np.median(hb / regression), 0.9),
        "hb_not_always": (hb_wins, 0.5 < hb_wins < 1),
        "hb_above_eb": below((eb / hb).max(), 1),
        "naive_below_eb": below((naive / eb).min(), 0.8),
    }


def _chosen(model: AreaModel, extra: Array) -> Array:
    """Which candidates Cp keeps. Along the covariance's eigenvectors each pass is cheap."""
    variances, vectors = np.linalg.eigh(model.sampling)
    design = vectors.T @ np.column_stack([model.design, extra])
    return select_columns(
        AreaModel.of(vectors.T @ model.direct, design, variances),
        np.arange(design.shape[1]) == 0,
        lambda own: estimate_variance(decompose(own), "ml").sigma2,
    ).columns[1:]
