"""How often the 95% intervals cover, in repeated small samples from real populations of pupils.

    python benchmarks/real_populations.py [SAMPLES_FOR_MEANS SAMPLES_FOR_SHARES]

The populations are read from the Debian packages r-cran-nlme and r-cran-mlmrev. An area's true
value is the mean, or the share, among all its pupils.
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

import undercount
from measuring import row
from pupil_samples import (
    DESIGNS,
    POPULATIONS,
    Design,
    read_population,
    simple_random,
    simple_random_unbiased,
)

LEAST_COVERAGE = 0.92
RECOMMENDED = {
    "mean": {"sample_size": "n", "method": "hb", "moderate_variances": True},
    "share": {"sample_size": "n", "method": "hb", "link": "logit", "population": "N"},
}


@dataclass(frozen=True)
class Score:
    """The ratios compare with the direct estimates, in the areas that have them."""

    coverage: float
    coverage_se: float
    small_sample_coverage: float
    worst_tenth_coverage: float
    loss_ratio: float
    width_ratio: float
    bias: float


def fit(table: pd.DataFrame, options: dict) -> pd.DataFrame:
    estimates = undercount.smooth(table, "y ~ x", id="area", se="se", **options).estimates
    return table.join(estimates[["estimate", "lower", "upper"]])


def score(fits: list[pd.DataFrame]) -> Score:
    rows = pd.concat(fits, keys=range(len(fits)), names=["sample", None]).reset_index("sample")
    rows["covered"] = rows.truth.between(rows.lower - 1e-12, rows.upper + 1e-12)
    by_sample = rows.groupby("sample").covered.mean()
    # The worst areas are picked in half of the samples and scored in the other half. Picking and
    # scoring in the same samples would count bad luck against the method.
    halves = [half.groupby("area").covered.mean() for _, half in rows.groupby(rows["sample"] % 2)]
    tenth = len(halves[0]) // 10
    worst = [
        scoring[picking.nsmallest(tenth).index].mean()
        for picking, scoring in (halves, halves[::-1])
    ]
    sampled = rows.dropna(subset="y")
    # The direct interval of one unit, or of a share at 0 or 1, has no width to compare with.
    measured = sampled[sampled.se > 0]
    return Score(
        coverage=by_sample.mean(),
        coverage_se=by_sample.sem(),
        small_sample_coverage=sampled[sampled.units <= 3].covered.mean(),
        worst_tenth_coverage=float(np.mean(worst)),
        loss_ratio=((sampled.estimate - sampled.truth) ** 2).sum()
        / ((sampled.y - sampled.truth) ** 2).sum(),
        width_ratio=(measured.upper - measured.lower).sum() / (2 * 1.96 * measured.se).sum(),
        bias=(rows.estimate - rows.truth).mean(),
    )


def compare(name: str, pupils: pd.DataFrame, kind: str, design: Design, samples: int) -> None:
    tables = [design(pupils, np.random.default_rng(seed)) for seed in range(samples)]
    default = score([fit(table, {}) for table in tables])
    ours = score([fit(table, RECOMMENDED[kind]) for table in tables])
    measured = (
        f"covers {ours.coverage:.1%} (se {ours.coverage_se:.1%}); "
        f"{ours.small_sample_coverage:.0%} with up to 3 units; "
        f"worst tenth {ours.worst_tenth_coverage:.0%}; loss {ours.loss_ratio:.2f}; "
        f"width {ours.width_ratio:.2f}; bias {ours.bias:+.3f}. "
        f"Default: {default.coverage:.0%}, loss {default.loss_ratio:.2f}, bias {default.bias:+.3f}"
    )
    if kind == "share" and design is simple_random:
        options = RECOMMENDED[kind] | {"population": None}
        probabilities = score([fit(table, options) for table in tables[::2]])
        measured += f". The link without the population: {probabilities.coverage:.0%}"
    met = ours.coverage >= LEAST_COVERAGE and ours.loss_ratio < 1 and ours.width_ratio < 1
    row(name, measured, f"{LEAST_COVERAGE:.0%}; loss and width below 1", met)


if __name__ == "__main__":
    warnings.simplefilter("ignore", undercount.UndercountWarning)
    counts = dict(zip(RECOMMENDED, map(int, sys.argv[1:] or (100, 20)), strict=True))
    for population in POPULATIONS:
        frame = read_population(population)
        for kind, outcome in population.outcomes():
            for design_name, design in DESIGNS.items():
                # A share's likelihood rests on n, so the form of its standard error is no matter.
                if counts[kind] and not (kind == "share" and design is simple_random_unbiased):
                    pupils = frame.assign(y=frame[outcome].astype(float))
                    name = f"{population.name}, {kind} of {outcome}, {design_name}"
                    compare(name, pupils, kind, design, counts[kind])
