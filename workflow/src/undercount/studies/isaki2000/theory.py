"""What can be worked out exactly, or by the paper's approximations, for its Monte Carlo design."""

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
    total = ERROR_VARIANCE * LOADINGS @ LOADINGS.T / r + MODEL_VARIANCE * np.eye(AREAS)
    weightings = {"simple": np.ones(AREAS), "general": total, "diagonal": np.diag(total)}
    weights = {name: Projection(own, ONES).coefficient_map[0] for name, own in weightings.items()}
    return {name: float(own @ total @ own) for name, own in weights.items()}


def _approximate(name: str, sigma2_variance: float, r: int) -> Array:
    sampling = ERROR_VARIANCE * LOADINGS @ LOADINGS.T / r
    return np.diag(FORMULAS[name](ONES, sampling, MODEL_VARIANCE, sigma2_variance, r - 1))


def approximations(monte_carlo: pd.DataFrame, r: int) -> pd.DataFrame:
    """(15) and (18) beside the simulation, which also supplies V_sigma."""
    results = monte_carlo.set_index("key")
    rows = [
        (name, i + 1, approximate, *results.loc[f"normal/{name}/{i + 1}/variance", ["value", "se"]])
        for name in FORMULAS
        for i, approximate in enumerate(_approximate(name, results.value[SIGMA2_VARIANCE], r))
    ]
    return pd.DataFrame(rows, columns=["predictor", "i", "approximation", "monte_carlo", "se"])


def element8(monte_carlo: pd.DataFrame, values: pd.Series, r: int) -> pd.DataFrame:
    """The variance that Table 1 implies, and the V_sigma at which each approximation reaches it."""
    results, rows = monte_carlo.set_index("key"), []
    simulated, se = results.loc[SIGMA2_VARIANCE, ["value", "se"]]
    for name in FORMULAS:
        # Both approximations are linear in V_sigma.
        start, end = (_approximate(name, own, r)[-1] for own in (0, 1))
        theirs = values[f"normal/{name}/{AREAS}/ratio"] * values[f"normal/mean/{AREAS}/variance"]
        rows.append(
            {
                "predictor": name,
                "printed": theirs,
                "monte_carlo": results.value[f"normal/{name}/{AREAS}/variance"],
                "se": results.se[f"normal/{name}/{AREAS}/variance"],
                "approximation": start + (end - start) * simulated,
                "approximation_se": (end - start) * se,
                "sigma2_variance": simulated,
                "sigma2_variance_needed": (theirs - start) / (end - start),
            }
        )
    return pd.DataFrame(rows)
