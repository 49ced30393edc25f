"""A failed run ends by naming the job at fault, even when a whole group is reported."""

import logging

import pytest

from undercount.errors import InputError
from undercount.pipeline.failures import Failures
from undercount.pipeline.job_logs import logging_to


def causes(*logs, scheduler_logs=()):
    """Snakemake reports a group, and then each of its jobs."""
    failures = Failures()
    jobs = [{"rule_name": log.stem, "log": [str(log)]} for log in logs]
    group = {"event": "group_error", "job_error_info": jobs, "aux_logs": scheduler_logs}
    for details in group, *({"event": "job_error", **job} for job in jobs):
        failures.filter(logging.makeLogRecord(details))
    return failures.causes()


def test_only_the_job_that_failed_is_named_with_its_cause(tmp_path):
    finished, failed, unstarted = (tmp_path / f"{name}.log" for name in ("a", "b", "c"))
    with logging_to(finished):
        print("Done.")
    with pytest.raises(SystemExit), logging_to(failed):
        raise InputError("--totals-by is wrong.")
    (cause,) = causes(finished, failed, unstarted)
    assert cause.startswith("Error in b: `totals_by` is wrong.")


def test_a_job_that_was_stopped_or_never_began_is_named(tmp_path):
    (tmp_path / "smooth.log").touch()
    (cause,) = causes(tmp_path / "smooth.log", tmp_path / "export.log")
    assert cause.startswith("Error in smooth:") and "was stopped" in cause
    assert "did not start" in causes(tmp_path / "export.log")[0]


@pytest.mark.parametrize(
    ("ending", "said"), [("", "was cancelled,"), (" DUE TO TIME LIMIT", "ran out of time,")]
)
def test_slurms_own_log_says_why_it_ended_a_group(tmp_path, ending, said):
    log = tmp_path / "7.log"
    log.write_text(f"error: *** JOB 7 ON node1 CANCELLED AT 2026-01-01T00:00:00{ending} ***\n")
    (cause,) = causes(tmp_path / "smooth.log", tmp_path / "export.log", scheduler_logs=[log])
    assert cause.startswith(f"Error in smooth, export: the job {said}")
