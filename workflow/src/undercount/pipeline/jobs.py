"""The step that turns a command's result into files."""

from importlib import import_module
from typing import Any

from undercount.pipeline.running import Files


def publish(function: str, cache: str | None = None, **arguments: Any) -> Files:
    """Call ``module:name`` and write its result's files, as the command would, less the report.

    With ``cache``, the result is also stored there for later rules.
    """
    module, _, name = function.partition(":")
    result = getattr(import_module(f"undercount.{module}"), name)(**arguments)
    print(repr(result))
    return Files(result._files() | ({cache: result} if cache else {}))
