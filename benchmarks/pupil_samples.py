"""Real populations of pupils, and tables of direct estimates from samples of them.

The standard errors are those that `svyby` in R's survey package gives for each design.
"""

import io
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

UNITS_PER_AREA = 3.75
MOST_UNITS = 15

Design = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


@dataclass(frozen=True)
class Population:
    """A data set in an R package. All but the first two fields are R expressions on its columns.

    The covariate is known for every pupil, and the model uses its mean in each area.
    """

    package: str
    name: str
    area: str
    covariate: str
    score: str
    traits: tuple[str, ...]

    def outcomes(self) -> list[tuple[str, str]]:
        return [("mean", self.score), *(("share", trait) for trait in self.traits)]


POPULATIONS = [
    Population(
        "nlme", "MathAchieve", "School", "SES", "MathAch", ("MathAch > 20", "Minority == 'Yes'")
    ),
    Population("mlmRev", "Chem97", "lea", "gcsescore", "score", ("score >= 8",)),
    Population("mlmRev", "Exam", "school", "standLRT", "normexam", ("normexam > 1",)),
    Population("nlme", "bdf", "schoolNR", "ses", "langPOST", ("repeatgr != '0'",)),
]


def read_population(population: Population) -> pd.DataFrame:
    """One row a pupil: area, covariate, and a column for each outcome."""
    outcomes = [outcome for _, outcome in population.outcomes()]
    expressions = ", ".join([population.area, population.covariate, *outcomes])
    script = (
        f"data({population.name}, package = '{population.package}');"
        f"write.csv(with({population.name}, data.frame({expressions})), row.names = FALSE)"
    )
    text = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True)
    names = ["area", "covariate", *outcomes]
    return pd.read_csv(io.StringIO(text.stdout), header=0, names=names, dtype={"area": str})


def simple_random(pupils: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Pupils drawn from the whole population, so that some areas get none."""
    count = round(UNITS_PER_AREA * pupils.area.nunique())
    sample = pupils.sample(count, random_state=rng).assign(stratum=0)
    return _table(pupils, sample, pd.Series({0: len(pupils)}))


def simple_random_unbiased(pupils: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The same, with standard errors of the form s / sqrt(n).

    For an area that is not a stratum, `svyby` divides the sum of squares by n, not by n - 1.
    """
    table = simple_random(pupils, rng)
    return table.assign(se=table.se * np.sqrt(table.n / np.maximum(table.n - 1, 1)))


def stratified(pupils: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each area is a stratum, with from 1 to 15 sampled pupils, and mostly few."""
    sizes = pupils.groupby("area").size()
    wanted = pd.Series(np.minimum(rng.geometric(1 / 4, len(sizes)), MOST_UNITS), sizes.index)
    shuffled = pupils.sample(frac=1, random_state=rng)
    sample = shuffled[shuffled.groupby("area").cumcount() < shuffled.area.map(wanted)]
    return _table(pupils, sample.assign(stratum=sample.area), sizes)


def weighted(pupils: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Two strata cut across the areas, and the pupils low on the covariate are thrice as likely."""
    pupils = pupils.assign(stratum=pupils.covariate < pupils.covariate.median())
    count = UNITS_PER_AREA * pupils.area.nunique()
    sample = pd.concat(
        stratum.sample(round(count * (0.75 if is_low else 0.25)), random_state=rng)
        for is_low, stratum in pupils.groupby("stratum")
    )
    return _table(pupils, sample, pupils.groupby("stratum").size())


DESIGNS: dict[str, Design] = {
    "simple random": simple_random,
    "simple random, s / sqrt(n)": simple_random_unbiased,
    "stratified by area": stratified,
    "weighted strata": weighted,
}


def _table(pupils: pd.DataFrame, sample: pd.DataFrame, stratum_sizes: pd.Series) -> pd.DataFrame:
    """One row an area. ``n`` is Kish's effective size, which equal weights make ``units``."""
    drawn = sample.groupby("stratum").size()
    weights = sample.stratum.map(stratum_sizes / drawn)
    totals = weights.groupby(sample.area).sum()
    means = (weights * sample.y).groupby(sample.area).sum() / totals
    # Linearisation: the variance of each area's total of these scores, stratum by stratum.
    scores = weights * (sample.y - sample.area.map(means)) / sample.area.map(totals)
    cells = [sample.area, sample.stratum]
    sums = scores.groupby(cells).sum()
    squares = (scores**2).groupby(cells).sum()
    factors = (1 - drawn / stratum_sizes) * drawn / np.maximum(drawn - 1, 1)
    centred = squares - (sums**2).div(drawn, level="stratum")
    variances = centred.mul(factors, level="stratum").groupby("area").sum()

    areas = pupils.groupby("area")
    table = pd.DataFrame({"N": areas.size(), "x": areas.covariate.mean(), "truth": areas.y.mean()})
    table["units"] = sample.groupby("area").size()
    table["n"] = (totals**2 / (weights**2).groupby(sample.area).sum()).round(6)
    table["y"] = means.round(12)
    table["se"] = np.sqrt(variances.clip(lower=0)).round(12)
    return table.reset_index()
