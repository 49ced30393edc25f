"""Complete and check the workflow's config."""

import copy
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from undercount.errors import InputError, suggestion
from undercount.pipeline import PACKAGE
from undercount.pipeline.entries import Run, Section

OWN_SECTIONS = ("analyses", "rates", "surveys")
# How alike a key must be to one of ours to be taken for a misspelling, from 0 to 1.
MISSPELLING_LIKENESS = 0.85


def module_config(given: Section, defaults: Section) -> Section:
    """Merge the config of a workflow that includes this one over the defaults.

    That workflow may have keys of its own. They are left out, unless they look like a
    misspelling of ours, which `check_config` then refuses.
    """
    merged = copy.deepcopy(defaults)
    for key, value in copy.deepcopy(dict(given)).items():
        if isinstance(value, dict) and isinstance(defaults.get(key), dict):
            merged[key] |= value
        elif get_close_matches(str(key), defaults, cutoff=MISSPELLING_LIKENESS):
            merged[key] = value
    return merged


def check_config(config: Section, schema_file: Path) -> None:
    """Refuse a wrong key or value. Numbers that arrived as text are converted in place.

    The keys inside the entries of a user's own data are left to `entries.own_runs`.
    """
    schema = _with_studies(yaml.safe_load(schema_file.read_text(encoding="utf-8")))
    for name, section in config.items():
        if section is None and name in OWN_SECTIONS:
            config[name] = {}
        if isinstance(section, dict) and "properties" in schema["properties"].get(name, {}):
            section.update({key: _as_number(value) for key, value in section.items()})
    for error in Draft202012Validator(schema).iter_errors(config):
        path = [str(part) for part in error.absolute_path]
        if error.validator == "additionalProperties":
            known = error.schema["properties"]
            key = next(str(key) for key in error.instance if key not in known)
            raise InputError(
                f"Config: unknown key '{'.'.join([*path, key])}'. {suggestion(key, known)}"
            )
        problem = error.message
        if "propertyNames" in error.schema_path:
            problem = f"the name {error.instance!r} must be text of letters, digits, - and _"
        raise InputError(f"Config key '{'.'.join(path)}': {problem}.")


def check_files(runs: Iterable[Run], must_exist: bool = True) -> None:
    """Refuse a user's file that is missing, since Snakemake would then keep old results."""
    for path in (path for run in runs for path in run.own_files):
        if must_exist and not Path(path).is_file():
            raise InputError(f"Config: there is no file {path}. Paths start from {Path.cwd()}.")
        if "{" in path or "}" in path:
            raise InputError(f"Config: Snakemake cannot use braces, as in {path}. Rename it.")


def _with_studies(schema: dict[str, Any]) -> dict[str, Any]:
    """Add a section for each study, with the keys that its subpackage declares."""
    for study in schema["properties"]["papers"]["items"]["enum"]:
        declared = PACKAGE / "studies" / study / "config.schema.yaml"
        schema["properties"][study] = {
            "type": "object",
            "properties": yaml.safe_load(declared.read_text(encoding="utf-8")),
            "additionalProperties": False,
        }
    return schema


def _as_number(value: object) -> object:
    """Nested values of ``--config`` are text, and so is ``1e-4`` in YAML."""
    if isinstance(value, str) and value.isdecimal():
        return int(value)
    try:
        number = float(value) if isinstance(value, str | float) else value
    except ValueError:
        return value
    return int(number) if isinstance(number, float) and number.is_integer() else number
