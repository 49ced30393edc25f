"""The reader: its speed, its false alarms on clean tables, and damaged files under a memory cap.

python benchmarks/reading.py [DAMAGED_FILES [FIRST_SEED]]
"""

import resource
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from timeit import repeat

import numpy as np
import pandas as pd

from measuring import HERE, row, seconds
from undercount.commands.options import Options
from undercount.tables.reading import read_table

sys.path.insert(0, str(HERE.parent / "tests" / "tables"))
from simulated_files import area_warnings, false_alarms, read_damaged

ROWS = 1_000_000
CLEAN_TABLES = 1000
MEMORY_CAP = 4_000_000_000


def table_of(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (rows, 3)).round(4), columns=["y", "se", "x"])
    return frame.assign(id=[f"Area {i}" for i in range(rows)])


def processor_seconds(task: Callable[[], object]) -> float:
    return min(repeat(task, timer=process_time, repeat=3, number=1))


def peak_bytes(task: Callable[[], object]) -> int:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(folder: Path) -> None:
    path = folder / "large.csv"
    check = partial(area_warnings, path, formula="y ~ x")
    table_of(ROWS // 10).to_csv(path, index=False)
    seconds_of_tenth = processor_seconds(check)
    bytes_of_tenth = peak_bytes(check)
    table_of(ROWS).to_csv(path, index=False)
    ours = processor_seconds(check)
    ratio = ours / processor_seconds(lambda: pd.read_csv(path))
    measured = f"{ours:.1f} s, {ratio:.1f} times pandas.read_csv"
    row(f"Read and check {ROWS:,} areas", measured, "6 times", ratio <= 6)
    slower = ours / seconds_of_tenth
    larger = peak_bytes(check) / bytes_of_tenth
    measured = f"{slower:.1f} times the time, {larger:.1f} times the memory"
    row("Reading ten times as many areas", measured, "15 times", max(slower, larger) <= 15)
    path = HERE.parent / "tests/tables/published/far_formatted_cell/input.xlsx"
    far = seconds(lambda: read_table(path, ["id"], Options()))
    row("A workbook of 50 rows with a formatted cell at XFD1048576", f"{far:.2f} s", "1 s", far < 1)


def alarms(folder: Path) -> None:
    count = len(
        [seed for seed in range(10_000, 10_000 + CLEAN_TABLES) if false_alarms(seed, folder)]
    )
    name = f"Warnings on {CLEAN_TABLES:,} simulated clean tables"
    row(name, f"{count} ({count / CLEAN_TABLES:.1%})", "under 1%", count < CLEAN_TABLES / 100)


def fuzz(folder: Path, files: int = 1500, first: int = 0) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    read = crashes = 0
    for seed in range(first, first + files):
        try:
            read += read_damaged(seed, folder)
        except Exception as error:
            crashes += 1
            print(f"seed {seed}: {error!r}", file=sys.stderr)
    measured = f"{read:,} read, {files - read - crashes:,} refused, {crashes} crashes"
    row(f"{files:,} damaged files, in 4 GB", measured, "no crash", not crashes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
        alarms(Path(scratch))
        fuzz(Path(scratch), *map(int, sys.argv[1:]))
