import json
import sys
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from shapely.geometry import mapping

from undercount import InputError
from undercount.tables.geography.geometry import read_polygons
from undercount.tables.table import Labels

IDS = ["01", "02", "03", "04"]
SQUARES = [shapely.box(x, y, x + 1, y + 1) for y in (0, 1) for x in (0, 1)]
BORDERS = {(0, 1), (0, 2), (1, 3), (2, 3)}


def geojson(folder, shapes=SQUARES, **properties):
    properties = properties or {"code": IDS}
    features = [
        {
            "geometry": shape and mapping(shape),
            "properties": dict(zip(properties, own, strict=True)),
        }
        for shape, *own in zip(shapes, *properties.values(), strict=True)
    ]
    path = folder / "map.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def links(path, ids=IDS, map_id=None):
    return set(map(tuple, read_polygons(path, Labels.of(ids), map_id, [], []).links().tolist()))


def test_a_corner_is_no_border(tmp_path):
    assert links(geojson(tmp_path)) == BORDERS


def test_borders_that_miss_by_rounding_still_meet(tmp_path):
    assert links(geojson(tmp_path, shapely.buffer(SQUARES, -1e-7))) == BORDERS


def test_ids_match_whatever_their_order_case_or_leading_zeros(tmp_path):
    path = geojson(tmp_path, SQUARES[::-1], code=[4, 3, 2.0, 1], name=list("DCBA"))
    for ids in IDS, list("abcd"):
        assert list(read_polygons(path, Labels.of(ids), None, [], []).shapes()[0].bounds) == [
            0,
            0,
            1,
            1,
        ]


def test_features_with_one_id_are_one_area_and_a_bow_tie_is_mended(tmp_path):
    bow_tie = shapely.Polygon([(5, 0), (6, 1), (6, 0), (5, 1)])
    path = geojson(tmp_path, [*SQUARES, bow_tie, None], code=[*"aabbc", "d"])
    shapes = read_polygons(path, Labels.of(list("abc")), None, [], []).shapes()
    assert list(shapely.area(shapes)) == [2, 2, 0.5]


def test_unmatched_ids_are_listed_on_both_sides(tmp_path):
    notes, both = [], "Only in the table: 09. Only in the map: 04"
    polygons = read_polygons(geojson(tmp_path), Labels.of([*IDS[:3], "09"]), "CODE", notes, [])
    assert both in notes[0]
    with pytest.raises(InputError, match=both):
        polygons.links()


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "zip"])
def test_gis_formats(tmp_path, suffix, monkeypatch):
    path = tmp_path / ("map.gpkg" if suffix == "gpkg" else "map.shp")
    columns = [np.array(IDS, object)], ["GEOID"]
    pyogrio.raw.write(
        path, shapely.to_wkb(SQUARES), *columns, geometry_type="Polygon", crs="EPSG:4269"
    )
    if suffix == "zip":
        parts, path = list(tmp_path.iterdir()), tmp_path / "map.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, f"a/b c/{part.name}")
                archive.writestr(f"__MACOSX/a/._{part.name}", "")
    assert links(str(path)) == BORDERS
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="python -m pip install pyogrio"):
        links(str(path))


@pytest.mark.parametrize(
    ("shapes", "properties", "map_id", "message"),
    [
        (SQUARES, {"code": IDS}, "coed", "Did you mean 'code'"),
        (SQUARES, {"name": list("abcd")}, None, "no polygon has the id.*name = a"),
        (SQUARES, {"a": IDS, "b": IDS[::-1]}, None, "could be in a, b"),
        (shapely.centroid(SQUARES), {"code": IDS}, None, "no polygons"),
    ],
)
def test_maps_that_cannot_be_matched(tmp_path, shapes, properties, map_id, message):
    with pytest.raises(InputError, match=message):
        links(geojson(tmp_path, shapes, **properties), map_id=map_id)


@pytest.mark.parametrize("name", ["map.geojson", "map.shp", "map.gpkg", "map.zip"])
@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00\x9d", b"[]", b'{"type": "FeatureCollection", "features": [{"geometry": 1}]}'],
)
def test_damaged_maps(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        links(str(tmp_path / name))


def test_collections_keep_their_polygons_at_any_depth(tmp_path):
    line = shapely.LineString([(0, 0), (2, 2)])
    inner = shapely.GeometryCollection([shapely.MultiPolygon([SQUARES[0]]), shapely.Point(9, 9)])
    assert (
        links(geojson(tmp_path, [shapely.GeometryCollection([line, inner]), *SQUARES[1:]]))
        == BORDERS
    )


@pytest.mark.parametrize("quantised", [False, True])
def test_topojson_with_several_objects(tmp_path, quantised):
    arcs = [shapely.get_coordinates(square) for square in SQUARES]
    topology = {"type": "Topology"}
    if quantised:
        arcs = [np.diff(2 * (arc - 7), axis=0, prepend=0) for arc in arcs]
        topology["transform"] = {"scale": [0.5, 0.5], "translate": [7, 7]}
    areas = [
        {"type": "Polygon", "id": 1, "arcs": [[0]]},
        {"type": "MultiPolygon", "id": 2, "arcs": [[[-2]]]},
        {"type": "Polygon", "id": 3, "arcs": [[2]]},
        {"type": "GeometryCollection", "id": 4, "geometries": [{"type": "Polygon", "arcs": [[3]]}]},
        {"type": None},
    ]
    topology["arcs"] = [arc.tolist() for arc in arcs]
    topology["objects"] = {
        "nation": {"type": "Polygon", "id": "01", "arcs": [[3]]},
        "areas": {"type": "GeometryCollection", "geometries": areas},
    }
    (tmp_path / "map.json").write_text(json.dumps(topology))
    shapes = read_polygons(str(tmp_path / "map.json"), Labels.of(IDS), None, [], []).shapes()
    assert shapely.equals(shapes, SQUARES).all()


@pytest.mark.parametrize(
    ("properties", "is_another_place"),
    [
        ({"state": list("XXXXY")}, True),
        ({"departement": list("XXXXY")}, True),
        ({"council_area": list("XXXXY")}, True),
        ({"code": [1, 2, 3, 4, 5]}, True),
        ({"GEOID": [1001, 1003, 1005, 1007, 2001], "kind": ["county"] * 5}, True),
        ({"state": list("XXXXX"), "Shape_Area": [9, 9, 9, 9, 1], "row": [1, 2, 3, 4, 5]}, False),
        ({"GEOID": ["11", "13", "15", "17", "11"], "label": list("vwxyz")}, False),
        ({"size": [1.5, 1.5, 1.5, 1.5, 0.2], "part": ["main"] * 4 + ["isle"]}, False),
    ],
)
def test_a_repeated_name_is_an_island_or_another_place(tmp_path, properties, is_another_place):
    path = geojson(tmp_path, [*SQUARES, shapely.box(5, 5, 6, 6)], name=list("abcda"), **properties)
    warnings = []
    read_polygons(path, Labels.of(list("abcd")), None, [], warnings)
    assert [warning.code for warning in warnings] == ["map-id-repeated"] * is_another_place
