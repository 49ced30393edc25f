"""Run one rule: load its named inputs, call its function, and save what comes back."""

import json
import resource
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

from undercount.errors import InputError
from undercount.pipeline import store
from undercount.tables.writing import write_files


class Files(dict[str, Any]):
    """Several outputs, by their paths from the folder of the rule's first output."""


def run(step: dict[str, Any], inputs: dict[str, Any], outputs: list[str], log: str) -> None:
    with Path(log).open("w", encoding="utf-8") as out, redirect_stdout(out), redirect_stderr(out):
        try:
            _run(step, inputs, outputs)
            usage = resource.getrusage(resource.RUSAGE_SELF)
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
            print(f"Used {usage.ru_utime + usage.ru_stime:.1f} s and {megabytes:.0f} MB.")
        except Exception as error:
            traceback.print_exc()
            cause = str(error) if isinstance(error, InputError) else repr(error)
            print(f"Error: {cause}\nThe traceback is in {log}", file=sys.__stderr__)
            sys.exit(2 if isinstance(error, InputError) else 1)


def function_named(call: str) -> Any:
    """``call`` is ``module:function``, within the package."""
    module, _, name = call.partition(":")
    return getattr(import_module(f"undercount.{module}"), name)


def _run(step: dict[str, Any], inputs: dict[str, Any], outputs: list[str]) -> None:
    function = function_named(step["call"])
    value = function(**{key: _load(path) for key, path in inputs.items()}, **step["arguments"])
    first = Path(outputs[0])
    files = value if isinstance(value, Files) else {first.name: value}
    contents = {
        name: store.dumps(content) if name.endswith(".npz") else content
        for name, content in files.items()
    }
    write_files(first.parent, contents)


def _load(source: str | list[str]) -> Any:
    if not isinstance(source, str):
        return [_load(item) for item in source]
    path = Path(source)
    if path.suffix == ".npz":
        return store.load(path)
    if path.suffix == ".json":
        return json.loads(path.read_text(encoding="utf-8"))
    import pandas as pd

    # Printed values keep their digits, which set the tolerance.
    as_text = dict.fromkeys(["published", "pinned"], str)
    return pd.read_csv(path, dtype=as_text, float_precision="round_trip")
