"""Do the areas' intervals, the seats' probabilities and the verdict hold when areas differ?"""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from undercount.commands.adjust.api import adjust
from undercount.commands.adjust.result import AdjustResult
from undercount.commands.apportion.api import apportion
from undercount.commands.dse.api import dse
from undercount.stats.census.losses import weighted_squared_loss
from undercount.stats.numerics.matrices import Array
from undercount.studies.validation.area_population import AreaCensus
from undercount.studies.validation.design import AREA_SCENARIOS
from undercount.studies.validation.methods import quietly, recipe

SEATS = 435
SEAT_DRAWS = 4000
NEARLY_CERTAIN = 0.99
UNSAMPLED_AREAS = 4


@dataclass(frozen=True)
class Score:
    """How one adjustment of one census fared.

    Attributes
    ----------
    share_loss, census_share_loss : float
        The mean over persons of the squared error of their area's share, in percent of that share.
    certain_moves, true_certain_moves : int
        The gains and losses of seats that were given over 99%, and those of them that are true.
    surprises : int
        The true gains and losses that were given under 1%.
    """

    coverage_pct: float
    unsampled_coverage_pct: float
    half_width_pct: float
    share_loss: float
    census_share_loss: float
    verdict: str
    certain_moves: int
    true_certain_moves: int
    surprises: int


def draw(
    area_sd: float, seed: int, number: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, int]:
    """Draw an E sample, a P sample, their census and a seed. Odd numbers leave areas unsampled."""
    rng = np.random.default_rng([seed, number, round(100 * area_sd)])
    census = AreaCensus.generate(area_sd, rng)
    e_sample, p_sample = census.survey(rng, unsampled_areas=UNSAMPLED_AREAS if number % 2 else 0)
    return e_sample, p_sample, census.cells(), int(rng.integers(2**32))


@quietly()
def run(scenario: str, seed: int, numbers: list[int]) -> pd.DataFrame:
    """Take each survey through the tutorial's commands. There is a row for each way to adjust."""
    rows = []
    for number in numbers:
        e_sample, p_sample, cells, method_seed = draw(AREA_SCENARIOS[scenario], seed, number)
        survey = dse(e_sample, p_sample, cells)
        factors = recipe(survey.factors, survey.covariance, method_seed)
        files = cells, factors.table
        adjustments = {
            "Factors' errors alone": adjust(*files, covariance=factors.covariance, area_sd=0),
            "With synthetic error": adjust(*files, covariance=factors.covariance),
            "With area factors": adjust(
                *files, covariance=factors.covariance, area_factors=survey.area_factors
            ),
        }
        truth = cells.groupby("area", sort=False).true.sum().to_numpy()
        unsampled = survey.area_factors.clusters.to_numpy() == 0
        labels = {"scenario": scenario, "survey": number, "area_sd": survey.fit["area_sd"]}
        for method, result in adjustments.items():
            score = _score(result, truth, unsampled, method_seed)
            rows.append(labels | {"method": method} | asdict(score))
    return pd.DataFrame(rows)


def _score(result: AdjustResult, truth: Array, unsampled: Array, seed: int) -> Score:
    areas = result.areas
    covered = ((areas.lower <= truth) & (truth <= areas.upper)).to_numpy()
    seats = apportion(
        areas,
        id="area",
        population="adjusted",
        baseline="census",
        covariance=result.area_covariance,
        seats=SEATS,
        draws=SEAT_DRAWS,
        seed=seed,
    ).seats
    true_seats = apportion(
        areas.assign(true=truth), id="area", population="true", seats=SEATS
    ).seats
    change = (true_seats.seats - seats.baseline_seats).to_numpy()
    probability = np.concatenate([seats.p_gain, seats.p_lose])
    happens = np.concatenate([change > 0, change < 0])
    return Score(
        coverage_pct=100 * covered.mean(),
        unsampled_coverage_pct=100 * covered[unsampled].mean() if unsampled.any() else np.nan,
        half_width_pct=100 * float(np.mean((areas.upper - areas.lower) / 2 / truth)),
        share_loss=share_loss(areas.adjusted.to_numpy(), truth),
        census_share_loss=share_loss(areas.census.to_numpy(), truth),
        verdict=result.fit["helps"]["verdicts"]["shares"],
        certain_moves=int(np.sum(probability > NEARLY_CERTAIN)),
        true_certain_moves=int(np.sum(happens & (probability > NEARLY_CERTAIN))),
        surprises=int(np.sum(happens & (probability < 1 - NEARLY_CERTAIN))),
    )


def share_loss(counts: Array, truth: Array) -> float:
    """Compute Cressie's loss (3.7) for shares, per person and in squared percent."""
    scaled = counts * truth.sum() / counts.sum()
    return 100**2 * weighted_squared_loss(scaled, truth, 1 / truth) / truth.sum()
