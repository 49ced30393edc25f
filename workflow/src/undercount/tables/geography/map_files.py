"""Read the layers of a map: GeoJSON, TopoJSON, a shapefile, a GeoPackage, or a zip of these."""

import json
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

import numpy as np

from undercount.errors import InputError, listing
from undercount.stats.numerics.matrices import Array
from undercount.tables.formats.libraries import optional_library, reporting_damage
from undercount.tables.geography.topojson import features_by_object

LARGEST_MAP = 500_000_000
GIS_SUFFIXES = (".shp", ".gpkg", ".fgb")
JSON_SUFFIXES = (".geojson", ".topojson", ".json")


@dataclass(frozen=True)
class Layer:
    """Each feature's shapely geometry, or None, and its value of each property."""

    shapes: Array
    properties: dict[str, list[Any]]


def read_layers(source: Any, name: str) -> list[Layer]:
    """``source`` is a path, or an object with a ``__geo_interface__``, such as a GeoDataFrame."""
    if hasattr(source, "__geo_interface__"):
        return _json_layers(source.__geo_interface__, name)
    if not isinstance(source, str):
        raise InputError("--map must be a path, or a GeoDataFrame.")
    path = Path(source)
    try:
        _check_size(name, path.stat().st_size)
        if path.suffix.lower() == ".zip":
            return _zipped_layers(path, name)
        if path.suffix.lower() in GIS_SUFFIXES:
            return _gis_layers(source, name)
        return _json_layers(_parsed(path.read_bytes(), name), name)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check the path.") from None


def _check_size(name: str, size: int) -> None:
    if size > LARGEST_MAP:
        raise InputError(f"{name} is larger than the limit of 500 MB. Simplify its borders.")


def _zipped_layers(path: Path, name: str) -> list[Layer]:
    """Maps may be in folders, beside notes and the hidden copies that macOS adds."""
    with reporting_damage(name, "zip file"), ZipFile(path) as archive:
        sizes = {
            member.filename: member.file_size
            for member in archive.infolist()
            if not PurePosixPath(member.filename).name.startswith(".")
        }
        gis = [member for member in sizes if member.lower().endswith(GIS_SUFFIXES)]
        geodatabases = {m.partition(".gdb/")[0] + ".gdb" for m in sizes if ".gdb/" in m}
        texts = [] if gis else [m for m in sizes if m.lower().endswith(JSON_SUFFIXES)]
        _check_size(name, sum(sizes[member] for member in gis + texts))
        contents = [archive.read(member) for member in texts]
    if not (gis or texts or geodatabases):
        raise InputError(
            f"{name} holds no shapefile, GeoPackage or GeoJSON: it has "
            f"{listing(sizes) or 'no files'}."
        )
    layers = []
    for member in [*gis, *sorted(geodatabases)]:
        inside = member.replace("\\", "/")  # Some programs on Windows write backslashes.
        layers += _gis_layers(f"/vsizip/{path.resolve().as_posix()}/{inside}", f"{name} ({member})")
    for member, content in zip(texts, contents, strict=True):
        document = _parsed(content, f"{name} ({member})")
        if _kind(document) in ("FeatureCollection", "Topology"):
            layers += _json_layers(document, f"{name} ({member})")
    return layers


def _gis_layers(path: str, name: str) -> list[Layer]:
    import shapely

    pyogrio = optional_library("pyogrio", f"{name} is a shapefile or a GeoPackage")
    layers = []
    try:
        for layer, kind in pyogrio.list_layers(path):
            if kind is not None:
                about, _, shapes, fields = pyogrio.raw.read(path, layer=layer, force_2d=True)
                properties = dict(zip(about["fields"], (f.tolist() for f in fields), strict=True))
                layers.append(Layer(shapely.from_wkb(shapes, on_invalid="fix"), properties))
    except (RuntimeError, UnicodeError) as error:
        raise InputError(f"{name} cannot be read as a map: {error}") from None
    return layers


def _parsed(content: bytes, name: str) -> Any:
    try:
        return json.loads(content)
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not GeoJSON or TopoJSON in UTF-8 ({error}). A shapefile must end in .shp "
            "or .zip, and a GeoPackage in .gpkg."
        ) from None


def _kind(document: Any) -> object:
    return document.get("type") if isinstance(document, dict) else None


def _json_layers(document: Any, name: str) -> list[Layer]:
    from shapely.errors import ShapelyError

    if _kind(document) not in ("FeatureCollection", "Topology"):
        raise InputError(f"{name} is neither a GeoJSON FeatureCollection nor TopoJSON. Convert it.")
    try:
        if _kind(document) == "Topology":
            return list(map(_layer, features_by_object(document).values()))
        return [_layer(document["features"])]
    except (
        ShapelyError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{name} has a damaged feature ({error!r}). Export it again.") from None


def _layer(features: list[dict[str, Any]]) -> Layer:
    from shapely.geometry import shape

    shapes = np.array([shape(f["geometry"]) if f["geometry"] else None for f in features], object)
    rows = [{"id": f.get("id")} | (f.get("properties") or {}) for f in features]
    keys = dict.fromkeys(key for row in rows for key, value in row.items() if value is not None)
    return Layer(shapes, {key: [row.get(key) for row in rows] for key in keys})
