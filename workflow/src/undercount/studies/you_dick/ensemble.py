"""Try the paper's statements and a selection of its variables on many surrogates."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from undercount.pipeline.running import Files
from undercount.stats.areas.model import AreaModel, Prediction, decompose
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.hierarchical import (
    VariancePrior,
    posterior_prediction,
    variance_posterior,
)
from undercount.stats.areas.prediction.selection import select_columns, stepwise_subset
from undercount.stats.areas.variances.model_variance import estimate_variance
from undercount.stats.numerics.matrices import Array
from undercount.studies.common.ensembles import (
    Row,
    Trial,
    above,
    below,
    ensemble_files,
    over_grid,
    statements,
)
from undercount.studies.common.findings import exceeds, printed
from undercount.studies.you_dick.assumptions import GRID, SHAPE, Assumptions
from undercount.studies.you_dick.surrogate import (
    COVARIATES,
    TERMS,
    Population,
    decoys,
    domains,
    quarters,
)


def run(claims: pd.DataFrame, seed: int, surrogates: int, prior_rate: float) -> Files:
    populations = {own: Population.calibrated(printed(claims), own) for own in GRID.values()}

    def measure(assumed: Assumptions, number: int) -> Row:
        frame, population = domains(assumed), populations[assumed]
        model = population.draw(seed, number)
        hb = posterior(model, population.n - 1, assumed.prior_rate or prior_rate)
        sd = np.sqrt(np.diag(hb.coefficient_covariance))
        extra = decoys(frame, np.random.default_rng([seed, number, 1]))
        kept, lured = np.split(_chosen(model, extra, assumed.penalty), [len(COVARIATES)])
        trials = _trials(model, hb, population.n, frame[["census"]].to_numpy(float))
        table1 = {"sd": sd, "t": hb.coefficients / sd, "estimate": hb.coefficients}
        return {
            **statements(trials | {"selection": (kept.sum(), kept.all())}),
            **{f"{name}/{t}": own[k] for name, own in table1.items() for k, t in enumerate(TERMS)},
            **{f"chosen/{key}": int(own) for key, own in zip(COVARIATES, kept, strict=True)},
            "decoys": lured.sum(),
            "model_sd": population.model_sd,
            "negative_estimates": np.sum(hb.estimate <= 0),
        }

    grid = over_grid(GRID, surrogates, measure)
    return ensemble_files(grid)


def posterior(model: AreaModel, df: Array, prior_rate: float) -> Prediction:
    """The model of Section 2.3, by quadrature instead of the paper's sampler.

    With its variance integrated out, a sampling error is Student's t. The smallest sample
    has dozens of persons, so a normal error of the same variance stands in for it.
    """
    variances = (2 * prior_rate + df * model.sampling) / (2 * SHAPE + df - 2)
    known = replace(model, sampling=variances)
    decomposition = decompose(known)
    rule = variance_posterior(decomposition, VariancePrior(SHAPE, prior_rate))
    return posterior_prediction(known, decomposition, rule, None)


def _trials(model: AreaModel, hb: Prediction, n: Array, census: Array) -> dict[str, Trial]:
    benchmarked, se = benchmark(model, hb, census, "ratio"), np.sqrt(model.sampling)
    cv = np.abs(hb.se / hb.estimate)
    changes = np.abs([cv * model.direct / se, (model.direct - hb.estimate) / se])
    kept, gaps = np.array([np.median(changes[:, rows], axis=1) for rows in quarters(n)]).T
    widening = np.mean(np.abs(benchmarked.se / benchmarked.estimate) / cv)
    return {
        "negative_directs": below(model.direct.min(), 0),
        "all_positive": above(hb.estimate.min(), 0),
        "estimates_agree": below(gaps[-1], 0.5),
        "large_gain": below(kept[0], 0.5),
        "gain_shrinks": above((kept[1:] / kept[:-1]).min() - 1, 0),
        "same_when_large": above(kept[-1], 0.8),
        "slight_change": below(np.abs(benchmarked.estimate / hb.estimate - 1).max(), 0.05),
        "slightly_larger_cv": (widening - 1, exceeds(widening, 1) and widening < 1.1),
    }


def _chosen(model: AreaModel, extra: Array, penalty: float) -> Array:
    design = np.column_stack([model.design, extra])
    return select_columns(
        replace(model, design=design),
        np.arange(design.shape[1]) == 0,
        lambda own: estimate_variance(decompose(own), "reml").sigma2,
        partial(stepwise_subset, penalty=penalty),
    ).columns[1:]
