"""The guards on writing, which commands and rules share."""

import os
import subprocess
import sys
import tempfile

import pandas as pd
import pytest

import undercount
from support import STATES, example
from undercount import InputError
from undercount.pipeline import store
from undercount.tables.folders import write_files
from undercount.tables.writing import encode, taken_for_formulas, workbook


@pytest.fixture(scope="module")
def result():
    return undercount.smooth(example("states_1980"), **STATES)


@pytest.mark.parametrize("files", ["null", "7", '"totals.csv"', "[null, {}]", '["../mine.csv"]'])
def test_a_damaged_record_removes_nothing(result, tmp_path, files):
    out = tmp_path / "out"
    out.mkdir()
    (out / "fit.json").write_text(f'{{"command": "smooth", "files": {files}}}')
    mine = [out / "totals.csv", tmp_path / "mine.csv"]
    for path in mine:
        path.write_text("mine")
    result.save(out, report=False)
    assert (out / "estimates.csv").exists() and all(path.read_text() == "mine" for path in mine)


def test_an_input_is_neither_replaced_nor_removed(tmp_path):
    (tmp_path / "a.csv").write_text("input")
    (tmp_path / "link.csv").symlink_to(tmp_path / "a.csv")
    inputs = [str(tmp_path / "link.csv")]
    with pytest.raises(InputError, match="would replace an input"):
        write_files(tmp_path, {"b.csv": "new", "a.csv": "new"}, inputs)
    write_files(tmp_path, {"a.csv": None}, inputs, earlier=["a.csv"])
    assert (tmp_path / "a.csv").read_text() == "input" and not (tmp_path / "b.csv").exists()


def test_only_the_drafts_of_ended_runs_are_swept(tmp_path):
    ended = subprocess.Popen([sys.executable, "-S", "-c", ""])
    ended.wait()
    kept = [f".a.csv.{os.getppid()}", ".a.csv.bak", f".other.csv.{ended.pid}"]
    for name in [*kept, f".a.csv.{ended.pid}", f".b.csv.{ended.pid}"]:
        (tmp_path / name).touch()
    write_files(tmp_path, {"a.csv": "new", "b.csv": None})
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", *kept}


def test_a_workbook_that_cannot_be_drafted_is_refused(result, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match="Cannot write the workbook"):
        result.save(tmp_path, report=False, xlsx=True)
    assert not list(tmp_path.iterdir())


def test_a_workbook_keeps_text_whole_or_is_refused(tmp_path):
    ids = ["<r>a & b</r>", "=1+1"]
    frame = pd.DataFrame({"id": ids, "seats": pd.array([3, None], "Int64")})
    (tmp_path / "a.xlsx").write_bytes(workbook({"a": frame}))
    read = pd.read_excel(tmp_path / "a.xlsx")
    assert list(read.id) == ids and list(read.seats.isna()) == [False, True]
    with pytest.raises(InputError, match="32,767 characters"):
        workbook({"a": pd.DataFrame({"id": ["x" * 40_000]})})


@pytest.mark.parametrize("name", ["=1+1", "+A", "-1+A1", "@SUM(A1)"])
def test_an_id_that_a_spreadsheet_would_run_gets_a_note(result, name, tmp_path):
    table = example("states_1980")
    table.loc[3, "state"] = name
    noted = undercount.smooth(table, **STATES)
    (tmp_path / "result.npz").write_bytes(store.dumps(noted))
    (note,) = set(noted.fit["notes"]) - set(result.fit["notes"])
    assert name in note and "spreadsheet" in note and noted.estimates.id[3] == name
    assert store.load(tmp_path / "result.npz").fit["notes"] == noted.fit["notes"]


def test_a_negative_number_is_not_taken_for_a_formula():
    assert taken_for_formulas(pd.DataFrame({"id": ["-5", "-1.5e3", "-", "-A"]})) == ["-A"]


@pytest.mark.parametrize("name", ["a", "a,b", 'a"b', "a\nb", "", 7])
def test_a_matrix_is_written_as_pandas_writes_it(rng, name):
    ids = pd.Index([name, "c"], name="id")
    matrix = pd.DataFrame(rng.normal(size=(2, 2)) * [1e-9, 1e20], ids, ids)
    assert encode(matrix).decode() == matrix.to_csv(lineterminator="\n")


def test_whole_numbers_with_gaps_pass_between_rules(tmp_path):
    frame = pd.DataFrame({"seats": pd.array([89, None], "Int64"), "x": [0.1, 0.2]})
    (tmp_path / "a.npz").write_bytes(store.dumps(frame))
    pd.testing.assert_frame_equal(store.load(tmp_path / "a.npz"), frame)
