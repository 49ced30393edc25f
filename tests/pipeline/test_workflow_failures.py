"""The scorecard can fail, and failures leave neither doubt nor half-written results."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from support import copy_project, environment, replace_in, snakemake

SCORECARD = ["results/scorecard.csv", "--config", "papers=[cressie1989]"]


@pytest.fixture
def project(tmp_path):
    return copy_project(tmp_path / "project")


def test_a_wrong_shrinkage_weight_turns_the_scorecard_red(project):
    replace_in(
        project / "workflow/src/undercount/stats/areas/prediction/eblup.py",
        "rotated.sampling * projection.apply(rotated.direct)",
        "0.9 * rotated.sampling * projection.apply(rotated.direct)",
    )
    output = snakemake(project, *SCORECARD[1:], succeeds=False)
    assert "differ in the scorecard" in output
    card = pd.read_csv(project / "results" / "scorecard.csv").set_index("claim")
    assert card.verdict["Section 5: undercount (%), New York, blacks"] == "differs"
    assert "This run fails" in (project / "results" / "report.html").read_text()


def test_a_failing_rule_leaves_its_traceback(project):
    replace_in(project / "data/published/cressie1989_table1.csv", "13.44", "l3.44")
    assert "row 2, column 'undercount_pct'" in snakemake(project, *SCORECARD, succeeds=False)
    log = (project / "logs" / "cressie1989" / "ingest.log").read_text()
    assert "Traceback" in log and "not a number" in log


@pytest.mark.skipif(os.name != "posix", reason="Windows has no process groups.")
def test_a_killed_run_resumes_to_the_same_result(project):
    target = ["results/isaki2000/monte_carlo.csv", "--config", "isaki2000={replicates: 8000}"]
    snakemake(project, *target)
    expected = (project / target[0]).read_bytes()
    log = project / "logs" / "isaki2000" / "shard0.log"
    log.unlink()
    run = subprocess.Popen(
        [sys.executable, "-m", "snakemake", *target, "--cores", "2", "--forceall"],
        cwd=project,
        env=environment(project / "workflow" / "src"),
        start_new_session=True,
    )
    while not log.exists() and run.poll() is None:
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    (project / "results/work/isaki2000/shard0.npz").write_bytes(b"half written")
    snakemake(project, *target, "--unlock")
    assert "rule monte_carlo" in snakemake(project, *target)
    assert (project / target[0]).read_bytes() == expected
