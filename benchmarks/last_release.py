"""Time a command under today's code and under the last release, in one run."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import HERE, row

RELEASE = "9bfc32a"
COMMAND = sys.executable, "-c", "from undercount.cli import main; main()"


@contextmanager
def checkout() -> Iterator[Path]:
    """A folder with the release's files, compiled."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE.parent)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


def processor_seconds(project: Path, *command: object) -> float:
    """Run a command with the library of ``project``, and count its children's time too."""
    environment = os.environ | {"PYTHONPATH": str(project / "workflow" / "src")}
    before = os.times()
    subprocess.run(list(map(str, command)), env=environment, check=True, capture_output=True)
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system


def compare(name: str, target: float, *arguments: object, repeats: int = 3) -> None:
    """Print how many times faster an `undercount` command is now. The two take turns."""
    now = []
    before = []
    with checkout() as release:
        for _ in range(repeats):
            before.append(processor_seconds(release, *COMMAND, *arguments))
            now.append(processor_seconds(HERE.parent, *COMMAND, *arguments))
    ratio = min(before) / min(now)
    measured = f"{ratio:.2f}x as fast ({min(now):.1f} s against {min(before):.1f} s)"
    row(f"{name}, against {RELEASE}", measured, f"{target:g}x", ratio >= target)
