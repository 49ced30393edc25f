"""`dse` and `adjust` with 51 areas, at the size of the 1990 survey and of a million cells."""

import sys
import tempfile
from pathlib import Path

from commands import SURVEY_FILES, write_inputs
from last_release import compare
from measuring import budget, process

AREAS = 51


def write_with_areas(folder: Path) -> None:
    import pandas as pd

    write_inputs(folder)
    for name in *SURVEY_FILES, "large":
        table = pd.read_csv(folder / f"{name}.csv")
        place = table.cluster if "cluster" in table else table.block
        table.assign(area=place % AREAS + 1).to_csv(folder / f"{name}.csv", index=False)


def main(folder: Path) -> None:
    # A child starts with its parent's memory, so the inputs are made elsewhere.
    process(sys.executable, __file__, folder)
    files = [word for name in SURVEY_FILES for word in (f"--{name}", folder / f"{name}.csv")]
    used = process("undercount", "dse", *files, "--out", folder)
    budget(
        f"`dse` at the size of the 1990 survey, with {AREAS} areas and its report", used, 10, 1000
    )

    files = ["--census", folder / "large.csv", "--factors", folder / "factors.csv"]
    files += ["--covariance", folder / "covariance.csv", "--out", folder / "adjusted"]
    compare(f"`adjust` of 1,000,000 cells in {AREAS} areas", 1, "adjust", *files, repeats=2)


if __name__ == "__main__":
    if sys.argv[1:]:
        write_with_areas(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
