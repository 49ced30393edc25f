"""Find out why a run's jobs failed, so that the run can end with the causes."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from undercount.errors import listing
from undercount.pipeline.job_logs import FAILURE, SUCCESS

MORE_RESOURCES = "--set-resources RULE:runtime=MINUTES or RULE:mem_mb=MEGABYTES gives it more."
# What Slurm writes in its own log of a job that it ends.
SLURM_ENDED = re.compile(r"\*\*\* (?:JOB|STEP) \S+ ON \S+ CANCELLED AT \S+( DUE TO [^*]+)? \*\*\*")
SLURM_OUT_OF_MEMORY = re.compile(r"oom[-_]kill")


@dataclass(frozen=True)
class Submission:
    """One job, or a group of them, that Snakemake reported as failed."""

    rules_by_log: dict[Path, str]
    scheduler_logs: list[Path]

    def causes(self) -> list[str]:
        """A group fails as a whole, so its jobs that finished or never began are left out."""
        texts = {log: _text(log) for log in self.rules_by_log}
        raised = [
            f"Error in {self.rules_by_log[log]}: {text.rpartition(FAILURE)[2].strip()}\n"
            f"The traceback is in {log}"
            for log, text in texts.items()
            if FAILURE in text
        ]
        if raised:
            return raised
        unfinished = [log for log, text in texts.items() if not _is_finished(text)] or list(texts)
        begun = [log for log in unfinished if log.is_file()]
        rules = listing(dict.fromkeys(self.rules_by_log[log] for log in begun or unfinished))
        return [f"Error in {rules}: {self._why_stopped(has_begun=bool(begun))}"]

    def _why_stopped(self, has_begun: bool) -> str:
        for log in self.scheduler_logs:
            text = _text(log)
            ending = SLURM_ENDED.search(text)
            if SLURM_OUT_OF_MEMORY.search(text):
                return f"the job ran out of memory, as {log} shows. {MORE_RESOURCES}"
            if "DUE TO TIME LIMIT" in text:
                return f"the job ran out of time, as {log} shows. {MORE_RESOURCES}"
            if ending:
                return f"the job was cancelled{(ending[1] or '').lower()}, as {log} shows."
        fate = "was stopped" if has_begun else "did not start, or was stopped"
        return (
            f"the job {fate}. It may have been cancelled, or have run out of time or memory; "
            f"{MORE_RESOURCES}"
        )


class Failures(logging.Filter):
    """Notes the failures among Snakemake's messages, and lets every message through."""

    def __init__(self) -> None:
        super().__init__()
        self._submissions: list[Submission] = []

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        if details.get("event") == "group_error":
            jobs = details["job_error_info"]
        elif details.get("event") == "job_error":
            jobs = [details]
        else:
            return True
        # A group's jobs are reported again, one by one.
        known = {log for submission in self._submissions for log in submission.rules_by_log}
        rules_by_log = {Path(job["log"][0]): job["rule_name"] for job in jobs if job["log"]}
        if rules_by_log.keys() - known:
            # The scheduler's log follows a single job's own.
            scheduler_logs = details.get("aux_logs") or details.get("log", [])[1:]
            self._submissions.append(Submission(rules_by_log, list(map(Path, scheduler_logs))))
        return True

    def causes(self) -> list[str]:
        return [cause for submission in self._submissions for cause in submission.causes()]


def _text(log: Path) -> str:
    return log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""


def _is_finished(log_text: str) -> bool:
    return log_text.rstrip().rpartition("\n")[2].startswith(SUCCESS)
