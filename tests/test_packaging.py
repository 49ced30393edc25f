import ast
import subprocess
import sys
import tomllib
from importlib import metadata

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

from support import ROOT, copy_project, environment

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_replicate_runs_from_an_installed_package(tmp_path, route):
    project, site, empty = copy_project(tmp_path / "project"), tmp_path / "site", tmp_path / "empty"
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, project)
        (source,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in ["init"], ["add", "."], ["commit", "-m", "Test"]:
            run(*git, *words)
        source = f"git+{project.as_uri()}"
    run(*pip, "install", *offline, "--target", site, source)
    empty.mkdir()
    replicate = [sys.executable, site / "bin" / "undercount", "replicate", "--cores", "2"]
    where = {"cwd": empty, "env": environment(site)}
    plan = run(*replicate, "--dry-run", **where)
    assert str(site / "undercount" / "_study") in plan and "keller_figures" in plan
    if route == "wheel":
        run(*replicate, "--config", "papers=[cressie1989]", **where)
        assert (pd.read_csv(empty / "results/scorecard.csv").verdict == "reproduced").sum() > 24
    else:
        run(*replicate, "results/provenance.json", **where)
        commit = run(*git, "rev-parse", "HEAD").strip()
        assert commit in (empty / "results/provenance.json").read_text()


def test_conda_and_make_describe_one_environment():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == "python" + PROJECT["project"]["requires-python"]
    assert pip == {"pip": ["-r requirements.lock", "-e ."]}
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    locked = [own for own in map(Requirement, lines) if not own.marker or own.marker.evaluate()]
    versions = {own.name: next(iter(own.specifier)).version for own in locked}
    for wanted in map(
        Requirement, PROJECT["project"]["dependencies"] + PROJECT["dependency-groups"]["dev"]
    ):
        assert versions[wanted.name] in wanted.specifier
        assert versions[wanted.name] == metadata.version(wanted.name)


def test_help_loads_nothing_heavy():
    loaded = run(sys.executable, "-c", "import sys, undercount.cli; print(*sys.modules)").split()
    assert not {"numpy", "pandas", "matplotlib", "snakemake"} & set(loaded)


def test_the_statistics_import_nothing_from_the_layers_above():
    for path in (ROOT / "workflow/src/undercount/stats").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [node.module] if isinstance(node, ast.ImportFrom) else []
            names += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in names:
                assert not name.startswith(("pandas", "matplotlib", "pathlib")), path
                if name.startswith("undercount"):
                    assert name.startswith(("undercount.stats", "undercount.errors")), path
