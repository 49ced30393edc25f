"""What the correction by sex ratios recovers of the people who evade both counts."""

import pandas as pd

from undercount.commands.dse.api import dse
from undercount.studies.validation.design import SEX_RATIO_SCENARIOS
from undercount.studies.validation.methods import quietly
from undercount.studies.validation.population import draw, samples


@quietly()
def run(scenario: str, seed: int, numbers: list[int]) -> pd.DataFrame:
    """Estimate net undercounts in percent, given the adults' true ratios, by survey and group."""
    parts = []
    for number in numbers:
        census, survey, _ = draw(SEX_RATIO_SCENARIOS[scenario], seed, number)
        cells = census.cells()
        cells["kind"] = ("men who " + cells.tenure.str[:-2]).where(cells.sex == "male", "women")
        cells["kind"] = cells.kind.where(cells.age != "0-17", "children")
        adults = cells[cells.age != "0-17"].groupby(["age", "sex"]).true.sum().unstack()
        ratios = (adults.male / adults.female).reset_index(name="ratio")
        coverage = dse(*samples(survey), cells, by="kind", sex_ratios=ratios).coverage
        true = coverage.group.map(cells.groupby("kind").true.sum()).fillna(cells.true.sum())
        columns = {
            "scenario": scenario,
            "survey": number,
            "group": coverage.group,
            "true_pct": 100 * (1 - coverage.census / true),
            "uncorrected_pct": coverage.undercount_pct_uncorrected,
            "corrected_pct": coverage.undercount_pct,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
