"""Put the findings and the scorecard into the report's words. Every figure is computed."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from undercount.reports.headings import with_symbols
from undercount.reports.text_tables import Cell, Formatted, formatted, signed
from undercount.studies.common.findings import Finding
from undercount.studies.common.scores import compared
from undercount.studies.common.verdicts import MISSES, VERDICTS

# For each kind of data, the verdict of a finding that is met in full, and a word for that.
_SUCCESS = {"real": ("reproduced", "reproduced"), "synthetic": ("consistent", "met")}
_NEARLY_REPRODUCED = ("probable-misprint", "partly-reproduced", "approximated")
_NUMBER_WORDS = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five"}
_SENTENCE_END = re.compile(r"(?<=\.)(?<!et al\.)\s+(?=[A-Z])")


@dataclass(frozen=True)
class Outcome:
    """How the tests on one kind of data came out: "7 of 9 reproduced", and what the rest did."""

    successes: str
    rest: list[str]


def outcome(tests: list[Finding], data: str) -> Outcome | None:
    """Count the tests on "real" or on "synthetic" data, if there are any."""
    counts = _counts(tests, data)
    if not counts:
        return None
    success, word = _SUCCESS[data]
    rest = [
        f"{counts[name]} {verdict.label.removesuffix(' on synthetic data')}"
        for name, verdict in VERDICTS.items()
        if name in counts and name != success
    ]
    return Outcome(f"{counts[success]} of {counts.total()} {word}", rest)


def headline(papers: int, tests: list[Finding]) -> str:
    """Say in two sentences what the study is, and what it found."""
    if not papers:
        return "This run replicates no paper. It holds only studies of our own."
    subject = f"{_NUMBER_WORDS.get(papers, papers)} {'paper' if papers == 1 else 'papers'}"
    purpose = (
        f"A survey can measure how many people a census missed, but only noisily, and we reran "
        f"{subject} on how to smooth out that noise."
    )
    real = _counts(tests, "real")
    synthetic = _counts(tests, "synthetic")
    clauses = []
    if real:
        nearly = sum(real[verdict] for verdict in _NEARLY_REPRODUCED)
        failed = real.total() - real["reproduced"] - nearly
        clauses.append(
            f"on the papers' own numbers we could test {_findings(real.total())}, and reproduced "
            f"{real['reproduced']} in full, {nearly} in part or roughly, and {failed} not at all"
        )
    if synthetic:
        clauses.append(
            f"on synthetic data, which can support a claim but never confirm it, we met "
            f"{synthetic['consistent']} of {synthetic.total()} {'more' if real else 'in full'}"
        )
    result = "; ".join(clauses) or "no claim could be put to a test that it was free to fail"
    return f"{purpose} {result[0].upper()}{result[1:]}."


def _findings(count: int) -> str:
    return "one table or statement" if count == 1 else f"{count} tables and statements"


def _counts(tests: list[Finding], data: str) -> Counter[str]:
    return Counter(test.verdict for test in tests if test.data == data)


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text, maxsplit=1)[0]


def claims_table(card: pd.DataFrame) -> Formatted:
    """Lay out a paper's scorecard, with a row for each claim under the name of its finding."""
    order = {finding: place for place, finding in enumerate(card.finding.unique())}
    card = card.sort_values("finding", key=lambda names: names.map(order), kind="stable")
    rows = [_claim_row(claim) for _, claim in card.iterrows()]
    return formatted(pd.DataFrame(rows, index=list(card.finding.map(with_symbols))))


def _claim_row(claim: pd.Series) -> dict[str, str | Cell]:
    has_error = pd.notna(claim.relative_error)
    has_tolerance = pd.notna(claim.tolerance) and not _is_statement(claim)
    return {
        "Claim": with_symbols(claim.claim),
        "Value": _value(claim),
        "Verdict": claim.verdict.replace("-", " "),
        "Check": claim.check,
        "Relative error": signed(f"{claim.relative_error:+z.1%}") if has_error else "",
        "Tolerance": _two_digits(claim.tolerance) if has_tolerance else "",
        "Monte Carlo error": _two_digits(claim.mc_error) if pd.notna(claim.mc_error) else "",
        "Holds under": claim.holds_under if pd.notna(claim.holds_under) else "",
        "Note": with_symbols(claim.note) if pd.notna(claim.note) else "",
    }


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _is_statement(claim: pd.Series) -> bool:
    """The scorecard gives a statement the printed value 1, and no relative error."""
    return bool(claim.published == "1" and pd.isna(claim.relative_error))


def _value(claim: pd.Series) -> Cell:
    missed = claim.verdict in MISSES
    if pd.isna(claim.published) or claim.published == "":
        return Cell("")
    if not _is_statement(claim):
        return compared(claim.published, claim.computed, missed)
    if pd.isna(claim.computed):
        return Cell("holds", "", missed)
    ours = {1: "holds", 0: "fails"}.get(claim.computed, f"in {claim.computed:.0%}")
    return Cell("holds", ours, missed)
