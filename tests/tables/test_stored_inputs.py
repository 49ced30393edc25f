"""Files that an earlier release read correctly are still read the same way."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import undercount
from undercount import InputError
from undercount.commands.options import Options
from undercount.tables.covariances import read_covariance
from undercount.tables.reading import read_table
from undercount.tables.values.labels import Labels

CASES = Path(__file__).parent / "published"


def smooth(table, formula="rate ~ x", **options):
    return undercount.smooth(table, formula, id="name", se="se", **options)


def assert_same(result, expected):
    assert_allclose(result.estimates.estimate, expected.estimates.estimate, rtol=1e-9)


@pytest.fixture
def areas(rng):
    names = [f"Area {n}" for n in range(18)]
    return pd.DataFrame({"name": names, "rate": rng.normal(5, 3, 18), "se": 1.0})


def test_a_few_labels_with_a_mark_are_categories():
    path = CASES / "categories_become_numbers/areas.csv"
    assert_same(smooth(path), smooth(path, "rate ~ C(x)"))
    assert "covariate-kind" in smooth(path).warning_codes


@pytest.mark.parametrize(
    "levels",
    [
        ["a", "b", ":"],
        ["[x]", "[y]", "[z]"],
        [".a", ".b", "c"],
        ["$10", "$20", "$50"],
        ["open", "suppressed", "suppressed"],
    ],
)
def test_a_mark_means_missing_only_among_numbers(areas, levels):
    areas["x"] = levels * 6
    assert_same(smooth(areas), smooth(areas, "rate ~ C(x)"))
    areas["x"] = [":", *map(str, range(17))]
    with pytest.raises(InputError, match="covariate is missing"):
        smooth(areas)


def test_a_padded_number_in_a_workbook_is_a_quantity():
    path = CASES / "padded_quantity_in_workbook/areas.xlsx"
    assert_same(smooth(path), smooth(pd.read_excel(path)))
    assert "covariate-kind" in smooth(path).warning_codes


def test_a_padded_id_matches_its_plain_spelling(tmp_path):
    folder = CASES / "padded_ids_no_longer_match"
    padded = pd.read_csv(folder / "factors.csv")
    padded["poststratum"] = padded.poststratum.map("{:02d}".format)
    plain = undercount.adjust(
        census=pd.read_excel(folder / "census.xlsx"), factors=folder / "factors.csv"
    )
    # Which way a cell is rounded follows the spelling of its labels.
    for factors, rounding in (folder / "factors.csv", 0), (padded, 1):
        result = undercount.adjust(census=folder / "census.xlsx", factors=factors)
        assert_allclose(result.adjusted.adjusted, plain.adjusted.adjusted, atol=rounding)
    book = openpyxl.Workbook()
    for row in ["id", 1, 2], [1, 4, 1], [2, 1, 9]:
        book.active.append(row)
    for address in "B1", "C1", "A2", "A3":
        book.active[address].number_format = "00"
    book.save(tmp_path / "v.xlsx")
    matrix, _ = read_covariance(
        tmp_path / "v.xlsx", Labels.of(["2", "1"]), np.ones(2, bool), Options()
    )
    assert_array_equal(matrix, [[9, 1], [1, 4]])


def test_three_decimals_between_tabs():
    path = CASES / "tabs_with_three_decimals/areas.tsv"
    assert_same(smooth(path), smooth(pd.read_csv(path, sep="\t")))
    assert "decimal-mark" in smooth(path).warning_codes


@pytest.mark.parametrize("pair", [["1", "1.0"], ["1.0", "1.00"]])
def test_two_spellings_of_a_number_are_two_ids(areas, pair):
    areas.loc[:1, "name"] = pair
    variances = np.linspace(0.5, 2, 18)
    covariance = pd.DataFrame(np.diag(variances), areas.name, areas.name).iloc[::-1, ::-1]
    result = undercount.smooth(areas, "rate ~ 1", id="name", covariance=covariance)
    assert list(result.estimates.id[:2]) == pair and "similar-labels" in result.warning_codes
    assert_same(result, smooth(areas.assign(se=np.sqrt(variances)), "rate ~ 1"))


def test_adjust_keeps_a_file_that_it_did_not_write(tmp_path):
    census = pd.DataFrame({"area": [1, 2], "block": [1, 2], "poststratum": "a", "count": [90, 50]})
    factors = pd.DataFrame({"poststratum": ["a"], "factor": [1.1]})
    (tmp_path / "areas.csv").write_text("mine")
    for _ in range(2):
        result = undercount.adjust(census=census, factors=factors)
        result.save(tmp_path, report=False)
        assert (
            tmp_path / "areas.csv"
        ).read_text() == "mine" and "file-kept" in result.warning_codes
    assert [path.name for path in tmp_path.glob("*_areas.csv")] == ["adjust_areas.csv"]
    assert list(pd.read_csv(tmp_path / "adjust_areas.csv").adjusted) == [99, 55]


@pytest.mark.parametrize(
    ("value", "lowest", "highest"),
    [(98, 3, 9), (98, 5, 40), (99, 8, 40), (888, 400, 700), (777, 90, 180)],
)
def test_an_ordinary_number_is_not_a_code(value, lowest, highest):
    values = [*np.linspace(lowest, highest, 20).round(), value]
    table = read_table(pd.DataFrame({"n": values}), ["n"], Options())
    assert table.numbers("n")[-1] == value and not table.warnings


@pytest.mark.parametrize("codes", [[98, 98, 98], [98, 99], [888]])
def test_short_codes_that_recur_or_stand_far_off(codes):
    table = read_table(pd.DataFrame({"n": [*range(1, 8), *codes]}), ["n"], Options())
    table.numbers("n")
    assert all(f"--missing {code}" in table.warnings[0] for code in codes)
