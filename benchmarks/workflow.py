"""The two long targets, from an empty folder on two cores."""

import tempfile
from pathlib import Path

from measuring import budget, process

for name, target, most_seconds in (
    ("The replication", "all", 120),
    ("The validation", "validation", 600),
):
    with tempfile.TemporaryDirectory() as folder:
        used = process("undercount", "replicate", target, "--cores", 2, cwd=Path(folder))
    budget(f"{name} on two cores, and its largest job", used, most_seconds, 1000)
