"""Record what produced the results."""

import hashlib
import json
import platform
import shutil
import subprocess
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
    "arviz-stats",
    "matplotlib",
]


def commit(study: Path) -> str | None:
    """Of the checkout, or of the repository that pip installed from; None for a wheel."""
    if (study / ".git").exists() and shutil.which("git"):
        command = ["git", "-C", str(study), "describe", "--always", "--dirty", "--abbrev=40"]
        described = subprocess.run(command, capture_output=True, text=True, check=False)
        return described.stdout.strip() or None
    origin = metadata.distribution("undercount").read_text("direct_url.json") or "{}"
    return json.loads(origin).get("vcs_info", {}).get("commit_id")


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in PACKAGES
    }


@cache
def checksum(path: str) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def record(config: dict[str, Any], **facts: Any) -> dict[str, Any]:
    seeds = {paper: config[paper]["seed"] for paper in (*config["papers"], "validation")}
    for section in "analyses", "rates", "surveys":
        seeds |= {f"{section}.{name}": own.get("seed", 0) for name, own in config[section].items()}
    return {**facts, "seeds": seeds, "config": config}
