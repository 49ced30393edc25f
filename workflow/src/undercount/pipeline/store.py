"""Keep the values that pass between rules in npz files, without pickles.

A file holds the value's arrays, and a ``layout`` in JSON that says how they fit together.
These files are a cache: a rule's code digest covers the layout, so they are rebuilt whenever
it changes.
"""

import io
import json
import math
import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import IO, Any

import numpy as np

from undercount.errors import Alert
from undercount.lookup import named
from undercount.stats.numerics.matrices import Array

# Each member of an npz file takes time to open, so arrays of up to this size share members.
SMALL_ARRAY_BYTES = 2**14


def save(value: object, path: str | os.PathLike[str]) -> None:
    """Store arrays, tables, plain values and this package's dataclasses, however nested."""
    with Path(path).open("wb") as file:
        _write(value, file)


def dumps(value: object) -> bytes:
    """The bytes that `save` would write."""
    buffer = io.BytesIO()
    _write(value, buffer)
    return buffer.getvalue()


def load(path: str | os.PathLike[str]) -> Any:
    """The value that `save` stored."""
    with np.load(path, allow_pickle=False) as archive:
        members = dict(archive)
    return _Reader(members).rebuild(json.loads(members["layout"].tobytes()))


def _write(value: object, file: IO[bytes]) -> None:
    writer = _Writer()
    layout = json.dumps(writer.describe(value)).encode()
    members: dict[str, Any] = writer.members() | {"layout": np.frombuffer(layout, np.uint8)}
    np.savez(file, **members)


class _Writer:
    """Describes a value in JSON's terms, and sets its arrays aside."""

    def __init__(self) -> None:
        self._pieces: dict[str, list[Array]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)
        # By id, so that an array that many data sets share is stored once. Holding the array
        # keeps its id from being used again.
        self._seen: dict[int, tuple[Array, dict[str, Any]]] = {}

    def members(self) -> dict[str, Array]:
        return {
            name: np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
            for name, pieces in self._pieces.items()
        }

    def describe(self, value: Any) -> Any:
        kind = type(value)
        # Asking for the name spares a job without tables the import of pandas.
        library = kind.__module__.partition(".")[0]
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, Alert):
            return {"alert": [value.code, str(value)]}
        if isinstance(value, Enum):
            return {"member": [kind.__module__, kind.__name__, value.name]}
        if library == "pandas":
            return self._labelled(value)
        if library == "scipy" and hasattr(value, "tocoo"):
            entries = value.tocoo()
            parts = [entries.data, entries.row, entries.col, value.shape, value.format]
            return {"sparse": self.describe(parts)}
        if is_dataclass(value):
            attributes = {f.name: getattr(value, f.name) for f in fields(value) if f.init}
            return {"class": [kind.__module__, kind.__name__, self.describe(attributes)]}
        if isinstance(value, tuple) and hasattr(value, "_asdict"):
            return {"class": [kind.__module__, kind.__name__, self.describe(value._asdict())]}
        if isinstance(value, dict):
            return {"dict": [[self.describe(key), self.describe(value[key])] for key in value]}
        if isinstance(value, tuple):
            return {"tuple": [self.describe(item) for item in value]}
        if isinstance(value, list):
            return [self.describe(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    def _array(self, array: Array) -> dict[str, Any]:
        if array.dtype == object:
            return {"objects": [self.describe(array.ravel().tolist()), array.shape]}
        if id(array) not in self._seen:
            is_small = array.nbytes <= SMALL_ARRAY_BYTES
            member = f"small {array.dtype.str[1:]}" if is_small else f"large {len(self._seen)}"
            # The order in memory decides the last digits of a product.
            order: Any = "F" if np.isfortran(array) else "C"
            place = [member, self._lengths[member], array.shape, order]
            self._pieces[member].append(array.ravel(order))
            self._lengths[member] += array.size
            self._seen[id(array)] = array, {"array": place}
        return self._seen[id(array)][1]

    def _labelled(self, value: Any) -> dict[str, Any]:
        import pandas as pd

        if isinstance(value, pd.DataFrame):
            columns = [[name, _column_values(column)] for name, column in value.items()]
            return {"frame": self.describe([columns, value.index])}
        if isinstance(value, pd.Series):
            return {"series": self.describe([_column_values(value), value.index, value.name])}
        if isinstance(value, pd.RangeIndex):
            return {"range": [value.start, value.stop, value.step, value.name]}
        if isinstance(value, pd.Index):
            levels = [value.get_level_values(level).to_numpy() for level in range(value.nlevels)]
            return {"index": self.describe([levels, list(value.names)])}
        raise TypeError(f"A {type(value).__name__} cannot be stored.")


def _column_values(column: Any) -> Any:
    """A column that can hold ``NA`` keeps its type, so that 89 does not come back as 89.0."""
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype):
        return {"values": column.to_numpy(object, na_value=None), "dtype": str(column.dtype)}
    return column.to_numpy()


class _Reader:
    """Rebuilds a value from its description and the file's arrays."""

    def __init__(self, members: Mapping[str, Array]) -> None:
        self._members = members

    def rebuild(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.rebuild(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((kind, parts),) = node.items()
        match kind, self.rebuild(parts):
            case "array", [member, start, shape, order]:
                values = self._members[member][start : start + math.prod(shape)]
                return values.reshape(shape, order=order)
            case "objects", [items, shape]:
                return np.fromiter(items, object, len(items)).reshape(shape)
            case "alert", [code, text]:
                return Alert(code, text)
            case "member", [module, name, member]:
                return _stored_class(module, name)[member]
            case "class", [module, name, attributes]:
                return _stored_class(module, name)(**attributes)
            case "dict", pairs:
                return dict(pairs)
            case "tuple", items:
                return tuple(items)
            case "sparse", [values, rows, columns, shape, storage_format]:
                from scipy.sparse import coo_array

                return coo_array((values, (rows, columns)), shape).asformat(storage_format)
            case _, labelled:
                return _rebuild_labelled(kind, labelled)


def _rebuild_labelled(kind: str, parts: list[Any]) -> Any:
    import pandas as pd

    def column(stored: Any) -> Any:
        return pd.array(stored["values"], stored["dtype"]) if isinstance(stored, dict) else stored

    match kind, parts:
        case "frame", [columns, index]:
            return pd.DataFrame({name: column(stored) for name, stored in columns}, index)
        case "series", [stored, index, name]:
            return pd.Series(column(stored), index, name=name)
        case "range", [start, stop, step, name]:
            return pd.RangeIndex(start, stop, step, name=name)
        case "index", [[labels], [name]]:
            return pd.Index(labels, name=name)
        case "index", [levels, names]:
            return pd.MultiIndex.from_arrays(levels, names=names)
    raise ValueError(f"'{kind}' is not a kind of value that undercount stores.")


def _stored_class(module: str, name: str) -> Any:
    """Only this package's containers are built, so that opening a file runs no other code."""
    package, _, submodule = module.partition(".")
    kind = getattr(named(submodule), name) if package == "undercount" else None
    if isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, tuple | Enum)):
        return kind
    raise ValueError(f"{module}.{name} is not a value that undercount stores.")
