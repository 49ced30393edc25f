"""How near each setting comes to the printed standard deviations of Table 1."""

from collections.abc import Mapping

import pandas as pd

from undercount.studies.common.ensembles import setting_means
from undercount.studies.you_dick.assumptions import CALIBRATION_TOLERANCE
from undercount.studies.you_dick.surrogate import CALIBRATING


def worst_sd_error(grid: pd.DataFrame, printed: Mapping[str, float], terms: list[str]) -> pd.Series:
    """Return each setting's largest relative error among the SDs of the given terms."""
    keys = [f"sd/{term}" for term in terms]
    ratios = setting_means(grid)[keys] / [printed[key] for key in keys]
    return (ratios - 1).abs().max(axis=1)


def uncalibrated(grid: pd.DataFrame, printed: Mapping[str, float]) -> list[str]:
    """List the settings that miss an SD to which they are calibrated."""
    errors = worst_sd_error(grid, printed, CALIBRATING)
    return list(errors.index[errors > CALIBRATION_TOLERANCE])
