"""The whole study at the papers' sizes, from an empty folder, and what reruns after edits."""

import json
import re
import shutil
import sys
from collections import defaultdict

import pandas as pd
import pins
import pytest

from support import ROOT, copy_project, planned_jobs, replace_in, snakemake, undigested
from undercount.studies.common.catalogue import study
from undercount.studies.common.report_text import outcome
from undercount.studies.common.verdicts import VERDICTS

pytestmark = pytest.mark.xdist_group("replication")
# Each paper's own tables and figures.
EXHIBITS = {
    "cressie1989": "table1 estimates figure1a figure1b figure2",
    "datta1992": "figure1 figure2 figure3",
    "isaki2000": "table1 table2 table3 table4",
    "you_dick": "table1 figure1 figure2 figure3 figure4",
    "keller": "table1a table1b table2a table2b",
}
SOURCE = "workflow/src/undercount"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("study") / "a project")
    snakemake(folder, audited=True)
    return folder


@pytest.fixture(scope="module")
def card(project):
    return pd.read_csv(project / "results" / "scorecard.csv")


@pytest.fixture(scope="module")
def findings(project):
    return pd.read_csv(project / "results" / "findings.csv")


def test_the_published_numbers(card):
    assert set(card.paper) == set(EXHIBITS) and "differs" not in set(card.verdict)
    cressie = card[card.claim.str.match(r"\(5.1\)|Section 5: undercount")]
    assert list(cressie.verdict) == ["reproduced"] * 24
    assert ((cressie.computed - cressie.published).abs() < 0.01 + 5e-4 * cressie.published).all()
    simulated = card[
        card.claim.str.match("Table [12]|Section 3: variance") & (card.paper == "isaki2000")
    ]
    assert simulated.verdict.value_counts().to_dict() == {"reproduced": 58, "known-discrepancy": 4}


def test_nothing_synthetic_passes_for_reproduced(project, card):
    assert set(card.verdict[card.evidence == "surrogate"]) <= {
        "consistent",
        "not-consistent",
        "input",
        "measured",
        "unavailable",
    }
    private = card[card.paper.isin(["datta1992", "you_dick", "keller"])]
    assert set(private.evidence[private.check != "arithmetic"]) == {"surrogate", "none"}
    assert card.note[card.verdict == "unavailable"].notna().all()
    for paper in private.paper.unique():
        assert all(exhibit.synthetic for exhibit in study(paper).figures)
        for table in (project / "results" / paper / "tables").iterdir():
            assert "synthetic" in table.read_text().lower()


def test_every_table_and_figure_of_the_papers_has_an_output(project):
    page = (project / "results" / "report.html").read_text()
    for paper, names in EXHIBITS.items():
        for name in names.split():
            found = (project / "results" / paper).glob(f"*/{name}.*")
            expected = {".png", ".pdf"} if name.startswith("figure") else {".csv", ".md", ".tex"}
            assert {path.suffix for path in found if path.stat().st_size > 200} >= expected
    shown = json.loads((project / "results" / "provenance.json").read_text())["config"]["papers"]
    assert page.count("<img") == sum(len(study(key).figures) for key in shown)
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r'id="(.*?)"', page))
    assert all(study(paper).summary for paper in EXHIBITS)
    assert not re.search(r'(src|href)="(?!data:|#)', page)


@pytest.mark.parametrize("paper", EXHIBITS)
def test_no_number_has_drifted(project, paper):
    assert not pins.drift(project / "results", paper), "If that is meant, run `make pins`."


def test_the_readme_counts_these_findings(findings):
    readme = (ROOT / "README.md").read_text()
    for paper, rows in findings.groupby("paper"):
        tests = [row for row in rows.itertuples() if VERDICTS[row.verdict].is_test]
        outcomes = [outcome(tests, data) for data in ("real", "synthetic")]
        cells = [result.successes if result else "No test" for result in outcomes]
        assert " | ".join([study(paper).title, *cells]) in readme


def test_every_module_that_a_job_loads_is_in_its_digest(project):
    assert undigested(project) == {}


def test_provenance(project):
    record = json.loads((project / "results" / "provenance.json").read_text())
    assert record["versions"]["pandas"] == pd.__version__
    assert record["config"]["isaki2000"]["replicates"] == 10_000
    assert record["seeds"]["keller"] == record["config"]["keller"]["seed"]
    assert len(record["input_sha256"]) == len(list((project / "data" / "published").glob("*.csv")))


def test_snakemakes_own_report(project, tmp_path):
    snakemake(project, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "You and Dick" in page and "Adjustment factors by poststratum" in page


def test_a_second_run_does_nothing_but_say_what_was_found(project):
    output = snakemake(project)
    assert "Nothing to be done" in output
    assert all(study(paper).title in output for paper in EXHIBITS)
    assert output.splitlines()[-1] == "Report: results/report.html"


def test_no_job_needs_a_gigabyte(project):
    logs = [log.read_text() for log in (project / "logs").rglob("*.log")]
    assert len(logs) <= 55
    if sys.platform == "linux":
        assert max(int(re.search(r"at most (\d+) MB", log)[1]) for log in logs) < 1000


def papers_by_rule(plan):
    """For each rule in the plan of a dry run, the papers for which it would run."""
    papers = defaultdict(set)
    for rule, output in planned_jobs(plan):
        papers[rule] |= {paper for paper in EXHIBITS if f"/{paper}/" in output}
    return papers


def test_forcing_the_variances_reruns_every_verdict_on_them_and_no_simulation(project, findings):
    rerun = papers_by_rule(snakemake(project, "--dry-run", "--forcerun", "estimate_variance"))
    assert rerun["estimate_variance"] == rerun["smooth"] == rerun["score"] == set(EXHIBITS)
    assert rerun["benchmark_totals"] == {"isaki2000", "you_dick"}
    assert {"scorecard", "report_page"} <= set(rerun)
    assert not {"ingest", "simulate", "monte_carlo", "gather_monte_carlo"} & set(rerun)

    fitted = findings[findings.rule.isin(["estimate_variance", "smooth", "benchmark_totals"])]
    assert set(fitted.paper) == set(EXHIBITS)
    assert all(finding.paper in rerun[finding.rule] for finding in fitted.itertuples())


@pytest.mark.parametrize(
    ("file", "papers", "reruns", "spared"),
    [
        (f"{SOURCE}/stats/blocks/metropolis.py", {"keller"}, "estimate_variance", "ingest"),
        (f"{SOURCE}/studies/isaki2000/figures.py", {"isaki2000"}, "isaki2000_figures", "score"),
        (f"{SOURCE}/reports/style.py", set(EXHIBITS), "keller_figures", "score"),
        ("data/published/cressie1989_table1.csv", {"cressie1989"}, "smooth", "simulate"),
        ("config/config.yaml", {"datta1992"}, "simulate", "monte_carlo"),
    ],
)
def test_an_edit_reruns_only_what_depends_on_it(project, tmp_path, file, papers, reruns, spared):
    path = project / file
    original = shutil.copy2(path, tmp_path)
    try:
        if file.endswith("yaml"):
            replace_in(path, "seed: 1992\n  surrogates: ", "seed: 1992\n  surrogates: 1")
        else:
            path.write_text(path.read_text() + "\n")
        rerun = papers_by_rule(snakemake(project, "--dry-run"))
    finally:
        shutil.copy2(original, path)
    assert set().union(*rerun.values()) == papers
    assert reruns in rerun and spared not in rerun
