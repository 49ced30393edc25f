"""Files as agencies publish them give the result of the same data saved plainly."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import undercount
from undercount import InputError

CASES = Path(__file__).parent / "published"
PLAIN = {"formula": "y ~ x", "id": "area", "se": "se"}
LIMITS = ["Low_Confidence_Limit", "High_Confidence_Limit"]


def smooth(file, **options):
    return undercount.smooth(CASES / file, **PLAIN | options)


@pytest.mark.parametrize(
    ("file", "options", "sigma2", "note"),
    [
        ("acs_symbols/input.csv", {}, 2.77172, "read as missing: 'N'"),
        ("eurostat_flags/input.csv", {}, 4.9286, "a number: 'u', 'bu'"),
        ("ons_shorthand/input.csv", {}, 3.35557, "read as missing: '[x]', '[c]'"),
        ("stata_extended_missing/input.csv", {}, 4.72033, "read as missing: '.a'"),
        ("statcan_symbols/input.csv", {}, 2.61923, "a number: 'E'"),
        ("r_write_table/input.tsv", {}, 28.2017, "R's row names"),
        ("compressed_and_binary_files/input.csv.gz", {}, 2.72715, ""),
        ("compressed_and_binary_files/input.zip", {}, 2.72715, ""),
        ("compressed_and_binary_files/input.dta", {}, 2.72715, ""),
        ("compressed_and_binary_files/input.parquet", {}, 2.72715, ""),
        ("xlsx_zero_padded_codes/input.xlsx", {"formula": "y ~ x + state"}, 1.56197, ""),
        (
            "acs_two_header_rows/input.csv",
            {"formula": "DP03_0128PE ~ DP03_0004PE", "id": "GEO_ID"},
            2.72715,
            "labels or units",
        ),
        (
            "acs_two_header_rows/input.csv",
            {"formula": "`Percent!!Poor` ~ DP03_0004PE", "id": "Geography"},
            2.72715,
            "",
        ),
        (
            "workbook_merged_header/input.xlsx",
            {"formula": "Estimate ~ Owners", "id": "State", "se": "Standard error"},
            2.72715,
            "labels or units",
        ),
        (
            "wonder_footer/input.txt",
            {"formula": "`Crude Rate` ~ log(Population)", "id": "County"}
            | {"se": "Crude Rate Standard Error"},
            18.9664,
            "text below the data",
        ),
        (
            "flagged_covariate_as_category/input.csv",
            {"formula": "y ~ jobless", "id": "county"},
            1.28317,
            "a number: '(P)'",
        ),
        (
            "acs_margin_as_se/input.csv",
            {"formula": "estimate ~ x", "id": "GEOID", "se": None}
            | {"margin": "moe", "margin_level": 0.9},
            2.7238,
            "",
        ),
        (
            "places_confidence_limits/input.csv",
            {"formula": "Data_Value ~ x", "id": "LocationName", "se": None}
            | {"limits": LIMITS, "margin_level": 0.95},
            2.72715,
            "",
        ),
        (
            "r_svyby_two_factors/input.csv",
            {"formula": "y ~ sex", "id": "", "se": None}
            | {"covariance": CASES / "r_svyby_two_factors/vcov.csv"},
            9.83847,
            "",
        ),
    ],
)
def test_the_right_model_variance(file, options, sigma2, note):
    fit = smooth(file, **options).fit
    assert fit["sigma2"] == pytest.approx(sigma2, rel=2e-5)
    assert note in " ".join(fit["notes"])
    assert not [warning for warning in fit["warnings"] if "column" in warning]


def test_a_workbooks_codes_keep_their_zeros():
    assert smooth("xlsx_zero_padded_codes/input.xlsx").estimates.id[0] == "01001"


def test_a_far_formatted_cell_changes_nothing():
    assert len(smooth("far_formatted_cell/input.xlsx", id="id").estimates) == 50


@pytest.mark.parametrize("file", ["input.csv", "clean.csv"])
def test_replicates_in_either_layout(file):
    folder = CASES / "acs_replicates_wide"
    options = {"id": "GEOID", "replicates": folder / file, "replicate_type": "sdr"}
    fit = undercount.smooth(folder / "table.csv", "estimate ~ x", **options).fit
    assert fit["sigma2"] == pytest.approx(7922.1, abs=0.05)
    assert "covariance_df=80" in fit["warnings"][0]
    fit = undercount.smooth(folder / "table.csv", "estimate ~ x", **options, covariance_df=80).fit
    assert "treated as known" not in " ".join(fit["warnings"])


def test_a_standard_error_that_is_zero_up_to_rounding():
    result = smooth("svyby_float_zero_se/input.csv")
    cedar = result.estimates.set_index("id").loc["Cedar"]
    assert result.fit["sigma2"] == pytest.approx(3.85298, abs=1e-5)
    assert [cedar.estimate, cedar.se] == pytest.approx([17.55, 2.17], abs=0.005)
    assert "zero for Cedar, Gorse, Juniper" in " ".join(result.fit["warnings"])


def test_a_margin_given_as_a_standard_error():
    fit = smooth("acs_margin_as_se/input.csv", formula="estimate ~ x", id="GEOID", se="moe").fit
    assert "'moe' looks like a margin of error" in fit["warnings"][0]


def test_a_missing_code_in_a_covariate():
    options = {"formula": "poverty ~ B19013_001E", "id": "tract"}
    with pytest.raises(InputError, match=r"row 5, .*-666666666.*missing-value code"):
        smooth("acs_sentinel_covariate/input.csv", **options)
    fit = smooth("acs_sentinel_covariate/clean.csv", **options).fit
    assert fit["sigma2"] == pytest.approx(2.92751, abs=1e-5)


@pytest.mark.parametrize("id", ["fips", "name"])
@pytest.mark.parametrize("totals", ["pop", None])
def test_rows_for_the_nation_and_states(id, totals):
    warnings = smooth("parent_rows/input.csv", id=id, totals=totals).fit["warnings"]
    assert any(
        "rows 2, 3, 16, column 'pop'" in text and "sum of other" in text for text in warnings
    )
    clean = undercount.smooth(
        CASES / "parent_rows/clean.csv", "y ~ x", id=id, se="se", totals=totals
    )
    assert clean.fit["sigma2"] == pytest.approx(2.72715, abs=1e-5) and not clean.fit["warnings"]


def test_ids_that_a_spreadsheet_shortened():
    with pytest.raises(InputError, match=r"9.9001E\+14.*digits are lost"):
        undercount.rates(
            CASES / "excel_mangled_block_ids/input.csv",
            **{"formula": "~ tenure", "block": "block", "successes": "ok", "trials": "n"},
        )


def test_thousands_in_a_file_with_tabs():
    files = {"census": CASES / "tab_thousands/input.txt"}
    files["factors"] = CASES / "tab_thousands/factors.csv"
    with pytest.raises(InputError, match="decimals or thousands"):
        undercount.adjust(**files)
    assert undercount.adjust(**files, decimal=",").adjusted["count"].sum() == 24_431


def test_long_cells_in_an_unused_column(tmp_path):
    path = CASES / "quoted_line_break/input.csv"
    frame, options = pd.read_csv(path), {"id": "state", "se": "se_pct"}
    frame.assign(remarks=["1 2, " * 30_000, *frame.remarks[1:]]).to_csv(
        tmp_path / "long.csv", index=False
    )
    fits = [
        undercount.smooth(table, "undercount_pct ~ black_pct", **options).fit["sigma2"]
        for table in (frame.drop(columns="remarks"), path, tmp_path / "long.csv")
    ]
    assert fits[0] == fits[1] == fits[2]


def test_polars_and_arrow_frames(tmp_path):
    import polars as pl

    frame = pl.read_csv(CASES / "polars_frame/clean.csv")
    frame = frame.with_columns(shape=pl.lit([1.0, 2.0]), kind=pl.lit("a").cast(pl.Categorical))
    frame.write_ipc(tmp_path / "table.feather", compression="lz4")
    frame.write_parquet(tmp_path / "table.parquet")
    for table in frame, frame.lazy(), frame.to_arrow(), *tmp_path.iterdir():
        assert undercount.smooth(table, **PLAIN).fit["sigma2"] == pytest.approx(2.72715, abs=1e-5)


def test_parquet_without_its_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"Parquet file.*python -m pip install pyarrow"):
        smooth("compressed_and_binary_files/input.parquet")


def test_an_unknown_function_and_a_dropped_term():
    with pytest.raises(InputError, match=r"offset\(\), which is not supported.*log") as error:
        smooth("formula_offset/input.csv", formula="y ~ x + offset(prior)")
    assert "backticks" not in str(error.value)
    result = smooth("formula_offset/input.csv", formula="y ~ x + x*x")
    assert "I(x**2)" in result.fit["warnings"][0] and np.isfinite(result.fit["sigma2"])
