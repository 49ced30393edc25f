import re
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

from undercount.reports.text_tables import formatted
from undercount.studies.common.catalogue import study
from undercount.studies.common.exhibits import Shown
from undercount.studies.common.findings import COLUMNS, Finding
from undercount.studies.common.report import FEATURED, render
from undercount.studies.common.report_text import first_sentence, headline, outcome
from undercount.studies.common.scorecard import Score

TABLE = Finding(
    paper="isaki2000",
    finding="Table 9",
    data="real",
    numbers=48,
    within=48,
    verdict="reproduced",
    rule="smooth",
    check="prediction",
    evidence="simulation",
    mc_error=np.nan,
    error=np.nan,
    baseline="",
    baseline_error=np.nan,
    note="",
)
TESTS = [
    TABLE,
    replace(TABLE, verdict="probable-misprint"),
    replace(TABLE, verdict="approximated", baseline="direct", error=0.6, baseline_error=2.35),
    replace(TABLE, verdict="contradicted"),
    replace(TABLE, data="synthetic", verdict="consistent"),
    replace(TABLE, data="synthetic", verdict="partly-consistent"),
]
CALIBRATION = replace(TABLE, data="synthetic", verdict="calibrated")


def page(folder, key, findings, verdict="reproduced"):
    (folder / key / "figures").mkdir(parents=True)
    for figure in study(key).figures:
        (folder / key / "figures" / f"{figure.name}.png").write_bytes(b"picture")
    cells = formatted(pd.DataFrame({"x": [1]}))
    shown = Shown("It came out. More follows.", {table.name: cells for table in study(key).tables})
    score = Score(
        claim="A number",
        evidence="simulation",
        published="1.50",
        computed=1.514,
        verdict=verdict,
        note="",
        check="prediction",
        key="a",
        finding="Table 9",
        rule="smooth",
    )
    return render(
        [key],
        [shown],
        pd.DataFrame([{"paper": "isaki2000", **asdict(score)}]),
        pd.DataFrame(map(asdict, findings), columns=COLUMNS),
        {"commit": None, "versions": {}, "seeds": {}},
        str(folder),
        '<?xml version="1.0"?><svg></svg>',
    )


def test_the_headline_counts_findings_and_hides_no_failure():
    text = headline(5, TESTS)
    assert "test 4 tables and statements" in text
    assert "1 in full, 2 in part or roughly, and 1 not at all" in text
    assert "met 1 of 2 more" in text
    assert text.count(".") == 2


@pytest.mark.parametrize("tests", [[], TESTS[4:]], ids=["no test", "synthetic tests"])
def test_a_synthetic_result_never_passes_for_a_reproduced_one(tests):
    assert "reproduced" not in headline(1, tests)
    assert outcome(tests, "real") is None


def test_the_first_sentence_does_not_end_at_an_abbreviation():
    text = "Datta et al. Table 1.A gives 0.5. More follows."
    assert first_sentence(text) == "Datta et al. Table 1.A gives 0.5."


def test_the_page_gives_the_result_before_the_details(tmp_path):
    html = page(tmp_path, "isaki2000", [*TESTS, CALIBRATION])
    about = study("isaki2000")
    in_order = [
        "we reran one paper",
        "<td>It came out.</td>",
        "1 of 4 reproduced",
        "1 of 2 met",
        f'id="{FEATURED[0]}-figure-{FEATURED[1]}"',
        "<svg>",
        about.full_title,
        "The question",
        "What we did",
        "It came out. More follows.",
        "error is 0.6. A rule with no model (direct) has 2.35",
        "no test of the paper (1)",
        "1.50<br><i>1.51</i>",
    ]
    places = [html.index(text) for text in in_order]
    assert places == sorted(places)
    assert html.count("<img") == len(about.figures)
    assert set(re.findall(r'href="#(.*?)"', html)) <= set(re.findall(r'id="(.*?)"', html))
    assert "<?xml" not in html and "This run fails" not in html


def test_a_differing_claim_is_announced(tmp_path):
    html = page(tmp_path, "isaki2000", [replace(TABLE, verdict="differs")], verdict="differs")
    assert html.index("This run fails") < html.index("1 not at all")


def test_a_study_of_our_own_gets_no_verdicts(tmp_path):
    html = page(tmp_path, "ours1980", [])
    assert "replicates no paper" in html and 'href="#verdicts"' not in html
