"""Show that the replication can fail: put each wrong formula into a copy, and say what caught it.

The formulas are in wrong_formulas/PAPER.toml. The copy is built once; after that only the jobs
that a formula reaches are rerun, as far as its paper's scorecard.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from pins import drift

from support import copy_project, environment

SOURCE = "workflow/src/undercount"
STATE = ("results", ".snakemake")


@dataclass(frozen=True)
class WrongFormula:
    paper: str
    name: str
    file: str
    right: str
    wrong: str

    def applied(self, project):
        text = (project / SOURCE / self.file).read_text(encoding="utf-8")
        if (count := text.count(self.right)) != 1:
            raise ValueError(f"'{self.name}': {self.file} has its right text {count} times.")
        return text.replace(self.right, self.wrong)


def formulas():
    return [
        WrongFormula(path.stem, **entry)
        for path in sorted(Path(__file__).with_suffix("").glob("*.toml"))
        for entry in tomllib.loads(path.read_text(encoding="utf-8"))["wrong"]
    ]


def score(project, papers, cores):
    """The cause, if the run fails."""
    targets = [f"results/{paper}/scorecard.csv" for paper in papers]
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *targets, "--cores", cores],
        cwd=project,
        env=environment(project / "workflow" / "src"),
        capture_output=True,
        text=True,
    )
    cause = re.search(r"(.*)\nThe traceback is in", done.stderr)
    return (cause[1] if cause else done.stderr[-2000:]) if done.returncode else None


def what_caught(formula, project, saved, cores):
    path = project / SOURCE / formula.file
    original = path.read_bytes()
    path.write_text(formula.applied(project), encoding="utf-8")
    failure = score(project, [formula.paper], cores)
    changes = [] if failure else drift(project / "results", formula.paper)
    path.write_bytes(original)
    for name in STATE:
        shutil.rmtree(project / name)
        shutil.copytree(saved / name, project / name)
    if failure:
        return f"a job fails: {failure}"
    verdicts = sum(": verdict " in line for line in changes)
    return changes and f"{verdicts} verdict(s), {len(changes) - verdicts} pin(s); {changes[0]}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="try only those with one in their paper or name")
    parser.add_argument("--cores", default="all")
    arguments = parser.parse_args()
    words = arguments.words or [""]
    chosen = [
        formula
        for formula in formulas()
        if any(word in f"{formula.paper} {formula.name}" for word in words)
    ]
    if not chosen:
        sys.exit("No wrong formula has any of those words.")
    papers = sorted({formula.paper for formula in chosen})
    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        project, saved = copy_project(Path(folder, "project")), Path(folder, "saved")
        if failure := score(project, papers, arguments.cores):
            sys.exit(f"The unchanged project fails: {failure}")
        if stale := [paper for paper in papers if drift(project / "results", paper)]:
            sys.exit(f"Even unchanged, {', '.join(stale)} is off its pins. See `make pins`.")
        for name in STATE:
            shutil.copytree(project / name, saved / name)
        for formula in chosen:
            cause = what_caught(formula, project, saved, arguments.cores)
            caught += bool(cause)
            print(f"{formula.paper}: {formula.name}\n  {cause or 'NOT CAUGHT'}", flush=True)
    print(f"{caught} of {len(chosen)} wrong formulas were caught.")
    sys.exit(caught < len(chosen))


if __name__ == "__main__":
    main()
