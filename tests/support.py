"""Data and shortcuts that several test files share."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

from undercount.cli import main
from undercount.stats.areas.model import AreaModel

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "data" / "examples"
SURVEY = {name: EXAMPLES / f"synthetic_{name}.csv" for name in ("e_sample", "p_sample", "census")}
STATES = {"formula": "undercount_pct ~ black_pct", "id": "state", "se": "se_pct"}


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def random_model(rng, areas=20, columns=3, full=True, groups=None, sigma2=1.5):
    design = np.column_stack([np.ones(areas), rng.normal(size=(areas, columns - 1))])
    root = np.diag(rng.uniform(0.5, 1.5, areas))
    if full:
        root = root + rng.normal(0, 0.6 / np.sqrt(areas), (areas, areas))
    direct = (
        design.sum(axis=1) + rng.normal(0, np.sqrt(sigma2), areas) + root @ rng.normal(size=areas)
    )
    sampling = root @ root.T if full else np.diag(root) ** 2
    return AreaModel.of(direct, design, sampling, groups=groups)


def as_frames(model):
    """A table for the formula ``y ~ x1 + x2``, and its labelled covariance."""
    ids = [f"a{i}" for i in range(len(model.direct))]
    covariance = model.sampling if model.sampling.ndim == 2 else np.diag(model.sampling)
    table = pd.DataFrame({"id": ids, "y": model.direct, "se": np.sqrt(np.diag(covariance))})
    table[["x1", "x2"]] = model.design[:, 1:3]
    table["count"], table["half"] = 100.0 + 10 * table.index, table.index % 2
    return table, pd.DataFrame(covariance, ids, ids)


def command(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def copy_project(folder):
    ignored = shutil.ignore_patterns(".*", "results", "logs", "tests", "dist", "site")
    shutil.copytree(ROOT, folder, ignore=ignored, symlinks=True)
    return folder


def environment(source):
    """Import undercount from the given folder, and find this environment's commands."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PYTHONPATH": str(source), "PATH": path}


def snakemake(project, *arguments, cores=2, folder=None, **options):
    """Run Snakemake with a copy of the project: in that copy, unless a folder is given."""
    words = ["-m", "snakemake", *arguments, "--cores", str(cores)]
    return _python(words, folder or project, project, **options)


def replicate(folder, *arguments, **options):
    """Run `undercount replicate` in a user's folder."""
    words = ["-c", "from undercount.cli import main; main()", "replicate", "-c1", *arguments]
    return _python(words, folder, ROOT, **options)


def _python(words, folder, project, succeeds=True, audited=False):
    path = [project / "workflow" / "src", *[ROOT / "tests" / "pipeline" / "audit"] * audited]
    done = subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=environment(os.pathsep.join(map(str, path))),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
    return done.stdout


def undigested(folder):
    """After an audited run: by job, the modules that it loaded, but whose edit would not rerun it.

    A stored value loads the module of its class. That may be in the digest of the job that stored
    the value, since its rerun brings this job's.
    """
    logs = folder / "logs"
    jobs = {path: json.loads(path.read_text()) for path in logs.rglob("*.audit")}
    assert len(jobs) == len(list(logs.rglob("*.log"))) > 0
    digests = json.loads((logs / "digests.json").read_text())
    makers = {path: job for job in jobs.values() for path in job["outputs"]}

    def covered(job):
        stored = [path for path in job["inputs"] if path.endswith(".npz") and path in makers]
        return set(digests[job["digest"]]).union(*(covered(makers[path]) for path in stored))

    missed = {log: set(job["loaded"]) - covered(job) for log, job in jobs.items()}
    return {log: paths for log, paths in missed.items() if paths}


def planned_jobs(plan):
    """The jobs of a dry run, each as its rule and the first of its outputs."""
    jobs = re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):\n((?: {4}.*\n)*)", plan, re.MULTILINE)
    outputs = [(rule, re.search(r"output: ([^,\s]+)", lines)) for rule, lines in jobs]
    return [(rule, output[1]) for rule, output in outputs if output]


def replace_in(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
