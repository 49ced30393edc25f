"""No guess loses a row, whatever the order of the rows, the names of areas and the empty cells."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import undercount
from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.reading import read_table

CASES = Path(__file__).parent / "published"
NAMES = [
    *("Ashby", "Key", "Legend", "Note Hill", "Source du Nil", "Table Mountain", "Data Valley"),
    *(
        "Lowick and Upper Fell",
        "St. Mary",
        "Key West",
        "Area",
        "Rate",
        "Per Cent",
        "Washington, D.C.",
    ),
    *("The Isles of the Far North and the Outer Skerries", "Lowick (provisional)", "Åre", "E", "x"),
    *("Rest of the county outside the two towns", "Not stated", "Census Hill", "Abbeville city"),
]
STYLES = [
    *("{name}", "Ward {n}: {name}", "{n} {name}", "#{n}: {name}", "{n:05d}", "{n}", "* {name}"),
    *("({n}) {name}", "{n}. {name}", "Note {n}", "Data zone {n}", "{name} = {n}", "{n}-{n}9"),
]
NOTES = [
    *("Source: a survey", "* provisional", "Figures are rounded to the nearest ten."),
    *("Note: 1 in 5 was sampled", "(a) Excludes visitors", "Last updated: 3 May 2021"),
]
UNREADABLE = ["1.2 million", "about 40", "persons", "<5", "not known", "12 per cent"]


def area_names(rng, count):
    """All in one style, or each in a style of its own."""
    names = rng.choice(NAMES, count, replace=False)
    styles = rng.choice(STYLES[:3], count) if rng.random() < 0.25 else [rng.choice(STYLES)] * count
    if len(set(styles)) > 1:
        # An id of a form that no other has may be skipped, if it is also worded as a note.
        names = rng.choice(NAMES[:3] + NAMES[7:10] + NAMES[13:15], count)
        styles = [style.replace("{name}", "{name} {n}") for style in styles]
    pairs = enumerate(zip(styles, names, strict=True), 1)
    return [style.format(n=n, name=name) for n, (style, name) in pairs]


def saved(path, rows, kind):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([cell or None for cell in row])
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=kind).writerows(rows)
        path.write_text(text.getvalue(), encoding="utf-8")
    return path


def outcome(path, header):
    """The ids that were read, or the row that was refused."""
    try:
        table = read_table(path, header, Options())
        for name in set(header) - {"id", "remark"}:
            table.numbers(name, missing_ok=True)
        return sorted(table.labels("id").values)
    except InputError as error:
        return int(re.search(r"rows? (\d+)", str(error))[1])


@pytest.mark.parametrize("seed", range(100))
def test_every_row_is_read_or_refused_by_its_number(tmp_path, seed):
    rng = np.random.default_rng(seed)
    ids = area_names(rng, rng.integers(5, 12))
    header = ["id", "y", *rng.choice(["se", "x", "remark"], rng.integers(3), replace=False)]
    rows = [
        [name, *(f"{value:.2f}" for value in rng.uniform(1, 90, len(header) - 1))] for name in ids
    ]
    for row in rows[3:]:
        if rng.random() < 0.4:
            row[1:] = rng.choice([["", ""], ["", ""], ["NA", ""]]).tolist() + [""] * 2
            del row[len(header) :]
    kind = rng.choice([",", ",", ";", "\t", "xlsx"], p=[0.3, 0.3, 0.15, 0.15, 0.1])
    faulty = rows[2] if rng.random() < 0.4 else None
    if faulty and kind != "xlsx" and len(header) > 2 and rng.random() < 0.5:
        faulty.pop()
    elif faulty:
        faulty[1] = rng.choice(UNREADABLE)
    notes = [[note, *[""] * (len(header) - 1)] for note in rng.choice(NOTES, rng.integers(3))]
    for shift in 0, 2, 3, *rng.integers(len(rows), size=2):
        ordered = rows[shift:] + rows[:shift]
        read = outcome(saved(tmp_path / "table", [header, *ordered, *notes], kind), header)
        assert read == (ordered.index(faulty) + 2 if faulty else sorted(ids)), (ordered, notes)


@pytest.mark.parametrize("seed", range(25))
def test_every_pair_of_names_is_read(tmp_path, seed):
    rng = np.random.default_rng(seed)
    ids = area_names(rng, 8)
    rows = [*rng.choice(ids[1:], (12, 2)).tolist(), [ids[0], ""]]
    for order in rows, rows[::-1], sorted(rows):
        path = saved(tmp_path / "links", [["from", "to"], *order, ["Source: a map"]], ",")
        table = read_table(path, ["from", "to"], Options())
        assert np.column_stack([table.text("from"), table.text("to")]).tolist() == order


@pytest.fixture
def read(tmp_path):
    def reader(text, wanted=("id", "y"), **keywords):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "table", wanted, Options(), **keywords)

    return reader


def codes(table):
    return [warning.code for warning in table.warnings]


def test_a_note_among_the_rows_is_skipped_with_a_warning(read):
    below = read("id,y\nAshby,1\nCarden,2\nSource: a survey,\n")
    among = read("id,y\nAshby,1\nSource: a survey,\nCarden,2\n")
    assert below.ids("id").names == among.ids("id").names == ["Ashby", "Carden"]
    assert (codes(below), codes(among)) == ([], ["skipped-row"])
    assert "row 3" in among.warnings[0]


@pytest.mark.parametrize(
    ("last", "rows", "expected"),
    [
        ("Source: a census, 2020", 2, ["skipped-row"]),
        ("Note: rounded to the nearest 1,000", 2, ["skipped-row"]),
        ("Note: East,790000", 3, []),
        ("Zone B: Harbour,", 3, ["doubtful-row"]),
        ("Key,\nSource: a survey,", 3, []),
        ("Key,\nx = suppressed,", 2, []),
        ("\nUpper Fell,", 3, []),
        ("\nStatistics Canada,", 2, ["skipped-row"]),
        ("\nJane Smith", 2, ["skipped-row"]),
    ],
)
def test_doubt_gets_a_warning(read, last, rows, expected):
    table = read(f"id,y\nAshby,1\nCarden,2\n{last}\n")
    assert (len(table), codes(table)) == (rows, expected)


@pytest.mark.parametrize(
    ("last", "rows", "expected"),
    [
        ("Ward 3 - coverage figures pending,", 3, ["doubtful-row"]),
        ("Ward 2: figures are provisional,", 2, ["skipped-row"]),
        ("Area not classified.,", 2, ["skipped-row"]),
        ("Last updated: 3 May,", 2, []),
        ("\nFigures are rounded.,", 2, []),
    ],
)
def test_a_full_row_that_may_be_an_unsampled_area_gets_a_warning(read, last, rows, expected):
    table = read(f"id,y\nWard 1,1\nWard 2,2\n{last}\n")
    assert (len(table), codes(table)) == (rows, expected)


def test_an_id_outside_the_first_column_keeps_its_row(read):
    assert len(read("remark,id,y\n,Ashby,1\n,Carden,2\n* figures are due,Lowick,\n")) == 3


@pytest.mark.parametrize("cell", ["no estimate", "pending", "two million", "total unknown"])
def test_a_first_row_with_an_odd_id_and_no_units_is_refused(read, cell):
    with pytest.raises(InputError, match="row 2, column 'y'"):
        read(f"id,y\nAshby,{cell}\nA1,1\nA2,2\n").numbers("y")


def test_a_short_row_is_judged_by_the_length_of_the_other_names(read):
    text = "id,y\nAshby city,1\nCarden town,2\n"
    with pytest.raises(InputError, match="row 4 has 1 cell"):
        read(text + "Lowick village\n")
    assert len(read(text + "Nobody lived there in the year of the count\n")) == 2


def test_a_short_row_with_a_value_is_never_skipped_in_silence(read):
    text = "id,y,z\nAshby,1,a\nCarden,2,b\n"
    with pytest.raises(InputError, match="row 4 has 2 cell"):
        read(text + "Outside the sample area,7900\n")
    for last in "Unit 5,2010", "Quelle,2010", "Based on a sample of 12,345":
        assert codes(read(f"{text}{last}\n")) == ["skipped-row"]


def test_a_known_id_is_never_a_note(read):
    text = "id,y\nAshby,1\nCarden,2\n* see also,\n"
    assert (len(read(text)), len(read(text, known_ids=["* see also"]))) == (2, 3)


def test_data_above_the_header_gets_a_warning(read):
    assert codes(read("Ashby,1\nid,y\nCarden,2\nLowick,3\n")) == ["skipped-row"]


def apportion(case):
    return undercount.apportion(
        CASES / case / "areas.csv", id="name", population="population", seats=20
    )


def test_the_first_area_is_not_a_row_of_units():
    with pytest.raises(InputError, match=r"row 2, column 'population' \('1.2 million'\)"):
        apportion("first_area_taken_for_units")


def test_a_short_last_row_is_refused():
    with pytest.raises(InputError, match="row 6 has 2 cell"):
        apportion("short_last_row_dropped")


def test_total_as_the_value_of_a_dimension():
    result = apportion("total_as_a_dimension")
    assert len(result.seats) == 4 and not result.warnings


@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_lone_total_is_refused_wherever_it_stands(read, position):
    rows = ["Ashby,1,5", "Carden,2,6"]
    rows.insert(position, "Total,9,11")
    with pytest.raises(InputError, match=f"row {position + 2}.*looks like a total"):
        read("\n".join(["name,id,y", *rows])).ids("id")


def test_unsampled_last_areas_are_predicted():
    path = CASES / "unsampled_last_area_dropped/areas.csv"
    estimates = undercount.smooth(path, "rate ~ 1", id="name", se="se").estimates
    assert list(estimates.id) == list(pd.read_csv(path).name) and len(estimates) == 12


def test_links_between_numbered_names():
    folder = CASES / "links_taken_for_footnotes"
    assert len(read_table(folder / "links.csv", ["id", "neighbour"], Options())) == 31
    from_file, from_frame = (
        undercount.smooth(folder / "areas.csv", "rate ~ x", id="name", se="se", neighbours=links)
        for links in (folder / "links.csv", pd.read_csv(folder / "links.csv"))
    )
    assert_allclose(from_file.estimates.estimate, from_frame.estimates.estimate)


@pytest.mark.parametrize(("file", "row"), [("first_blank.csv", 2), ("last_blank.csv", 3)])
def test_a_blank_ratio_is_refused_in_any_row(file, row):
    with pytest.raises(InputError, match=f"row {row}, column 'ratio'.*missing"):
        read_table(CASES / "sex_ratios_layout" / file, ["ratio"], Options()).numbers("ratio")
