"""Groups, neighbours and time at scale."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import undercount
from borrowing_data import grouped, over_time, spatial
from measuring import HERE, budget, process, row, seconds, speedup
from undercount.commands.smooth.result import SmoothResult


def fit(table: pd.DataFrame, options: dict) -> SmoothResult:
    result = undercount.smooth(table, id="id", variance="v", **options)
    assert result.fit["converged"] and (result.estimates.se > 0).all()
    return result


def alone(*case: object) -> tuple[float, float, str]:
    """In a process of its own, for its peak memory. It prints the seconds of the fit alone."""
    return process(sys.executable, __file__, *case)


def against_eigh() -> None:
    _, megabytes, printed = alone("spatial", 3143)
    matrix = np.random.default_rng(1).normal(size=(3143, 3143))
    start = time.perf_counter()
    np.linalg.eigh(matrix)
    ours, theirs = float(printed), time.perf_counter() - start
    row(
        "Neighbours with the full MSE, 3,143 areas",
        f"{ours:.1f} s against {theirs:.1f} s for one `eigh`; {megabytes:,.0f} MB",
        "under one `eigh`, 500 MB",
        ours < theirs and megabytes <= 500,
    )
    _, megabytes, printed = alone("spatial", 30_000)
    measured = f"{float(printed):.0f} s, {megabytes:,.0f} MB"
    row("Neighbours with the full MSE, 30,000 areas", measured, "2,000 MB", megabytes <= 2000)


def against_metafor(folder: Path) -> None:
    table, options = grouped(1000, 50)
    table.to_csv(folder / "table.csv")
    printed = process("Rscript", HERE / "peers/metafor_nested.R", folder / "table.csv")[2]
    theirs, variance = map(float, printed.split()[-2:])
    np.testing.assert_allclose(fit(table, options).fit["variances"]["group"], variance, 1e-3)
    ours = seconds(lambda: fit(table, options))
    speedup("Nested effects, 1,000 rows, against `rma.mv`", ours, theirs, 50)


def distant_links() -> None:
    """Links that are not borders leave no sparse way to eliminate the effects."""
    table, options = spatial(1000)
    borders = seconds(lambda: fit(table, options), 1)
    others = np.random.default_rng(0).choice(table.id, 3 * len(table))
    links = pd.DataFrame({"id": np.repeat(table.id.to_numpy(), 3), "neighbour": others})
    distant = seconds(lambda: fit(table, options | {"neighbours": links}), 1)
    measured = f"{distant / borders:.0f}x the time ({distant:.1f} s against {borders:.1f} s)"
    row("Three random links an area in place of borders, 1,000 areas", measured)


if __name__ == "__main__":
    warnings.simplefilter("ignore", undercount.UndercountWarning)
    if sys.argv[1:]:
        make = {"spatial": spatial, "grouped": grouped, "over_time": over_time}[sys.argv[1]]
        fit(*make(*[30, 3][: len(sys.argv) - 2]))  # Loads the libraries.
        case, start = make(*map(int, sys.argv[2:])), time.perf_counter()
        fit(*case)
        print(time.perf_counter() - start)
    else:
        against_eigh()
        distant_links()
        budget(
            "100,000 rows in 3,000 groups, with imports", alone("grouped", 100_000, 3000), 10, 1000
        )
        budget("3,000 areas over 10 periods, with imports", alone("over_time", 3000, 10), 10, 1000)
        with tempfile.TemporaryDirectory() as scratch:
            against_metafor(Path(scratch))
