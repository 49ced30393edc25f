"""What can be worked out exactly, or by the paper's approximations, for its Monte Carlo design."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from undercount.stats.areas.variances.approximations import diagonal_variance, substitution_variance
from undercount.stats.numerics.least_squares import Projection
from undercount.stats.numerics.matrices import Array
from undercount.studies.isaki2000.monte_carlo import AREAS, ERROR_VARIANCE, LOADINGS, MODEL_VARIANCE

ONES = np.ones((AREAS, 1))
FORMULAS = {"general": substitution_variance, "diagonal": diagonal_variance}
SIGMA2_VARIANCE = "normal/sigma2/variance"


def known_mean_variances(r: int) -> dict[str, float]:
    """Return the exact variances of the three means, when their weights are known."""
    total = _sampling_covariance(r) + MODEL_VARIANCE * np.eye(AREAS)
    weightings = {"simple": np.ones(AREAS), "general": total, "diagonal": np.diag(total)}
    variances = {}
    for name, weighting in weightings.items():
        weights = Projection(weighting, ONES).coefficient_map[0]
        variances[name] = float(weights @ total @ weights)
    return variances


def approximations(monte_carlo: pd.DataFrame, r: int) -> pd.DataFrame:
    """Set (15) and (18) beside the simulation, which also supplies V_sigma."""
    results = monte_carlo.set_index("key")
    rows = []
    for name in FORMULAS:
        for area, approximate in enumerate(
            _approximate(name, results.value[SIGMA2_VARIANCE], r), 1
        ):
            key = f"normal/{name}/{area}/variance"
            rows.append((name, area, approximate, results.value[key], results.se[key]))
    return pd.DataFrame(rows, columns=["predictor", "i", "approximation", "monte_carlo", "se"])


def element8(monte_carlo: pd.DataFrame, printed: Mapping[str, float], r: int) -> pd.DataFrame:
    """Return the variance that Table 1 implies, and the V_sigma at which each formula gives it."""
    results = monte_carlo.set_index("key")
    v_sigma = results.value[SIGMA2_VARIANCE]
    rows = []
    for name in FORMULAS:
        # Both approximations are linear in V_sigma.
        intercept = _approximate(name, 0, r)[-1]
        slope = _approximate(name, 1, r)[-1] - intercept
        implied = printed[f"normal/{name}/{AREAS}/ratio"] * printed[f"normal/mean/{AREAS}/variance"]
        rows.append(
            {
                "predictor": name,
                "printed": implied,
                "monte_carlo": results.value[f"normal/{name}/{AREAS}/variance"],
                "se": results.se[f"normal/{name}/{AREAS}/variance"],
                "approximation": intercept + slope * v_sigma,
                "approximation_se": slope * results.se[SIGMA2_VARIANCE],
                "sigma2_variance": v_sigma,
                "sigma2_variance_needed": (implied - intercept) / slope,
            }
        )
    return pd.DataFrame(rows)


def _sampling_covariance(r: int) -> Array:
    return ERROR_VARIANCE * LOADINGS @ LOADINGS.T / r


def _approximate(name: str, v_sigma: float, r: int) -> Array:
    return np.diag(FORMULAS[name](ONES, _sampling_covariance(r), MODEL_VARIANCE, v_sigma, r - 1))
