"""The documented example of this workflow as a module of another."""

import re
import shutil

import pandas as pd
import pytest

import undercount
from support import EXAMPLES, ROOT, STATES, copy_project, snakemake


def state_of(folder):
    paths = [path for path in folder.rglob("*") if "__pycache__" not in path.parts]
    return {path: path.stat().st_mtime_ns for path in paths if path.is_file()}


def test_a_module_smooths_its_hosts_table_and_writes_only_in_the_working_folder(tmp_path):
    installed = copy_project(tmp_path / "installed")
    before = state_of(installed)
    host = tmp_path / "host"
    host.mkdir()
    page = (ROOT / "docs/how-to/use-as-a-module.md").read_text()
    (host / "Snakefile").write_text(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1])
    shutil.copy(EXAMPLES / "states_1980.csv", host)

    snakemake(installed, folder=host)

    estimates = pd.read_csv(host / "coverage/results/analyses/states/estimates.csv")
    expected = undercount.smooth(EXAMPLES / "states_1980.csv", **STATES).estimates
    assert estimates.estimate.to_numpy() == pytest.approx(expected.estimate.to_numpy(), rel=1e-12)
    assert not (host / "results").exists()
    assert state_of(installed) == before
    assert "Nothing to be done" in snakemake(installed, folder=host)
