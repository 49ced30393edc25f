"""What the surrogates say of Tables 3 and 4, and of the standard errors of Section 4.2."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from undercount.stats.areas.variances.model_variance import VarianceFit
from undercount.studies.common.ensembles import (
    GridRow,
    above,
    below,
    grid_measurements,
    setting_means,
    trial_columns,
)
from undercount.studies.common.measurements import Baseline, Measurements, Number, root_mean_square
from undercount.studies.isaki2000.assumptions import (
    CALIBRATED,
    CALIBRATION_TOLERANCE,
    PREFERRED_PHI,
)
from undercount.studies.isaki2000.groups import AVERAGING, VARIANCE_KEYS
from undercount.studies.isaki2000.stages.values import BenchmarkedErrors, Surrogate


def grid_row(
    surrogate: Surrogate,
    variance: VarianceFit,
    by_phi: Mapping[str, BenchmarkedErrors],
    groups: pd.DataFrame,
) -> GridRow:
    ratios = _table3(surrogate, by_phi)
    is_preferred = ratios.index.isin(["0.5", "0.6"])
    contrast = np.array([1, -1])
    difference_se = np.sqrt(contrast @ variance.covariance @ contrast)
    smoothed_pct = 100 * (by_phi[PREFERRED_PHI].group_factors - 1)
    smoothed_se_pct = 100 * by_phi[PREFERRED_PHI].group_se
    error = root_mean_square(smoothed_pct - groups.smoothed_pct)
    direct_error = root_mean_square(groups.direct_pct - groups.smoothed_pct)
    least_preferred = ratios.poststrata[is_preferred].min()
    trials = {
        "variances_differ": above(contrast @ variance.sigma2 / difference_se, 1.96),
        "preferred_phi": below(least_preferred / ratios.poststrata[~is_preferred].min(), 1),
        "same_order": above(ratios.poststrata.rank().corr(ratios.groups.rank()), 0.7),
        "table4/smoothed": below(error / direct_error, 0.5),
    }
    return {
        "setting": surrogate.setting,
        "df": surrogate.df,
        **dict(zip(VARIANCE_KEYS, variance.sigma2, strict=True)),
        "se/minority": np.sqrt(variance.covariance[0, 0]),
        "se/nonminority": np.sqrt(variance.covariance[1, 1]),
        "se/difference": difference_se,
        **{f"{level}/{name}": ratio for level in ratios for name, ratio in ratios[level].items()},
        **trial_columns(trials),
        "mean_smoothed_se": smoothed_se_pct.mean(),
        **{f"smoothed_se/{group}": se for group, se in enumerate(smoothed_se_pct, 1)},
        **{f"smoothed_pct/{group}": value for group, value in enumerate(smoothed_pct, 1)},
    }


def _table3(surrogate: Surrogate, by_phi: Mapping[str, BenchmarkedErrors]) -> pd.DataFrame:
    """Average the ratios of standard errors: a row a predictor, and a column a level."""
    sampling = surrogate.model.sampling
    of_poststrata = pd.DataFrame({phi: errors.poststratum_se for phi, errors in by_phi.items()})
    of_poststrata["Y"] = np.sqrt(np.diag(sampling))
    of_groups = pd.DataFrame({phi: errors.group_se for phi, errors in by_phi.items()})
    of_groups["Y"] = np.sqrt(np.diag(AVERAGING @ sampling @ AVERAGING.T))
    levels = {"poststrata": of_poststrata, "groups": of_groups}
    return pd.DataFrame(
        {level: se.div(se[PREFERRED_PHI], axis=0).mean() for level, se in levels.items()}
    )


def uncalibrated(grid: pd.DataFrame, printed_ratio: float) -> list[str]:
    """List the settings that miss the entry of Table 3 to which they are calibrated."""
    gaps = (setting_means(grid)[CALIBRATED] - printed_ratio).abs()
    return list(gaps.index[gaps > CALIBRATION_TOLERANCE])


def measurements(
    grid: pd.DataFrame, printed: Mapping[str, float], groups: pd.DataFrame
) -> Measurements:
    measured = grid_measurements(grid, uncalibrated(grid, printed[CALIBRATED]))
    for group, direct_se in zip(groups.group, groups.direct_se_pct, strict=True):
        number = measured[f"smoothed_se/{group}"]
        assert isinstance(number, Number)
        baseline = Baseline(
            "the direct standard errors over 2.294", direct_se / printed["groups/Y"]
        )
        measured[f"smoothed_se/{group}"] = replace(number, baseline=baseline)
    return measured
