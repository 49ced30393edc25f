"""Run the documented examples. A block marked `shell` is a long run, and is left out."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from support import ROOT, copy_project, environment, snakemake
from undercount.cli import main

READMES = [ROOT / folder / "README.md" for folder in (".", "config", "data", "results")]
# What the site generates is not in these files, so it documents no option.
PAGES = [*READMES, *ROOT.glob("CONTRIBUTING.md"), *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIAL = next(page for page in PAGES if page.name == "tutorial.md")
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CODE_OR_FORMULA = re.compile(r"```.*?```|\$\$.*?\$\$", re.DOTALL)
LINK = re.compile(r'(?:\]\(|src=")(?!http)([^)#"]+)')


def run_examples(page, project):
    for language, code in EXAMPLE.findall(page.read_text()):
        command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        source = environment(project / "workflow" / "src")
        done = subprocess.run(command, cwd=project, env=source, capture_output=True, text=True)
        assert done.returncode == 0, code + done.stderr


def has_examples_of_its_own(page):
    """The README repeats commands from the guides, and each needs to run only once."""
    later_pages = "".join(other.read_text() for other in PAGES[PAGES.index(page) + 1 :])
    return any(code not in later_pages for _, code in EXAMPLE.findall(page.read_text()))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and has_examples_of_its_own(page)],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path):
    project = copy_project(tmp_path / "project")
    run_examples(page, project)
    assert list(project.glob("out/*/*.json"))


def test_the_chain_gives_the_same_files_from_the_shell_and_the_workflow(tmp_path):
    project = copy_project(tmp_path / "a project")
    run_examples(TUTORIAL, project)
    for name in "factors", "covariance", "estimates", "adjusted", "areas", "seats":
        shell, workflow = (
            project / folder / f"{name}.csv"
            for folder in ("out/survey", "results/surveys/synthetic")
        )
        assert shell.read_bytes() == workflow.read_bytes()
    assert len(list(project.glob("logs/surveys/synthetic/round_*.log"))) > 1
    assert (project / "results/rates/synthetic/report.html").exists()
    assert "Nothing to be done" in snakemake(project, "--configfile", "data/examples/config.yaml")


def test_links_lead_somewhere():
    broken = [
        f"{page.relative_to(ROOT)}: {target}"
        for page in PAGES
        for target in LINK.findall(CODE_OR_FORMULA.sub("", page.read_text()))
        if not (page.parent / target).exists()
    ]
    assert not broken, "\n".join(broken)


def test_every_option_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    flags = {
        flag
        for command in main.commands.values()
        for option in command.params
        for flag in option.opts
        if flag.startswith("--")
    }
    assert [flag for flag in sorted(flags) if not re.search(rf"{flag}(?![\w-])", text)] == []


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert citation["version"] == project["version"]


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs" / "index.md").read_text()
    pages = [page.relative_to(ROOT / "docs") for page in (ROOT / "docs").glob("*/*.md")]
    assert [page for page in pages if f"({page.as_posix()})" not in index] == []
