"""Programs, configs and stored files of each earlier release work with today's code."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import undercount
from support import EXAMPLES, STATES, SURVEY, copy_project, snakemake
from undercount.cli import main

pytestmark = pytest.mark.parametrize(
    "release",
    [path.parent for path in Path(__file__).parent.glob("*/program.py")],
    ids=lambda p: p.name,
)
# What says how a result was reached, and not what it is.
MAY_CHANGE = {"notes", "warnings", "files", "options", "evaluations"}
# These two come from the ranks of the draws, and rounding breaks ties among those. So they move by
# up to 2e-4 when the release itself runs on another processor.
TOLERANCES = {"rhat": 1e-3, "ess": 1e-3}


def assert_kept(old, new, tolerance=1e-6):
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old.keys() - MAY_CHANGE:
            assert_kept(old[key], new[key], TOLERANCES.get(key, tolerance))
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair, tolerance)
    else:
        assert new == (pytest.approx(old, rel=tolerance) if isinstance(old, float) else old)


def test_a_program_keeps_its_numbers(release, tmp_path):
    subprocess.run([sys.executable, release / "program.py", EXAMPLES, tmp_path], check=True)
    stored = sorted((release / "stored").glob("*/*"))
    assert stored
    for path in stored:
        pair = path, tmp_path / path.parent.name / path.name
        if path.suffix == ".json":
            assert_kept(*(json.loads(own.read_text()) for own in pair))
        else:
            old, new = map(pd.read_csv, pair)
            pd.testing.assert_frame_equal(old, new[old.columns], rtol=1e-6, obj=str(path))


def test_flags_remain(release):
    for name, flags in json.loads((release / "flags.json").read_text()).items():
        assert set(flags.split()) <= {option.opts[0] for option in main.commands[name].params}


def test_stored_results_are_read_and_replaced(release, tmp_path):
    stored = Path(shutil.copytree(release / "stored", tmp_path / "stored"))
    chain = stored / "chain"
    old = pd.read_csv(chain / "estimates.csv")
    options = {"id": "poststratum", "covariance": chain / "covariance.csv", "covariance_df": "df"}
    new = undercount.smooth(chain / "factors.csv", "factor ~ tenure", **options)
    assert list(new.estimates.estimate) == pytest.approx(list(old.estimate))
    adjusted = undercount.adjust(SURVEY["census"], chain / "estimates.csv")
    assert sorted(set(adjusted.adjusted.factor)) == pytest.approx(sorted(old.estimate))
    adjusted.save(chain, report=False)
    undercount.smooth(EXAMPLES / "states_1980.csv", **STATES).save(
        stored / "benchmarked", report=False
    )
    assert not (stored / "benchmarked" / "totals.csv").exists()


def test_configs_and_targets_remain(release, tmp_path):
    targets = "all own_data validation cressie1989 datta1992 isaki2000 you_dick keller"
    configs = release / "own_data.yaml", release / "defaults.yaml"
    plan = snakemake(
        copy_project(tmp_path / "project"), "-n", *targets.split(), "--configfile", *configs
    )
    for result in "surveys/synthetic/factors.csv", "analyses/states/fit.json", "scorecard.csv":
        assert f"results/{result}" in plan
