"""Record what produced the results."""

import hashlib
import json
import platform
import shutil
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

PACKAGES = [
    "undercount",
    "snakemake",
    "numpy",
    "scipy",
    "pandas",
    "formulaic",
    "matplotlib",
]
SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def commit(study: Path) -> str | None:
    """The commit of the checkout, or of the repository that pip installed from, if any."""
    if (study / ".git").exists() and shutil.which("git"):
        command = ["git", "-C", str(study), "describe", "--always", "--dirty", "--abbrev=40"]
        described = subprocess.run(command, capture_output=True, text=True, check=False)
        return described.stdout.strip() or None
    origin = metadata.distribution("undercount").read_text("direct_url.json") or "{}"
    return json.loads(origin).get("vcs_info", {}).get("commit_id")


def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that decide the numbers."""
    installed = {"python": platform.python_version()}
    for name in PACKAGES:
        with suppress(metadata.PackageNotFoundError):  # A job's conda environment lacks some.
            installed[name] = metadata.version(name)
    return installed


@cache
def checksum(path: str) -> str:
    """The SHA-256 of a file. That of a shapefile covers the files that go with it."""
    parts = [Path(path)]
    if parts[0].suffix.lower() == ".shp":
        parts = sorted(
            sibling
            for sibling in parts[0].parent.iterdir()
            if sibling.stem == parts[0].stem and sibling.suffix.lower() in SHAPEFILE
        )
    total = hashlib.sha256()
    for part in parts:
        with part.open("rb") as file:
            hashlib.file_digest(file, lambda: total)
    return total.hexdigest()


def seeds(config: dict[str, Any]) -> dict[str, int]:
    """The seed of each study that runs, and of each entry of the user's own data."""
    by_name = {study: config[study]["seed"] for study in (*config["papers"], "validation")}
    for section in "analyses", "rates", "surveys":
        for name, entry in config[section].items():
            by_name[f"{section}.{name}"] = entry.get("seed", 0)
    return by_name
