"""Split `adjust` into jobs by area. The counts are those of one run over all areas."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from undercount.commands.adjust.fit import Cells, Plan, finish
from undercount.commands.adjust.result import AdjustResult
from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.folders import recorded_files

# The files that `dse` writes only if its data allow, with what to say when one is missing.
WHY_MISSING = {
    "area_factors.csv": (
        "`area_factors: true` needs a column `area` in the census and in the samples, "
        "and at least eight sampled areas."
    ),
    "cell_covariance.csv": (
        "The formula has too many combinations for `dse` to write their covariance. "
        "Add `se: se` to the section `adjust`, which takes their errors as independent."
    ),
}


def check_chain(chained_files: Iterable[str]) -> None:
    """Refuse to go on if `dse` or `smooth` has not written a file that `adjust` expects."""
    for path in map(Path, chained_files):
        records = path.with_name("dse.json"), path.with_name("fit.json")
        if any(path.name in recorded_files(record) for record in records):
            continue
        if path.exists():
            raise InputError(f"{path} is in the way of the survey's own table. Move it elsewhere.")
        raise InputError(WHY_MISSING.get(path.name, f"The survey gave no {path.name}."))


def split(plan: Plan, most_jobs: int) -> list[Cells]:
    """The cells that each job rounds: one area's, unless there are more areas than jobs."""
    cells = plan.cells
    return [
        Cells(cells.unrounded[rows], cells.keys[:, rows], cells.seed)
        for rows in _rows_by_job(plan, most_jobs)
    ]


def gather(plan: Plan, rounded: list[Array]) -> AdjustResult:
    """Put each job's whole counts back in the census's order, and finish the result."""
    rows = np.concatenate(_rows_by_job(plan, len(rounded)))
    adjusted = np.empty(len(plan.areas), np.int64)
    adjusted[rows] = np.concatenate(rounded)
    return finish(plan, adjusted)


def _rows_by_job(plan: Plan, most_jobs: int) -> list[Array]:
    job = plan.areas % most_jobs
    ends = np.cumsum(np.bincount(job))
    return np.split(np.argsort(job, kind="stable"), ends[:-1])
