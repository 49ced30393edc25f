"""Take surveys from records to adjusted counts by each method, and score the counts."""

import numpy as np
import pandas as pd

from undercount.commands.adjust.api import adjust
from undercount.commands.dse.api import dse
from undercount.stats.census.losses import power_divergence_loss, weighted_squared_loss
from undercount.stats.numerics.matrices import Array
from undercount.studies.validation import methods
from undercount.studies.validation.design import SCENARIOS, WITH_BLOCK_MODELS
from undercount.studies.validation.population import draw, samples

Scores = dict[str, dict[str, float]]


@methods.quietly()
def run(scenario: str, seed: int, numbers: list[int]) -> pd.DataFrame:
    """Score the numbered surveys. There is a row for each survey, method and level."""
    rows = []
    for number in numbers:
        census, survey, method_seed = draw(SCENARIOS[scenario], seed, number)
        cells = census.cells()
        result = dse(*samples(survey), cells)
        factors = {
            "Direct": methods.direct(result.factors, result.covariance),
            **methods.area_level(result.factors, result.covariance, method_seed),
        }
        if scenario in WITH_BLOCK_MODELS:
            factors |= methods.block_level(survey, method_seed)
        scorer = _Scorer(cells, method_seed)
        scores = {"Census": scorer.of_census()}
        scores |= {method: scorer.of_factors(table) for method, table in factors.items()}
        rows += [
            {"scenario": scenario, "survey": number, "method": method, "level": level, **measures}
            for method, by_level in scores.items()
            for level, measures in by_level.items()
        ]
    return pd.DataFrame(rows)


class _Scorer:
    """Scores counts against one census's truth, by poststratum and by area."""

    def __init__(self, cells: pd.DataFrame, seed: int) -> None:
        self._census = cells[["area", "poststratum", "count"]]
        self._count = cells["count"].to_numpy()
        self._true = cells.true.to_numpy()
        self._seed = seed
        self._poststratum, self._names = pd.factorize(cells.poststratum, sort=True)
        self._area = cells.area.to_numpy()

    def of_census(self) -> Scores:
        return {
            "poststratum": self._measures(self._poststratum, self._count),
            "area": self._measures(self._area, self._count),
        }

    def of_factors(self, factors: methods.Factors) -> Scores:
        # These censuses have too few areas, too much alike, to tell much of synthetic error.
        result = adjust(
            self._census, factors.table, covariance=factors.covariance, area_sd=0, seed=self._seed
        )
        adjusted = result.adjusted.adjusted.to_numpy()
        order = pd.Index(factors.table.id).get_indexer(self._names)
        counts = np.bincount(self._poststratum, self._count)
        limits = np.array([factors.table.lower, factors.table.upper])[:, order] * counts
        area_limits = np.array([result.areas.lower, result.areas.upper])
        verdicts = result.fit["helps"]["verdicts"]
        percentages = {
            "helps_counts_pct": 100 if verdicts["counts"] == "yes" else 0,
            "helps_shares_pct": 100 if verdicts["shares"] == "yes" else 0,
            "unsure_counts_pct": 100 if verdicts["counts"] == "cannot tell" else 0,
            "unsure_shares_pct": 100 if verdicts["shares"] == "cannot tell" else 0,
        }
        return {
            "poststratum": self._measures(self._poststratum, adjusted, limits) | percentages,
            "area": self._measures(self._area, adjusted, area_limits) | percentages,
        }

    def _measures(
        self, groups: Array, cells: Array, limits: Array | None = None
    ) -> dict[str, float]:
        adjusted, truth, census = (np.bincount(groups, x) for x in (cells, self._true, self._count))
        lower, upper = np.full((2, len(truth)), np.nan) if limits is None else limits
        covered = np.where(np.isnan(lower), np.nan, (lower <= truth) & (truth <= upper))
        scaled = adjusted * truth.sum() / adjusted.sum()
        return {
            "loss_3.14": weighted_squared_loss(adjusted, truth, 1 / census),
            "loss_3.7": weighted_squared_loss(adjusted, truth, 1 / truth),
            "loss_3.8": power_divergence_loss(adjusted, truth, 0),
            "share_loss": weighted_squared_loss(scaled, truth, 1 / truth),
            "bias_pct": 100 * np.mean(adjusted / truth - 1),
            "coverage_pct": 100 * covered.mean(),
            "top_three_pct": 100 * covered[np.argsort(truth / census)[-3:]].mean(),
            "width_pct": 100 * np.mean((upper - lower) / truth),
            "harmed_pct": 100 * np.mean(np.abs(adjusted - truth) > np.abs(census - truth)),
        }
