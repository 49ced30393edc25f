"""Write synthetic_schools.csv: direct estimates from a small sample of invented pupils.

From the project's root: python data/examples/make_schools.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

SCHOOLS = 80
SAMPLED_PUPILS = 320
PASS_MARK = 45


def population(rng: np.random.Generator) -> pd.DataFrame:
    """One row a pupil. ``intake`` is the school's mean score on entry, known for every school."""
    sizes = rng.integers(12, 70, SCHOOLS)
    intake = rng.normal(50, 5, SCHOOLS).round(1)
    school_means = 50 + 0.9 * (intake - 50) + rng.normal(0, 3.5, SCHOOLS)
    spreads = 10 * np.exp(rng.normal(0, 0.2, SCHOOLS))
    school = np.repeat(np.arange(SCHOOLS), sizes)
    score = rng.normal(school_means[school], spreads[school]).round()
    return pd.DataFrame(
        {
            "school": [f"S{number + 1:02}" for number in school],
            "intake": intake[school],
            "score": score,
            "passed": score >= PASS_MARK,
        }
    )


def direct_estimates(pupils: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """One row a school. A school with one sampled pupil has no standard error."""
    schools = pupils.groupby("school")
    sample = pupils.sample(SAMPLED_PUPILS, random_state=rng).groupby("school")
    table = pd.DataFrame({"pupils": schools.size(), "intake": schools.intake.first()})
    table["n"] = sample.size().reindex(table.index, fill_value=0)
    table["score"] = sample.score.mean().round(2)
    table["score_se"] = sample.score.sem().round(2)
    table["passed"] = sample.passed.mean()
    table["passed_se"] = sample.passed.sem()
    table["true_score"] = schools.score.mean().round(2)
    table["true_passed"] = schools.passed.mean()
    return table


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    table = direct_estimates(population(rng), rng)
    table.to_csv(Path(__file__).with_name("synthetic_schools.csv"), float_format="%.6g")
