"""Make every predictor meet the direct estimate of the national total, by (32) and (33)."""

import numpy as np

from undercount.commands.smooth.totals import benchmarking
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.studies.isaki2000.groups import AVERAGING, GROUP_COUNT
from undercount.studies.isaki2000.stages.values import (
    Benchmarked,
    BenchmarkedErrors,
    Data,
    Levels,
    Smoothed,
    Surrogate,
)


def benchmark_totals(data: Data, smoothed: Smoothed) -> Benchmarked:
    predictions = list(map(_benchmarked, data.surrogates, smoothed.predictions))
    shown = {
        name: benchmarking.benchmark(problem, smoothed.shown[name])
        for name, problem in data.shown.items()
    }
    return Benchmarked(predictions, shown)


def _benchmarked(surrogate: Surrogate, by_phi: dict[str, Levels]) -> dict[str, BenchmarkedErrors]:
    """The groups' average is weighted by the counts, so either level has the same total."""
    cells = surrogate.model
    cell_census = surrogate.census[:, None]
    groups = AreaModel.of(
        AVERAGING @ cells.direct, AVERAGING @ cells.design, AVERAGING @ cells.sampling @ AVERAGING.T
    )
    group_census = np.reshape(cell_census, (GROUP_COUNT, -1)).sum(axis=1, keepdims=True)
    benchmarked = {}
    for phi, levels in by_phi.items():
        of_cells = benchmark(cells, levels.poststrata, cell_census, "covariance")
        of_groups = benchmark(groups, levels.groups, group_census, "covariance")
        benchmarked[phi] = BenchmarkedErrors(of_groups.estimate, of_groups.se, of_cells.se)
    return benchmarked
