"""Read typed tables: frames in memory, and Stata, Parquet and Feather files."""

import io
import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from undercount.errors import InputError
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.cells import CategoryText, cell_text, check_bytes, check_shape

# The key in a frame's attrs for the numbers behind its columns' labels.
LABELLED = "undercount_label_codes"
SIGNATURES = {
    "Stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01"),
    "Parquet": re.compile(rb"PAR1[\x00-\x08\x10-\x1f]"),
    "Feather": re.compile(rb"ARROW1\0\0|FEA1\0"),
}


class _LabelCodes(dict[str, dict[str, float]]):
    def __deepcopy__(self, _: Any) -> "_LabelCodes":
        """Pandas would copy all of it for each column that is taken from the frame."""
        return self


def as_pandas(frame: Any, source: str) -> pd.DataFrame:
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
    except (TypeError, NotImplementedError):  # Lists and other nested values.
        codes, distinct = pd.factorize(np.array(list(map(str, column)), object))
    cells = list(map(cell_text, distinct.tolist()))
    if isinstance(column.dtype, pd.CategoricalDtype):
        cells = list(map(CategoryText, cells))
    return np.array([*cells, ""], object)[codes]


def stored_frame(source: str, content: bytes) -> pd.DataFrame | None:
    """None if the content is in none of these formats."""
    kind = next((kind for kind, start in SIGNATURES.items() if start.match(content)), None)
    if kind is None:
        return None
    try:
        frame = _stata(content) if kind == "Stata" else _arrow(source, content, kind)
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as almost any kind of error.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(
            f"{source} is not a readable {kind} file ({cause}). Download or save it again."
        ) from None
    for position in np.flatnonzero(frame.dtypes == np.float32).tolist():
        # In single precision, 13.7 is 13.69999981. Its shortest spelling is what was meant.
        frame.isetitem(position, frame.iloc[:, position].to_numpy().astype(str).astype(float))
    return frame


def _stata(content: bytes) -> pd.DataFrame:
    """Labelled values become their labels, as in Stata's own export."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            # Pandas' own conversion drops the numbers, and fails if two of them share a label.
            frame = reader.read(convert_dates=False, convert_categoricals=False)
            sets, used = reader.value_labels(), reader._lbllist
    behind = _LabelCodes()
    for name, labels in zip(frame.columns, map(sets.get, used), strict=True):
        present = frame[name].dropna().unique() if labels else []
        shown = {code: labels[code] for code in present if labels.get(code, "").strip()}
        if not shown:
            continue
        uses = Counter(shown.values())
        shown = {c: text if uses[text] == 1 else f"{text} ({c:.0f})" for c, text in shown.items()}
        behind[name] = {text: float(code) for code, text in shown.items()}
        column = frame[name].map({code: float(str(code)) for code in present} | shown)
        # A quantity with a label for "refused" is not a set of categories.
        frame[name] = column.astype("category" if len(shown) == len(present) else object)
    frame.attrs[LABELLED] = behind
    return frame


def _arrow(source: str, content: bytes, kind: str) -> pd.DataFrame:
    try:
        import pyarrow as pa
        from pyarrow import feather, parquet
    except ImportError:
        raise InputError(
            f"{source} is a {kind} file, which needs an extra: pip install 'undercount[arrow]'"
        ) from None
    if kind == "Parquet":
        file = parquet.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        check_shape(source, about.num_rows, about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_bytes(source, sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)
    elif content.startswith(b"FEA1"):  # The first version has no compression.
        table = feather.read_table(pa.BufferReader(content))
    else:
        file, batches, rows, size = pa.ipc.open_file(content), [], 0, 0
        for batch in map(file.get_batch, range(file.num_record_batches)):
            batch.validate(full=True)
            rows, size = rows + len(batch), size + batch.nbytes
            check_shape(source, rows, rows * batch.num_columns)
            check_bytes(source, size)
            batches.append(batch)
        table = pa.Table.from_batches(batches, file.schema)
    table.validate(full=True)
    return table.to_pandas(use_threads=False)
