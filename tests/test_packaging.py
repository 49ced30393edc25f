import re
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
DEPENDENCIES = PROJECT["project"]["dependencies"]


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
        run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=project)
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, *tmp_path.glob("*.tar.gz"))
        (source,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in ["init"], ["add", "."], ["commit", "-m", "Test"]:
            run(*git, *words)
        source = f"git+{project.as_uri()}"
    run(*pip, "install", *offline, "--no-compile", "--target", site, source)
    empty.mkdir()
    replicate = [sys.executable, site / "bin" / "undercount", "replicate", "--cores", "2"]
    where = {"cwd": empty, "env": environment(site)}
    if route == "wheel":
        plan = run(*replicate, "--dry-run", **where)
        assert str(site / "undercount" / "_study") in plan and "keller_figures" in plan
        ending = run(*replicate, "--config", "papers=[cressie1989]", **where).splitlines()[-5:]
        assert (pd.read_csv(empty / "results/scorecard.csv").verdict == "reproduced").sum() > 24
        assert any("reproduced" in line for line in ending) and "results/report.html" in ending[-1]
    else:
        run(*replicate, "results/provenance.json", **where)
        commit = run(*git, "rev-parse", "HEAD").strip()
        assert commit in (empty / "results/provenance.json").read_text()


def as_requirements(lines):
    # conda-forge's matplotlib would bring Qt with it.
    parsed = (Requirement(line.replace("matplotlib-base", "matplotlib")) for line in lines)
    return {requirement.name: requirement.specifier for requirement in parsed}


def conda_requirements(path):
    """What an environment file takes from conda-forge, and the lines that it gives to pip."""
    environment_file = yaml.safe_load((ROOT / path).read_text())
    assert environment_file["channels"] == ["conda-forge"]
    python, *packages, _, pip = environment_file["dependencies"]
    assert python.startswith("python" + PROJECT["project"]["requires-python"] + ",<")
    return as_requirements(packages), pip["pip"]


def test_the_lock_meets_the_requirements():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    locked = [line for line in map(Requirement, lines) if not line.marker or line.marker.evaluate()]
    versions = {line.name: next(iter(line.specifier)).version for line in locked}
    wanted = as_requirements(DEPENDENCIES + PROJECT["dependency-groups"]["dev"])
    for name, specifier in wanted.items():
        assert versions[name] in specifier
        assert versions[name] == metadata.version(name)


def test_conda_gives_the_scientific_packages_and_pip_the_rest():
    from_conda, from_pip = conda_requirements("environment.yml")
    assert {"numpy", "pandas", "scipy", "matplotlib"} <= from_conda.keys()
    assert from_conda.items() <= as_requirements(DEPENDENCIES).items()
    assert from_pip == ["-e ."]


def test_the_jobs_conda_environment_has_every_library_but_snakemake():
    from_conda, from_pip = conda_requirements("workflow/envs/jobs.yaml")
    extras = PROJECT["project"]["optional-dependencies"].values()
    wanted = [line for lines in (DEPENDENCIES, *extras) for line in lines]
    wanted = as_requirements(line for line in wanted if not line.startswith("snakemake"))
    assert from_conda | as_requirements(from_pip) == wanted


def test_nothing_that_exists_only_on_unix_is_imported():
    unix_only = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"}
    pattern = re.compile(r"^\s*(?:import|from) (\w+)", re.MULTILINE)
    files = [*ROOT.glob("workflow/**/*.py"), *ROOT.glob("workflow/**/*.smk"), ROOT / "Snakefile"]
    imported = {name for path in files for name in pattern.findall(path.read_text("utf-8"))}
    assert "numpy" in imported and not imported & unix_only


def test_help_loads_nothing_heavy():
    loaded = run(sys.executable, "-c", "import sys, undercount.cli; print(*sys.modules)").split()
    assert not {"numpy", "pandas", "matplotlib", "snakemake"} & set(loaded)
