"""The one path by which commands and rules put files in a folder."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from undercount.errors import InputError
from undercount.tables.writing import encode

ADVICE = "Choose another output folder."


def write_files(
    folder: Path,
    contents: Mapping[str, Any],
    inputs: Iterable[str] = (),
    earlier: Collection[str] = (),
) -> None:
    """Put all the files in place together, or none. No input is ever replaced or removed.

    A name without content is removed, but only if ``earlier`` says that we wrote it.
    """
    inputs = [path for path in inputs if Path(path).exists()]

    def is_input(path: Path) -> bool:
        return path.exists() and any(map(path.samefile, inputs))

    new = {folder / name: content for name, content in contents.items() if content is not None}
    stale = [folder / name for name in contents if contents[name] is None and name in earlier]
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}") for path in new}
    try:
        for path in new:
            if is_input(path):
                raise InputError(f"Writing {path} would replace an input. {ADVICE}")
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. {ADVICE}")
        for path in filter(lambda path: not is_input(path), _abandoned(folder, contents)):
            path.unlink(missing_ok=True)
        for path, content in new.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(encode(content))
        for path in stale:
            if path.is_file() and not is_input(path):
                path.unlink()
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. {ADVICE}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def free_name(folder: Path, name: str, earlier: Collection[str], prefix: str) -> str:
    """``name``, unless a file that no ``earlier`` run wrote has it. Then it gets the prefix."""
    while name not in earlier and os.path.lexists(folder / name):
        name = f"{prefix}_{name}"
    return name


def _abandoned(folder: Path, names: Iterable[str]) -> list[Path]:
    """The drafts of these files that killed runs have left."""
    paths = {folder / name for name in names}
    drafts = []
    for parent in filter(Path.is_dir, {path.parent for path in paths}):
        for draft in parent.glob(".*.*"):
            name, _, number = draft.name[1:].rpartition(".")
            if parent / name in paths and number.isdecimal() and _has_ended(int(number)):
                drafts.append(draft)
    return [draft for draft in drafts if draft.is_file()]


def _has_ended(process: int) -> bool:
    if os.name != "posix":  # Elsewhere, asking would end it.
        return False
    try:
        os.kill(process, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False


def recorded_files(record: Path, command: str | None = None) -> list[str]:
    """The files that an earlier run's record says it wrote. Another command's is refused."""
    try:
        earlier = json.loads(record.read_text(encoding="utf-8"))
        writer = earlier["command"]
        names = earlier["files"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []
    if command not in (None, writer):
        raise InputError(f"{record} belongs to a run of `{writer}`. {ADVICE}")
    return [name for name in names if isinstance(name, str)] if isinstance(names, list) else []
