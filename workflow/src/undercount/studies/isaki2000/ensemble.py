"""Tables 3 and 4 and the standard errors of Section 4.2, on many surrogates."""

import numpy as np
import pandas as pd

from undercount.pipeline.running import Files
from undercount.stats.areas.model import AreaModel, Prediction
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.estimated_covariance import compromise_prediction
from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.stats.numerics.matrices import Covariance
from undercount.studies.common.ensembles import Row, above, below, ensemble_files, statements
from undercount.studies.common.findings import printed
from undercount.studies.isaki2000.assumptions import GRID
from undercount.studies.isaki2000.groups import VARIANCE_KEYS
from undercount.studies.isaki2000.surrogate import Population

PHIS = ("0", "0.5", "0.6", "0.7", "0.8", "1.0")
# The one entry of Table 3 that sets d_e.
CALIBRATED = "poststrata/1.0"
# A covariance of 336 rows needs as many degrees of freedom to have an inverse.
DF_RANGE = (340, 5000)
# Conditioned surrogates differ so little that a few settle a setting's means.
SURROGATES_IN_A_SETTING = 3


def run(groups: pd.DataFrame, claims: pd.DataFrame, seed: int, df: int, surrogates: int) -> Files:
    """The default setting has ``df`` degrees of freedom. Each other one is calibrated afresh."""
    rows, target = [], printed(claims)[CALIBRATED]
    for place, (name, assumed) in enumerate(GRID.items()):
        population = Population.of(groups, claims, assumed)
        own = calibrated_df(population, seed, target) if place else df
        for number in range(SURROGATES_IN_A_SETTING if place else surrogates):
            drawn = population.draw(seed, number, own)
            rows.append({"setting": name, "df": own, **_measure(population, groups, *drawn, own)})
    return ensemble_files(pd.DataFrame(rows))


def calibrated_df(population: Population, seed: int, target: float) -> int:
    """The d_e, in tens, that gives the printed ratio, which is all but linear in 1 / d_e."""
    tried, ratios = np.array([1000, 400]), []
    for df in tried:
        drawn = population.draw(seed, 0, df)
        diagonal, preferred = (_smoothed(population, *drawn, phi, df) for phi in ("1.0", "0.6"))
        ratios.append(np.mean(diagonal.se / preferred.se))
    inverse = np.polyval(np.polyfit(ratios, 1 / tried, 1), target)
    return round(1 / np.clip(inverse, 1 / DF_RANGE[1], 1 / DF_RANGE[0]) / 10) * 10


def _smoothed(
    population: Population, model: AreaModel, fit: VarianceFit, phi: str, df: int
) -> Prediction:
    """Equations (32) and (33)."""
    prediction = compromise_prediction(model, fit, float(phi), df, "paper")
    return benchmark(model, prediction, population.poststrata[["census"]].to_numpy(), "covariance")


def _measure(
    population: Population, groups: pd.DataFrame, model: AreaModel, fit: VarianceFit, df: int
) -> Row:
    predictions = {phi: _smoothed(population, model, fit, phi, df) for phi in PHIS}
    errors = {phi: own.error for phi, own in predictions.items()}
    errors["Y"], averaging = Covariance.of(model.sampling), population.averaging
    se = {("poststrata", name): np.sqrt(error.variances()) for name, error in errors.items()}
    for name, error in errors.items():
        se["groups", name] = np.sqrt(np.diag(averaging @ error.times(averaging.T)))
    ratios = {
        f"{level}/{name}": np.mean(own / se[level, "0.6"]) for (level, name), own in se.items()
    }
    by_level = np.reshape(list(ratios.values()), (2, -1))
    is_preferred = np.isin(list(errors), ["0.5", "0.6"])
    contrast = np.array([1, -1])
    difference_se = np.sqrt(contrast @ fit.covariance @ contrast)
    smoothed = 100 * (averaging @ predictions["0.6"].estimate - 1)
    distances = [np.linalg.norm(own - groups.smoothed_pct) for own in (smoothed, groups.direct_pct)]
    trials = {
        "variances_differ": above(contrast @ fit.sigma2 / difference_se, 1.96),
        "preferred_phi": below(
            by_level[0, is_preferred].min() / by_level[0, ~is_preferred].min(), 1
        ),
        "same_order": above(np.corrcoef(by_level.argsort().argsort()).min(), 0.7),
        "table4/smoothed": below(distances[0] / distances[1], 0.5),
    }
    return {
        **dict(zip(VARIANCE_KEYS, fit.sigma2, strict=True)),
        "se/minority": np.sqrt(fit.covariance[0, 0]),
        "se/nonminority": np.sqrt(fit.covariance[1, 1]),
        "se/difference": difference_se,
        **ratios,
        **statements(trials),
        "mean_smoothed_se": 100 * se["groups", "0.6"].mean(),
        **{f"smoothed_se/{g}": 100 * own for g, own in enumerate(se["groups", "0.6"], 1)},
        **{f"smoothed_pct/{g}": own for g, own in enumerate(smoothed, 1)},
    }
