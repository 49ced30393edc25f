"""Seeded tables that are clean, and files that are damaged. The benchmarks use these too."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from undercount import InputError
from undercount.commands.options import Options
from undercount.commands.smooth.options import SmoothOptions
from undercount.commands.smooth.sampling_errors.sources import read_direct
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.reading import read_table

SAMPLES = sorted((Path(__file__).parent / "published").glob("*/input.*"))
PIECES = [*'",;\t|\n\r\0 :#()[]%*-.eE', "\r\n", '""', "sep=", "Total", "1e999", "9" * 400, "²", "٣"]


def counts(rng, rows):
    size = 10 ** rng.uniform(0.7, 6)
    values = [
        rng.lognormal(np.log(size), rng.uniform(0.2, 2), rows),
        rng.uniform(size / 5, size, rows),
        rng.poisson(size, rows),
        size * (1 + rng.pareto(1.1, rows)),
        rng.choice(np.round(size * rng.uniform(0.2, 3, 4)), rows),
    ][rng.integers(5)]
    unit = rng.choice([1, 1, 1, 5, 100]) if size > 1000 else 1
    values = (np.ceil(values / unit) * unit).astype(int)
    return np.sort(values)[::-1] if rng.random() < 0.2 else values


def clean_areas(rng):
    rows, scale = int(10 ** rng.uniform(0.8, 2.8)), 10 ** rng.uniform(-1, 4)
    numbers = np.arange(1, rows + 1)
    ids = [
        numbers,
        numbers + 9999,
        [f"{1 + i // 30:02d}{2 * (i % 30) + 1:03d}" for i in range(rows)],
        [f"Area {i}" for i in numbers],
        [f"SE{i}" for i in numbers],
        rng.choice(100_000, rows, replace=False),
    ][rng.integers(6)]
    digits = max(0, rng.integers(1, 4) - int(np.log10(scale)))
    frame = pd.DataFrame({"id": ids, "pop": counts(rng, rows), "n": counts(rng, rows)})
    frame["y"] = (scale * rng.normal(rng.choice([0, 2, 5]), 1, rows)).round(digits)
    frame["se"] = (scale * rng.uniform(0.3, 1, rows)).round(digits + 1)
    frame["share"] = (100 * rng.beta(*rng.uniform(0.5, 8, 2), rows)).round(rng.integers(3))
    return frame.assign(region=rng.choice(["N", "S", "E", "W"], rows))


def clean_census(rng):
    blocks, kinds = int(10 ** rng.uniform(0.3, 2.3)), rng.integers(2, 13)
    block, kind = np.divmod(np.arange(blocks * kinds), kinds)
    frame = pd.DataFrame({"area": block // 8, "block": block, "poststratum": kind})
    mean = counts(rng, blocks)[block] * rng.dirichlet(np.full(kinds, 2))[kind]
    return frame.assign(count=rng.poisson(mean) if rng.random() < 0.5 else counts(rng, len(frame)))


def census_warnings(source):
    table = read_table(source, ["block", "poststratum", "count"], Options())
    labels = map(table.places, ("block", "poststratum", "area"))
    table.check_totals("count", table.counts("count"), *labels)
    return table.warnings


def area_warnings(source, totals=None, formula="y ~ share + n + region"):
    options = SmoothOptions.parse(
        {"table": source, "formula": formula, "id": "id", "se": "se", "totals": totals}
    )
    table = read_table(source, ["id", "y", "se"], options)
    read_direct(table, "y", table.ids("id"), options, table.warnings)
    ModelFormula(formula, with_response=True).design(table)
    return table.warnings


def false_alarms(seed, folder):
    """The reader's warnings on one clean table: two in three of areas, the rest of a census."""
    rng, path = np.random.default_rng(seed), folder / "clean.csv"
    frame = clean_areas(rng) if seed % 3 else clean_census(rng)
    frame.to_csv(path, index=False, sep=str(rng.choice([",", "\t"])))
    return area_warnings(path, rng.choice(["pop", None])) if seed % 3 else census_warnings(path)


def mutated(rng, content):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5, 30])):
        at, span = rng.integers(len(data) + 1), rng.choice([0, 1, 1, 4, 60, 10**6])
        pieces = [
            rng.bytes(min(span, 8)),
            b"\xff" * min(span, 8),
            PIECES[rng.integers(len(PIECES))].encode(),
            data[rng.integers(len(data) + 1) :][:50],
        ]
        data[at : at + span] = pieces[rng.integers(4)]
    return bytes(data)


def damaged(rng):
    """A sample with a few changes. In an archive they may go inside, past its checksums."""
    content = SAMPLES[rng.integers(len(SAMPLES))].read_bytes()
    if rng.random() < 0.1:
        frame, buffer = pd.read_csv(SAMPLES[0]), io.BytesIO()
        (frame.to_feather if rng.random() < 0.5 else frame.to_stata)(buffer)
        content = buffer.getvalue()
    if not content.startswith(b"PK") or rng.random() < 0.3:
        return mutated(rng, content)
    archive, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    names = archive.namelist()
    victim = rng.choice([*names, *[name for name in names if "sheet" in name] * 5])
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in names:
            copy.writestr(
                name, mutated(rng, archive.read(name)) if name == victim else archive.read(name)
            )
    return buffer.getvalue()


def read_damaged(seed, folder):
    """Whether a table came out. Any error but an InputError is passed on."""
    path = folder / "damaged"
    path.write_bytes(damaged(np.random.default_rng(seed)))
    try:
        table = read_table(path, ["area", "id", "y", "se", "x"][seed % 6 :], Options())
    except InputError:
        return False

    def totals(name):
        table.check_totals(name, table.counts(name))

    for name in table.header[:5]:
        for use in table.ids, table.portable, table.probabilities, totals:
            with suppress(InputError):
                use(name)
    with suppress(InputError):
        ModelFormula(f"~ `{table.header[-1]}`", with_response=False).design(table)
    return True
