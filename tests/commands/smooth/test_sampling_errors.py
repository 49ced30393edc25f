"""Every way to give the same sampling errors gives the same fit."""

import numpy as np
import pandas as pd
import pytest

import undercount
from support import as_frames, random_model
from undercount import InputError


@pytest.fixture
def table(rng):
    table = as_frames(random_model(rng, 16, full=False, sigma2=4))[0]
    return table.assign(y=table.y + 10)


def smooth(table, **options):
    return undercount.smooth(table, "y ~ x1", id="id", **options)


def codes(table, **options):
    return smooth(table, **options).warning_codes


def test_margins_limits_and_coefficients_of_variation(table):
    table = table.assign(moe=1.645 * table.se, m80=1.2815515655 * table.se)
    table = table.assign(low=table.y - 1.96 * table.se, high=table.y + 1.96 * table.se)
    table = table.assign(cv=100 * table.se / table.y, signed=[f"±{m}" for m in table.moe])
    expected = smooth(table, se="se")
    for options in (
        {"margin": "moe", "margin_level": 0.9},
        {"margin": "signed", "margin_level": 0.9},
        {"margin": "m80", "margin_level": 0.8},
        {"limits": ["low", "high"], "margin_level": 0.95},
        {"cv": "cv"},
    ):
        result = smooth(table, **options)
        pd.testing.assert_frame_equal(result.estimates, expected.estimates)
        assert result.fit["warnings"] == expected.fit["warnings"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"margin": "se"}, "needs `margin_level`"),
        ({"margin": "se", "margin_level": 90}, "such as 0.9"),
        ({"se": "se", "margin_level": 0.9}, "needs `margin` or `limits`"),
        ({"se": "se", "cv": "se"}, "exactly one"),
        ({"limits": ["count", "y"], "margin_level": 0.9}, "lower one first"),
        ({"limits": ["half", "se"], "margin_level": 0.9}, "lower one first|outside its limits"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        smooth(table, **options)


def test_a_column_named_like_another_measure(table):
    for name in (
        "MOE",
        "B19013_001M",
        "S1701_C03_001M",
        "DP03_0128PM",
        "Margin of Error",
        "RSE",
        "var",
    ):
        assert "error-column-name" in codes(table.assign(**{name: table.se}), se=name)
    for name in "se_from_moe", "StdErr", "root_mse_pct", "sampling error":
        assert "error-column-name" not in codes(table.assign(**{name: table.se}), se=name)
    assert "cv-below-one" in codes(table.assign(cv=table.se / table.y), cv="cv")


@pytest.mark.parametrize(("controlled", "withheld"), [("*****", "**"), (-555555555, -222222222)])
def test_the_census_bureaus_marks_in_a_margin(table, controlled, withheld):
    table["moe"] = [controlled, withheld, *table.se[2:]]
    result = smooth(table, margin="moe", margin_level=0.9, zero_variance="exact")
    assert result.estimates.estimate[0] == pytest.approx(table.y[0])
    assert list(result.estimates.predicted[:3]) == [False, True, False]
    withheld = result.warnings[result.warning_codes.index("sampling-error-withheld")]
    assert "row 2, column 'moe'" in withheld


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_zero_up_to_rounding_on_any_scale(rng, table, scale):
    table[["y", "se"]] *= scale
    table.loc[0, "y"] = 0
    deviations = rng.normal(size=(40, 16)) * table.se.to_numpy()
    fits = []
    for dust in 0, 1e-15:
        noise = deviations * np.where(table.index < 3, dust, 1)
        matrix = pd.DataFrame(noise.T @ noise / 40, table.id, table.id)
        # Sums of squares that cancel leave more, and of either sign.
        variance = np.diag(matrix) + dust * scale**2 * np.array([1, -1, 1] + [0] * 13)
        table = table.assign(se=np.sqrt(np.diag(matrix)), variance=variance)
        replicates = pd.DataFrame(table.y.to_numpy() + noise, columns=table.id)
        routes = {"se": "se"}, {"variance": "variance"}, {"covariance": matrix}
        for options in *routes, {"replicates": replicates, "replicate_type": "brr"}:
            result = smooth(table, **options)
            assert "zero-sampling-variance" in result.warning_codes
            assert list(result.estimates.id[result.estimates.predicted]) == ["a0", "a1", "a2"]
            fits.append(result.fit["sigma2"])
    assert fits[4:] == pytest.approx(fits[:4], rel=1e-6)


def test_precise_estimates_are_not_taken_for_exact(table):
    assert "zero-sampling-variance" not in codes(table.assign(y=table.y + 1e9), se="se")
    assert "zero-sampling-variance" not in codes(table.assign(se=[1e-4, *table.se[1:]]), se="se")


def test_replicates_as_the_census_bureau_lays_them_out(rng, table, tmp_path):
    values = table.y.to_numpy()[:, None] + rng.normal(0, 0.5, (16, 80))
    wide = pd.DataFrame(values, columns=[f"Var_Rep{n}" for n in range(1, 81)])
    wide = pd.concat([pd.DataFrame({"TBLID": "B1", "GEOID": table.id, "ORDER": 1}), wide], axis=1)
    titles = pd.DataFrame({"TBLID": ["B1", "B1"]})
    other = wide[:1].assign(GEOID="elsewhere")
    pd.concat([titles, other, wide[::-1]]).to_csv(tmp_path / "wide.csv", index=False)
    long = pd.DataFrame(values.T, columns=table.id)
    ours, theirs = (
        smooth(table, replicates=source, replicate_type="sdr").estimates
        for source in (tmp_path / "wide.csv", long)
    )
    pd.testing.assert_frame_equal(ours, theirs)
    for broken, message in (
        (wide.drop(columns="Var_Rep7"), "lacks replicate 7"),
        (pd.concat([wide, wide.assign(ORDER=2)]), "one row for each area"),
        (wide[1:], "Only in the table: a0"),
    ):
        with pytest.raises(InputError, match=message):
            smooth(table, replicates=broken, replicate_type="sdr")


def test_covariances_as_r_writes_them(rng, tmp_path):
    table, matrix = as_frames(random_model(rng, 8))
    table["id"] = ids = [f"0{i} a" for i in range(8)]
    matrix = matrix.set_axis(ids).set_axis(ids, axis=1)
    expected, path = smooth(table, covariance=matrix).estimates, tmp_path / "v"
    renamed = matrix.rename(columns=lambda name: "X" + name.replace(" ", "."))
    for frame, how in (
        (matrix, {"sep": " ", "index_label": False, "quoting": 2}),
        (matrix, {"index_label": False}),
        (matrix, {"index": False}),
        (renamed, {}),
        (matrix.assign(id=ids, remarks="checked"), {"index": False}),
    ):
        frame.to_csv(path, **how)
        pd.testing.assert_frame_equal(smooth(table, covariance=path).estimates, expected)
