"""Users' own data in the workflow: no file of theirs is lost, and no stale result stands."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
import yaml

import undercount
from support import (
    EXAMPLES,
    ROOT,
    STATES,
    SURVEY,
    environment,
    example,
    replicate,
    undigested,
)

pytestmark = pytest.mark.xdist_group("own data")
ENTRY = {"table": "states.csv", **STATES}
FIT = "results/analyses/s/fit.json"
# Rates take one job, where an analysis takes four. So short a chain gives a warning.
RATES = {"block": "block", "successes": "correct", "trials": "enumerated"}
RATES |= {"iterations": 40, "chains": 2}
RATES_FIT = "results/rates/r/fit.json"


def configure(folder, encoding="utf-8", **sections):
    text = yaml.safe_dump({"papers": [], **sections}, allow_unicode=True)
    (folder / "own.yaml").write_text(text, encoding=encoding)
    return "--configfile", "own.yaml"


@pytest.fixture
def folder(tmp_path):
    shutil.copy(EXAMPLES / "states_1980.csv", tmp_path / "states.csv")
    return tmp_path


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    """A survey from records to seats, with a file of its own for `smooth`."""
    folder = tmp_path_factory.mktemp("survey")
    factors = undercount.dse(**SURVEY)
    (2 * factors.covariance).to_csv(folder / "doubled.csv")
    smooth = {"formula": "factor ~ tenure", "covariance": "doubled.csv"}
    survey = {key: str(path) for key, path in SURVEY.items()} | {"smooth": smooth, "most_jobs": 2}
    survey |= {"adjust": {"seed": 3}, "apportion": {"seats": 30, "draws": 500}}
    output = replicate(folder, *configure(folder, surveys={"s": survey}), audited=True)
    return folder, output


def test_a_survey_gives_the_numbers_of_the_commands(surveyed, tmp_path):
    folder, output = surveyed
    undercount.dse(**SURVEY).save(tmp_path, report=False)
    options = {"id": "poststratum", "covariance": folder / "doubled.csv", "covariance_df": "df"}
    smoothed = undercount.smooth(
        tmp_path / "factors.csv", "factor ~ tenure", **options, full_covariance=True
    )
    smoothed.save(tmp_path, report=False)
    covariance = tmp_path / "estimate_covariance.csv"
    undercount.adjust(
        SURVEY["census"], tmp_path / "estimates.csv", covariance=covariance, seed=3
    ).save(tmp_path, report=False)
    options = {"id": "area", "population": "adjusted", "baseline": "census", "draws": 500}
    undercount.apportion(
        tmp_path / "areas.csv", seats=30, covariance=tmp_path / "area_covariance.csv", **options
    ).save(tmp_path, report=False)
    results = folder / "results/surveys/s"
    ours, theirs = ({p.name: p.read_text() for p in f.glob("*.csv")} for f in (results, tmp_path))
    assert ours == theirs and "p_gain" in ours["seats.csv"]
    assert output.splitlines()[-1].startswith("Report: results/surveys/s/")


def test_every_module_that_a_survey_loads_is_in_a_digest(surveyed):
    assert undigested(surveyed[0]) == {}


def test_a_second_run_only_repeats_its_closing_words(surveyed):
    folder, first = surveyed
    second = replicate(folder, "--configfile", "own.yaml")
    assert "Nothing to be done" in second and second.splitlines()[-3:] == first.splitlines()[-3:]


def test_a_file_for_a_surveys_smoothing_is_tracked(surveyed):
    folder, _ = surveyed
    record = json.loads((folder / "results/provenance.json").read_text())
    assert "doubled.csv" in record["input_sha256"]
    with (folder / "doubled.csv").open("a") as file:
        file.write("\n")
    os.utime(folder / "doubled.csv", (0, 0))
    plan = replicate(folder, "--dry-run", "--configfile", "own.yaml")
    assert "rule ingest" in plan and "rule dse" not in plan


def test_results_follow_the_options_and_the_data(folder):
    groups = folder / "results/rates/r/groups.csv"
    # The entry's table lies beside its results, and so does a file that a run could write.
    groups.parent.mkdir(parents=True)
    blocks = groups.with_name("input.csv")
    example("synthetic_blocks").head(60).to_csv(blocks, index=False)
    groups.write_text("mine")
    entry = RATES | {"table": "results/rates/r/input.csv"}
    replicate(folder, RATES_FIT, *configure(folder, rates={"r": entry}))
    assert groups.read_text() == "mine"
    groups.unlink()

    own = configure(folder, "utf-16", rates={"r": entry | {"by": "tenure"}})
    replicate(folder, RATES_FIT, *own)
    written = groups.read_bytes()
    groups.unlink()
    replicate(folder, "results/rates/r/groups.csv", *own)
    assert groups.read_bytes() == written

    # As in a copy of the folder, where Snakemake remembers nothing.
    shutil.rmtree(folder / ".snakemake")
    own = configure(folder, rates={"r": entry})
    assert f"Warning in {RATES_FIT}" in replicate(folder, RATES_FIT, *own)
    assert blocks.exists() and not groups.exists()


def test_a_lost_table_is_written_again(surveyed):
    folder, _ = surveyed
    lost = folder / "results/surveys/s/estimate_covariance.csv"
    lost.rename(folder / "kept.csv")
    plan = replicate(folder, "--dry-run", "--configfile", "own.yaml")
    (folder / "kept.csv").rename(lost)
    assert "rule export" in plan and "rule dse" not in plan


def test_an_input_that_snakemake_would_delete_is_refused(folder):
    estimates = folder / "results/analyses/s/estimates.csv"
    estimates.parent.mkdir(parents=True)
    (folder / "states.csv").rename(estimates)
    (folder / "states.csv").symlink_to(estimates)
    output = replicate(folder, *configure(folder, analyses={"s": ENTRY}), succeeds=False)
    assert "would replace the input states.csv" in output
    assert estimates.read_bytes() == (EXAMPLES / "states_1980.csv").read_bytes()


def test_a_failure_shows_its_cause_in_a_brief_run(folder, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_BRIEF", "1")
    own = configure(folder, analyses={"s": ENTRY | {"se": "se_pc"}})
    output = replicate(folder, FIT, *own, succeeds=False)
    assert "Did you mean 'se_pct'" in output.splitlines()[-2] and "Select jobs" not in output
    assert "Traceback" in (folder / "logs/analyses/s/ingest.log").read_text()


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals.")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_and_unlocks_the_folder(folder, stop):
    own = configure(folder, analyses={"s": ENTRY})
    run = subprocess.Popen(
        [sys.executable, "-c", "from undercount.cli import main; main()", "replicate", "-c1", *own],
        cwd=folder,
        env=environment(ROOT / "workflow/src"),
        start_new_session=True,
        # A shell makes its background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not (folder / "logs/analyses/s/ingest.log").exists() and run.poll() is None:
        time.sleep(0.01)
    # A terminal sends Ctrl-C to the whole group, and `kill` its signal to one process.
    (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)
    assert run.wait() != 0
    assert not list(folder.glob(".snakemake/locks/*"))
    assert not (folder / "results/analyses/s/report.html").exists()
