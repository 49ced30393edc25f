"""How often the 95% intervals of `rates --by` cover the factor of all persons.

Each survey takes blocks, or counties of blocks, from an endless population. A block's people are
counted by the census, and found by the survey, independently. The true factor is the number of
people over the census count, in a million blocks.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from measuring import row
from undercount.commands.rates.groups import estimate_groups
from undercount.commands.rates.ingest import ingest
from undercount.stats.numerics.logistic import expit

SURVEYS = 200
COLUMNS = {
    "block": "block",
    "successes": "correct",
    "trials": "enumerated",
    "matches": "matched",
    "match_trials": "rostered",
    "by": "group",
}


@dataclass(frozen=True)
class Scenario:
    """Slopes, steps and standard deviations are on the logit scale."""

    title: str
    blocks: int = 150
    groups: int = 1
    size_slope: float = 0.0
    size_step: float = 0.0
    data_defined_sd: float = 0.0
    counties: int = 0
    county_size_sd: float = 0.0
    declared: bool = True


LARGE = Scenario("Large blocks match worse", size_slope=-0.6)
DEFINED = Scenario("The data-defined rate varies by block", data_defined_sd=1.3)
COUNTIES = Scenario("Ten counties are a sample", counties=10)
SCENARIOS = [
    Scenario("Blocks differ in size, but size does not matter"),
    LARGE,
    replace(LARGE, title="The same, in 30 blocks", blocks=30),
    replace(LARGE, title="The same, in each of five groups of unequal blocks", groups=5),
    Scenario("Only the largest tenth of blocks match worse", size_step=-1.2),
    DEFINED,
    replace(DEFINED, title="The same, in each of ten groups of 15 blocks", groups=10),
    replace(COUNTIES, title="Ten counties are a sample, without `--sampled`", declared=False),
    COUNTIES,
    Scenario(
        "Twenty unequal counties, with large blocks and counties worse and a data-defined rate",
        size_slope=-0.6,
        data_defined_sd=1.0,
        counties=20,
        county_size_sd=0.5,
    ),
]


def draw(scenario: Scenario, copies: int, rng: np.random.Generator) -> pd.DataFrame:
    """One survey's blocks, or ``copies`` times as many."""
    counties = copies * max(scenario.counties, 1)
    county_size = rng.normal(0, scenario.county_size_sd, counties)
    mean_blocks = copies * scenario.blocks / counties
    county = np.arange(counties).repeat(np.rint(mean_blocks * np.exp(county_size)).astype(int))
    count = len(county)

    def effects(block_sd: float, county_sd: float) -> np.ndarray:
        of_counties = rng.normal(0, county_sd if scenario.counties else 0, counties)
        return rng.normal(0, block_sd, count) + of_counties[county]

    group = np.arange(count) % scenario.groups
    log_size = rng.normal(0, 0.8, count) + np.linspace(0, 0.5, scenario.groups)[group]
    people = 3 + rng.poisson(35 * np.exp(log_size))
    logits = 2.4 + effects(0.5, 0.5) - 0.6 * county_size[county]
    logits += scenario.size_slope * log_size + scenario.size_step * (log_size > 1.03)
    correct = rng.binomial(people, expit(logits))
    enumerated = correct + rng.poisson(correct * np.exp(-3.4 + effects(0.5, 0.2)))
    spread = scenario.data_defined_sd
    imputed = rng.poisson(enumerated * expit(-3.3 + effects(spread, spread / 2)))
    matched = rng.binomial(correct, 0.9)
    return pd.DataFrame(
        {
            "block": np.arange(count),
            "county": county,
            "group": group,
            "people": people,
            "correct": correct,
            "enumerated": enumerated,
            "census": enumerated + imputed if spread else enumerated,
            "matched": matched,
            "rostered": matched + rng.binomial(people - correct, 0.9),
        }
    )


def options(scenario: Scenario) -> dict[str, object]:
    chosen: dict[str, object] = COLUMNS | {"chains": 10, "iterations": 50}
    chosen["formula"] = "~ C(group)" if scenario.groups > 1 else "~ 1"
    if scenario.counties:
        chosen["formula"] = "~ (1 | county)"
        chosen["sampled"] = "county" if scenario.declared else None
    if scenario.data_defined_sd:
        chosen |= {"census": "census", "data_defined": "enumerated"}
    return chosen


def measure(scenario: Scenario, surveys: int) -> None:
    rng = np.random.default_rng(1)
    totals = draw(scenario, 1_000_000 // scenario.blocks, rng).groupby("group").sum()
    truth = (totals.people / totals.census).to_numpy()
    scores = []
    for seed in range(surveys):
        counts = ingest(table=draw(scenario, 1, rng), seed=seed, **options(scenario))
        groups = estimate_groups(counts).groups
        covered = (groups.factor_lower <= truth) & (truth <= groups.factor_upper)
        half_width = (groups.factor_upper - groups.factor_lower) / 2
        scores.append([covered.mean(), (groups.factor - truth).mean(), half_width.mean()])
    coverage, bias, half_width = np.mean(scores, axis=0)
    measured = f"{coverage:.1%} in {surveys} surveys, bias {bias:+.4f}, half-width {half_width:.4f}"
    if scenario.declared:
        row(scenario.title, measured, "90%", coverage >= 0.9)
    else:
        row(scenario.title, measured)


if __name__ == "__main__":
    for each in SCENARIOS:
        # Counties need the slower sampler, and groups give several intervals a survey.
        measure(each, SURVEYS // 2 if each.counties or each.groups > 1 else SURVEYS)
