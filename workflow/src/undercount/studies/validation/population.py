"""A synthetic census with known true counts, and coverage surveys drawn from it."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from undercount.stats.numerics.logistic import expit
from undercount.stats.numerics.matrices import Array
from undercount.studies.validation.design import Scenario

REGIONS = ["north", "east", "south", "west"]
CELLS = list(product(["owner", "renter"], ["male", "female"], ["0-17", "18-39", "40+"]))
AREAS_IN_REGION = 3
PERSONS_IN_BLOCK = 90
ERRONEOUS_RATE = 0.025
FOUND_IF_COUNTED = 0.9
# On the logit scale: fixed effects, then standard deviations.
REGION_EFFECTS = np.array([0, -0.1, 0.2, 0.1])
RENTER_EFFECT = 0.6
YOUNG_MAN_EFFECT = 0.5
POSTSTRATUM_SD = 0.2
AREA_SD = 0.05
BLOCK_SD = 0.5


def poststrata() -> pd.DataFrame:
    rows = [(region, *cell) for region in REGIONS for cell in CELLS]
    frame = pd.DataFrame(rows, columns=["region", "tenure", "sex", "age"])
    young_man = (frame.sex == "male") & (frame.age == "18-39")
    return frame.assign(
        poststratum=[" ".join(row) for row in rows], young_man=young_man.astype(int)
    )


@dataclass(frozen=True)
class Census:
    """The blocks of a census, with (blocks, 12) arrays of persons in their region's poststrata."""

    area: Array
    poststratum: Array
    true: Array
    counted: Array
    erroneous: Array

    @classmethod
    def generate(cls, scenario: Scenario, seed: int, blocks_in_area: int = 500) -> "Census":
        rng = np.random.default_rng(seed)
        frame = poststrata()
        region = np.arange(len(frame)) // len(CELLS)
        rents = (frame.tenure == "renter").to_numpy()
        logit = REGION_EFFECTS[region] + np.where(rents, RENTER_EFFECT, 0)
        logit += YOUNG_MAN_EFFECT * frame.young_man.to_numpy()
        logit = scenario.spread * (logit + rng.normal(0, POSTSTRATUM_SD, len(frame)))
        logit += scenario.hidden_effect * (rng.permutation(len(frame)) % 2)
        logit += np.where(rng.permutation(len(frame)) < 3, scenario.outlier_effect, 0)
        if scenario.skewed_effect:
            logit += scenario.skewed_effect * (rng.exponential(size=len(frame)) - 1)
        logit += np.log(scenario.miss_rate / (1 - scenario.miss_rate))

        area = np.arange(len(REGIONS) * AREAS_IN_REGION).repeat(blocks_in_area)
        poststratum = (area // AREAS_IN_REGION)[:, None] * len(CELLS) + np.arange(len(CELLS))
        renters = rng.beta(2 + area % AREAS_IN_REGION, 4)[:, None]
        shares = np.where(rents[poststratum], renters, 1 - renters) / (len(CELLS) / 2)
        true = rng.poisson(rng.gamma(4, PERSONS_IN_BLOCK / 4, (len(area), 1)) * shares)
        place = rng.normal(0, AREA_SD, area.max() + 1)[area] + rng.normal(0, BLOCK_SD, len(area))
        counted = rng.binomial(true, 1 - expit(logit[poststratum] + place[:, None]))
        errors = ERRONEOUS_RATE * np.exp(rng.normal(0, BLOCK_SD, (len(area), 1)))
        return cls(area, poststratum, true, counted, rng.poisson(errors * true))

    @property
    def count(self) -> Array:
        return self.counted + self.erroneous

    def by_area(self, counts: Array) -> Array:
        """Total the blocks' counts in an (areas, poststrata) array."""
        totals = np.zeros((self.area.max() + 1, self.poststratum.max() + 1))
        np.add.at(totals, (self.area[:, None], self.poststratum), counts)
        return totals

    def cells(self) -> pd.DataFrame:
        """Make a row for each area and poststratum, with its ``count`` and the ``true`` one."""
        counts = self.by_area(self.count)
        truth = self.by_area(self.true)
        area, poststratum = np.nonzero(truth)
        return (
            poststrata()
            .iloc[poststratum]
            .assign(area=area, count=counts[area, poststratum], true=truth[area, poststratum])
        )

    def survey(self, scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
        """Sample blocks in each region. There is a row for each block and poststratum."""
        in_region = len(self.area) // len(REGIONS)
        taken = scenario.clusters // len(REGIONS)
        blocks = np.concatenate(
            [k * in_region + rng.choice(in_region, taken, False) for k in range(len(REGIONS))]
        )
        matched = rng.binomial(self.counted[blocks], FOUND_IF_COUNTED)
        of_men = scenario.men_found_if_missed or scenario.found_if_missed
        found_if_missed = [
            of_men if sex == "male" else scenario.found_if_missed for _, sex, _ in CELLS
        ]
        others = rng.binomial((self.true - self.counted)[blocks], found_if_missed)
        if scenario.lost_matches:
            lost_share = np.where(blocks < in_region, scenario.lost_matches, 0)
            lost = rng.binomial(matched, lost_share[:, None])
            matched -= lost
            others += lost
        return (
            poststrata()
            .iloc[self.poststratum[blocks].ravel()]
            .assign(
                cluster=blocks.repeat(len(CELLS)),
                weight=in_region / taken,
                enumerated=self.count[blocks].ravel(),
                correct=self.counted[blocks].ravel(),
                rostered=(matched + others).ravel(),
                matched=matched.ravel(),
            )
        )


def draw(scenario: Scenario, seed: int, number: int) -> tuple[Census, pd.DataFrame, int]:
    """Draw a fresh census, a survey of it and a seed for the methods, from a numbered stream."""
    rng = np.random.default_rng([seed, number])
    census = Census.generate(scenario, int(rng.integers(2**63)))
    return census, census.survey(scenario, rng), int(rng.integers(2**32))


def samples(survey: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the E sample and the P sample."""
    return _records(survey, "enumerated", "correct"), _records(survey, "rostered", "matched")


def _records(survey: pd.DataFrame, persons: str, status: str) -> pd.DataFrame:
    """Make one record for the persons of each cell, whose status is their rate."""
    rows = survey[survey[persons] > 0]
    return rows[["cluster", "poststratum"]].assign(
        stratum=rows.region,
        weight=rows.weight * rows[persons],
        **{status: rows[status] / rows[persons]},
    )
