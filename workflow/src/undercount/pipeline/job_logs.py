"""Write a job's log, which ends with what the job used or with why it failed."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from undercount.errors import InputError
from undercount.garbage import collect_garbage_seldom

# How the last entry of a job's log begins.
SUCCESS = "Used "
FAILURE = "The job failed: "


@contextmanager
def logging_to(log: str) -> Iterator[None]:
    """Send what a job prints to its log. If it fails, also give the cause on the terminal."""
    collect_garbage_seldom()
    terminal = sys.stderr
    with (
        Path(log).open("w", encoding="utf-8", buffering=1) as file,
        redirect_stdout(file),
        redirect_stderr(file),
    ):
        try:
            yield
        except Exception as error:
            from undercount.pipeline.commands import as_keys

            traceback.print_exc()
            cause = as_keys(str(error)) if isinstance(error, InputError) else repr(error)
            print(FAILURE + cause)
            print(f"Error: {cause}\nThe traceback is in {log}", file=terminal)
            sys.exit(1)
        print(_usage())


def _usage() -> str:
    """The job's processor time and, where Linux reports it, its peak memory."""
    usage = f"{SUCCESS}{time.process_time():.1f} s"
    status = Path("/proc/self/status")
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM:"):
            kilobytes = int(line.split()[1])
            return f"{usage} and at most {kilobytes / 1024:.0f} MB."
    return f"{usage}."
