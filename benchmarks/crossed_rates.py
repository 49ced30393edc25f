"""Crossed and correlated effects: effective draws a CPU second beside JAGS, and a large survey."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import undercount
from measuring import HERE, process, row
from undercount.commands.rates.ingest import ingest
from undercount.stats.blocks.hamiltonian import hamiltonian_sampler
from undercount.stats.numerics.chains import Mixing
from undercount.stats.numerics.logistic import expit

EXAMPLES = HERE.parent / "data/examples"
MATCHES = {"block": "block", "successes": "matched", "trials": "rostered"}
BOTH = MATCHES | {"successes": "correct", "trials": "enumerated"}
BOTH |= {"matches": "matched", "match_trials": "rostered"}


def against_jags(name: str, iterations: int, **options: Any) -> None:
    """The smallest over the top-level parameters. Only our time has set-up and diagnostics.

    JAGS runs without its glm module, which stops with an error on the crossed model.
    """
    rng = np.random.default_rng(1)
    models = ingest(**options).models
    start = time.process_time()
    ess = min(fit.mixing.ess.min() for fit in hamiltonian_sampler(models, True, rng))
    ours = ess / (time.process_time() - start)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draws.csv")
        script = HERE / "peers/jags_rates.R", name, iterations, path
        used = float(process("Rscript", *script, cwd=HERE.parent)[2].split()[-1])
        draws = pd.read_csv(path).to_numpy()
    theirs = Mixing.of(draws.reshape(4, -1, draws.shape[1])).ess.min() / used
    measured = f"{ours / theirs:.1f}x ({ours:,.0f} against {theirs:,.0f} a second)"
    row(f"Rates, {name}, 30 blocks, against JAGS", measured, "10x", ours / theirs >= 10)


def large_survey(blocks: int = 5000, poststrata: int = 400) -> None:
    rng = np.random.default_rng(1)
    block, level = np.arange(blocks).repeat(8), rng.integers(poststrata, size=8 * blocks)
    effects = rng.multivariate_normal([3.3, 2.6], [[0.5, 0.3], [0.3, 0.5]], blocks)[block].T
    trials = rng.poisson(8, effects.shape)
    successes = rng.binomial(trials, expit(effects + rng.normal(0, 0.3, (2, poststrata))[:, level]))
    names = "block", "poststratum", "correct", "matched", "enumerated", "rostered"
    table = pd.DataFrame(dict(zip(names, [block, level, *successes, *trials], strict=True)))
    options = BOTH | {"by": "poststratum", "correlated": True, "chains": 4, "iterations": 150}
    start = time.process_time()
    result = undercount.rates.run(table=table, formula="~ (1 | poststratum)", **options)
    found = result.parameters.set_index("name").loc["correlation"]
    row(
        f"Rates, crossed and correlated, {blocks:,} blocks and {poststrata} poststrata",
        f"{time.process_time() - start:.1f} s for {result.convergence.ess.min():.0f} effective "
        f"draws; a correlation of 0.6 found as {found['mean']:.2f} ± {found.sd:.2f}",
    )


if __name__ == "__main__":
    north = pd.read_csv(EXAMPLES / "synthetic_cells.csv").query("region == 'north'")
    crossed = "~ tenure + young_man + (1 | poststratum)"
    against_jags("crossed", 1200, table=north, formula=crossed, **MATCHES)
    blocks = EXAMPLES / "synthetic_blocks.csv"
    against_jags("correlated", 2500, table=blocks, formula="~ tenure", **BOTH)
    large_survey()
