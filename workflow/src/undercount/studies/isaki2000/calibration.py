"""Choose the degrees of freedom of the surrogates' covariance, which the paper does not print."""

import numpy as np

from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.stats.areas.prediction.estimated_covariance import compromise_prediction
from undercount.stats.areas.variances.group_moments import group_moments
from undercount.studies.isaki2000.surrogate import Population

TRIAL_DFS = np.array([1000, 400])
# A covariance of 336 rows needs as many degrees of freedom to have an inverse.
FEWEST_DF = 340
MOST_DF = 5000


def calibrated_df(population: Population, seed: int, printed_ratio: float) -> int:
    """Find the d_e, in tens, that gives Table 3's ratio for the poststrata at phi = 1.

    The ratio is all but linear in 1 / d_e, so two trials are enough.
    """
    ratios = [_diagonal_over_preferred(population, seed, df) for df in TRIAL_DFS]
    inverse = np.polyval(np.polyfit(ratios, 1 / TRIAL_DFS, 1), printed_ratio)
    df = 1 / np.clip(inverse, 1 / MOST_DF, 1 / FEWEST_DF)
    return round(df / 10) * 10


def _diagonal_over_preferred(population: Population, seed: int, df: int) -> float:
    model = population.draw(seed, 0, df)
    fit = group_moments(model, df)
    census = population.poststrata[["census"]].to_numpy()
    diagonal, preferred = (
        benchmark(model, compromise_prediction(model, fit, phi, df, "paper"), census, "covariance")
        for phi in (1.0, 0.6)
    )
    return float(np.mean(diagonal.se / preferred.se))
