"""The quick reading of text gives what Python's own CSV reader and ``float`` give."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.formats import packed
from undercount.tables.formats.delimited import text_grids
from undercount.tables.reading import read_table
from undercount.tables.values.labels import Labels, fold

CELLS = ["", "a", "1.5", "Côte", '"a"', '""', '"a,b"', "x" * 70, "b c", '" a"']
AWKWARD_CELLS = [" a", '"a""b"', 'a"b', '"a"b', '"a""\t"']


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_split_as_by_the_csv_module(seed):
    rng = np.random.default_rng(seed)
    cells = CELLS[: rng.integers(4, 11)] + AWKWARD_CELLS * (seed % 4 == 0)
    lines = [",".join(rng.choice(cells, rng.integers(2, 5))) for _ in range(rng.integers(1, 120))]
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines + [""] * rng.integers(2))
    expected = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True))
    rows = text_grids("table", text.encode(), None)[0].rows
    assert list(map(list, rows)) == expected
    for column in range(4):
        assert rows.column(column).tolist() == [[*row, "", ""][column] for row in expected]


def outcome(path):
    table = read_table(path, ["id", "y"], Options())
    try:
        values = table.numbers("y", missing_ok=True)
    except InputError as error:
        return str(error)
    return values.tobytes(), table.notes, table.warnings


@pytest.mark.parametrize(
    "cell",
    [
        "7",
        "",
        "NA",
        "-",
        ".",
        "1e",
        "5E",
        "1e+",
        "e5",
        "1e999",
        "-0",
        "+.5",
        "1.2.3",
        "1-2",
        "NANA",
    ],
)
def test_pandas_reads_numbers_as_python_does(tmp_path, rng, monkeypatch, cell):
    values = rng.normal(size=60) * 10.0 ** rng.integers(-30, 30, 60)
    cells = [cell, *map(repr, values.tolist()), "9007199254740993", cell]
    path = tmp_path / "table"
    path.write_text("id,y\n" + "".join(f"a{i},{text}\n" for i, text in enumerate(cells)))
    by_python = outcome(path)
    monkeypatch.setattr(packed, "FEWEST_CELLS_FOR_PANDAS", 1)
    assert outcome(path) == by_python


def test_plain_numbers_are_never_made_into_strings(tmp_path):
    path = tmp_path / "table"
    path.write_text("id,y\n" + "".join(f"a{i},{i}.5\n" for i in range(3000)))
    table = read_table(path, ["id", "y"], Options())
    assert_array_equal(table.numbers("y"), np.arange(3000) + 0.5)
    assert "strings" not in vars(table.column("y").stored)


@pytest.mark.parametrize(
    "twin", ["Area 7", "AREA 7", " Area  7", "Area\t7", "Ａrea 7", "x" * 70 + "b"]
)
def test_a_repeat_is_found_among_many_ids(twin):
    names = [*(f"Area {i}" for i in range(1500)), "x" * 70 + "a", "a|b", twin]
    for cells in names, names[:-2] + names[-1:]:
        assert len(Labels.as_written(cells).names) == len(set(map(fold, cells)))
