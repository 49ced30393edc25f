"""How often does each default 95% interval cover the truth, when its own model is true?"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from undercount.commands.rates.api import rates
from undercount.commands.smooth.api import smooth
from undercount.commands.smooth.result import SmoothResult
from undercount.commands.smooth.warning_codes import SmoothWarning
from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array
from undercount.studies.validation.methods import AREA_CHAINS, BLOCK_CHAINS, ITERATIONS, quietly

AREAS = 48
BLOCKS = 40
COVARIANCE_DF = {"isaki": 200, "isaki-few": 52}
SMALL_VARIANCE = 0.1
# The warnings which say that the intervals may be too short.
SHORT_INTERVALS = {
    SmoothWarning.ZERO_MODEL_VARIANCE,
    SmoothWarning.VAGUE_MODEL_VARIANCE,
    SmoothWarning.SENSITIVE_TO_PRIOR,
}


@quietly()
def run(model: str, seed: int, numbers: list[int]) -> pd.DataFrame:
    """Draw and fit the numbered data sets. There is a row for each."""
    rows = []
    for number in numbers:
        rng = np.random.default_rng([seed, number])
        covered, warned = _block_trial(rng) if model == "keller" else _area_trial(model, rng)
        rows.append({"model": model, "draw": number, "covered": covered, "warned": warned})
    return pd.DataFrame(rows)


def _area_trial(model: str, rng: np.random.Generator) -> tuple[float, bool]:
    """Find the share of areas that one fit covers, and whether it warns of short intervals.

    The model variance is one, or small, and the sampling variances run from a half to two.
    """
    method = model.removesuffix("-small")
    x = rng.standard_normal(AREAS)
    se = np.geomspace(0.5, 2, AREAS) ** 0.5
    columns = {"area": np.arange(AREAS), "x": x, "se": se}
    variances = np.full(AREAS, 1.0 if model == method else SMALL_VARIANCE)
    error_root = np.diag(se)
    fit: Callable[..., SmoothResult] = partial(smooth, se="se")
    if method == "cressie":
        columns["size"] = se**-2
        columns["stratum"] = np.arange(AREAS) % 2
        variances = (1 + columns["stratum"]) / columns["size"]
        fit = partial(smooth, se="se", size="size", variance_groups="stratum")
    elif method.startswith("you-dick"):
        columns["n"] = rng.integers(5, 30, AREAS)
        columns["se"] = se * np.sqrt(rng.chisquare(columns["n"] - 1) / (columns["n"] - 1))
        fit = partial(
            smooth,
            se="se",
            method="hb",
            sample_size="n",
            prior="uniform" if method.endswith("uniform") else None,
            seed=int(rng.integers(2**32)),
            chains=AREA_CHAINS,
            iterations=ITERATIONS,
        )
    elif method != "eblup":
        correlation_root = np.linalg.cholesky(0.4 + 0.6 * np.eye(6))
        error_root = error_root @ np.kron(np.eye(AREAS // 6), correlation_root)
        df = COVARIANCE_DF.get(method)
        root = error_root @ rng.standard_normal((AREAS, df)) / np.sqrt(df) if df else error_root
        fit = partial(
            smooth,
            covariance=pd.DataFrame(root @ root.T),
            covariance_df=df,
            method="hb" if method == "datta-hb" else "eblup",
        )
    truth = rng.normal(x, np.sqrt(variances))
    columns["y"] = truth + error_root @ rng.standard_normal(AREAS)
    result = fit(pd.DataFrame(columns), "y ~ x", id="area")
    return _coverage(result.estimates, truth), not SHORT_INTERVALS.isdisjoint(result.warning_codes)


def _block_trial(rng: np.random.Generator) -> tuple[float, bool]:
    block, x = np.divmod(np.arange(2 * BLOCKS), 2)
    truth = expit(2.5 + 0.5 * x + rng.normal(0, 0.7, BLOCKS)[block])
    trials = rng.poisson(30, len(block)) + 1
    frame = pd.DataFrame({"block": block, "x": x, "n": trials, "k": rng.binomial(trials, truth)})
    result = rates(
        frame,
        "~ x",
        block="block",
        successes="k",
        trials="n",
        seed=int(rng.integers(2**32)),
        chains=BLOCK_CHAINS,
        iterations=ITERATIONS,
    )
    return _coverage(result.cells, truth), False


def _coverage(estimates: pd.DataFrame, truth: Array) -> float:
    return float(
        np.mean((estimates.lower.to_numpy() <= truth) & (truth <= estimates.upper.to_numpy()))
    )
