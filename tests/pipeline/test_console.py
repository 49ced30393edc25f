"""A failed run ends by naming the job at fault, even when a whole group is reported."""

import logging

import pytest

from undercount.errors import InputError
from undercount.pipeline.console import Failures
from undercount.pipeline.job_logs import logging_to


def causes(*logs):
    failures = Failures()
    for log in logs:
        details = {"event": "job_error", "rule_name": log.stem, "log": [str(log)]}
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
