"""The verdicts that a finding can get, and their counts.

The Snakefile imports this module, so it imports nothing heavy.
"""

import csv
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from undercount.studies.common.catalogue import study

# The kinds of check, from the one that is worth most.
CHECKS = ("prediction", "calibration", "identity", "arithmetic")
# The verdicts of the scorecard under which a printed number is met, and is missed.
AGREEMENTS = ("reproduced", "consistent", "input")
MISSES = ("differs", "known-discrepancy", "not-consistent")


@dataclass(frozen=True)
class Verdict:
    """A verdict's words in a headline, its definition, and whether it tests the paper."""

    label: str
    meaning: str
    is_test: bool = True


VERDICTS = {
    "differs": Verdict(
        "differing unexpectedly",
        "A number that used to reproduce no longer does. This fails the run.",
    ),
    "reproduced": Verdict(
        "reproduced",
        "From the paper's own data or simulation, every number comes out as printed.",
    ),
    "probable-misprint": Verdict(
        "with a probable misprint",
        "A printed number does not come out, but would if one of its digits were changed.",
    ),
    "partly-reproduced": Verdict(
        "reproduced in part",
        "Some numbers come out as printed. The note names those that do not.",
    ),
    "contradicted": Verdict(
        "contradicted",
        "The paper's own data or simulation give a different result.",
    ),
    "approximated": Verdict(
        "approximated from coarser data",
        "Real but coarser printed inputs come closer to the table than a rule with no model does.",
    ),
    "consistent": Verdict(
        "met on synthetic data",
        "Synthetic data agree with the paper, and no assumption that we tried clearly reverses "
        "that. This is not a reproduction.",
    ),
    "partly-consistent": Verdict(
        "met in part on synthetic data",
        "Synthetic data agree with some of its numbers or parts, and miss others.",
    ),
    "not-consistent": Verdict(
        "not met under the assumptions tried",
        "Our synthetic data miss it. Assumptions that we did not try might meet it.",
    ),
    "decided-by-assumptions": Verdict(
        "decided by assumptions",
        "The verdict changes, by more than chance, with something that the paper does not state.",
    ),
    "decided-by-chance": Verdict(
        "decided by chance",
        "It holds in about half of the synthetic data sets: within two Monte Carlo errors of that.",
    ),
    "calibrated": Verdict(
        "calibrated",
        "These numbers were built in, or were in view when we chose an assumption, so agreement "
        "with them is no evidence.",
        is_test=False,
    ),
    "measured": Verdict(
        "measured",
        "Nothing decides it, usually because the paper gives no criterion. The note says what "
        "we measured.",
        is_test=False,
    ),
    "not-a-test": Verdict(
        "not a test",
        "It follows from algebra or from other printed numbers, or it checks our own code.",
        is_test=False,
    ),
    "unavailable": Verdict(
        "not checkable",
        "The paper does not print what a check would need.",
        is_test=False,
    ),
}


def count_verdicts(findings: Iterable[Mapping[Any, Any]]) -> dict[str, int]:
    """Count the rows of findings.csv by verdict, in the order of ``VERDICTS``."""
    counts = Counter(finding["verdict"] for finding in findings)
    return {verdict: counts[verdict] for verdict in VERDICTS if verdict in counts}


def in_words(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {VERDICTS[verdict].label}" for verdict, count in counts.items())


def summary(findings_file: Path) -> str:
    """Return the lines that close a run: for each paper, the findings that test it."""
    with findings_file.open(encoding="utf-8", newline="") as file:
        findings = list(csv.DictReader(file))
    tests = [row for row in findings if VERDICTS[row["verdict"]].is_test]
    others = [row for row in findings if not VERDICTS[row["verdict"]].is_test]
    lines = ["The tables, figures and statements that we could test:"]
    for paper in dict.fromkeys(row["paper"] for row in findings):
        counts = count_verdicts(row for row in tests if row["paper"] == paper)
        lines.append(f"  {study(paper).title}: {in_words(counts) or 'none'}")
    if others:
        lines.append(f"Not counted: {in_words(count_verdicts(others))}.")
    return "\n".join(lines)
