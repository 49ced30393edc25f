"""A claim's verdict, a finding's verdict, and when a setting may reverse them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from undercount import InputError
from undercount.studies.common.claims import Claim
from undercount.studies.common.ensembles import grid_measurements, means_p_value, shares_p_value
from undercount.studies.common.findings import findings_table
from undercount.studies.common.measurements import (
    Alternative,
    Baseline,
    Number,
    Statement,
    Undecided,
    exceeds,
)
from undercount.studies.common.scorecard import judge, scorecard_table
from undercount.studies.common.scores import Scores
from undercount.studies.common.verdicts import summary

MET, MISSED = Number(1.2), Number(2.0)


def scored(measurement, evidence="surrogate", published="1.20", check="prediction", **others):
    claim = Claim("k", "A claim", evidence, check, published, **{"finding": "Table 1"} | others)
    return judge(claim, measurement)


def finding(*scores):
    (row,) = findings_table("keller", list(scores), {}).to_dict("records")
    return row


def statement_grid(shares):
    """Each setting has its count of surrogates in which the statement holds, and their number."""
    rows = [
        {"setting": setting, "k": case < holds, "measure/k": 0.0}
        for setting, (holds, cases) in shares.items()
        for case in range(cases)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("evidence", "published", "pinned", "measurement", "verdict"),
    [
        ("published-data", "1.20", "", Number(1.204), "reproduced"),
        ("published-data", "1.20", "", Number(1.206), "differs"),
        ("published-data", "1.20", "", Number(float("nan")), "differs"),
        ("simulation", "1.20", "", Number(1.25, 0.05), "reproduced"),
        ("simulation", "1.20", "1.9", Number(1.9), "known-discrepancy"),
        ("simulation", "1.20", "1.9", Number(1.8), "differs"),
        ("published-data", "holds", "", Statement(0), "differs"),
        ("published-data", "holds", "", Undecided(0.7, "No criterion."), "measured"),
        ("coarser-data", "1.20", "", Number(1.2), "consistent"),
        ("coarser-data", "1.20", "", Number(1.3), "not-consistent"),
        ("surrogate", "1.20", "", Number(1.2), "consistent"),
        ("surrogate", "holds", "", Statement(6, 10), "consistent"),
        ("surrogate", "holds", "", Statement(5, 10), "not-consistent"),
        ("surrogate", "1.20", "", Number(1.2, 0.35), "consistent"),
        ("surrogate", "1.20", "", Number(1.2, 0.36), "unavailable"),
        ("simulation", "holds", "0", Statement(0), "known-discrepancy"),
        ("simulation", "holds", "0", Statement(1), "differs"),
        ("input", "1.20", "", None, "input"),
        ("input", "1.20", "", Number(1.2), "input"),
        ("input", "1.20", "", Number(1.3), "not-consistent"),
        ("none", "", "", None, "unavailable"),
    ],
)
def test_verdicts(evidence, published, pinned, measurement, verdict):
    assert scored(measurement, evidence, published, "calibration", pinned=pinned).verdict == verdict


def test_a_noisy_surrogate_says_why_and_keeps_its_number():
    score = scored(Number(-1.5, 0.595), published="-1.20")
    assert "50% of the printed value" in score.note
    assert score.relative_error == pytest.approx(-0.25)


@pytest.mark.parametrize(
    ("evidence", "check", "rule"),
    [
        ("input", "prediction", "smooth"),
        ("surrogate", "", "smooth"),
        ("input", "identity", "ensemble"),
        ("surrogate", "prediction", "smooth"),
    ],
)
def test_a_claim_needs_a_check_a_rule_and_a_measurement(evidence, check, rule):
    with pytest.raises(InputError, match="[Cc]laim k"):
        scored(None, evidence, check=check, rule=rule)


def test_equality_is_not_excess():
    assert list(exceeds([0.1 + 0.2, 0.3001, np.nan], 0.3)) == [False, True, False]


@pytest.mark.parametrize(
    ("default", "other", "holds_under", "verdict"),
    [
        (1.2, Alternative(1.25, beyond_chance=True), "2/2", "consistent"),
        (1.2, Alternative(1.4, beyond_chance=True), "1/2", "decided-by-assumptions"),
        (1.2, Alternative(1.4, beyond_chance=False), "1/2", "consistent"),
        (1.4, Alternative(1.2, beyond_chance=True), "1/2", "decided-by-assumptions"),
        (1.4, Alternative(1.5, beyond_chance=True), "0/2", "not-consistent"),
    ],
)
def test_only_a_reversal_beyond_chance_flips_a_verdict(default, other, holds_under, verdict):
    score = scored(Number(default, 0.1, alternatives={"Other": other}))
    assert score.holds_under == holds_under
    assert finding(score)["verdict"] == verdict


@pytest.mark.parametrize(
    ("shares", "uncalibrated", "verdict"),
    [
        ({"a": (30, 40), "b": (4, 10)}, [], "consistent"),
        ({"a": (30, 40), "b": (0, 10)}, [], "decided-by-assumptions"),
        ({"a": (30, 40), "b": (0, 10)}, ["b"], "consistent"),
        ({"a": (22, 40), "b": (4, 10)}, [], "decided-by-chance"),
        ({"a": (19, 40), "b": (9, 10), "c": (0, 10)}, [], "decided-by-assumptions"),
        ({"a": (8, 40), "b": (2, 10)}, [], "not-consistent"),
    ],
)
def test_a_statement_over_a_grid(shares, uncalibrated, verdict):
    statement = grid_measurements(statement_grid(shares), uncalibrated)["k"]
    assert finding(scored(statement, published="holds"))["verdict"] == verdict


def test_settings_that_are_all_alike_seldom_flip_a_verdict(rng):
    settings = ["default"] * 40 + [f"other {k}" for k in range(15) for _ in range(10)]
    flips = {"k": 0, "number": 0}
    for _ in range(50):
        draws = rng.normal(size=len(settings))
        grid = pd.DataFrame(
            {"setting": settings, "k": draws > 0, "measure/k": draws, "number": draws}
        )
        measurements = grid_measurements(grid)
        for key in flips:
            flips[key] += any(a.beyond_chance for a in measurements[key].alternatives.values())
    assert max(flips.values()) <= 5


def test_the_tests_of_chance_against_scipy(rng):
    first, second = np.arange(40) < 31, np.arange(10) < 3
    tail = stats.fisher_exact([[3, 7], [31, 9]], alternative="less").pvalue
    assert shares_p_value(first, second) == pytest.approx(2 * tail)
    narrow, wide = rng.normal(0, 1, 12), rng.normal(2, 3, 30)
    t = stats.ttest_ind(narrow, wide, equal_var=False).statistic
    assert means_p_value(narrow, wide) == pytest.approx(2 * stats.t.sf(abs(t), 11))


def test_a_number_has_the_error_of_its_mean():
    number = grid_measurements(pd.DataFrame({"setting": "a", "k": [1.0, 3.0, 1.0, 3.0]}))["k"]
    sd = np.sqrt(4 / 3)
    assert (number.value, number.allowance, number.mc_error) == pytest.approx((2, 2 * sd, sd / 2))


def test_a_table_is_one_finding_however_many_numbers_flip():
    flipping = Number(2.0, alternatives={"Other": Alternative(1.2, beyond_chance=True)})
    row = finding(scored(MET, rule="benchmark_totals"), scored(MISSED), *[scored(flipping)] * 46)
    assert (row["numbers"], row["within"], row["verdict"]) == (48, 1, "partly-consistent")
    assert (row["data"], row["rule"]) == ("synthetic", "benchmark_totals")


def test_real_findings_name_their_misprints():
    met = scored(MET, "simulation")
    unexplained = scored(MISSED, "simulation", pinned="2.0", note="No reading explains it.")
    misprinted = replace(unexplained, misprint="2.00")
    assert finding(met, met)["verdict"] == "reproduced"
    assert finding(met, misprinted)["verdict"] == "probable-misprint"
    assert finding(unexplained)["verdict"] == "contradicted"
    assert finding(met, misprinted, scored(MISSED, "simulation"))["verdict"] == "differs"
    row = finding(met, misprinted, unexplained)
    assert row["verdict"] == "partly-reproduced"
    assert "No reading explains it." in row["note"]


@pytest.mark.parametrize(("baseline", "verdict"), [(1.6, "approximated"), (1.3, "not-consistent")])
def test_coarser_data_must_beat_the_baseline(baseline, verdict):
    row = finding(scored(Number(1.5, baseline=Baseline("direct", baseline)), "coarser-data"))
    assert (row["data"], row["verdict"]) == ("real", verdict)
    assert (row["error"], row["baseline_error"]) == pytest.approx((0.3, baseline - 1.2))


def test_a_calibration_cannot_hide_among_predictions():
    with pytest.raises(InputError, match="mixes predictions"):
        finding(scored(MET), scored(MET, check="calibration"))


def test_only_tests_make_the_headline(tmp_path):
    scores = [
        scored(MET, check=check, finding=check)
        for check in ("prediction", "identity", "calibration")
    ]
    findings_table("keller", scores, {}).to_csv(tmp_path / "findings.csv")
    _, paper, rest = summary(tmp_path / "findings.csv").splitlines()
    assert paper == "  Keller: 1 met on synthetic data"
    assert rest == "Not counted: 1 calibrated, 1 not a test."


def test_a_cell_has_the_printed_digits_and_the_verdict():
    scorecard = scorecard_table("keller", [scored(Number(-1.3456), published="-1.20")])
    cell = Scores.of(scorecard).cell("k")
    assert (cell.text, cell.ours, cell.missed) == ("−1.20", "−1.35", True)
