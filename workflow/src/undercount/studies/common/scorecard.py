"""The scorecard: a verdict for each claim of a paper."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.studies.common.claims import Claim
from undercount.studies.common.measurements import (
    Measurement,
    Number,
    Statement,
    Unavailable,
    Undecided,
)

# The largest tolerance, as a share of the printed value, at which a surrogate can still agree.
NOISIEST = 0.3
SETTING_SEPARATOR = "; "


@dataclass(frozen=True, kw_only=True)
class Score:
    """A row of the scorecard. docs/reference/scorecard.md describes the columns."""

    claim: str
    evidence: str
    published: str
    computed: float = np.nan
    tolerance: float = np.nan
    verdict: str
    note: str
    check: str
    holds_under: str = ""
    relative_error: float = np.nan
    measure: float = np.nan
    key: str
    finding: str
    rule: str
    mc_error: float = np.nan
    reversed_by: str = ""
    baseline: str = ""
    baseline_value: float = np.nan
    misprint: str = ""


COLUMNS = ["paper", *(column.name for column in fields(Score))]


def judge(claim: Claim, measurement: Measurement | None) -> Score:
    """Give a claim its verdict. Only an input, or a claim with no evidence, needs no measurement.

    A statement is published as the number one, and computed as the share of data sets in which
    it holds.
    """
    score = Score(
        key=claim.key,
        claim=claim.claim,
        evidence="surrogate" if claim.is_synthetic else claim.evidence,
        check=claim.check,
        published="1" if claim.published == "holds" else claim.published,
        verdict="unavailable",
        note=claim.note,
        finding=claim.finding or claim.claim,
        rule=claim.rule,
        misprint=claim.misprint,
    )
    match measurement:
        case None if claim.evidence == "none":
            return score
        case None if claim.evidence == "input":
            return replace(score, verdict="input")
        case None:
            raise InputError(f"The study computes nothing for claim {claim.key}.")
        case Unavailable(reason):
            return replace(score, evidence="none", note=reason)
        case Undecided(measure, explanation):
            note = sentences(claim.note, explanation)
            return replace(score, verdict="measured", measure=measure, note=note)
        case Statement():
            score = _with_statement(score, measurement)
        case Number():
            score = _with_number(score, measurement)
    score = replace(
        score,
        computed=measurement.value,
        tolerance=claim.tolerance(measurement),
        mc_error=measurement.mc_error,
        verdict=_verdict(claim, measurement),
    )
    if claim.evidence == "surrogate" and isinstance(measurement, Number):
        size = abs(float(claim.published))
        if size and score.tolerance > NOISIEST * size:
            reason = (
                "The surrogate is too noisy to agree with anything: its tolerance is "
                f"{score.tolerance / size:.0%} of the printed value."
            )
            return replace(score, verdict="unavailable", note=sentences(reason, claim.note))
    if claim.pinned:
        pin = f"Our value is pinned at {claim.pinned}."
        score = replace(score, note=sentences(score.note, pin))
    return _with_alternatives(score, claim, measurement)


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def _with_statement(score: Score, statement: Statement) -> Score:
    count = f"Holds in {statement.holds} of {statement.cases} surrogates."
    note = sentences(count, score.note) if statement.cases > 1 else score.note
    return replace(score, measure=statement.measure, note=note)


def _with_number(score: Score, number: Number) -> Score:
    published = float(score.published)
    if published:
        score = replace(score, relative_error=(number.value - published) / abs(published))
    if number.baseline:
        score = replace(score, baseline=number.baseline.name, baseline_value=number.baseline.value)
    return score


def _verdict(claim: Claim, measurement: Number | Statement) -> str:
    agrees = claim.agrees(measurement, measurement.value)
    if claim.evidence == "input":
        return "input" if agrees else "not-consistent"
    if claim.evidence in ("surrogate", "coarser-data"):
        return "consistent" if agrees else "not-consistent"
    if claim.pinned:
        as_pinned = abs(measurement.value - float(claim.pinned)) <= claim.tolerance(measurement)
        return "known-discrepancy" if as_pinned else "differs"
    return "reproduced" if agrees else "differs"


def _with_alternatives(score: Score, claim: Claim, measurement: Number | Statement) -> Score:
    """A setting reverses a verdict if it gives the opposite one, and differs beyond chance."""
    if not measurement.alternatives:
        return score
    by_default = claim.agrees(measurement, measurement.value)
    agreements = {
        setting: claim.agrees(measurement, alternative.value)
        for setting, alternative in measurement.alternatives.items()
    }
    reversed_by = [
        setting
        for setting, alternative in measurement.alternatives.items()
        if agreements[setting] != by_default and alternative.beyond_chance
    ]
    outcomes = [by_default, *agreements.values()]
    remark = "It flips with the assumptions, so it is evidence neither way." if reversed_by else ""
    return replace(
        score,
        holds_under=f"{outcomes.count(True)}/{len(outcomes)}",
        reversed_by=SETTING_SEPARATOR.join(reversed_by),
        note=sentences(score.note, remark),
    )


def scorecard_table(paper: str, scores: list[Score]) -> pd.DataFrame:
    """Tabulate the scores. Empty text is missing, as it will be when read back from a file."""
    table = pd.DataFrame([{"paper": paper, **asdict(score)} for score in scores], columns=COLUMNS)
    return table.mask(table == "")


def combine(scorecards: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(scorecards or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)


def check(scorecard: pd.DataFrame) -> str:
    """Raise an error if any claim differs, and otherwise say that none does."""
    differing = [
        f"{row['paper']} '{row['claim']}' (published {row['published']}, "
        f"computed {row['computed']:.6g})"
        for row in scorecard[scorecard.verdict == "differs"].to_dict("records")
    ]
    if differing:
        raise InputError(
            f"{len(differing)} claim(s) differ in the scorecard: {listing(differing, 5)}."
        )
    return f"None of the {len(scorecard)} claims differs.\n"
