# What a run prints: its progress and, last of all, what it found.
import atexit
import os

from undercount.pipeline import console, failures
from undercount.studies.common import verdicts

FAILURES = failures.Failures()


def print_last(lines):
    if lines:
        atexit.register(print, *lines, sep="\n", file=sys.stderr)


def announce():
    """Print the warnings about a user's data, the papers' verdicts, and where the reports are."""
    wanted = {Path(path) for job in workflow.dag.jobs for path in job.output}
    lines = console.warnings_in(path for path in map(record_of, OWN_RUNS) if path in wanted)

    whole = RESULTS / "findings.csv"
    findings = [whole] if whole in wanted else [RESULTS / key / whole.name for key in PAPERS]
    lines += [verdicts.summary(path) for path in findings if path in wanted]

    pages = [RESULTS / report_of(run).removeprefix("results/") for run in OWN_RUNS]
    lines += [f"Report: {page}" for page in [*pages, RESULTS / "report.html"] if page in wanted]
    print_last(lines)


def announce_if_idle(record):
    if console.is_idle(record):
        announce()
    return True


if workflow.is_main_process and not IS_MODULE:
    logger.addFilter(announce_if_idle)
    logger.addFilter(FAILURES)
    if os.environ.get("UNDERCOUNT_BRIEF"):
        for handler in logger.handlers:
            if not hasattr(handler, "baseFilename"):
                handler.addFilter(console.Brief())
