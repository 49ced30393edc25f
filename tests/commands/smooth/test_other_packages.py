"""Neighbours, maps, periods and formulas in other packages' shapes give the right fit.

The inputs are invented. Each expected value is the fit to the same data, written plainly.
"""

from pathlib import Path

import pandas as pd
import pytest

import undercount

INPUTS = Path(__file__).parent / "inputs"
PANEL = {"area": "area", "time": "period", "se": "se"}


def assert_fit(result, sigma2, rho, first):
    assert result.fit["sigma2"] == pytest.approx(sigma2, abs=6e-4)
    assert result.fit.get("rho") == pytest.approx(rho, abs=6e-4)
    assert result.estimates.estimate[0] == pytest.approx(first, abs=6e-4)


def smooth_beside(path, **options):
    return undercount.smooth(path.parent / "table.csv", "y ~ x", id="area", se="se", **options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("census_adjacency/tabs.txt", (1.713, 0.575, 18.842)),
        ("census_adjacency/pipes.txt", (1.713, 0.575, 18.842)),
        ("gal/input.gal", (4.128, 0.686, 13.266)),
        ("gwt/input.gwt", (2.147, 0.496, 14.647)),
        ("inla/input.graph", (1.837, 0.627, 21.546)),
        ("lost_zeros/input.csv", (4.249, 0.463, 13.560)),
        ("matrix/input.csv", (5.075, 0.640, 18.033)),
        ("pair_names/input.csv", (2.181, 0.653, 12.313)),
        ("wide_columns/input.csv", (2.902, 0.441, 16.935)),
        ("wide_columns/numbered.csv", (2.902, 0.441, 16.935)),
        ("zero_weights/input.csv", (6.674, 0.471, 13.496)),
    ],
)
def test_neighbours(name, expected):
    path = INPUTS / f"neighbours_{name}"
    result = smooth_beside(path, neighbours=path)
    assert_fit(result, *expected)
    links = {frozenset(pair) for pair in pd.read_csv(path.parent / "clean.csv").dropna().to_numpy()}
    assert f"{len(links)} links were read" in " ".join(result.fit["notes"])


def test_links_that_look_like_footnotes_are_all_read():
    folder = INPUTS / "links_taken_for_footnotes"
    options = {"id": "name", "se": "se", "neighbours": folder / "links.csv"}
    fit = undercount.smooth(folder / "areas.csv", "rate ~ x", **options).fit
    assert fit["rho"] == 0.999 and "31 links were read" in " ".join(fit["notes"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("geometry_collection/input.geojson", (1.762, 0.739, 20.586)),
        ("topojson/input.topojson", (2.782, 0.628, 11.730)),
        ("zip_with_folder/input.zip", (3.337, 0.694, 11.551)),
    ],
)
def test_maps(name, expected):
    path = INPUTS / f"map_{name}"
    assert_fit(smooth_beside(path, map=path, spatial=True), *expected)


def test_two_places_of_one_name_on_a_map_are_pointed_out():
    path = INPUTS / "map_repeated_names" / "input.geojson"
    result = smooth_beside(path, map=path, spatial=True)
    assert "Ashdale" in result.warnings[result.warning_codes.index("map-id-repeated")]


@pytest.mark.parametrize(
    ("name", "expected", "order"),
    [
        ("labels/quarters.csv", (2.653, 0.714, 21.083), "2019Q4, 2020Q"),
        ("labels/months.csv", (2.653, 0.714, 21.083), "2019-12, 2020-01"),
        ("labels/years.csv", (2.653, 0.714, 21.083), "2016/17, 2017/18"),
        ("labels/dates.csv", (2.653, 0.714, 21.083), "2019-12-01, 2020-01-01"),
        ("month_first/input.csv", (1.803, 0.743, 15.843), "12.2019, 1.2020"),
        ("month_first/digits.csv", (1.803, 0.743, 15.843), "122019, 12020"),
        ("week_codes/input.csv", (0.9604, 0.414, 20.303), "202053, 202101"),
    ],
)
def test_periods(name, expected, order):
    result = undercount.smooth(INPUTS / f"time_{name}", "y ~ 1", id="row", **PANEL)
    assert_fit(result, *expected)
    assert order in " ".join(result.fit["notes"])
    assert ("periods-guessed" in result.warning_codes) != name.startswith("labels")


def test_a_panel_needs_no_id():
    path = INPUTS / "panel_without_row_id" / "input.csv"
    result = undercount.smooth(path, "y ~ 1", **PANEL)
    assert_fit(result, 2.548, 0.297, 20.837)
    assert list(result.estimates.loc[1, ["id", "area", "period"]]) == ["A01:2019", "A01", "2019"]
    with pytest.raises(undercount.InputError, match="already has a row for that period"):
        undercount.smooth(pd.read_csv(path).replace({2019: 2018}), "y ~ 1", **PANEL)


@pytest.mark.parametrize(
    ("name", "formula", "expected"),
    [
        ("dotted_name", "y ~ log(pop.density)", (5.328, None, 12.994)),
        ("r_constants", "y ~ poly(x, 2, raw = TRUE) + I(urban == TRUE)", (3.493, None, 17.949)),
        ("sum_of_conditions", "y ~ I((a > 0) + (b > 0))", (0.8129, None, 13.790)),
    ],
)
def test_formulas(name, formula, expected):
    path = INPUTS / f"formula_{name}" / "input.csv"
    assert_fit(undercount.smooth(path, formula, id="area", se="se"), *expected)


def test_columns_whose_names_differ_only_in_signs_are_scaled_apart():
    path = INPUTS / "two_names_share_a_transform" / "areas.csv"
    formula = "rate ~ scale(`poor (%)`) + scale(`poor (#)`)"
    coefficients = undercount.smooth(path, formula, id="name", se="se").fit["coefficients"]
    assert list(coefficients.values())[1:] == pytest.approx([0.740, 1.34], abs=0.005)
