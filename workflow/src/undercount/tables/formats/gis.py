"""Read the attributes in shapefiles, dBase tables, GeoPackages and FlatGeobuf, through GDAL."""

import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

import pandas as pd

from undercount.errors import InputError
from undercount.tables.formats.frames import TypedColumns, in_double_precision
from undercount.tables.formats.libraries import optional_library, reporting_damage
from undercount.tables.formats.limits import check_shape

SHAPEFILE_START = re.compile(rb"\0\0\x27\x0a")
# How a file begins, what messages call it, and the suffix by which GDAL knows it.
GIS_FORMATS = (
    # A version, the date of the last change, and a number of rows below 2^24.
    (re.compile(rb"(?s)[\x03\x30\x83\x8b\xf5].[\0-\x0c][\0-\x1f]...\0"), "a dBase table", ".dbf"),
    (re.compile(rb"SQLite format 3\0"), "a GeoPackage", ".gpkg"),
    (re.compile(rb"fgb\x03fgb"), "a FlatGeobuf file", ".fgb"),
)


def attributes_of_shapefile(source: str) -> Path:
    """A shapefile keeps its attributes in a dBase table of the same name."""
    for suffix in ".dbf", ".DBF":
        if Path(source).with_suffix(suffix).is_file():
            return Path(source).with_suffix(suffix)
    raise InputError(
        f"{source} holds only shapes. Put the .dbf file with their attributes in the same folder."
    )


def code_page_name(name: str) -> str:
    """The file that states the encoding of a dBase table."""
    return name.removesuffix(PurePath(name).suffix) + ".cpg"


def read_layers(
    source: str, kind: str, parts: Mapping[str, bytes], encoding: str | None
) -> list[TypedColumns]:
    """``parts`` has the file's content under its suffix, and then that of any companion."""
    pyogrio = optional_library("pyogrio", f"{source} is {kind}")
    with TemporaryDirectory() as folder, reporting_damage(source, kind.partition(" ")[2]):
        paths = [Path(folder, f"table{suffix}") for suffix in parts]
        for path, content in zip(paths, parts.values(), strict=True):
            path.write_bytes(content)
        # The other formats are always in UTF-8.
        encoding = encoding if list(parts) == [".dbf"] else None
        layers = []
        for layer, _ in pyogrio.list_layers(paths[0]):
            check_shape(source, pyogrio.read_info(paths[0], layer=layer)["features"])
            metadata, _, _, fields = pyogrio.raw.read(
                paths[0], layer=layer, read_geometry=False, encoding=encoding
            )
            frame = pd.DataFrame(dict(zip(metadata["fields"], fields, strict=True)))
            name = str(layer) if paths[0].suffix == ".gpkg" else None
            layers.append(TypedColumns(in_double_precision(frame), name))
        return layers
