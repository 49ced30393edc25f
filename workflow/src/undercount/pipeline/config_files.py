"""Guard against faults in a config file that Snakemake would fail on, or not notice."""

import hashlib
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from undercount.errors import InputError
from undercount.pipeline.records import NOTES
from undercount.tables.folders import write_files
from undercount.tables.formats.encodings import decode


def in_utf8(config: Path) -> str:
    """The path of the config, or of a copy in UTF-8, which is all that Snakemake reads.

    The copy goes into the working folder, where the nodes of a cluster can see it.
    """
    original = config.read_bytes()
    guesses: list[str] = []
    try:
        content = decode(original, str(config), None, guesses).encode()
    except InputError:
        print(f"Error: cannot read the config {config}. Save it as UTF-8 text.", file=sys.stderr)
        sys.exit(2)
    if guesses:
        print(f"Note: {config} is not UTF-8, so its encoding was guessed.", file=sys.stderr)
    if content != original:
        config = NOTES.absolute() / hashlib.sha256(content).hexdigest()[:8] / config.name
        write_files(config.parent, {config.name: content})
    return str(config)


def refuse_repeated_keys(files: Iterable[Path], settings: Iterable[str] = ()) -> None:
    """Refuse a key that has two values, of which Snakemake would silently keep the last.

    ``settings`` are the words that follow ``--config``.
    """
    texts = {str(path): Path(path).read_text(encoding="utf-8-sig") for path in files}
    texts |= {f"--config {setting}": setting.partition("=")[2] for setting in settings}
    for source, text in texts.items():
        with suppress(ValueError):  # JSON may be indented with tabs, and YAML may not.
            json.loads(text)
            text = text.replace("\t", " ")
        with suppress(yaml.YAMLError):  # Snakemake has read it, so it is plain text.
            _walk(yaml.compose(text, yaml.SafeLoader), source, [], set())


def _walk(node: Any, source: str, path: list[str], seen: set[int]) -> None:
    if not isinstance(node, yaml.MappingNode) or id(node) in seen:
        return
    seen.add(id(node))
    lines: dict[str, int] = {}
    for key, value in node.value:
        name = str(key.value)
        line = key.start_mark.line + 1
        if name in lines and name != "<<":
            raise InputError(
                f"Config: the key '{'.'.join([*path, name])}' is repeated in {source} "
                f"(lines {lines[name]} and {line}), so one of its values would be lost."
            )
        lines[name] = line
        _walk(value, source, [*path, name], seen)
