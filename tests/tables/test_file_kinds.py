"""Other files of the kinds that agencies, spreadsheets, R and Stata write."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.formats import limits
from undercount.tables.formulas.design import ModelFormula
from undercount.tables.reading import read_table

BODY = "a,1.5,10\nb,2.5,20\nc,3.5,30\n"


@pytest.fixture
def read(tmp_path):
    def reader(content, wanted=("id", "y", "n"), **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, wanted, Options(**options))

    return reader


def column(read, *values, **options):
    rows = "".join(f'a{i},"{value}"\n' for i, value in enumerate(values))
    return read("id,y\n" + rows, **options)


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def sheet_of(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_symbols_for_no_value(read):
    marks = ["N", "**", "***", ":", ": z", ":c", ": @C", "F", "x", "X", "[x]", "[z]", "[w]", ".z"]
    marks += ["Suppressed", "Unreliable", "Not Applicable", "(D)", "-666666666", "-888888888.0"]
    table = column(read, 1.5, *marks)
    assert_array_equal(table.numbers("y", missing_ok=True), [1.5, *[np.nan] * len(marks)])
    assert len(table.notes) == 2 and not table.warnings


def test_flags_beside_a_value(read):
    written = ["1.5 bep", "1.5e", "1.5E", "1.5ᴱ", "1.5 [p]", "1.5[r][e]", "1.5 [note 3]", "1.5(P)"]
    written += ["1.5 (Unreliable)", "1.5*", "*1.5", "$1.50", "1.5 €", "±1.5", "+/-1.5", "1.5A"]
    assert_array_equal(column(read, *written).numbers("y"), 1.5)
    assert_array_equal(
        column(read, "-$1,200", "0s", "1E3", "2.5").numbers("y"), [-1200, 0, 1e3, 2.5]
    )
    assert_array_equal(read("id;y\na;1,5 u\nb;1.200 p\n").numbers("y"), [1.5, 1200])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("(4.9)", "negative or unreliable"),
        ("250,000+", "bound"),
        ("2,500-", "bound"),
        ("<5", "bound"),
        ("[low]", "bound"),
        ("5k", "not a number"),
        ("$2.5B", "not a number"),
        ("1.5²", "not a number"),
        ("*****", "not a number"),
    ],
)
def test_what_is_ambiguous_is_refused_until_settled(read, cell, cause):
    with pytest.raises(InputError, match=f"row 3.*{cause}.*--missing"):
        column(read, 1.5, cell).numbers("y", missing_ok=True)
    settled = column(read, 1.5, cell, missing=[cell]).numbers("y", missing_ok=True)
    assert_array_equal(settled, [1.5, np.nan])


@pytest.mark.parametrize("code", [-9, -99, -999, -1, 99, 999, 9999, 999.9, 99999, 8888])
def test_a_number_that_looks_like_a_code(read, code):
    values = [*np.arange(10, 30) + 0.5, float(code)]
    for table in column(read, *values), read_table(pd.DataFrame({"y": values}), [], Options()):
        assert table.numbers("y")[-1] == code
        assert f"--missing {code}" in table.warnings[0]
    table = column(read, *values, missing=[code])
    assert np.isnan(table.numbers("y", missing_ok=True)[-1]) and not table.warnings


@pytest.mark.parametrize(
    "content",
    [
        "id,y,n\n,%,persons\n" + BODY,
        "id,y,n\nArea,Poverty rate,Sample\nunits,per cent,number\n" + BODY,
        ",Poverty,\nid,y,n\n" + BODY,
        "id,Poverty,\n,y,n\n" + BODY,
        "TIME,y,n\nid,,\n".replace("id", "GEO (Labels)").replace("TIME", "id") + BODY,
        "id,y,n\n"
        + BODY
        + "Symbol legend:,,\nE,use with caution,\nFootnotes:\n1,Counts are rounded\n",
        "id,y,n\n"
        + BODY
        + "\nSpecial value\n:,not available\nAvailable flags:\nb,break in series\n",
        "id,y,n\n" + BODY + '"---"\n"Caveats:"\n"1. Rates"\n"rounded."\n',
        "id,y,n\n"
        + BODY
        + "Provisional data\nRates are rounded, see the guide\nPrinted May 3, 2021\n",
        "id,y,n\n" + BODY + "E use with caution,,\n[x] = not available,,\n:,not available,\n",
        "id,y,n\nArea,n,2020 population\n" + BODY,
        "id,y,n\n,,-\n" + BODY,
        "name,id,y,n\n" + "".join(f'"two\nlines",{row}\n' for row in BODY.split()),
        "Notes,id,y,n\n" + "".join(f",{row}\n" for row in BODY.split()) + "Total,,2.5,60\n---\n",
        '"id" "y" "n"\n"1" "a" 1.5 10\n"2" "b" 2.5 20\n"5" "c" 3.5 30\n',
        '"id","y","n"\n"p","a",1.5,10\n"q","b",2.5,20\n"r","c",3.5,30\n'.replace(",", ";"),
        gzip.compress(("id,y,n\n" + BODY).encode("utf-16")),
        zipped(
            {
                "T-Column-Metadata.csv": "Column Name,Label\nid,Geography\ny,Estimate\n",
                "T-Data.csv": "id,y,n\n" + BODY,
                "T-Table-Notes.txt": "The id and y are as n says.\n",
                "__MACOSX/._T-Data.csv": b"\0\5",
                "guide.pdf": "%PDF-",
            }
        ),
    ],
    ids=range(18),
)
def test_layouts(read, content):
    table = read(content)
    assert table.ids("id").names == ["a", "b", "c"]
    assert_array_equal([table.numbers("y"), table.counts("n")], [[1.5, 2.5, 3.5], [10, 20, 30]])


@pytest.mark.parametrize(
    "row", ["#1: North,1,2", "#1: North,x,x", "Note: East,1,2", "* West,1,2", "z,,", "z,F,F"]
)
def test_an_area_at_either_end_is_kept(read, row):
    assert len(read(f"id,y,n\n{BODY}{row}\n")) == len(read(f"id,y,n\n{row}\n{BODY}")) == 4


def test_a_stray_byte_does_not_spoil_the_other_names(read):
    table = read("id,y\nRäfî-Beçdü,1\n".encode() + "Zoë,2\n".encode("cp1252"))
    assert table.ids("id").names == ["Räfî-Beçdü", "Zoë"] and table.notes


def test_a_table_of_names_keeps_its_last_rows(read):
    table = read("id,neighbour\na,b\n\nNew York,New Jersey\nSource: a map\n", ["id", "neighbour"])
    assert table.labels("id").names == ["a", "New York"]


def test_recurring_names_are_qualified_by_their_headings(read):
    book = sheet_of(
        ["id", "Men", None, "Women"], [None, "y", "se", "y", "se"], *[["a", 1, 2, 3, 4]] * 2
    )
    table = read(saved(book), ["id", "Women y", "Women se"])
    assert [table.numbers("Women y")[0], table.numbers("Women se")[0]] == [3, 4]
    with pytest.raises(InputError, match="no column 'y'"):
        read(saved(book), ["id", "y", "se"]).numbers("y")


def test_a_workbook_costs_its_filled_cells(read):
    book = sheet_of(["id", "y"], [1001, 5], [6005, 7], [201.02, 9])
    for cell, shape in ("A2", "00000"), ("A3", r"00\-000"), ("A4", "0000.00"):
        book.active[cell].number_format = shape
    book.active["XFD1048576"] = "stray"
    table = read(saved(book))
    assert table.ids("id").names == ["01001", "06-005", "0201.02"] and "stray" in table.notes[0]
    for i in range(5, 1500):
        book.active.cell(i, i, 1)
    with pytest.raises(InputError, match="too scattered"):
        read(saved(book))


def test_stata_labels_and_single_precision(read):
    frame = pd.DataFrame({"id": pd.Categorical(["b", "a"]), "y": np.float32([13.7, np.nan])})
    for version in 114, 118:
        frame.to_stata(buffer := io.BytesIO(), version=version, write_index=False)
        table = read(buffer.getvalue())
        assert table.ids("id").names == ["b", "a"]
        assert_array_equal(table.numbers("y", missing_ok=True), [13.7, np.nan])


def test_an_archive_with_two_tables(read):
    content = zipped({"old.csv": "id,y\na,1\n", "data/new.csv": "id,y\na,2\n"})
    with pytest.raises(InputError, match="several files that fit.*--sheet"):
        read(content)
    assert read(content, sheet="new.csv").numbers("y") == [2]


def test_an_archive_with_metadata_is_not_a_workbook(read):
    assert read(zipped({"content.xml": "<about/>", "a.csv": "id,y\na,2\n"})).numbers("y") == [2]


def test_round_ids_as_r_writes_them_lose_no_digits(read):
    table = column(read, "1e+08", "1e+08", "100000001", "100000002", "1.25E+02")
    assert len(table.labels("y").names) == 4 and not table.warnings


def test_limits_apply_to_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_FILE", 1000)
    text = "id,y\n" + "a,1\n" * 1000
    with pytest.raises(InputError, match="more than the limit"):
        read(gzip.compress(text.encode()))
    monkeypatch.undo()
    monkeypatch.setattr(limits, "MOST_ROWS", 500)
    pd.read_csv(io.StringIO(text)).to_parquet(buffer := io.BytesIO())
    for content in text, buffer.getvalue():
        with pytest.raises(InputError, match="more than 500 rows"):
            read(content)


def test_ids_written_as_floats(read):
    ours = column(read, "1.0", "1e+05", "1.1", "01").labels("y")
    theirs = column(read, "1.10", "100000", "1").labels("y")
    assert list(ours.positions_in(theirs)) == [2, 1, -1, -1]
    with pytest.raises(InputError, match="digits are lost"):
        column(read, "1,00101E+14", "1,00101E+14", "7").labels("y")
    rounded = column(read, 990010000000000, 990010000000000, 990020000000000)
    assert rounded.places("y").names and "ends in zeros" in rounded.warnings[0]
    distinct = column(read, "1.1E+14", "1.2E+14")
    assert distinct.ids("y").names and "digits are lost" in distinct.warnings[0]


def test_a_point_that_may_mark_thousands(read):
    assert_array_equal(read("id\ty\na\t1.020\nb\t1.035\n").numbers("y"), [1.02, 1.035])
    assert_array_equal(read("id\ty\tn\na\t1,5\t1.893\nb\t2\t973\n").counts("n"), [1893, 973])
    with pytest.raises(InputError, match="--decimal"):
        read("id\tn\na\t1.893\nb\t2.100\n").counts("n")
    table = read("id|y\na|1.893\nb|2.100\nc|973\n")
    assert_array_equal(table.numbers("y"), [1.893, 2.1, 973])
    assert [warning.code for warning in table.warnings] == ["decimal-mark"]


def design(formula, **columns):
    table = read_table(pd.DataFrame(columns), [], Options())
    return ModelFormula(formula, with_response=False).design(table), table


@pytest.mark.parametrize("shape", ["${:,}", "{} p", "{}E", "{}*", "£{}.00", "{} [e]"])
def test_a_flagged_covariate_is_a_quantity(shape):
    values = np.arange(990, 1020)
    assert_array_equal(design("~ x", x=list(map(shape.format, values)))[0].matrix[:, 1], values)


@pytest.mark.parametrize("shape", ["{}.5 km", "USD {}", "({})", "{} (est)", "~{}"])
def test_a_covariate_with_an_unknown_affix_is_refused(shape):
    cells = list(map(shape.format, range(100, 130)))
    with pytest.raises(InputError, match=r"look like numbers.*C\(x\)"):
        design("~ x", x=cells)
    assert len(design("~ C(x)", x=cells)[0].names) == 30


@pytest.mark.parametrize(
    "levels",
    [["F", "M"], ["N", "S", "E"], ["1A", "1B", "2A"], ["2nd", "3rd"], ["0-17", "18-64", "65+"]],
)
def test_categories_stay_categories(levels):
    built, table = design("~ x", x=levels * 10)
    assert len(built.names) == len(levels) and "[T." in built.names[1] and not table.warnings


@pytest.mark.parametrize("name", ["scale", "center", "lag", "Sum", "`1`", "`0`", "`2020`"])
def test_a_column_may_have_any_name(name):
    built, _ = design(f"~ {name} + I({name}**2)", **{name.strip("`"): [1.0, 2, 4]})
    assert_array_equal(built.matrix, [[1, 1, 1], [1, 2, 4], [1, 4, 16]])
    assert built.names[1] == name.strip("`")


def test_terms_that_vanish():
    data = {"x": [1.0, 2, 4], "z": [3.0, 1, 7], "g": list("aba")}
    for formula in "~ x:x", "~ z + x*z*x", "~ x - z":
        assert design(formula, **data)[1].warnings
    for formula in (
        "~ I(x*x) + I(x - z)",
        "~ x*z - z",
        "~ x - 1",
        "~ C(g, Sum) + np.sin(x)",
        "~ {x*x}",
    ):
        assert not design(formula, **data)[1].warnings


@pytest.mark.parametrize(
    "formula", ["~ a*b", "~ C(i):C(j)", "~ poly(i, 100000)", "~ " + "i*" * 30 + "j"]
)
def test_the_width_of_a_formula_is_checked_before_it_is_built(formula):
    i, j = np.divmod(np.arange(160_000), 400)
    names = np.array([f"c{k}" for k in range(400)], object)
    with pytest.raises(InputError, match="(at least|more than) .* columns"):
        design(formula, i=i, j=j, a=names[i], b=names[j])
