"""Workbooks, and the files of statistical and mapping programs, read as their CSV exports do."""

import gzip
import io
import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyreadstat
import pytest
import shapely
import xlsxwriter
from numpy.testing import assert_array_equal

import undercount
from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.covariances import read_covariance
from undercount.tables.reading import read_table

CASES = Path(__file__).parent / "published"
GIS = CASES / "table_in_gis_file"


def smooth(path):
    return undercount.smooth(path, "y ~ x", id="area", se="se")


def read(path, *wanted, **options):
    return read_table(path, wanted or ["id", "y"], Options(**options))


@pytest.mark.parametrize("suffix", ["xls", "ods", "sav", "xpt", "sas7bdat", "rds"])
def test_statistical_formats(suffix):
    result = smooth(CASES / f"statistical_formats/input.{suffix}")
    clean = smooth(CASES / "statistical_formats/clean.csv")
    pd.testing.assert_frame_equal(result.estimates, clean.estimates)
    assert result.fit["sigma2"] == pytest.approx(3.094, abs=5e-4)
    assert result.estimates.estimate[0] == pytest.approx(14.188, abs=5e-4)


@pytest.mark.parametrize(
    "file",
    ["input.geojson", "input.shp", "input.dbf", "geopackage.zip", "input.gpkg", "shapes.zip"],
)
def test_the_attributes_of_a_map_are_a_table(tmp_path, file):
    zipfile.ZipFile(GIS / "geopackage.zip").extractall(tmp_path)
    with zipfile.ZipFile(tmp_path / "shapes.zip", "w") as archive:
        archive.writestr("README.txt", "Invented counties.")
        for suffix in "shp", "shx", "dbf", "cpg":
            archive.write(GIS / f"input.{suffix}", f"counties/input.{suffix}")
    result = smooth(GIS / file if (GIS / file).exists() else tmp_path / file)
    pd.testing.assert_frame_equal(result.estimates, smooth(GIS / "clean.csv").estimates)
    assert result.estimates.id[0] == "01001"
    assert result.fit["sigma2"] == pytest.approx(3.823, abs=5e-4)
    assert result.estimates.estimate[0] == pytest.approx(16.816, abs=5e-4)


def test_the_layer_of_a_topology_is_chosen_by_its_columns(tmp_path):
    counties = [{"id": "01", "properties": {"y": 1.5}}, {"id": "02", "properties": {"y": None}}]
    layers = {"nation": {"geometries": [{"id": "US"}]}, "counties": {"geometries": counties}}
    (tmp_path / "map").write_text(json.dumps({"type": "Topology", "objects": layers}))
    table = read(tmp_path / "map")
    assert table.ids("id").names == ["01", "02"]
    assert_array_equal(table.numbers("y", missing_ok=True), [1.5, np.nan])


def test_a_shapefile_without_its_attributes(tmp_path):
    (tmp_path / "a.shp").write_bytes((GIS / "input.shp").read_bytes())
    with pytest.raises(InputError, match=r"only shapes.*\.dbf"):
        read(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("file", "library"),
    [
        ("statistical_formats/input.sav", "pyreadstat"),
        ("statistical_formats/input.xpt", "pyreadstat"),
        ("statistical_formats/input.rds", "rdata"),
        ("table_in_gis_file/input.shp", "pyogrio"),
    ],
)
def test_a_missing_library_is_named(monkeypatch, file, library):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"python -m pip install {library}$"):
        read(CASES / file)


def opendocument(path, *rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    far = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(row)}{far}" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{far}'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<a {names}><table:table>{body}</table:table></a>")
    return path


def cell(shown, kind="string", **stored):
    attributes = "".join(f' office:{k.replace("_", "-")}="{v}"' for k, v in stored.items())
    opening = f'<table:table-cell office:value-type="{kind}"{attributes}>'
    return f"{opening}<text:p>{shown}</text:p></table:table-cell>"


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks_read_as_they_are_shown(tmp_path, kind):
    path = CASES / "shown_formats/input.xls"
    if kind == "ods":
        rates = [cell("5,6%", "percentage", value=0.056), cell("13%", "percentage", value=0.125)]
        rows = [
            [
                cell(f"{code:05d}", "float", value=code),
                rate,
                cell("", "boolean", boolean_value=str(month != 2).lower()),
                cell("", "date", date_value=f"2021-0{month}-01"),
            ]
            for month, code, rate in zip(
                [1, 2, 3], [1001, 1003, 6005], [*rates, "<table:table-cell/>"], strict=True
            )
        ]
        header = map(cell, ["id", "y", "ok", "when"])
        note = [cell("Source:<text:s/>a <text:span>survey</text:span>")]
        path = opendocument(tmp_path / "a.ods", [cell("Table 1")], [], header, *rows, [], note)
    table = read(path)
    assert table.ids("id").names == ["01001", "01003", "06005"] and list(table.lines) == [4, 5, 6]
    assert table.has_percent("y") and "Source: a survey" in table.notes[1]
    assert_array_equal(table.numbers("y", missing_ok=True), [5.6, 12.5, np.nan])
    assert_array_equal(table.probabilities("ok"), [1, 0, 1])
    assert table.text("when")[1].startswith("2021-02-01")


def test_a_formula_without_a_result_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 4, column 'rate' \('=10/4'\).*recalculate"):
        read(CASES / "uncalculated_formula_cell/areas.xlsx", "name", "rate")
    assert len(read(CASES / "uncalculated_formula_cell/areas.xlsx", "name", "se")) > 4
    formula = '<table:table-cell table:formula="of:=10/4"/>'
    path = opendocument(tmp_path / "a.ods", map(cell, ["id", "y"]), [cell("a"), formula])
    with pytest.raises(InputError, match="row 2.*recalculate"):
        read(path)


@pytest.mark.parametrize("result", [2.5, 0])
def test_a_placeholder_is_not_a_formulas_result(tmp_path, result):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["id", "a", "b"])
        sheet.write_column(0, 1, ["y", 1.5])
        sheet.write_formula(2, 1, "=10/4", None, result)
    if result:
        assert_array_equal(read(tmp_path / "a.xlsx").numbers("y"), [1.5, 2.5])
    else:
        with pytest.raises(InputError, match="row 3.*recalculate"):
            read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("packing", [{}, {"compress": True}, {"row_compress": True}])
def test_spss_labels_and_missing_values(tmp_path, packing):
    frame = pd.DataFrame({"id": [1, 2, 3], "y": [1.5, -9, np.nan], "ok": [1, 0, 1]})
    pyreadstat.write_sav(
        frame,
        str(tmp_path / "a.sav"),
        column_labels={"y": "Share who walk"},
        variable_value_labels={
            "id": {1: "Lake", 2: "Lake", 3: "Côte"},
            "ok": {0: "Lost", 1: "Found"},
        },
        missing_ranges={"y": [-9]},
        **packing,
    )
    table = read(tmp_path / "a.sav")
    assert table.ids("id").names == ["Lake (1)", "Lake (2)", "Côte"]
    assert_array_equal(table.numbers("y", missing_ok=True), [1.5, np.nan, np.nan])
    assert_array_equal(table.probabilities("ok"), [1, 0, 1])


@pytest.mark.parametrize("kind", ["por", "xport"])
def test_portable_files_keep_zeros_and_gaps(tmp_path, kind):
    frame = pd.DataFrame({"id": ["01", "02", "03"], "y": [0, np.nan, 2.5]})
    getattr(pyreadstat, f"write_{kind}")(frame, str(tmp_path / "a"))
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a").read_bytes()))
    table = read(tmp_path / "a.gz")
    assert table.ids("id").names == ["01", "02", "03"]
    assert_array_equal(table.numbers("y", missing_ok=True), frame.y)


def test_stata_labels_whose_set_has_another_name(tmp_path):
    frame = pd.DataFrame({"id": [1, 2, 3], "y": [1, 2, 3], "zzzzz": [1, 1, 2]})
    labels = {"id": {1: "a", 2: "b", 3: "c"}, "zzzzz": {1: "Lake", 2: "Lake"}}
    frame.to_stata(buffer := io.BytesIO(), value_labels=labels, write_index=False)
    # The first occurrence is the column's name, and the others are those of its labels.
    (tmp_path / "a.dta").write_bytes(buffer.getvalue().replace(b"zzzzz", b"place", 1))
    table = read(tmp_path / "a.dta")
    assert table.ids("id").names == ["a", "b", "c"] and list(table.numbers("y")) == [1, 2, 3]
    assert table.labels("place").names == ["Lake (1)", "Lake (2)"]


def test_an_r_workspace_holds_a_table_and_a_covariance():
    path = CASES / "r_workspace/input.RData"
    table = read(path)
    ids = table.ids("id")
    assert ids.names == ["01001", "Côte", "c"]
    assert_array_equal(table.numbers("n", missing_ok=True), [10, 20, np.nan])
    assert_array_equal(table.numbers("scaled"), [-1, 0, 1])
    assert table.text("when")[1].startswith("2021-01-02")
    sampled = ~np.isnan(table.numbers("y", missing_ok=True))
    assert_array_equal(read_covariance(path, ids, sampled, Options())[0], [[2, 1], [1, 3]])


def test_flatgeobuf_as_the_table_and_as_its_map(tmp_path):
    clean = pd.read_csv(GIS / "clean.csv", dtype={"area": str})
    squares = [shapely.box(i % 4, i // 4, i % 4 + 1, i // 4 + 1) for i in range(len(clean))]
    path = tmp_path / "areas.fgb"
    fields = [clean[name].to_numpy() for name in clean]
    pyogrio.raw.write(
        path, shapely.to_wkb(squares), fields, list(clean), geometry_type="Polygon", crs="EPSG:4326"
    )
    # The format keeps its features in an order of its own.
    estimates = smooth(path).estimates.sort_values("id", ignore_index=True)
    pd.testing.assert_frame_equal(estimates, smooth(GIS / "clean.csv").estimates)
    result = undercount.smooth(clean, "y ~ x", id="area", se="se", map=path, spatial=True)
    assert "17 links were read" in str(result)
