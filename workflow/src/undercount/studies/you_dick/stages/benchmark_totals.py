"""Scale every surrogate's estimates to the direct total of missed persons, by (2)."""

from undercount.commands.smooth.totals import benchmarking
from undercount.stats.areas.prediction.benchmarking import benchmark
from undercount.studies.you_dick.stages.values import Data, Smoothed


def benchmark_totals(data: Data, smoothed: Smoothed) -> Smoothed:
    predictions = [
        benchmark(surrogate.model, prediction, surrogate.census[:, None], "ratio")
        for surrogate, prediction in zip(data.surrogates, smoothed.predictions, strict=True)
    ]
    shown = {
        name: benchmarking.benchmark(problem, smoothed.shown[name])
        for name, problem in data.shown.items()
    }
    return Smoothed(predictions, shown)
