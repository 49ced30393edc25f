"""The whole study at the papers' sizes, from an empty folder, and what reruns after edits."""

import json
import re
import shutil

import pandas as pd
import pins
import pytest
from undercount.studies.common.tally import OUTCOMES, predictions

from support import ROOT, copy_project, replace_in, snakemake, undigested
from undercount.studies.common.catalogue import study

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


def test_the_readme_counts_these_predictions(card):
    readme = (ROOT / "README.md").read_text()
    for paper, rows in card.groupby("paper"):
        counts = predictions(rows.to_dict("records"))
        cells = [str(counts.get(name, 0)) for name in OUTCOMES if name != "differs"]
        assert " | ".join([study(paper).title, *cells]) in readme


def test_every_module_that_a_job_loads_is_in_its_digest(project):
    assert undigested(project, project) == {}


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


def test_a_second_run_does_nothing(project):
    assert "Nothing to be done" in snakemake(project)


@pytest.mark.parametrize(
    ("file", "papers", "reruns", "spared"),
    [
        (
            f"{SOURCE}/stats/areas/samplers/you_dick.py",
            {"you_dick"},
            "estimate_variance",
            "you_dick_simulate",
        ),
        (f"{SOURCE}/stats/blocks/metropolis.py", {"keller"}, "fit_rates", "keller_ensemble"),
        (
            f"{SOURCE}/stats/areas/prediction/estimated_covariance.py",
            {"isaki2000"},
            "smooth",
            "isaki2000_gather",
        ),
        (f"{SOURCE}/studies/isaki2000/figures.py", {"isaki2000"}, "isaki2000_figures", "smooth"),
        (
            f"{SOURCE}/reports/style.py",
            set(EXHIBITS),
            "keller_figures",
            r"\w+_(ensemble|simulate|carlo)",
        ),
        ("data/published/cressie1989_table1.csv", {"cressie1989"}, "smooth", "fit_rates"),
        ("config/config.yaml", {"datta1992"}, "datta1992_ensemble", "datta1992_simulate"),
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
        plan = snakemake(project, "--dry-run")
    finally:
        shutil.copy2(original, path)
    rules = re.findall(r"^(?:local)?rule (\w+):", plan, re.MULTILINE)
    outputs = " ".join(re.findall(r"^ +output: .*", plan, re.MULTILINE))
    assert {paper for paper in EXHIBITS if f"/{paper}/" in outputs} == papers
    assert reruns in rules and not any(re.fullmatch(spared, rule) for rule in rules)
