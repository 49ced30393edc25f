"""Downloads in the shapes that agencies, R and Stata write give the numbers of the plain table."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import undercount
from undercount.commands.options import Options
from undercount.tables.layout.nested_areas import coded_as_containing, named_as_totals
from undercount.tables.layout.subtotals import sum_groups
from undercount.tables.reading import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def plain(rng):
    x, se = rng.uniform(20, 80, 24).round(1), rng.uniform(0.8, 2, 24).round(1)
    y = (8 + 0.2 * x + rng.normal(0, 4, 24)).round(1)
    return pd.DataFrame({"id": [f"ES{n}" for n in range(511, 535)], "y": y, "se": se, "x": x})


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        return tmp_path / "table"

    return save


def smooth(table, formula="y ~ x", **options):
    errors = {} if {"margin", "limits"} & set(options) else {"se": "se"}
    return undercount.smooth(table, formula, **{"id": "id", **errors, **options})


def assert_same(found, expected):
    np.testing.assert_allclose(found.estimates.estimate, expected.estimates.estimate, rtol=1e-6)


def workbook(path, rows, column="A", number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    for cell in book.active[column]:
        cell.number_format = number_format
    book.save(path / "table.xlsx")
    return path / "table.xlsx"


def test_the_census_api(plain, saved):
    rows = [list(plain), *plain.astype(str).to_numpy().tolist()]
    rows[3][1:3], rows[5][1:3] = ["-666666666.0", "-222222222.0"], [None, None]
    plain.loc[[2, 4], ["y", "se"]] = np.nan
    assert_same(smooth(saved(json.dumps(rows))), smooth(plain))
    with pytest.raises(undercount.InputError, match="not valid JSON"):
        smooth(saved(json.dumps(rows)[:-9]))
    with pytest.raises(undercount.InputError, match="not a list of rows"):
        smooth(saved(plain.to_json(orient="records")))


def test_a_part_of_eurostats_first_column(plain, saved):
    packed = plain.assign(id="A,PC," + plain.id).rename(
        columns={"id": r"freq,unit,geo\TIME_PERIOD"}
    )
    found = smooth(saved(packed.to_csv(sep="\t", index=False)), id="geo")
    assert list(found.estimates.iloc[:, 0]) == list(plain.id)


def test_unquoted_row_names_only_on_request(plain, saved):
    path = saved(plain.to_csv(sep="\t", index=False).removeprefix("id\t"))
    assert_same(smooth(path, id=""), smooth(plain))
    with pytest.raises(undercount.InputError, match="row names"):
        smooth(path)


@pytest.mark.parametrize("shape", ["({:6.3f}, {:6.3f})", "{:.3f}-{:.3f}", "[{:.3f},{:.3f}]"])
def test_both_limits_in_one_column(plain, shape):
    plain["ci"] = list(map(shape.format, plain.y - 1.96 * plain.se, plain.y + 1.96 * plain.se))
    assert_same(smooth(plain, limits=("ci", "ci"), margin_level=0.95), smooth(plain))
    with pytest.raises(undercount.InputError, match="two different columns"):
        smooth(plain, limits=("x", "x"), margin_level=0.95)


def test_arithmetic_on_limits_points_to_the_option(plain):
    with pytest.raises(undercount.InputError, match="limits"):
        smooth(plain, se="(high-low)/3.92")


@pytest.mark.parametrize(
    ("name", "stated"),
    [("S2701_C05_001M", 0.9), ("B17001A_M002", 0.9), ("95% CI", 0.95), ("moe90", 0.9)],
)
def test_a_level_that_the_name_contradicts(plain, name, stated):
    plain[name] = plain.se
    for level in 0.9, 0.95:
        warnings = smooth(plain, margin=name, margin_level=level).warnings
        assert any("has a coverage of" in text for text in warnings) == (level != stated)


@pytest.mark.parametrize("name", ["conf", "B17001_M002", "povertyM"])
def test_margins_given_as_standard_errors(plain, name):
    plain = plain.assign(povertyE=plain.y, people=np.arange(5000, 5024), **{name: plain.se})
    seats = undercount.apportion(plain, id="id", population="people", se=name, seats=50, draws=1000)
    for result in smooth(plain, se=name), seats:
        assert any("looks like a margin" in text for text in result.warnings)


@pytest.mark.parametrize(("median", "warned"), [(250_001, True), (2499, True), (250_002, False)])
def test_medians_that_stand_for_a_bound(plain, median, warned):
    table = read_table(plain.assign(x=[median, *plain.x[1:] * 1000]), ["x"], Options())
    table.numbers("x")
    assert bool(table.warnings) == warned


@pytest.mark.parametrize("labels", [("Erroneous", "Correct"), ("missed", "found")])
def test_a_labelled_status_goes_by_its_codes(tmp_path, labels):
    path, named = tmp_path / "e.dta", {"correct": {**dict(enumerate(labels)), 9: "Unresolved"}}
    pd.DataFrame({"correct": [1, 0, 0.25, 9]}).to_stata(path, value_labels=named)
    table = read_table(path, ["correct"], Options(missing=["Unresolved"]))
    np.testing.assert_equal(table.probabilities("correct", missing_ok=True), [1, 0, 0.25, np.nan])
    with pytest.raises(undercount.InputError, match=r"Unresolved.*not 0 or 1"):
        read_table(path, ["correct"], Options()).probabilities("correct")
    with pytest.raises(undercount.InputError, match="must be 1 or 0"):
        read_table(pd.DataFrame({"correct": labels}), [], Options()).probabilities("correct")


def test_codes_that_share_a_label_stay_apart(tmp_path):
    path, named = tmp_path / "a.dta", {"id": {1: "Lake", 2: "Lake", 3: "Hill"}}
    pd.DataFrame({"id": [1, 2, 3]}).to_stata(path, value_labels=named)
    assert read_table(path, ["id"], Options()).ids("id").names == ["Lake (1)", "Lake (2)", "Hill"]


@pytest.mark.parametrize("number_format", ["0####", '"0"#', r"\0General"])
def test_other_formats_that_show_a_zero(tmp_path, number_format):
    path = workbook(tmp_path, [["id"], [1001], [1003]], "A", number_format)
    assert read_table(path, ["id"], Options()).ids("id").names == ["01001", "01003"]


def test_a_merged_heading_over_a_line_of_units(plain, tmp_path):
    head = [["id", "Men", None, "Women", None, "x"], [None, *["Rate", "SE"] * 2], [None, *"%%%%"]]
    path = workbook(tmp_path, [*head, *([r.id, 7, 5, r.y, r.se, r.x] for r in plain.itertuples())])
    assert_same(smooth(path, "`Women Rate` ~ x", se="Women SE"), smooth(plain))


@pytest.mark.parametrize("line", [",2021,2021,2020", "name,per 1000,per 1000,000s"])
def test_years_or_thousands_under_the_header(plain, saved, line):
    text = plain.to_csv(index=False).replace("x\n", f"x\n{line}\n")
    assert_same(smooth(saved(text)), smooth(plain))


@pytest.mark.parametrize("line", ["A,1,2,3", "1,2,3,4"])
def test_a_row_that_numbers_the_columns(plain, saved, line):
    text = plain.to_csv(index=False).replace("x\n", f"x\n{line}\n")
    assert "row 2 seems to number" in read_table(saved(text), ["id"], Options()).warnings[0]


def test_numbers_with_a_footnote_are_not_categories(plain):
    with pytest.raises(undercount.InputError, match="something beside them"):
        smooth(plain.assign(x=[f"{x} (1)" for x in plain.x]))


def test_an_open_class_points_to_categories(plain):
    with pytest.raises(undercount.InputError, match=r"write C\(x\)"):
        smooth(plain.assign(x=["1", "2", "3", "4+"] * 6))


def test_counts_with_points_between_commas(saved):
    table = read_table(saved("id,n\na,1.893\nb,2.400\nc,12.075\nd,3.118\n"), ["n"], Options())
    table.counts("n")
    assert "decimals or thousands" in table.warnings[0]


@pytest.mark.parametrize(
    ("parents", "parts"),
    [
        (["35"], [str(code) for code in range(3501, 3510)]),
        (["2021A000011124", "2021A000235"], ["2021A00033501", "2021A00033502"]),
        (["ES:Spain", "ES5:Este"], ["ES51:Cataluña", "ES52:Comunitat Valenciana"]),
        (["Ohio"], ["Adams County, Ohio", "Allen County, Ohio"]),
        (["Canada"], [f"Health region {n}" for n in range(12)]),
        (["European Union - 27 countries"], ["France", "Italy", "Spain", "Sweden"]),
        ([], ["Canada", "Japan", *(f"Country {n}" for n in range(12))]),
        ([], [str(code) for code in range(10, 1200)]),
    ],
)
def test_places_that_contain_others(parents, parts):
    names = np.array([*parents, *parts])
    assert list(names[coded_as_containing(names.tolist())]) == parents


def test_an_accented_name_is_not_a_total():
    assert not named_as_totals(["Totalán", "Mijas"])[1].any()


def test_counties_listed_after_all_their_blocks(rng):
    area = np.repeat(np.arange(40) // 4, 6)
    block, counts = np.repeat(np.arange(40), 6), rng.poisson(12, 240).astype(float)
    assert not sum_groups(counts, [block, area]).any()
    totals, counties = counts.reshape(10, 4, 6).sum(axis=1).ravel(), np.repeat(np.arange(10), 6)
    found = sum_groups(np.r_[counts, totals], [np.r_[block, 40 + counties], np.r_[area, counties]])
    assert list(np.flatnonzero(found)) == list(range(240, 300))


def test_an_ambiguous_code_page_shows_each_reading(tmp_path):
    (tmp_path / "a.csv").write_bytes("id,y\n北京,1\nb,2\n".encode("gbk"))
    assert "北京" in read_table(tmp_path / "a.csv", ["id"], Options()).notes[0]
