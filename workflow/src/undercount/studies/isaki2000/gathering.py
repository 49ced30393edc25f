"""Merge the shards of the Monte Carlo study into estimates with standard errors."""

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array
from undercount.studies.isaki2000.monte_carlo import DISTRIBUTIONS, QUANTITIES, Shard


def gather(shards: list[Shard]) -> pd.DataFrame:
    """Return one row a statistic, keyed ``distribution/quantity/statistic``."""
    by_block = {
        block: sums
        for shard in shards
        for block, sums in zip(shard.blocks, shard.sums, strict=True)
    }
    # Adding in block order makes even the rounding independent of the shards.
    totals = np.asarray(sum(by_block[block] for block in range(len(by_block))))
    rows = [
        (f"{distribution}/{quantity}/{statistic}", *estimate, int(sums[0, 0]))
        for distribution, by_quantity in zip(DISTRIBUTIONS, totals, strict=True)
        for quantity, sums in zip(QUANTITIES, by_quantity, strict=True)
        for statistic, estimate in _statistics(sums).items()
        if statistic == "variance" or quantity.startswith(("general", "diagonal"))
    ]
    return pd.DataFrame(rows, columns=["key", "value", "se", "replicates"])


def _statistics(sums: Array) -> dict[str, tuple[float, float]]:
    """Return the variance of x, its ratio to that of y, and the bias of x over the SD of y.

    Each is a function of the means of (x, x^2, y, y^2), so the delta method gives its error.
    """
    count = sums[0, 0]
    means = sums[0, 1:] / count
    covariance = (sums[1:, 1:] / count - np.outer(means, means)) / count
    x, xx, y, yy = means
    variance = xx - x * x
    variance_slope = np.array([-2 * x, 1, 0, 0])
    reference = yy - y * y
    reference_slope = np.array([0, 0, -2 * y, 1])
    ratio = variance / reference
    bias = x / np.sqrt(reference)
    unbiased = count / (count - 1)
    functions = {
        "variance": (unbiased * variance, unbiased * variance_slope),
        "ratio": (ratio, (variance_slope - ratio * reference_slope) / reference),
        "bias": (
            bias,
            np.eye(4)[0] / np.sqrt(reference) - bias * reference_slope / (2 * reference),
        ),
    }
    return {
        name: (value, float(np.sqrt(max(slope @ covariance @ slope, 0))))
        for name, (value, slope) in functions.items()
    }
