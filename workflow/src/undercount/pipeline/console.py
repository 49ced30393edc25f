"""What a run says on the terminal."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path

from undercount.errors import listing
from undercount.pipeline.commands import as_keys
from undercount.pipeline.job_logs import FAILURE, SUCCESS

PROGRESS_LINES = 5
STOPPED = (
    "was stopped. It may have been cancelled, or have run out of time or memory; "
    "--set-resources RULE:runtime=MINUTES or RULE:mem_mb=MEGABYTES gives it more."
)


class Brief(logging.Filter):
    """Of Snakemake's messages, pass only the warnings, the errors and a few on progress."""

    lines_shown = 0

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "event", None) != "progress":
            return record.levelno >= logging.WARNING or is_idle(record)
        lines_due = PROGRESS_LINES * vars(record)["done"] // vars(record)["total"]
        if lines_due <= self.lines_shown:
            return False
        self.lines_shown = lines_due
        return True


class Failures(logging.Filter):
    """Notes the jobs that Snakemake reports as failed, so that a run can end with the causes."""

    def __init__(self) -> None:
        super().__init__()
        self._rules_by_log: dict[Path, str] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        if details.get("event") == "job_error" and details["log"]:
            self._rules_by_log[Path(details["log"][0])] = details["rule_name"]
        return True

    def causes(self) -> list[str]:
        """A group fails as a whole, so its jobs that finished or never began are left out."""
        lines = []
        for log, rule in self._rules_by_log.items():
            if not log.is_file():
                continue
            text = log.read_text(encoding="utf-8", errors="replace")
            last_line = text.rstrip().rpartition("\n")[2]
            if FAILURE in text:
                cause = text.rpartition(FAILURE)[2].strip()
                lines.append(f"Error in {rule}: {cause}\nThe traceback is in {log}")
            elif not last_line.startswith(SUCCESS):
                lines.append(f"Error in {rule}: the job with the log {log} {STOPPED}")
        if self._rules_by_log and not lines:
            rules = listing(dict.fromkeys(self._rules_by_log.values()))
            lines.append(f"Error in {rules}: a job did not start, or {STOPPED}")
        return lines


def is_idle(record: logging.LogRecord) -> bool:
    """Whether Snakemake is saying that all is up to date. It calls no hook in that case."""
    return str(record.msg).startswith("Nothing to be done")


def warnings_in(records: Iterable[Path]) -> list[str]:
    """One line for each warning in the commands' records, such as fit.json."""
    return [
        f"Warning in {record}: {as_keys(warning)}"
        for record in filter(Path.is_file, records)
        for warning in json.loads(record.read_text(encoding="utf-8"))["warnings"]
    ]
