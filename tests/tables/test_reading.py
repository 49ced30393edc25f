"""Files as people save them give the clean file's values, or a message."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

import undercount
from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.reading import read_table
from undercount.tables.writing import workbook

CLEAN = "id,y,count\n01,-1.5,1200\nNA,0.25,35\nCôte,,1234567\n"
EUROPEAN = "id;y;count\n01;-1,5;1.200\nNA;0,25;35\nCôte;;1.234.567\n"
VARIANTS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    **{
        f"missing {mark}": CLEAN.replace(",,", f",{mark},")
        for mark in ("NA", ".", "-", "(X)", "n/a")
    },
    "tabs": CLEAN.replace(",", "\t"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "european": EUROPEAN,
    "declared": "sep=;\n" + EUROPEAN,
    "thousands": CLEAN.replace("1200", '"1,200"').replace("1234567", "1\u202f234\u202f567"),
    "minus": CLEAN.replace("-", "−"),
    "percent": CLEAN.replace("1.5", "1.5%").replace("0.25", "0.25 %"),
    "title": "Table 3. Counts, by area\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "footnotes": CLEAN + "\nSource: a survey, 2021\n* provisional,,\n",
    "spaces and case": CLEAN.replace("id,y,count", " ID , Y,Count ").replace("01,", " 01 , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "workbook": workbook(
        {
            "about": pd.DataFrame({"note": ["Nothing here"]}),
            "data": pd.DataFrame(
                {
                    "id": ["01", "NA", "Côte"],
                    "y": [-1.5, 0.25, np.nan],
                    "count": [1200, 35, 1234567],
                }
            ),
        }
    ),
}


def read(tmp_path, content, **options):
    path = tmp_path / "data"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(str(path), ["id", "y", "count"], Options(**options))


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file(tmp_path, name):
    table = read(tmp_path, VARIANTS[name])
    assert table.ids("id").names == ["01", "NA", "Côte"]
    assert_array_equal(table.numbers("y", missing_ok=True), [-1.5, 0.25, np.nan])
    assert_array_equal(table.numbers("count"), [1200, 35, 1234567])
    assert bool(table.notes) == (name in ("cp1252", "title", "footnotes"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,y\n", "no rows"),
        (b"\x89PNG\0\0\0" + bytes(range(1, 200)), "not a text table|not recognised"),
        (b"PK\x03\x04broken", "not a readable workbook"),
        ("id,y\na,1,5\n", "row 2 has 3 cell"),
        ("id,y,count\na,1\nb,2,3\n", "row 2 has 2 cell"),
        ('id,y,note\na,1,"\nb,2,"\nc,3,\n', "row 2: a quoted cell has swallowed"),
        ("id,y\na,(4.9)\n", "not a number"),
        ("id,y,y\na,1,2\n", "several columns called 'y'"),
        ("id;y\na;1.234\nb;5\n", "row 2.*decimals or thousands.*--decimal"),
        ("id;y\na;1,5\nb;2.5\n", "row 2.*decimal mark"),
        ("id,y\na,1%\nb,2\n", "row 3.*percent sign"),
        ("Title\n\nid,y\n\na,x\n", "row 5, column 'y'"),
    ],
)
def test_doubt_gets_a_message(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content).numbers("y")


def test_options_settle_the_doubt(tmp_path):
    for mark, value in (".", 1.234), (",", 1234):
        assert read(tmp_path, "id;y\na;1.234\n", decimal=mark).numbers("y") == [value]
    assert read(tmp_path, "id,y\nŁódź,1\n".encode("cp1250"), encoding="cp1250").ids("id").names == [
        "Łódź"
    ]
    book = workbook({name: pd.DataFrame({"id": [name], "y": [1]}) for name in ("old", "new")})
    with pytest.raises(InputError, match="several sheets.*--sheet"):
        read(tmp_path, book)
    assert read(tmp_path, book, sheet="new").ids("id").names == ["new"]


def test_a_workbook_reads_as_it_is_shown(tmp_path):
    book = Workbook()
    for row in ["id", "y", "count"], ["a", 0.056, "#DIV/0!"]:
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "book.xlsx")
    table = read(tmp_path, (tmp_path / "book.xlsx").read_bytes())
    assert table.has_percent("y") and table.numbers("y") == [5.6]
    with pytest.raises(InputError, match="not a number"):
        table.numbers("count", missing_ok=True)


def test_a_last_area_with_no_data_is_not_a_footnote(tmp_path):
    assert len(read(tmp_path, "id,y\na,1\nDistrict of Columbia,\n")) == 2


def test_spellings_of_a_category_are_one(tmp_path):
    labels = read(tmp_path, "id,y\nSOUTH ,1\nSouth,2\nWest,3\nSouth,4\nＷest,5\n").labels("id")
    assert list(labels.values) == ["South", "South", "West", "South", "West"]


def test_column_types_in_a_frame_do_not_matter():
    frame = pd.DataFrame({"id": range(6), "y": [1, 5, None, 2, 9, 4], "se": 1, "g": list("aabbab")})
    typed = frame.astype({"id": float, "y": "Int64", "se": str, "g": "category"}).set_index("id")
    plain, other = (
        undercount.smooth(f, "y ~ g", id="id", se="se").estimates for f in (frame, typed)
    )
    pd.testing.assert_frame_equal(plain, other)
