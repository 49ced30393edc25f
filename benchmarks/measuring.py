"""Timing, memory, and the rows of the results table."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

HERE = Path(__file__).parent


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def process(*command: object, cwd: Path | None = None) -> tuple[float, float, str]:
    """Seconds, the peak megabytes of the largest process, and what it printed."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors, cwd=cwd)
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
        out.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(errors.read())
        return elapsed, usage.ru_maxrss / 1024, out.read()


def row(name: str, measured: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "yes" if met else "**no**"
    print(f"| {name} | {measured} | {target} | {verdict} |", flush=True)


def speedup(name: str, ours: float, theirs: float, target: float) -> None:
    measured = f"{theirs / ours:,.0f}x faster ({ours:.3g} s against {theirs:.3g} s)"
    row(name, measured, f"{target:g}x", theirs / ours >= target)


def budget(name: str, used: tuple[float, float, str], most_seconds: float, most_mb: float) -> None:
    met = used[0] <= most_seconds and used[1] <= most_mb
    row(name, f"{used[0]:.1f} s, {used[1]:,.0f} MB", f"{most_seconds:g} s, {most_mb:,g} MB", met)
