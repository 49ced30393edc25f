"""Read tables in JSON: a list of rows, or the attributes in GeoJSON or TopoJSON."""

import json
import re
from typing import Any

import pandas as pd

from undercount.errors import InputError
from undercount.tables.formats.cells import Row, cell_text
from undercount.tables.formats.encodings import decode
from undercount.tables.formats.frames import TypedColumns
from undercount.tables.formats.grid import TOP_ROWS, Grid, Rows
from undercount.tables.formats.libraries import reporting_damage
from undercount.tables.formats.limits import check_shape

JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*\[|(\[\s*)?\{)\s*"')


def json_tables(
    source: str, content: bytes, encoding: str | None
) -> list[Grid] | list[TypedColumns]:
    notes: list[str] = []
    text = decode(content, source, encoding, notes)
    if text.lstrip().startswith("["):
        check_shape(source, text.count("[") - TOP_ROWS, text.count(","))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON ({error}). Download it again.") from None
    if isinstance(document, list) and all(isinstance(row, list) for row in document):
        return [_list_of_rows(document, notes)]
    kind = document.get("type") if isinstance(document, dict) else None
    with reporting_damage(source, "map"):
        if kind == "FeatureCollection":
            return [TypedColumns(_attributes(document["features"]), notes=notes)]
        if kind == "Topology":
            return [
                TypedColumns(_attributes(layer.get("geometries", [layer])), name, notes=notes)
                for name, layer in document["objects"].items()
            ]
    raise InputError(f"{source} is JSON, but not a list of rows or a map. Save it as CSV or xlsx.")


def _list_of_rows(document: list[list[object]], notes: list[str]) -> Grid:
    """The Census Bureau's API answers in this form, with the header as the first row."""
    rows: list[Row] = [
        ["" if cell is None else cell_text(cell) for cell in row] for row in document
    ]
    return Grid(rows[:TOP_ROWS], lambda: Rows.from_rows(rows), ",", notes=notes)


def _attributes(features: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each feature. Its own id is a column too, unless a property has that name."""
    frame = pd.DataFrame([feature.get("properties") or {} for feature in features], dtype=object)
    ids = [feature.get("id") for feature in features]
    if "id" not in frame.columns.astype(str).str.lower() and any(id is not None for id in ids):
        frame["id"] = pd.Series(ids, dtype=object)
    return frame.infer_objects()
