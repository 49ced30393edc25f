"""The two long targets from an empty folder on two cores, the first beside the last release.

Name `replication` or `validation` to run only that one.
"""

import compileall
import os
import sys
import tempfile
from pathlib import Path

from last_release import RELEASE, checkout
from measuring import HERE, budget, process, row

# Plain jobs each start Python, where that release kept its processes between jobs.
MOST_RATIO = 1.5


def run(project: Path, target: str) -> tuple[float, float, str]:
    source = project / "workflow" / "src"
    compileall.compile_dir(source, quiet=1)
    os.environ["PYTHONPATH"] = str(source)
    options = ["--snakefile", project / "Snakefile", "--cores", 2]
    options += ["--workflow-profile", project / "workflow" / "profiles" / "default"]
    with tempfile.TemporaryDirectory() as folder:
        return process(sys.executable, "-m", "snakemake", target, *options, cwd=Path(folder))


def processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def replication() -> None:
    with checkout() as release:
        start = processor_seconds()
        theirs = run(release, "all")
    middle = processor_seconds()
    ours = run(HERE.parent.resolve(), "all")
    budget("The replication on two cores, and its largest job", ours, 120, 1000)
    for name, now, then in (
        ("time", ours[0], theirs[0]),
        ("processor time", processor_seconds() - middle, middle - start),
    ):
        measured = f"{now / then:.2f} ({now:.1f} s against {then:.1f} s)"
        met = now <= MOST_RATIO * then
        row(f"Its {name}, over that of release {RELEASE}", measured, f"{MOST_RATIO} at most", met)


def validation() -> None:
    used = run(HERE.parent.resolve(), "validation")
    budget("The validation on two cores, and its largest job", used, 900, 1000)


for target in replication, validation:
    if target.__name__ in sys.argv or len(sys.argv) == 1:
        target()
