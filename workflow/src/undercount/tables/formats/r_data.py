"""Read the data frames and matrices in R's .rds and .RData files, through rdata."""

import re
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.tables.formats.frames import TypedColumns
from undercount.tables.formats.libraries import optional_library, reporting_damage

R_START = re.compile(rb"(RD[XA][23]\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n)")
_ADVICE = "Save the data frame by itself, with saveRDS() or write.csv()."


def read_r_data(source: str, content: bytes, encoding: str | None) -> list[TypedColumns]:
    rdata = optional_library("rdata", f"{source} is an R data file")
    is_workspace = content.startswith(b"RD")
    with reporting_damage(source, "R data file", advice=_ADVICE):
        parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
        stored = rdata.conversion.convert(parsed, _constructors(rdata), default_encoding=encoding)
        # A workspace and a named list both arrive as a dict.
        objects = stored if isinstance(stored, dict) else {"": stored}
        frames = {str(name): _as_frame(value) for name, value in objects.items()}
    tables = [
        TypedColumns(frame, name or None) for name, frame in frames.items() if frame is not None
    ]
    if not tables:
        raise InputError(f"{source} holds no data frame. {_ADVICE}")
    return tables


def _constructors(rdata: ModuleType) -> dict[str, Callable[[Any, Any], Any]]:
    """How to convert each of R's classes, given a value and its attributes."""
    defaults = rdata.conversion.DEFAULT_CLASS_MAP

    def data_frame(columns: Any, attributes: Any) -> Any:
        # R's scale() leaves a matrix of one column.
        flat = {
            name: np.ravel(column) if getattr(column, "ndim", 1) == 2 else column
            for name, column in columns.items()
        }
        return defaults["data.frame"](flat, attributes)

    def date(days: Any, attributes: Any) -> Any:
        return pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D").to_numpy()

    return {**defaults, "data.frame": data_frame, "Date": date}


def _as_frame(value: Any) -> pd.DataFrame | None:
    """R's row names become a first column without a name, as in its CSV files."""
    if getattr(value, "ndim", None) != 2:
        return None
    # A matrix with names, such as a covariance, arrives as an array of xarray.
    frame = value.to_pandas() if hasattr(value, "coords") else value
    if not isinstance(frame, pd.DataFrame):
        return None
    frame = frame.rename_axis(index=None, columns=None)
    if pd.api.types.is_numeric_dtype(frame.index):
        return frame
    return frame.rename_axis(index="").reset_index(allow_duplicates=True)
