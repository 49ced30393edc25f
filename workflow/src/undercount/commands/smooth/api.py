"""The public function `smooth`."""

from typing import Any

from undercount.commands.public import public
from undercount.commands.smooth import fit
from undercount.commands.smooth.export import export
from undercount.commands.smooth.ingest import ingest
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.result import SmoothResult
from undercount.commands.smooth.totals.benchmarking import benchmark


@public(SmoothOptions)
def smooth(**options: Any) -> SmoothResult:
    """Smooth direct estimates with an area-level model.

    The sampling errors come from exactly one of ``se``, ``variance``, ``margin``, ``limits``,
    ``cv``, ``covariance`` and ``replicates``. Ids come back as text, in the table's order.
    """
    problem = ingest(**options)
    variance = fit.estimate_variance(problem)
    return export(problem, variance, benchmark(problem, fit.smooth(problem, variance)))
