"""Keep the values that pass between rules in npz files, without pickles.

These files are a cache: a rule's code digest covers their layout, so they are rebuilt
whenever it changes.
"""

import io
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from undercount.errors import Alert
from undercount.lookup import named
from undercount.stats.numerics.matrices import Array
from undercount.tables.writing import is_frame


def dumps(value: Any) -> bytes:
    arrays: dict[str, Any] = {}
    arrays["layout"] = np.frombuffer(json.dumps(_flatten(value, arrays)).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def load(path: Path) -> Any:
    with np.load(path, allow_pickle=False) as arrays:
        return _rebuild(json.loads(arrays["layout"].tobytes()), arrays)


def _flatten(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return {"objects": value.tolist()}
        name = str(len(arrays))
        arrays[name] = value
        return {"array": name}
    if isinstance(value, Alert):
        return {"alert": [value.code, str(value)]}
    if is_frame(value):
        columns = [(name, _values(column)) for name, column in value.items()]
        index = None if value.index.name is None else (value.index.name, value.index.to_numpy())
        return {"frame": _flatten([columns, index], arrays)}
    if is_dataclass(value):
        own = {field.name: getattr(value, field.name) for field in fields(value)}
        return {"class": [type(value).__module__, type(value).__name__, _flatten(own, arrays)]}
    if isinstance(value, dict):
        return {"dict": {key: _flatten(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_flatten(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _values(column: Any) -> Any:
    """A column that can hold ``NA`` keeps its type, so that 89 does not come back as 89.0."""
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype):
        return {"values": column.to_numpy(object, na_value=None), "dtype": str(column.dtype)}
    return column.to_numpy()


def _rebuild(node: Any, arrays: Any) -> Any:
    match node:
        case {"objects": items}:
            return np.array(items, object)
        case {"array": name}:
            return arrays[name]
        case {"alert": [code, text]}:
            return Alert(code, text)
        case {"frame": parts}:
            import pandas as pd

            columns, index = _rebuild(parts, arrays)
            columns = {
                name: pd.array(own["values"], own["dtype"]) if isinstance(own, dict) else own
                for name, own in columns
            }
            return pd.DataFrame(columns, index and pd.Index(index[1], name=index[0]))
        case {"class": [module, name, own]}:
            package, _, within = module.partition(".")
            kind = getattr(named(within), name) if package == "undercount" else None
            if not (isinstance(kind, type) and is_dataclass(kind)):
                raise ValueError(f"{module}.{name} is not a value that undercount stores.")
            return kind(**_rebuild(own, arrays))
        case {"dict": items}:
            return {key: _rebuild(item, arrays) for key, item in items.items()}
        case list():
            return [_rebuild(item, arrays) for item in node]
    return node
