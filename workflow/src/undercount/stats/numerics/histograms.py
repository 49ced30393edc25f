"""Quantiles of many quantities from all their draws, without keeping the draws."""

import numpy as np

from undercount.stats.numerics.matrices import Array

BINS = 256
REACH = 6.5


class Histograms:
    """One histogram for each of n quantities, placed by ``pilot`` draws of shape (draws, n).

    The bins are even in ``arcsinh((x - median) / unit)``, where the unit is three median absolute
    deviations. They are a tenth of a standard deviation wide in the body of each distribution,
    and reach over 600 standard deviations.
    """

    def __init__(self, pilot: Array) -> None:
        self.centre = np.median(pilot, axis=0)
        self.unit = 3 * np.median(np.abs(pilot - self.centre), axis=0)
        self.unit += 1e-13 * np.abs(self.centre) + 1e-200
        self.counts = np.zeros((len(self.centre), BINS), int)

    def add(self, values: Array) -> None:
        """Count draws of shape (draws, n)."""
        standard = np.clip((values - self.centre) / self.unit, -1e9, 1e9).astype(np.float32)
        bins = np.clip((np.arcsinh(standard) / REACH + 1) * (BINS / 2), 0, BINS - 1).astype(int)
        np.add.at(self.counts.reshape(-1), (bins + BINS * np.arange(len(self.centre))).ravel(), 1)

    def quantiles(self, probabilities: Array) -> Array:
        """One row a probability, interpolated within the bins."""
        cumulative = self.counts.cumsum(axis=1)
        rows = np.arange(len(self.centre))
        positions = []
        for rank in probabilities * cumulative[0, -1]:
            bins = (cumulative < rank).sum(axis=1)
            positions.append(bins + 1 - (cumulative[rows, bins] - rank) / self.counts[rows, bins])
        return self.centre + self.unit * np.sinh(REACH * (2 * np.array(positions) / BINS - 1))
