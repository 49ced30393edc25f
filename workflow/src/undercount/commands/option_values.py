"""Check the value given for one option, and convert it to the declared type."""

import math
import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from undercount.commands.declarations import Option, Source, flag
from undercount.errors import InputError


def checked_value(option: Option, value: Any) -> Any:
    """The value in the form that the option's field declares, or else a refusal."""
    name = option.name
    kind = option.kind

    def refusal(expected: str) -> InputError:
        return InputError(f"{flag(name)} must be {expected}, not {value!r}.")

    if kind == "CHOICE":
        if not isinstance(value, str) or value not in option.choices:
            raise refusal("one of " + ", ".join(f"'{choice}'" for choice in option.choices))
    elif kind == "FLAG":
        if not isinstance(value, bool):
            raise refusal("true or false")
    elif kind == "FILE":
        return _as_source(name, value)
    elif kind == "FILE...":
        sources = value if isinstance(value, list | tuple) else [value]
        return [_as_source(name, source) for source in sources] or None
    elif kind == "INTEGER":
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not 0 <= int(value) < 2**63
        ):
            raise refusal("a whole number, zero or more")
        return int(value)
    elif kind.startswith("NUMBER"):
        number = _as_number(value)
        if number is not None:
            return number
        if kind == "NUMBER" or not isinstance(value, str):
            raise refusal("a number")
    elif kind == "COL=VALUE..." and isinstance(value, Mapping):
        return [f"{column}={kept}" for column, kept in value.items()] or None
    elif option.repeated:
        return _as_list(value, pairs=kind == "ID ID...", refusal=refusal)
    elif kind == "LOW HIGH":
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise refusal("the names of two columns")
        return list(map(str, value))
    elif not isinstance(value, str) or not (value.strip() or name == "id"):  # R leaves it blank.
        raise refusal("the name of a column" if kind == "COL" else "text")
    return value


def _as_source(name: str, value: Any) -> Source:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if not (hasattr(value, "collect_schema") or hasattr(value, "columns")):
        raise InputError(f"'{name}' must be a path or a DataFrame, with its rows labelled.")
    return value


def _as_number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        return float(value) if math.isfinite(float(value)) else None
    except ValueError:
        return None


def _as_list(value: Any, pairs: bool, refusal: Callable[[str], InputError]) -> list[Any] | None:
    items: Any = [value] if isinstance(value, str | Real) else value
    if not isinstance(items, list | tuple):
        raise refusal("a list")
    if not pairs:
        return [str(item) for item in items] or None
    if len(items) == 2 and not isinstance(items[0], list | tuple):
        items = [items]
    if not all(isinstance(item, list | tuple) and len(item) == 2 for item in items):
        raise refusal("a list of pairs of ids")
    return [list(map(str, pair)) for pair in items] or None
