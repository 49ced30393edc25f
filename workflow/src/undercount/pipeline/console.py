"""What a run says on the terminal."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path

from undercount.pipeline.commands import as_keys

PROGRESS_LINES = 5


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
