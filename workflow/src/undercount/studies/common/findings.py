"""The findings: one verdict for each table, figure or statement of a paper.

The numbers of one table rest on the same data and assumptions, so they count as one finding.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd

from undercount.errors import InputError, listing
from undercount.studies.common.claims import RULES
from undercount.studies.common.measurements import root_mean_square
from undercount.studies.common.scorecard import SETTING_SEPARATOR, Score, sentences
from undercount.studies.common.verdicts import AGREEMENTS, CHECKS


@dataclass(frozen=True)
class Finding:
    """A row of findings.csv. docs/reference/scorecard.md describes the columns."""

    paper: str
    finding: str
    data: str
    numbers: int
    within: int
    verdict: str
    rule: str
    check: str
    evidence: str
    mc_error: float
    error: float
    baseline: str
    baseline_error: float
    note: str


COLUMNS = [column.name for column in fields(Finding)]


def findings_table(paper: str, scores: list[Score], remarks: Mapping[str, str]) -> pd.DataFrame:
    """Gather a paper's scores into findings. ``remarks`` has further sentences, by finding."""
    by_finding = defaultdict(list)
    for score in scores:
        by_finding[score.finding].append(score)
    if unknown := set(remarks) - set(by_finding):
        raise InputError(f"The claims of {paper} have no finding {listing(sorted(unknown))}.")
    has_surrogates = any(score.evidence == "surrogate" for score in scores)
    findings = [
        _finding(paper, parts, remarks.get(name, ""), has_surrogates)
        for name, parts in by_finding.items()
    ]
    table = pd.DataFrame(map(asdict, findings), columns=COLUMNS)
    return table.mask(table == "")


def combine(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)


def _finding(paper: str, scores: list[Score], remark: str, has_surrogates: bool) -> Finding:
    name = scores[0].finding
    checks = {score.check for score in scores}
    if "prediction" in checks and len(checks) > 1:
        raise InputError(f"The finding '{name}' mixes predictions with other kinds of check.")
    check = min(checks, key=CHECKS.index)
    evidence = next((score.evidence for score in scores if score.evidence != "none"), "none")
    is_synthetic = has_surrogates if evidence == "none" else evidence == "surrogate"
    error, baseline_error = _errors(scores)
    mc_errors = [score.mc_error for score in scores if np.isfinite(score.mc_error)]
    return Finding(
        paper=paper,
        finding=name,
        data="synthetic" if is_synthetic else "real",
        numbers=len(scores),
        within=_within(scores),
        verdict=_verdict(scores, check, evidence),
        rule=max((score.rule for score in scores), key=RULES.index),
        check=check,
        evidence=evidence,
        mc_error=max(mc_errors, default=np.nan),
        error=error,
        baseline=scores[0].baseline,
        baseline_error=baseline_error,
        note=sentences(_note(scores), remark),
    )


def _within(scores: list[Score], setting: str | None = None) -> int:
    """Count the claims that are met, by default or once a setting has reversed some of them."""
    return sum(
        (score.verdict in AGREEMENTS) != (setting in _reversing_settings([score]))
        for score in scores
    )


def _reversing_settings(scores: list[Score]) -> list[str]:
    names = (name for score in scores for name in score.reversed_by.split(SETTING_SEPARATOR))
    return [name for name in dict.fromkeys(names) if name]


def _errors(scores: list[Score]) -> tuple[float, float]:
    """Return the root mean squared errors of our values and of the baseline, if there is one."""
    if not all(score.baseline for score in scores):
        return np.nan, np.nan
    published = np.array([float(score.published) for score in scores])
    ours = np.array([score.computed for score in scores])
    baseline = np.array([score.baseline_value for score in scores])
    return root_mean_square(ours - published), root_mean_square(baseline - published)


def _verdict(scores: list[Score], check: str, evidence: str) -> str:
    verdicts = {score.verdict for score in scores}
    if "differs" in verdicts:
        return "differs"
    if verdicts <= {"unavailable", "measured"}:
        return "measured" if "measured" in verdicts else "unavailable"
    discrepancies = [score for score in scores if score.verdict == "known-discrepancy"]
    if discrepancies and all(score.misprint for score in discrepancies):
        return "probable-misprint"
    if discrepancies:
        return "partly-reproduced" if _within(scores) else "contradicted"
    if check == "calibration":
        return "calibrated"
    if check != "prediction":
        return "not-a-test" if _within(scores) else "not-consistent"
    if evidence == "coarser-data":
        error, baseline_error = _errors(scores)
        return "approximated" if error < baseline_error else "not-consistent"
    if evidence != "surrogate":
        return "reproduced"
    if _deciding_settings(scores):
        return "decided-by-assumptions"
    return "decided-by-chance" if _is_left_to_chance(scores) else _consistency(scores)


def _consistency(scores: list[Score], setting: str | None = None) -> str:
    within = _within(scores, setting)
    if within == len(scores):
        return "consistent"
    return "partly-consistent" if within else "not-consistent"


def _deciding_settings(scores: list[Score]) -> list[str]:
    """Return the settings under which the finding as a whole would get another verdict."""
    return [
        setting
        for setting in _reversing_settings(scores)
        if _consistency(scores, setting) != _consistency(scores)
    ]


def _is_left_to_chance(scores: list[Score]) -> bool:
    """Check whether the verdict rests on a statement whose share may as well be one half."""
    close = [
        score
        for score in scores
        if np.isfinite(score.measure) and abs(score.computed - 0.5) < 2 * score.mc_error
    ]
    clear_verdicts = {score.verdict for score in scores if score not in close}
    # One clear agreement and one clear miss make it partly consistent, whatever the rest do.
    return bool(close) and len(clear_verdicts) < 2


def _note(scores: list[Score]) -> str:
    """Keep a lone claim's note. For several, give what they all share and name their misses."""
    if len(scores) == 1:
        parts = [scores[0].note]
    else:
        shared = {score.note for score in scores}
        parts = list(shared) if len(shared) == 1 else []
        parts += [
            f"{score.claim}: printed {score.published}. {score.note}"
            for score in scores
            if score.verdict == "known-discrepancy"
        ]
        parts.append(_surrogate_misses(scores))
    if scores[0].check == "prediction" and (deciding := _deciding_settings(scores)):
        parts.append(f"The verdict changes under {_quoted(deciding)}.")
    return sentences(*parts)


def _surrogate_misses(scores: list[Score]) -> str:
    missed = [
        score
        for score in scores
        if score.evidence == "surrogate" and score.verdict == "not-consistent"
    ]
    if not missed:
        return ""
    met_elsewhere = sum(score.reversed_by != "" for score in missed)
    if met_elsewhere == len(missed):
        others = "Each miss is met under some other setting."
    elif met_elsewhere:
        others = f"Other settings meet {met_elsewhere} of the {len(missed)} misses."
    else:
        others = "No other setting clearly does better."
    return f"Our first assumptions miss {_quoted([score.claim for score in missed])}. {others}"


def _quoted(names: list[str]) -> str:
    return listing([f'"{name}"' for name in names], 3)
