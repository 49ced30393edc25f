"""Tables whose columns have types: frames in memory, and the files of statistical programs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText, cell_text
from undercount.tables.formats.limits import check_shape


@dataclass(frozen=True)
class TypedColumns:
    """A table that needs no search for its header.

    Attributes
    ----------
    sheet : its name, in a file that may hold several.
    label_codes : for each column with labelled values, the number behind each label.
    """

    frame: pd.DataFrame
    sheet: str | None = None
    label_codes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def as_pandas(frame: Any, source: str) -> pd.DataFrame:
    """Convert a polars frame or an Arrow table."""
    if isinstance(frame, pd.DataFrame):
        return frame
    if hasattr(frame, "collect_schema"):
        # Polars' own conversion needs pyarrow.
        return pd.DataFrame(
            {column.name: _from_polars(column) for column in frame.lazy().collect()}
        )
    if not hasattr(frame, "to_pandas"):
        raise InputError(f"{source} must be a path, a pandas or polars frame, or an Arrow table.")
    check_shape(source, len(frame))
    return frame.to_pandas()


def _from_polars(column: Any) -> Any:
    if column.dtype.is_integer() or column.dtype.is_float():
        return column.to_numpy()
    categorical = str(column.dtype).startswith(("Categorical", "Enum"))
    return pd.Series(column.to_list(), dtype="category" if categorical else None)


def in_double_precision(frame: pd.DataFrame) -> pd.DataFrame:
    """In single precision, 13.7 is 13.69999981. Its shortest spelling is what was meant."""
    for position in np.flatnonzero(frame.dtypes == np.float32).tolist():
        frame.isetitem(position, frame.iloc[:, position].to_numpy().astype(str).astype(float))
    return frame


def frame_columns(frame: pd.DataFrame) -> list[Array]:
    """Numbers as they are, and anything else as text."""
    # A covariance has thousands of columns of floats, which come out in one piece.
    floats = np.array([kind == np.float64 for kind in frame.dtypes], bool)
    block = iter(frame.iloc[:, floats].to_numpy().T)
    return [
        next(block) if is_float else _column(frame.iloc[:, i]) for i, is_float in enumerate(floats)
    ]


def _column(column: pd.Series) -> Array:
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()
    if isinstance(column.dtype, pd.StringDtype):
        return column.to_numpy(object, copy=True, na_value="")
    try:
        codes, distinct = pd.factorize(column)
        cells = list(map(cell_text, distinct.tolist()))
    except (TypeError, NotImplementedError):  # Lists and other nested values.
        return np.array(list(map(str, column)), object)
    if isinstance(column.dtype, pd.CategoricalDtype):
        cells = list(map(CategoryText, cells))
    return np.array([*cells, ""], object)[codes]
