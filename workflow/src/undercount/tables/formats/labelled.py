"""Read the files of Stata, SPSS and SAS, whose values may have labels."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from undercount.tables.formats.cells import cell_text
from undercount.tables.formats.frames import TypedColumns, in_double_precision
from undercount.tables.formats.libraries import optional_library, reporting_damage
from undercount.tables.formats.limits import check_shape

STATA_START = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01")
# How a file begins, what messages call it, and the function of pyreadstat that reads it.
READSTAT_FORMATS = (
    (re.compile(rb"\$FL[23]"), "an SPSS file", "read_sav"),
    (re.compile(rb"(?s).{40}ASCII SPSS PORT FILE"), "an SPSS file", "read_por"),
    (re.compile(rb"\0{12}\xc2\xea\x81\x60"), "a SAS file", "read_sas7bdat"),
    (re.compile(rb"HEADER RECORD\*"), "a SAS file", "read_xport"),
)

# The label of each code.
ValueLabels = Mapping[Any, str]


def read_stata(source: str, content: bytes) -> list[TypedColumns]:
    """Through pandas, so that no optional library is needed."""
    with reporting_damage(source, "Stata file"):
        frame = pd.read_stata(io.BytesIO(content), convert_dates=False, convert_categoricals=False)
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            label_sets = reader.value_labels()
        labels = _stata_labels(content, frame, label_sets) if label_sets else {}
        return [_with_labels(in_double_precision(frame), labels)]


def _stata_labels(
    content: bytes, codes: pd.DataFrame, label_sets: Mapping[str, ValueLabels]
) -> dict[str, ValueLabels]:
    """Pandas does not say which set of labels a column has, so see which labels it applies."""
    names = list(codes.columns)
    try:
        shown = pd.read_stata(io.BytesIO(content), convert_dates=False, columns=names)
    except ValueError:  # In some column, two codes share a label.
        if len(names) == 1:
            return {names[0]: _set_with_shared_label(codes[names[0]], label_sets)}
        half = len(names) // 2
        first = _stata_labels(content, codes[names[:half]], label_sets)
        return first | _stata_labels(content, codes[names[half:]], label_sets)
    return {
        name: {
            code: label
            for code, label in zip(codes[name], shown[name], strict=True)
            if isinstance(label, str)
        }
        for name in names
        if isinstance(shown[name].dtype, pd.CategoricalDtype)
    }


def _set_with_shared_label(codes: pd.Series, label_sets: Mapping[str, ValueLabels]) -> ValueLabels:
    """If several sets could be the column's, it keeps its codes."""
    if str(codes.name) in label_sets:
        return label_sets[str(codes.name)]
    present = codes.dropna().unique()
    candidates = [
        labels
        for labels in label_sets.values()
        if len({labels.get(code, code) for code in present}) < len(present)
    ]
    return candidates[0] if len(candidates) == 1 else {}


def read_with_readstat(
    source: str, content: bytes, kind: str, function: str, encoding: str | None
) -> list[TypedColumns]:
    """Values that the file declares as missing are read as missing."""
    pyreadstat = optional_library("pyreadstat", f"{source} is {kind}")
    read = getattr(pyreadstat, function)
    errors = pyreadstat.ReadstatError, pyreadstat.PyreadstatError
    with TemporaryDirectory() as folder, reporting_damage(source, kind.partition(" ")[2], *errors):
        path = Path(folder, "table")
        path.write_bytes(content)
        # The other formats state their own encoding.
        options = {"encoding": encoding} if function == "read_xport" else {}
        metadata = read(str(path), metadataonly=True, **options)[1]
        rows = metadata.number_rows or 0
        check_shape(source, rows, rows * metadata.number_columns)
        frame, metadata = read(str(path), **options)
        return [_with_labels(frame, metadata.variable_value_labels)]


def _with_labels(frame: pd.DataFrame, labels: Mapping[str, ValueLabels]) -> TypedColumns:
    """Labelled values become their labels, as in these programs' own exports."""
    label_codes = {}
    for name, label_of in labels.items():
        present = frame[name].dropna().unique()
        shown = {code: label_of[code] for code in present if label_of.get(code, "").strip()}
        if not shown:
            continue
        uses = Counter(shown.values())
        for code, label in shown.items():
            if uses[label] > 1:
                shown[code] = f"{label} ({cell_text(code)})"
        if pd.api.types.is_numeric_dtype(frame[name]):
            label_codes[name] = {label: float(code) for code, label in shown.items()}
        column = frame[name].map({code: code for code in present.tolist()} | shown)
        # A quantity with a label for "refused" is not a set of categories.
        frame[name] = column.astype("category" if len(shown) == len(present) else object)
    return TypedColumns(frame, label_codes=label_codes)
