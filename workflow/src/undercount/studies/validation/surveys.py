"""Take surveys from records to adjusted counts by each method, and score the counts."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri

from undercount.commands.dse.api import dse
from undercount.stats.census.areas import FactorError, SyntheticError, compare_losses
from undercount.stats.census.losses import power_divergence_loss, weighted_squared_loss
from undercount.stats.numerics.matrices import Array
from undercount.studies.validation import methods
from undercount.studies.validation.design import SCENARIOS, WITH_BLOCK_MODELS
from undercount.studies.validation.population import draw, samples

SUMMED_AXIS = {"poststratum": 0, "area": 1}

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
        scorer = Scorer(cells)
        scores = {"Census": scorer.of_census()}
        scores |= {method: scorer.of_factors(table) for method, table in factors.items()}
        rows += [
            {"scenario": scenario, "survey": number, "method": method, "level": level, **measures}
            for method, by_level in scores.items()
            for level, measures in by_level.items()
        ]
    return pd.DataFrame(rows)


class Scorer:
    """Scores factors against one census's truth, by poststratum and by area.

    It computes the counts, intervals and verdicts of `adjust --area-sd 0` from arrays, and does not
    round. Reading and rounding would take a quarter of the validation's time, and move a total by
    a few persons in ten thousand. `synthetic_error` has the censuses whose areas differ.
    """

    def __init__(self, cells: pd.DataFrame) -> None:
        poststratum, self._names = pd.factorize(cells.poststratum, sort=True)
        places = cells.area.to_numpy(), poststratum
        # Both are (areas, poststrata).
        self._census = csr_array((cells["count"].to_numpy(), places)).toarray()
        self._true = csr_array((cells.true.to_numpy(), places)).toarray()

    def of_census(self) -> Scores:
        return {level: self._measures(self._census, axis) for level, axis in SUMMED_AXIS.items()}

    def of_factors(self, factors: methods.Factors) -> Scores:
        table = factors.table.set_index("id").loc[self._names]
        estimate = table.estimate.to_numpy()
        direct = table.direct.fillna(table.estimate).to_numpy() if "direct" in table else estimate
        cells = self._census * estimate
        census = self._census.sum(axis=1)
        adjusted = cells.sum(axis=1)

        covariance = factors.covariance.loc[self._names, self._names].to_numpy()
        sampling = FactorError(self._census, covariance)
        no_synthetic_error = SyntheticError.keeping_total(np.zeros(len(census)), adjusted)
        in_counts, in_shares = compare_losses(
            census, adjusted, self._census @ direct, sampling, no_synthetic_error
        )
        verdicts = {
            "helps_counts_pct": 100 if in_counts.verdict == "yes" else 0,
            "helps_shares_pct": 100 if in_shares.verdict == "yes" else 0,
            "unsure_counts_pct": 100 if in_counts.verdict == "cannot tell" else 0,
            "unsure_shares_pct": 100 if in_shares.verdict == "cannot tell" else 0,
        }
        half_widths = ndtri(0.975) * np.sqrt(sampling.area_variances())
        limits = {
            "poststratum": np.array([table.lower, table.upper]) * self._census.sum(axis=0),
            "area": np.array([adjusted - half_widths, adjusted + half_widths]),
        }
        return {
            level: self._measures(cells, axis, limits[level]) | verdicts
            for level, axis in SUMMED_AXIS.items()
        }

    def _measures(self, cells: Array, axis: int, limits: Array | None = None) -> dict[str, float]:
        adjusted = cells.sum(axis=axis)
        truth = self._true.sum(axis=axis)
        census = self._census.sum(axis=axis)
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
