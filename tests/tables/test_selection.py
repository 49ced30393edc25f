"""Long tables, second tables and respondents' records."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import undercount
from undercount import InputError

CASES = Path(__file__).parent / "published"
LONG = CASES / "long_table_statistics"
SECOND = CASES / "covariates_in_second_file"


def smooth(table, formula="y ~ x", **options):
    return undercount.smooth(table, formula, **{"id": "area", "se": "se"} | options)


def assert_fit(result, clean, sigma2, first):
    pd.testing.assert_frame_equal(result.estimates, clean.estimates)
    assert result.fit["sigma2"] == pytest.approx(sigma2, rel=5e-4)
    assert result.estimates.estimate[0] == pytest.approx(first, abs=5e-4)


def test_where_keeps_the_rows_with_a_value():
    result = smooth(LONG / "download.csv", where=["year=2022", "measure=WALK"])
    assert_fit(result, smooth(LONG / "clean.csv"), 11.58, 10.823)


def test_conditions_may_hold_spaces_commas_and_equals_signs():
    frame = pd.read_csv(LONG / "download.csv").astype({"year": float})
    frame["a=b, c"] = frame.measure.map(
        {"WALK": "Walks, age>=16", "CYCLE": "Walks, age>=16, rarely"}
    )
    frame.loc[frame.measure == "CYCLE", "se"] = -1
    assert len(smooth(frame, where=["a=b, c=Walks, age>=16", "year=2022"]).estimates) == 12


def test_values_of_one_column_are_alternatives():
    areas = list(pd.read_csv(LONG / "clean.csv").area[:6])
    result = smooth(LONG / "clean.csv", where=[f"area={area}" for area in areas])
    assert list(result.estimates.id) == areas


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (["measure=WALKS"], "no row with 'WALKS'.*Did you mean 'WALK'"),
        (["yaer=2022"], "no column 'yaer'"),
        (["year=2021", "y=10.7"], "no row with year=2021 and y=10.7"),
        (["year=2022"], "differ in 'measure'"),
    ],
)
def test_conditions_that_do_not_do(where, message):
    with pytest.raises(InputError, match=message):
        smooth(LONG / "download.csv", where=where)


def test_the_column_that_tells_repeated_ids_apart_is_named():
    options = {"se": None, "limits": ["VALUE", "VALUE"], "margin_level": 0.95}
    with pytest.raises(InputError, match=r"differ in 'Characteristics' \('Percent'.*into columns"):
        smooth(LONG / "input.csv", "VALUE ~ 1", id="GEO", **options)
    with pytest.raises(InputError, match=r"differ in 'measure' \(.*\) and 'year'"):
        smooth(LONG / "download.csv")


@pytest.mark.parametrize("numbering", ["throughout", "within areas", "none"])
def test_respondents_records(numbering):
    records = pd.read_csv(CASES / "microdata_as_table/input.csv")
    if numbering == "within areas":
        records["person"] = records.groupby("county").cumcount() + 1
    elif numbering == "none":
        del records["person"]
    with pytest.raises(InputError, match="respondents' records.*one row an area"):
        smooth(records, "uninsured ~ age", id="county", se="weight")


@pytest.mark.parametrize("seed", range(20))
def test_simulated_records_are_not_taken_for_a_long_table(seed):
    rng = np.random.default_rng(seed)
    area = np.repeat(np.arange(10), rng.integers(3, 40, 10) if seed % 2 else rng.integers(4, 40))
    answers = {
        name: rng.integers(top, size=len(area)) for name, top in [("y", 2), ("x", 60), ("z", 5)]
    }
    with pytest.raises(InputError, match="respondents' records"):
        smooth(pd.DataFrame({"area": area, "se": rng.uniform(1, 9, len(area)), **answers}))


def test_one_id_twice_is_a_slip():
    frame = pd.read_csv(LONG / "clean.csv")
    frame.loc[3, "area"] = frame.area[0]
    with pytest.raises(InputError, match="duplicate id. Give each row an id of its own"):
        smooth(frame)


def test_covariates_from_a_second_file():
    result = smooth(SECOND / "input.csv", join=SECOND / "covariates.csv")
    assert_fit(result, smooth(SECOND / "clean.csv"), 3.472, 12.110)


def test_covariates_for_each_area_of_a_panel():
    options = {"id": "row", "area": "area", "time": "period"}
    result = smooth(SECOND / "panel.csv", join=SECOND / "covariates.csv", **options)
    assert_fit(result, smooth(SECOND / "panel_clean.csv", **options), 1.308, 14.517)


def test_the_second_file_has_its_own_notation_and_rows(tmp_path):
    text = (SECOND / "covariates.csv").read_text().replace(",", ";").replace(".", ",")
    path = tmp_path / "second.csv"
    path.write_text(f"Covariates\n{text}Total;x\nElsewhere;unknown\nSource: a register\n")
    assert_fit(smooth(SECOND / "input.csv", join=path), smooth(SECOND / "clean.csv"), 3.472, 12.110)
    path.write_text(text.replace("Fenby;36,7", "Fenby;many"))
    with pytest.raises(InputError, match=r"second.csv, row 2, column 'x' \('many'\)"):
        smooth(SECOND / "input.csv", join=path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame[1:], "no row for Fenby"),
        (lambda frame: pd.concat([frame, frame[:1]]), "Fenby.*duplicate id"),
        (lambda frame: frame.rename(columns={"area": "place"}), "needs a column 'area'"),
        (lambda frame: frame.assign(se=1), "column 'se'.*with other values"),
        (lambda frame: frame.rename(columns={"x": "z"}), "no column 'x', nor has"),
    ],
)
def test_second_files_that_do_not_match(change, message):
    with pytest.raises(InputError, match=message):
        smooth(SECOND / "input.csv", join=change(pd.read_csv(SECOND / "covariates.csv")))


def test_a_joined_file_may_have_lost_its_leading_zeros():
    table = pd.DataFrame({"area": ["01", "02", "03", "04", "05"], "y": [1, 5, 2, 9, 4], "se": 1})
    second = pd.DataFrame({"area": [9, 5, 4, 3, 2, 1], "x": [0, 2, 7, 1, 8, 3]})
    options = {"formula": "y ~ x", "id": "area", "se": "se"}
    joined = undercount.smooth(table, join=second, **options)
    merged = undercount.smooth(table.assign(x=[3, 8, 1, 7, 2]), **options)
    pd.testing.assert_frame_equal(joined.estimates, merged.estimates)
    with pytest.raises(InputError, match="has no row for 01"):
        undercount.smooth(table.assign(area=["01", "1", "3", "4", "5"]), join=second, **options)


def test_numbered_respondents_are_records_and_copied_rows_are_not():
    sizes = {"a": 6, "b": 8, "c": 5, "d": 7}
    rows = [(area, person) for area, size in sizes.items() for person in range(1, size + 1)]
    records = pd.DataFrame(rows, columns=["area", "person"]).assign(y=1, se=2)
    with pytest.raises(InputError, match="respondents' records"):
        undercount.smooth(records, "y ~ 1", id="area", se="se")
    with pytest.raises(InputError, match="an id of its own"):
        undercount.smooth(records.drop(columns="person"), "y ~ 1", id="area", se="se")
