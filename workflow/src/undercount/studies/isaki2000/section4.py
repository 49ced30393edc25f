"""What the surrogates say of Tables 3 and 4, and of the standard errors of Section 4.2."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from undercount.studies.common.ensembles import (
    grid_measurements,
    setting_means,
)
from undercount.studies.common.measurements import Baseline, Measurements, Number
from undercount.studies.isaki2000.assumptions import (
    CALIBRATED,
    CALIBRATION_TOLERANCE,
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


def table3_remark(grid: pd.DataFrame, printed: Mapping[str, float]) -> str:
    """Say how far the calibrated settings move the entry that the default misses most."""
    ratios = setting_means(grid)["poststrata/Y"].drop(uncalibrated(grid, printed[CALIBRATED]))
    if ratios.empty:
        return ""
    return (
        f"For the gain over the direct estimates, printed as {printed['poststrata/Y']}, the "
        f"settings that meet the calibration give {ratios.min():.2f} to {ratios.max():.2f}."
    )
