"""The commands as a user runs them, with start-up, reading and writing."""

import sys
import tempfile
from pathlib import Path

from measuring import HERE, budget, process, row, seconds

SURVEY_FILES = "e-sample", "p-sample", "census"


def write_inputs(folder: Path) -> None:
    """The size of the 1990 survey, and censuses of 100,000 and 1,000,000 cells."""
    import numpy as np
    import pandas as pd

    rng, persons, poststrata = np.random.default_rng(1), 377_000, 1392
    for name, status in ("e-sample", "correct"), ("p-sample", "matched"):
        cluster = rng.integers(5200, size=persons)
        records = {
            "stratum": cluster % 100,
            "cluster": cluster,
            "weight": rng.uniform(300, 900, persons),
        }
        records |= {"poststratum": rng.integers(poststrata, size=persons)}
        records[status] = rng.choice([0, 0.5, 1], persons, p=[0.06, 0.02, 0.92])
        pd.DataFrame(records).to_csv(folder / f"{name}.csv", index=False)
    for name, cells in ("census", 100_000), ("large", 1_000_000):
        block, cell = np.divmod(np.arange(cells), 20)
        counts = {"block": block, "poststratum": (7 * block + cell) % poststrata}
        pd.DataFrame(counts | {"count": rng.poisson(6, cells)}).to_csv(
            folder / f"{name}.csv", index=False
        )


def main(folder: Path) -> None:
    elapsed = seconds(lambda: process("undercount", "--help"))
    row("`undercount --help`", f"{elapsed:.2f} s", "0.3 s", elapsed <= 0.3)
    states = [HERE.parent / "data/examples/states_1980.csv", "--id", "state", "--se", "se_pct"]
    states += ["--formula", "undercount_pct ~ black_pct", "--no-report", "--out", folder]
    elapsed = seconds(lambda: process("undercount", "smooth", *states))
    row("`smooth --no-report`, 51 areas", f"{elapsed:.1f} s", "2 s", elapsed <= 2)

    # A child starts with its parent's memory, so the inputs are made elsewhere.
    process(sys.executable, __file__, folder)
    files = [word for name in SURVEY_FILES for word in (f"--{name}", folder / f"{name}.csv")]
    process("undercount", "dse", *files, "--no-report", "--out", folder)
    chain = [
        folder / "factors.csv",
        "--covariance",
        folder / "covariance.csv",
        "--covariance-df",
        "df",
    ]
    chain += ["--formula", "factor ~ 1", "--id", "poststratum", "--benchmark", "census"]
    used = process("undercount", "smooth", *chain, "--out", folder)
    row("`smooth` of its 1,392 factors, with automatic phi", f"{used[0]:.0f} s, {used[1]:.0f} MB")
    adjust = ["undercount", "adjust", "--factors", folder / "estimates.csv", "--out", folder]
    small, large = (
        process(*adjust, "--census", folder / f"{name}.csv") for name in ("census", "large")
    )
    budget("`adjust` of 1,000,000 cells", large, 30, 2000)
    row("From 100,000 to 1,000,000 cells", f"{large[0] / small[0]:.1f}x the time", "about 10x")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_inputs(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
