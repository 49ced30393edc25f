"""The smallest effective sample size a second over top-level parameters, beside JAGS."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from measuring import HERE, process, row, seconds
from undercount.stats.areas.model import AreaModel
from undercount.stats.areas.prediction.hierarchical import VariancePrior
from undercount.stats.areas.samplers.you_dick import Priors, collapsed_gibbs
from undercount.stats.blocks.marginal import marginal_sampler
from undercount.stats.blocks.model import BlockModel
from undercount.stats.numerics.chains import Mixing
from undercount.stats.numerics.logistic import expit
from undercount.studies.common.measurements import printed
from undercount.studies.you_dick.assumptions import BASE
from undercount.studies.you_dick.surrogate import Population, as_table, design_of

Case = tuple[Callable[[], Any], pd.DataFrame]


def columns(design: np.ndarray, **others: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(design).add_prefix("x").assign(**others)


def areas(copies: int = 1) -> Case:
    claims = pd.read_csv(HERE.parent / "data/published/you_dick_claims.csv")
    population = Population.calibrated(printed(claims), BASE)
    frame = pd.concat([as_table(population.draw(seed, 0)) for seed in range(1, copies + 1)])
    model = AreaModel.of(frame.ratio.to_numpy(), design_of(frame), frame.se.to_numpy() ** 2)
    df, prior = frame.n.to_numpy() - 1.0, VariancePrior(1e-4, 1e-4)
    table = columns(model.design, y=model.direct, v=model.sampling, df=df)
    return lambda: collapsed_gibbs(model, df, Priors(prior, prior), np.random.default_rng(1)), table


def blocks(count: int = 100) -> Case:
    rng, block = np.random.default_rng(1), np.arange(count).repeat(2)
    design = np.column_stack([np.ones(2 * count), np.arange(2 * count) % 2])
    trials = rng.poisson(40, 2 * count) + 1
    successes = rng.binomial(trials, expit(design @ [2.5, 0.5] + rng.normal(0, 0.8, count)[block]))
    model = BlockModel(1.0 * successes, 1.0 * trials, design, block)
    table = columns(design, y=successes, n=trials, block=block)
    return lambda: marginal_sampler(model, True, np.random.default_rng(1)), table


def against_jags(name: str, kind: str, case: Case, target: float) -> None:
    """Both times include warm-up. Only ours includes set-up and diagnostics."""
    sample, table = case
    ours = sample().mixing.ess.min() / seconds(sample, 3)
    for module in [], ["glm"]:
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "table.csv"), Path(folder, "draws.csv")
            table.to_csv(paths[0])
            elapsed = float(
                process("Rscript", HERE / "peers/jags.R", kind, *paths, *module)[2].split()[-1]
            )
            draws = pd.read_csv(paths[1]).to_numpy()
        theirs = Mixing.of(draws.reshape(4, -1, draws.shape[1])).ess.min() / elapsed
        measured = f"{ours / theirs:.1f}x ({ours:,.0f} against {theirs:,.0f} a second)"
        label = f"{name}, against JAGS{' with its glm module' * len(module)}"
        row(label, measured, f"{target:g}x", ours / theirs >= target)


def growth(name: str, small: Case, large: Case) -> None:
    first, second = seconds(small[0], 1), seconds(large[0], 1)
    row(name, f"{second / first:.1f}x the time ({first:.2g} s, {second:.2g} s)", "about 10x")


if __name__ == "__main__":
    against_jags("Keller's model, 100 blocks", "blocks", blocks(), 10)
    against_jags("You and Dick's model, 104 areas", "areas", areas(), 5)
    growth("From 1,000 to 10,000 blocks", blocks(1000), blocks(10_000))
    growth("From 1,040 to 10,400 areas", areas(10), areas(100))
