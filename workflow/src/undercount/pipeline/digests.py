"""Digest the code that a job's script can reach.

Snakemake reruns a job when its params change, but does not see the modules that a script
imports. Each rule therefore has this digest among its params.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from undercount.pipeline import PACKAGE

# The values that some variables are known to take in a job, by the variables' names.
Facts = Mapping[str, str | Sequence[str]]
# A job needs this only to word its failure, but it imports every command's options.
WORDING = PACKAGE / "pipeline" / "commands.py"


@dataclass(frozen=True)
class _Reference:
    """A module that some code imports, or looks up with `undercount.lookup.named`.

    Attributes
    ----------
    name : the parts of its name within the package: text, and the fields of an f-string.
    case : if it stands in one arm of a ``match``, the variable and that arm's text.
    """

    name: Sequence[ast.expr]
    case: tuple[str, str] | None = None


def sources(script: Path, facts: Facts) -> set[Path]:
    """The script, and the package's files that it imports, looks up or reads, however indirectly.

    Where code says ``named(f"studies.{paper}.claims")``, or imports a module in each arm of
    ``match route``, every module that could be meant is counted, unless ``facts`` gives the
    value of ``paper`` or ``route``.
    """
    reached: set[Path] = set()
    waiting = {script}
    while waiting:
        path = waiting.pop()
        reached.add(path)
        references, data_files = _dependencies(path)
        names = [name for reference in references for name in _spell(reference, facts)]
        modules = {file for name in names for file in _module_files(name)}
        waiting |= (modules | data_files) - reached - {WORDING}
    return reached


def digest(paths: Iterable[Path]) -> str:
    """A short hash of the files' contents, which does not depend on where they are installed."""
    hashes = sorted(map(_hash, paths))
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]


@cache
def _hash(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


@cache
def _module_files(name: str) -> list[Path]:
    """The files of a module and of the packages above it. A ``*`` stands for any word."""
    parts = name.partition(":")[0].split(".")
    patterns = ["/".join([*parts[:depth], "__init__.py"]) for depth in range(len(parts) + 1)]
    patterns.append("/".join(parts) + ".py")
    return [path for pattern in patterns for path in _matches(pattern)]


@cache
def _matches(pattern: str) -> list[Path]:
    if "*" in pattern:
        return list(PACKAGE.glob(pattern))
    return [PACKAGE / pattern] if (PACKAGE / pattern).is_file() else []


@cache
def _dependencies(path: Path) -> tuple[list[_Reference], set[Path]]:
    """The modules that a file refers to, and the data files beside it that it names."""
    if path.suffix != ".py":
        return [], set()
    source = path.read_text(encoding="utf-8")
    tree = ast.parse(source)
    references = list(_imports(tree.body))
    nearby = _data_in(path.parent) if path.is_relative_to(PACKAGE) else {}
    data_files: set[Path] = set()
    # Walking the whole tree is slow, and few files need it.
    if "named(" in source or any(name in source for name in nearby):
        for node in ast.walk(tree):
            match node:
                case ast.Call(ast.Name("named"), [ast.JoinedStr(parts)]):
                    references.append(_Reference(parts))
                case ast.Call(ast.Name("named"), [ast.Constant() as name]):
                    references.append(_Reference([name]))
                case ast.Constant(str(text)):
                    data_files.update(nearby.get(text, []))
    return references, data_files


def _imports(
    statements: Iterable[ast.AST], case: tuple[str, str] | None = None
) -> Iterator[_Reference]:
    """The package's imports wherever they stand, but not those that only a type checker reads."""
    for node in statements:
        names = []
        match node:
            case ast.Import(aliases):
                names = [alias.name for alias in aliases]
            case ast.ImportFrom(str(module), aliases):
                names = [module, *(f"{module}.{alias.name}" for alias in aliases)]
            case ast.If(ast.Name("TYPE_CHECKING"), _, otherwise):
                yield from _imports(otherwise, case)
            case ast.Match(ast.Name(variable), arms):
                for arm in arms:
                    yield from _imports(arm.body, _case_of(variable, arm) or case)
            case _:
                for block in "body", "orelse", "handlers", "finalbody", "cases":
                    yield from _imports(getattr(node, block, ()), case)
        for name in names:
            if name.startswith("undercount."):
                yield _Reference([ast.Constant(name.removeprefix("undercount."))], case)


def _case_of(variable: str, arm: ast.match_case) -> tuple[str, str] | None:
    match arm.pattern:
        case ast.MatchValue(ast.Constant(str(text))):
            return variable, text
    return None


@cache
def _data_in(folder: Path) -> dict[str, list[Path]]:
    """The files that are not code, by their own name or their folder's."""
    return {
        entry.name: [path for path in (entry, *entry.rglob("*")) if path.is_file()]
        for entry in folder.iterdir()
        if entry.suffix != ".py"
        and entry.name != "__pycache__"
        and not (entry / "__init__.py").exists()
    }


def _spell(reference: _Reference, facts: Facts) -> list[str]:
    """The names of the modules that a reference can mean."""
    if reference.case:
        variable, text = reference.case
        if facts.get(variable, text) != text:
            return []
    names = [""]
    for part in reference.name:
        words: str | Sequence[str] = "*"
        match part:
            case ast.Constant(str(text)):
                words = text
            case ast.FormattedValue(ast.Name(variable) | ast.Attribute(_, variable)):
                words = facts.get(variable, "*")
        choices = [words] if isinstance(words, str) else words
        names = [name + word for name in names for word in choices]
    return names
