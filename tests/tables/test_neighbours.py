"""Files of neighbours, as other packages and people write them."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.geography.links import AreasToLink
from undercount.tables.geography.neighbours import read_neighbours
from undercount.tables.reading import read_table

WRITTEN = Path(__file__).parent / "neighbour_files"
# A grid of 3 x 4, whose last cell is an island.
GRID = {(i, i + 1) for i in range(10) if i % 4 < 3} | {(i, i + 4) for i in range(7)}
BOTH_WAYS = sorted(GRID | {(j, i) for i, j in GRID})
LISTS = [[j for i, j in BOTH_WAYS if i == area] for area in range(12)]
CODES = [f"{1001 + 2 * i:05d}" for i in range(12)]
IDS = {
    "codes": CODES,
    "tracts": [f"{101 + i // 2}.0{1 + i % 2}" for i in range(12)],
    "from one": [str(i + 1) for i in range(12)],
    "from zero": [str(i) for i in range(12)],
    "names": [
        f"{start} {end}" for start in ("Old", "New", "St") for end in ("Ash", "Elm", "Oak", "Yew")
    ],
    "like notes": [f"{i + 1} Mill lane" for i in range(11)] + ["Source: Vale"],
}


def read(source, ids=CODES, **columns):
    table = read_table(pd.DataFrame({"area": ids} | columns), ["area"], Options())
    return read_neighbours(source, AreasToLink(table.labels("area"), table, "area"), Options())


def pairs_of(links):
    return {(min(pair), max(pair)) for pair in links.pairs.tolist() if pair[0] != pair[1]}


def codes_of(links):
    return [warning.code for warning in links.warnings]


@pytest.fixture
def save(tmp_path):
    def save(rows, separator=",", name="links.txt"):
        lines = [row if isinstance(row, str) else separator.join(map(str, row)) for row in rows]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return save


@pytest.mark.parametrize("path", sorted(WRITTEN.glob("[ps]*")), ids=lambda path: path.name)
def test_files_written_by_spdep_and_pysal(path):
    links = read(path)
    assert pairs_of(links) == GRID
    by_position = "01001" not in path.read_text()
    assert any("rows in order" in text for text in links.notes + links.warnings) == by_position
    if not by_position:
        backwards = pairs_of(read(path, CODES[::-1]))
        assert backwards == {(11 - j, 11 - i) for i, j in GRID}


def padded(row, filler):
    return [*row, *[filler] * (4 - len(row))]


def layouts(ids):
    pairs = [(ids[i], ids[j]) for i, j in BOTH_WAYS]
    lists = [[ids[j] for j in row] for row in LISTS]
    rows = list(zip(ids, lists, strict=True))
    everyone = [(ids[i], ids[j], (i, j) in BOTH_WAYS) for i, j in product(range(12), repeat=2)]
    matrix = np.reshape([int(linked) for *_, linked in everyone], (12, 12)).tolist()
    shares = [1 / len(LISTS[i]) for i, _ in BOTH_WAYS]
    return {
        "plain": [("id", "neighbour"), *pairs],
        "no header": pairs,
        "ones": [("from", "to", "n"), *((*pair, 1) for pair in pairs)],
        "ones without header": [(*pair, 1) for pair in pairs],
        "weights first": [("w", "a", "b"), *((1, *pair) for pair in pairs)],
        "shares": [("i", "j", "x"), *((*p, s) for p, s in zip(pairs, shares, strict=True))],
        "link ids": [("Source", "Target", "Id"), *((*pair, k) for k, pair in enumerate(pairs))],
        "row names": [("", "from", "to"), *((k, *pair) for k, pair in enumerate(pairs, 1))],
        "distances": [("id", "neighbour", "distance"), *((*p, k % 5) for k, p in enumerate(pairs))],
        "all pairs": [("id", "neighbour", "z"), *((a, b, int(w)) for a, b, w in everyone)],
        "all pairs in words": [("Var1", "Var2", "Freq"), *everyone],
        "all pairs with answers": [
            ("a", "b", "z"),
            *((a, b, "yes" if linked else "no") for a, b, linked in everyone),
        ],
        **{
            f"wide under {names[0]}": [("id", *names), *((a, *padded(b, "")) for a, b in rows)]
            for names in (
                ["district1", "district2", "district3", "district4"],
                ["adjacent1", "adjacent2", "adjacent3", "adjacent4"],
                ["first county", "second county", "third county", "fourth county"],
            )
        },
        "remarks": ["Borders in 2020", "", ("from", "to"), *pairs, "", "Source: a survey of maps."],
        "wide": [("id", "n1", "n2", "n3", "n4"), *((a, *padded(b, "NA")) for a, b in rows)],
        "wide in words": [
            ("id", "neighbour", "b", "c", "d"),
            *((a, *padded(b, "")) for a, b in rows),
        ],
        "ragged": [("id", "neighbours"), *((a, *b) for a, b in rows)],
        "ragged without header": [(a, *b) for a, b in rows],
        "counted": [("area", "k", "a", "b", "c", "d"), *((a, len(b), *b) for a, b in rows)],
        "listed": [("name", "touches"), *((a, '"' + ", ".join(b) + '"') for a, b in rows)],
        "matrix": [("", *ids), *((a, *b) for a, b in zip(ids, matrix, strict=True))],
        "matrix without row ids": [ids, *matrix],
    }


@pytest.mark.parametrize("kind", IDS)
@pytest.mark.parametrize("layout", layouts(CODES))
def test_every_layout_with_every_kind_of_id(layout, kind, save):
    rows = layouts(IDS[kind])[layout]
    links = read(save(rows, "\t" if kind == "codes" else ","), IDS[kind])
    assert pairs_of(links) == GRID and not links.warnings


@pytest.mark.parametrize("kind", IDS)
def test_the_order_of_rows_is_immaterial_and_a_stranger_is_refused_anywhere(kind, save, rng):
    ids = IDS[kind]
    for layout in "plain", "ones", "all pairs", "wide", "ragged":
        header, *rows = layouts(ids)[layout]
        rows = [rows[k] for k in rng.permutation(len(rows))]
        assert pairs_of(read(save([header, *rows]), ids)) == GRID
        stranger = ids[3] + "9"
        for place in 0, len(rows):
            row = [stranger, stranger + "9", *rows[0][2:]]
            with pytest.raises(InputError, match=f"row {place + 2}: .*neighbours: {stranger}"):
                read(save([header, *rows[:place], row, *rows[place:]]), ids)


def test_a_misspelt_id_alone_in_the_last_column_is_refused(save):
    rows = [("id", "n1", "n2"), (CODES[0], CODES[1], "1O03"), (CODES[1], CODES[2], "")]
    for start in 0, 1:
        with pytest.raises(InputError, match="Only in the neighbours: 1O03"):
            read(save(rows[start:]))


def test_frames_of_pairs_lists_and_matrices():
    pairs = pd.DataFrame(np.array(CODES)[BOTH_WAYS])
    matrix = pd.crosstab(pairs[0], pairs[1])
    lists = pairs.groupby(0)[1].agg(list).to_frame("neighbours")
    for frame in pairs, pairs.astype(int).iloc[::-1], matrix, matrix.iloc[::-1], lists:
        assert pairs_of(read(frame)) == GRID


def test_zeros_in_a_short_list_go_by_the_column_or_are_refused(save):
    rows = [(CODES[i], CODES[j], int(i > 0)) for i, j in sorted(GRID)]
    for name in "weight", "is_neighbour", "shares_border", "queen":
        links = read(save([("id", "neighbour", name), *rows]))
        assert pairs_of(links) == GRID - {(0, 1), (0, 4)} and not links.warnings
    with pytest.raises(InputError, match=r"2 pairs have zero in 'z'.*call that column weight"):
        read(save([("id", "neighbour", "z"), *rows]))
    ferries = [(a, b, 1 - flag) for a, b, flag in rows]
    for name, body, codes in ("ferry", ferries, ["zeros-in-links"]), ("same_state", rows, []):
        links = read(save([("id", "neighbour", name), *body]))
        assert pairs_of(links) == GRID and codes_of(links) == codes
    shares = [(CODES[i], CODES[j], 1 / len(LISTS[i])) for i, j in BOTH_WAYS]
    assert pairs_of(read(save([("a", "b", "c"), *shares, (CODES[0], CODES[9], 0)]))) == GRID


def test_an_empty_weight_among_all_pairs_is_refused(save):
    rows = [(a, b, linked or "") for a, b, linked in layouts(CODES)["all pairs"][1:]]
    with pytest.raises(InputError, match="the weight is not a number"):
        read(save([("id", "neighbour", "weight"), *rows]))


def test_a_column_of_zeros_alone_denies_no_link(save):
    rows = [(CODES[i], CODES[j], 0) for i, j in [(0, 1), (0, 2), (1, 2)]]
    assert len(pairs_of(read(save([("src", "nbr", "NODE_COUNT"), *rows])))) == 3


def test_headings_that_are_ids_in_another_case(save):
    ids = list("ABCDEFGHIJKL")
    assert pairs_of(read(save([("i", "j"), *((ids[i], ids[j]) for i, j in GRID)]), ids)) == GRID


def test_a_gal_file_that_names_no_layer(save):
    assert pairs_of(read(save(gal("0 12 NA NA", CODES)))) == GRID


def gal(heading, labels):
    lines = [heading]
    for area, neighbours in enumerate(LISTS):
        lines += [f"{labels[area]} {len(neighbours)}", " ".join(labels[j] for j in neighbours)]
    return lines


def test_a_gal_file_is_matched_by_the_column_that_it_names(save):
    path = save(gal("0 12 grid POLY_ID", IDS["from one"]))
    links = read(path, IDS["names"], POLY_ID=range(12, 0, -1))
    assert pairs_of(links) == {(11 - j, 11 - i) for i, j in GRID} and not links.warnings
    assert codes_of(read(path, IDS["names"])) == ["neighbours-by-position"]


def test_numbers_that_could_be_ids_or_positions_get_a_warning():
    for name in "spdep_old.gal", "spdep.adj", "spdep_norows.csv", "spdep_sn.csv":
        doubts = codes_of(read(WRITTEN / name, IDS["from one"][::-1]))
        assert doubts == ([] if name == "spdep_sn.csv" else ["ids-or-positions"])
        assert not read(WRITTEN / name, IDS["from one"]).warnings


def test_the_counties_of_other_states_are_left_out_with_a_warning(save):
    rows = [("County Name", "County GEOID", "Neighbor Name", "Neighbor GEOID", "Length")]
    rows += [("Far County, ZZ", "00001", "Near County, AL", CODES[11], 5)]
    rows += [("A County, AL", CODES[i], "B County, AL", CODES[j], i) for i, j in BOTH_WAYS]
    links = read(save(rows, "|"))
    assert pairs_of(links) == GRID and codes_of(links) == ["links-leave-table"]
    with pytest.raises(InputError, match="Only in the table: 77777"):
        read(save(rows, "|"), [*CODES, "77777"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (gal("12", CODES)[:-4], "announces 12 areas.*lists 10"),
        (gal("12", IDS["names"]), "Ids with spaces"),
        (gal("0 12 grid area", [*CODES[:11], "99999"]), "Only in the neighbours: 99999"),
        (["3", "1 1 2", "2 2 1 3", "3 1 2"], "numbers 3 areas.*table has 12"),
        (1 - np.eye(12), "no zero between two areas"),
        (np.eye(12, 10), "12 rows and 10 columns"),
        (np.eye(5)[::-1], "numbers 5 areas"),
        ([("a", "b", "c"), *(CODES[i // 2 :][:3] for i in range(8))], "any two of a, b, c"),
        ([("a", "b"), ("Ash", "Elm")], "two columns that hold the table's ids"),
        ([("id", "neighbour"), CODES[:2], ("", CODES[2])], "row 3, column 'id': the cell is empty"),
        (
            [("id", "neighbour", "weight"), *((*CODES[i:][:2], w) for i, w in enumerate("011?"))],
            "row 5, column 'weight': the weight is not a number",
        ),
        ([("id", "neighbour")], "no rows of data"),
        ([""], "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(rows, message, save):
    with pytest.raises(InputError, match=message):
        read(save(rows))


def test_lost_zeros_are_not_restored_where_two_ids_would_share_a_code(save):
    with pytest.raises(InputError, match="Only in the neighbours: 2"):
        read(save([("id", "neighbour"), ("1", "2")]), ["1", "01", "002"])


def test_a_workbook_with_two_sheets_of_links_is_refused(tmp_path):
    links = pd.DataFrame([(CODES[i], CODES[j]) for i, j in BOTH_WAYS], columns=["id", "neighbour"])
    with pd.ExcelWriter(tmp_path / "links.xlsx") as workbook:
        links.to_excel(workbook, sheet_name="rook", index=False)
        links.head(6).to_excel(workbook, sheet_name="queen", index=False)
    with pytest.raises(InputError, match="several sheets that fit: rook, queen"):
        read(str(tmp_path / "links.xlsx"))


def test_a_third_default_name_over_pairs_is_ambiguous(save):
    """Here it numbers the pairs, and so looks like the ids."""
    ids = IDS["from one"]
    pairs = sorted(GRID)[:12]
    rows = [(ids[i], ids[j], number + 1) for number, (i, j) in enumerate(pairs)]
    with pytest.raises(InputError, match="could be in any two of V1, V2, V3"):
        read(save([("V1", "V2", "V3"), *rows]), ids)
