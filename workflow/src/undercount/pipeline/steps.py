"""Describe a rule's work as a function call, with a digest of the code that it can reach.

Snakemake reruns a rule when its parameters change, but does not see imported modules.
"""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from undercount\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def step(call: str, also: Iterable[str] = (), **arguments: Any) -> dict[str, Any]:
    """``call`` is ``module:function``. ``also`` lists modules that it imports by name."""
    modules = [call.partition(":")[0], "pipeline.running", *also]
    return {"call": call, "code": digest(sources(modules)), "arguments": arguments}


def sources(modules: Iterable[str]) -> set[Path]:
    found: set[Path] = set()
    waiting = [_path(module) for module in modules]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += _dependencies(path)
    return found


def digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(paths)))).hexdigest()[:16]


def _path(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _dependencies(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return []
    candidates = list(PACKAGE.glob("reports/templates/*")) if path == _path("reports.pages") else []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        candidates += [_path(module), *(_path(f"{module}.{n}") for n in re.findall(r"\w+", names))]
    return [candidate for candidate in candidates if candidate.is_file()]
