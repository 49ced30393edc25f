"""A synthetic census whose areas differ from their poststrata, and coverage surveys of it.

It has four regions, each with six poststrata, and areas of very unequal size. A person's chance of
being missed is that of the poststratum, times a gamma effect of the block and a normal effect of
the area. The census imputes a share of those whom it missed, and that share varies by area.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from undercount.stats.numerics.matrices import Array

REGIONS = ["north", "east", "south", "west"]
CELLS = list(product(["owner", "renter"], ["child", "young man", "other adult"]))
GROUP_SHARES = np.array([0.25, 0.15, 0.6] * 2)
PERSONS_IN_BLOCK = 90
# Miss rates: that of the commonest poststratum, and what multiplies it.
MISS_RATE = 0.042
REGION_RATIOS = np.array([1.0, 0.9, 1.2, 1.1])
CELL_RATIOS = np.array([1.1, 1.5, 1.0, 2.0, 2.7, 1.8])
POSTSTRATUM_SD = 0.15
# With 800 sampled blocks, this makes the factors alone give areas a half-width of about 0.8%.
BLOCK_SHAPE = 4.0
AREA_SIZE_SD = 0.8
IMPUTATION_RATES = (0.005, 0.025)
ERRONEOUS_RATE = 0.025
RESPONSE_RATE = 0.9


def poststrata() -> pd.DataFrame:
    rows = [(region, *cell) for region in REGIONS for cell in CELLS]
    frame = pd.DataFrame(rows, columns=["region", "tenure", "group"])
    young_man = (frame.group == "young man").astype(int)
    return frame.assign(poststratum=[" ".join(row) for row in rows], young_man=young_man)


@dataclass(frozen=True)
class AreaCensus:
    """The blocks of a census, with (blocks, 6) arrays of persons in their region's poststrata.

    Attributes
    ----------
    area, region : (blocks,) arrays
    true : array
        The population.
    counted : array
        The part of it that has a correct, data-defined record.
    imputed, erroneous : arrays
        The census's other records.
    """

    area: Array
    region: Array
    true: Array
    counted: Array
    imputed: Array
    erroneous: Array

    @classmethod
    def generate(
        cls, area_sd: float, rng: np.random.Generator, areas: int = 40, blocks: int = 40_000
    ) -> "AreaCensus":
        """Make a census whose areas' effects have the standard deviation ``area_sd``, in points."""
        sizes = np.exp(rng.normal(0, AREA_SIZE_SD, areas))
        area = np.arange(areas).repeat(1 + rng.multinomial(blocks - areas, sizes / sizes.sum()))
        region = area * len(REGIONS) // areas

        renting = rng.uniform(0.2, 0.5, areas)[area]
        renter_share = rng.beta(6 * renting, 6 * (1 - renting))[:, None]
        rents = np.array([tenure == "renter" for tenure, _ in CELLS])
        shares = np.where(rents, renter_share, 1 - renter_share) * GROUP_SHARES
        true = rng.poisson(rng.gamma(4, PERSONS_IN_BLOCK / 4, (blocks, 1)) * shares)

        rates = MISS_RATE * np.outer(REGION_RATIOS, CELL_RATIOS)
        rates *= np.exp(rng.normal(0, POSTSTRATUM_SD, rates.shape))
        mean_rate = np.average(rates[region], weights=true)
        # A change d in the miss rate changes the factor by the share d / (1 - rate).
        relative_sd = area_sd / 100 * (1 - mean_rate) / mean_rate
        area_effect = np.maximum(1 + rng.normal(0, relative_sd, areas), 0)
        block_effect = rng.gamma(BLOCK_SHAPE, 1 / BLOCK_SHAPE, blocks)
        miss_rate = np.minimum(rates[region] * (area_effect[area] * block_effect)[:, None], 0.9)

        # Those who are imputed are in the count, but cannot be matched.
        imputed = rng.binomial(true, rng.uniform(*IMPUTATION_RATES, areas)[area, None])
        counted = rng.binomial(true - imputed, 1 - miss_rate)
        error_rate = ERRONEOUS_RATE * rng.gamma(BLOCK_SHAPE, 1 / BLOCK_SHAPE, (blocks, 1))
        return cls(area, region, true, counted, imputed, rng.poisson(error_rate * true))

    @property
    def poststratum(self) -> Array:
        return self.region[:, None] * len(CELLS) + np.arange(len(CELLS))

    def cells(self) -> pd.DataFrame:
        """Make a row for each area and poststratum, with its ``count`` and the ``true`` one."""
        kinds = len(REGIONS) * len(CELLS)
        cell = (self.area[:, None] * kinds + self.poststratum).ravel()
        present = np.flatnonzero(np.bincount(cell))
        persons = {
            "count": self.counted + self.erroneous + self.imputed,
            "data_defined": self.counted + self.erroneous,
            "true": self.true,
        }
        totals = {
            name: np.bincount(cell, values.ravel())[present].astype(int)
            for name, values in persons.items()
        }
        area, poststratum = np.divmod(present, kinds)
        return poststrata().iloc[poststratum].assign(area=area + 1, **totals)

    def survey(
        self, rng: np.random.Generator, clusters: int = 800, unsampled_areas: int = 0
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Draw an E sample and a P sample, from as many blocks in each region.

        The unsampled areas are drawn from the smaller half, and left out of the sampling frame.
        """
        by_size = np.argsort(np.bincount(self.area), kind="stable")
        left_out = rng.choice(by_size[: len(by_size) // 2], unsampled_areas, replace=False)
        in_frame = ~np.isin(self.area, left_out)
        taken = clusters // len(REGIONS)
        frames = [np.flatnonzero(in_frame & (self.region == k)) for k in range(len(REGIONS))]
        blocks = np.sort(np.concatenate([rng.choice(f, taken, replace=False) for f in frames]))
        weight = (np.bincount(self.region) / taken)[self.region[blocks]]

        counted = self.counted[blocks]
        matched = rng.binomial(counted, RESPONSE_RATE)
        unmatched = rng.binomial(self.true[blocks] - counted, RESPONSE_RATE)
        labels = poststrata().iloc[self.poststratum[blocks].ravel()]
        rows = pd.DataFrame(
            {
                "stratum": labels.region.to_numpy(),
                "cluster": blocks.repeat(len(CELLS)),
                "area": self.area[blocks].repeat(len(CELLS)) + 1,
                "poststratum": labels.poststratum.to_numpy(),
                "weight": weight.repeat(len(CELLS)),
            }
        )
        e_sample = _records(rows, "correct", counted, self.erroneous[blocks])
        return e_sample, _records(rows, "matched", matched, unmatched)


def _records(rows: pd.DataFrame, status: str, successes: Array, failures: Array) -> pd.DataFrame:
    """Make one record for the persons of a cell who have the status, and one for the rest."""
    parts = [
        rows.assign(**{status: value}, count=persons.ravel())
        for value, persons in ((1, successes), (0, failures))
    ]
    records = pd.concat(parts).sort_index(kind="stable")
    return records[records["count"] > 0].reset_index(drop=True)
